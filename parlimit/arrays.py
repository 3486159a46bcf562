"""Names for the kinds of array that the packages pass around, and the length of vectors."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[Any]
Integers = NDArray[Any]
Flags = NDArray[Any]


def length(vectors: Floats) -> Floats:
    """Along the last axis, and several times faster than np.linalg.norm."""
    return np.sqrt(np.einsum("...i,...i->...", vectors, vectors))
