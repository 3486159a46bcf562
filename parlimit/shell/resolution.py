"""Whether the mesh resolves a shell's mechanism and its elastic peak. All of it is collective."""

import numpy as np
from mpi4py import MPI

from parlimit.arrays import Floats, Integers, length
from parlimit.fem.places import place_text
from parlimit.fem.quadrature import stress_basis
from parlimit.mesh import selected_nodes
from parlimit.parallel import Sharing, global_max, global_sum
from parlimit.shell.faces import face_stresses
from parlimit.shell.section import HEIGHTS, LAYERS
from parlimit.shell.wall import Wall

_GAIN = {"triangle": 1.8, "quadrilateral": 4.0}  # fitted to clamped strips, whose hinge is smeared over a cell
_OVERSTATED = 0.05  # of the load factor; the estimate was 1 to 2.5 times the error of clamped strips and plates
_SHEARED = 0.02  # of the dissipation
_FACETED = 0.25  # of the thickness, between flat cells and the curved wall that they stand for
_STRAIGHT = 1e-6  # of an edge's length, by which its middle node may be off its middle
_SCATTER = 0.12  # of the peak; one that was 3% off showed 0.1
_STEEP = 0.75  # of the peak; that at a clamped edge is then about 4% low


def doubts_about_flow(wall: Wall, stresses: Floats, elastic: Floats, strains: Floats, is_faceted: bool) -> list[str]:
    """From (blocks, corners, 3) stresses, the loads' elastic stresses, and plastic strains times their volumes.

    Yield is checked at the Gauss points, so a hinge that belongs on a cell's edge forms a little inside. The moments
    carried on to the edge do more work on it, by about as much as the factor is too high. Their slope is the shear
    force, which the elastic stresses give smoothly, and the plastic ones do not. The folds between facets are hinges
    that the real wall does not have, and they lose far more than their offset gains.
    """
    work, sheared, beyond = 0.0, 0.0, 0.0
    on_rim = selected_nodes(wall.mesh, tuple(block.boundary for block in wall.mesh.blocks)) | ~wall.directors.is_smooth
    parts = map(wall.by_point, (stresses, elastic, strains))
    for block, cells, stress, smooth, strain in zip(wall.mesh.blocks, wall.cells, *parts, strict=True):
        rule = wall.rule(cells.shape)
        centre = rule.points.mean(axis=0)
        reach = (np.max(cells.shape.corners) - centre[0]) / (rule.points - centre).max()
        inside, edges = (stress_basis(cells.shape, rule, centre + k * (rule.points - centre)) for k in (1, reach))
        by_block = np.einsum("cpkvw,cpkvw->k", strain, stress)
        work, sheared = work + by_block.sum(), sheared + by_block[LAYERS]
        turns, moments = (np.einsum("k,cpkvw->cpvw", HEIGHTS, each[:, :, :LAYERS]) for each in (strain, smooth))
        products = np.einsum("cpvw,cqvw->cpq", turns, moments) / (HEIGHTS @ HEIGHTS)
        here, outside = ((products * basis).sum(axis=2) for basis in (inside, edges))
        # A hinge along a support or a fold may fill its cells evenly, and then shows only against that line.
        at_nodes = products @ stress_basis(cells.shape, rule, cells.shape.nodes).T
        at_rim = np.where(on_rim[block.nodes][:, None], at_nodes, -np.inf).max(axis=2)
        beyond += np.maximum(_GAIN[cells.shape.name] * (outside - here).sum(axis=1), (at_rim - here).sum(axis=1)).sum()
    work, sheared, beyond = global_sum(wall.mesh.comm, [work, sheared, beyond])
    if sheared > _SHEARED * work:
        return [
            f"Transverse shear does {sheared / work:.0%} of the mechanism's work, and a thin shell overstates its "
            "strength in shear. The load factor may be far too high: spread point loads and point supports over an "
            "area, or model this part as a solid."
        ]
    if beyond > _OVERSTATED * work and not is_faceted:
        return [
            f"The mechanism is carried by too few cells, and the load factor may be some {beyond / work:.0%} too "
            "high. Use smaller cells where the dissipation is large, or set mesh.refine."
        ]
    return []


