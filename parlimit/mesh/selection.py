"""Regions, by name or by position, as flags on the cells' entities."""

from collections.abc import Iterator

import numpy as np

from parlimit import text
from parlimit.arrays import Flags, Floats, Integers, length
from parlimit.case import Region, Selector
from parlimit.errors import InputError, suggestion
from parlimit.mesh.mesh import Block, Mesh, Selection
from parlimit.mesh.queries import extent
from parlimit.parallel import global_max, global_min

TOLERANCE = 1e-6  # of a selector's bounds, as a fraction of the model's size
_ROUNDING = 2e-5  # of a coordinate that is cut to six figures, as Nastran's eight characters may
_MOST_ROUNDING = 0.05  # of a cell's size, for a model that lies far from the origin


def select(mesh: Mesh, region: Region | None, key: str) -> Selection:
    """The union of a region's parts, or every cell for None. Messages start with `key`. Collective.

    A name flags the entities that the file lists; a selector, those of every dimension within its bounds, as
    `resolved.py` found them on the file's cells. On a mesh that lacks that record, they are found here.
    """
    if region is None:
        return tuple(np.full(len(b.ids), b.shape.bit(mesh.dim), dtype=np.uint32) for b in mesh.blocks)
    union = tuple(np.zeros(len(block.ids), dtype=np.uint32) for block in mesh.blocks)
    for part in region:
        found = _named(mesh, part, key) if isinstance(part, str) else _within(mesh, part, key)
        union = tuple(so_far | masks for so_far, masks in zip(union, found, strict=True))
    return union


def entities(mesh: Mesh, selection: Selection, dim: int) -> Iterator[tuple[int, int, Integers]]:
    """For every block and entity of one dimension: their indices, and the cells where it is selected."""
    for number, (block, masks) in enumerate(zip(mesh.blocks, selection, strict=True)):
        for index in range(len(block.shape.entities(dim))):
            yield number, index, np.flatnonzero(masks & block.shape.bit(dim, index))


def selected_nodes(mesh: Mesh, selection: Selection) -> Flags:
    """(nodes,) whether a node lies on a selected entity, also one that only another rank has. Collective."""
    flags = np.zeros(len(mesh.points), dtype=np.uint8)
    for dim in range(mesh.dim + 1):
        for number, index, cells in entities(mesh, selection, dim):
            block = mesh.blocks[number]
            flags[block.nodes[cells][:, block.shape.entity_nodes(dim, index)]] = 1
    return mesh.sharing.combine(flags, np.maximum).astype(bool)


def dimensions(mesh: Mesh, selection: Selection) -> set[int]:
    """The dimensions of the selected entities on all ranks. Collective."""
    here = [any(len(cells) for *_, cells in entities(mesh, selection, dim)) for dim in range(mesh.dim + 1)]
    return set(np.flatnonzero(global_max(mesh.comm, here)).tolist())


def cut_facets(mesh: Mesh, selector: Selector) -> int:
    """How many boundary facets a selector leaves out because an interval ends in them. Collective."""
    least, count = least_slack(mesh), 0
    tests = [(coordinates(mesh, axis), misses(mesh, axis, bounds)) for axis, bounds in selector.bounds.items()]
    left_out = tuple(b.boundary & ~masks for b, masks in zip(mesh.blocks, _chosen(mesh, selector), strict=True))
    for number, index, cells in entities(mesh, left_out, mesh.dim - 1):
        block = mesh.blocks[number]
        nodes = block.nodes[cells][:, block.shape.entity_nodes(mesh.dim - 1, index)]
        partly, exactly = np.ones((2, len(cells)), dtype=bool)
        is_cut, sizes = ~partly, length(np.ptp(mesh.points[nodes], axis=1))
        for (values, off), (low, high) in zip(tests, selector.bounds.values(), strict=True):
            slack = np.maximum(least, rounding(values[nodes[:, 0]], sizes))
            overlap = np.minimum(values[nodes].max(axis=1), high) - np.maximum(values[nodes].min(axis=1), low)
            fits = off[nodes].max(axis=1) <= slack
            partly &= fits | (overlap > slack)
            is_cut |= ~fits
            exactly &= off[nodes].max(axis=1) <= least
        count += int((partly & (is_cut | exactly)).sum())  # the children of a cut facet may fit, but stay out
    return int(mesh.comm.allreduce(count))


