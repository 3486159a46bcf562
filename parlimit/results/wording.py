"""What a summary's figures mean, in the words that the terminal and the report share."""

from collections.abc import Sequence

from parlimit.results.reliability import ReliabilitySummary
from parlimit.results.rounding import bracket_text
from parlimit.results.summary import Summary
from parlimit.results.verdict import FAILS, PASSES, UNDECIDED, buckles, plastic_verdict

MODES = {
    "collapse": "plastic collapse",
    "ratcheting": "ratcheting",
    "alternating-plasticity": "alternating plasticity",
    "out-of-range": "a number out of range",
}
FACETED = "for the faceted shape, not the curved one"
_TONES = {PASSES: "good", UNDECIDED: "doubtful", FAILS: "bad"}


def verdict(found: Summary) -> tuple[str, str]:
    """The words, and whether they are "good", "doubtful" or "bad"."""
    words = _verdict_words(found)
    if is_faceted(found):
        words += f". The bounds are {FACETED}"
    elif found.bound == "estimate" and not has_interval(found):
        words += ". The mesh was not checked"
    return words, _TONES[found.verdict]


def is_faceted(found: Summary) -> bool:
    return "faceted-bounds" in found.warning_codes


def has_interval(found: Summary) -> bool:
    """Of an estimate. Strict bounds are shown as what they are."""
    return found.bound == "estimate" and found.interval != (None, None)


def _verdict_words(found: Summary) -> str:
    plastic, is_limit = plastic_verdict(found), found.analysis == "limit"
    fails_first = plastic == FAILS and found.load_factor <= (found.buckling_factor or 0)
    if buckles(found) and not fails_first:
        return "buckles under the loads as given"
    if plastic == PASSES:
        return f"above 1: {'carries' if is_limit else 'shakes down under'} the loads as given"
    if plastic == FAILS:
        return f"below 1: {'collapses' if is_limit else 'does not shake down'} under the loads as given"
    if found.bound != "estimate":
        return f"undecided: {_doubt_of_bounds(found)}"
    if has_interval(found):
        return f"undecided: {_doubt_of_interval(found)}"
    return f"marginal: just {'below' if found.load_factor < 1 else 'above'} 1, and too close for an estimate to decide"


def _doubt_of_bounds(found: Summary) -> str:
    if found.gap is not None:
        return "1 lies between the bounds. Set a smaller analysis.gap"
    reason = "an upper bound cannot show safety" if found.lower is None else "a lower bound cannot show collapse"
    return f'{reason}. Set analysis.bound = "both"'


def _doubt_of_interval(found: Summary) -> str:
    low, high = found.interval
    if low == 0 and "singular-peak" in found.warning_codes:
        return "a singular peak takes the factor to 0 as the mesh is refined. Model the sharp corner with its radius"
    if low is None and found.load_factor >= 1:
        reason = "the low end of the interval is unknown"
    elif high is None and found.load_factor < 1:
        reason = "the high end of the interval is unknown"
    else:
        reason = "1 lies within the interval"
    return f"{reason}. Set analysis.accuracy, or a smaller one"


def index_text(found: ReliabilitySummary) -> tuple[str, bool]:
    """Beta, and whether it is proven."""
    is_bounded = found.beta_lower is not None or (found.beta_upper is not None and found.beta_upper == found.beta)
    index = bracket_text(found.beta_lower, found.beta_upper) if is_bounded else f"{found.beta:.3f}"
    return index, is_bounded


def probabilities(found: ReliabilitySummary) -> list[tuple[float, str]]:
    """Each with its method: the best estimate first, then the simpler ones."""
    several = len(found.design_points) > 1 or (found.pf_system or 0) > 1.01 * found.pf
    estimates = []
    if found.sampling and found.pf_sampling is not None:
        low, high = found.sampling.interval
        estimates.append((found.pf_sampling, f"sampling; 95% interval {low:.3g} to {high:.3g}"))
    if several and found.pf_system is not None:
        estimates.append((found.pf_system, "FORM, all ways to fail"))
    which = ", the first design point alone" if several else ""
    if found.pf_sorm is not None:
        estimates.append((found.pf_sorm, f"SORM{which}"))
    which += ", at the lower bound on beta" if found.beta_lower is not None else ""
    estimates.append((found.pf, f"FORM{which}"))
    return estimates


def by_share(importance: dict[str, float]) -> list[tuple[str, float]]:
    return sorted(importance.items(), key=lambda entry: -round(entry[1], 3))


def variable_rows(found: ReliabilitySummary, share_format: str = ".1%") -> list[tuple[str, str, str, str, str]]:
    """Each random variable's name, mean, design value, importance and partial factor, the most important first."""

    def text(value: float | None, form: str) -> str:
        return "-" if value is None else format(value, form)

    return [
        (
            name,
            text(found.means.get(name), ".5g"),
            text(found.design_point.get(name), ".5g"),
            format(share, share_format),
            text(found.partial_factors.get(name), ".3f"),
        )
        for name, share in by_share(found.importance)
    ]


def vector_text(components: Sequence[float], digits: int) -> str:
    """Rounding noise beside the largest component is shown as the zero that it is."""
    noise = 1e-10 * max(map(abs, components), default=0)
    return f"({', '.join(_number_text(value, digits) if abs(value) > noise else '0' for value in components)})"


def _number_text(value: float, digits: int) -> str:
    """Whole units are kept, or a place in survey coordinates would be lost."""
    return f"{value:.0f}" if 10**digits <= abs(value) < 1e8 else f"{value:.{digits}g}"
