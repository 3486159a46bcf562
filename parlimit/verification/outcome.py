"""What a recheck finds."""

from dataclasses import asdict, dataclass
from typing import NamedTuple

from parlimit.results.summary import strict_json


class Checked(NamedTuple):
    """One condition of the proof. The error is relative, and NaN does not pass."""

    name: str
    error: float
    limit: float
    passed: bool
    meaning: str  # one sentence: what holds if it passes


def checked(name: str, error: float, limit: float, meaning: str) -> Checked:
    return Checked(name, float(error), float(limit), bool(error <= limit), meaning)


@dataclass(frozen=True)
class Verification:
    """The same on every rank."""

    checks: tuple[Checked, ...]
    unchecked: tuple[str, ...]  # a sentence for each claim of the result that the checks do not cover

    @property
    def passed(self) -> bool:
        return bool(self.checks) and all(check.passed for check in self.checks)

    def to_json(self) -> str:
        """One object of strict JSON."""
        status, checks = "verified" if self.passed else "not-verified", [check._asdict() for check in self.checks]
        return strict_json({"status": status, "passed": self.passed, **asdict(self), "checks": checks})


class Findings(NamedTuple):
    """Of one formulation."""

    checks: list[Checked]
    unchecked: list[str]
    seen: set[str] | None  # the fields that the checks cover; None if they failed before they got to them
