// The algebra of one second-order cone {u : u0 >= |u1|}, with J = diag(1, -1, ..., -1).
#pragma once

#include <cmath>

#include "arrays.hpp"

// J u
template <size_t N>
Vector<N> reflect(Vector<N> u) {
    for (size_t i = 1; i < N; ++i) u[i] = -u[i];
    return u;
}

template <size_t N>
double determinant(const Vector<N>& u) {
    return dot(u, reflect(u));
}

// The Jordan product (a . b, a0 b1 + b0 a1).
template <size_t N>
Vector<N> product(const Vector<N>& a, const Vector<N>& b) {
    Vector<N> result = combine(a[0], b, b[0], a);
    result[0] = dot(a, b);
    return result;
}

// The u with product(u, u) = a, given the determinant of a.
template <size_t N>
Vector<N> square_root(Vector<N> a, double determinant) {
    a[0] += std::sqrt(determinant);
    const double scale = 1 / std::sqrt(2 * a[0]);
    for (double& entry : a) entry *= scale;
    return a;
}

// H u, for the curvature H = 2 v v^T - weight J.
template <size_t N>
Vector<N> curve(const Vector<N>& v, double weight, const Vector<N>& u) {
    return combine(2 * dot(v, u), v, -weight, reflect(u));
}

// The symmetric square root of H, where weight = determinant(v).
template <size_t N>
class Root {
   public:
    Root(const Vector<N>& v, double weight) : weight_(std::sqrt(weight)), v_(square_root(v, weight)) {}
    Vector<N> operator()(const Vector<N>& u) const { return curve(v_, weight_, u); }

   private:
    double weight_;
    Vector<N> v_;
};
