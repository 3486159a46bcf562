"""The equilibrium operator, stored cell by cell."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from parlimit import kernels
from parlimit.arrays import Floats, Integers
from parlimit.linear.layout import Layout
from parlimit.parallel import Sharing


@dataclass(frozen=True)
class Patch:
    """Cells of one kind. Each has the same number of blocks (Gauss points), and each block `width` stresses."""

    operators: Floats  # (cells, blocks, width, columns): each block's A^T, volume included
    rows: Integers  # (cells, columns) int32: the local equation of each column, or -1 where it is held


class Equilibrium:
    """A maps the flat stresses of this rank's blocks to the forces on the equations that it owns."""

    def __init__(self, patches: Sequence[Patch], equations: Sharing) -> None:
        self.patches = tuple(patches)
        self.equations = equations
        self.comm = equations.comm
        self.layout = Layout(patch.operators.shape[:3] for patch in patches)

    def forces(self, stresses: Floats) -> Floats:
        """A x."""
        local = np.zeros(self.equations.size)
        for patch, part in zip(self.patches, self.layout.views(stresses), strict=True):
            kernels.scatter_forces(patch.operators, patch.rows, part, local)
        return self.equations.collect(local)

    def strains(self, motion: Floats) -> Floats:
        """A^T y: strains, each times its block's volume."""
        local, strains = self.equations.spread(motion), self.layout.empty()
        for patch, part in zip(self.patches, self.layout.views(strains), strict=True):
            kernels.gather_strains(patch.operators, patch.rows, local, part)
        return strains

    def column_norms(self) -> Floats:
        """The size of the forces that each unit stress exerts."""
        squares = [np.einsum("cbij,cbij->cbi", patch.operators, patch.operators) for patch in self.patches]
        return np.sqrt(np.concatenate([part.ravel() for part in squares]))
