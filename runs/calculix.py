"""A case as an input file for CalculiX (`ccx`), elastic-perfectly plastic with small strains.

It covers one material, supports along the axes, uniform pressures and temperatures given at the nodes. The cells
are the case's own, with reduced integration for quadrilaterals and hexahedra. The mesh must be on one rank.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from parlimit import Case, Support
from parlimit.arrays import Floats, Integers
from parlimit.mesh import Mesh, Selection, select, selected_nodes

_FAMILIES = {"plane-stress": "CPS", "plane-strain": "CPE", "axisymmetric": "CAX", "solid": "C3D"}
# The end of each element's name, and the corners of its faces P1, P2 and so on. Its nodes are in our order.
_ELEMENTS = {
    "triangle": ("6", ("01", "12", "20")),
    "quadrilateral": ("8R", ("01", "12", "23", "30")),
    "tetrahedron": ("10", ("012", "013", "123", "023")),
    "hexahedron": ("20R", ("0123", "4567", "0145", "1256", "2367", "0347")),
}
_AT_THE_END = "FREQUENCY=1000000"  # of a step
DISPLACEMENTS = f"*NODE PRINT, NSET=NODES, {_AT_THE_END}\nU"
PLASTIC_STRAINS = f"*EL PRINT, ELSET=CELLS, {_AT_THE_END}\nPEEQ"
STRESSES = f"*EL PRINT, ELSET=CELLS, {_AT_THE_END}\nS"


@dataclass(frozen=True)
class Controls:
    """The defaults are those of ccx."""

    solver: str = "SPOOLES"
    first: float = 1  # increment, as a share of the step
    least: float = 1e-5
    largest: float = 1
    growth: float = 1.5  # of the increment, after two that took at most `easy` iterations
    easy: int = 4
    residual: float = 5e-3  # over the mean force
    correction: float = 1e-2  # over the increment's displacement


def model_text(case: Case, mesh: Mesh, stresses: Floats | None = None) -> str:
    """All that comes before the steps. `stresses` is a table that ccx printed, to start from."""
    lines = [*_cells(case, mesh), *_material(case), *_supports(case, mesh)]
    if any(load.is_thermal for load in case.loads.values()):
        lines += ["*INITIAL CONDITIONS, TYPE=TEMPERATURE", "NODES, 0"]
    if stresses is not None:  # a restart file would do, but ccx 2.20 drops the plastic strains when it reads one
        lines += ["*INITIAL CONDITIONS, TYPE=STRESS", *(_row(*row) for row in stresses.tolist())]
    return "\n".join(lines) + "\n"


def step_text(cards: Iterable[str], controls: Controls) -> str:
    """A step that ramps to the loads or displacements in `cards`, and prints what they ask for."""
    lines = ["*STEP, INC=10000", "*CONTROLS, PARAMETERS=TIME INCREMENTATION"]
    lines += [f", , , , , {controls.easy}", f", , , , , , {controls.growth:g}", "*CONTROLS, PARAMETERS=FIELD"]
    lines += [f"{controls.residual:g}, {controls.correction:g}, , , {4 * controls.residual:g}"]
    lines += [f"*STATIC, SOLVER={controls.solver}", _row(controls.first, 1, controls.least, controls.largest), *cards]
    return "\n".join([*lines, "*END STEP\n"])


def load_cards(
    case: Case, mesh: Mesh, multipliers: Mapping[str, float], temperatures: Mapping[str, Floats]
) -> Iterator[str]:
    """Every load at its multiplier. Each thermal load needs its (nodes,) temperatures."""
    pressures: dict[str, float] = {}
    heat = np.zeros(len(mesh.points))
    for name, load in case.loads.items():
        if load.is_thermal:
            heat += multipliers[name] * load.scale * temperatures[name]
        elif isinstance(load.pressure, float | int):
            for face in _faces(mesh, select(mesh, load.region or (), name)):
                pressures[face] = pressures.get(face, 0) + multipliers[name] * load.scale * load.pressure
        else:
            raise ValueError(f"The load {name} is neither a uniform pressure nor a temperature.")
    if pressures:
        yield from ("*DLOAD", *(f"{face}, {_row(pressure)}" for face, pressure in pressures.items()))
    if any(load.is_thermal for load in case.loads.values()):
        yield from ("*TEMPERATURE", *(_row(*pair) for pair in enumerate(heat.tolist(), 1)))


def pulling_text(case: Case, mesh: Mesh, travels: Floats, controls: Controls) -> str:
    """Displacement control of a case's one load, a pressure on flat faces across x that supports in x hold.

    A new node follows the faces' mean displacement, so moving it loads them as the pressure does. At each of the
    `travels` ccx prints that displacement, and the force on the supports.
    """
    ((name, load),) = case.loads.items()
    areas = nodal_areas(mesh, select(mesh, load.region or (), name))
    loaded, handle = np.flatnonzero(areas), len(mesh.points) + 1
    held = (_nodes(mesh, name, support) for name, support in case.supports.items() if "x" in support.fix)
    lines = ["*NODE, NSET=HANDLE", _row(handle, 0, 0, 0), "*NSET, NSET=HELD", *map(_row, np.concatenate([*held]))]
    lines += ["*EQUATION", _row(len(loaded) + 1), *(_row(node + 1, 1, areas[node]) for node in loaded)]
    lines += [_row(handle, 1, -areas.sum()), "*TIME POINTS, NAME=TRAVELS", *map(_row, travels / travels[-1])]
    cards = ["*BOUNDARY", _row(handle, 1, 1, travels[-1])]
    cards += ["*NODE PRINT, NSET=HELD, TOTALS=ONLY, TIME POINTS=TRAVELS", "RF"]
    cards += ["*NODE PRINT, NSET=HANDLE", "U"]
    step = step_text(cards, replace(controls, first=travels[0] / travels[-1]))
    return model_text(case, mesh) + "\n".join([*lines, step])


def nodal_areas(mesh: Mesh, selection: Selection) -> Floats:
    """(nodes,) the forces of a unit pressure on faces that are flat triangles or parallelograms."""
    areas = np.zeros(len(mesh.points))
    for block, masks in zip(mesh.blocks, selection, strict=True):
        for index, sides in enumerate(map(len, block.shape.faces)):
            nodes = block.nodes[(masks & block.shape.bit(2, index)) != 0][:, block.shape.entity_nodes(2, index)]
            a, b, c = (mesh.points[nodes[:, corner]] for corner in range(3))
            sizes = np.linalg.norm(np.cross(b - a, c - a), axis=1) * (sides - 2) / 2
            np.add.at(areas, nodes, np.outer(sizes, np.repeat([1 / sides - 1 / 3, 1 / 3], sides)))
    return areas


def _row(*values: float) -> str:
    return ", ".join(f"{value:.12g}" for value in values)  # ccx reads 20 characters of a number


def _cells(case: Case, mesh: Mesh) -> Iterator[str]:
    yield "*NODE, NSET=NODES"
    yield from (_row(number, *point) for number, point in enumerate(mesh.points, 1))
    first = 1
    for block in mesh.blocks:
        yield f"*ELEMENT, TYPE={_FAMILIES[case.model.type]}{_ELEMENTS[block.shape.name][0]}, ELSET=CELLS"
        for number, nodes in enumerate(block.nodes + 1, first):
            yield _row(number, *nodes[:15]) + (",\n" + _row(*nodes[15:]) if len(nodes) > 15 else "")
        first += len(block.nodes)


def _material(case: Case) -> Iterator[str]:
    (material,) = case.materials.values()
    if material.ultimate_stress or material.young is None or material.poisson is None:
        raise ValueError("The material must have elastic constants and no hardening.")
    yield from ("*MATERIAL, NAME=BODY", "*ELASTIC", _row(material.young, material.poisson))
    yield from ("*PLASTIC", _row(material.yield_stress, 0))
    if material.expansion:
        yield from ("*EXPANSION, ZERO=0", _row(material.expansion))
    yield "*SOLID SECTION, ELSET=CELLS, MATERIAL=BODY"
    if thickness := material.thickness or case.model.thickness:
        yield _row(thickness)


def _supports(case: Case, mesh: Mesh) -> Iterator[str]:
    for name, support in case.supports.items():
        nodes = _nodes(mesh, name, support)
        for axis in ("xyz".index(letter) + 1 for letter in support.fix):
            yield from ("*BOUNDARY", *(_row(node, axis, axis) for node in nodes))
        for axis in ("xyz".index(letter) + 1 for letter in support.tie):
            yield from ("*EQUATION", *("2\n" + _row(node, axis, 1, nodes[0], axis, -1) for node in nodes[1:]))


def _nodes(mesh: Mesh, name: str, support: Support) -> Integers:
    return 1 + np.flatnonzero(selected_nodes(mesh, select(mesh, support.region or (), name)))


def _faces(mesh: Mesh, selection: Selection) -> Iterator[str]:
    first = 1
    for block, masks in zip(mesh.blocks, selection, strict=True):
        faces = [set(map(int, corners)) for corners in _ELEMENTS[block.shape.name][1]]
        for index, corners in enumerate(block.shape.entities(mesh.dim - 1)):
            cells = np.flatnonzero(masks & block.shape.bit(mesh.dim - 1, index))
            yield from (f"{first + cell}, P{faces.index(set(corners)) + 1}" for cell in cells)
        first += len(masks)
