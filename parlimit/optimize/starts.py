"""Optima that are kept, to start similar programs from."""

from collections import deque

import numpy as np

from parlimit.arrays import Floats
from parlimit.optimize.point import Point
from parlimit.optimize.program import Program
from parlimit.parallel import global_sum

_KEPT = 4
_SIMILAR = 0.05  # relative change of the data; after steps of 0.1 a warm start lost as often as it won


class Starts:
    """For programs with one and the same equilibrium pattern."""

    def __init__(self) -> None:
        self._known: deque[tuple[int, list[Floats], Point]] = deque(maxlen=_KEPT)

    def add(self, program: Program, optimum: Point) -> None:
        self._known.appendleft((program.cones.count, _data(program), optimum))

    def nearest(self, program: Program) -> Point | None:
        """The optimum of the most similar program, if any is similar enough. Collective."""
        best, least = None, _SIMILAR
        for cones, data, optimum in self._known:
            if cones == program.cones.count:
                pairs = zip(data, _data(program), strict=True)
                changes, sizes = global_sum(
                    program.comm, [[(u - v) @ (u - v), (u @ u + v @ v) / 2] for u, v in pairs]
                ).T
                if (distance := np.sqrt(changes / np.maximum(sizes, 1e-300)).max()) < least:
                    best, least = optimum, distance
        return best


def _data(program: Program) -> list[Floats]:
    return [program.f, program.b, program.e, program.h]
