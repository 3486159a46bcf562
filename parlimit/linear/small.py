"""Many small positive definite matrices at once."""

import numpy as np

from parlimit.arrays import Floats

_LEAST_PIVOT = 1e-14  # of its diagonal entry: below it, rounding has left nothing of a pivot


def inverted(matrices: Floats) -> Floats:
    """Of (..., n, n), through L D L^T. They stay positive definite, however near to singular the matrices are."""
    size = matrices.shape[-1]
    rest = np.moveaxis(matrices, (-2, -1), (0, 1)).copy()
    roots, floors = np.zeros_like(rest), _LEAST_PIVOT * np.einsum("ii...->i...", rest)
    for k in range(size):
        roots[k, k], pivot = 1, np.maximum(rest[k, k], floors[k])
        multiples = rest[k + 1 :, k, None] / pivot
        rest[k + 1 :, k + 1 :] -= multiples * rest[k + 1 :, k]
        roots[k + 1 :, : k + 1] -= multiples * roots[k, : k + 1]
        roots[k] /= np.sqrt(pivot)
    roots = np.ascontiguousarray(np.moveaxis(roots, (0, 1), (-2, -1)))
    return roots.swapaxes(-1, -2) @ roots


def times(matrices: Floats, vectors: Floats) -> Floats:
    return np.einsum("...ij,...j->...i", matrices, vectors)
