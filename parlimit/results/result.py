"""What an analysis returns."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from parlimit.arrays import Floats
from parlimit.errors import InputError, suggestion
from parlimit.progress import Iteration
from parlimit.results.field import Field
from parlimit.results.summary import ReliabilitySummary, Summary

if TYPE_CHECKING:
    from parlimit.case import Case
    from parlimit.mesh.mesh import Mesh


class Answer:
    """The summary's main figures, as attributes of a result."""

    summary: Summary

    @property
    def load_factor(self) -> float:
        """The multiple of the live loads at which the structure fails."""
        return self.summary.load_factor

    @property
    def elastic_factor(self) -> float | None:
        """The multiple at which it first yields, if that is known and finite."""
        return self.summary.elastic_factor

    @property
    def mode(self) -> str:
        """How it fails: "collapse", "ratcheting" or "alternating-plasticity"."""
        return self.summary.mode

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.summary.warnings

    @property
    def reliability(self) -> ReliabilitySummary | None:
        """The failure probability, if the case has random variables."""
        return self.summary.reliability

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.summary.analysis} load factor {self.load_factor:.6g}, {self.mode}>"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(Answer):
    """A solved case. The mesh and the fields are this rank's part; the rest is the same on every rank."""

    summary: Summary
    case: Case
    history: tuple[Iteration, ...]
    mesh: Mesh
    fields: dict[str, Field]
    tables: dict[str, Floats] = dataclasses.field(default_factory=dict)  # by path, as "reliability/history"
