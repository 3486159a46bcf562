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
KERNEL
void gather_strains(In<4> operators, In<2, int32_t> rows, In<1> motion, Out<3> strains) {
    const size_t cells = operators.shape(0), blocks = operators.shape(1), width = operators.shape(2),
                 columns = operators.shape(3);
    require_shape(rows, {cells, columns});
    require_shape(strains, {cells, blocks, width});
    require_below(rows.data(), rows.size(), motion.size());
    std::vector<double> local(columns);
    with_width(width, [&](auto N) {
        for (size_t cell = 0; cell < cells; ++cell) {
            const int32_t* row = rows.data() + cell * columns;
            for (size_t j = 0; j < columns; ++j) local[j] = row[j] < 0 ? 0 : motion.data()[row[j]];
            for (size_t block = cell * blocks; block < (cell + 1) * blocks; ++block) {
                const double* b = operators.data() + block * N * columns;
                Vector<N> strain{};
                for (size_t i = 0; i < N; ++i) {
                    double sum = 0;
#pragma omp simd reduction(+ : sum)
                    for (size_t j = 0; j < columns; ++j) sum += b[i * columns + j] * local[j];
                    strain[i] = sum;
                }
                store(strain, strains.data(), block);
            }
        }
    });
}

// forces += A x
KERNEL
void scatter_forces(In<4> operators, In<2, int32_t> rows, In<3> stresses, Out<1> forces) {
    const size_t cells = operators.shape(0), blocks = operators.shape(1), width = operators.shape(2),
                 columns = operators.shape(3);
    require_shape(rows, {cells, columns});
    require_shape(stresses, {cells, blocks, width});
    require_below(rows.data(), rows.size(), forces.size());
    std::vector<double> local(columns);
    with_width(width, [&](auto N) {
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

// values += A D A^T, less each cell's last columns, which no other cell has and which are eliminated here.
// `slots` (cells, outer, outer) says where each remaining entry goes, or -1. `factors` (cells, inner, columns)
// gets the inner rows of L in L^T P L, with 1 / P on the diagonal.
KERNEL
void scatter_matrices(In<4> operators, In<4> compliances, In<3, int32_t> slots, Out<3> factors, Out<1> values) {
    const size_t cells = operators.shape(0), blocks = operators.shape(1), width = operators.shape(2),
                 columns = operators.shape(3), outer = std::min(slots.shape(1), columns);
    require_shape(compliances, {cells, blocks, width, width});
    require_shape(slots, {cells, outer, outer});
    require_shape(factors, {cells, columns - outer, columns});
    require_below(slots.data(), slots.size(), values.size());
    std::vector<double> local(columns * columns);
    with_width(width, [&](auto N) {
        for (size_t cell = 0; cell < cells; ++cell) {
            std::fill(local.begin(), local.end(), 0.0);
            for (size_t block = cell * blocks; block < (cell + 1) * blocks; ++block) {
                const double* __restrict b = operators.data() + block * N * columns;
                const double* d = compliances.data() + block * N * N;
                for (size_t k = 0; k < columns; ++k) {
                    Vector<N> stress{};
                    for (size_t i = 0; i < N; ++i) stress = combine(1, stress, b[i * columns + k], load<N>(d, i));
                    double* __restrict row = local.data() + k * columns;
                    // The lower triangle, in whole vectors of four.
                    for (size_t j = 0, end = std::min((k | 3) + 1, columns); j < end; ++j) {
                        double sum = row[j];
                        for (size_t i = 0; i < N; ++i) sum += b[i * columns + j] * stress[i];
                        row[j] = sum;
                    }
                }
            }
            for (size_t k = columns; k-- > outer;) {
                const double* __restrict pivot_row = local.data() + k * columns;
                double* factor = factors.data() + (cell * (columns - outer) + k - outer) * columns;
                factor[k] = 1 / pivot_row[k];
                for (size_t i = 0; i < k; ++i) {
                    const double multiple = factor[i] = pivot_row[i] * factor[k];
                    double* __restrict row = local.data() + i * columns;
                    for (size_t j = 0; j <= i; ++j) row[j] -= multiple * pivot_row[j];
                }
            }
            const int32_t* slot = slots.data() + cell * outer * outer;
            for (size_t i = 0; i < outer; ++i)
                for (size_t j = 0; j < outer; ++j, ++slot)
                    if (*slot >= 0) values.data()[*slot] += local[std::max(i, j) * columns + std::min(i, j)];
        }
    });
}

// Passes the forces on the inner equations to the outer ones (forward), or, once the outer entries hold their
// solution, solves for the inner ones (backward).
template <bool Forward>
void substitute(In<3> factors, In<2, int32_t> rows, Out<1> vector) {
    const size_t cells = factors.shape(0), inner = factors.shape(1), columns = factors.shape(2);
    require_shape(rows, {cells, std::max(columns, inner)});
    require_below(rows.data(), rows.size(), vector.size());
    double* values = vector.data();
    for (size_t cell = 0; cell < cells; ++cell) {
        const int32_t* row = rows.data() + cell * columns;
        for (size_t step = 0; step < inner; ++step) {
            const size_t at = Forward ? inner - 1 - step : step, k = columns - inner + at;
            const double* factor = factors.data() + (cell * inner + at) * columns;
            if (row[k] < 0) throw std::invalid_argument("an inner column has no equation");
            double own = values[row[k]] * (Forward ? 1 : factor[k]);
            for (size_t j = 0; j < k; ++j) {
                if (row[j] < 0) continue;
                if (Forward) values[row[j]] -= factor[j] * own;
                else own -= factor[j] * values[row[j]];
            }
            values[row[k]] = own;
        }
    }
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
    module.def("scatter_matrices", scatter_matrices, in, in, in, out, out);
    module.def("eliminate_inner", substitute<true>, in, in, out);
    module.def("recover_inner", substitute<false>, in, in, out);
    module.def("find_slots", find_slots, in, in, in, in, out);
}
