"""Which cells to refine: the worst, as far as a budget goes, whatever the rank count. All of it is collective."""

import numpy as np
from mpi4py import MPI

from parlimit.arrays import Flags, Floats, Integers
from parlimit.mesh import Mesh
from parlimit.mesh.local import count_after, edges_of
from parlimit.parallel import global_max, global_sum

# Cells are sorted into classes, so that rounding does not part those that symmetry makes equal.
_CLASSES, _PER_HALVING, _OFFSET = 160, 4, 0.377


def worst_share(comm: MPI.Comm, errors: Floats, share: float) -> Flags:
    """(cells,) the fewest that hold this share of the errors' sum (Doerfler's marking)."""
    classes = _classes(comm, errors)
    sums = np.cumsum(global_sum(comm, np.bincount(classes, errors, _CLASSES)))
    return (classes <= np.searchsorted(sums, share * sums[-1])) & (errors > 0)


def within_budget(mesh: Mesh, wanted: Flags, errors: Floats, field: Floats, most_cells: int) -> tuple[Flags, Flags]:
    """The (cells,) `wanted` ones with the greatest errors that fit, and their edges. `field` is for `edges_of`."""
    marks = edges_of(mesh, wanted, field)
    if count_after(mesh, marks) <= most_cells:
        return wanted, marks
    classes = _classes(mesh.comm, errors * wanted)
    fits, exceeds, best = -1, _CLASSES - 1, np.zeros_like(marks)
    while exceeds - fits > 1:
        middle = (fits + exceeds) // 2
        marks = edges_of(mesh, wanted & (classes <= middle), field)
        if count_after(mesh, marks) <= most_cells:
            fits, best = middle, marks
        else:
            exceeds = middle
    return wanted & (classes <= fits), best


def _classes(comm: MPI.Comm, errors: Floats) -> Integers:
    """(cells,) from 0 for the greatest."""
    shares = errors / (global_max(comm, errors.max(initial=0)) or 1.0)
    return np.minimum(_OFFSET - _PER_HALVING * np.log2(np.maximum(shares, 1e-300)), _CLASSES - 1).astype(int)