def doubts_about_facets(wall: Wall, dissipation: Floats, halvings: int) -> list[str]:
    """From the (blocks,) plastic work: whether the mechanism lies in straight-edged cells of a curved wall.

    There the fibres at an edge's two ends lean opposite ways, which gives the arc's rise. At a kink only one leans.
    Halving a facet makes kinks of it, so it is the file's cells that are judged.
    """
    work, rise = 0.0, 0.0
    parts = zip(wall.mesh.blocks, wall.cells, wall.cell_materials, wall.by_point(dissipation), strict=True)
    for block, cells, materials, shares in parts:
        edges, count = cells.shape.edges, len(cells.shape.corners)
        ends, middles = cells.nodes[:, edges], cells.nodes[:, count:]
        is_straight = length(middles - ends.mean(axis=2)) < _STRAIGHT * length(ends[:, :, 1] - ends[:, :, 0])
        own = np.dstack([cells.nodes[:, :count], cells.directors[:, :count], is_straight])
        corners, fibres, is_straight = np.dsplit(_before_halving(wall.mesh.comm, block.ids, own, halvings), [3, 6])
        leans = np.einsum("ceni,cei->cen", fibres[:, edges], np.roll(corners, -1, axis=1) - corners)
        rises = (np.sqrt(np.maximum(-leans.prod(axis=2), 0)) / 4 * is_straight[..., 0]).max(axis=1)
        work, rise = work + shares.sum(), rise + shares.sum(axis=(1, 2)) @ (rises / wall.thicknesses[materials])
    work, rise = global_sum(wall.mesh.comm, [work, rise])
    if not rise > _FACETED * work:
        return []
    return [
        f"Flat cells stand for a curved wall, and miss it by some {rise / work:.2g} times its thickness. They bend "
        "where it would not, so the factors may be far off, as a rule too low. Mesh it with quadratic cells: "
        "mesh.refine keeps the facets."
    ]


def _before_halving(comm: MPI.Comm, ids: Integers, values: Floats, halvings: int) -> Floats:
    """(cells, corners, n) values at the corners of the file's cell that each lies in. Child k keeps corner k."""
    ancestors, descent = np.divmod(ids, 4**halvings)
    keeps = descent[:, None] == np.arange(values.shape[1]) * ((4**halvings - 1) // 3)
    sharing, places = Sharing.of(comm, ancestors)
    sums = np.zeros((sharing.size, *values.shape[1:]))
    np.add.at(sums, places, keeps[..., None] * values)
    return sharing.combine(sums)[places]


def doubt_about_peak(wall: Wall, place: Floats, stresses: Floats) -> str | None:
    """What is wrong with the peak at `place` of the (blocks, 3) stresses, if anything."""
    mesh = wall.mesh
    distances = length(mesh.points - place)
    nearest = distances <= -global_max(mesh.comm, -distances.min(initial=np.inf))
    marks = np.zeros(len(mesh.points), dtype=np.uint8)
    for block in mesh.blocks:
        marks[block.nodes[nearest[block.nodes].any(axis=1)]] = 1
    own, mean = (face_stresses(wall, stresses[:, None], averaged) for averaged in (False, True))
    near = mesh.sharing.combine(marks, np.maximum)[own.nodes] > 0
    peak, scatter = (
        global_max(mesh.comm, length(values[near]).max(initial=0)) for values in (mean.values, own.values - mean.values)
    )
    if scatter > _SCATTER * peak:
        return (
            f"{place_text(place)}, where the cells disagree by {scatter / peak:.0%} of it: the mesh is too coarse "
            "there, or the point is singular"
        )
    # Cells in a row may agree however coarse they are, as where the bending at an edge dies away within one.
    fall, bending = 0.0, (own.values[1::2] - own.values[::2]) / 2
    for block, rows in zip(
        mesh.blocks, np.split(bending, np.cumsum([b.nodes.size for b in mesh.blocks])), strict=False
    ):
        rows = rows.reshape(*block.nodes.shape, bending.shape[2])[nearest[block.nodes].any(axis=1)]
        fall = max(fall, length(rows[:, :, None] - rows[:, None]).max(initial=0))
    if (fall := global_max(mesh.comm, fall)) > _STEEP * peak:
        return f"{place_text(place)} and changes by {fall / peak:.0%} across one cell: the mesh may be too coarse there"
    return None
