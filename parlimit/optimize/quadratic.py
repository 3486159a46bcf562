"""One quadratic program of the SQP method, solved roughly on the condensed Newton system.

Round a point with slacks (head, tail), yield is linearised as (|tail|^2 - head^2) / 2 <= 0 where it holds, and by
the tangent plane where it does not. Its curvature goes to the objective. With ds the change in a tail:

    maximise a - sum weight |ds|^2 / 2   subject to equilibrium and   room = reserve - n.ds >= 0
"""

from dataclasses import dataclass, replace

import numpy as np

from parlimit.arrays import Floats
from parlimit.optimize.cones import Curvature
from parlimit.optimize.newton import NewtonSolver, NewtonSystem
from parlimit.optimize.point import Point, Residuals
from parlimit.optimize.program import Program
from parlimit.parallel import global_max

_MOST_STEPS = 12
_LEFT_OVER = 0.1  # of the first residuals, at which the steps may stop


@dataclass(frozen=True)
class Iterate:
    """A point or a step. Arrays beside the point have one entry for each cone."""

    point: Point
    room: Floats
    multipliers: Floats


class QuadraticProgram:
    def __init__(self, program: Program, newton: NewtonSolver, centre: Point) -> None:
        self._program, self._newton, self._centre = program, newton, centre
        cones = program.cones
        heads, lengths = cones.heads(centre.s), cones.tail_lengths(centre.s)
        self._normals = cones.scaled(cones.with_heads(centre.s, 0 * heads), 1 / np.maximum(lengths, heads))
        self.reserve = np.where(lengths < heads, (heads**2 - lengths**2) / (2 * heads), heads - lengths)

    def solve(self, weights: Floats, room: Floats, multipliers: Floats, goal: float, accuracy: float) -> Iterate:
        """Predictor-corrector steps, from positive `room` and `multipliers`, until their product sums to `goal`."""
        program, self._weights = self._program, weights
        now, left_over = self._iterate(self._centre, room, multipliers), 1.0
        for _ in range(_MOST_STEPS):
            products = now.room * now.multipliers
            gap = program.dot(now.room, now.multipliers)
            if gap < goal and left_over < _LEFT_OVER:
                break
            barrier = program.cones.scaled(self._normals, np.sqrt(now.multipliers / now.room / 2))
            system = self._newton.system(Curvature(barrier, self._weights), max(accuracy, 1e-4 * gap))
            residuals = Residuals.at(program, now.point)

            predictor = self._step(system, now, residuals, -products)
            length = min(self._longest(now, predictor), 1.0)
            hoped = program.dot(now.room + length * predictor.room, now.multipliers + length * predictor.multipliers)
            mu = max(hoped**3 / gap**2, 0.3 * goal) / program.cones.count
            step = self._step(system, now, residuals, mu - products - length * predictor.room * predictor.multipliers)

            length = min(0.99 * self._longest(now, step), 1.0)
            moved = now.point.moved(step.point, np.full(2, length))
            now = self._iterate(moved, now.room + length * step.room, now.multipliers + length * step.multipliers)
            left_over *= 1 - length
        return now

    def _iterate(self, point: Point, room: Floats, multipliers: Floats) -> Iterate:
        """With the plastic strains that make the point stationary. Their lengths are the dissipation."""
        cones = self._program.cones
        z = -cones.scaled(self._normals, multipliers) - cones.scaled(point.s - self._centre.s, self._weights)
        return Iterate(replace(point, z=cones.with_heads(z, cones.tail_lengths(z))), room, multipliers)

    def _step(self, system: NewtonSystem, now: Iterate, residuals: Residuals, products: Floats) -> Iterate:
        """The Newton step that changes each product of room and multiplier by `products`."""
        cones, stiffness = self._program.cones, now.multipliers / now.room
        excess = now.room - self.reserve + cones.dots(self._normals, now.point.s - self._centre.s)
        target = products / now.room + stiffness * excess
        step = system.step(residuals, -cones.scaled(self._normals, target), now.point.y)
        outward = cones.dots(self._normals, step.s)
        return Iterate(step, -excess - outward, target + stiffness * outward)

    def _longest(self, now: Iterate, step: Iterate) -> float:
        rates = np.maximum(-step.room / now.room, -step.multipliers / now.multipliers)
        return 1 / global_max(self._program.comm, rates.max(initial=1e-9))
