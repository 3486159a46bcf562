"""Several copies of the layers at each Gauss point, tied so that all have the same resultants.

The ties are eliminated point by point: the copies act as springs in series. That leaves the matrix of one copy.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from parlimit.arrays import Floats
from parlimit.linear.equilibrium import Equilibrium
from parlimit.linear.small import inverted, times


class Copies:
    """An equilibrium operator on stresses (points, layers, copies, width), from a layered one.

    Its equations are those of `single`, for the copies' mean, and then (points, copies, resultants) ties: each
    copy's departure from that mean.
    """

    def __init__(self, single: Equilibrium, count: int) -> None:
        layering = single.patches[0].layering
        assert layering is not None
        self.comm, self.single, self.count, self.layering = single.comm, single, count, layering
        self.sums = Equilibrium([replace(patch, layering=None) for patch in single.patches], single.shared)
        self.resultants = layering.shape[2]
        # (points, 1, 1): they make a tie about as large as the other equations.
        self.scales = self.sums.column_norms().reshape(-1, 1, self.resultants).mean(axis=2, keepdims=True)
        self.size = single.size + len(self.scales) * count * self.resultants

    def forces(self, stresses: Floats) -> Floats:
        layers, width, _ = self.layering.shape
        sums = np.tensordot(stresses.reshape(-1, layers, self.count, width), self.layering, ([1, 3], [0, 1]))
        mean = sums.mean(axis=1, keepdims=True)
        return np.concatenate([self.sums.forces(mean), self.scales * (sums - mean)], axis=None)

    def strains(self, motion: Floats) -> Floats:
        motion, ties = self.split(motion)
        shared = self.sums.strains(motion).reshape(-1, 1, self.resultants) / self.count
        return np.tensordot(shared + self.scales * ties, self.layering, (2, 2)).swapaxes(1, 2).ravel()

    def column_norms(self) -> Floats:
        norms = self.single.column_norms().reshape(-1, self.layering.shape[1])
        return np.repeat(norms, self.count, axis=0).ravel()

    def split(self, vector: Floats) -> tuple[Floats, Floats]:
        """The part for `single`, and the ties' part less its mean over the copies, which stands for nothing."""
        ties = vector[self.single.size :].reshape(-1, self.count, self.resultants)
        return vector[: self.single.size], ties - ties.mean(axis=1, keepdims=True)


class Series:
    """The ties of A D A^T, eliminated. `compliances` is the D that is left, for the operator `copies.sums`."""

    def __init__(self, copies: Copies, compliances: Floats) -> None:
        self._copies, (layers, width, _) = copies, copies.layering.shape
        pairs = np.einsum("lai,lbj->labij", copies.layering, copies.layering)
        own = np.tensordot(compliances.reshape(-1, layers, copies.count, width, width), pairs, ([1, 3, 4], [0, 1, 2]))
        self._inverses = inverted(own)  # (points, copies, resultants, resultants)
        self.compliances = inverted(self._inverses.sum(axis=1))

    def solve(self, forces: Floats, solve_single: Callable[[Floats], Floats]) -> Floats:
        copies = self._copies
        forces, ties = copies.split(forces)
        strains = times(self._inverses, ties / copies.scales)
        motion = solve_single(forces + copies.sums.forces(times(self.compliances, strains.sum(axis=1))))
        total = copies.sums.strains(motion).reshape(-1, copies.resultants)
        for _ in range(2):  # the second time for rounding, which must not fall on a copy that does not yield
            strains += times(self._inverses, times(self.compliances, total - strains.sum(axis=1))[:, None])
        return np.concatenate([motion, (strains - strains.mean(axis=1, keepdims=True)) / copies.scales], axis=None)
