"""The study's tables."""

import statistics
from collections.abc import Callable, Sequence
from operator import attrgetter

from runs.accuracy.rows import Row, percent
from runs.launch import print_table

HEADING = (
    f"{'run':<38}{'cells':>6}{'factor':>10}{'error':>9}{'low':>9}{'high':>9}{'holds':>6}"
    f"{'yield':>9}{'altern.':>9}{'s':>7}  warnings"
)


def line(row: Row) -> str:
    if row.factor is None:
        return f"{row.name:<38}failed: {row.failure[:110]}"
    interval = "".join(f"{percent(share):>9}" for share in (row.error, row.low, row.high))
    peaks = "".join(f"{percent(share):>9}" for share in (row.first_yield_error, row.alternating_error))
    holds = "yes" if row.holds else "NO"
    return f"{row.name:<38}{row.cells:>6}{row.factor:>10.4f}{interval}{holds:>6}{peaks}{row.seconds:>7.1f}  {row.codes}"


def print_summary(rows: Sequence[Row]) -> None:
    """A run that fails counts as one whose interval does not hold the answer."""
    columns = [
        "runs",
        "failed",
        "interval holds",
        "of those, from zero",
        "worst miss on the unsafe side",
        "median width where within 0.5%",
        "median width",
        "over 3% high",
        "of those, not shown",
        "first yield in tolerance (worst)",
        "alternating in tolerance (worst)",
        "seconds",
    ]
    for title in ("family", "model", "mode"):
        key = attrgetter(title)
        print()
        groups = {name: [row for row in rows if key(row) == name] for name in sorted(set(map(key, rows)))}
        print_table(
            [title, *columns], [[name or "none", *_figures(group)] for name, group in (groups | {"all": rows}).items()]
        )
    print("\nTargets: the interval holds in 95%, its low end is at most 2% above the truth, and the median width is at")
    print("most 1.5%. The tolerance of the peaks is 2% in solids and 1% elsewhere.")
    doubts = [row.uncertainty for row in rows]
    print("An interval holds the truth if it comes within that value's uncertainty, which is")
    print(f"{statistics.median(doubts):.2%} in the median and {max(doubts):.2%} at most.")
    if missed := [row for row in rows if not row.holds]:
        print(f"\nThe runs that miss, the least safe first:\n\n{HEADING}")
        print(*map(line, sorted(missed, key=attrgetter("unsafe_miss"), reverse=True)), sep="\n")


def _figures(rows: Sequence[Row]) -> list[object]:
    held = sum(row.holds for row in rows)
    solved = [row for row in rows if row.error is not None]
    return [
        len(rows),
        sum(row.factor is None for row in rows),
        f"{held} ({held / len(rows):.1%})",
        sum(row.holds and row.low == -1 for row in rows),
        f"{max(row.unsafe_miss for row in rows):.2%}" if any(row.low is not None for row in rows) else "-",
        _median_width([row for row in solved if abs(row.error) <= 0.005]),
        _median_width(solved),
        sum(row.error is not None and row.error > 0.03 for row in rows),
        sum(row.is_silently_high for row in rows),
        _peaks(rows, lambda row: row.first_yield_error),
        _peaks(rows, lambda row: row.alternating_error),
        f"{sum(row.seconds for row in rows):.0f}",
    ]


def _median_width(rows: Sequence[Row]) -> str:
    if not rows:
        return "-"
    return f"{statistics.median(row.width for row in rows):.2%} of {len(rows)}".replace("inf%", "unknown")


def _peaks(rows: Sequence[Row], error_of: Callable[[Row], float | None]) -> str:
    errors = [(error, 0.02 if row.model == "solid" else 0.01) for row in rows if (error := error_of(row)) is not None]
    if not errors:
        return "-"
    within = sum(abs(error) <= tolerance for error, tolerance in errors)
    return f"{within} of {len(errors)} ({max((error for error, _ in errors), key=abs):+.1%})"
