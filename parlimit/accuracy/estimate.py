"""An estimate of the load factor, with the interval in which that of an infinitely fine mesh is expected."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, dataclass, field

import numpy as np

from parlimit.accuracy.flow import Interval
from parlimit.accuracy.local_factors import LocalFactors, local_factors
from parlimit.accuracy.refinement import Refinement
from parlimit.arrays import Floats
from parlimit.case import Case
from parlimit.caveat import Caveat
from parlimit.errors import InputError, NoFiniteAnswerError, NotConvergedError
from parlimit.formulations.melan_analysis import Melan, MelanAssessment
from parlimit.mesh import Mesh
from parlimit.mesh.smooth import FACET_ANGLE, rounded_facets
from parlimit.parallel import owning
from parlimit.progress import Progress

COARSE = 0.03  # of the factor: an interval that reaches further below it is warned of


@dataclass(frozen=True)
class Estimate:
    melan: Melan  # on the mesh that the answer is for, with the refined peaks
    assessment: MelanAssessment
    interval: tuple[float | None, float | None] = (None, None)
    warnings: tuple[Caveat, ...] = ()
    tables: dict[str, Floats] = field(default_factory=dict)


@contextmanager
def estimating(case: Case, mesh: Mesh, progress: Progress) -> Iterator[Estimate]:
    """Its factorisations last as long as the block. Collective."""
    with ExitStack() as stack:
        melan = stack.enter_context(owning(Melan(case, mesh, progress)))
        if not case.analysis.check_mesh:
            yield Estimate(melan, melan.assess(case))
            return
        curved = curved_shape(case, mesh)
        local = local_factors(case, melan, curved or mesh, progress)
        if local.peaks:
            melan.use_peaks(local.peaks)
        refinement = stack.enter_context(owning(Refinement(case, melan, local, progress)))
        assessment = refinement.assessment
        if case.analysis.accuracy:
            refinement.reach(case.analysis.accuracy)
            melan, assessment = refinement.melan, refinement.assessment
        elif not (curved and case.model.type == "shell"):  # whose facets would fold, as the curved wall does not
            refinement.try_finer()
        factor, ends, warnings = assessment.load_factor, [refinement.interval], [*local.warnings]
        if curved:
            ends.append(_interval_on(case, curved, local, progress))
            warnings.append(faceted_warning())
        interval = float(np.min(ends, initial=factor)), float(np.max(ends, initial=factor))
        warnings += _warnings(case, factor, interval, refinement, is_explained=local.is_singular)
        yield Estimate(melan, assessment, interval, tuple(warnings), local.tables | _tables(refinement))


def curved_shape(case: Case, mesh: Mesh) -> Mesh | None:
    """The mesh with curves in place of what look like their facets, if the case leaves any."""
    return None if case.mesh.smooth else rounded_facets(mesh)


def faceted_warning() -> Caveat:
    return Caveat(
        "faceted-curves",
        "Straight-edged cells seem to stand for a curved shape. The elastic peaks are those of the curves through "
        "their corners, but collapse and ratcheting are those of the facets. Use quadratic cells, or set "
        f"mesh.smooth = {FACET_ANGLE:g}. If the corners are real, set mesh.smooth = 1.",
    )


def _interval_on(case: Case, mesh: Mesh, local: LocalFactors, progress: Progress) -> Interval:
    progress.stage("The curved shape")
    try:
        with owning(Melan(case, mesh, progress)) as melan:
            if local.peaks:
                melan.use_peaks(local.peaks)
            with owning(Refinement(case, melan, local, progress)) as refinement:
                refinement.reach(case.analysis.accuracy) if case.analysis.accuracy else refinement.try_finer()
                return refinement.interval
    except (InputError, NoFiniteAnswerError, NotConvergedError):
        return 0.0, 0.0  # nothing is known


def _warnings(
    case: Case, factor: float, interval: Interval, refinement: Refinement, is_explained: bool
) -> list[Caveat]:
    (low, high), accuracy = interval, case.analysis.accuracy
    reach = max(factor - low, high - factor) / factor
    if accuracy and reach > accuracy:
        reason = refinement.hindrance or "refinement cannot narrow it. See the other warnings."
        text = f"The interval reaches {reach:.2%} from the load factor, and not the {100 * accuracy:g}% asked for"
        return [Caveat("accuracy-missed", f"{text}: {reason}")]
    if accuracy or is_explained or low >= (1 - COARSE) * factor:
        return []
    text = f"On this mesh the load factor may be too high: it may converge to {low:.4g}, {1 - low / factor:.0%} less."
    return [Caveat("coarse-mesh", f"{text} Set analysis.accuracy to refine where the error is.")]


def _tables(refinement: Refinement) -> dict[str, Floats]:
    rows = [asdict(row) for row in refinement.history]
    return {f"accuracy/{name}": np.array([row[name] for row in rows], dtype=float) for name in rows[0]}
