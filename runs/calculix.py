"""A case as an input file for CalculiX (`ccx`), elastic-perfectly plastic with small strains, and what ccx prints.

It covers one material, supports along the axes, uniform pressures and temperatures given at the nodes. The cells
are the case's own, with reduced integration for quadrilaterals and hexahedra. The mesh must be on one rank.
"""

import os
import re
import subprocess
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from parlimit import Case
from parlimit.arrays import Floats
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


@dataclass(frozen=True)
class Stepping:
    is_complete: bool  # false if ccx stopped early, as it does at collapse
    time: float  # of the last increment that converged; each step lasts 1
    iterations: int
    seconds: float
    plastic_strains: Floats  # (steps, integration points) accumulated, equivalent
    displacements: Floats  # (steps, nodes, 3)


def input_text(
    case: Case,
    mesh: Mesh,
    steps: Sequence[Mapping[str, float]],
    temperatures: Mapping[str, Floats] | None = None,
    increment: float = 0.25,
    tolerance: float = 5e-3,
) -> str:
    """Each step ramps every load to its multiplier. Each thermal load needs its (nodes,) temperatures.

    `increment` is the largest share of a step, and `tolerance` the residual force over the mean force.
    """
    lines = [*_cells(case, mesh), *_material(case), *_supports(case, mesh)]
    if temperatures:
        lines += ["*INITIAL CONDITIONS, TYPE=TEMPERATURE", "NODES, 0"]
    for multipliers in steps:
        lines += ["*STEP, INC=10000", "*CONTROLS, PARAMETERS=FIELD", f"{tolerance:g}, 0.01, , , {tolerance:g}"]
        lines += ["*STATIC", f"{increment:g}, 1, 1e-4, {increment:g}"]
        lines += _loads(case, mesh, multipliers, temperatures or {})
        lines += [f"*NODE PRINT, NSET=NODES, {_AT_THE_END}", "U", f"*EL PRINT, ELSET=CELLS, {_AT_THE_END}", "PEEQ"]
        lines += ["*END STEP"]
    return "\n".join(lines) + "\n"


def run(text: str, folder: Path, threads: int = 1, timeout: float | None = None) -> Stepping:
    (folder / "job.inp").write_text(text)
    environment, began = os.environ | {"OMP_NUM_THREADS": str(threads)}, time.perf_counter()
    done = subprocess.run(["ccx", "job"], cwd=folder, env=environment, capture_output=True, text=True, timeout=timeout)
    seconds, status = time.perf_counter() - began, folder / "job.sta"
    attempts = [line.split() for line in status.read_text().splitlines()[2:]] if status.exists() else []
    if not (converged := [attempt for attempt in attempts if not attempt[2].endswith("U")]):
        raise RuntimeError(f"ccx completed no increment:\n{done.stdout[-2000:]}")
    printed = (folder / "job.dat").read_text()
    return Stepping(
        is_complete="Job finished" in done.stdout and "*ERROR" not in done.stdout,
        time=float(converged[-1][4]),
        iterations=sum(int(attempt[3]) for attempt in attempts),
        seconds=seconds,
        plastic_strains=np.array([table[:, 2] for table in _tables(printed, "equivalent plastic strain")]),
        displacements=np.array([table[:, 1:] for table in _tables(printed, "displacements")]),
    )


def _tables(printed: str, title: str) -> Iterator[Floats]:
    for rows in re.findall(rf"{title} .*\n\s*\n((?: +\d.*\n)+)", printed):
        yield np.loadtxt(re.sub(r"(\d)(-\d{3})", r"\1E\2", rows).splitlines(), ndmin=2)  # Fortran drops the E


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
        nodes = 1 + np.flatnonzero(selected_nodes(mesh, select(mesh, support.region or (), name)))
        for axis in ("xyz".index(letter) + 1 for letter in support.fix):
            yield from ("*BOUNDARY", *(_row(node, axis, axis) for node in nodes))
        for axis in ("xyz".index(letter) + 1 for letter in support.tie):
            yield from ("*EQUATION", *("2\n" + _row(node, axis, 1, nodes[0], axis, -1) for node in nodes[1:]))


def _loads(
    case: Case, mesh: Mesh, multipliers: Mapping[str, float], temperatures: Mapping[str, Floats]
) -> Iterator[str]:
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
    if temperatures:
        yield from ("*TEMPERATURE", *(_row(*pair) for pair in enumerate(heat.tolist(), 1)))


def _faces(mesh: Mesh, selection: Selection) -> Iterator[str]:
    first = 1
    for block, masks in zip(mesh.blocks, selection, strict=True):
        faces = [set(map(int, corners)) for corners in _ELEMENTS[block.shape.name][1]]
        for index, corners in enumerate(block.shape.entities(mesh.dim - 1)):
            cells = np.flatnonzero(masks & block.shape.bit(mesh.dim - 1, index))
            yield from (f"{first + cell}, P{faces.index(set(corners)) + 1}" for cell in cells)
        first += len(masks)
