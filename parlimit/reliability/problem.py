"""What the search needs to know of a structure.

A state is the vector (strengths, first ends of the load ranges, second ends). The safe states form a convex
cone, and stay safe when a strength grows or a range shrinks.
"""

from collections.abc import Callable
from dataclasses import dataclass

from parlimit.arrays import Floats


@dataclass(frozen=True)
class Evidence:
    """What one solve proves, about every state."""

    mechanisms: Floats  # (k, state) rows; a state fails if its product with one of them is negative
    safe: Floats  # (p, state) safe states; there may be none


@dataclass(frozen=True)
class Problem:
    variables: int
    state: Callable[[Floats], tuple[Floats, Floats]]  # at a standard normal point, with (state, n) derivatives
    solve: Callable[[Floats, Floats], Evidence]  # at a standard normal point, but with the given strengths
    weakest: Floats  # (strengths,) the least values that solve accepts
    tolerance: float  # of solve, relative

    @property
    def strengths(self) -> int:
        return len(self.weakest)
