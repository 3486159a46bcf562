"""Where the factor of collapse or ratcheting converges, from the analyses of one mesh after another."""

from dataclasses import replace

import numpy as np

from parlimit.accuracy.extrapolation import Round, flow_interval
from parlimit.accuracy.indicator import Indicator, indicator_of
from parlimit.arrays import Floats
from parlimit.case import Case
from parlimit.errors import NotConvergedError
from parlimit.formulations.melan_analysis import Melan
from parlimit.formulations.peaks import path_radii
from parlimit.formulations.question import Failure, Flowing
from parlimit.parallel import global_max
from parlimit.stages import stage

# These were tuned on the problems of runs/accuracy.
_HIDDEN, _HALVED = 0.2, 0.65  # of its strength, that coarse cells may overrate a mechanism; what a halving leaves of it
_AT_YIELD = 0.98  # of the strength: the optimiser leaves no more in a mechanism that is about to take over
_BEYOND, _FURTHEST = 0.3, 2.5  # of the strength, and of the factor: how far past alternating plasticity to look
_ROOM = 1.1  # at the Gauss points, so that the optimiser passes its goal early and need not converge to it
_LEAST_DOUBT = 0.001  # of the factor: a shell's layers, and shapes that quadratic cells only approximate
_TRIAL_TOLERANCE = 3e-4

Interval = tuple[float, float]


def as_trial(case: Case) -> Case:
    """For a solve that only measures an error."""
    solver = replace(case.solver, tolerance=max(case.solver.tolerance, _TRIAL_TOLERANCE))
    return replace(case, solver=solver, random={}, reliability=None)


class FlowError:
    """Its attributes are those of the last mesh that was added. All methods are collective."""

    indicator: Indicator
    hidden: Floats  # (cells,) the share of the factor by which a mechanism through each may come sooner
    most_hidden: float
    interval: Interval

    def __init__(self, case: Case) -> None:
        self._case = case
        self._rounds: list[Round] = []  # those in which something flowed
        self._halvings, self._is_refined = 0, False

    def add(self, melan: Melan, failure: Failure, halvings: int) -> None:
        """The cells that might hide a mechanism have been halved so many times since the last mesh."""
        with stage("fields"):
            indicator = indicator_of(failure, self._is_refined)
        if not isinstance(failure.cause, Flowing) and indicator.may_flow:
            failure = _past_alternation(melan, failure, indicator.live_share)
            with stage("fields"):
                indicator = indicator_of(failure, self._is_refined)
        self.indicator, self._halvings, factor = indicator, self._halvings + halvings, failure.factor
        overrated = _HIDDEN * _HALVED**self._halvings * indicator.coarseness
        self.hidden = np.clip((overrated - np.maximum(_AT_YIELD - indicator.nearness, 0)) / indicator.live_share, 0, 1)
        self.most_hidden = global_max(melan.mesh.comm, self.hidden.max(initial=0))
        low, high = factor * (1 - self.most_hidden), np.inf
        if isinstance(failure.cause, Flowing):
            self._rounds = [*(each for each in self._rounds if each.indicator), Round(factor, indicator.total)]
            least, most = flow_interval(self._rounds, self._case.model.type == "shell")
            share = min(_LEAST_DOUBT, 0.2 * (self._case.analysis.accuracy or 1)) + 2 * self._case.solver.tolerance
            low, high = max(min(low, least) - share * factor, 0.0), most + share * factor
        self.interval, self._is_refined = (low, high), True


def _past_alternation(melan: Melan, failure: Failure, live_share: float) -> Failure:
    """The next way to fail, with the points that would alternate first made just strong enough.

    The optimiser stopped when it reached alternating plasticity, and a finer mesh may collapse before that.
    """
    question = failure.cause.question
    goal = failure.factor * min(1 + _BEYOND / live_share, _FURTHEST)
    radii = path_radii(question.model.samples.deviators.swapaxes(0, 1), question.domain.live)
    radii[: len(question.flow_strengths)] *= _ROOM
    strengthened = np.maximum(goal * radii / question.yield_strengths, 1)
    try:
        return melan.assess(as_trial(question.case), strengthened).failure
    except NotConvergedError:
        return failure
