"""What the solves so far have shown. The safe set lies between the cover and the mechanisms."""

from dataclasses import dataclass

import numpy as np
from numpy.linalg import norm

from parlimit.arrays import Floats
from parlimit.reliability.cover import Cover
from parlimit.reliability.form import DesignPoint
from parlimit.reliability.mechanisms import OUT_OF_RANGE, Mechanisms, Way
from parlimit.reliability.problem import Evidence, Problem

_NEAR = 0.01  # standard deviations; an inexact solve speaks for no more, and beta errs by the square of it
_WEAKER = 0.8  # of the strengths; more than an inexact mechanism is expected to err by
_DISTINCT = 0.99  # the cosine below which two design points are two
_LISTED = 0.01  # the share of the first design point's Pf from which another is listed


@dataclass(frozen=True)
class Trial:
    """One solve that the search asked for."""

    u: Floats
    probe: bool  # or else an attempt to confirm a design point
    beta: float  # on the mechanisms known before it
    evidence: Evidence


class Knowledge:
    def __init__(self, problem: Problem, first: Evidence) -> None:
        self.problem = problem
        self.mechanisms, self.cover = Mechanisms(problem), Cover.of(problem)
        self.trials: list[Trial] = []
        self._learn(first)

    def solve(self, u: Floats, stronger: float, *, probe: bool, beta: float) -> None:
        """Learn from a solve at u, with the strengths multiplied."""
        problem = self.problem
        if problem.free and not probe and u.any() and self._fails_unloaded_at(u):
            stronger *= _WEAKER
        evidence = problem.solve(u, problem.solvable(problem.state(u)[0], stronger)[: problem.strengths])
        self.trials.append(Trial(u, probe, beta, evidence))
        self._learn(evidence)
        if problem.free:
            for trial in self.checks:
                self._drop_refuted(trial)

    def covers(self, u: Floats, stronger: float) -> bool:
        return self.cover.covers(self.problem.solvable(self.problem.state(u)[0], stronger))

    def confirms(self, u: Floats, stronger: float) -> bool:
        """Whether a design point is known to be safe. If evidence is inexact, only a solve on the spot counts."""
        if not self.problem.free:
            return self.covers(u, stronger)
        return any(norm(trial.u - u) < _NEAR for trial in self.checks)

    def rivals(self, main: Way, slack: float) -> list[Way]:
        """The other design points that matter, leaving out those that lie within another's failure region."""
        found = [main]
        for way in self.mechanisms.reachable if not main.at_kink else ():
            design = way.design
            if (
                design.pf >= _LISTED * main.design.pf
                and all(design.direction @ other.design.direction < _DISTINCT for other in found)
                and self.mechanisms.margins(design.point)[0].min() > -slack
            ):
                found.append(way)
        return found[1:]

    def trusted(self, confirmed: list[Way]) -> list[DesignPoint]:
        """The design points of all the mechanisms, except inexact ones that a safe state contradicts."""
        safe = np.vstack([np.empty((0, self.mechanisms.rows.shape[1])), *(t.evidence.safe for t in self.trials)])
        stale = self.mechanisms.condemn(safe) & bool(self.problem.free)
        return [
            way.design
            for way, out in zip(self.mechanisms.ways, stale, strict=True)
            if np.isfinite(way.design.beta) and (not out or way in confirmed or way.mode == OUT_OF_RANGE)
        ]

    @property
    def checks(self) -> list[Trial]:
        return [trial for trial in self.trials if not trial.probe]

    def _drop_refuted(self, check: Trial) -> None:
        """Forget the mechanisms that put failure at this point, if its own solve puts it further out."""
        values, gradients = self.mechanisms.margins(check.u)
        slopes = norm(gradients, axis=1)
        truth = self._distances(check.evidence.mechanisms, check.u).min(initial=_NEAR * 2)
        stale = (np.abs(values) < _NEAR * slopes) & (values + self.problem.slack < truth * slopes)
        for at in np.flatnonzero(stale):  # one that was checked at its own design point, elsewhere, is right there
            design = self.mechanisms.ways[at].design
            if np.isfinite(design.beta) and norm(design.point - check.u) > _NEAR:
                stale[at] = not self.confirms(design.point, 1.0)
        if not check.u.any():  # a distant tangent must not condemn medians that are safe
            stale |= (values < 0) & (truth > 0)
        self.mechanisms.drop(stale)

    def _fails_unloaded_at(self, u: Floats) -> bool:
        """Whether u is on the edge of a failure that left no safe state. Only a solve beyond it shows that again."""
        rows = [trial.evidence.mechanisms for trial in self.trials if not len(trial.evidence.safe)]
        return bool(rows) and bool((np.abs(self._distances(np.vstack(rows), u)) < _NEAR).any())

    def _distances(self, rows: Floats, u: Floats) -> Floats:
        """From u to where each row's margin vanishes, to first order."""
        state, slopes = self.problem.state(u)
        return rows @ state / np.maximum(norm(rows @ slopes, axis=1), 1e-100)

    def _learn(self, evidence: Evidence) -> None:
        self.mechanisms.add(evidence.mechanisms, evidence.modes)
        self.cover.add(evidence.safe, self.problem.slack)
