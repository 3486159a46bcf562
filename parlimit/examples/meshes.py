"""The examples' meshes: mapped grids of eight-node quadrilaterals, as the text of Gmsh 2.2 files."""

from cmath import rect
from collections.abc import Callable
from itertools import product
from math import acos, cos, pi, sin

Node = tuple[int, int]  # steps of half a cell, outwards and around
Place = Callable[[float, float], tuple[float, ...]]  # maps the unit square onto the model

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
        "left": _ray(around, range(outwards)),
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

    return _wall(place, outwards, around, "left")


def strip() -> str:
    """A slice, 1 high, through a wall that is 10 thick."""
    return _wall(lambda out, up: (10 * out, up), 20, 1, "top")


def cylinder() -> str:
    """A slice, 5 high, of a cylinder with radii 100 and 150."""
    return _wall(lambda out, up: (100 + 50 * out, 5 * up), 20, 1, "top")


def floor() -> str:
    """A square, 6 wide."""
    return _rectangle("slab", 6, 6, 4, 4)


def cut() -> str:
    """The soil behind a face that is 5 high, to 10 back."""
    return _rectangle("soil", 10, 5, 8, 4)


def tube() -> str:
    """A quarter of a cylinder round the z axis, of radius 500 and 600 long."""
    along, around = 4, 24

    def place(up: float, turn: float) -> tuple[float, float, float]:
        return 500 * cos(turn * pi / 2), -500 * sin(turn * pi / 2), 600 * up

    sides = {"side": _ray(around, range(along)), "middle": _arc(0, range(around)), "end": _arc(along, range(around))}
    return _gmsh("wall", place, along, around, sides)


def nozzle() -> str:
    """Half a sphere with radii 500 and 525, and at its pole a pipe with radii 80 and 100. Points are x + iy."""
    inside, outside, bore, pipe, end, rounding, fillet = 500, 525, 80, 100, 700, 15, 30
    crotch_angle, toe_angle = acos((bore + rounding) / (inside + rounding)), acos((pipe + fillet) / (outside + fillet))
    crotch, toe = rect(inside + rounding, crotch_angle), rect(outside + fillet, toe_angle)  # the centres of the arcs

    def on_fillet(share: float) -> complex:
        return toe - rect(fillet, toe_angle * (1 - share))

    def shell(t: float) -> tuple[complex, complex]:
        angle = toe_angle * (1 - (20 ** (1 - t) - 1) / 19)
        return rect(inside, angle), rect(outside, angle)

    def under_fillet(t: float) -> tuple[complex, complex]:
        return rect(inside, toe_angle + t * (crotch_angle - toe_angle)), on_fillet(t / 3)

    def corner(t: float) -> tuple[complex, complex]:
        return crotch - rect(rounding, crotch_angle * (1 - t)), on_fillet((1 + t) / 3)

    def beside_fillet(t: float) -> tuple[complex, complex]:
        return complex(bore, crotch.imag + t * (toe - crotch).imag), on_fillet((2 + t) / 3)

    def branch(t: float) -> tuple[complex, complex]:
        height = toe.imag + (end - toe.imag) * (5**t - 1) / 4
        return complex(bore, height), complex(pipe, height)

    # Each stretch gives the two ends of a line across the wall, and has its number of cells along it.
    stretches = {shell: 24, under_fillet: 6, corner: 6, beside_fillet: 6, branch: 12}
    rows = [(stretch, cell, cells) for stretch, cells in stretches.items() for cell in range(cells)]

    def place(out: float, along: float) -> tuple[float, float]:
        row = min(int(along * len(rows)), len(rows) - 1)
        stretch, cell, cells = rows[row]
        inner, outer = stretch((cell + along * len(rows) - row) / cells)
        point = inner + (outer - inner) * (out - sin(2 * pi * out) / 15)
        return point.real, point.imag

    return _wall(place, 8, len(rows), "top")


def _rectangle(name: str, width: float, height: float, across: int, up: int) -> str:
    sides = {"left": _arc(0, range(up)), "right": _arc(across, range(up)), "top": _ray(up, range(across))}
    return _gmsh(name, lambda x, y: (width * x, height * y), across, up, sides)


def _wall(place: Place, outwards: int, around: int, end: str) -> str:
    sides = {
        end: _ray(around, range(outwards)),
        "inner": _arc(0, range(around)),
        "outer": _arc(outwards, range(around)),
    }
    return _gmsh("wall", place, outwards, around, sides)


def _arc(out: int, cells: range) -> list[list[Node]]:
    return [[(2 * out, 2 * cell + step) for step in _LINE_NODES] for cell in cells]


def _ray(turn: int, cells: range) -> list[list[Node]]:
    return [[(2 * cell + step, 2 * turn) for step in _LINE_NODES] for cell in cells]


def _gmsh(name: str, place: Place, outwards: int, around: int, sides: dict[str, list[list[Node]]]) -> str:
    """The side at which "around" starts is "bottom"."""
    grid = product(range(2 * outwards + 1), range(2 * around + 1))
    numbers = {node: at for at, node in enumerate(((i, j) for i, j in grid if not i & j & 1), start=1)}
    points = (place(i / (2 * outwards), j / (2 * around)) for i, j in numbers)
    cells = [[(2 * i + a, 2 * j + b) for a, b in _QUAD_NODES] for i in range(outwards) for j in range(around)]
    regions = {"bottom": _ray(0, range(outwards)), **sides, name: cells}
    elements = (
        f"{_QUAD8 if region == name else _LINE3} 2 {tag} {tag} " + " ".join(str(numbers[n]) for n in nodes)
        for tag, (region, members) in enumerate(regions.items(), start=1)
        for nodes in members
    )
    sections = {
        "PhysicalNames": [f'{2 if key == name else 1} {tag} "{key}"' for tag, key in enumerate(regions, start=1)],
        "Nodes": [f"{at} " + " ".join([*(f"{x:z.9f}" for x in point), "0"][:3]) for at, point in enumerate(points, 1)],
        "Elements": [f"{at} {element}" for at, element in enumerate(elements, start=1)],
    }
    lines = ["$MeshFormat", "2.2 0 8", "$EndMeshFormat"]
    for section, rows in sections.items():
        lines += [f"${section}", str(len(rows)), *rows, f"$End{section}"]
    return "\n".join(lines) + "\n"
