"""Global numbers and owners for things that several ranks know of, without any rank seeing them all."""

from typing import Any

import numpy as np
from mpi4py import MPI
from numpy.typing import NDArray

from parlimit.arrays import Integers
from parlimit.parallel.collective import sum_before
from parlimit.parallel.route import Route, route_by_range


def unique_rows(keys: Integers) -> tuple[Integers, Integers]:
    """The distinct rows in lexical order, and each row's place among them. Far faster than np.unique."""
    words = _packed(keys)
    order = np.lexsort(words[::-1]) if len(words) > 1 else np.argsort(words[0])
    is_new = np.arange(len(keys)) == 0
    for word in words:
        is_new[1:] |= np.diff(word[order]) != 0
    places = np.empty(len(keys), dtype=np.int64)
    places[order] = np.cumsum(is_new) - 1
    return keys[order[is_new]], places


def _packed(keys: Integers) -> list[Integers]:
    """The (rows, columns) keys as fewer (rows,) columns that sort alike, since each column costs a sort."""
    words: list[Integers] = []
    room = 0
    for column in keys.T.astype(np.int64, order="C"):
        low = int(column.min(initial=0))
        span = int(column.max(initial=0)) - low + 1
        if span <= room:
            words[-1], room = words[-1] * span + (column - low), room // span
        else:
            words.append(column)
            room = 2**62 // span
    return words


def number_keys(comm: MPI.Comm, keys: Integers) -> tuple[Integers, int]:
    """Number (n, width) keys in lexical order, which no rank count changes; also count the distinct ones.

    The first column must not be negative, and spreads the work: it should vary.
    """
    distinct, places = unique_rows(keys.astype(np.int64, copy=False))
    route = route_by_range(comm, distinct[:, 0])
    met, numbers = unique_rows(route.send(distinct))
    first = sum_before(comm, len(met))
    return route.reply(numbers + first)[places], comm.allreduce(len(met))


class Sharing:
    """Which rank owns each shared item: the lowest that has it. Local arrays list the owned items first.

    `Sharing.of` also says where each given id lies in such an array.
    """

    def __init__(self, comm: MPI.Comm, ids: Integers, owned: int, owners: Integers) -> None:
        self.comm = comm
        self.ids = ids  # (size,) owned ones ascending, then ghosts ascending
        self.size = len(ids)
        self.owned = owned
        self.ghost_owners = owners
        self.first: int = sum_before(comm, owned)
        self.total: int = comm.allreduce(owned)
        self._route = Route(comm, owners)
        self._lent = np.searchsorted(ids[:owned], self._route.send(ids[owned:]))
        # (size,) numbers that run through each rank's owned items in turn, as PETSc wants them
        self.contiguous = self.spread(self.first + np.arange(owned))

    @classmethod
    def of(cls, comm: MPI.Comm, ids: Integers) -> tuple["Sharing", Integers]:
        """Share out non-negative ids, of any shape and with repeats. Also returns their local places."""
        distinct, places = np.unique(ids.ravel().astype(np.int64, copy=False), return_inverse=True)
        route = route_by_range(comm, distinct)
        _, earliest, which = np.unique(route.send(distinct), return_index=True, return_inverse=True)
        owners = route.reply(route.sources[earliest][which])
        order = np.argsort(owners != comm.rank, kind="stable")
        owned = int((owners == comm.rank).sum())
        sharing = cls(comm, distinct[order], owned, owners[order[owned:]])
        return sharing, np.argsort(order)[places].reshape(ids.shape)

    def collect(self, local: NDArray[Any], op: np.ufunc = np.add) -> NDArray[Any]:
        """(owned, ...) totals of every rank's (size, ...) contributions."""
        totals = local[: self.owned].copy()
        op.at(totals, self._lent, self._route.send(local[self.owned :]))
        return totals

    def spread(self, owned: NDArray[Any]) -> NDArray[Any]:
        """(size, ...) values from their owners' (owned, ...) ones."""
        return np.concatenate([owned, self._route.reply(owned[self._lent])])

    def combine(self, local: NDArray[Any], op: np.ufunc = np.add) -> NDArray[Any]:
        """(size, ...) totals, the same to the last bit on every rank that has the item."""
        return self.spread(self.collect(local, op))
