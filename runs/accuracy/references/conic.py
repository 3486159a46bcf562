"""The one kind of conic program that the references need, by Clarabel."""

import clarabel
import numpy as np
from numpy.typing import NDArray
from scipy import sparse


def greatest_last(matrix: sparse.spmatrix, right: NDArray[np.float64], cones: int, size: int) -> float:
    """The greatest last entry of an x for which right - matrix x is zeros, and then second-order cones of this size."""
    rows, unknowns = matrix.shape
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.max_threads = 1
    settings.static_regularization_constant = 1e-7  # by default it breaks down on solids
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-7
    solution = clarabel.DefaultSolver(
        sparse.csc_matrix((unknowns, unknowns)),
        np.append(np.zeros(unknowns - 1), -1),
        sparse.csc_matrix(matrix),
        right,
        [clarabel.ZeroConeT(rows - size * cones), *[clarabel.SecondOrderConeT(size)] * cones],
        settings,
    ).solve()
    if "Solved" not in str(solution.status):  # "AlmostSolved" leaves a gap of 5e-5 at most
        raise RuntimeError(f"Clarabel ended with {solution.status}.")
    return solution.x[-1]
