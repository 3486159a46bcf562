"""A thin torispherical head under internal pressure: a quarter of it as a shell, against the axisymmetric solid."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import parlimit
from parlimit import Analysis, Case, Load, Material, MeshSettings, Model, Support
from runs.launch import print_table
from tests.meshes import write_box, write_gmsh
from tests.shell_cases import sheet, welded

RADIUS, CROWN, KNUCKLE, SKIRT, WALL = 500.0, 1000.0, 100.0, 250.0, 5.0  # mm, of the middle surface
STEEL = Material(yield_stress=250, young=210e3, poisson=0.3)
ALLOWED = 0.02


def meridian(along: np.ndarray, height: np.ndarray | float = 0.0) -> tuple[np.ndarray, np.ndarray]:
    """Radius and level at a height above the middle surface. From the pole, `along` runs from 0 to 1."""
    joint = np.arcsin((RADIUS - KNUCKLE) / (CROWN - KNUCKLE))
    angle = np.interp(along, [0, 0.15, 0.4, 0.7], [0, 0.7 * joint, joint, np.pi / 2])
    spare = (CROWN - KNUCKLE) * np.array([np.sin(np.minimum(angle, joint)), np.cos(np.minimum(angle, joint))])
    radius, level = spare + (KNUCKLE + height) * np.array([np.sin(angle), np.cos(angle)])
    return radius, level - np.interp(along, [0.7, 0.9, 1], [0, 0.4 * SKIRT, SKIRT])


def shell(path: Path, around: int, along: int) -> dict:
    def warp(points: np.ndarray) -> np.ndarray:
        (radius, level), turn = meridian(points[:, 1]), np.pi / 2 * points[:, 0]
        return np.column_stack([radius * np.cos(turn), level, radius * np.sin(turn)])

    points, ((_, cells, _), *edges) = welded(sheet(warp, (around, along)))
    at_pole = cells[:, 0] == cells[:, 1]
    body = [("triangle", cells[at_pole][:, [0, 2, 3, 5, 6, 7]], "body"), ("quadrilateral", cells[~at_pole], "body")]
    fixes = {"left": ["z", "rotation"], "right": ["x", "rotation"], "top": ["y", "rotation"]}
    return {
        "mesh": MeshSettings(file=write_gmsh(path, points, body + [edge for edge in edges if edge[2] != "bottom"])),
        "model": Model(type="shell", thickness=WALL),
        "supports": {name: Support(fix=fix) for name, fix in fixes.items()},
        "loads": {"inside": Load(pressure=-1, range=(0, 1))},
    }


def solid(path: Path, through: int, along: int) -> dict:
    def warp(points: np.ndarray) -> np.ndarray:
        return np.column_stack(meridian(points[:, 0], WALL * (points[:, 1] - 0.5)))

    return {
        "mesh": MeshSettings(file=write_box(path, "quadrilateral", (along, through), warp=warp)),
        "model": Model(type="axisymmetric"),
        "supports": {"right": Support(fix=["y"])},
        "loads": {"bottom": Load(pressure=1, range=(0, 1))},
    }


def main() -> None:
    rows, pressures = [], []
    with TemporaryDirectory() as folder:
        for build, *cells in [(shell, 4, 20), (shell, 8, 40), (shell, 8, 80), (solid, 4, 160), (solid, 8, 320)]:
            parts = build(Path(folder, "head.msh"), *cells)
            limit, cyclic = (
                parlimit.solve(
                    Case(
                        **parts,
                        materials={"steel": STEEL},
                        analysis=Analysis(type=kind, buckling=False, check_mesh=False),
                    )
                )
                for kind in ("limit", "shakedown")
            )
            pressures.append([limit.elastic_factor, cyclic.load_factor, limit.load_factor])
            size = [build.__name__, "{} x {}".format(*cells), f"{limit.summary.dofs:,}"]
            rows.append([*size, *(f"{pressure:.4f}" for pressure in pressures[-1])])
    print_table(["model", "cells", "dofs", "first yield, MPa", "shakedown, MPa", "limit, MPa"], rows)
    differences = np.divide(pressures[2], pressures[-1]) - 1
    print("\nThe finest shell differs from the finest solid by " + ", ".join(f"{d:+.2%}" for d in differences) + ".")
    sys.exit(0 if np.abs(differences[1:]).max() <= ALLOWED else f"That is more than {ALLOWED:.0%}.")


if __name__ == "__main__":
    main()
