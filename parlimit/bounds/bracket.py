"""Both bounds on one mesh, and the refinement that closes the gap between them."""

from dataclasses import dataclass

import numpy as np
from mpi4py import MPI

from parlimit.arrays import Flags, Floats
from parlimit.bounds.bound import Bound, Certificate
from parlimit.bounds.criteria import criterion_of
from parlimit.bounds.side import Mechanics
from parlimit.case import Case
from parlimit.errors import NoFiniteAnswerError, NotConvergedError
from parlimit.fem.body import assign_materials
from parlimit.formulations.base import DeadLoadError
from parlimit.mesh import Mesh, bisect, cell_count, to_simplices
from parlimit.parallel import global_sum
from parlimit.progress import Progress

_BULK = 0.7  # the share of the gap that the cells to be refined hold between them
_MOST_ROUNDS = 60
_MOST_CELLS = {2: 200_000, 3: 30_000}  # by dimension, unless the case says otherwise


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
        """Refine until the gap asked for is met for this variant of the case, or the budget is spent."""
        budget, goal = case.analysis.max_cells or _MOST_CELLS[self.mesh.dim], case.analysis.gap
        for _ in range(_MOST_ROUNDS):
            bounds = self.solve(case)
            if goal is None or (bounds.gap <= goal and not bounds.are_of_dead_loads):
                break
            refined = bisect(self.mesh, _marked(self.mesh.comm, self.gap_shares(case, bounds)))
            if cell_count(refined) > budget or len(self.rounds) >= _MOST_ROUNDS:
                break
            self.destroy()
            self._discretise(case, refined)
        if bounds.are_of_dead_loads:
            factor = (bounds.lower or bounds.upper)[0].factor
            raise NotConvergedError(
                f"On this mesh the dead loads cannot be shown to be carried, only {factor:.4g} times them. "
                'Refine it, or set analysis.bound = "both" with a gap and a larger analysis.max_cells.'
            )
        return bounds

    def solve(self, case: Case) -> Bounds:
        """The bounds on the present mesh."""
        # A repaired field is strict at any tolerance, so none is needed far below the gap.
        tolerance, cells = max(case.solver.tolerance, (case.analysis.gap or 0) / 100), cell_count(self.mesh)
        found: dict[str, list[Certificate]] = {"Lower": [], "Upper": []}
        for title, bound in (("Upper", self.upper), ("Lower", self.lower)):
            if bound:
                self._progress.stage(f"{title} bound on {cells:,} cells")
                found[title] = bound.certify(case, tolerance)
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
            self._progress.note(f"{lower:.6g} <= load factor <= {upper:.6g}, a gap of {bounds.gap:.2%}")
        return bounds

    def gap_shares(self, case: Case, bounds: Bounds) -> Floats:
        """(cells,) the mechanism's dissipation less the work of the safe stresses on it: never negative."""
        below = next((each for each in bounds.lower if each.corner == bounds.upper[0].corner), bounds.lower[0])
        above = bounds.upper[0]
        assert self.upper and below.stresses is not None and above.duals is not None
        stresses = self._mechanics.sample(case, below.stresses, self.mesh.dim)
        slacks = np.einsum("kiw,cbw->cbki", self.upper.criterion.maps, stresses) + self.upper.capacity(case)
        return np.maximum((slacks * above.duals).sum(axis=(1, 2, 3)), 0)

    def _discretise(self, case: Case, mesh: Mesh) -> None:
        self.mesh, criterion = mesh, criterion_of(case)
        (materials,) = assign_materials(case, mesh)
        sides = {
            is_lower: make(case, mesh, materials, criterion)
            for is_lower, make, other in (
                (True, self._mechanics.lower, "upper"),
                (False, self._mechanics.upper, "lower"),
            )
            if case.analysis.bound != other or case.analysis.gap
        }
        self.lower, self.upper = (
            Bound(is_lower, sides[is_lower], criterion, materials, self._progress) if is_lower in sides else None
            for is_lower in (True, False)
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
    if not bound.is_lower and found[0].corner is None:
        names = ", ".join(name for name, load in case.loads.items() if load.dead)
        raise DeadLoadError(
            f"The dead loads ({names}) cause collapse on their own, at {found[0].factor:.4g} times their size or less.",
            found[0].mechanism,
        )


def _marked(comm: MPI.Comm, shares: Floats) -> Flags:
    """The fewest cells that hold the bulk of the gap. Sorting into classes keeps rounding from splitting a tie."""
    mean = global_sum(comm, shares.sum()) / comm.allreduce(len(shares))
    classes = np.clip(4 * np.log2(np.maximum(shares, 1e-300) / max(mean, 1e-300)) + 100.37, 0, 199).astype(int)
    held = np.cumsum(global_sum(comm, np.bincount(classes, shares, 200))[::-1])[::-1]
    return classes >= np.flatnonzero(held >= _BULK * held[0])[-1]
