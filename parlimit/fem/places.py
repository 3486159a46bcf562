"""Saying where something is."""

from collections.abc import Iterable

import numpy as np
from mpi4py import MPI

from parlimit.arrays import Floats
from parlimit.parallel import largest


def place_text(point: Iterable[float]) -> str:
    values = np.array(list(point), dtype=float)
    values[np.abs(values) < 1e-9 * np.abs(values).max()] = 0
    return "(" + ", ".join(f"{value + 0.0:.5g}" for value in values) + ")"


def any_place(comm: MPI.Comm, points: Floats) -> str | None:
    """One of all ranks' (n, dim) points, the same on any number of them; None if there are none."""
    if not comm.allreduce(len(points)):
        return None
    skew = np.array([1, np.e, np.pi])[: points.shape[1]]
    return largest(comm, -points @ skew, lambda at: place_text(points[at]))[1]
