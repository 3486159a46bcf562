"""Elements that name a node at several corners, as the simpler ones that they are."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import permutations

import numpy as np

from parlimit.errors import InputError
from parlimit.mesh.shapes import SHAPES, Shape
from parlimit.mesh.source import KINDS, Elements, Source
from parlimit.parallel import unique_rows


def uncollapsed(source: Source) -> Source:
    dim = max((group.dim for group in source.elements), default=0)
    return replace(source, elements=tuple(part for group in source.elements for part in _sorted_out(group, dim)))


def _sorted_out(group: Elements, dim: int) -> Iterator[Elements]:
    shape = KINDS.get(group.kind)
    corners = group.nodes[:, : len(shape.corners) if shape else 0]
    if shape is None or np.diff(np.sort(corners)).all():
        yield group
        return
    # Each corner goes by the first that has the same node.
    patterns, places = unique_rows((corners[:, :, None] == corners[:, None]).argmax(axis=2))
    for at, pattern in enumerate(patterns.tolist()):
        part = replace(group, nodes=group.nodes[places == at], numbers=group.numbers[places == at])
        if found := _simpler(shape, tuple(pattern)):
            simpler, columns = found
            is_quadratic = group.nodes.shape[1] >= len(shape.nodes)
            kind = [kind for kind in KINDS if KINDS[kind] is simpler][is_quadratic]
            yield replace(
                part, kind=kind, nodes=part.nodes[:, columns[: None if is_quadratic else len(simpler.corners)]]
            )
        elif shape.dim == 3 and len(set(pattern)) == 5:
            raise InputError(
                f"element {part.numbers[0]} is a {shape.name} collapsed to five corners, and pyramids are not "
                "supported. Use tetrahedra, wedges or hexahedra."
            )
        elif shape.dim == dim or len(set(pattern)) > shape.dim:  # else it is a side that has shrunk to nothing
            yield part


@cache
def _simpler(shape: Shape, pattern: tuple[int, ...]) -> tuple[Shape, list[int]] | None:
    """The shape that has the faces which are left, turning the same way, and where its nodes are among the old."""
    kept, faces = sorted(set(pattern)), _faces(shape, pattern)
    middles = {frozenset((pattern[a], pattern[b])): at for at, (a, b) in enumerate(shape.edges, len(pattern))}
    for simpler in SHAPES.values():
        if simpler.dim == shape.dim >= 2 and len(simpler.corners) == len(kept):
            for order in permutations(kept):
                if _faces(simpler, order) == faces:
                    return simpler, [*order, *(middles[frozenset((order[a], order[b]))] for a, b in simpler.edges)]
    return None


def _faces(shape: Shape, names: Sequence[int]) -> set[frozenset[tuple[int, int]]]:
    """The faces that have an area, each as the steps round it."""
    rings = ([names[corner] for corner in face] for face in shape.entities(2))
    steps = (frozenset((a, b) for a, b in zip(ring, ring[1:] + ring[:1], strict=True) if a != b) for ring in rings)
    return {face for face in steps if len(face) > 2}
