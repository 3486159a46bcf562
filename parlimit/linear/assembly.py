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
from parlimit.stages import Event


class Assembly:
    """Owns `matrix`, and fills it for any block-diagonal D. The cells' inner equations are eliminated first."""

    def __init__(self, equilibrium: Equilibrium) -> None:
        patches, equations = equilibrium.patches, equilibrium.shared
        owned, first, total = equations.owned, equations.first, equations.total
        self.inner_factors = [np.zeros((len(p.rows), p.inner, p.operators.shape[3])) for p in patches]
        pattern = _local_pattern(equilibrium)
        with everywhere(equations.comm):
            if total >= 2**31:
                raise InputError("The mesh has more equations than 32 bits can number.")
            if pattern.nnz >= 2**31:
                raise InputError("The mesh is too large for this number of ranks: use more of them.")

        numbers = equations.contiguous.astype(np.int32)
        ghosts, across = pattern[owned:], pattern[:owned, owned:].tocoo()
        leaving = ghosts.tocoo()
        self._route = Route(equations.comm, equations.ghost_owners[leaving.row])
        rows, columns = self._route.send(numbers[owned + leaving.row]) - first, self._route.send(numbers[leaving.col])
        inside = (first <= columns) & (columns < first + owned)
        diagonal = pattern[:owned, :owned] + _entries(rows[inside], columns[inside] - first, (owned, owned))
        off_diagonal = _entries(across.row, numbers[owned + across.col], (owned, total))
        off_diagonal += _entries(rows[~inside], columns[~inside], (owned, total))
        self._stored = diagonal.nnz + off_diagonal.nnz

        def slots(rows: Integers, columns: Integers, local_columns: Integers) -> Integers:
            """(cells, n, n) from (cells, n) local rows, and the columns by their global and their local numbers."""
            found = np.full((*rows.shape, rows.shape[1]), -1, dtype=np.int32)
            own_rows, inside = np.where(rows < owned, rows, -1), (first <= columns) & (columns < first + owned)
            for block, start, in_rows, in_columns in (
                (diagonal, 0, own_rows, np.where(inside, columns - first, -1)),
                (off_diagonal, diagonal.nnz, own_rows, np.where(inside, -1, columns)),
                (ghosts, self._stored, rows - owned, local_columns),
            ):
                if block.nnz:
                    kernels.find_slots(in_rows, in_columns, block.indptr, block.indices, start, found)
            return found

        self._slots = [slots(p.rows, np.append(numbers, -1)[p.rows], p.rows) for p in patches]
        self._arrivals = slots(rows[:, None], columns[:, None], rows[:, None]).ravel()
        every = np.arange(owned)[:, None]
        self._diagonal = slots(every, first + every, every).ravel()

        self._values = np.zeros(self._stored + ghosts.nnz)
        parts = [
            (block.indptr.astype(PETSc.IntType), block.indices.astype(PETSc.IntType, copy=False), values)
            for block, values in zip(
                (diagonal, off_diagonal), np.split(self._values[: self._stored], [diagonal.nnz]), strict=True
            )
        ]
        self.matrix = PETSc.Mat().createAIJWithArrays(
            ((owned, total), (owned, total)), parts if equations.comm.size > 1 else parts[0], comm=equations.comm
        )

    @Event("Assemble")
    def fill(self, patches: Sequence[Patch], compliances: Floats, shift: float, restricted: bool = True) -> None:
        """Set the matrix to A D A^T, with its diagonal larger by the fraction `shift`."""
        values = self._values
        values[:] = 0
        layout = Layout((*patch.shape, patch.shape[-1]) for patch in patches)
        parts = zip(layout.views(compliances), self._slots, self.inner_factors, strict=True)
        for patch, (part, slots, factors) in zip(patches, parts, strict=True):
            if patch.restricts and not restricted:
                factors[:] = 0  # so that a solve holds those equations' multipliers at zero
                factors = factors[:, :0].copy()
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


def _entries(rows: Integers, columns: Integers, shape: tuple[int, int]) -> sparse.csr_matrix:
    return sparse.csr_matrix((np.ones(len(rows), dtype=bool), (rows, columns)), shape)
