"""A faceted surface, divided at its creases into flat and curved faces, and the middles of its edges put on them."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components

from parlimit.arrays import Flags, Floats, Integers, length
from parlimit.mesh.smooth.curves import STRAIGHT, across, arc_shifts, dot, pairs, unit
from parlimit.mesh.smooth.fits import fit_quadrics
from parlimit.mesh.smooth.skin import Skin

_OWN_END = 4.0  # the weight of a quadric at an edge's end, against one beside it; tuned on cones and tori
_STEEP = 0.2  # a plane is followed only if it cuts the surface at an angle with a greater sine


@dataclass(frozen=True)
class Sides:
    """Each edge of each facet, as it runs round that facet. A side also stands for the corner at its tail."""

    facets: Integers
    tails: Integers
    middles: Integers
    following: Integers  # the next side of the facet
    normals: Floats  # (sides, 3) at the tail

    @property
    def heads(self) -> Integers:
        return self.tails[self.following]

    def sectors(self, first: Integers, second: Integers) -> Integers:
        """(sides,) labels of the corners that hang together round a node, when these pairs of sides are joined."""
        links = np.concatenate([first, second]), self.following[np.concatenate([second, first])]
        graph = coo_array((np.ones(len(links[0]), dtype=bool), links), shape=(len(self.tails),) * 2)
        return connected_components(graph, directed=False)[1]


def surface_shifts(skin: Skin, is_given: Flags, angle: float, is_guess: bool) -> tuple[Floats, Floats]:
    """(nodes, 3) how far the middle nodes go from their chords' middles; and for those inside a flat face, its normal.

    The (nodes,) given ones stay where they are.
    """
    sides, points = _sides(skin), skin.points
    normals = unit(_sums(sides.facets, sides.normals, len(skin.corners)))
    first, second = pairs(sides.middles)
    kinks = length(normals[sides.facets[first]] - normals[sides.facets[second]])
    is_smooth = (kinks < 2 * np.sin(angle / 2)) & (sides.tails[first] == sides.heads[second])
    first, second = first[is_smooth], second[is_smooth]
    is_crease = np.ones(len(points), dtype=bool)
    is_crease[sides.middles[first]] = False

    is_flat = _flat_facets(sides, first, second)
    one, other = sides.facets[first], sides.facets[second]
    is_curved = ~is_flat[one] & ~is_flat[other]
    is_inside = is_flat[one] & is_flat[other] & (kinks[is_smooth] < STRAIGHT) & (skin.labels[one] == skin.labels[other])
    is_line = np.ones(len(points), dtype=bool)
    is_line[sides.middles[first[is_curved | is_inside]]] = False

    middles, chosen = np.unique(sides.middles, return_index=True)
    edges = np.column_stack([sides.tails[chosen], sides.heads[chosen], middles])
    chords, shifts, planes = points.copy(), np.zeros_like(points), np.zeros_like(points)
    chords[middles] = points[edges[:, :2]].mean(axis=1)
    lines = edges[is_line[middles]]
    shifts[lines[:, 2]] = arc_shifts(points, lines, 1 - is_crease[lines[:, 2]], is_given[lines[:, 2]], angle, is_guess)
    shifts[is_given] = (points - chords)[is_given]
    planes[sides.middles[first[is_inside]]] = normals[one[is_inside]]

    first, second = first[is_curved], second[is_curved]
    if len(first):
        inner = _onto_quadrics(sides, first, second, chords + shifts, is_line | is_given, angle)
        is_free = ~is_given[sides.middles[first]]
        shifts[sides.middles[first[is_free]]] = inner[is_free]
    return shifts, planes


def _sides(skin: Skin) -> Sides:
    facets, slots = np.nonzero(skin.corners >= 0)
    following = np.arange(len(facets)) - slots + (slots + 1) % np.bincount(facets)[facets]
    tails = skin.corners[facets, slots]
    along, normals = skin.points[tails[following]] - skin.points[tails], np.empty((len(tails), 3))
    normals[following] = unit(np.cross(along, along[following]))
    return Sides(facets, tails, skin.middles[facets, slots], following, normals)


def _sums(groups: Integers, values: Floats, count: int) -> Floats:
    return np.column_stack([np.bincount(groups, column, count) for column in values.T]).astype(float)


def _flat_facets(sides: Sides, first: Integers, second: Integers) -> Flags:
    """(facets,) those round a corner where all lie in one plane.

    On a crease that proves nothing, for the last strip of a cylinder is plane too. There it takes two such
    corners, with an edge across the face between them.
    """
    sectors = sides.sectors(first, second)
    count = sectors.max(initial=-1) + 1
    means = unit(_sums(sectors, sides.normals, count))
    is_plane = np.bincount(sectors, length(sides.normals - means[sectors]) > STRAIGHT / 2, count) == 0
    joined = sectors[np.stack([first, second])]
    is_flat = is_plane & (np.bincount(joined.ravel(), minlength=count) == np.bincount(sectors, minlength=count))
    is_flat[joined[:, is_plane[joined].all(axis=0)]] = True
    return np.bincount(sides.facets, is_flat[sectors]) > 0


def _onto_quadrics(
    sides: Sides, first: Integers, second: Integers, points: Floats, is_placed: Flags, angle: float
) -> Floats:
    """(pairs, 3) shifts of the edges inside curved faces, by the quadrics at the corners of their two facets."""
    is_used = np.zeros(sides.facets.max() + 1, dtype=bool)
    is_used[sides.facets[first]] = is_used[sides.facets[second]] = True
    used = np.flatnonzero(is_used[sides.facets])
    _, chosen, sectors = np.unique(sides.sectors(first, second)[used], return_index=True, return_inverse=True)
    placed = used[is_placed[sides.middles[used]]]
    count, data = len(chosen), np.concatenate([points[sides.tails[used[chosen]]], points[sides.middles[placed]]])
    members = sides.facets[np.concatenate([used, placed])], np.concatenate([sectors, count + np.arange(len(placed))])
    incidence = csr_array((np.ones(len(members[0])), members), shape=(len(is_used), len(data)))
    corners = incidence[:, :count]
    quadrics, misfits = fit_quadrics(data, unit(_sums(sectors, sides.normals[used], count)), corners.T @ incidence)

    near = csr_array(corners[sides.facets[first]] + corners[sides.facets[second]])
    near.sort_indices()
    edges, which = np.repeat(np.arange(len(first)), np.diff(near.indptr)), near.indices
    weights = np.where(near.data > 1, _OWN_END, 1) / misfits[which] ** 2
    weights /= np.bincount(edges, weights)[edges]
    tails, heads = points[sides.tails[first]], points[sides.heads[first]]
    middles, lengths = (tails + heads) / 2, length(heads - tails)
    normals = _sums(edges, -weights[:, None] * unit(quadrics.at(which, middles[edges])[1]), len(first))
    directions = unit(across(normals, unit(heads - tails)))
    directions = _within_planes(sides, points, first, directions)
    rises = [quadrics.distances(which, place[edges], directions[edges]) for place in (middles, tails, heads)]
    rise = np.bincount(edges, weights * (rises[0] - (rises[1] + rises[2]) / 2))
    limits = lengths / 2 * np.tan(angle / 2)
    return (np.clip(rise, -limits, limits) * (np.abs(rise) > 1e-7 * lengths))[:, None] * directions


def _within_planes(sides: Sides, points: Floats, edges: Integers, directions: Floats) -> Floats:
    """A row of edges in a plane of constant x, y or z stays in it, since a selector may name that plane."""
    chords = points[sides.heads] - points[sides.tails]
    is_level = np.abs(chords) < 1e-6 * length(chords)[:, None]
    once = np.unique(sides.middles, return_index=True)[1]
    counts = _sums(np.append(sides.tails[once], sides.heads[once]), np.tile(is_level[once], (2, 1)), len(points))
    is_row = is_level[edges] & (np.maximum(counts[sides.tails[edges]], counts[sides.heads[edges]]) > 1)
    kept = np.where(is_row, 0, directions)
    return np.where((dot(kept, kept) > _STEEP**2)[:, None], unit(kept), directions)
