// Loops over second-order cones. Arrays are (cones, size); s holds slacks and z their multipliers.
#include <algorithm>
#include <limits>
#include <utility>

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

// Mehrotra's target for dz + H ds: the central path at mu, less the predictor's second-order term.
KERNEL
void corrector_target(In<2> points, In<1> weights, In<2> slacks, In<2> predictor, double mu, Out<2> targets) {
    const size_t cones = points.shape(0), size = points.shape(1);
    require_shape(weights, {cones});
    require_shape(slacks, {cones, size});
    require_shape(predictor, {cones, size});
    require_shape(targets, {cones, size});
    with_size(size, [&](auto N) {
        for (size_t cone = 0; cone < cones; ++cone) {
            const Root<N> root(load<N>(points.data(), cone), weights.data()[cone]);
            const auto lambda = root(load<N>(slacks.data(), cone));
            const auto ds = root(load<N>(predictor.data(), cone));
            auto wanted = product(ds, combine(1, lambda, 1, ds));  // -ds o dz, as dz = -lambda - ds
            wanted[0] += mu;
            store(root(combine(1, quotient(wanted, lambda), -1, lambda)), targets.data(), cone);
        }
    });
}

// Gondzio's addition to the target: it draws the complementarity of a trial point into [low, high], cone by cone.
KERNEL
void centrality_target(In<2> points, In<1> weights, In<2> slacks, In<2> trial_slacks, In<2> trial_duals, double low,
                       double high, Out<2> targets) {
    const size_t cones = points.shape(0), size = points.shape(1);
    require_shape(weights, {cones});
    for (const auto& array : {slacks, trial_slacks, trial_duals}) require_shape(array, {cones, size});
    require_shape(targets, {cones, size});
    const auto change = [=](double value) { return std::max(std::clamp(value, low, high) - value, -high); };
    with_size(size, [&](auto N) {
        for (size_t cone = 0; cone < cones; ++cone) {
            const Root<N> root(load<N>(points.data(), cone), weights.data()[cone]);
            auto wanted =
                product(root(load<N>(trial_slacks.data(), cone)), root.inverse(load<N>(trial_duals.data(), cone)));
            const double middle = std::exchange(wanted[0], 0.0), radius = std::sqrt(dot(wanted, wanted));
            const double upper = change(middle + radius), lower = change(middle - radius);
            if (upper == 0 && lower == 0) {
                store(Vector<N>{}, targets.data(), cone);
                continue;
            }
            for (double& entry : wanted) entry *= radius > 0 ? (upper - lower) / (2 * radius) : 0;
            wanted[0] = (upper + lower) / 2;
            store(root(quotient(wanted, root(load<N>(slacks.data(), cone)))), targets.data(), cone);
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
    module.def("corrector_target", corrector_target, in, in, in, in, in, out);
    module.def("centrality_target", centrality_target, in, in, in, in, in, in, in, out);
    module.def("longest_step", longest_step);
}
