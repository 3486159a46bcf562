"""Which cells, sides, edges or points a load acts on."""

from dataclasses import dataclass

import numpy as np

from parlimit.case import Load, Selector
from parlimit.errors import InputError
from parlimit.mesh import Mesh, Selection, cut_facets, dimensions, select


@dataclass(frozen=True)
class Loaded:
    dim: int
    selection: Selection
    warnings: tuple[str, ...]


def loaded_region(mesh: Mesh, name: str, load: Load) -> Loaded:
    """Every part of the region must take its share: one that would be left out in silence is refused."""
    key, sides = f"load.{name}.region", mesh.dim - 1
    if load.region is None:
        return Loaded(mesh.dim, select(mesh, None, key), ())
    suitable = {"body_force": [mesh.dim], "force": [sides, mesh.dim, *range(sides - 1, -1, -1)]}.get(
        load.kind, [sides]
    )
    selections, dims, warnings = [], set(), []
    for part in load.region:
        selection = select(mesh, (part,), key)
        dim = next((dim for dim in suitable if dim in dimensions(mesh, selection)), None)
        if dim is None:
            needed = "whole cell" if load.kind == "body_force" else "side of a cell"
            raise InputError(f"{key}: {part} covers no {needed}, which a {load.kind} needs.")
        if dim == sides:
            outer = tuple(masks & block.boundary for masks, block in zip(selection, mesh.blocks, strict=True))
            if isinstance(part, Selector) and dimensions(mesh, outer):
                selection = outer
            inner = tuple(
                masks & ~block.boundary for masks, block in zip(selection, mesh.blocks, strict=True)
            )
            if load.kind == "pressure" and sides in dimensions(mesh, inner):
                raise InputError(f"{key}: {part} lies inside the model, where a pressure has no direction.")
        if isinstance(part, Selector) and load.kind != "force" and (count := cut_facets(mesh, part)):
            warnings.append(
                f"{key}: {part} ends part-way through {count} side{'s' * (count > 1)} on the boundary. Only what "
                "lies wholly inside is loaded, so the load is smaller than asked for: put its ends on nodes."
            )
        selections.append(selection)
        dims.add(dim)
    if len(dims) > 1:
        raise InputError(
            f"{key}: its parts differ in dimension, so a force cannot be spread evenly over them."
        )
    union = tuple(np.bitwise_or.reduce(masks) for masks in zip(*selections, strict=True))
    return Loaded(dims.pop(), union, tuple(warnings))
