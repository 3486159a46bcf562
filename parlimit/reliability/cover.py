"""The states that are known to be safe: positive combinations of solved ones, and all that ask less."""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from parlimit.arrays import Floats
from parlimit.errors import NotConvergedError

# The most work that a load of its typical size is taken to do, relative to the dissipation. A bound keeps
# the program finite for a load that no safe state has carried yet.
_MOST_WORK = 1e4


class Cover:
    def __init__(self, sizes: Floats, strengths: int) -> None:
        """Sizes are the typical magnitudes of a state's entries."""
        ends = sizes[strengths:].reshape(2, -1).max(axis=0)
        self._sizes = np.concatenate([sizes[:strengths], np.tile(np.where(ends > 0, ends, 1.0), 2)])
        self._strengths = strengths
        self._safe = np.empty((0, len(sizes)))  # (p, state) as rooms

    def add(self, states: Floats) -> None:
        rooms = [self._to_room(state) @ state for state in states]
        self._safe = np.unique(np.vstack([self._safe, *rooms]), axis=0)

    def covers(self, state: Floats) -> bool:
        unloaded = self._sizes * (np.arange(len(state)) < self._strengths)
        return bool(self.faces(state[None], unloaded)[0] @ state >= -1e-9)

    def faces(self, states: Floats, centre: Floats) -> Floats:
        """For each state, the face through which the line to it from the centre leaves the cover.

        A face is a row like a mechanism's, which no safe state contradicts. Its margin at the centre is 1.
        """
        count, size = states.shape
        maps = np.array([self._to_room(state) for state in states])
        each = sparse.identity(count)  # one program for all the states: the call costs more than the solve
        for method, presolve in (("highs-ds", False), ("highs-ds", True), ("highs-ipm", True)):
            program = linprog(
                np.einsum("kij,kj->ki", maps, states).ravel(),
                A_ub=sparse.kron(each, -self._safe, format="csr"),
                b_ub=np.zeros(count * len(self._safe)),
                A_eq=sparse.kron(each, (self._to_room(centre) @ centre)[None], format="csr"),
                b_eq=np.ones(count),
                bounds=(0, _MOST_WORK),
                method=method,
                options={"presolve": presolve, "maxiter": 100_000},
            )
            if program.success:  # the program is degenerate, and now and then a method trips on that
                return np.einsum("ki,kij->kj", program.x.reshape(count, size), maps)
        if count > 1:
            return np.vstack([self.faces(state[None], centre) for state in states])
        raise NotConvergedError(f"The reliability search could not combine its safe states: {program.message}")

    def _to_room(self, state: Floats) -> Floats:
        """The matrix that takes this state to (strengths, lower ends, -upper ends), where more is safer."""
        first, second = np.arange(self._strengths, len(state)).reshape(2, -1)
        turned = state[first] > state[second]  # by a negative scale
        lower, upper = np.where(turned, second, first), np.where(turned, first, second)
        rows = np.diag(1 / self._sizes)
        return np.vstack([rows[: self._strengths], rows[lower], -rows[upper]])
