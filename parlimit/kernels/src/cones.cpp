// Loops over second-order cones. Arrays are (cones, size); s holds slacks and z their multipliers.
#include <algorithm>
#include <limits>

#include "jordan.hpp"

namespace {

// The Nesterov-Todd point v, whose curvature H maps s to z.
KERNEL
void scale_cones(In<2> slacks, In<2> duals, Out<2> points, Out<1> weights) {
    const size_t cones = slacks.shape(0), size = slacks.shape(1);
    require_shape(duals, {cones, size});
    require_shape(points, {cones, size});
    require_shape(weights, {cones});
    with_size(size, [&](auto N) {
        for (size_t cone = 0; cone < cones; ++cone) {
            const auto s = load<N>(slacks.data(), cone), z = load<N>(duals.data(), cone);
            const double room = determinant(s);
            const double weight = std::sqrt(determinant(z) / room);
            const double scale = 1 / std::sqrt(2 * (dot(s, z) + weight * room));
            store(combine(scale, z, scale * weight, reflect(s)), points.data(), cone);
            weights.data()[cone] = weight;
        }
    });
}

// dz = target - H ds
KERNEL
void dual_step(In<2> points, In<1> weights, In<2> targets, In<2> slack_steps, Out<2> dual_steps) {
    const size_t cones = points.shape(0), size = points.shape(1);
    require_shape(weights, {cones});
    require_shape(targets, {cones, size});
    require_shape(slack_steps, {cones, size});
    require_shape(dual_steps, {cones, size});
    with_size(size, [&](auto N) {
        for (size_t cone = 0; cone < cones; ++cone) {
            const auto bent =
                curve(load<N>(points.data(), cone), weights.data()[cone], load<N>(slack_steps.data(), cone));
            store(combine(1, load<N>(targets.data(), cone), -1, bent), dual_steps.data(), cone);
        }
    });
}

// W u, for the symmetric square root W of the curvature.
KERNEL
void root_times(In<2> points, In<1> weights, In<2> vectors, Out<2> products) {
    const size_t cones = points.shape(0), size = points.shape(1);
    require_shape(weights, {cones});
    require_shape(vectors, {cones, size});
    require_shape(products, {cones, size});
    with_size(size, [&](auto N) {
        for (size_t cone = 0; cone < cones; ++cone) {
            const Root<N> root(load<N>(points.data(), cone), weights.data()[cone]);
            store(root(load<N>(vectors.data(), cone)), products.data(), cone);
        }
    });
}

// W s and W^-1 z are equal before a step, and have the given sum after it. The share `reach` of the way along, let
// their difference be d. The sum that gives them the Jordan product mu there is sqrt(d^2 + 4 mu), and the misfit is
// what the given sum lacks for that.
KERNEL
void central_misfit(In<2> points, In<1> weights, In<2> slacks, In<2> slack_steps, In<2> sums, double reach, double mu,
                    Out<2> misfits) {
    const size_t cones = points.shape(0), size = points.shape(1);
    require_shape(weights, {cones});
    for (const auto& array : {slacks, slack_steps, sums}) require_shape(array, {cones, size});
    require_shape(misfits, {cones, size});
    with_size(size, [&](auto N) {
        for (size_t cone = 0; cone < cones; ++cone) {
            const Root<N> root(load<N>(points.data(), cone), weights.data()[cone]);
            const auto start = root(load<N>(slacks.data(), cone)), step = root(load<N>(slack_steps.data(), cone));
            const auto sum = combine(reach, load<N>(sums.data(), cone), 2 * (1 - reach), start);
            const auto difference = combine(2, combine(1, start, reach, step), -1, sum);
            auto square = product(difference, difference);
            square[0] += 4 * mu;
            // The determinant of the square, as a sum of terms that cannot cancel.
            const double inner = determinant(difference), room = inner * inner + 8 * mu * (square[0] - 2 * mu);
            store(combine(1 / reach, square_root(square, room), -1 / reach, sum), misfits.data(), cone);
        }
    });
}

// The longest step that stays in every cone; infinite if none ends.
KERNEL
double longest_step(In<2> starts, In<2> steps) {
    const size_t cones = starts.shape(0), size = starts.shape(1);
    require_shape(steps, {cones, size});
    return with_size(size, [&](auto N) {
        double inverse = 0;
        for (size_t cone = 0; cone < cones; ++cone) {
            const auto u = load<N>(starts.data(), cone), du = load<N>(steps.data(), cone);
            const auto end = combine(inverse, u, 1, du);
            if (end[0] >= 0 && determinant(end) >= 0) continue;  // as nearly all are, which spares the root
            const double a = determinant(du), b = dot(reflect(u), du), c = determinant(u);
            inverse = std::max(inverse, (std::sqrt(std::max(b * b - a * c, 0.0)) - b) / c);
        }
        return inverse > 0 ? 1 / inverse : std::numeric_limits<double>::infinity();
    });
}

}  // namespace

void bind_cones(nb::module_& module) {
    const auto out = nb::arg().noconvert();
    const nb::arg in;
    module.def("scale_cones", scale_cones, in, in, out, out);
    module.def("dual_step", dual_step, in, in, in, in, out);
    module.def("root_times", root_times, in, in, in, out);
    module.def("central_misfit", central_misfit, in, in, in, in, in, in, in, out);
    module.def("longest_step", longest_step);
}
