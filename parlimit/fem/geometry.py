"""The map from reference cells to space. `nodes` is always (cells, nodes of the shape, dim) coordinates."""

import numpy as np

from parlimit.arrays import Floats
from parlimit.mesh import Shape


def positions(shape: Shape, nodes: Floats, points: Floats) -> Floats:
    """(cells, points, dim)."""
    return shape.basis(points) @ nodes


def tangents(shape: Shape, nodes: Floats, points: Floats) -> Floats:
    """(cells, points, shape.dim, dim): the transposed Jacobian."""
    slopes = shape.gradients(points).transpose(0, 2, 1).reshape(-1, len(shape.nodes))
    # From the first node, so that a model far from the origin keeps its digits.
    return (slopes @ (nodes - nodes[:, :1])).reshape(len(nodes), len(points), shape.dim, nodes.shape[2])


def normals(tangents: Floats) -> Floats:
    """(..., dim) outward normals of facets, as long as the facet's measure per reference measure."""
    if tangents.shape[-1] == 2:
        return tangents[..., 0, ::-1] * [1, -1]
    return np.cross(tangents[..., 0, :], tangents[..., 1, :])


def measures(tangents: Floats) -> Floats:
    """(...) length, area or volume per reference measure."""
    if tangents.shape[-2] == 1:
        return np.linalg.norm(tangents[..., 0, :], axis=-1)
    if tangents.shape[-2] < tangents.shape[-1]:
        return np.linalg.norm(normals(tangents), axis=-1)
    return (normals(tangents) * tangents[..., -1, :]).sum(axis=-1) * (-1) ** (tangents.shape[-1] + 1)


def inverses(tangents: Floats) -> Floats:
    """(..., dim, dim) matrices that turn reference gradients, as columns, into spatial ones."""
    if tangents.shape[-2] < tangents.shape[-1]:  # along a surface
        return np.linalg.pinv(tangents)
    if tangents.shape[-1] == 2:
        cofactors = tangents[..., ::-1, ::-1] * [[1, -1], [-1, 1]]
    else:
        cofactors = np.cross(np.roll(tangents, -1, axis=-2), np.roll(tangents, -2, axis=-2))
    return cofactors.swapaxes(-1, -2) / measures(tangents)[..., None, None]
