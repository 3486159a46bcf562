"""A mesh with its middle nodes moved onto the curves and surfaces that its corners suggest."""

from dataclasses import replace

import numpy as np

from parlimit.arrays import Flags, Floats, length
from parlimit.mesh.mesh import Mesh
from parlimit.mesh.smooth.curves import STRAIGHT, across, arc_shifts, unit
from parlimit.mesh.smooth.interior import sound_shifts
from parlimit.mesh.smooth.skin import Skin, interfaces, outer_skin
from parlimit.mesh.smooth.surfaces import surface_shifts
from parlimit.parallel import global_max

FACET_ANGLE = 55.0  # degrees: Gmsh's coarsest circle has seven facets, which meet at 51.4
# Facets that turn by less, in degrees, are left alone. A shell's sagitta is then under 0.3% of a wall of R / 1000.
_NEGLIGIBLE, _NEGLIGIBLE_IN_SHELLS = 1.0, 0.25


def smoothed(mesh: Mesh, degrees: float) -> Mesh:
    """Curve the boundary, the interfaces or the shell where straight edges meet at less than this. Collective."""
    lengths, bows = _bows(mesh)
    shifts, freedom = _shifts(mesh, lengths, bows > STRAIGHT, np.radians(degrees), is_guess=False)
    return replace(mesh, points=mesh.points + sound_shifts(mesh, shifts, freedom))


def rounded_facets(mesh: Mesh) -> Mesh | None:
    """The mesh with those edges curved that look like the facets of a curve, or None if none do. Collective.

    Halving hides the facets, so reading makes the guess before it. The corners that it adds on a facet move too.
    """
    if mesh.rounding is not None:
        is_faceted = global_max(mesh.comm, mesh.rounding.any()) > 0
        return replace(mesh, points=mesh.points + mesh.rounding, rounding=0 * mesh.rounding) if is_faceted else None
    lengths, bows = _bows(mesh)
    if global_max(mesh.comm, bows.max(initial=0)) > STRAIGHT:  # it was made from the geometry, and follows that
        return None
    shifts, freedom = _shifts(mesh, lengths, bows > STRAIGHT, np.radians(FACET_ANGLE), is_guess=True)
    turns = 8 * length(shifts)[lengths > 0] / lengths[lengths > 0]
    least = _NEGLIGIBLE_IN_SHELLS if mesh.dim < mesh.points.shape[1] else _NEGLIGIBLE
    if global_max(mesh.comm, turns.max(initial=0)) < np.radians(least):
        return None
    return replace(mesh, points=mesh.points + sound_shifts(mesh, shifts, freedom))


def _bows(mesh: Mesh) -> tuple[Floats, Floats]:
    """(nodes,) at the middle nodes: the length of the chord, and the distance from it over that length."""
    ends = np.repeat(np.arange(len(mesh.points))[:, None], 2, axis=1)
    for block in mesh.blocks:
        ends[block.nodes[:, len(block.shape.corners) :]] = block.nodes[:, block.shape.edges]
    tails, heads = mesh.points[ends[:, 0]], mesh.points[ends[:, 1]]
    lengths = length(heads - tails)
    return lengths, length(across(mesh.points - (tails + heads) / 2, unit(heads - tails))) / np.maximum(lengths, 1e-300)


def _shifts(mesh: Mesh, lengths: Floats, is_given: Flags, angle: float, is_guess: bool) -> tuple[Floats, Floats]:
    """(nodes, dim) shifts of the skins' nodes, and (nodes, dim, dim) projectors onto where the others may go."""
    axes = mesh.points.shape[1]
    shifts, freedom = np.zeros_like(mesh.points), np.eye(axes) * ((lengths > 0) & ~is_given)[:, None, None]
    is_open = (lengths > 0) & ~is_given
    for find in (outer_skin, interfaces):
        skin = find(replace(mesh, points=mesh.points + shifts))
        if skin is None:
            continue
        _, own, places = np.intersect1d(mesh.node_ids, skin.ids, assume_unique=True, return_indices=True)
        # A rank may have a node of the skin but none of its facets, so all ranks' answers are pooled.
        answers = np.full((len(shifts), 6), -np.inf)
        is_mine = np.isin(places, skin.middles[skin.is_mine])
        answers[own[is_mine]] = np.hstack(_skin_shifts(skin, axes, angle, is_guess))[places[is_mine]]
        answers = mesh.sharing.combine(answers, np.maximum)
        found = np.flatnonzero(np.isfinite(answers[:, 0]) & is_open)
        moves, planes = answers[found, :axes], answers[found, 3 : 3 + axes]
        shifts[found], is_open[found] = moves, False
        freedom[found] = np.eye(axes) * planes.any(axis=1)[:, None, None] - planes[:, :, None] * planes[:, None]
    return shifts, freedom


def _skin_shifts(skin: Skin, axes: int, angle: float, is_guess: bool) -> tuple[Floats, Floats]:
    """As `surface_shifts`, for lines too."""
    is_side = skin.middles >= 0
    heads = np.roll(skin.corners, -1, axis=1)
    edges = np.stack([skin.corners, np.where(heads < 0, skin.corners[:, :1], heads), skin.middles], axis=-1)[is_side]
    tails, heads, middles = skin.points[edges.T]
    is_given = np.zeros(len(skin.points), dtype=bool)
    is_given[edges[:, 2]] = length(across(middles - tails, unit(heads - tails))) > STRAIGHT * length(heads - tails)
    if axes == 3:
        return surface_shifts(skin, is_given, angle, is_guess)
    shifts = np.zeros_like(skin.points)
    kinds = np.zeros(len(edges), dtype=int)
    shifts[edges[:, 2]] = arc_shifts(skin.points, edges, kinds, is_given[edges[:, 2]], angle, is_guess)
    return shifts, np.zeros_like(shifts)
