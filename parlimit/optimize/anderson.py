"""Anderson's acceleration of a fixed-point iteration u <- u + misfit(u), on distributed vectors."""

from collections import deque

import numpy as np
from mpi4py import MPI

from parlimit.arrays import Floats
from parlimit.parallel import global_sum


class Anderson:
    """Moves to the mixture of the last few iterates that has the least misfit, and adds that misfit."""

    def __init__(self, comm: MPI.Comm, memory: int) -> None:
        self._comm = comm
        self._misfits: deque[Floats] = deque(maxlen=memory)
        self._images: deque[Floats] = deque(maxlen=memory)

    def next(self, iterate: Floats, misfit: Floats) -> Floats:
        self._misfits.append(misfit)
        self._images.append(iterate + misfit)
        gram = global_sum(self._comm, [[u @ v for v in self._misfits] for u in self._misfits])
        if len(gram) == 1 or not 0 < np.trace(gram) < np.inf:
            return self._images[-1]
        shares = np.linalg.solve(gram / np.trace(gram) + 1e-12 * np.eye(len(gram)), np.ones(len(gram)))
        shares /= shares.sum()
        mixture = shares[0] * self._images[0]
        for at in range(1, len(shares)):
            mixture += shares[at] * self._images[at]
        return mixture
