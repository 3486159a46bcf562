"""The facets that carry a model's shape, with so wide an overlap that each rank can curve its own alone."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from mpi4py import MPI

from parlimit.arrays import Flags, Floats, Integers
from parlimit.mesh.mesh import Mesh
from parlimit.parallel import Route, Sharing, number_keys, unique_rows

_OVERLAP = 40  # rings of facets: as far as any corner's influence reaches, through curves, flats and fits in turn
_SLOTS = 4  # corners of a facet, at most


@dataclass(frozen=True)
class Skin:
    """Lines or faces. Nodes and facets are in the order of their global numbers, so sums round alike on all ranks."""

    ids: Integers  # (nodes,) as Mesh.node_ids
    points: Floats  # (nodes, 3)
    corners: Integers  # (facets, 4) in turn, then -1
    middles: Integers  # (facets, 4) of the edge from each corner to the next, then -1
    labels: Integers  # (facets,) equal where the regions are the same
    is_mine: Flags  # (facets,) of this rank's cells, and not of the overlap


def outer_skin(mesh: Mesh) -> Skin:
    """A shell's cells, or another model's boundary. Collective."""
    if mesh.dim < mesh.points.shape[1]:
        return _skin(mesh, *_facets(mesh, 2, [np.full(len(b.ids), b.shape.bit(2)) for b in mesh.blocks]))
    return _skin(mesh, *_facets(mesh, mesh.dim - 1, [block.boundary for block in mesh.blocks]))


def interfaces(mesh: Mesh) -> Skin | None:
    """The facets between cells of different regions. In a shell these are lines of the outer skin. Collective."""
    if mesh.dim < mesh.points.shape[1]:
        return None
    spans = np.full((len(mesh.points), 2), -np.inf)
    for at, block in enumerate(mesh.blocks):
        own = _labels(mesh, at, block.shape.bit(mesh.dim))
        if len(own) and (own == own[0]).all():  # the usual case, for which ufunc.at is slow
            is_used = np.bincount(block.nodes.ravel(), minlength=len(spans)) > 0
            spans[is_used] = np.maximum(spans[is_used], [own[0], -own[0]])
        else:
            np.maximum.at(spans, block.nodes, np.column_stack([own, -own])[:, None])
    is_mixed = mesh.sharing.combine(spans, np.maximum).sum(axis=1) > 0
    if not mesh.comm.allreduce(bool(is_mixed.any()), op=MPI.LOR):
        return None
    dim, masks = mesh.dim - 1, []
    for block in mesh.blocks:
        shape, mixed = block.shape, is_mixed[block.nodes]
        sides = range(len(shape.entities(dim)))
        bits = (mixed[:, shape.entity_nodes(dim, i)].all(axis=1) * shape.bit(dim, i) for i in sides)
        masks.append(sum(bits) & ~block.boundary)
    nodes, labels = _facets(mesh, dim, masks, by_cell=True)
    keys = np.sort(np.where(nodes < 0, -1, mesh.node_ids[nodes]))[:, :-4:-1]
    sharing, places = Sharing.of(mesh.comm, number_keys(mesh.comm, keys)[0])
    greatest = np.zeros(sharing.size, dtype=np.int64)
    np.maximum.at(greatest, places, labels)
    kept = labels < sharing.combine(greatest, np.maximum)[places]  # one side of each, so that they face alike
    return _skin(mesh, nodes[kept], labels[kept])


def _labels(mesh: Mesh, block: int, bits: int) -> Integers:
    """(cells,) a hash of the regions that have any of these entities, small enough to be exact as a float."""
    labels = np.zeros(len(mesh.blocks[block].ids), dtype=np.int64)
    for region in mesh.regions.values():
        labels = (3 * labels + (region[block] & bits > 0)) % (2**50 - 27)
    return labels


def _facets(mesh: Mesh, dim: int, masks: Sequence[Integers], by_cell: bool = False) -> tuple[Integers, Integers]:
    """The flagged entities' (facets, 8) corners and middles, and their labels."""
    nodes, labels = [], []
    for at, (block, mask) in enumerate(zip(mesh.blocks, masks, strict=True)):
        shape = block.shape
        for index, corners in enumerate(shape.entities(dim)):
            cells, own = np.flatnonzero(mask & shape.bit(dim, index)), shape.entity_nodes(dim, index)
            rows = np.full((len(cells), 2 * _SLOTS), -1)
            rows[:, np.r_[: len(corners), _SLOTS : _SLOTS + len(own) - len(corners)]] = block.nodes[cells][:, own]
            nodes.append(rows)
            labels.append(_labels(mesh, at, shape.bit(mesh.dim) | (0 if by_cell else shape.bit(dim, index)))[cells])
    return np.concatenate(nodes), np.concatenate(labels)


def _skin(mesh: Mesh, nodes: Integers, labels: Integers) -> Skin:
    rows = np.column_stack([np.where(nodes < 0, -1, mesh.node_ids[nodes]), labels])
    points = np.pad(mesh.points[nodes], ((0, 0), (0, 0), (0, 3 - mesh.points.shape[1])))
    if mesh.comm.size > 1:
        rows, points = _with_overlap(mesh.comm, rows, points)
    kept = _distinct(rows)
    rows, points = rows[kept], points[kept]
    is_node = rows[:, :-1] >= 0
    ids, first, places = np.unique(rows[:, :-1][is_node], return_index=True, return_inverse=True)
    local = np.full(is_node.shape, -1)
    local[is_node] = places
    return Skin(ids, points[is_node][first], local[:, :_SLOTS], local[:, _SLOTS:], rows[:, -1], kept < len(nodes))


def _with_overlap(comm: MPI.Comm, rows: Integers, points: Floats) -> tuple[Integers, Floats]:
    """Each corner's facets are filed on one rank, which the others ask for them, ring by ring."""
    facets, slots = np.nonzero(rows[:, :_SLOTS] >= 0)
    corners = rows[facets, slots]
    filing = Route(comm, corners % comm.size)
    keys = filing.send(corners)
    order = np.argsort(keys)
    keys, filed_rows, filed_points = keys[order], filing.send(rows[facets])[order], filing.send(points[facets])[order]
    asked, pieces = corners[:0], [(rows, points)]
    for _ in range(_OVERLAP):
        wanted = np.setdiff1d(pieces[-1][0][:, :_SLOTS], np.append(asked, -1))
        asked, asking = np.append(asked, wanted), Route(comm, wanted % comm.size)
        questions = asking.send(wanted)
        starts = np.searchsorted(keys, questions)
        counts = np.searchsorted(keys, questions, side="right") - starts
        found = np.arange(counts.sum()) + np.repeat(starts + counts - np.cumsum(counts), counts)
        answering = Route(comm, np.repeat(asking.sources, counts))
        pieces.append((answering.send(filed_rows[found]), answering.send(filed_points[found])))
    return np.concatenate([piece[0] for piece in pieces]), np.concatenate([piece[1] for piece in pieces])


def _distinct(rows: Integers) -> Integers:
    """Where each facet first occurs, in the order of their corners."""
    return np.unique(unique_rows(rows[:, :_SLOTS])[1], return_index=True)[1]
