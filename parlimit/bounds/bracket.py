"""Both bounds on one mesh, and the refinement that closes the gap between them."""

from dataclasses import dataclass

import numpy as np
from mpi4py import MPI

from parlimit.arrays import Floats
from parlimit.bounds import marking
from parlimit.bounds.bound import Bound, Certificate, joint_advice
from parlimit.bounds.criteria import criterion_of
from parlimit.bounds.repair import UnbalancedError
from parlimit.bounds.side import Mechanics, sides_of
from parlimit.case import Case
from parlimit.errors import InputError, NoFiniteAnswerError, NotConvergedError
from parlimit.fem.body import assign_materials
from parlimit.fem.places import any_place
from parlimit.formulations.base import DeadLoadError
from parlimit.mesh import Mesh, cell_count, split_inside, to_simplices
from parlimit.progress import Progress
from parlimit.results.rounding import bracket_text, gap_text, rounded_up
from parlimit.stages import stage

_MOST_ROUNDS = 60
_MOST_CELLS = {2: 50_000, 3: 5_000}  # by dimension, unless the case says otherwise
_STALL_GROWTH, _STALL_GAIN = 4, 0.8  # refinement ends if that many times the cells leave this much of the gap
_MOST_CURES = 2
_FINEST_IN_SPACE = 1e-4  # tolerance: gaps there are a hundred times that


@dataclass(frozen=True)
class Bounds:
    """Each side's certificates, the least first; none for a side that was not asked for."""

    lower: list[Certificate]
    upper: list[Certificate]

    @property
    def gap(self) -> float:
        return 1 - self.lower[0].factor / self.upper[0].factor

    @property
    def are_of_dead_loads(self) -> bool:
        """They are while the mesh is too coarse to show that the dead loads are carried."""
        return any(side and side[0].corner is None for side in (self.lower, self.upper))


