"""Facts about a whole mesh, the same on any number of ranks. All are collective."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from parlimit.arrays import Floats, Integers
from parlimit.mesh.mesh import Mesh
from parlimit.parallel import global_max, global_min, number_keys


def cell_count(mesh: Mesh) -> int:
    return int(mesh.comm.allreduce(sum(len(block.ids) for block in mesh.blocks)))


def extent(mesh: Mesh) -> Floats:
    """(2, dim) least and greatest coordinates of the nodes."""
    low = global_min(mesh.comm, mesh.points.min(axis=0, initial=np.inf))
    return np.array([low, global_max(mesh.comm, mesh.points.max(axis=0, initial=-np.inf))])


def multiplicity(mesh: Mesh, dim: int) -> tuple[Integers, ...]:
    """For each block (cells, entities of this dimension): how many cells, on all ranks, have the entity."""
    if dim == mesh.dim:
        return tuple(np.ones((len(block.ids), 1), dtype=int) for block in mesh.blocks)
    if dim == 2:
        return tuple(
            np.where(b.boundary[:, None] & [b.shape.bit(2, at) for at in range(len(b.shape.faces))], 1, 2)
            for b in mesh.blocks
        )
    # A vertex or an edge has a node of its own.
    nodes = [np.hsplit(block.nodes, [len(block.shape.corners)])[dim] for block in mesh.blocks]
    local = sum(np.bincount(own.ravel(), minlength=len(mesh.points)) for own in nodes)
    counts = mesh.sharing.combine(np.asarray(local))
    return tuple(counts[own] for own in nodes)


def bodies(mesh: Mesh) -> tuple[Integers, int]:
    """(nodes,) labels from 0 of the parts that share no node, and their count."""
    size = len(mesh.points)
    hubs = np.concatenate([np.repeat(block.nodes[:, 0], block.nodes.shape[1]) for block in mesh.blocks])
    spokes = np.concatenate([block.nodes.ravel() for block in mesh.blocks])
    graph = coo_array((np.ones(len(hubs), dtype=bool), (hubs, spokes)), shape=(size, size))
    count, pieces = connected_components(graph, directed=False)

    # Each local piece takes the least node id that it has heard of, until no rank hears a lesser one.
    least = np.full(count, mesh.sharing.total)
    heard = mesh.node_ids
    while mesh.comm.allreduce(int((news := heard < least[pieces]).any())):
        np.minimum.at(least, pieces[news], heard[news])
        heard = mesh.sharing.combine(least[pieces], np.minimum)
    labels, total = number_keys(mesh.comm, least[:, None])
    return labels[pieces], total
