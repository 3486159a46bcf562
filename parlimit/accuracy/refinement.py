"""Solving again on finer meshes: as a trial that measures the error, or until the factor is as accurate as asked."""

import time
from dataclasses import dataclass, replace

import numpy as np

from parlimit.accuracy import budget
from parlimit.accuracy.extrapolation import Round, flow_interval
from parlimit.accuracy.indicator import Indicator, indicator_of
from parlimit.accuracy.local_factors import LocalFactors
from parlimit.accuracy.marking import within_budget, worst_share
from parlimit.case import Case
from parlimit.checkpoint import StoppedError
from parlimit.errors import ParlimitError
from parlimit.formulations.base import DeadLoadError
from parlimit.formulations.melan_analysis import Melan, MelanAssessment
from parlimit.formulations.question import Flowing
from parlimit.mesh import Mesh, cell_count
from parlimit.mesh.local import count_after, edges_of, rebalanced, refine_locally
from parlimit.mesh.neighbours import with_neighbours
from parlimit.parallel import global_max
from parlimit.progress import Progress
from parlimit.stages import stage

# These were tuned on the problems of runs/accuracy.
_SURE = 0.012  # of the factor: an error below this is not worth a trial
_MOST_TRIALS = 2
_HIDDEN, _HALVED = 0.2, 0.6  # of its factor, that suspect cells may overrate a mechanism; what a halving leaves of that
_SHARE = 0.7  # of the indicator, in the cells that are refined with their neighbours
_TRIAL_TOLERANCE = 3e-4
_LEAST_DOUBT = 0.001  # of the factor: a shell's layers, and shapes that quadratic cells only approximate
_MOST_ROUNDS = 30
_LEAST_GROWTH = 1.02  # of the cells; a round that the budget holds below this would change nothing

Interval = tuple[float, float]


@dataclass(frozen=True)
class Solved:
    melan: Melan
    assessment: MelanAssessment
    indicator: Indicator


