"""Sending rows of arrays to other ranks, and answers back."""

import math
from typing import Any

import numpy as np
from mpi4py import MPI
from numpy.typing import NDArray

from parlimit.arrays import Integers


class Route:
    """A reusable plan that takes row i of an array to the rank destinations[i]."""

    def __init__(self, comm: MPI.Comm, destinations: Integers) -> None:
        self._comm = comm
        self._order = np.argsort(destinations, kind="stable")
        self._sent = np.bincount(destinations, minlength=comm.size).astype(np.int64)
        self._received = np.empty_like(self._sent)
        comm.Alltoall(self._sent, self._received)

    @property
    def sources(self) -> Integers:
        """The rank that each delivered row came from, ascending."""
        return np.repeat(np.arange(self._comm.size), self._received)

    def send(self, rows: NDArray[Any]) -> NDArray[Any]:
        """The rows delivered to this rank."""
        return self._exchange(rows[self._order], self._sent, self._received)

    def reply(self, answers: NDArray[Any]) -> NDArray[Any]:
        """Return one answer for each delivered row; get one for each row sent, in its order."""
        arrived = self._exchange(answers, self._received, self._sent)
        ordered = np.empty_like(arrived)
        ordered[self._order] = arrived
        return ordered

    def _exchange(self, rows: NDArray[Any], leaving: Integers, arriving: Integers) -> NDArray[Any]:
        width = math.prod(rows.shape[1:])
        arrived = np.empty((int(arriving.sum()), *rows.shape[1:]), dtype=rows.dtype)
        self._comm.Alltoallv([np.ascontiguousarray(rows), leaving * width], [arrived, arriving * width])
        return arrived
