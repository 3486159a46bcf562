"""One flat array, seen as several shaped ones."""

import math
from collections.abc import Iterable
from itertools import accumulate, pairwise

import numpy as np

from parlimit.arrays import Floats


class Layout:
    """Arithmetic works on the flat array; kernels work on its views."""

    def __init__(self, shapes: Iterable[tuple[int, ...]]) -> None:
        self.shapes = tuple(shapes)
        self._ends = [0, *accumulate(math.prod(shape) for shape in self.shapes)]
        self.size = self._ends[-1]

    def empty(self) -> Floats:
        return np.empty(self.size)

    def views(self, flat: Floats) -> list[Floats]:
        spans = zip(pairwise(self._ends), self.shapes, strict=True)
        return [flat.reshape(-1)[start:end].reshape(shape) for (start, end), shape in spans]
