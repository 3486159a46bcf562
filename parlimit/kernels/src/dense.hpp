// Dense algebra on one cell's matrices, which are too small for BLAS to pay. Matrices are stored by rows.
#pragma once

#include "arrays.hpp"

constexpr size_t TILE = 4;
using Lanes = double __attribute__((vector_size(TILE * sizeof(double)), aligned(alignof(double)), may_alias));

constexpr size_t in_tiles(size_t size) { return (size + TILE - 1) / TILE * TILE; }

inline const Lanes& lanes(const double* values) { return *reinterpret_cast<const Lanes*>(values); }
inline Lanes& lanes(double* values) { return *reinterpret_cast<Lanes*>(values); }

inline double long_dot(const double* a, const double* b, size_t size) {
    Lanes sums{};
    size_t j = 0;
    for (; j + TILE <= size; j += TILE) sums += lanes(a + j) * lanes(b + j);
    double sum = (sums[0] + sums[2]) + (sums[1] + sums[3]);
    for (; j < size; ++j) sum += a[j] * b[j];
    return sum;
}

// sum += weights . rows, for (N, size) rows.
template <size_t N>
void add_rows(const Vector<N>& weights, const double* __restrict rows, size_t size, double* __restrict sum) {
    size_t j = 0;
    for (; j + TILE <= size; j += TILE)
        for (size_t i = 0; i < N; ++i) lanes(sum + j) += weights[i] * lanes(rows + i * size + j);
    for (; j < size; ++j)
        for (size_t i = 0; i < N; ++i) sum[j] += weights[i] * rows[i * size + j];
}

// The lower triangle of a^T b, for (depth, size) matrices whose size is in whole tiles.
inline void lower_product(const double* a, const double* b, size_t depth, size_t size, double* product) {
    for (size_t i = 0; i < size; i += TILE)
        for (size_t j = 0; j <= i; j += TILE) {
            Lanes tile[TILE] = {};
            for (size_t k = 0; k < depth; ++k)
                for (size_t row = 0; row < TILE; ++row) tile[row] += a[k * size + i + row] * lanes(b + k * size + j);
            for (size_t row = 0; row < TILE; ++row) lanes(product + (i + row) * size + j) = tile[row];
        }
}

// Eliminates equation k from those before it, in the lower triangle of a matrix whose size is in whole tiles.
// `factor` gets the multiples of its row that were taken off, and then the reciprocal of its pivot.
inline void eliminate(double* matrix, size_t size, size_t k, double* factor) {
    const double* pivot_row = matrix + k * size;
    factor[k] = 1 / pivot_row[k];
    for (size_t i = 0; i < k; ++i) {
        const double multiple = factor[i] = pivot_row[i] * factor[k];
        for (size_t j = 0; j <= i; j += TILE) lanes(matrix + i * size + j) -= multiple * lanes(pivot_row + j);
    }
}
