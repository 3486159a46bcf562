"""Limit and shakedown analysis of solids: which of Melan's programs to solve, and what their answers mean."""

import time
from dataclasses import dataclass
from functools import partial

import numpy as np

from parlimit.arrays import Floats
from parlimit.case import Case
from parlimit.errors import NoFiniteAnswerError, ParlimitError
from parlimit.fem import make_structure, recover, solve_elastic
from parlimit.fem.stress import length
from parlimit.formulations import peaks
from parlimit.formulations.base import ALTERNATING, COLLAPSE, RATCHETING, Assessment, DeadLoadError, Mechanism
from parlimit.formulations.domain import Domain, yield_paths
from parlimit.formulations.melan import Flow, MelanProgram
from parlimit.formulations.solid_details import Failure, Model, describe
from parlimit.linear import Stiffness
from parlimit.mesh import Mesh
from parlimit.optimize import InteriorPoint, Solution, Status
from parlimit.parallel import global_max, global_sum
from parlimit.progress import Progress

_COMFORTABLE = 0.9  # a start that uses more of the strength than this costs the optimiser iterations
_CONTRAST = 100.0  # between strengths, from which a finite factor might pass for an unbounded one


class Solid:
    """Owns a factorisation: call `destroy`."""

    def __init__(self, case: Case, mesh: Mesh, progress: Progress) -> None:
        self._progress = progress
        progress.stage("Assembling")
        began = time.perf_counter()
        structure = make_structure(case, mesh)
        progress.stage("Elastic solve")
        self._stiffness = Stiffness(structure.equations.equilibrium)
        try:
            elastic = solve_elastic(case, structure, self._stiffness)
        except ParlimitError:
            self.destroy()
            raise
        self.seconds = {"elastic": time.perf_counter() - began, "optimisation": 0.0}
        nodal = recover(structure.body, elastic.stresses)
        at_surface = nodal if case.analysis.peak_stress == "surface" else None
        self.model = Model(structure, elastic, nodal, peaks.Samples.of(structure.body, elastic.stresses, at_surface))
        self.warnings = (*structure.warnings, *self._stiffness.warnings)
        self.optimisations = 0

    def destroy(self) -> None:
        self._stiffness.destroy()

    def assess(self, case: Case) -> Assessment:
        before, began = self.optimisations, time.perf_counter()
        try:
            strengths = np.array([material.yield_stress for material in case.materials.values()])
            question = _Question(case, Domain.of(case), strengths[self.model.samples.materials], self.model)
            start = self._carry_dead_loads(question)
            analyse = self._limit if case.analysis.type == "limit" else self._shakedown
            failure, mechanisms = analyse(question, start)
        finally:
            self.seconds["optimisation"] += time.perf_counter() - began
        details = partial(describe, self.model, case, question.strengths, failure)
        return Assessment(failure.factor, mechanisms, self.optimisations - before, failure.history, details)

    def _carry_dead_loads(self, question: "_Question") -> Floats:
        """Stresses strictly within yield that carry the dead loads alone: a live load must not be what saves them."""
        body, dead = self.model.structure.body, question.domain.dead
        stresses = dead @ self.model.elastic.stresses
        used = length(body.state.deviator(stresses)) / question.gauss_strengths
        if global_max(body.mesh.comm, used.max(initial=0)) <= _COMFORTABLE:
            return stresses
        melan = question.program(dead[None], 0 * dead)
        solution = self._maximise("Dead loads alone", question.case, melan, 0 * stresses, 1 / _COMFORTABLE)
        factor = melan.factor(solution.point)
        if solution.status is Status.OPTIMAL and factor <= 1 + question.case.solver.tolerance:
            names = ", ".join(name for name, load in question.case.loads.items() if load.dead)
            raise DeadLoadError(
                f"The dead loads ({names}) cause collapse on their own, at {factor:.4g} times their size.",
                question.mechanism(COLLAPSE, melan.flow(solution.point), [0], counted=question.domain.is_dead),
            )
        return melan.stresses(solution.point) / factor

    def _limit(self, question: "_Question", start: Floats) -> tuple[Failure, tuple[Mechanism, ...]]:
        """The least factor over the corners. One that is shown to exceed the least so far is left at that."""
        domain = question.domain
        elastic = {
            corner: peaks.first_yield(self.model.samples, question.strengths, domain.live[[corner]], domain.dead).factor
            for corner in domain.outermost_corners()
        }
        worst: Failure | None = None
        mechanisms: list[Mechanism] = []
        for corner in sorted(elastic, key=lambda corner: float(f"{elastic[corner]:.9g}")):
            least = worst.factor * (1 - question.case.solver.tolerance) if worst else np.inf
            if worst and elastic[corner] >= least:
                break
            title = f"Limit load at {domain.corner_text(corner)}" if len(elastic) > 1 else "Limit load"
            if not (answer := self._raise_live_loads(title, question, domain.live[[corner]], start, least)):
                continue
            melan, solution = answer
            if solution.status is Status.OPTIMAL:
                flow, factor = melan.flow(solution.point), melan.factor(solution.point)
                mechanisms.insert(0 if factor < least else 1, question.mechanism(COLLAPSE, flow, [corner]))
                if factor < least:
                    worst = Failure(COLLAPSE, factor, [corner], melan.stresses(solution.point), flow, solution.history)
        if worst is None:
            raise _nothing_fails("collapse")
        return worst, tuple(mechanisms)

    def _shakedown(self, question: "_Question", start: Floats) -> tuple[Failure, tuple[Mechanism, ...]]:
        """Alternating plasticity is local, and caps the factor: the optimiser stops once it has reached the cap."""
        domain, tolerance = question.domain, question.case.solver.tolerance
        corners = list(range(len(domain.live)))
        local = peaks.alternating_plasticity(self.model.samples, question.strengths, domain.live)
        local = sorted((peak for peak in local if np.isfinite(peak.factor)), key=lambda peak: peak.factor)
        cap = local[0].factor if local else np.inf
        alternating = tuple(question.reversal(peak) for peak in local)

        if not (answer := self._raise_live_loads("Shakedown", question, domain.live, start, cap * (1 - tolerance))):
            raise _nothing_fails("failure")
        melan, solution = answer
        factor, stresses = melan.factor(solution.point), melan.stresses(solution.point)
        if factor >= cap * (1 - 2 * tolerance):
            reached = min(factor, cap)
            stresses = start + reached / factor * (stresses - start)
            return Failure(ALTERNATING, reached, corners, stresses, local[0], solution.history), alternating
        flow = melan.flow(solution.point)
        shares = global_sum(melan.program.comm, question.gauss_strengths @ flow.dissipation)
        mode = COLLAPSE if shares.max() > 0.999 * shares.sum() else RATCHETING
        failure = Failure(mode, factor, corners, stresses, flow, solution.history)
        return failure, (question.mechanism(mode, flow, corners), *alternating)

    def _raise_live_loads(
        self, title: str, question: "_Question", live: Floats, start: Floats, enough: float
    ) -> tuple[MelanProgram, Solution] | None:
        """None if the factor has no bound. One far past a weak material's yield may yet have one in a strong."""
        strengths = {material.yield_stress for material in question.case.materials.values()}
        for by_strongest in (False, True)[: 1 + (max(strengths) > _CONTRAST * min(strengths))]:
            melan = question.program(live, question.domain.dead, by_strongest)
            if not melan.is_loaded:
                break
            solution = self._maximise(title, question.case, melan, start, enough)
            if solution.status is not Status.UNBOUNDED:
                return melan, solution
        return None

    def _maximise(self, title: str, case: Case, melan: MelanProgram, start: Floats, enough: float) -> Solution:
        self._progress.stage(title)
        self.optimisations += 1
        method = InteriorPoint(
            melan.program,
            self._stiffness,
            case.solver.tolerance,
            case.solver.max_iterations,
            self._progress,
            melan.factor_unit,
        )
        return method.maximise(start.ravel() / melan.stress_unit, enough / melan.factor_unit)


