"""The outcome of a search, in the names and units of the case."""

import numpy as np

from parlimit.arrays import Floats
from parlimit.case import Case
from parlimit.errors import NoFiniteAnswerError, NotConvergedError
from parlimit.reliability import DesignPoint, Outcome
from parlimit.reliability.form import FAR
from parlimit.reliability.search import HORIZON
from parlimit.results import ReliabilitySummary
from parlimit.uncertainty.states import States


def summarise(case: Case, states: States, outcome: Outcome, solves: int, factor: float) -> ReliabilitySummary:
    """The figures, or an error where there is no design point. The factor is that at the means."""
    design = outcome.design
    if np.isinf(design.beta):
        if outcome.doubt is not None:
            raise NotConvergedError(
                "The search found no failure but could not rule one out, so there is no probability."
            )
        verb, reach = ("cause", HORIZON) if design.beta > 0 else ("prevent", FAR)
        raise NoFiniteAnswerError(
            f"The random variables ({', '.join(case.random)}) cannot {verb} failure within {reach:g} "
            "standard deviations, so there is no reliability index. "
            f"The load factor at their means is {factor:.5g}."
        )
    importance = _by_name(case, design.importance)
    return ReliabilitySummary(
        beta=design.beta,
        pf=design.pf,
        design_point=_values(case, states, design),
        importance=importance,
        solves=solves,
    )


def warnings_about(case: Case, states: States, outcome: Outcome) -> tuple[str, ...]:
    warnings = []
    if rival := outcome.rival:
        warnings.append(
            f"Pf counts only the most probable way to fail. Another has beta = {rival.beta:.2f}, at "
            f"{listed(_values(case, states, rival))}. All that were found give about {outcome.pf_union:.2g}."
        )
    if outcome.doubt is not None:
        warnings.append(
            "The reliability search ran out of probes. It has not ruled out another way to fail, with beta "
            f"as low as {outcome.doubt:.2f}."
        )
    strengths = states.at(outcome.design.point)[0]
    for path, value, weakest in zip(states.strengths, strengths, states.weakest, strict=False):
        if value <= weakest:
            warnings.append(
                f"At the design point {path} is zero, which counts as failure. A normal distribution is a "
                "poor model of a strength with so much scatter: consider a lognormal one."
            )
    return tuple(warnings)


def listed(values: dict[str, float]) -> str:
    return ", ".join(f"{name} = {value:.4g}" for name, value in values.items())


def _values(case: Case, states: States, design: DesignPoint) -> dict[str, float]:
    return _by_name(case, states.variables.at(design.point)[0])


def _by_name(case: Case, values: Floats) -> dict[str, float]:
    return dict(zip(case.random, values.tolist(), strict=True))
