"""How a reference cell is divided when only some of its edges are halved.

A simplex is bisected at one edge after another. A hexahedron is cut across whole sets of parallel edges, and a wedge
is a bisected triangle times a line. A quadrilateral whose halved edges are not such sets becomes triangles.
"""

from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np

from parlimit.mesh.children import Split, split_into
from parlimit.mesh.shapes import QUADRILATERAL, TRIANGLE, Entities, Shape

Corners = tuple[tuple[float, ...], ...]  # in the parent's reference coordinates


@dataclass(frozen=True)
class Child:
    parent: Shape
    shape: Shape
    corners: Corners

    @property
    def place(self) -> int:
        """A number that tells it from its siblings: its centre, on a fine lattice."""
        return int(np.round(48 * np.mean(self.corners, axis=0)) @ 49 ** np.arange(self.shape.dim))


@cache
def split_of(child: Child) -> Split:
    return split_into(child.parent, child.shape, [np.array(child.corners, dtype=float)])


@cache
def parallel_edges(shape: Shape) -> Entities:
    """The edges in sets that run the same way. In a simplex each is alone."""
    sets: dict[tuple[float, ...], list[int]] = {}
    for at, (a, b) in enumerate(shape.edges):
        sets.setdefault(tuple(np.abs(np.subtract(shape.corners[a], shape.corners[b]))), []).append(at)
    return tuple(map(tuple, sets.values()))


@cache
def children_of(shape: Shape, edges: tuple[int, ...]) -> tuple[Child, ...]:
    """`edges` are those to halve, the first first."""
    if shape.is_simplex:
        return tuple(Child(shape, shape, corners) for corners in _bisected(shape, edges))
    if shape is QUADRILATERAL and any((edge + 2) % 4 not in edges for edge in edges):
        return tuple(Child(shape, TRIANGLE, corners) for corners in _transition(edges))
    axes = {int(np.ptp(shape.nodes[list(shape.edges[edge])], axis=0).argmax()) for edge in edges}
    spans = [[(0, 0.5), (0.5, 1)] if axis in axes else [(0, 1)] for axis in range(shape.dim)]
    if shape.sloped == 2:
        bases = _bisected(TRIANGLE, tuple(edge for edge in edges if edge < 3))
        prisms = (tuple((*corner, z) for z in span for corner in base) for base, span in product(bases, spans[2]))
        return tuple(Child(shape, shape, corners) for corners in prisms)
    return tuple(
        Child(
            shape,
            shape,
            tuple(tuple(span[end] for span, end in zip(box, corner, strict=True)) for corner in shape.corners),
        )
        for box in product(*spans)
    )


def _bisected(shape: Shape, edges: tuple[int, ...]) -> list[Corners]:
    children = [tuple(range(len(shape.corners)))]
    for edge in edges:
        ends, middle = set(shape.edges[edge]), len(shape.corners) + edge
        whole = [child for child in children if not ends <= set(child)]
        cut = [child for child in children if ends <= set(child)]
        children = whole + [tuple(middle if node == end else node for node in child) for child in cut for end in ends]
    return _located(shape, children)


def _transition(edges: tuple[int, ...]) -> list[Corners]:
    """The triangles of a quadrilateral with one halved edge, or two that meet."""
    first = next(edge for edge in edges if (edge - 1) % 4 not in edges)
    a, b, c, d = ((first + step) % 4 for step in range(4))
    ab, bc = 4 + a, 4 + b
    if len(edges) == 1:
        return _located(QUADRILATERAL, [(a, ab, d), (ab, b, c), (ab, c, d)])
    return _located(QUADRILATERAL, [(a, ab, d), (ab, b, bc), (bc, c, d), (ab, bc, d)])


def _located(shape: Shape, children: list[tuple[int, ...]]) -> list[Corners]:
    nodes = [tuple(node) for node in shape.nodes.tolist()]
    return [tuple(nodes[node] for node in child) for child in children]