class Refinement:
    """All methods are collective. It owns the factorisation of the finest mesh, but never the first: call `destroy`."""

    def __init__(self, case: Case, melan: Melan, local: LocalFactors, progress: Progress) -> None:
        self._case, self._first, self._local, self._progress = case, melan, local, progress
        self._goal = case.analysis.accuracy or _SURE
        self._began = time.perf_counter()
        self.rounds: list[Round] = []
        self.intervals: list[Interval] = []
        self.hindrance: str | None = None  # why it ended before its goal
        self._halvings = 0  # of the suspect cells
        self.finest = self._solved(case, melan, 0)

    def destroy(self) -> None:
        if self.finest.melan is not self._first:
            self.finest.melan.destroy()

    @property
    def interval(self) -> Interval:
        return self.intervals[-1]

    def try_finer(self) -> None:
        """Measure the error, unless the indicator alone shows it to be small."""
        tolerance = max(self._case.solver.tolerance, _TRIAL_TOLERANCE)
        case = replace(self._case, solver=replace(self._case.solver, tolerance=tolerance), random={}, reliability=None)
        most_cells = budget.for_trials(case, self._first.model.structure)
        while not self._is_within(_SURE) and len(self.rounds) <= _MOST_TRIALS + (self._hidden() > _SURE):
            if not self._refine(case, most_cells):
                break

    def reach(self, accuracy: float, most_cells: int | None = None) -> None:
        """Refine until the interval is within this share of the factor, or nothing more can be done."""
        most_cells = most_cells or budget.for_accuracy(self._case, self._first.model.structure)
        while (
            not self._is_within(accuracy) and len(self.rounds) < _MOST_ROUNDS and self._refine(self._case, most_cells)
        ):
            pass

    def _is_within(self, share: float) -> bool:
        """Whether refinement has no more to add. It cannot narrow what the elastic peaks leave open."""
        if self._local.alternating[0] == 0:
            return True
        if len(self.rounds) == 1 and global_max(self._first.mesh.comm, self.finest.indicator.locking.any()):
            return False
        if self._is_overstressed() and not self._case.analysis.accuracy:
            return self._hidden() <= share
        factor, (low, high) = self.rounds[-1].factor, self._flow_interval()
        return max(factor - low, min(high, self._local.alternating[0]) - factor) <= share * factor

    def _refine(self, case: Case, most_cells: int) -> bool:
        if not (found := self._finer_mesh(most_cells)):
            return False
        (mesh, halvings), melan = found, None
        try:
            melan = self._first.on(case, mesh, _Titled(self._progress, f" on {cell_count(mesh):,} cells"))
            solved = self._solved(case, melan, self._halvings + halvings)
        except StoppedError:
            raise
        except ParlimitError as error:
            if melan:
                melan.destroy()
            self.hindrance = f"on {cell_count(mesh):,} cells there is no load factor. {error}"
            if isinstance(error, DeadLoadError):
                self.intervals[-1] = 0.0, self.interval[1]
            return False
        melan.seconds = {name: own + self.finest.melan.seconds[name] for name, own in melan.seconds.items()}
        self.destroy()
        self.finest = solved
        return True

    @stage("mesh")
    def _finer_mesh(self, most_cells: int) -> tuple[Mesh, int] | None:
        """With how often the suspects were halved: twice if the budget allows, as they are few."""
        mesh, indicator, peaks = self.finest.melan.mesh, self.finest.indicator, self._local.peaks
        if peaks and mesh is self._first.mesh and self._is_overstressed() and cell_count(peaks.mesh) <= most_cells:
            return rebalanced(peaks.mesh), 0
        suspects = indicator.suspects & (self._hidden() > 0.2 * self._goal)
        wanted = with_neighbours(mesh, worst_share(mesh.comm, indicator.errors, _SHARE) | suspects | indicator.locking)
        urgency = indicator.errors + (1e-6 + suspects) * (indicator.total or 1) / cell_count(mesh)
        chosen, marks = within_budget(mesh, wanted, urgency, indicator.field, most_cells)
        refined = refine_locally(mesh, marks)
        finer = refined.mesh
        halvings = int(global_max(mesh.comm, suspects.any()) and not global_max(mesh.comm, (suspects & ~chosen).any()))
        if halvings and count_after(finer, marks := edges_of(finer, suspects[refined.parents])) <= most_cells:
            finer, halvings = refine_locally(finer, marks).mesh, 2
        if global_max(mesh.comm, (chosen != wanted).any()) and cell_count(finer) < _LEAST_GROWTH * cell_count(mesh):
            self.hindrance = f"the budget of {most_cells:,} cells was spent. Raise analysis.max_cells."
            return None
        return (rebalanced(finer), halvings) if cell_count(finer) > cell_count(mesh) else None

    def _is_overstressed(self) -> bool:
        """Whether a Gauss point of this mesh alternates before the refined peaks do."""
        return not self._flows and self.rounds[-1].factor < self._local.alternating[0] < np.inf

    def _hidden(self) -> float:
        """The share of the factor by which a mechanism that the mesh hides may come sooner."""
        return max(_HIDDEN * _HALVED**self._halvings - max(1 - self._nearness, 0), 0)

    def _solved(self, case: Case, melan: Melan, halvings: int) -> Solved:
        assessment = melan.assess(case)
        with stage("fields"):
            indicator = indicator_of(assessment.failure)
        factor, dofs = float(assessment.load_factor), melan.model.structure.equations.equilibrium.shared.total
        self.rounds.append(
            Round(cell_count(melan.mesh), dofs, factor, indicator.total, time.perf_counter() - self._began)
        )
        self._flows = isinstance(assessment.failure.cause, Flowing)
        self._halvings, self._nearness = halvings, indicator.nearness
        (low, high), (least, most) = self._flow_interval(), self._local.alternating
        self.intervals.append((min(low, least), max(min(high, most), factor)))
        self._progress.note(
            f"load factor {factor:#.5g}, converging to {self.interval[0]:#.4g} .. {self.interval[1]:#.4g}"
        )
        return Solved(melan, assessment, indicator)

    def _flow_interval(self) -> Interval:
        """Where alternating plasticity governs, all that is known of the other modes is that they come later."""
        factor = self.rounds[-1].factor
        if not self._flows:
            return factor * (1 - self._hidden()), np.inf
        low, high = flow_interval(
            [each for each in self.rounds if each.indicator] or self.rounds[-1:], self._case.model.type == "shell"
        )
        doubt = (
            min(_LEAST_DOUBT, 0.2 * (self._case.analysis.accuracy or 1)) * factor
            + 2 * self._case.solver.tolerance * factor
        )
        return max(min(low, factor * (1 - self._hidden())) - doubt, 0.0), high + doubt


class _Titled(Progress):
    """Names the mesh in the stages of an optimisation, and passes over those of setting up."""

    def __init__(self, progress: Progress, suffix: str) -> None:
        self._progress, self._suffix = progress, suffix
        self.iteration, self.note = progress.iteration, progress.note  # type: ignore[method-assign]

    def stage(self, title: str) -> None:
        self._progress.stage(title + self._suffix)
