"""What every formulation offers, whatever its mechanics."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from parlimit.arrays import Floats
from parlimit.case import Case
from parlimit.errors import NoFiniteAnswerError
from parlimit.progress import Iteration
from parlimit.results import Field

COLLAPSE = "collapse"
RATCHETING = "ratcheting"
ALTERNATING = "alternating-plasticity"


@dataclass(frozen=True)
class Mechanism:
    """A way to fail: the Lagrange multipliers, summed over the ranks.

    Its margin, dissipation less work, is linear in the strengths and in the ends of the load ranges (each times
    its load's scale). Wherever the margin is negative the structure fails, by Koiter's theorem.
    """

    mode: str
    strengths: dict[str, float]  # dissipation per unit of the strength at each dotted path of the case
    work: Floats  # (loads, 2) work per unit of each load's low and high end


class DeadLoadError(NoFiniteAnswerError):
    """The dead loads alone cause collapse, by this mechanism."""

    def __init__(self, message: str, mechanism: Mechanism | None = None) -> None:
        super().__init__(message)
        self.mechanism = mechanism


@dataclass(frozen=True)
class Details:
    """What only the final report needs."""

    elastic_factor: float | None
    location: tuple[float, ...]
    material: str
    governing_loads: dict[str, float] | None
    warnings: tuple[str, ...]
    fields: dict[str, Field]


@dataclass(frozen=True)
class Assessment:
    """The answer for one set of strengths and loads, the same on every rank."""

    load_factor: float
    mechanisms: tuple[Mechanism, ...]  # the governing one first
    optimisations: int
    history: tuple[Iteration, ...]  # of the governing optimisation
    details: Callable[[], Details]  # collective


class Formulation(Protocol):
    """A discretised structure that can be assessed again and again."""

    def assess(self, case: Case) -> Assessment:
        """Solve a variant of the case that differs in its numbers only. Collective."""
        ...
