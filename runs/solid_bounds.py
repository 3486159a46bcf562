"""Strict bounds in 3D: on Gmsh's default mesh, after adaptive refinement, and on a uniformly finer one.

    python -m runs.solid_bounds [PROBLEM ...]

A quarter of a thick cylinder in plane strain, an eighth of a thick sphere, and a quarter of a square punch.
All are of von Mises' material with a yield stress of 1, under a pressure of 1.
"""

import math
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

import parlimit
from parlimit.arrays import Floats
from parlimit.case import Analysis, Case, Load, Material, MeshSettings, Model, Support
from runs.launch import machine, print_table

GAP, CELLS = 0.02, 5_000
WIDEST = 0.03  # the gap that a problem with a closed form must reach
FINER = 0.75  # the uniform mesh's cell size over the default's
MIRRORS = {axis: Support(region={axis: 0}, fix=[axis]) for axis in "xyz"}


def cylinder(geometry: Any) -> tuple[float, ...]:
    outer, inner = ((3, geometry.addCylinder(0, 0, 0, 0, 0, 0.5, radius, angle=math.pi / 2)) for radius in (2, 1))
    geometry.cut([outer], [inner])
    return 0, 0, 0, 1, 1, 0.5


def sphere(geometry: Any) -> tuple[float, ...]:
    outer, inner = ((3, geometry.addSphere(0, 0, 0, radius, angle1=0, angle3=math.pi / 2)) for radius in (2, 1))
    geometry.cut([outer], [inner])
    return 0, 0, 0, 1, 1, 1


def punch(geometry: Any) -> tuple[float, ...]:
    geometry.fragment([(3, geometry.addBox(0, 0, 0, 3, 3, 2))], [(2, geometry.addRectangle(0, 0, 2, 1, 1))])
    return 0, 0, 2, 1, 1, 2


@dataclass(frozen=True)
class Problem:
    draw: Callable[[Any], tuple[float, ...]]  # returns the box that holds the loaded face
    supports: dict[str, Support]
    exact: float | None


PROBLEMS = {
    "cylinder": Problem(
        cylinder, MIRRORS | {"end": Support(region={"z": 0.5}, fix=["z"])}, 2 / math.sqrt(3) * math.log(2)
    ),
    "sphere": Problem(sphere, MIRRORS, 2 * math.log(2)),
    "punch": Problem(punch, MIRRORS | {"far": Support(region=[{"x": 3}, {"y": 3}, {"z": 0}], fix=list("xyz"))}, None),
}


def case_of(problem: Problem, path: Path, size: float = 1.0) -> Case:
    import gmsh

    gmsh.initialize(interruptible=False)
    try:
        gmsh.option.setNumber("General.Terminal", 0)
        gmsh.option.setNumber("Mesh.MeshSizeFactor", size)
        box = problem.draw(gmsh.model.occ) + np.repeat([-0.1, 0.1], 3)
        gmsh.model.occ.synchronize()
        gmsh.model.addPhysicalGroup(3, [tag for _, tag in gmsh.model.getEntities(3)], name="body")
        gmsh.model.addPhysicalGroup(2, [tag for _, tag in gmsh.model.getEntitiesInBoundingBox(*box, 2)], name="loaded")
        gmsh.model.mesh.generate(3)
        gmsh.model.mesh.setOrder(2)
        gmsh.write(str(path))
    finally:
        gmsh.finalize()
    return Case(
        mesh=MeshSettings(file=path),
        model=Model(type="solid"),
        materials={"steel": Material(yield_stress=1)},
        supports=problem.supports,
        loads={"loaded": Load(pressure=1)},
        analysis=Analysis(type="limit", bound="both"),
    )


def rounds(case: Case) -> Floats:
    """(rounds, 4) cells, both bounds, and seconds since the start."""
    tables = parlimit.solve(case).tables
    return np.transpose([tables[f"bounds/{name}"] for name in ("cells", "lower", "upper", "seconds")])


def main() -> None:
    print(f"{machine()}\n")
    rows: list[list[object]] = []
    missed = []
    for name in sys.argv[1:] or PROBLEMS:
        problem = PROBLEMS[name]
        with tempfile.TemporaryDirectory() as folder:
            case = case_of(problem, Path(folder) / "default.msh")
            adaptive = rounds(replace(case, analysis=replace(case.analysis, gap=GAP, max_cells=CELLS)))
            (uniform,) = rounds(case_of(problem, Path(folder) / "finer.msh", FINER))
        exact = f"{problem.exact:.4f}" if problem.exact else ""
        for mesh, figures in {"default": adaptive[0], "adaptive": adaptive[-1], "uniform": uniform}.items():
            cells, lower, upper, seconds = figures
            bracket = f"{lower:.4f}", f"{upper:.4f}", f"{1 - lower / upper:.1%}"
            rows.append([name, exact, mesh, f"{cells:,.0f}", *bracket, f"{seconds:.0f}"])
        _, lower, upper, _ = adaptive[-1]
        if problem.exact and not lower <= problem.exact <= upper <= lower / (1 - WIDEST):
            missed.append(name)
    print_table(["problem", "exact", "mesh", "cells", "lower", "upper", "gap", "seconds"], rows)
    if missed:
        sys.exit(f"The bracket is too wide, or misses the exact value: {', '.join(missed)}.")


if __name__ == "__main__":
    main()
