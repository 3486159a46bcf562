"""How a reference cell is halved, and what its children inherit."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from parlimit.arrays import Floats, Integers
from parlimit.mesh.shapes import TETRAHEDRON, TRIANGLE, WEDGE, Entities, Shape

DIAGONALS = ((4, 9), (5, 7), (6, 8))  # of the octahedron that is left inside a tetrahedron, by node


@dataclass(frozen=True)
class Split:
    corners: Integers  # (children, corners), into `centres(shape)`; one past those is a point inside a simplex
    weights: Floats  # (children, nodes, parent's nodes) that place the children's nodes
    heirs: dict[int, Integers]  # for a parent's bit, (children,) masks of the entities that make it up


def centres(shape: Shape) -> Entities:
    """The entities whose centres become the corners of the children."""
    return tuple(e for dim in range(shape.dim + 1) for e in shape.entities(dim) if len(e) == 2**dim)


@cache
def splits(shape: Shape) -> tuple[Split, ...]:
    """The ways to halve a cell: one for each of a tetrahedron's DIAGONALS, and otherwise just one."""
    corners = np.array(shape.corners)
    outer = [(corners + corner) / 2 for corner in corners]
    if shape is WEDGE:
        middle = np.tile(TRIANGLE.nodes[3:], (2, 1))
        outer += [np.column_stack([middle, (corners[:, 2] + level) / 2]) for level in (0, 1)]
    if shape is TETRAHEDRON:
        return tuple(split_into(shape, shape, outer + _around(diagonal)) for diagonal in DIAGONALS)
    return (split_into(shape, shape, [*outer, shape.nodes[3:]] if shape is TRIANGLE else outer),)


def _around(diagonal: tuple[int, int]) -> list[Floats]:
    first, second = (other for other in DIAGONALS if other != diagonal)
    inner = [TETRAHEDRON.nodes[[*diagonal, a, b]] for a in first for b in second]
    return [child if np.linalg.det(child[1:] - child[0]) > 0 else child[[1, 0, 2, 3]] for child in inner]


def split_into(shape: Shape, kind: Shape, children: list[Floats]) -> Split:
    """From the (corners, dim) reference coordinates of each child, which is a cell of that kind."""

    def carrier(point: Floats) -> frozenset[int]:
        """The corners of the parent's smallest entity that holds a point."""
        return frozenset(np.flatnonzero(shape.linear_basis(point[None])[0] > 1e-9).tolist())

    places = {frozenset(entity): at for at, entity in enumerate([*centres(shape), range(len(shape.corners))])}
    places |= {frozenset(entity): at for at, entity in enumerate(centres(shape))}
    corners = np.array([[places[carrier(point)] for point in child] for child in children])
    weights = np.array([shape.basis(kind.linear_basis(kind.nodes) @ child) for child in children])
    heirs: dict[int, Integers] = {}
    for dim in range(shape.dim + 1):
        parents = {frozenset(entity): shape.bit(dim, at) for at, entity in enumerate(shape.entities(dim))}
        heirs |= {bit: np.zeros(len(children), dtype=np.uint32) for bit in parents.values()}
        for number, child in enumerate(children):
            for at, entity in enumerate(kind.entities(dim)):
                if bit := parents.get(carrier(child[list(entity)].mean(axis=0))):
                    heirs[bit][number] |= kind.bit(dim, at)
    # The weights are binary fractions. With their rounding errors gone, nodes on an axis stay exactly on it.
    return Split(corners, np.round(weights * 1024) / 1024, heirs)
