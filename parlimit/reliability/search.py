"""FORM for a structure: find the design point on the known mechanisms, and solve only to settle a doubt."""

from dataclasses import dataclass

import numpy as np

from parlimit.arrays import Floats
from parlimit.errors import NotConvergedError
from parlimit.reliability.cover import Cover
from parlimit.reliability.form import DesignPoint
from parlimit.reliability.mechanisms import Mechanisms
from parlimit.reliability.probes import Suspect, choose_probe, find_suspects
from parlimit.reliability.problem import Evidence, Problem
from parlimit.reliability.system import added_probability, additions

HORIZON = 10.0  # how far to look when no known mechanism is nearer; Pf is below 1e-23 there
MATTERS = 0.1  # the share of Pf from which another way to fail is worth a probe, or a warning
_CLOSE = 0.02  # a suspect that would lower beta by more than this is always probed
_MOST_CONFIRMATIONS = 80
_ALLOWANCE = 5  # times the usual slack, for a solve whose mechanism is less accurate than its load factor


@dataclass(frozen=True)
class Trial:
    """One solve that the search asked for."""

    probe: bool  # or else an attempt to confirm the design point
    beta: float  # on the mechanisms known before it


@dataclass(frozen=True)
class Outcome:
    design: DesignPoint  # beta is inf if nothing fails within HORIZON, and -inf if everything does
    rival: DesignPoint | None  # the other design point that adds most, if together they matter to Pf
    pf_union: float  # a first-order estimate for all the mechanisms found
    doubt: float | None  # the least beta of a suspect that was left when the probes ran out
    trials: tuple[Trial, ...]


def search(problem: Problem, known: Evidence) -> Outcome:
    """The design point of a structure, starting from what a first solve has shown."""
    state = _Search(problem, known)
    # Look nearby first: a distant design point may prove irrelevant, and is hard to solve at.
    design, doubt = state.settle(HORIZON)
    if HORIZON < abs(design.beta) < np.inf:
        design, doubt = state.settle(np.inf)
    others = state.mechanisms.reachable if np.isfinite(design.beta) else []
    added = additions(design, others)
    rival = others[int(np.argmax(added))] if sum(added) > MATTERS * design.pf else None
    return Outcome(design, rival, min(design.pf + sum(added), 1.0), doubt, tuple(state.trials))


class _Search:
    """The safe set lies between the cover and the mechanisms, and every solve brings them closer."""

    def __init__(self, problem: Problem, known: Evidence) -> None:
        self.problem = problem
        self.slack = 2 * problem.tolerance  # by which a solve's mechanism and safe state may disagree
        self.room = 0.0  # the margin that probes keep from the known mechanisms
        self.trials: list[Trial] = []
        self.mechanisms = Mechanisms(problem)
        median, slopes = problem.state(np.zeros(problem.variables))
        sizes = np.abs(median)
        sizes[problem.strengths :] += np.linalg.norm(slopes[problem.strengths :], axis=1)
        self.cover = Cover(sizes, problem.strengths)
        self._learn(known)

    def settle(self, horizon: float) -> tuple[DesignPoint, float | None]:
        """Confirm and probe in turn. Returns the design point, and the beta of any suspect that is left."""
        spare_probes = 6 + 6 * self.problem.variables  # those that lower beta are free
        design = self._confirm(horizon)
        # If the origin fails, the nearest safe point is the design point wherever other mechanisms lie.
        while design.beta >= 0:
            suspects = self._suspects(design, horizon)
            if not any(self.mechanisms.revisit(point, 2 * self.slack) for point in _points(suspects)):
                doubt, probe = self._first_probe(suspects, min(design.beta, horizon))
                if probe is None or spare_probes == 0:
                    return design, doubt
                self._solve(probe, 1 + self.slack / 2, Trial(True, design.beta))
                spare_probes -= self.mechanisms.design_point().beta >= design.beta - _CLOSE
            design = self._confirm(horizon)
        return design, None

    def _confirm(self, horizon: float) -> DesignPoint:
        """The design point of the mechanisms, once it is known to be safe to the solver's tolerance."""
        stalls = 0  # solves that left the design point where it was: the solver's inaccuracy is then at work
        while True:
            design = self.mechanisms.design_point()
            allowance = 1 + (_ALLOWANCE * self.slack if stalls else 0)
            if np.isinf(design.beta) or design.beta > horizon or self._covered(design.point, allowance):
                return design
            if stalls == 3 or sum(not trial.probe for trial in self.trials) == _MOST_CONFIRMATIONS:
                raise NotConvergedError(
                    f"The design point could not be confirmed in {len(self.trials)} more solves, "
                    "so there is no probability."
                )
            self._solve(design.point, allowance + self.slack / 2, Trial(False, design.beta))
            stalls += bool(self.mechanisms.margins(design.point)[0].min() > -self.slack / 4)

    def _suspects(self, design: DesignPoint, horizon: float) -> list[Suspect]:
        """Those that would lower beta or add to Pf, were they mechanisms."""
        beta, known = min(design.beta, horizon), self.mechanisms.reachable
        enough = np.inf
        if design.beta <= horizon:
            # Once Pf is known to fall short, and will be reported so, only a large addition is worth a solve.
            falls_short = sum(additions(design, known)) > MATTERS * design.pf
            enough = (3 if falls_short else 1) * MATTERS * design.pf
        return [
            suspect
            for suspect in find_suspects(self.problem, self.cover, beta + 0.5)
            if suspect.design.beta < beta - _CLOSE or added_probability(suspect.design, known) > enough
        ]

    def _first_probe(self, suspects: list[Suspect], beta: float) -> tuple[float, Floats] | tuple[None, None]:
        # Probes well beyond the design point clear more of the space.
        radius = beta + min(beta, 4.0) + 2
        for suspect in suspects:
            probe = choose_probe(self.problem, self.mechanisms, suspect, radius, self.room)
            if not self._covered(probe, 1 + self.slack):
                return suspect.design.beta, probe
        return None, None

    def _solve(self, u: Floats, stronger: float, trial: Trial) -> None:
        self.trials.append(trial)
        self._learn(self.problem.solve(u, self._solvable(u, stronger)[: self.problem.strengths]))

    def _learn(self, evidence: Evidence) -> None:
        self.mechanisms.add(evidence.mechanisms)
        safe = evidence.safe.copy()
        safe[:, : self.problem.strengths] *= 1 - self.slack
        self.cover.add(safe)
        if not len(safe):  # probes on the edge of such a failure would never prove anything safe
            self.room = 0.005

    def _covered(self, u: Floats, stronger: float) -> bool:
        return self.cover.covers(self._solvable(u, stronger))

    def _solvable(self, u: Floats, stronger: float) -> Floats:
        """The state at u with its strengths multiplied, and raised to what the solver accepts."""
        state, count = self.problem.state(u)[0], self.problem.strengths
        return np.concatenate([stronger * np.maximum(state[:count], self.problem.weakest), state[count:]])


def _points(suspects: list[Suspect]) -> list[Floats]:
    return [suspect.design.point for suspect in suspects if np.isfinite(suspect.design.beta)]
