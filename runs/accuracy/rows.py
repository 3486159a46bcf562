"""One run, measured against its true values."""

import json
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import parlimit
from runs.accuracy.cases import Run
from runs.accuracy.problem import Reference
from runs.accuracy.references.store import true_values

ROUNDING = 1e-4  # ten times the optimiser's tolerance: no interval misses by so little


@dataclass(frozen=True, kw_only=True)
class Row:
    """`error`, `low`, `high` and the errors of the peaks are relative to the true value: 0.02 is 2% above it."""

    name: str
    family: str
    model: str
    true: float
    uncertainty: float
    reference: str
    factor: float | None = None  # None if the case was refused or did not converge
    error: float | None = None
    low: float | None = None
    high: float | None = None
    first_yield_error: float | None = None
    alternating_error: float | None = None
    mode: str = ""
    cells: int = 0
    seconds: float = 0.0
    codes: str = ""
    failure: str = ""

    @property
    def holds(self) -> bool:
        if self.low is None or self.high is None:
            return False
        slack = self.uncertainty + ROUNDING
        return self.low <= slack and self.high >= -slack

    @property
    def unsafe_miss(self) -> float:
        """How far the low end is above the true value, with no allowance for that value's uncertainty."""
        return max(self.low or 0.0, 0.0)

    @property
    def width(self) -> float:
        """As a share of the factor. It is infinite if an end is unknown."""
        if self.low is None or self.high is None or self.error is None:
            return float("inf")
        return (self.high - self.low) / (1 + self.error)

    @property
    def is_silently_high(self) -> bool:
        """Over 3% too high, while the interval neither reaches down to the truth nor says that its low end is unknown.

        No interval at all says nothing.
        """
        if self.error is None or self.error <= 0.03:
            return False
        if self.low is None:
            return self.high is None
        return self.low > self.uncertainty + ROUNDING


def read_rows(path: Path) -> list[Row]:
    """From the .jsonl file of a study."""
    lines = map(json.loads, path.read_text().splitlines())
    return [Row(**{key: value for key, value in entries.items() if key != "holds"}) for entries in lines]


def measure(run: Run, overrides: Sequence[str], folder: Path) -> Row:
    references = true_values(run.problem)
    true = references["load_factor"]
    row = Row(
        name=run.name,
        family=run.problem.family,
        model=run.problem.model.type,
        true=true.value,
        uncertainty=true.uncertainty,
        reference=true.kind,
    )
    case = run.case(overrides, folder)
    start = time.perf_counter()
    try:
        summary = parlimit.solve(case).summary
    except parlimit.ParlimitError as error:
        return replace(row, seconds=time.perf_counter() - start, failure=str(error))
    return replace(
        row,
        seconds=time.perf_counter() - start,
        factor=summary.load_factor,
        error=_relative(summary.load_factor, true),
        low=_relative(summary.interval[0], true),
        high=_relative(summary.interval[1], true),
        first_yield_error=_relative(summary.elastic_factor, references.get("elastic_factor")),
        alternating_error=_relative(summary.alternating_factor, references.get("alternating_factor")),
        mode=summary.mode,
        cells=summary.cells,
        codes=" ".join(summary.warning_codes),
    )


def percent(share: float | None) -> str:
    return "-" if share is None else f"{share:+.2%}"


def _relative(value: float | None, true: Reference | None) -> float | None:
    if value is None or true is None:
        return None
    return value / true.value - 1
