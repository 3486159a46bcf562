"""The equilibrium operator, stored cell by cell."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from mpi4py import MPI

from parlimit import kernels
from parlimit.arrays import Flags, Floats, Integers
from parlimit.linear.layout import Layout
from parlimit.parallel import Sharing
from parlimit.stages import Event


@dataclass(frozen=True)
class Patch:
    """Cells of one kind. Each has the same number of blocks (Gauss points), and each block `width` stresses."""

    operators: Floats  # (cells, blocks, width, columns): each block's A^T, volume included
    rows: Integers  # (cells, shared columns): the local equation of each, or -1 where it is held
    # (layers, their width, width) if each of those blocks is only the sum of several layers, which hold the stresses.
    # A layer's A^T is its matrix times the block's.
    layering: Floats | None = None
    restricts: bool = False  # whether the inner equations only restrict the stresses' pattern, and balance no force

    @property
    def shape(self) -> tuple[int, int, int]:
        """Of the stresses."""
        cells, blocks, width, _ = self.operators.shape
        layers, width = (1, width) if self.layering is None else self.layering.shape[:2]
        return cells, blocks * layers, width

    def summed(self, stresses: Floats) -> Floats:
        """(cells, blocks, width) over the layers."""
        if self.layering is None:
            return stresses
        flat = self.layering.reshape(-1, self.layering.shape[2])
        return (stresses.reshape(-1, len(flat)) @ flat).reshape(self.operators.shape[:3])

    def summed_compliances(self, compliances: Floats) -> Floats:
        """(cells, blocks, width, width) over the layers."""
        if self.layering is None:
            return compliances
        width = self.layering.shape[2]
        flat = np.einsum("lai,lbj->labij", self.layering, self.layering).reshape(-1, width**2)
        return (compliances.reshape(-1, len(flat)) @ flat).reshape(*self.operators.shape[:3], width)

    def strains(self, rows: Integers, motion: Floats, out: Floats) -> None:
        sums = out if self.layering is None else np.empty(self.operators.shape[:3])
        kernels.gather_strains(self.operators, rows, motion, sums)
        if self.layering is not None:
            flat = self.layering.reshape(-1, self.layering.shape[2])
            np.matmul(sums.reshape(-1, flat.shape[1]), flat.T, out=out.reshape(-1, len(flat)))

    def squared_column_norms(self) -> Floats:
        if self.layering is None:
            return np.einsum("cbij,cbij->cbi", self.operators, self.operators)
        gram = self.operators @ self.operators.swapaxes(2, 3)
        return np.einsum("lai,cbij,laj->cbla", self.layering, gram, self.layering, optimize=True)

    @property
    def inner(self) -> int:
        """The remaining columns, the last ones, are equations of their own cell alone."""
        return self.operators.shape[3] - self.rows.shape[1]


class Equilibrium:
    """A maps the flat stresses of this rank's blocks to the forces on the equations that it owns.

    A vector over those has the owned ones among the `shared` equations, then each cell's inner ones.
    A local vector has the ghosts between the two.
    """

    def __init__(self, patches: Sequence[Patch], shared: Sharing) -> None:
        self.patches = tuple(patches)
        self.shared = shared
        self.comm = shared.comm
        self.layout = Layout(patch.shape for patch in patches)
        inner = Layout((len(patch.rows), patch.inner) for patch in patches)
        self.size = shared.owned + inner.size
        self.local_size = shared.size + inner.size
        inner_rows = inner.views(np.arange(shared.size, self.local_size))
        # For each patch (cells, columns): where in a local vector each column's equation is.
        self.rows = [np.hstack([p.rows, more]).astype(np.int32) for p, more in zip(patches, inner_rows, strict=True)]

    @property
    def restrictions(self) -> Flags:
        """(owned equations,) those that balance no force."""
        inner = [np.full(len(patch.rows) * patch.inner, patch.restricts) for patch in self.patches]
        return np.concatenate([np.zeros(self.shared.owned, dtype=bool), *inner])

    @Event("Forces")
    def forces(self, stresses: Floats) -> Floats:
        """A x."""
        local = np.zeros(self.local_size)
        for patch, rows, part in zip(self.patches, self.rows, self.layout.views(stresses), strict=True):
            kernels.scatter_forces(patch.operators, rows, patch.summed(part), local)
        return self.collect(local)

    @Event("Strains")
    def strains(self, motion: Floats) -> Floats:
        """A^T y: strains, each times its block's volume."""
        local, strains = self.spread(motion), self.layout.empty()
        for patch, rows, part in zip(self.patches, self.rows, self.layout.views(strains), strict=True):
            patch.strains(rows, local, part)
        return strains

    def collect(self, local: Floats) -> Floats:
        """Add up every rank's local contributions."""
        return np.concatenate([self.shared.collect(local[: self.shared.size]), local[self.shared.size :]])

    def spread(self, owned: Floats) -> Floats:
        return np.concatenate([self.shared.spread(owned[: self.shared.owned]), owned[self.shared.owned :]])

    def by_cell(self, owned: Floats) -> list[Floats]:
        """For each patch (cells, columns) of a motion, with zero where it is held."""
        local = np.append(self.spread(owned), 0)
        return [local[rows] for rows in self.rows]

    def from_cells(self, parts: Sequence[Floats]) -> Floats:
        """The inverse of `by_cell`. Where cells disagree it takes their mean, and it drops what is held."""
        sums, counts = np.zeros((2, self.local_size))
        for rows, values in zip(self.rows, parts, strict=True):
            sums += np.bincount(rows[rows >= 0], values[rows >= 0], self.local_size)
            counts += np.bincount(rows[rows >= 0], minlength=self.local_size)
        return self.collect(sums) / self.collect(counts)

    def row_norms(self) -> Floats:
        """The size of each equation."""
        local = np.zeros(self.local_size)
        for patch, rows in zip(self.patches, self.rows, strict=True):
            squares = np.einsum("cbij,cbij->cj", patch.operators, patch.operators)
            local += np.bincount(rows[rows >= 0], squares[rows >= 0], self.local_size)
        return np.sqrt(self.collect(local))

    def column_norms(self) -> Floats:
        """The size of the forces that each unit stress exerts."""
        return np.sqrt(np.concatenate([patch.squared_column_norms() for patch in self.patches], axis=None))


def share_equations(comm: MPI.Comm, names: Integers) -> tuple[Sharing, Integers]:
    """For equations named by an array of numbers, negative where held: their sharing, and the local rows."""
    rows = np.full(names.shape, -1, dtype=np.int32)
    sharing, rows[names >= 0] = Sharing.of(comm, names[names >= 0])
    return sharing, rows
