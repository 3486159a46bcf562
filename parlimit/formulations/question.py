"""One set of strengths and loads on a model, and the ways in which it is found to fail."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from parlimit.arrays import Floats
from parlimit.case import Case
from parlimit.fem.stress import length
from parlimit.formulations.base import ALTERNATING, Mechanism
from parlimit.formulations.domain import Domain, yield_paths
from parlimit.formulations.melan import Flow, MelanProgram, Units, natural_units
from parlimit.formulations.model import Model
from parlimit.formulations.peaks import Peak
from parlimit.optimize import Point, Residuals
from parlimit.parallel import global_sum


@dataclass(frozen=True)
class Question:
    case: Case
    model: Model
    strength_factors: Floats  # (samples,)

    @cached_property
    def domain(self) -> Domain:
        return Domain.of(self.case)

    @cached_property
    def strengths(self) -> Floats:
        """(samples,)."""
        by_material = np.array([material.yield_stress for material in self.case.materials.values()])
        return by_material[self.model.samples.materials] * self.strength_factors

    @property
    def gauss_strengths(self) -> Floats:
        return self.strengths[: len(self.model.structure.body.points)]

    def units(self, live: Floats, by_strongest: bool = False) -> Units | None:
        return natural_units(self.model.structure, self.model.elastic, self.gauss_strengths, live, by_strongest)

    def program(self, live: Floats, dead: Floats, units: Units) -> MelanProgram:
        return MelanProgram(self.model.structure, self.model.elastic, self.gauss_strengths, live, dead, units)

    def mechanism(self, mode: str, by_site: Floats, work: Floats) -> Mechanism:
        samples, paths = self.model.samples, yield_paths(self.case)
        sums = global_sum(samples.comm, np.bincount(samples.materials, by_site * self.strength_factors, len(paths)))
        return Mechanism(mode, dict(zip(paths, sums.tolist(), strict=True)), work, by_site=by_site)


@dataclass(frozen=True)
class Flowing:
    """Failure by a mechanism: the optimum of one of Melan's programs."""

    mode: str
    question: Question
    corners: list[int] | None  # that the program had; None if it multiplied the dead loads alone
    melan: MelanProgram
    point: Point

    @property
    def factor(self) -> float:
        return self.melan.factor(self.point)

    @cached_property
    def flow(self) -> Flow:
        return self.melan.flow(self.point)

    def mechanism(self) -> Mechanism:
        domain, by_site = self.question.domain, np.zeros_like(self.question.strengths)
        by_site[: len(self.flow.dissipation)] = self.flow.dissipation.sum(axis=1)
        work = self.flow.work if self.corners else self.flow.work * domain.is_dead
        return self.question.mechanism(self.mode, by_site, domain.work_by_end(self.corners or [0], work))

    def conditions_for(self, other: Question) -> tuple[Floats, Residuals]:
        """The slacks and residuals of this point in the program of a nearby question."""
        dead = other.domain.dead
        live = self.question.domain.corners_for(other.domain, self.corners) if self.corners else dead[None]
        program = other.program(live, dead if self.corners else 0 * dead, self.melan.units).program
        return program.slacks(self.point.x, self.point.a), Residuals.at(program, self.point)

    def factor_for(self, other: Question) -> float:
        """The Lagrangian, whose first derivatives are those of the factor."""
        slacks, residuals = self.conditions_for(other)
        change = global_sum(self.melan.program.comm, self.point.z @ slacks - self.point.y @ residuals.forces)
        return (self.point.a + change) * self.melan.units.factor


@dataclass(frozen=True)
class Reversing:
    """Failure by plastic strain to and fro at one point, between a corner of the box and the opposite one."""

    question: Question
    peak: Peak
    mode = ALTERNATING

    @property
    def factor(self) -> float:
        return self.peak.factor

    @property
    def corners(self) -> list[int]:
        return [self.peak.corner, len(self.question.domain.live) - 1 - self.peak.corner]

    def mechanism(self) -> Mechanism:
        domain, peak = self.question.domain, self.peak
        span = np.subtract(*domain.live[self.corners]) @ peak.deviators
        strain = span / (span @ span)
        by_site = np.zeros_like(self.question.strengths)
        by_site[peak.sample] = 2 * length(strain)
        work = domain.work_by_end(self.corners, np.outer([1, -1], peak.deviators @ strain))
        return self.question.mechanism(self.mode, by_site, work)

    def factor_for(self, other: Question) -> float:
        """The factor at the same point and corners, for a nearby question."""
        span = np.subtract(*self.question.domain.corners_for(other.domain, self.corners))
        samples, here = other.model.samples, self.peak.sample
        return global_sum(samples.comm, (2 * other.strengths[here] / length(samples.under(span)[here])).sum())


Cause = Flowing | Reversing
