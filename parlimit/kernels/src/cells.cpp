// Loops over cells. `operators` is (cells, blocks, width, columns): the transposed equilibrium matrix of each
// block. `rows` is (cells, columns): the equation that each column belongs to, or -1 for none.
#include <algorithm>
#include <cstdint>
#include <vector>

#include "dense.hpp"

namespace {

void require_below(const int32_t* indices, size_t count, size_t limit) {
    int32_t highest = -1;
    for (size_t i = 0; i < count; ++i) highest = std::max(highest, indices[i]);
    if (highest >= 0 && static_cast<size_t>(highest) >= limit) throw std::out_of_range("an index is out of range");
}

// Calls body(Size<width>, columns). A plane cell's loops are so short that it pays to fix its columns too.
template <typename Body>
void with_cell(size_t width, size_t columns, Body&& body) {
    if (width == 3 && columns == 14) return body(Size<3>{}, Size<14>{});
    if (width == 3 && columns == 16) return body(Size<3>{}, Size<16>{});
    if (width == 4 && columns == 14) return body(Size<4>{}, Size<14>{});
    if (width == 4 && columns == 17) return body(Size<4>{}, Size<17>{});
    with_width(width, [&](auto N) { body(N, columns); });
}

// Room for one value in each column: on the stack if their number is fixed.
template <size_t Columns>
Vector<Columns> by_column(Size<Columns>) {
    return {};
}
std::vector<double> by_column(size_t columns) { return std::vector<double>(columns); }

// A^T y
KERNEL
void gather_strains(In<4> operators, In<2, int32_t> rows, In<1> motion, Out<3> strains) {
    const size_t cells = operators.shape(0), blocks = operators.shape(1), width = operators.shape(2);
    require_shape(rows, {cells, operators.shape(3)});
    require_shape(strains, {cells, blocks, width});
    require_below(rows.data(), rows.size(), motion.size());
    with_cell(width, operators.shape(3), [&](auto N, auto columns) {
        auto local = by_column(columns);
        for (size_t cell = 0; cell < cells; ++cell) {
            const int32_t* row = rows.data() + cell * columns;
            for (size_t j = 0; j < columns; ++j) local[j] = row[j] < 0 ? 0 : motion.data()[row[j]];
            for (size_t i = cell * blocks * N; i < (cell + 1) * blocks * N; ++i)
                strains.data()[i] = long_dot(operators.data() + i * columns, local.data(), columns);
        }
    });
}

// forces += A x
KERNEL
void scatter_forces(In<4> operators, In<2, int32_t> rows, In<3> stresses, Out<1> forces) {
    const size_t cells = operators.shape(0), blocks = operators.shape(1), width = operators.shape(2);
    require_shape(rows, {cells, operators.shape(3)});
    require_shape(stresses, {cells, blocks, width});
    require_below(rows.data(), rows.size(), forces.size());
    with_cell(width, operators.shape(3), [&](auto N, auto columns) {
        auto local = by_column(columns);
        for (size_t cell = 0; cell < cells; ++cell) {
            std::fill(local.begin(), local.end(), 0.0);
            for (size_t block = cell * blocks; block < (cell + 1) * blocks; ++block)
                add_rows(load<N>(stresses.data(), block), operators.data() + block * N * columns, columns, local.data());
            const int32_t* row = rows.data() + cell * columns;
            for (size_t j = 0; j < columns; ++j)
                if (row[j] >= 0) forces.data()[row[j]] += local[j];
        }
    });
}

// values += A D A^T, less each cell's last columns, which no other cell has and which are eliminated here.
// `slots` (cells, outer, outer) says where each remaining entry goes, or -1. `factors` (cells, inner, columns)
// gets the inner rows of L in L^T P L, with 1 / P on the diagonal. If it has no rows, those columns are left out.
KERNEL
void scatter_matrices(In<4> operators, In<4> compliances, In<3, int32_t> slots, Out<3> factors, Out<1> values) {
    const size_t cells = operators.shape(0), blocks = operators.shape(1), width = operators.shape(2),
                 all = operators.shape(3), outer = std::min(slots.shape(1), all),
                 inner = factors.shape(1) ? all - outer : 0;
    require_shape(compliances, {cells, blocks, width, width});
    require_shape(slots, {cells, outer, outer});
    require_shape(factors, {cells, inner, all});
    with_cell(width, all, [&](auto N, auto columns) {
        const size_t stride = in_tiles(columns), depth = blocks * N;
        std::vector<double> strains(depth * stride), stresses(depth * stride), local(stride * stride);
        for (size_t cell = 0; cell < cells; ++cell) {
            const int32_t* slot = slots.data() + cell * outer * outer;
            require_below(slot, outer * outer, values.size());
            for (size_t i = 0; i < outer * outer; i += 2) __builtin_prefetch(values.data() + std::max(slot[i], 0), 1);
            std::fill(stresses.begin(), stresses.end(), 0.0);
            for (size_t i = 0; i < depth; ++i) {
                const size_t at = cell * depth + i;
                std::copy_n(operators.data() + at * columns, size_t{columns}, strains.data() + i * stride);
                add_rows(load<N>(compliances.data(), at), operators.data() + at / N * N * columns, columns,
                         stresses.data() + i * stride);
            }
            lower_product(stresses.data(), strains.data(), depth, stride, local.data());
            for (size_t k = outer + inner; k-- > outer;)
                eliminate(local.data(), stride, k, factors.data() + (cell * inner + k - outer) * columns);
            const auto add = [&](int32_t at, double value) {
                if (at >= 0) values.data()[at] += value;
            };
            for (size_t i = 0; i < outer; ++i) {
                for (size_t j = 0; j < i; ++j) add(*slot++, local[i * stride + j]);
                for (size_t j = i; j < outer; ++j) add(*slot++, local[j * stride + i]);
            }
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

// Sets slots[cell, i, j] to `first` plus the place of the entry (rows[cell, i], columns[cell, j]) in a pattern with
// sorted columns. Where either is negative, the slot is left as it is.
void find_slots(In<2, int32_t> rows, In<2, int32_t> columns, In<1, int32_t> starts, In<1, int32_t> pattern,
                int32_t first, Out<3, int32_t> slots) {
    const size_t cells = rows.shape(0), size = rows.shape(1);
    require_shape(columns, {cells, size});
    require_shape(slots, {cells, size, size});
    require_below(rows.data(), rows.size(), std::max<size_t>(starts.size(), 1) - 1);
    require_below(starts.data(), starts.size(), pattern.size() + 1);
    std::vector<size_t> order;
    for (size_t cell = 0; cell < cells; ++cell) {
        const int32_t *row = rows.data() + cell * size, *column = columns.data() + cell * size;
        order.clear();
        for (size_t j = 0; j < size; ++j)
            if (column[j] >= 0) order.push_back(j);
        std::sort(order.begin(), order.end(), [&](size_t a, size_t b) { return column[a] < column[b]; });
        for (size_t i = 0; i < size; ++i) {
            if (row[i] < 0) continue;
            int32_t at = starts.data()[row[i]];
            const int32_t end = starts.data()[row[i] + 1];
            for (size_t j : order) {
                while (at < end && pattern.data()[at] < column[j]) ++at;
                if (at >= end || pattern.data()[at] != column[j]) throw std::invalid_argument("an entry is missing");
                slots.data()[(cell * size + i) * size + j] = first + at;
            }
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
    module.def("find_slots", find_slots, in, in, in, in, in, out);
}
