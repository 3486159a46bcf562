"""Regions, by name or by position, as flags on the cells' entities."""

from collections.abc import Iterator

import numpy as np

from parlimit import text
from parlimit.arrays import Flags, Floats, Integers
from parlimit.case import Region, Selector
from parlimit.errors import InputError, suggestion
from parlimit.mesh.mesh import Block, Mesh, Selection
from parlimit.mesh.queries import extent
from parlimit.parallel import global_max, global_min

TOLERANCE = 1e-6  # of a selector's bounds, as a fraction of the model's size


def select(mesh: Mesh, region: Region | None, key: str) -> Selection:
    """The union of a region's parts, or every cell for None. Messages start with `key`. Collective.

    A name flags the entities that the file lists; a selector, those of every dimension within its bounds.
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
    slack = _slack(mesh)
    tests = [(_values(mesh, axis), _inside(mesh, axis, bounds, slack)) for axis, bounds in selector.bounds.items()]
    count = 0
    for number, index, cells in entities(mesh, tuple(block.boundary for block in mesh.blocks), mesh.dim - 1):
        block = mesh.blocks[number]
        nodes = block.nodes[cells][:, block.shape.entity_nodes(mesh.dim - 1, index)]
        whole, partly = np.ones((2, len(cells)), dtype=bool)
        for (values, inside), (low, high) in zip(tests, selector.bounds.values(), strict=True):
            fits = inside[nodes].all(axis=1)
            overlap = np.minimum(values[nodes].max(axis=1), high) - np.maximum(values[nodes].min(axis=1), low)
            whole &= fits
            partly &= fits | (overlap > slack)
        count += int((partly & ~whole).sum())
    return int(mesh.comm.allreduce(count))


def _named(mesh: Mesh, name: str, key: str) -> Selection:
    alike = text.alike(name, mesh.regions)
    if not alike:
        raise InputError(f"{key}: the mesh has no region {name!r}. {suggestion(name, mesh.regions)}")
    if len(alike) > 1:
        raise InputError(f"{key}: {name!r} could be {' or '.join(map(repr, alike))}. Match its letter case.")
    if fault := mesh.region_faults.get(alike[0]):
        raise InputError(f"{key}: the mesh's region {alike[0]!r} {fault}.")
    return mesh.regions[alike[0]]


def _within(mesh: Mesh, selector: Selector, key: str) -> Selection:
    if "z" in selector.bounds and mesh.points.shape[1] == 2:
        raise InputError(f"{key}: a flat model has no z. Select by x, y or r.")
    slack = _slack(mesh)
    inside = np.ones(len(mesh.points), dtype=bool)
    for axis, bounds in selector.bounds.items():
        inside &= _inside(mesh, axis, bounds, slack)
    selection = tuple(_covered(block, inside) for block in mesh.blocks)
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


def _covered(block: Block, inside: Flags) -> Integers:
    """(cells,) masks of the entities whose nodes are all inside."""
    shape, masks = block.shape, np.zeros(len(block.ids), dtype=np.uint32)
    near = np.flatnonzero(inside[block.nodes].any(axis=1))
    flags = inside[block.nodes[near]]
    for dim in range(shape.dim + 1):
        for index in range(len(shape.entities(dim))):
            masks[near[flags[:, shape.entity_nodes(dim, index)].all(axis=1)]] |= shape.bit(dim, index)
    return masks


def _inside(mesh: Mesh, axis: str, bounds: tuple[float, float], slack: float) -> Flags:
    """(nodes,) within the bounds. A node on a side that cuts across an arc also has the arc's radius."""
    readings = np.array([_values(mesh, axis), *([mesh.radii] if axis == "r" else [])])
    return ((bounds[0] - slack <= readings) & (readings <= bounds[1] + slack)).any(axis=0)


def _values(mesh: Mesh, axis: str) -> Floats:
    return np.hypot(*mesh.points.T[:2]) if axis == "r" else mesh.points[:, "xyz".index(axis)]


def _slack(mesh: Mesh) -> float:
    return TOLERANCE * float(np.ptp(extent(mesh), axis=0).max())


def _span(mesh: Mesh, axis: str) -> str:
    values = mesh.radii if axis == "r" else _values(mesh, axis)
    low = global_min(mesh.comm, values.min(initial=np.inf))
    return f"{axis} from {low:.9g} to {global_max(mesh.comm, values.max(initial=-np.inf)):.9g}"
