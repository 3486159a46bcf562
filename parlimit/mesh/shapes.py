"""The reference cells: quadratic, serendipity where that differs, with nodes in VTK's order."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from parlimit.arrays import Floats, Integers

Entities = tuple[tuple[int, ...], ...]


@dataclass(frozen=True, eq=False)
class Shape:
    """A cell on the unit simplex, prism or cube. Its nodes are its corners, then the middles of its edges."""

    name: str
    corners: tuple[tuple[int, ...], ...]
    edges: Entities
    faces: Entities = ()  # of a solid, counter-clockwise seen from outside

    @property
    def dim(self) -> int:
        return len(self.corners[0])

    @property
    def is_simplex(self) -> bool:
        return len(self.corners) == self.dim + 1

    @property
    def sloped(self) -> int:
        """The cell is a simplex in its first so many axes, and an interval in each of the others."""
        return self.dim if self.is_simplex else 2 if len(self.corners) == 6 else 1

    @cached_property
    def nodes(self) -> Floats:
        """(nodes, dim) reference coordinates."""
        corners = np.array(self.corners, dtype=float)
        return np.vstack([corners, *(corners[list(edge)].mean(axis=0) for edge in self.edges)])

    def entities(self, dim: int) -> Entities:
        """The corners of each vertex (0), edge (1), face (2) or of the cell itself."""
        if dim == self.dim:
            return (tuple(range(len(self.corners))),)
        return (tuple((corner,) for corner in range(len(self.corners))), self.edges, self.faces)[dim]

    def bit(self, dim: int, index: int = 0) -> int:
        """The flag that stands for one entity in a region's mask. A hexahedron has 27."""
        return 1 << (sum(len(self.entities(lower)) for lower in range(dim)) + index)

    def entity_shape(self, dim: int, index: int) -> "Shape":
        size = len(self.entities(dim)[index])
        return next(shape for shape in SHAPES.values() if shape.dim == dim and len(shape.corners) == size)

    def entity_nodes(self, dim: int, index: int) -> Integers:
        """The nodes of one entity, in the order of its own shape."""
        corners = self.entities(dim)[index]
        middle = {frozenset(edge): len(self.corners) + at for at, edge in enumerate(self.edges)}
        sides = self.entity_shape(dim, index).edges
        return np.array([*corners, *(middle[frozenset((corners[a], corners[b]))] for a, b in sides)])

    def basis(self, points: Floats) -> Floats:
        """(points, nodes) shape functions at (points, dim) reference coordinates."""
        return monomials(points, self._powers) @ self._coefficients

    def linear_basis(self, points: Floats) -> Floats:
        """(points, corners) shape functions of the cell with straight sides."""
        if self.is_simplex:
            return np.column_stack([1 - points.sum(axis=1), points])
        corners, base, rest = np.array(self.corners), points[:, : self.sloped], points[:, None, self.sloped :]
        barycentric = np.column_stack([1 - base.sum(axis=1), base])[
            :, corners[:, : self.sloped] @ np.arange(1, self.sloped + 1)
        ]
        return barycentric * np.where(corners[:, self.sloped :], rest, 1 - rest).prod(axis=-1)

    def gradients(self, points: Floats) -> Floats:
        """(points, nodes, dim) reference gradients of the shape functions."""
        slopes = [
            self._powers[:, axis] * monomials(points, np.maximum(self._powers - step, 0))
            for axis, step in enumerate(np.eye(self.dim, dtype=int))
        ]
        return np.stack([slope @ self._coefficients for slope in slopes], axis=-1)

    def gauss_rule(self, count: int) -> tuple[Floats, Floats]:
        """`count` points each way, and their weights. A simplex is a collapsed cube, which costs dim - 1 degrees."""
        abscissae, line_weights = np.polynomial.legendre.leggauss(count)
        grid = np.array(list(product(range(count), repeat=self.dim)), dtype=int)
        points, weights = (abscissae[grid] + 1) / 2, (line_weights[grid] / 2).prod(axis=1)
        for axis in range(1, self.sloped):
            room = 1 - points[:, :axis].sum(axis=1)
            points[:, axis] *= room
            weights *= room
        return points, weights

    @cached_property
    def _powers(self) -> Integers:
        candidates = product(range(3), repeat=self.dim)
        degrees = ((p, (sum(p[: self.sloped]), *p[self.sloped :])) for p in candidates)
        kept = [p for p, own in degrees if max(own) <= 2 and own.count(2) <= 1]
        return np.array(kept, dtype=int)

    @cached_property
    def _coefficients(self) -> Floats:
        return np.linalg.inv(monomials(self.nodes, self._powers))


def monomials(points: Floats, powers: Integers) -> Floats:
    """(..., terms) values at (..., dim) points of the monomials with (terms, dim) powers."""
    return np.prod(points[..., None, :] ** powers, axis=-1)


_SQUARE = ((0, 0), (1, 0), (1, 1), (0, 1))
_RING = ((0, 1), (1, 2), (2, 3), (3, 0))

VERTEX = Shape("vertex", ((),), ())
LINE = Shape("line", ((0,), (1,)), ((0, 1),))
TRIANGLE = Shape("triangle", ((0, 0), (1, 0), (0, 1)), ((0, 1), (1, 2), (2, 0)))
QUADRILATERAL = Shape("quadrilateral", _SQUARE, _RING)
TETRAHEDRON = Shape(
    "tetrahedron",
    corners=((0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)),
    edges=((0, 1), (1, 2), (2, 0), (0, 3), (1, 3), (2, 3)),
    faces=((0, 2, 1), (0, 1, 3), (1, 2, 3), (0, 3, 2)),
)
WEDGE = Shape(
    "wedge",
    corners=tuple((*corner, z) for z in (0, 1) for corner in TRIANGLE.corners),
    edges=((0, 1), (1, 2), (2, 0), (3, 4), (4, 5), (5, 3), (0, 3), (1, 4), (2, 5)),
    faces=((0, 2, 1), (3, 4, 5), (0, 1, 4, 3), (1, 2, 5, 4), (2, 0, 3, 5)),
)
HEXAHEDRON = Shape(
    "hexahedron",
    corners=tuple((*corner, z) for z in (0, 1) for corner in _SQUARE),
    edges=(*_RING, (4, 5), (5, 6), (6, 7), (7, 4), (0, 4), (1, 5), (2, 6), (3, 7)),
    faces=((0, 3, 2, 1), (4, 5, 6, 7), (0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6), (3, 0, 4, 7)),
)
SHAPES = {shape.name: shape for shape in (VERTEX, LINE, TRIANGLE, QUADRILATERAL, TETRAHEDRON, WEDGE, HEXAHEDRON)}
