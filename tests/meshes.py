"""Small structured meshes, written as Gmsh files. Under mpirun, write on one rank: see `on_root`."""

from itertools import pairwise, permutations, product
from pathlib import Path

import numpy as np

from parlimit.mesh.shapes import SHAPES

CELLS = ("triangle", "quadrilateral", "mixed", "tetrahedron", "hexahedron")
WEDGES = ("wedge", "mixed-solid", "capped")  # alone, beside hexahedra, and under a layer of tetrahedra
SIDES = (("left", "right"), ("bottom", "top"), ("back", "front"))

# Gmsh's linear and quadratic element types, and its order of the edges where that is not VTK's.
_TYPES = {
    "vertex": (15, 15),
    "line": (1, 8),
    "triangle": (2, 9),
    "quadrilateral": (3, 16),
    "tetrahedron": (4, 11),
    "wedge": (6, 18),
    "hexahedron": (5, 17),
}
_NODE_ORDER = {
    18: [*range(7), 8, 12, 7, 13, 14, 9, 11, 10],
    11: [*range(8), 9, 8],
    17: [*range(9), 11, 16, 9, 17, 10, 18, 19, 12, 15, 13, 14],
}


def write_box(path, cell, divisions, *, size=1.0, order=2, warp=None, jitter=0, seed=0, regions=None):
    """Write the box from the origin to `size`, with the regions in SIDES and "body", and return the path.

    `divisions` and `size` are one number, or one for each axis. `jitter` moves the inner corners by up to
    that fraction of a cell (keep it under 0.2), with straight sides. `warp` then maps all (n, dim) nodes.
    `regions` maps more names to predicates on the (cells, dim) centres of the warped cells.
    """
    points, elements = box(cell, divisions, size=size, order=order, warp=warp, jitter=jitter, seed=seed)
    for name, predicate in (regions or {}).items():
        for shape, nodes, _ in [group for group in elements if group[2] == "body"]:
            centres = points[nodes[:, : len(SHAPES[shape].corners)]].mean(axis=1)
            elements.append((shape, nodes[predicate(centres)], name))
    return write_gmsh(path, points, elements)


def box(cell, divisions, *, size=1.0, order=2, warp=None, jitter=0, seed=0):
    """The points and elements of `write_box`, to alter before `write_gmsh`. The body comes first."""
    dim = 3 if cell in ("tetrahedron", "hexahedron", *WEDGES) else 2
    divisions = np.broadcast_to(divisions, dim)
    counts = 2 * divisions + 1  # a lattice of half steps holds every node, and some strays
    lattice = np.indices(counts).reshape(dim, -1).T
    inner = ((lattice > 0) & (lattice < counts - 1)).all(axis=1, keepdims=True)
    points = lattice / 2 + inner * np.random.default_rng(seed).uniform(-jitter, jitter, lattice.shape)

    body, sides = [], []
    for shape, corners in _cells(cell, divisions):
        halves = np.rint(2 * shape.linear_basis(shape.nodes) @ corners).astype(int)
        nodes = np.ravel_multi_index(tuple(np.moveaxis(halves, -1, 0)), counts)
        points[nodes[:, len(shape.corners) :]] = points[nodes[:, shape.edges]].mean(axis=2)
        body.append((shape.name, nodes, "body"))
        by_kind = {}
        for at in range(len(shape.entities(dim - 1))):
            by_kind.setdefault(shape.entity_shape(dim - 1, at).name, []).append(
                nodes[:, shape.entity_nodes(dim - 1, at)]
            )
        for (kind, own), axis, end in product(by_kind.items(), range(dim), (0, 1)):
            facets = np.vstack(own)
            on_side = (lattice[facets, axis] == end * 2 * divisions[axis]).all(axis=1)
            sides.append((kind, facets[on_side], SIDES[axis][end]))
    points = points / divisions * size
    elements = [(s, n if order == 2 else n[:, : len(SHAPES[s].corners)], name) for s, n, name in body + sides]
    return np.array(warp(points) if warp else points), elements


