"""Assembly of A D A^T straight into the arrays of a PETSc matrix.

PETSc 3.18 has no COO assembly in Python, and setting values row by row costs a fifth of a factorisation.
So the matrix is built on arrays of ours: the diagonal block's values, then the off-diagonal block's, then
the entries of rows that other ranks own. Where each cell entry goes is worked out once.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from parlimit import kernels
from parlimit.arrays import Floats, Integers
from parlimit.errors import InputError
from parlimit.linear.equilibrium import Equilibrium, Patch
from parlimit.linear.layout import Layout
from parlimit.parallel import Route, everywhere
from parlimit.petsc import PETSc


class Assembly:
    """Owns `matrix`, and fills it for any block-diagonal D. The cells' inner equations are eliminated first."""

    def __init__(self, equilibrium: Equilibrium) -> None:
        patches = equilibrium.patches
        equations = equilibrium.shared
        owned, first, total = equations.owned, equations.first, max(equations.total, 1)

        self.inner_factors = [np.zeros((len(p.rows), p.inner, p.operators.shape[3])) for p in patches]
        pattern = _local_pattern(equilibrium)
        with everywhere(equations.comm):
            if pattern.nnz >= 2**31:
                raise InputError("The mesh is too large for this number of ranks: use more of them.")
        rows = np.repeat(np.arange(equations.size), np.diff(pattern.indptr))
        mine = pattern.indptr[owned]
        self._route = Route(equations.comm, equations.ghost_owners[rows[mine:] - owned])
        keys = equations.contiguous[rows] * total + equations.contiguous[pattern.indices]
        del rows
        arriving = self._route.send(keys[mine:])
        keys, inner = keys[:mine], pattern.indices[:mine] < owned
        arriving_inner = (arriving % total >= first) & (arriving % total < first + owned)
        diagonal = _merged(keys[inner], arriving[arriving_inner])
        off_diagonal = np.union1d(keys[~inner], arriving[~arriving_inner])

        def place(keys: Integers, inner: Integers) -> Integers:
            places = np.empty(len(keys), dtype=np.int32)
            places[inner] = np.searchsorted(diagonal, keys[inner])
            places[~inner] = len(diagonal) + np.searchsorted(off_diagonal, keys[~inner])
            return places

        self._stored = len(diagonal) + len(off_diagonal)
        leaving = self._stored + np.arange(pattern.nnz - mine, dtype=np.int32)
        places = np.concatenate([place(keys, inner), leaving])
        self._arrivals = place(arriving, arriving_inner)
        self._diagonal = np.searchsorted(diagonal, (first + np.arange(owned)) * (total + 1))
        self._slots = [np.empty((*p.rows.shape, p.rows.shape[1]), dtype=np.int32) for p in patches]
        for patch, slots in zip(patches, self._slots, strict=True):
            kernels.find_slots(patch.rows.astype(np.int32), pattern.indptr, pattern.indices, places, slots)

        def compressed(keys: Integers, first_column: int, values: Floats) -> tuple[Integers, Integers, Floats]:
            starts = np.searchsorted(keys, (first + np.arange(owned + 1)) * total)
            return starts.astype(PETSc.IntType), (keys % total - first_column).astype(PETSc.IntType), values

        self._values = np.zeros(self._stored + len(leaving))
        parts = (
            compressed(diagonal, first, self._values[: len(diagonal)]),
            compressed(off_diagonal, 0, self._values[len(diagonal) : self._stored]),
        )
        size = (owned, equations.total)
        self.matrix = PETSc.Mat().createAIJWithArrays(
            (size, size), parts if equations.comm.size > 1 else parts[0], comm=equations.comm
        )

    def fill(self, patches: Sequence[Patch], compliances: Floats, shift: float) -> None:
        """Set the matrix to A D A^T, with its diagonal larger by the fraction `shift`."""
        values = self._values
        values[:] = 0
        layout = Layout((*patch.shape, patch.shape[-1]) for patch in patches)
        parts = zip(layout.views(compliances), self._slots, self.inner_factors, strict=True)
        for patch, (part, slots, factors) in zip(patches, parts, strict=True):
            kernels.scatter_matrices(patch.operators, patch.summed_compliances(part), slots, factors, values)
        np.add.at(values, self._arrivals, self._route.send(values[self._stored :]))
        values[self._diagonal] *= 1 + shift
        self.matrix.assemble()  # tells PETSc that the values are new


def _local_pattern(equilibrium: Equilibrium) -> sparse.csr_matrix:
    """Which local equations share a cell."""
    size = equilibrium.shared.size
    incidences = []
    for patch in equilibrium.patches:
        free = patch.rows >= 0
        starts = np.concatenate([[0], np.cumsum(free.sum(axis=1))])
        entries = (np.ones(starts[-1], dtype=bool), patch.rows[free], starts)
        incidences.append(sparse.csr_matrix(entries, shape=(len(patch.rows), size)))
    incidence = sparse.vstack(incidences, format="csr")
    # The pattern is symmetric, so transposing it is the quickest way to sort its columns.
    return (incidence.T.tocsr() @ incidence).T.tocsr()


def _merged(many: Integers, few: Integers) -> Integers:
    """The union of sorted distinct keys with a few more, without sorting them all again."""
    few = np.unique(few)
    at = np.searchsorted(many, few)
    new = np.searchsorted(many, few, side="right") == at
    return np.insert(many, at[new], few[new])