class Bracket:
    """Owns factorisations: call `destroy`. `lower`, `upper` and `mesh` are replaced by each refinement."""

    def __init__(self, mechanics: Mechanics, case: Case, mesh: Mesh, progress: Progress) -> None:
        self._mechanics, self._progress = mechanics, progress
        self.lower: Bound | None = None
        self.upper: Bound | None = None
        self.rounds: list[tuple[float, float, float, float]] = []  # cells, lower, upper, seconds
        self.has_stalled = False  # whether the last `tighten` gave up before its budget was spent
        self._began, self._earlier = MPI.Wtime(), 0
        self._discretise(case, to_simplices(mesh))

    @property
    def optimisations(self) -> int:
        return self._earlier + sum(bound.optimisations for bound in (self.lower, self.upper) if bound)

    def destroy(self) -> None:
        self._earlier = self.optimisations
        for bound in (self.lower, self.upper):
            if bound:
                bound.destroy()
        self.lower = self.upper = None

    def tighten(self, case: Case) -> Bounds:
        """Refine until this variant of the case meets its gap, the budget is spent, or the gap stalls."""
        budget, goal = case.analysis.max_cells or _MOST_CELLS[self.mesh.dim], case.analysis.gap
        self.has_stalled = False
        gaps: list[tuple[bool, int, float]] = []  # whether of the dead loads, cells, gap
        bounds = self.solve(case)
        while goal is not None and (bounds.gap > goal or bounds.are_of_dead_loads):
            cells = cell_count(self.mesh)
            gaps = [
                *(each for each in gaps if each[0] == bounds.are_of_dead_loads),
                (bounds.are_of_dead_loads, cells, bounds.gap),
            ]
            self.has_stalled = any(_STALL_GROWTH * n <= cells and bounds.gap > _STALL_GAIN * gap for _, n, gap in gaps)
            if self.has_stalled or len(gaps) >= _MOST_ROUNDS:
                break
            is_closing = len(gaps) < 2 or bounds.gap < _STALL_GAIN * gaps[-2][2]
            shares = self.gap_shares(case, bounds)
            with stage("mesh"):
                refined = marking.refined(self.mesh, shares, bounds.lower[0].hindrances, is_closing)
            if cell_count(refined) > budget:
                break
            coarser = self.mesh
            try:
                self._discretise(case, refined)
                bounds = self.solve(case)
            except NotConvergedError:  # the last bracket is still proven
                self._discretise(case, coarser)
                self.has_stalled = True
                break
        if bounds.are_of_dead_loads:
            factor = (bounds.lower or bounds.upper)[0].factor
            raise NotConvergedError(
                f"On this mesh the dead loads cannot be shown to be carried: the bound is {factor:.4g} times them. "
                'Refine it, or set analysis.bound = "both" with a gap and a larger analysis.max_cells.'
            )
        return bounds

    def solve(self, case: Case) -> Bounds:
        """The bounds on the present mesh, after splitting any cells that are too few to balance the loads."""
        cures = 0
        while True:
            try:
                return self._solve(case)
            except UnbalancedError as error:
                faulty, cures = error.cells, cures + 1
            # A fault that is spread over the whole mesh lies with the supports.
            is_local = self.mesh.comm.allreduce(int(faulty.sum())) <= max(cell_count(self.mesh) / 2, 200)
            if cures > _MOST_CURES or not is_local:
                centres = self.mesh.points[self.mesh.blocks[0].nodes[faulty]].mean(axis=1)
                raise InputError(
                    f"No stress field balances the loads near {any_place(self.mesh.comm, centres)}, so there is no "
                    f"lower bound. {joint_advice(case)}"
                )
            self._discretise(case, split_inside(self.mesh, faulty))

    def _solve(self, case: Case) -> Bounds:
        # A repaired field is strict at any tolerance, so none is needed far below the gap.
        tolerance = max(case.solver.tolerance, (case.analysis.gap or 0) / 100, _FINEST_IN_SPACE * (self.mesh.dim == 3))
        cells = cell_count(self.mesh)
        found: dict[str, list[Certificate]] = {"Lower": [], "Upper": []}
        for title, bound in (("Lower", self.lower), ("Upper", self.upper)):
            if bound:
                self._progress.stage(f"{title} bound on {cells:,} cells")
                found[title] = bound.certify(case, tolerance, found["Lower"][0].corner if found["Lower"] else None)
                _refuse_hopeless(case, bound, found[title])
        bounds = Bounds(found["Lower"], found["Upper"])
        if bounds.are_of_dead_loads and self.lower and self.upper:
            dead = [bound.dead_only(case, tolerance) for bound in (self.lower, self.upper)]
            if not (dead[0] and dead[1]):
                raise NotConvergedError("The mesh locks under the dead loads. Refine it.")
            return Bounds([dead[0]], [dead[1]])
        lower, upper = (side[0].factor if side else np.nan for side in (bounds.lower, bounds.upper))
        self.rounds.append((cells, lower, upper, MPI.Wtime() - self._began))
        if bounds.lower and bounds.upper:
            self._progress.note(f"load factor {bracket_text(lower, upper)}, gap {gap_text(bounds.gap)}")
        return bounds

    def gap_shares(self, case: Case, bounds: Bounds) -> Floats:
        """(cells,) the mechanism's dissipation less the work of the safe stresses on it: never negative.

        Both are of the corner with the least lower bound, whose own gap is at least that of the whole bracket.
        """
        pairs = ((below, above) for below in bounds.lower for above in bounds.upper if below.corner == above.corner)
        below, above = next(pairs, (bounds.lower[0], bounds.upper[0]))
        assert self.upper and below.stresses is not None and above.duals is not None
        stresses = self._mechanics.sample(case, below.stresses, self.mesh.dim)
        slacks = self.upper.criterion.image(stresses) + self.upper.capacity(case)
        return np.maximum((slacks * above.duals).sum(axis=(1, 2, 3)), 0)

    @stage("set-up")
    def _discretise(self, case: Case, mesh: Mesh) -> None:
        self.destroy()
        self.mesh, criterion = mesh, criterion_of(case)
        (materials,) = assign_materials(case, mesh)
        sides = sides_of(self._mechanics, case, mesh, materials, criterion)
        self.lower, self.upper = (
            Bound(is_lower, mesh, side, criterion, materials, self._progress) if side else None
            for is_lower, side in zip((True, False), sides, strict=True)
        )


def _refuse_hopeless(case: Case, bound: Bound, found: list[Certificate]) -> None:
    if not found and bound.is_lower:
        raise NoFiniteAnswerError(
            "No multiple of the live loads causes collapse: they go straight into the supports, "
            "or a hydrostatic stress carries them."
        )
    if not found:
        raise NoFiniteAnswerError(
            "The mesh has no mechanism on which the live loads do work. They may go straight into the supports, "
            "a hydrostatic stress may carry them, or the mesh may be too coarse."
        )
    if not bound.is_lower and found[0].corner is None and found[0].factor <= 1 + 10 * min(case.solver.tolerance, 1e-5):
        names = ", ".join(name for name, load in case.loads.items() if load.dead)
        raise DeadLoadError(
            f"The dead loads ({names}) cause collapse on their own, "
            f"at {rounded_up(found[0].factor, 4)} times their size or less.",
            found[0].mechanism,
        )
