"""Lengths, areas and volumes of regions, by a quadrature that owes nothing to the package's."""

import numpy as np

from parlimit.mesh import entities, multiplicity, select
from parlimit.parallel import global_sum


def measure(mesh, region=None, dim=None):
    """Of a region's entities of one dimension, each counted once. Cells count with their Jacobian's sign."""
    dim = mesh.dim if dim is None else dim
    selection = select(mesh, region if region is None or isinstance(region, tuple) else (region,), "region")
    shared, total = multiplicity(mesh, dim), 0.0
    for number, index, cells in entities(mesh, selection, dim):
        block = mesh.blocks[number]
        sizes = np.ones(len(cells))
        if dim:
            shape = block.shape.entity_shape(dim, index)
            points, weights = _rule(shape)
            nodes = mesh.points[block.nodes[cells][:, block.shape.entity_nodes(dim, index)]]
            tangents = np.einsum("cnx,pnr->cprx", nodes, shape.gradients(points))
            if dim == mesh.dim:
                sizes = np.linalg.det(tangents) @ weights
            else:
                sizes = np.sqrt(np.linalg.det(tangents @ tangents.swapaxes(2, 3))) @ weights
        total += (sizes / shared[number][cells, index]).sum()
    return global_sum(mesh.comm, total)


def _rule(shape):
    """Gauss's rule on the cube, collapsed onto a simplex."""
    abscissae, factors = np.polynomial.legendre.leggauss(4)
    grid = np.indices([4] * shape.dim).reshape(shape.dim, -1).T
    points, weights = (abscissae[grid] + 1) / 2, (factors[grid] / 2).prod(axis=1)
    for axis in range(1, shape.sloped):
        left = 1 - points[:, :axis].sum(axis=1)
        points[:, axis] *= left
        weights *= left
    return points, weights
