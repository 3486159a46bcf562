"""What the details of a solid's failure and a shell's have in common."""

from collections.abc import Callable, Sequence

import numpy as np

from parlimit.arrays import Floats, length
from parlimit.case import is_elastic
from parlimit.formulations.base import Details
from parlimit.formulations.peaks import Peak, first_yield
from parlimit.formulations.question import Failure, Question, Reversing
from parlimit.formulations.sizes import melan_sizes
from parlimit.results import Field

Doubt = Callable[[Floats, Floats], str | None]  # what is wrong with the peak at a place, of these stresses


def yield_peak(question: Question) -> Peak | None:
    """Where it first yields, if that is known and finite. Collective."""
    if not is_elastic(question.case):
        return None
    peak = first_yield(question.model.samples, question.yield_strengths, question.domain.live, question.domain.dead)
    return peak if np.isfinite(peak.factor) else None


def doubts_about_range(cause: Reversing, doubt_about: Doubt) -> list[str]:
    live, weights = cause.question.domain.live, length(cause.strains)
    swing = live[weights.argmax()] - weights @ live / weights.sum()
    doubt = doubt_about(cause.peak.point, swing @ cause.question.model.elastic.for_peaks)
    return [f"The elastic stress range that sets the load factor peaks at {doubt}."] if doubt else []


def doubts_about_yield(question: Question, peak: Peak | None, doubt_about: Doubt) -> list[str]:
    if peak is None:
        return []
    loads = question.domain.dead + peak.factor * question.domain.live[peak.corner]
    doubt = doubt_about(peak.point, loads @ question.model.elastic.for_peaks)
    effect = "First yield depends" if question.case.analysis.type == "limit" else "First yield and shakedown depend"
    return [f"{effect} on the mesh: the elastic stress peaks at {doubt}."] if doubt else []


def details_of(
    failure: Failure,
    peak: Peak | None,
    place: Floats,
    material: int,
    *,
    warnings: Sequence[str],
    fields: dict[str, Field],
    proof: dict[str, Field],
    kinematic_factor: float | None = None,
) -> Details:
    question = failure.cause.question
    case, structure = question.case, question.model.structure
    sizes = melan_sizes(case, structure)
    return Details(
        mesh=structure.body.mesh,
        mode=failure.cause.mode,
        dofs=sizes.dofs,
        unknowns=sizes.unknowns,
        elastic_factor=peak.factor if peak else None,
        alternating_factor=failure.alternating_factor if np.isfinite(failure.alternating_factor) else None,
        kinematic_factor=kinematic_factor,
        location=tuple(place.tolist()),
        material=list(case.materials)[material],
        governing_loads=question.domain.multipliers(failure.corners[0]) if case.analysis.type == "limit" else None,
        warnings=tuple(warnings),
        fields=fields,
        proof=proof,
    )
