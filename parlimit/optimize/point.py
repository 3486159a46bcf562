"""A primal-dual point of the program, and how far it is from optimal."""

from dataclasses import dataclass

import numpy as np

from parlimit.arrays import Floats
from parlimit.optimize.program import Program
from parlimit.parallel import global_sum

_LEAST_SHARE = 0.01


@dataclass(frozen=True)
class Point:
    """A point, or a step between two."""

    a: float  # the load factor
    x: Floats  # stresses
    s: Floats  # slacks of the yield conditions
    y: Floats  # multipliers of equilibrium: the mechanism
    z: Floats  # multipliers of yield: dissipation, and minus the plastic strain

    def moved(self, step: "Point", lengths: Floats) -> "Point":
        """`lengths` are the primal and the dual one."""
        primal, dual = lengths
        s, z = self.cone_parts(step, lengths)
        return Point(self.a + primal * step.a, self.x + primal * step.x, s, self.y + dual * step.y, z)

    def cone_parts(self, step: "Point", lengths: Floats) -> tuple[Floats, Floats]:
        """Only the slacks and their multipliers of the moved point."""
        return self.s + lengths[0] * step.s, self.z + lengths[1] * step.z


@dataclass(frozen=True)
class Residuals:
    """What a step must make up, in the three linear conditions of optimality."""

    forces: Floats  # a f + b - A x
    strains: Floats  # -(A^T y + G^T z)
    work: float  # f.y - e.z - 1

    @classmethod
    def at(cls, program: Program, point: Point) -> "Residuals":
        return cls(
            point.a * program.f + program.b - program.equilibrium.forces(point.x),
            -(program.equilibrium.strains(point.y) + program.from_cones(point.z)),
            global_sum(program.comm, program.f @ point.y - program.e @ point.z) - 1,
        )


@dataclass(frozen=True)
class Errors:
    """Each is the share of the load factor that it puts in doubt."""

    gap: float
    equilibrium: float
    compatibility: float

    @property
    def worst(self) -> float:
        return float(np.max([self.gap, self.equilibrium, self.compatibility]))  # a NaN stays one


class Gauge:
    """Measures errors in a way that units, mesh size and rank count do not change."""

    def __init__(self, program: Program) -> None:
        self._program = program
        widths = (shape[1] for shape in program.blocks.shapes)
        self._stress_scale = np.minimum(np.concatenate(list(map(np.repeat, program.sizes, widths))), 1)
        self._force_scale = np.sqrt(global_sum(program.comm, (program.equilibrium.column_norms() ** 2).sum()))

    def errors(self, point: Point, residuals: Residuals) -> Errors:
        dissipation, gap, unbalanced_work, unbalanced, incompatible_work = global_sum(
            self._program.comm,
            [
                self._program.h @ point.z,
                point.s @ point.z,
                np.abs(point.y) @ np.abs(residuals.forces),
                residuals.forces @ residuals.forces,
                np.abs(residuals.strains) @ (self._stress_scale + np.abs(point.x)),
            ],
        )
        # A factor that is the small difference of dissipation and dead work has no more digits than they have.
        factor = max(point.a, _LEAST_SHARE * dissipation, 1e-30)
        # The work of the unbalanced forces is what moves the factor; their norm covers the rigid zones.
        equilibrium = max(unbalanced_work / factor, np.sqrt(unbalanced) / self._force_scale)
        return Errors(gap / factor, equilibrium, incompatible_work / factor + abs(residuals.work))