def write_gmsh(path, points, elements):
    """Write format 2.2 from (shape's name, (n, nodes) in VTK's order, region or None) triples.

    In place of a shape's name, (Gmsh's element type, dimension) writes the nodes as they are.
    """
    tags, lines = {}, []
    for shape, nodes, region in elements:
        nodes = np.asarray(nodes)
        if isinstance(shape, str):
            kind, dim = _TYPES[shape][nodes.shape[1] > len(SHAPES[shape].corners)], SHAPES[shape].dim
            nodes = nodes[:, _NODE_ORDER.get(kind, slice(None))]
        else:
            kind, dim = shape
        tag = tags.setdefault((dim, region), 1 + sum(d == dim for d, _ in tags)) if region else 0
        lines += [f"{kind} 2 {tag} 1 {' '.join(map(str, row))}" for row in (nodes + 1).tolist()]
    padded = np.pad(np.asarray(points, dtype=float), ((0, 0), (0, 3 - len(points[0]))))
    sections = {
        "PhysicalNames": [f'{dim} {tag} "{name}"' for (dim, name), tag in tags.items()],
        "Nodes": [f"{at} {x!r} {y!r} {z!r}" for at, (x, y, z) in enumerate(padded.tolist(), 1)],
        "Elements": [f"{at} {line}" for at, line in enumerate(lines, 1)],
    }
    text = ["$MeshFormat", "2.2 0 8", "$EndMeshFormat"]
    for name, rows in sections.items():
        text += [f"${name}", str(len(rows)), *rows, f"$End{name}"]
    Path(path).write_text("\n".join(text) + "\n", encoding="utf-8")
    return Path(path)


def ring(inner, outer, angle=np.pi / 2):
    """A `warp` of the unit box: left and right become the inner and outer arcs, and bottom lies on y = 0."""

    def warp(points):
        radius, turn = inner + (outer - inner) * points[:, 0], angle * points[:, 1]
        return np.column_stack([radius * np.cos(turn), radius * np.sin(turn), points[:, 2:]])

    return warp


def _cells(cell, divisions):
    """Each shape with its (cells, corners, dim) whole-numbered coordinates."""
    dim = len(divisions)
    origins = np.indices(divisions).reshape(dim, -1).T
    if cell == "capped":
        below, layer = divisions - [0, 0, 1], np.array([*divisions[:2], 1])
        yield from _cells("wedge", below)
        yield from ((shape, corners + below * [0, 0, 1]) for shape, corners in _cells("tetrahedron", layer))
        return
    if cell in WEDGES:  # a plane mesh, drawn out along z
        for base, corners in _cells("triangle" if cell == "wedge" else "mixed", divisions[:2]):
            layers = [np.pad(corners, ((0, 0), (0, 0), (0, 1)), constant_values=z) for z in range(divisions[2] + 1)]
            yield (
                SHAPES["wedge" if base.is_simplex else "hexahedron"],
                np.vstack([np.hstack(pair) for pair in pairwise(layers)]),
            )
        return
    simplex, cube = (SHAPES[name] for name in (CELLS[:2] if dim == 2 else CELLS[3:]))
    # Kuhn's simplices: one for each order in which to walk along the axes to the far corner.
    walks = [np.cumsum([np.zeros(dim), *steps], axis=0) for steps in permutations(np.eye(dim))]
    walks = [w if np.linalg.det(w[1:]) > 0 else w[[1, 0, *range(2, dim + 1)]] for w in walks]
    is_split = origins.sum(axis=1) % 2 == 1 if cell == "mixed" else np.full(len(origins), cell == simplex.name)
    if is_split.any():
        yield simplex, (origins[is_split, None, None] + np.array(walks)).reshape(-1, dim + 1, dim)
    if not is_split.all():
        yield cube, origins[~is_split, None] + np.array(cube.corners)
