"""A quantity over one rank's part of the mesh."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from parlimit.arrays import Floats

Place = Literal["nodes", "cells", "points"]


@dataclass(frozen=True, eq=False)
class Field:
    """Values at the nodes, in the cells or at the Gauss points.

    At "nodes" they are one (local nodes, ...) array. Otherwise there is an array for each block of the
    mesh: (cells, ...) in "cells", and (cells, Gauss points, ...) at "points". Every rank gives the same
    trailing shapes and types, even if it has no cells.
    """

    values: Floats | Sequence[Floats]
    at: Place
    description: str
    labels: tuple[str, ...] = ()  # names along the first trailing axis, such as those of the loads
