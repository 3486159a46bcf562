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

# Von Mises gives the pressure no curvature, so every stress gets this fraction of the mean curvature.
# With 1e-8 the steps need twice the solves to keep equilibrium; with 1e-5 the error stalls near 1e-7.
PROXIMAL = 1e-6
_MOST_REFINEMENTS = 4


class NewtonSystem:
    """One factorisation, good for any number of right-hand sides until the stiffness is factorised again."""

    def __init__(
        self, program: Program, stiffness: Stiffness, curvature: Curvature, proximal: float = PROXIMAL
    ) -> None:
        self.unbalanced = 0.0  # the work of the forces that the last step left
        self._program, self._stiffness, self.curvature = program, stiffness, curvature
        self._matrices = Layout((*shape, shape[-1]) for shape in program.blocks.shapes)
        self._compliances, self._reliefs = self._matrices.empty(), program.blocks.empty()
        proximal *= global_sum(program.comm, curvature.weights.sum()) / program.cones.count
        remaining = sum(
            kernels.condense(family.maps, v, weights, e, proximal, compliances, reliefs)
            for family, v, weights, e, compliances, reliefs in zip(
                program.families,
                program.cones.vectors.views(curvature.v),
                program.cones.scalars.views(curvature.weights),
                program.cones.vectors.views(program.e),
                self._matrices.views(self._compliances),
                program.blocks.views(self._reliefs),
                strict=True,
            )
        )
        stiffness.factorise(self._compliances, program.equilibrium)
        self._border = program.f + program.equilibrium.forces(self._reliefs)
        self._border_motion = stiffness.solve(self._border)
        self._pivot = global_sum(program.comm, remaining + self._border @ self._border_motion)

    def affine_step(self, point: Point) -> Point:
        """The step for the target -z from a point in equilibrium. It needs no solve: there, K dy = -K y + g da."""
        program = self._program
        da = 1 / self._pivot
        motion = da * self._border_motion
        dx = self._comply(program.equilibrium.strains(motion)) - da * self._reliefs
        return self._completed(da, dx, motion - point.y, -point.z)

    def step(self, residuals: Residuals, target: Floats, accuracy: float, motion: Floats) -> Point:
        """The step, refined until the forces that it leaves do less work than `accuracy` on `motion`."""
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
            self.unbalanced = program.dot(np.abs(left), np.abs(motion + dy))
            if not accuracy < self.unbalanced < previous / 2:
                break
            previous = self.unbalanced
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
