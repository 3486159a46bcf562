"""Mehrotra's predictor-corrector method with Nesterov-Todd scaling."""

import numpy as np

from parlimit.arrays import Floats
from parlimit.optimize.newton import NewtonSystem
from parlimit.optimize.point import Errors, Point, Residuals
from parlimit.optimize.tao import Method

_TO_BOUNDARY = 0.99
_FIRST_GAP = 5.0  # for a factor of 1 at first yield; from 3 to 10 the iteration counts are within one


class InteriorPoint(Method):
    """Every iterate is strictly inside the cones and, from a start in equilibrium, stays in equilibrium."""

    def first_point(self, stresses: Floats) -> Point:
        program = self.program
        slacks = program.slacks(stresses, 0.0)
        # One barrier weight for all cones: weighting by volume takes up to twice the iterations.
        duals = program.cones.inverse(slacks) * _FIRST_GAP / program.cones.count
        return Point(0.0, stresses, slacks, np.zeros_like(program.f), duals)

    def next_point(self, point: Point, residuals: Residuals, errors: Errors) -> Point:
        program, cones = self.program, self.program.cones
        curvature = cones.nesterov_todd(point.s, point.z)
        system = NewtonSystem(program, self.stiffness, curvature)

        predictor = system.affine_step(point)
        primal, dual = self._step_lengths(point, predictor, 1.0)
        gap = program.dot(point.s, point.z)
        predicted_gap = program.dot(point.s + primal * predictor.s, point.z + dual * predictor.z)
        centring = min(predicted_gap / gap, 1.0) ** 3

        target = cones.corrector_target(curvature, point.s, predictor.s, centring * gap / cones.count)
        accuracy = 0.1 * max(self.tolerance * point.a, 1e-3 * gap)
        corrector = system.step(residuals, target, accuracy, point.y)
        return point.moved(corrector, *self._step_lengths(point, corrector, _TO_BOUNDARY))

    def _step_lengths(self, point: Point, step: Point, fraction: float) -> tuple[float, float]:
        cones = self.program.cones
        primal, dual = cones.longest_step(point.s, step.s), cones.longest_step(point.z, step.z)
        return min(1.0, fraction * primal), min(1.0, fraction * dual)
