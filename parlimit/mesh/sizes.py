"""How large cells are, and how curved. Values for cells run block after block."""

import numpy as np

from parlimit.arrays import Floats, length
from parlimit.mesh.mesh import Block, Mesh


def arcs(mesh: Mesh, block: Block) -> tuple[Floats, Floats]:
    """(cells, edges) the square of each edge's chord, and how far its middle node is from that."""
    ends, middles = mesh.points[block.nodes[:, block.shape.edges]], block.nodes[:, len(block.shape.corners) :]
    chords, offsets = ends[:, :, 1] - ends[:, :, 0], mesh.points[middles] - ends.mean(axis=2)
    squares = np.maximum(length(chords) ** 2, 1e-300)
    return squares, length(offsets - chords * ((offsets * chords).sum(axis=2) / squares)[..., None])


def curvatures(mesh: Mesh) -> Floats:
    """(cells,) the greatest of any edge that each touches. Collective."""
    most = np.zeros(len(mesh.points))
    for block in mesh.blocks:
        squares, rises = arcs(mesh, block)
        np.maximum.at(most, block.nodes[:, block.shape.edges], (8 * rises / squares)[..., None])
    most = mesh.sharing.combine(most, np.maximum)
    return np.concatenate([most[block.nodes].max(axis=1) for block in mesh.blocks])


def sizes(mesh: Mesh) -> Floats:
    """(cells,) the diagonal of the box round each."""
    return np.concatenate([length(np.ptp(mesh.points[block.nodes], axis=1)) for block in mesh.blocks])
