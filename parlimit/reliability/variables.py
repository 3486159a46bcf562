"""Random variables as functions of standard normal ones, which keeps the far tails exact."""

from collections.abc import Callable
from dataclasses import dataclass
from math import exp, log1p, sqrt
from typing import Protocol

import numpy as np

from parlimit.arrays import Floats


class Marginal(Protocol):
    @property
    def least(self) -> float:
        """The lower end of the variable's support."""
        ...

    def at(self, u: float) -> tuple[float, float]:
        """The value whose probability is that of the standard normal u, and its derivative by u."""
        ...


@dataclass(frozen=True)
class Normal:
    mean: float
    deviation: float
    least = -np.inf

    def at(self, u: float) -> tuple[float, float]:
        return self.mean + self.deviation * u, self.deviation


@dataclass(frozen=True)
class Lognormal:
    """The mean and deviation are those of the variable, not of its logarithm."""

    mean: float
    deviation: float
    least = 0.0

    def at(self, u: float) -> tuple[float, float]:
        spread = sqrt(log1p((self.deviation / self.mean) ** 2))
        value = self.mean * exp(min(spread * (u - spread / 2), 200))  # a wild trial step must not overflow
        return value, spread * value


DISTRIBUTIONS: dict[str, Callable[[float, float], Marginal]] = {"normal": Normal, "lognormal": Lognormal}


@dataclass(frozen=True)
class Variables:
    """Independent random variables. The origin of standard normal space is the point of their medians."""

    marginals: tuple[Marginal, ...]

    def at(self, u: Floats) -> tuple[Floats, Floats]:
        """The (n,) physical values at a standard normal point, and their (n, n) derivatives by it."""
        values, slopes = zip(*(m.at(v) for m, v in zip(self.marginals, u, strict=True)), strict=True)
        return np.array(values), np.diag(slopes)
