"""Whether the loads as given are carried. It is always derived from a summary's figures, and never stored in it."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from parlimit.results.summary import Summary

PASSES, FAILS, UNDECIDED = "passes", "fails", "undecided"
_MARGINAL = 0.02  # with no interval: a factor this close to 1 is within the usual error of a mesh


def verdict_of(found: Summary) -> str:
    return FAILS if buckles(found) else plastic_verdict(found)


def buckles(found: Summary) -> bool:
    return found.buckling_factor is not None and found.buckling_factor < 1


def plastic_verdict(found: Summary) -> str:
    """Only the low end can show that the loads are carried, and only the high end that they are not."""
    factor = found.load_factor
    if found.bound != "estimate":
        low, high = found.lower, found.upper
    elif found.interval == (None, None):
        if abs(factor - 1) < _MARGINAL:
            return UNDECIDED
        low = high = factor
    else:
        # `verify` rechecks the factor and not the interval, so no interval may overrule the factor.
        low = found.interval[0] if factor >= 1 else None
        high = found.interval[1] if factor < 1 else None
    if low is not None and low >= 1:
        return PASSES
    if high is not None and high < 1:
        return FAILS
    return UNDECIDED
