"""Whether an elastic peak can be believed: at some corners the stress grows without end as the mesh is refined."""

import numpy as np

from parlimit.arrays import Flags, Floats, length
from parlimit.fem import geometry
from parlimit.fem.places import place_text
from parlimit.fem.quadrature import stress_basis
from parlimit.fem.structure import Structure
from parlimit.fem.supports import HELD
from parlimit.mesh import entities
from parlimit.parallel import global_max

_KINK = np.cos(np.radians(8))  # coarse curved cells meet at a few degrees on a smooth surface
_SCATTER = 0.1  # of the peak; resolved peaks showed up to 0.06
_STEEP = 0.65  # of the peak, lost across one cell; a thick sphere's peak is then about 5% low
_STRAIGHT = 0.02  # of the peak; how far a fall that counts as linear may stray from a plane


def doubt_about_peak(structure: Structure, place: Floats, stresses: Floats) -> str | None:
    """What is wrong with the peak at `place` of the (Gauss points, width) stresses, if anything. Collective."""
    body = structure.body
    mesh = body.mesh
    # The cells at the peak are those of the node nearest to it.
    distances = length(mesh.points - place)
    nearest = distances <= -global_max(mesh.comm, -distances.min(initial=np.inf))
    touching = [nearest[block.nodes].any(axis=1) for block in mesh.blocks]
    marks = np.zeros(len(mesh.points), dtype=np.uint8)
    for block, cells in zip(mesh.blocks, touching, strict=True):
        marks[block.nodes[cells]] = 1
    near = mesh.sharing.combine(marks, np.maximum) > 0
    if corner := _singular_corner(structure, near):
        return f"{corner}, where it grows without end as the mesh is refined"

    # A row for each node of the cells in two rings round the peak, as each of those cells sees it.
    readings = []
    for block, cells, values, materials in zip(
        mesh.blocks, touching, body.by_block(body.state.deviator(stresses)), body.cell_materials, strict=True
    ):
        ring = near[block.nodes].any(axis=1)
        labels = np.broadcast_arrays(materials[ring, None], nearest[block.nodes[ring]], cells[ring, None])
        at_nodes = stress_basis(block.shape, body.rule(block.shape), block.shape.nodes) @ values[ring]
        rows = np.dstack([*labels, mesh.points[block.nodes[ring]] - place, at_nodes])
        readings.append(rows.reshape(-1, rows.shape[2]))
    table = np.concatenate(mesh.comm.allgather(np.concatenate(readings)))
    table = table[table[:, 0] == table[(table[:, 1] * length(table[:, 3 + mesh.dim :])).argmax(), 0]]
    at_peak, in_first_ring = table[:, 1] > 0, table[:, 2] > 0
    offsets, deviators = np.split(table[:, 3:], [mesh.dim], axis=1)
    peaks = length(deviators[at_peak])
    if (scatter := np.ptp(peaks) / 2) > _SCATTER * peaks.max():
        return (
            f"{place_text(place)}, where the cells disagree on it by ±{scatter / peaks.max():.0%}: "
            "the mesh is too coarse there, or the point is singular"
        )
    # Cells in a row agree with each other however coarse they are. A steep fall is sound only if it goes on as in
    # bending: to the opposite sign, or in a straight line through the second ring.
    peak = deviators[at_peak].mean(axis=0)
    falls = 1 - deviators @ peak / max(peak @ peak, 1e-300)
    fall = falls[in_first_ring].max()
    goes_on = falls.max() >= 1.8 * min(fall, 1) or (falls.max() > 1.25 * fall and _is_linear(offsets, falls))
    if fall > _STEEP and not goes_on:
        return f"{place_text(place)} and falls by {min(fall, 1):.0%} across one cell: the mesh may be too coarse there"
    return None


def _is_linear(offsets: Floats, falls: Floats) -> bool:
    basis = np.column_stack([np.ones(len(offsets)), offsets / np.abs(offsets).max()])
    return bool(np.abs(basis @ np.linalg.lstsq(basis, falls, rcond=None)[0] - falls).max() < _STRAIGHT)


def _singular_corner(structure: Structure, near: Flags) -> str | None:
    """Compares the boundary's facets at each node near the peak. There are few, so all ranks get them."""
    mesh, dim = structure.body.mesh, structure.body.mesh.dim
    clamped = (structure.freedom.slots == HELD).all(axis=1)
    rows = []
    for number, index, cells in entities(mesh, tuple(block.boundary for block in mesh.blocks), dim - 1):
        block = mesh.blocks[number]
        shape = block.shape.entity_shape(dim - 1, index)
        nodes = block.nodes[cells][:, block.shape.entity_nodes(dim - 1, index)]
        nodes = nodes[near[nodes].any(axis=1)]
        points = mesh.points[nodes]
        normals = geometry.normals(geometry.tangents(shape, points, shape.nodes))
        normals /= np.maximum(length(normals), 1e-300)[..., None]
        inward = points.mean(axis=1, keepdims=True) - points
        held = np.broadcast_to(clamped[nodes].all(axis=1, keepdims=True), nodes.shape)
        rows.append(np.dstack([mesh.node_ids[nodes], held, clamped[nodes], points, normals, inward])[near[nodes]])
    table = np.concatenate(mesh.comm.allgather(np.concatenate(rows)))
    table = table[np.argsort(table[:, 0], kind="stable")]
    (ids, held, on_clamp), (points, normals, inward) = table[:, :3].T, np.split(table[:, 3:], 3, axis=1)

    same_node = ids[:, None] == ids
    re_entrant = same_node & (normals @ normals.T < _KINK) & (normals @ inward.T > 0)
    if re_entrant.any():
        return f"a re-entrant corner at {place_text(points[re_entrant.any(axis=1).argmax()])}"
    if (rim := (same_node & (held[:, None] != held)).any(axis=1) & (on_clamp > 0)).any():
        return f"the rim of a clamped support at {place_text(points[rim.argmax()])}"
    return None
