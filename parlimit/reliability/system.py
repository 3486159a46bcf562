"""What several design points mean together, to first order."""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtr

from parlimit.reliability.form import DesignPoint

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(96)


def added_probability(new: DesignPoint, known: Sequence[DesignPoint]) -> float:
    """The probability of failing at new but not at the known point that overlaps it most."""
    if not known or not np.isfinite(new.beta):
        return new.pf
    betas = np.array([[other.beta] for other in known])
    cosines = np.array([[other.direction @ new.direction] for other in known])
    sines = np.sqrt(np.maximum(1 - cosines**2, 1e-16))
    # Integrate along new's direction, as far as the density matters, with the nodes crowded at the start.
    start = max(new.beta, -6.0)
    length, fraction = np.sqrt(max(start, 0) ** 2 + 36) - start, (_NODES + 1) / 2
    along = start + length * fraction**2
    weights = length * fraction * _WEIGHTS * np.exp(-(along**2) / 2) / np.sqrt(2 * np.pi)
    return float((ndtr((betas - cosines * along) / sines) @ weights).min())


def additions(main: DesignPoint, others: Sequence[DesignPoint]) -> list[float]:
    """What each of the others, in turn, adds to the probability of their union (Hunter's upper bound)."""
    return [added_probability(other, [main, *others[:index]]) for index, other in enumerate(others)]
