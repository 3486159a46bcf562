"""The convex program that every analysis comes down to.

    maximise a   subject to   A x = a f + b                      equilibrium, distributed
                              s = G x + a e + h  in the cones    yield, local to each block

Its dual asks for a motion y and cone multipliers z with A^T y + G^T z = 0 and f.y - e.z = 1, and minimises
h.z - b.y. Stresses should be of order one at yield, and the factor of order one or more.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from parlimit.arrays import Floats
from parlimit.linear import Copies, Equilibrium, Layout
from parlimit.optimize.cones import Cones
from parlimit.parallel import global_sum


@dataclass(frozen=True)
class Family:
    """A run of blocks that share a yield criterion: each has the same cones, with the same map G."""

    maps: Floats  # G: (cones, cone size, width)
    live: Floats  # e: (blocks, cones, cone size)
    capacity: Floats  # h: (blocks, cones, cone size)


class Program:
    """The families cover this rank's blocks in the order of the equilibrium operator. Vectors are flat."""

    def __init__(
        self, equilibrium: Equilibrium | Copies, families: Sequence[Family], live: Floats, dead: Floats
    ) -> None:
        self.equilibrium = equilibrium
        self.comm = equilibrium.comm
        self.families = tuple(families)
        self.f = live  # (owned equations,)
        self.b = dead
        self.e = _joined([family.live for family in families])
        self.h = _joined([family.capacity for family in families])
        self.blocks = Layout((len(family.live), family.maps.shape[2]) for family in families)
        self.cones = Cones(self.comm, [family.live.shape for family in families])
        # For each family (blocks,): the size of the stresses at which a block yields.
        self.sizes = [family.capacity[..., 0].max(axis=1) for family in families]
        self.unknowns = self.comm.allreduce(self.blocks.size) + 1
        # Whether each cone bounds its tail by a constant, so that the head of its multiplier enters the objective only.
        self.has_fixed_heads = not self.comm.allreduce(
            sum(family.maps[:, 0].any() or family.live[..., 0].any() for family in families)
        )
        self._maps = [family.maps.reshape(-1, family.maps.shape[2]) for family in families]
        self._images = Layout((len(family.live), len(map_)) for family, map_ in zip(families, self._maps, strict=True))

    def into_cones(self, x: Floats, a: float) -> Floats:
        """G x + a e."""
        image = self._images.empty()
        for map_, stresses, part in zip(self._maps, self.blocks.views(x), self._images.views(image), strict=True):
            np.matmul(stresses, map_.T, out=part)
        image += a * self.e
        return image

    def from_cones(self, z: Floats) -> Floats:
        """G^T z."""
        strains = self.blocks.empty()
        for map_, duals, part in zip(self._maps, self._images.views(z), self.blocks.views(strains), strict=True):
            np.matmul(duals, map_, out=part)
        return strains

    def slacks(self, x: Floats, a: float) -> Floats:
        return self.into_cones(x, a) + self.h

    def dot(self, first: Floats, second: Floats) -> float:
        return global_sum(self.comm, first @ second)


def _joined(parts: Sequence[Floats]) -> Floats:
    return np.ravel(parts[0]) if len(parts) == 1 else np.concatenate([part.ravel() for part in parts])
