// Array arguments, and the step from a size known at run time to one that the compiler can unroll.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include <array>
#include <cstddef>
#include <initializer_list>
#include <stdexcept>
#include <type_traits>

namespace nb = nanobind;

// A kernel is compiled twice, and the loader picks the one with AVX2 where the processor has it.
#if defined(__x86_64__) && defined(__GLIBC__) && __GNUC__ >= 12 && !defined(__AVX2__) && !defined(__SANITIZE_ADDRESS__)
#define KERNEL __attribute__((target_clones("arch=x86-64-v3", "default"), flatten))
#else
#define KERNEL
#endif

template <size_t Rank, typename T = double>
using In = nb::ndarray<const T, nb::ndim<Rank>, nb::c_contig, nb::device::cpu>;
template <size_t Rank, typename T = double>
using Out = nb::ndarray<T, nb::ndim<Rank>, nb::c_contig, nb::device::cpu>;

template <size_t N>
using Vector = std::array<double, N>;

template <typename Array>
void require_shape(const Array& array, std::initializer_list<size_t> shape) {
    size_t axis = 0;
    for (size_t extent : shape)
        if (array.shape(axis++) != extent) throw std::invalid_argument("the arrays' shapes do not match");
}

template <size_t N>
using Size = std::integral_constant<size_t, N>;

// Calls body(Size<size>), for the sizes that stresses and cones have.
template <typename Body>
auto with_size(size_t size, Body&& body) {
    switch (size) {
        case 1: return body(Size<1>{});
        case 2: return body(Size<2>{});
        case 3: return body(Size<3>{});
        case 4: return body(Size<4>{});
        case 6: return body(Size<6>{});
    }
    throw std::invalid_argument("no kernel was compiled for this size of block or cone");
}

// The same, and for the nine resultants of a shell.
template <typename Body>
auto with_width(size_t size, Body&& body) {
    return size == 9 ? body(Size<9>{}) : with_size(size, body);
}

template <size_t N>
Vector<N> load(const double* rows, size_t row) {
    Vector<N> values;
    for (size_t i = 0; i < N; ++i) values[i] = rows[row * N + i];
    return values;
}

template <size_t N>
void store(const Vector<N>& values, double* rows, size_t row) {
    for (size_t i = 0; i < N; ++i) rows[row * N + i] = values[i];
}

template <size_t N>
double dot(const Vector<N>& a, const Vector<N>& b) {
    double sum = 0;
    for (size_t i = 0; i < N; ++i) sum += a[i] * b[i];
    return sum;
}

// alpha a + beta b
template <size_t N>
Vector<N> combine(double alpha, const Vector<N>& a, double beta, const Vector<N>& b) {
    Vector<N> sum;
    for (size_t i = 0; i < N; ++i) sum[i] = alpha * a[i] + beta * b[i];
    return sum;
}
