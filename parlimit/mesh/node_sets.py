"""A set of nodes as a region: the cells, facets, edges and vertices that it covers. This runs on one rank."""

from collections.abc import Sequence

import numpy as np

from parlimit.arrays import Flags, Integers
from parlimit.mesh.checks import Listed


def covered_by(members: Flags, listed: Sequence[Listed], boundaries: Sequence[Integers]) -> list[Integers]:
    """For each shape (cells,) masks, from (nodes,) flags.

    A set along the boundary also holds all corners of some cells and inner facets, where it turns a corner. Those
    are not what was meant, so an entity counts only if it has a node that those found before it do not explain.
    """
    dim = listed[0].shape.dim
    # A set of corners alone stands for the middles too, and so does any set on a linear cell, whose middles are -1.
    has_middles = any(
        members[cells.nodes[:, len(cells.shape.corners) :]][cells.nodes[:, -1] >= 0].any() for cells in listed
    )
    inside = np.append(members, True)
    masks = [np.zeros(len(cells.nodes), dtype=np.uint32) for cells in listed]

    def found(dim: int) -> list[tuple[int, int, Integers, Integers]]:
        """Block, bit, cells and their corners, for each entity of one dimension."""
        pieces = []
        for at, cells in enumerate(listed):
            near = np.flatnonzero(members[cells.corners].any(axis=1))
            for index, corners in enumerate(cells.shape.entities(dim)):
                nodes = cells.nodes[near][:, cells.shape.entity_nodes(dim, index) if has_middles else list(corners)]
                whole = inside[nodes].all(axis=1)
                pieces.append((at, cells.shape.bit(dim, index), near[whole], nodes[whole, : len(corners)]))
        return pieces

    def take(pieces: list[tuple[int, int, Integers, Integers]], explained: Flags) -> Flags:
        after = explained.copy()
        for at, bit, cells, corners in pieces:
            new = ~explained[corners].all(axis=1)
            masks[at][cells[new]] |= bit
            after[corners[new]] = True
        return after

    nothing, facets, vertices = np.zeros_like(members), found(dim - 1), found(0)
    filled, wanted = nothing.copy(), nothing.copy()
    for flags, pieces in ((filled, found(dim)), (wanted, vertices)):
        for *_, corners in pieces:
            flags[corners] = True
    explained = take(found(dim), nothing) if (filled == wanted).all() else nothing
    outer = []
    for at, bit, cells, corners in facets:
        is_outer = boundaries[at][cells] & bit > 0
        outer.append((at, bit, cells[is_outer], corners[is_outer]))
    explained = take(facets, explained | take(outer, nothing))
    if dim == 3:
        take(found(1), explained)
    take(vertices, nothing)
    return masks
