"""Mehrotra's predictor-corrector method, with Nesterov-Todd scaling and Gondzio's centrality corrections.

The constants were tuned on the plate with a hole, Prandtl's punch and the thick cylinder. A few badly centred
cones cut the steps short on fine meshes: the corrections halve the plate's iterations at 100,000 dofs.
"""

import numpy as np

from parlimit.arrays import Floats
from parlimit.optimize.point import Errors, Point, Residuals
from parlimit.optimize.tao import Method

_FIRST_GAP = 5.0  # for a factor of 1 at first yield
_MOST_CENTRING = 0.1
_WARMTH = 0.98  # how far a warm start goes from the cold one towards its neighbour's optimum
_OUTRUN = 30.0
# The most corrections, and the step that is long enough without: where a factorisation costs a few solves, and
# where it costs dozens, as in a bulky solid. There the second setting saves three iterations in ten.
_SPARING, _LAVISH = (2, 0.7), (6, 0.95)
_DEAR = 700  # flops of a factorisation per entry of its factor; the plate at 100,000 dofs has 250
_CENTRAL_BAND = 0.3  # corrections aim for products between this fraction of the mean and its reciprocal
_TO_BOUNDARY = 0.8, 0.99  # how much of the room a short and a full step take


class InteriorPoint(Method):
    """Every iterate is strictly inside the cones and, from a start in equilibrium, stays in equilibrium."""

    def first_point(self, stresses: Floats, near: Point | None) -> Point:
        program = self.program
        slacks = program.slacks(stresses, 0.0)
        # One barrier weight for all cones: weighting by volume takes up to twice the iterations.
        duals = program.cones.inverse(slacks) * _FIRST_GAP / program.cones.count
        cold = Point(0.0, stresses, slacks, np.zeros_like(program.f), duals)
        if near is None:
            return cold
        towards = Point(near.a, near.x - stresses, program.slacks(near.x, near.a) - slacks, near.y, near.z - duals)
        return cold.moved(towards, _WARMTH * np.array([min(program.cones.longest_step(slacks, towards.s), 1), 1]))

    def next_point(self, point: Point, residuals: Residuals, errors: Errors) -> Point:
        program, cones = self.program, self.program.cones
        curvature = cones.nesterov_todd(point.s, point.z)
        gap = program.dot(point.s, point.z)
        mean = gap / cones.count
        system = self.newton.system(curvature, 0.1 * max(self.tolerance * point.a, 1e-3 * gap))

        predictor = system.affine_step(point, residuals)
        predicted = point.cone_parts(predictor, np.minimum(self._room(point, predictor), 1))
        mu = mean * min((program.dot(*predicted) / gap) ** 3, _MOST_CENTRING)
        if errors.compatibility > _OUTRUN * errors.gap and errors.gap < 0.1:
            mu = mean / 2  # closing the gap further would use up the digits that feasibility still needs

        target = cones.corrector_target(curvature, point.s, predictor.s, mu)
        step = system.step(residuals, target, point.y)
        if self.newton.can_do_better():
            return self.next_point(point, residuals, errors)
        room = self._room(point, step)

        corrections, long_enough = _LAVISH if self.newton.stiffness.flops_per_entry() > _DEAR else _SPARING
        for _ in range(corrections):
            if room.min() > long_enough:
                break
            hoped = np.minimum(1.5 * room + 0.2, 1)
            aim = max(mu, _CENTRAL_BAND * mean * (1 - hoped.min()))
            band = aim * _CENTRAL_BAND, aim / _CENTRAL_BAND
            target += cones.centrality_target(curvature, point.s, point.cone_parts(step, hoped), *band) / hoped.mean()
            corrected = system.step(residuals, target, point.y)
            more_room = self._room(point, corrected)
            if np.minimum(more_room, 1).sum() < np.minimum(room, 1).sum():
                break
            step, room = corrected, more_room

        return point.moved(step, np.minimum(np.interp(room.min(), (0, 1), _TO_BOUNDARY) * room, 1))

    def _room(self, point: Point, step: Point) -> Floats:
        """The primal and the dual step length at which the first cone is left."""
        cones = self.program.cones
        return np.array([cones.longest_step(point.s, step.s), cones.longest_step(point.z, step.z)])