@dataclass(frozen=True)
class _Question:
    """One set of strengths and loads."""

    case: Case
    domain: Domain
    strengths: Floats  # (samples,)
    model: Model

    @property
    def gauss_strengths(self) -> Floats:
        return self.strengths[: len(self.model.structure.body.points)]

    def program(self, live: Floats, dead: Floats, by_strongest: bool = False) -> MelanProgram:
        return MelanProgram(self.model.structure, self.model.elastic, self.gauss_strengths, live, dead, by_strongest)

    def mechanism(self, mode: str, flow: Flow, corners: list[int], counted: Floats | bool = True) -> Mechanism:
        body, paths = self.model.structure.body, yield_paths(self.case)
        sums = global_sum(body.mesh.comm, np.bincount(body.materials, flow.dissipation.sum(axis=1), len(paths)))
        work = self.domain.work_by_end(corners, flow.work * counted)
        return Mechanism(mode, dict(zip(paths, sums.tolist(), strict=True)), work)

    def reversal(self, peak: peaks.Peak) -> Mechanism:
        """Plastic strain to and fro at one point, between a corner of the box and the opposite one."""
        live = self.domain.live
        corners = [peak.corner, len(live) - 1 - peak.corner]
        span = (live[corners[0]] - live[corners[1]]) @ peak.deviators
        strain = span / (span @ span)
        strengths = dict.fromkeys(yield_paths(self.case), 0.0)
        strengths[yield_paths(self.case)[peak.material]] = float(2 * length(strain))
        work = self.domain.work_by_end(corners, np.outer([1, -1], peak.deviators @ strain))
        return Mechanism(ALTERNATING, strengths, work)


def _nothing_fails(what: str) -> NoFiniteAnswerError:
    return NoFiniteAnswerError(
        f"No multiple of the live loads causes {what}: they go straight into the supports, "
        "or a hydrostatic stress carries them."
    )
