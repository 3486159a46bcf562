// Loops over cells. `operators` is (cells, blocks, width, columns): the transposed equilibrium matrix of each
// block. `rows` is (cells, columns): the equation that each column belongs to, or -1 for none.
#include <algorithm>
#include <cstdint>
#include <vector>

#include "arrays.hpp"

namespace {

void require_below(const int32_t* indices, size_t count, size_t limit) {
    int32_t highest = -1;
    for (size_t i = 0; i < count; ++i) highest = std::max(highest, indices[i]);
    if (highest >= 0 && static_cast<size_t>(highest) >= limit) throw std::out_of_range("an index is out of range");
}

// A^T y
void gather_strains(In<4> operators, In<2, int32_t> rows, In<1> motion, Out<3> strains) {
    const size_t cells = operators.shape(0), blocks = operators.shape(1), width = operators.shape(2),
                 columns = operators.shape(3);
    require_shape(rows, {cells, columns});
    require_shape(strains, {cells, blocks, width});
    require_below(rows.data(), rows.size(), motion.size());
    std::vector<double> local(columns);
    with_size(width, [&](auto N) {
        for (size_t cell = 0; cell < cells; ++cell) {
            const int32_t* row = rows.data() + cell * columns;
            for (size_t j = 0; j < columns; ++j) local[j] = row[j] < 0 ? 0 : motion.data()[row[j]];
            for (size_t block = cell * blocks; block < (cell + 1) * blocks; ++block) {
                const double* b = operators.data() + block * N * columns;
                Vector<N> strain{};
                for (size_t j = 0; j < columns; ++j)
                    for (size_t i = 0; i < N; ++i) strain[i] += b[i * columns + j] * local[j];
                store(strain, strains.data(), block);
            }
        }
    });
}

// forces += A x
void scatter_forces(In<4> operators, In<2, int32_t> rows, In<3> stresses, Out<1> forces) {
    const size_t cells = operators.shape(0), blocks = operators.shape(1), width = operators.shape(2),
                 columns = operators.shape(3);
    require_shape(rows, {cells, columns});
    require_shape(stresses, {cells, blocks, width});
    require_below(rows.data(), rows.size(), forces.size());
    std::vector<double> local(columns);
    with_size(width, [&](auto N) {
        for (size_t cell = 0; cell < cells; ++cell) {
            std::fill(local.begin(), local.end(), 0.0);
            for (size_t block = cell * blocks; block < (cell + 1) * blocks; ++block) {
                const double* b = operators.data() + block * N * columns;
                const auto stress = load<N>(stresses.data(), block);
                for (size_t j = 0; j < columns; ++j)
                    for (size_t i = 0; i < N; ++i) local[j] += b[i * columns + j] * stress[i];
            }
            const int32_t* row = rows.data() + cell * columns;
            for (size_t j = 0; j < columns; ++j)
                if (row[j] >= 0) forces.data()[row[j]] += local[j];
        }
    });
}

// values += A D A^T, where `slots` (cells, columns, columns) says where each entry goes, or -1.
void scatter_matrices(In<4> operators, In<4> compliances, In<3, int32_t> slots, Out<1> values) {
    const size_t cells = operators.shape(0), blocks = operators.shape(1), width = operators.shape(2),
                 columns = operators.shape(3), entries = columns * columns;
    require_shape(compliances, {cells, blocks, width, width});
    require_shape(slots, {cells, columns, columns});
    require_below(slots.data(), slots.size(), values.size());
    std::vector<double> local(entries);
    with_size(width, [&](auto N) {
        for (size_t cell = 0; cell < cells; ++cell) {
            std::fill(local.begin(), local.end(), 0.0);
            for (size_t block = cell * blocks; block < (cell + 1) * blocks; ++block) {
                const double* __restrict b = operators.data() + block * N * columns;
                const double* d = compliances.data() + block * N * N;
                for (size_t k = 0; k < columns; ++k) {
                    Vector<N> stress{};
                    for (size_t i = 0; i < N; ++i) stress = combine(1, stress, b[i * columns + k], load<N>(d, i));
                    double* __restrict row = local.data() + k * columns;
                    for (size_t j = 0; j < columns; ++j)
                        for (size_t i = 0; i < N; ++i) row[j] += b[i * columns + j] * stress[i];
                }
            }
            const int32_t* slot = slots.data() + cell * entries;
            for (size_t entry = 0; entry < entries; ++entry)
                if (slot[entry] >= 0) values.data()[slot[entry]] += local[entry];
        }
    });
}

// The slots of a sparse pattern with sorted columns; entry n of the pattern is stored at places[n].
void find_slots(In<2, int32_t> rows, In<1, int32_t> starts, In<1, int32_t> pattern, In<1, int32_t> places,
                Out<3, int32_t> slots) {
    const size_t cells = rows.shape(0), columns = rows.shape(1);
    require_shape(slots, {cells, columns, columns});
    require_shape(places, {pattern.size()});
    require_below(rows.data(), rows.size(), std::max<size_t>(starts.size(), 1) - 1);
    require_below(starts.data(), starts.size(), pattern.size() + 1);
    int32_t* slot = slots.data();
    for (size_t cell = 0; cell < cells; ++cell) {
        const int32_t* row = rows.data() + cell * columns;
        for (size_t i = 0; i < columns; ++i)
            for (size_t j = 0; j < columns; ++j, ++slot) {
                *slot = -1;
                if (row[i] < 0 || row[j] < 0) continue;
                const int32_t* end = pattern.data() + starts.data()[row[i] + 1];
                const int32_t* found = std::lower_bound(pattern.data() + starts.data()[row[i]], end, row[j]);
                if (found == end || *found != row[j]) throw std::invalid_argument("the pattern lacks an entry");
                *slot = places.data()[found - pattern.data()];
            }
    }
}

}  // namespace

void bind_cells(nb::module_& module) {
    const auto out = nb::arg().noconvert();
    const nb::arg in;
    module.def("gather_strains", gather_strains, in, in, in, out);
    module.def("scatter_forces", scatter_forces, in, in, in, out);
    module.def("scatter_matrices", scatter_matrices, in, in, in, out);
    module.def("find_slots", find_slots, in, in, in, in, out);
}
