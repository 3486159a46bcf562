"""Melan's theorem, as a conic program over the full residual stress field.

A structure shakes down if some residual stress rho, in equilibrium with no load, keeps

    |deviator(rho + dead stress + a * elastic stress of corner k)| <= strength

at every Gauss point and every corner of the load domain. With one corner this is the static theorem of limit
analysis. The unknown x is the total stress at the middle of the domain, which differs from rho by elastic
stresses alone. A limit analysis then does not involve those at all.
"""

from dataclasses import dataclass

import numpy as np

from parlimit.arrays import Floats
from parlimit.fem import Elastic, Structure
from parlimit.fem.stress import length
from parlimit.optimize import Family, Point, Program
from parlimit.parallel import global_max, global_min, global_sum


@dataclass(frozen=True)
class Flow:
    """The multipliers in the user's units, scaled so that the live loads do unit work."""

    motion: Floats  # (owned equations,)
    strains: Floats  # (Gauss points, corners, deviators) plastic strain times volume
    dissipation: Floats  # (Gauss points, corners) per unit strength: d factor / d strength
    work: Floats  # (corners, loads) per unit multiplier, summed over the ranks


class MelanProgram:
    """The program for (Gauss points,) strengths, (corners, loads) live and (loads,) dead multipliers.

    The units make the weakest strength 1, and the factor about 1 at first yield. With `by_strongest`, they are
    those of a body made of its strongest material alone.
    """

    def __init__(
        self,
        structure: Structure,
        elastic: Elastic,
        strengths: Floats,
        live: Floats,
        dead: Floats,
        by_strongest: bool = False,
    ) -> None:
        self._structure, self._elastic, self._live, self._dead = structure, elastic, live, dead
        state, comm = structure.body.state, structure.body.mesh.comm
        gauge = np.full_like(strengths, global_max(comm, strengths.max(initial=0))) if by_strongest else strengths
        self.stress_unit: float = global_min(comm, gauge.min(initial=np.inf))
        corner_stresses = live @ elastic.stresses  # (Gauss points, corners, width)
        demand = global_max(comm, (length(corner_stresses) / gauge[:, None]).max(initial=0))
        apart = global_max(comm, (length(elastic.stresses) @ np.abs(live).T / gauge[:, None]).max(initial=0))
        self.factor_unit: float = 1 / demand if demand else 1.0
        self.is_loaded: bool = demand > 1e-10 * apart  # loads that cancel leave only rounding
        scale = self.factor_unit / self.stress_unit

        swings = np.zeros((len(strengths), len(live), 1 + state.deviators))
        swings[..., 1:] = scale * state.deviator(corner_stresses - corner_stresses.mean(axis=1, keepdims=True))
        capacity = np.zeros_like(swings)
        capacity[..., 0] = strengths[:, None] / self.stress_unit
        von_mises = np.vstack([np.zeros(state.width), np.eye(state.deviators, state.width)])
        self.program = Program(
            structure.equations.equilibrium,
            [Family(np.tile(von_mises, (len(live), 1, 1)), swings, capacity)],
            live=scale * live.mean(axis=0) @ structure.loads,
            dead=dead @ structure.loads / self.stress_unit,
        )

    def factor(self, point: Point) -> float:
        return point.a * self.factor_unit

    def stresses(self, point: Point) -> Floats:
        """(Gauss points, width) the total stress at the middle of the load domain."""
        return self.stress_unit * self.program.blocks.views(point.x)[0]

    def flow(self, point: Point) -> Flow:
        structure, scale = self._structure, self.factor_unit / self.stress_unit
        duals = scale * self.program.cones.vectors.views(point.z)[0]
        motion, strains = scale * point.y, -duals[..., 1:]
        # Each corner's share of a load's work comes from its elastic stress, and their sum from the mechanism.
        deviators = structure.body.state.deviator(self._elastic.stresses)
        shares = np.tensordot(strains, deviators, ([0, 2], [0, 2]))
        work = shares + (structure.loads @ motion - shares.sum(axis=0)) / len(shares)
        return Flow(motion, strains, duals[..., 0], global_sum(self.program.comm, work))
