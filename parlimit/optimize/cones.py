"""The product of all second-order cones {u : u[0] >= |u[1:]|}, on flat vectors."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from mpi4py import MPI

from parlimit import kernels
from parlimit.arrays import Floats
from parlimit.linear import Layout
from parlimit.parallel import global_min

_LEAST_ROOM = 1e-6  # with less, the barrier is so stiff that rounding swamps the other directions


@dataclass(frozen=True)
class Curvature:
    """How the multipliers answer a change of the slacks: H = 2 v v^T - weight diag(1, -1, ..., -1) in each cone."""

    v: Floats  # flat, like the slacks
    weights: Floats  # one for each cone


class Cones:
    def __init__(self, comm: MPI.Comm, shapes: Sequence[tuple[int, ...]]) -> None:
        """Each shape is one family's (blocks, cones, cone size)."""
        self._comm = comm
        self.vectors = Layout(shapes)
        self.scalars = Layout(shape[:2] for shape in shapes)
        self.count: int = comm.allreduce(self.scalars.size)
        self._rows = Layout((blocks * cones, size) for blocks, cones, size in shapes)
        self._numbers = Layout((blocks * cones,) for blocks, cones, _ in shapes)

    def inverse(self, u: Floats) -> Floats:
        """The Jordan inverse: on the central path, z = mu inverse(s)."""
        result = self.vectors.empty()
        for rows, out in self._by_family(u, result):
            out[:] = -rows
            out[:, 0] = rows[:, 0]
            out /= np.einsum("ci,ci->c", rows, out)[:, None]
        return result

    def heads(self, u: Floats) -> Floats:
        return np.concatenate([rows[:, 0] for rows in self._rows.views(u)])

    def tail_lengths(self, u: Floats) -> Floats:
        return np.sqrt(
            np.concatenate([np.einsum("ci,ci->c", rows[:, 1:], rows[:, 1:]) for rows in self._rows.views(u)])
        )

    def dots(self, u: Floats, v: Floats) -> Floats:
        return np.concatenate([np.einsum("ci,ci->c", *pair) for pair in self._by_family(u, v)])

    def with_heads(self, u: Floats, heads: Floats) -> Floats:
        result = u.copy()
        for rows, values in zip(self._rows.views(result), self._numbers.views(heads), strict=True):
            rows[:, 0] = values
        return result

    def scaled(self, u: Floats, factors: Floats) -> Floats:
        """Each cone's part times its own factor."""
        pairs = zip(self._rows.views(u), self._numbers.views(factors), strict=True)
        return np.concatenate([(rows * values[:, None]).ravel() for rows, values in pairs])

    def longest_step(self, u: Floats, du: Floats) -> float:
        """How far u can go along du before it leaves a cone on any rank."""
        return global_min(self._comm, min(kernels.longest_step(*pair) for pair in self._by_family(u, du)))

    def nesterov_todd(self, s: Floats, z: Floats) -> Curvature:
        """The curvature with H s = z."""
        curvature = Curvature(self.vectors.empty(), self.scalars.empty())
        for v, weights, slacks, duals in self._with_curvature(curvature, s, z):
            kernels.scale_cones(slacks, duals, v, weights)
        return curvature

    def of_barrier(self, s: Floats, z: Floats) -> Curvature:
        """The curvature of the logarithmic barrier at s, weighted cone by cone to give the multipliers z."""
        s = self.with_heads(s, np.maximum(self.heads(s), (1 + _LEAST_ROOM) * self.tail_lengths(s)))
        curvature = Curvature(self.inverse(s), self.scalars.empty())
        for v, weights, slacks, duals in self._with_curvature(curvature, s, z):
            weights[:] = duals[:, 0] / slacks[:, 0]
            v *= np.sqrt(duals[:, :1] / v[:, :1])
        return curvature

    def root_times(self, curvature: Curvature, u: Floats) -> Floats:
        """W u, where H = W W."""
        product = self.vectors.empty()
        for arrays in self._with_curvature(curvature, u, product):
            kernels.root_times(*arrays)
        return product

    def central_misfit(
        self, curvature: Curvature, s: Floats, ds: Floats, sums: Floats, reach: float, mu: float
    ) -> Floats:
        """What a step's sums W (s + ds) + W^-1 (z + dz) lack, if the products are to be mu at `reach` along it."""
        misfit = self.vectors.empty()
        for v, weights, slacks, steps, part, out in self._with_curvature(curvature, s, ds, sums, misfit):
            kernels.central_misfit(v, weights, slacks, steps, part, reach, mu, out)
        return misfit

    def dual_step(self, curvature: Curvature, target: Floats, ds: Floats) -> Floats:
        """dz = target - H ds."""
        dz = self.vectors.empty()
        for arrays in self._with_curvature(curvature, target, ds, dz):
            kernels.dual_step(*arrays)
        return dz

    def _by_family(self, *vectors: Floats) -> Iterator[tuple[Floats, ...]]:
        return zip(*map(self._rows.views, vectors), strict=True)

    def _with_curvature(self, curvature: Curvature, *vectors: Floats) -> Iterator[tuple[Floats, ...]]:
        weights = self._numbers.views(curvature.weights)
        return zip(self._rows.views(curvature.v), weights, *map(self._rows.views, vectors), strict=True)
