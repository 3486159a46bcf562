"""What a summary's figures mean, in the words that the terminal and the report share."""

from collections.abc import Sequence

from parlimit.results.reliability import ReliabilitySummary
from parlimit.results.rounding import bracket_text
from parlimit.results.summary import Summary

MODES = {
    "collapse": "plastic collapse",
    "ratcheting": "ratcheting",
    "alternating-plasticity": "alternating plasticity",
    "out-of-range": "a number out of range",
}
_MARGINAL = 0.02  # a factor this close to 1 is within the usual error of a mesh


def verdict(found: Summary) -> tuple[str, str]:
    """The words, and whether they are "good", "doubtful" or "bad"."""
    return _estimated_verdict(found) if found.bound == "estimate" else _proven_verdict(found)


def _estimated_verdict(found: Summary) -> tuple[str, str]:
    factor, limit = found.load_factor, found.analysis == "limit"
    if found.buckling_factor is not None and found.buckling_factor < min(factor, 1):
        return "buckles under the loads as given", "bad"
    if abs(factor - 1) < _MARGINAL:
        side = "below" if factor < 1 else "above"
        return f"marginal: just {side} 1, and too close for an estimate to decide", "doubtful"
    if factor > 1:
        return f"above 1: {'carries' if limit else 'shakes down under'} the loads as given", "good"
    return f"below 1: {'collapses' if limit else 'does not shake down'} under the loads as given", "bad"


def _proven_verdict(found: Summary) -> tuple[str, str]:
    """Only a lower bound shows that the loads are carried, and only an upper bound that they are not."""
    if found.lower is not None and found.lower >= 1:
        return "above 1: carries the loads as given", "good"
    if found.upper is not None and found.upper < 1:
        return "below 1: collapses under the loads as given", "bad"
    if found.gap is not None:
        return "undecided: 1 lies between the bounds. Set a smaller analysis.gap", "doubtful"
    reason = "an upper bound cannot show safety" if found.lower is None else "a lower bound cannot show collapse"
    return f'undecided: {reason}. Set analysis.bound = "both"', "doubtful"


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
