"""Which cells, sides, edges or points a load acts on."""

from dataclasses import dataclass

import numpy as np

from parlimit import text
from parlimit.arrays import length
from parlimit.case import Load, Selector
from parlimit.caveat import Caveat
from parlimit.errors import InputError
from parlimit.fem import geometry
from parlimit.fem.quadrature import gauss_rule
from parlimit.mesh import Mesh, Selection, cut_facets, dimensions, entities, multiplicity, select
from parlimit.mesh.resolved import repeats_name
from parlimit.mesh.selection import file_regions, least_slack, rounding
from parlimit.parallel import global_sum


@dataclass(frozen=True)
class Loaded:
    dim: int
    selection: Selection
    warnings: tuple[str, ...]


def loaded_region(mesh: Mesh, name: str, load: Load, is_surface: bool = False) -> Loaded:
    """Every part of the region must take its share: one that would be left out in silence is refused."""
    key, sides = f"load.{name}.region", mesh.dim - 1
    if load.region is None:
        return Loaded(mesh.dim, _acted_on(mesh, load, select(mesh, None, key)), _namesakes(mesh, name, load))
    fills_cells = load.fills_cells or (is_surface and load.kind in ("pressure", "traction"))
    suitable = [mesh.dim] if fills_cells else [sides]
    if load.kind == "force":
        suitable = [2, 1, 0] if is_surface else [sides, mesh.dim, *range(sides - 1, -1, -1)]
    selections, dims, warnings = [], set(), []
    for part in load.region:
        selection = select(mesh, (part,), key)
        dim = next((dim for dim in suitable if dim in dimensions(mesh, selection)), None)
        if dim is None:
            needed = "whole cell" if fills_cells else "side of a cell"
            raise InputError(f"{key}: {part} covers no {needed}, which a {load.kind} needs.")
        if dim == sides:
            outer = tuple(masks & block.boundary for masks, block in zip(selection, mesh.blocks, strict=True))
            if isinstance(part, Selector) and not is_surface and dimensions(mesh, outer):
                selection = outer
            inner = tuple(masks & ~block.boundary for masks, block in zip(selection, mesh.blocks, strict=True))
            if load.kind == "pressure" and sides in dimensions(mesh, inner):
                raise InputError(f"{key}: {part} lies inside the model, where a pressure has no direction.")
        if isinstance(part, Selector) and load.kind != "force":
            on_boundary = dim == sides and sides not in dimensions(mesh, inner)
            if count := cut_facets(mesh, part) if on_boundary else _cut_entities(mesh, part, selection, dim):
                what = ("side" if dim == sides else "cell") + "s" * (count > 1) + " on the boundary" * on_boundary
                warnings.append(
                    Caveat(
                        "selector-cuts-cells",
                        f"{key}: {part} ends part-way through {count} {what}. Only what lies wholly inside is loaded, "
                        "so the load is smaller than asked for: put its ends on nodes.",
                    )
                )
        selections.append(selection)
        dims.add(dim)
    if len(dims) > 1:
        raise InputError(f"{key}: its parts differ in dimension, so a force cannot be spread evenly over them.")
    union = tuple(np.bitwise_or.reduce(masks) for masks in zip(*selections, strict=True))
    return Loaded(dims.pop(), _acted_on(mesh, load, union), tuple(warnings))


def once_over(mesh: Mesh, load: Load, selection: Selection) -> Selection:
    """With only one of the load's cells wherever a shell has layers."""
    repeats = mesh.regions.get(repeats_name(load.region))
    if repeats is None:
        return selection
    return tuple(masks & ~own for masks, own in zip(selection, repeats, strict=True))


def _acted_on(mesh: Mesh, load: Load, selection: Selection) -> Selection:
    """Each layer has its weight and its temperature, but they share one surface."""
    return selection if load.fills_cells else once_over(mesh, load, selection)


def _namesakes(mesh: Mesh, name: str, load: Load) -> tuple[Caveat, ...]:
    """Any other load takes the region of its own name, so this one's author may have expected that too."""
    for region in () if load.conduction else text.alike(name, file_regions(mesh)):
        outside = sum(
            np.count_nonzero(~m & b.shape.bit(mesh.dim)) for b, m in zip(mesh.blocks, mesh.regions[region], strict=True)
        )
        if global_sum(mesh.comm, outside):
            words = (
                f"load.{name} has no region, so it acts on the whole model, and not just on the mesh's region "
                f'{region!r}. If that one is meant, add region = "{region}". If not, give the load another name.'
            )
            return (Caveat("load-acts-everywhere", words),)
    return ()


def _cut_entities(mesh: Mesh, selector: Selector, selection: Selection, dim: int) -> int:
    """How many cells or sides are left out although some of their inside is within the bounds. Collective."""
    least, sharers, count = least_slack(mesh), multiplicity(mesh, dim), 0.0
    for number, index, cells in entities(mesh, tuple(~masks for masks in selection), dim):
        block = mesh.blocks[number]
        shape, nodes = block.shape.entity_shape(dim, index), block.nodes[cells][:, block.shape.entity_nodes(dim, index)]
        coordinates = np.dstack([mesh.points[nodes], mesh.radii[nodes]])
        samples = geometry.positions(shape, coordinates, gauss_rule(shape, 4).points)
        within, sizes = np.ones(samples.shape[:2], dtype=bool), length(np.ptp(mesh.points[nodes], axis=1))
        for axis, (low, high) in selector.bounds.items():
            values = samples[..., -1 if axis == "r" else "xyz".index(axis)]
            slack = np.maximum(least, rounding(values, sizes[:, None] * (low == high)))
            within &= (low - slack <= values) & (values <= high + slack)
        count += (within.any(axis=1) / sharers[number][cells, index]).sum()
    return round(global_sum(mesh.comm, count))
