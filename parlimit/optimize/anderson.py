"""Anderson's acceleration of a fixed-point iteration u <- u + misfit(u), on distributed vectors."""

from collections import deque

import numpy as np
from mpi4py import MPI

from parlimit.arrays import Floats
from parlimit.parallel import global_sum

_RIDGE = 1e-12  # for misfits that lie on one line


class Anderson:
    """Moves to the mixture of the last few iterates that has the least misfit, and adds that misfit."""

    def __init__(self, comm: MPI.Comm, memory: int) -> None:
        self._comm = comm
        self._misfits: deque[Floats] = deque(maxlen=memory)
        self._images: deque[Floats] = deque(maxlen=memory)
        self._gram = np.zeros((memory, memory))  # of the misfits, the latest first

    def next(self, iterate: Floats, misfit: Floats) -> Floats:
        self._misfits.appendleft(misfit)
        self._images.appendleft(iterate + misfit)
        self._gram = np.roll(self._gram, 1, axis=(0, 1))
        gram = self._gram[: len(self._misfits), : len(self._misfits)]
        gram[0] = gram[:, 0] = global_sum(self._comm, [misfit @ other for other in self._misfits])
        if len(gram) == 1 or not 0 < np.trace(gram) < np.inf:
            return self._images[0]
        shares = np.linalg.solve(gram / np.trace(gram) + _RIDGE * np.eye(len(gram)), np.ones(len(gram)))
        shares /= shares.sum()
        mixture = shares[0] * self._images[0]
        for at in range(1, len(shares)):
            mixture += shares[at] * self._images[at]
        return mixture
