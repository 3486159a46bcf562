"""The outcome of a search, in the names and units of the case."""

from collections.abc import Sequence

import numpy as np

from parlimit.arrays import Floats
from parlimit.case import Case
from parlimit.errors import NoFiniteAnswerError, NotConvergedError
from parlimit.reliability import Outcome, importance, partial_factors, sensitivities
from parlimit.reliability.form import FAR
from parlimit.reliability.mechanisms import OUT_OF_RANGE, Way
from parlimit.reliability.search import HORIZON, MATTERS
from parlimit.results import FailurePoint, ReliabilitySummary, SearchStep
from parlimit.uncertainty.states import States


def require_design_point(case: Case, outcome: Outcome, factor: float) -> None:
    """The factor is that at the means."""
    if np.isfinite(beta := outcome.design.beta):
        return
    if outcome.doubt is not None:
        raise NotConvergedError("The search found no failure but could not rule one out, so there is no probability.")
    verb, reach = ("cause", HORIZON) if beta > 0 else ("prevent", FAR)
    raise NoFiniteAnswerError(
        f"The random variables ({', '.join(case.random)}) cannot {verb} failure within {reach:g} "
        f"standard deviations, so there is no reliability index. The load factor at their means is {factor:.5g}."
    )


def summarise(
    case: Case, states: States, outcome: Outcome, history: Sequence[SearchStep], solves: int
) -> ReliabilitySummary:
    """The first-order figures."""
    assert case.reliability
    points = tuple(_failure_point(case, states, way) for way in outcome.ways)
    u = outcome.design.point
    gradient = states.by_values(outcome.ways[0].row, u)
    by_means, by_deviations = (_finite(case, slopes) for slopes in sensitivities(states.variables, u, gradient))
    return ReliabilitySummary(
        method=case.reliability.method,
        beta=points[0].beta,
        pf=points[0].pf,
        pf_system=outcome.pf_system,
        design_point=points[0].values,
        importance=points[0].importance,
        means=by_name(case, states.means),
        partial_factors=_finite(case, partial_factors(states.variables, u, gradient)),
        sensitivities={name: {"mean": by_means[name], "std": by_deviations[name]} for name in case.random},
        solves=solves,
        design_points=points,
        history=tuple(history),
    )


def warnings_about(case: Case, states: States, outcome: Outcome, found: ReliabilitySummary) -> list[str]:
    warnings = []
    if outcome.pf_system > (1 + MATTERS) * found.pf:
        others = found.design_points[1:]
        another = f" Another has beta = {others[0].beta:.2f}, at {listed(others[0].values)}." if others else ""
        warnings.append(
            f"Pf counts only the most probable way to fail.{another} "
            f"All that were found give about {outcome.pf_system:.2g} (pf_system)."
        )
    if outcome.doubt is not None:
        warnings.append(
            "The reliability search ran out of probes. It has not ruled out another way to fail, with beta "
            f"as low as {outcome.doubt:.2f}."
        )
    values, layout = states.variables.at(outcome.design.point)[0], states.layout
    for name, path, value, lowest, highest in zip(
        case.random, states.targets, values, layout.lowest, layout.highest, strict=True
    ):
        if outcome.ways[0].mode == OUT_OF_RANGE and value <= lowest and found.importance[name] > 0:
            warnings.append(
                f"At the design point {path} is zero, which counts as failure. Its distribution is a "
                "poor model of a positive number with so much scatter: consider a lognormal one."
            )
        elif not lowest < value < highest:
            warnings.append(
                f"At the design point {path} is {value:.4g}, at or beyond the end of its physical range. "
                "Give it a distribution that stays within that range."
            )
    return warnings


def listed(values: dict[str, float]) -> str:
    return ", ".join(f"{name} = {value:.4g}" for name, value in values.items())


def by_name(case: Case, values: Floats) -> dict[str, float]:
    return dict(zip(case.random, values.tolist(), strict=True))


def _finite(case: Case, values: Floats) -> dict[str, float | None]:
    return {name: value + 0.0 if np.isfinite(value) else None for name, value in by_name(case, values).items()}


def _failure_point(case: Case, states: States, way: Way) -> FailurePoint:
    u = way.design.point
    return FailurePoint(
        beta=way.design.beta,
        pf=way.design.pf,
        mode=way.mode,
        values=by_name(case, states.variables.at(u)[0]),
        importance=by_name(case, importance(states.variables, u, states.by_values(way.row, u))),
    )
