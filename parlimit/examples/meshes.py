"""The examples' meshes: mapped grids of eight-node quadrilaterals, as the text of Gmsh 2.2 files."""

from collections.abc import Callable
from itertools import product
from math import cos, pi, sin

Node = tuple[int, int]  # steps of half a cell, outwards and around

_LINE3, _QUAD8 = 8, 16  # Gmsh's numbers
_QUAD_NODES = ((0, 0), (2, 0), (2, 2), (0, 2), (1, 0), (2, 1), (1, 2), (0, 1))
_LINE_NODES = (0, 2, 1)


def plate() -> str:
    """A quarter of a square plate, 200 wide, with a central hole 40 across. The cells shrink towards it."""
    radius, half_width, outwards, around = 20, 100, 24, 40

    def place(out: float, turn: float) -> tuple[float, float]:
        edge = min(1, 2 - 2 * turn), min(1, 2 * turn)
        hole = cos(turn * pi / 2), sin(turn * pi / 2)
        share = (8**out - 1) / 7
        x, y = ((1 - share) * radius * a + share * half_width * b for a, b in zip(hole, edge, strict=True))
        return x, y

    sides = {
        "hole": _arc(0, range(around)),
        "right": _arc(outwards, range(around // 2)),
        "top": _arc(outwards, range(around // 2, around)),
    }
    return _gmsh("plate", place, outwards, around, sides)


def ring() -> str:
    """A quarter of a ring with radii 100 and 200: the section of half a thick sphere."""
    outwards, around = 12, 16

    def place(out: float, turn: float) -> tuple[float, float]:
        radius = 100 * 2 ** (out * (1 + out) / 2)
        return radius * cos(turn * pi / 2), radius * sin(turn * pi / 2)

    sides = {"inner": _arc(0, range(around)), "outer": _arc(outwards, range(around))}
    return _gmsh("wall", place, outwards, around, sides)


def _arc(out: int, cells: range) -> list[list[Node]]:
    return [[(2 * out, 2 * cell + step) for step in _LINE_NODES] for cell in cells]


def _ray(turn: int, cells: range) -> list[list[Node]]:
    return [[(2 * cell + step, 2 * turn) for step in _LINE_NODES] for cell in cells]


def _gmsh(
    name: str,
    place: Callable[[float, float], tuple[float, float]],
    outwards: int,
    around: int,
    sides: dict[str, list[list[Node]]],
) -> str:
    """`place` maps the unit square onto the first quadrant, whose axes become "bottom" and "left"."""
    grid = product(range(2 * outwards + 1), range(2 * around + 1))
    numbers = {node: at for at, node in enumerate(((i, j) for i, j in grid if not i & j & 1), start=1)}
    points = (place(i / (2 * outwards), j / (2 * around)) for i, j in numbers)
    cells = [[(2 * i + a, 2 * j + b) for a, b in _QUAD_NODES] for i in range(outwards) for j in range(around)]
    regions = {
        "bottom": _ray(0, range(outwards)),
        "left": _ray(around, range(outwards)),
        **sides,
        name: cells,
    }
    elements = (
        f"{_QUAD8 if region == name else _LINE3} 2 {tag} {tag} " + " ".join(str(numbers[n]) for n in nodes)
        for tag, (region, members) in enumerate(regions.items(), start=1)
        for nodes in members
    )
    sections = {
        "PhysicalNames": [f'{2 if key == name else 1} {tag} "{key}"' for tag, key in enumerate(regions, start=1)],
        "Nodes": [f"{at} {x:z.9f} {y:z.9f} 0" for at, (x, y) in enumerate(points, start=1)],
        "Elements": [f"{at} {element}" for at, element in enumerate(elements, start=1)],
    }
    lines = ["$MeshFormat", "2.2 0 8", "$EndMeshFormat"]
    for section, rows in sections.items():
        lines += [f"${section}", str(len(rows)), *rows, f"$End{section}"]
    return "\n".join(lines) + "\n"
