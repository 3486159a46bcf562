"""The Newton system, condensed to the size and pattern of a stiffness matrix.

For a curvature H and a target t, a step satisfies

    A dx - f da = r_forces          ds = G dx + e da
    A^T dy + G^T dz = r_strains     dz = t - H ds
    e.dz - f.dy = r_work

Each block is eliminated on its own, with its compliance D = (G^T H G)^-1 and relief u = D G^T H e:
dx = D (A^T dy + q) - u da, where q = G^T t - r_strains. That leaves K = A D A^T for dy, with one border
row for da, whatever the number of cones in a block.
"""

import numpy as np

from parlimit import kernels
from parlimit.arrays import Floats
from parlimit.linear import Layout, Stiffness
from parlimit.optimize.cones import Curvature
from parlimit.optimize.point import Point, Residuals
from parlimit.optimize.program import Program
from parlimit.parallel import global_sum

# Von Mises gives the pressure no curvature, so every stress gets this fraction of the mean curvature,
# both measured in units of the local strength.
# With 1e-8 the steps need twice the solves to keep equilibrium; with 1e-5 the error stalls near 1e-7.
_PROXIMAL, _MOST_PROXIMAL = 1e-6, 0.01
_ROUGH = 5  # times the accuracy asked of a step
_ROUGH_PREDICTOR = 0.03  # of the gap
_MOST_REFINEMENTS = 4


class NewtonSolver:
    """Makes the systems of one optimisation, and softens the proximal term where their steps come out rough."""

    def __init__(self, program: Program, stiffness: Stiffness) -> None:
        self._program, self.stiffness, self._proximal = program, stiffness, _PROXIMAL
        self._last: NewtonSystem | None = None

    def system(self, curvature: Curvature, accuracy: float) -> "NewtonSystem":
        """Steps are refined until the forces that they leave do less work than `accuracy` on the mechanism."""
        if self.can_do_better():
            self._proximal *= 30  # a slender structure: its matrix has no digits to spare for so stiff a pressure
        self._last = None  # frees it before its successor is made
        self._last = NewtonSystem(self._program, self.stiffness, curvature, accuracy, self._proximal)
        return self._last

    def can_do_better(self) -> bool:
        return self._last is not None and self._last.was_rough and self._proximal < _MOST_PROXIMAL


class NewtonSystem:
    """One factorisation, good for any number of right-hand sides until the stiffness is factorised again."""

    def __init__(
        self, program: Program, stiffness: Stiffness, curvature: Curvature, accuracy: float, proximal: float = _PROXIMAL
    ) -> None:
        self._program, self._stiffness, self.curvature = program, stiffness, curvature
        self.accuracy, self.was_rough = accuracy, False
        self._matrices = Layout((*shape, shape[-1]) for shape in program.blocks.shapes)
        self._compliances, self._reliefs = self._matrices.empty(), program.blocks.empty()
        weights = program.cones.scalars.views(curvature.weights)
        total = sum(part.sum(axis=1) @ sizes**2 for part, sizes in zip(weights, program.sizes, strict=True))
        proximal *= global_sum(program.comm, total) / program.cones.count
        remaining = sum(
            kernels.condense(family.maps, v, part, e, proximal / sizes**2, compliances, reliefs)
            for family, v, part, e, sizes, compliances, reliefs in zip(
                program.families,
                program.cones.vectors.views(curvature.v),
                weights,
                program.cones.vectors.views(program.e),
                program.sizes,
                self._matrices.views(self._compliances),
                program.blocks.views(self._reliefs),
                strict=True,
            )
        )
        stiffness.factorise(self._compliances, program.equilibrium)
        self._border = program.f + program.equilibrium.forces(self._reliefs)
        self._border_motion = stiffness.solve(self._border)
        self._pivot = global_sum(program.comm, remaining + self._border @ self._border_motion)

    def affine_step(self, point: Point, residuals: Residuals) -> Point:
        """The step for the target -z. In equilibrium K dy = -K y + g da, so g's solve serves, if it was sound."""
        program = self._program
        da = 1 / self._pivot
        motion = da * self._border_motion
        dx = self._comply(program.equilibrium.strains(motion)) - da * self._reliefs
        left = residuals.forces + da * program.f - program.equilibrium.forces(dx)
        if not program.dot(np.abs(left), np.abs(motion)) < _ROUGH_PREDICTOR * program.dot(point.s, point.z):
            return self.step(residuals, -point.z, point.y)
        return self._completed(da, dx, motion - point.y, -point.z)

    def step(self, residuals: Residuals, target: Floats, motion: Floats) -> Point:
        """`motion` is the mechanism so far, on which the accuracy is judged."""
        program, equilibrium = self._program, self._program.equilibrium
        q = program.from_cones(target) - residuals.strains
        work = residuals.work + global_sum(program.comm, self._reliefs @ q - program.e @ target)
        da, dx, dy = 0.0, self._comply(q), np.zeros_like(motion)
        left, previous = residuals.forces - equilibrium.forces(dx), np.inf
        for _ in range(1 + _MOST_REFINEMENTS):
            more_y = self._stiffness.solve(left)
            more_a = -(work + program.dot(self._border, more_y)) / self._pivot
            more_y += more_a * self._border_motion
            dx += self._comply(equilibrium.strains(more_y)) - more_a * self._reliefs
            da, dy, work = da + more_a, dy + more_y, 0.0
            left = residuals.forces + da * program.f - equilibrium.forces(dx)
            error = program.dot(np.abs(left), np.abs(motion + dy))
            if not self.accuracy < error < previous / 2:
                break
            previous = error
        self.was_rough = not error < _ROUGH * self.accuracy
        return self._completed(da, dx, dy, target)

    def _completed(self, da: float, dx: Floats, dy: Floats, target: Floats) -> Point:
        ds = self._program.into_cones(dx, da)
        return Point(da, dx, ds, dy, self._program.cones.dual_step(self.curvature, target, ds))

    def _comply(self, strains: Floats) -> Floats:
        blocks, stresses = self._program.blocks, self._program.blocks.empty()
        views = self._matrices.views(self._compliances), blocks.views(strains), blocks.views(stresses)
        for arrays in zip(*views, strict=True):
            kernels.multiply_blocks(*arrays)
        return stresses
