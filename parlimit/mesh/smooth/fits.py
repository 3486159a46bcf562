"""A quadric through each corner of a faceted surface, from the corners round it.

With the normal as z, it is 2 z = a x^2 + 2 b x y + c y^2 + k z^2, where k is the principal curvature of greater
size. That has five parameters, so one ring of neighbours settles it, and it is exact for spheres and cylinders.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from parlimit.arrays import Floats, Integers, length
from parlimit.mesh.smooth.curves import across, dot, unit

_ITERATIONS = 8  # bring cylinders of seven facets to 1e-6 of their radius
_SECOND_RING = 1e-5  # its weight: it settles only what the first leaves open, as on a rim
_EXACT = 1e-7  # a misfit, over the distance, that counts as none


@dataclass(frozen=True)
class Quadrics:
    """The surfaces n.p = p.A p / 2, with p measured from the origin."""

    origins: Floats  # (quadrics, 3)
    normals: Floats  # (quadrics, 3)
    forms: Floats  # (quadrics, 3, 3)

    def at(self, which: Integers, points: Floats) -> tuple[Floats, Floats]:
        """The values and gradients of p.A p / 2 - n.p, for one quadric at each point."""
        offsets, normals = points - self.origins[which], self.normals[which]
        turned = np.einsum("pij,pj->pi", self.forms[which], offsets)
        return dot(turned / 2 - normals, offsets), turned - normals

    def distances(self, which: Integers, points: Floats, directions: Floats) -> Floats:
        """How far each point is from its quadric, along a unit direction on the side of the normal."""
        values, gradients = self.at(which, points)
        slopes = np.maximum(-dot(gradients, directions), 0.05)
        bending = np.einsum("pi,pij,pj->p", directions, self.forms[which], directions)
        return 2 * values / (slopes + np.sqrt(np.maximum(slopes**2 - 2 * bending * values, 0)))


def fit_quadrics(points: Floats, normals: Floats, rings: csr_array) -> tuple[Quadrics, Floats]:
    """Quadrics through the first of the points, which have rough normals, and the (quadrics,) misfit of each.

    `rings` is (quadrics, points), and marks the points of the facets at each. The misfit is a geometric mean over
    two rings, so a quadric that is exact on one side of a junction has a far smaller one than a quadric astride it.
    """
    count = len(normals)
    reach = csr_array(rings[:, :count] @ rings > 0, dtype=float) + csr_array(rings > 0, dtype=float)
    reach.sort_indices()
    centres = np.repeat(np.arange(count), np.diff(reach.indptr))
    is_other = (points[centres] != points[reach.indices]).any(axis=1)  # a corner on a crease is there twice
    centres, others, is_near = centres[is_other], reach.indices[is_other], reach.data[is_other] > 1
    starts = np.searchsorted(centres, np.arange(count))

    def total(values: Floats) -> Floats:
        return np.add.reduceat(values, starts)

    offsets = points[others] - points[centres]
    sizes = total(length(offsets) * is_near) / total(1.0 * is_near)
    offsets /= sizes[centres, None]
    distances = length(offsets)
    weights = np.where(is_near, 1, _SECOND_RING) / distances**2
    tangents = unit(
        across(offsets[np.flatnonzero(is_near)[np.searchsorted(centres[is_near], np.arange(count))]], normals)
    )
    shares, ridges = np.full(count, 0.5), np.full(count, 1e-3)  # of a in k, the rest being c's
    for _ in range(_ITERATIONS):
        frames = np.stack([tangents, np.cross(normals, tangents), normals], axis=1)
        x, y, z = np.einsum("pij,pj->ip", frames[centres], offsets)
        lift = shares[centres] * z**2
        columns = np.stack([(x**2 + lift) / 2, x * y, (y**2 + z**2 - lift) / 2, x, y])
        matrices, weighted = np.empty((count, 5, 5)), weights * columns
        for row, column in zip(*np.triu_indices(5), strict=True):
            matrices[:, row, column] = matrices[:, column, row] = total(weighted[row] * columns[column])
        # What the points leave open, such as the curvature between two rows of them, is taken as flat.
        matrices += ridges[:, None, None] * np.diag([1, 2, 1, 0, 0]) + 1e-13 * np.eye(5)
        solution = np.linalg.solve(matrices, total((weighted * z).T)[..., None])[..., 0]
        errors = z - np.einsum("kp,pk->p", columns, solution[centres])
        ridges = 1e-11 + total(weights * errors**2)
        a, b, c, d, e = solution.T
        forms = np.zeros((count, 3, 3))
        forms[:, 0, 0], forms[:, 0, 1], forms[:, 1, 0], forms[:, 1, 1] = a, b, b, c
        forms[:, 2, 2] = shares * a + (1 - shares) * c
        gradients = normals - d[:, None] * frames[:, 0] - e[:, None] * frames[:, 1]
        sense = np.where(a + c < 0, -1, 1)
        turn = np.arctan2(2 * b * sense, (a - c) * sense)[:, None] / 2
        normals, shares = unit(gradients), np.ones(count)
        tangents = unit(across(np.cos(turn) * frames[:, 0] + np.sin(turn) * frames[:, 1], normals))
    forms = frames.swapaxes(1, 2) @ forms @ frames / (sizes * length(gradients))[:, None, None]
    slopes = np.abs(errors) / distances + _EXACT
    is_far = ~is_near
    far = np.exp(total(np.log(slopes) * is_far) / np.maximum(total(1.0 * is_far), 1))
    near = total(slopes * is_near) / total(1.0 * is_near)
    return Quadrics(points[:count], normals, forms), far + near