def stored_name(selector: Selector) -> str:
    """That of the region which a selector has been resolved to."""
    return str(Selector({axis: (low + 0.0, high + 0.0) for axis, (low, high) in sorted(selector.bounds.items())}))


def file_regions(mesh: Mesh) -> list[str]:
    """The names of the regions that come from the file, and not from the case."""
    return [name for name in mesh.regions if not (name.startswith("{ ") and name.endswith(" }"))]


def covered(mesh: Mesh, inside: Flags) -> Selection:
    """The entities whose (nodes,) are all inside."""
    return tuple(_covered(block, inside) for block in mesh.blocks)


def exactly_within(mesh: Mesh, selector: Selector) -> Flags:
    """(nodes,) to within TOLERANCE. Collective."""
    slack = least_slack(mesh)
    return np.all([misses(mesh, axis, bounds) <= slack for axis, bounds in selector.bounds.items()], axis=0)


def misses(mesh: Mesh, axis: str, bounds: tuple[float, float]) -> Floats:
    """(nodes,) how far outside the bounds. A node on a side that cuts across an arc also has the arc's radius."""
    readings = np.array([coordinates(mesh, axis), *([mesh.radii] if axis == "r" else [])])
    return np.maximum(bounds[0] - readings, readings - bounds[1]).min(axis=0).clip(0)


def coordinates(mesh: Mesh, axis: str) -> Floats:
    return np.hypot(*mesh.points.T[:2]) if axis == "r" else mesh.points[:, "xyz".index(axis)]


def least_slack(mesh: Mesh) -> float:
    """Collective."""
    return TOLERANCE * float(np.ptp(extent(mesh), axis=0).max())


def rounding(values: Floats, sizes: Floats) -> Floats:
    """How far coordinates may be off for having been rounded, among cells of these sizes."""
    return np.minimum(_ROUNDING * np.abs(values), _MOST_ROUNDING * sizes)


def _named(mesh: Mesh, name: str, key: str) -> Selection:
    alike = text.alike(name, mesh.regions)
    if not alike:
        raise InputError(f"{key}: the mesh has no region {name!r}. {suggestion(name, file_regions(mesh))}")
    if len(alike) > 1:
        raise InputError(f"{key}: {name!r} could be {' or '.join(map(repr, alike))}. Match its letter case.")
    if fault := mesh.region_faults.get(alike[0]):
        raise InputError(f"{key}: the mesh's region {alike[0]!r} {fault}.")
    return mesh.regions[alike[0]]


def _within(mesh: Mesh, selector: Selector, key: str) -> Selection:
    if "z" in selector.bounds and mesh.points.shape[1] == 2:
        raise InputError(f"{key}: a flat model has no z. Select by x, y or r.")
    selection = _chosen(mesh, selector)
    if not dimensions(mesh, selection):
        asked = ", ".join(
            f"{axis} = {low:.9g}" if low == high else f"{axis} = [{low:.9g}, {high:.9g}]"
            for axis, (low, high) in selector.bounds.items()
        )
        spans = ", ".join(
            _span(mesh, axis) for axis in dict.fromkeys([*"xyz"[: mesh.points.shape[1]], *selector.bounds])
        )
        raise InputError(f"{key}: no corner of any cell lies at {{ {asked} }}. The model has {spans}.")
    return selection


def _chosen(mesh: Mesh, selector: Selector) -> Selection:
    """Children inherit only entities of their parent's dimension, so the new ones within those are added here."""
    stored = mesh.regions.get(stored_name(selector))
    return covered(mesh, exactly_within(mesh, selector) if stored is None else selected_nodes(mesh, stored))


def _covered(block: Block, inside: Flags) -> Integers:
    """(cells,) masks of the entities whose nodes are all inside."""
    shape, masks = block.shape, np.zeros(len(block.ids), dtype=np.uint32)
    near = np.flatnonzero(inside[block.nodes].any(axis=1))
    flags = inside[block.nodes[near]]
    for dim in range(shape.dim + 1):
        for index in range(len(shape.entities(dim))):
            masks[near[flags[:, shape.entity_nodes(dim, index)].all(axis=1)]] |= shape.bit(dim, index)
    return masks


def _span(mesh: Mesh, axis: str) -> str:
    values = mesh.radii if axis == "r" else coordinates(mesh, axis)
    low = global_min(mesh.comm, values.min(initial=np.inf))
    return f"{axis} from {low:.9g} to {global_max(mesh.comm, values.max(initial=-np.inf)):.9g}"
