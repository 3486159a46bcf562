"""Limit and shakedown loads of a pipe bend between straight pipes, under internal pressure and a moment in its plane.

A quarter is meshed. Moments are in those that collapse the straight pipe, 4 r^2 t yield, and pressures in t yield / r.
"""

from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import parlimit
from parlimit import Analysis, Case, Load, Material, MeshSettings, Model, Result, Support
from runs.launch import ROOT, print_table
from tests.meshes import write_gmsh
from tests.shell_cases import sheet

RADIUS, BEND, WALL, STRAIGHT, YIELD = 100.0, 300.0, 8.0, 600.0, 250.0  # mm and MPa
CALLADINE = 0.935 * (BEND * WALL / RADIUS**2) ** (2 / 3)  # of a bend without ends
GOODALL = (1 - RADIUS / BEND) / (1 - RADIUS / BEND / 2)  # of a torus, by Tresca's criterion


def bend(folder: str, around: int, degrees: float = 90, along: int | None = None, wall: float = WALL) -> Case:
    """With both loads at 1. The bend is cut at y = 0 and z = 0, and has half of the cells."""
    half = np.radians(degrees / 2)

    def warp(points: np.ndarray) -> np.ndarray:
        turn, share = half * np.minimum(2 * points[:, 1], 1), np.maximum(2 * points[:, 1] - 1, 0)
        arm, run = BEND + RADIUS * np.cos(np.pi * points[:, 0]), STRAIGHT * share * (1 + 2 * share) / 3
        x, y = arm * np.cos(turn) - run * np.sin(turn), arm * np.sin(turn) + run * np.cos(turn)
        return np.column_stack([x, y, RADIUS * np.sin(np.pi * points[:, 0])])

    path = write_gmsh(Path(folder, "bend.msh"), *sheet(warp, (around, along or 2 * round(around * degrees / 180))))
    axis, flow = (-np.sin(half), np.cos(half), 0.0), wall * YIELD
    lever = f"(({np.cos(half):.15f}) * x + {np.sin(half):.15f} * y - {BEND}) / {RADIUS}"
    return Case(
        mesh=MeshSettings(file=path),
        model=Model(type="shell", thickness=wall),
        materials={"steel": Material(yield_stress=YIELD, young=210e3, poisson=0.3)},
        supports={
            "plane": Support(region=["left", "right"], fix=["z", "rotation"]),
            "bottom": Support(fix=["y", "rotation"]),
            "anchor": Support(region={"x": BEND + RADIUS, "y": 0}, fix=["x"]),
        },
        loads={
            "pressure": Load(pressure=flow / RADIUS),  # the normals point inwards
            "cap": Load(region="top", line_force=[flow / 2 * part for part in axis]),
            "moment": Load(region="top", line_force=[f"{4 / np.pi * flow * part:.9f} * {lever}" for part in axis]),
        },
        analysis=Analysis(type="limit", buckling=False, check_mesh=False),
    )


def under_moment(case: Case, kind: str = "limit", pressure: float = 0.0, low: float = 0.0) -> Result:
    """A closing moment that goes from `low` to 1, beside a steady pressure."""
    steady = {name: replace(case.loads[name], scale=pressure, dead=True) for name in ("pressure", "cap") if pressure}
    loads = steady | {"moment": replace(case.loads["moment"], range=(low, 1))}
    return parlimit.solve(replace(case, loads=loads, analysis=replace(case.analysis, type=kind)))


def under_pressure(case: Case) -> Result:
    return parlimit.solve(replace(case, loads={name: case.loads[name] for name in ("pressure", "cap")}))


def draw(result: Result) -> None:
    import matplotlib.pyplot as plt
    from mpl_toolkits.mplot3d.art3d import Poly3DCollection

    cells, motion = result.cells["quadrilateral"][:, [0, 4, 1, 5, 2, 6, 3, 7]], result.field("mechanism")
    work = result.field("dissipation").reshape(len(cells), -1).mean(axis=1)
    moved = (result.points + 0.8 * RADIUS * motion / np.abs(motion).max())[cells]
    faces = np.concatenate([moved * [1, y, z] for y in (1, -1) for z in (1, -1)])
    figure, ax = plt.subplots(figsize=(6, 3.6), subplot_kw={"projection": "3d"}, layout="constrained")
    shown = Poly3DCollection(faces, array=np.tile(work / work.max(), 4), cmap="viridis", antialiased=False)
    ax.add_collection3d(shown)
    shown.set_clip_on(False)
    ax.set(**{f"{axis}lim": (faces[..., at].min(), faces[..., at].max()) for at, axis in enumerate("xyz")})
    ax.set_box_aspect(np.ptp(faces, axis=(0, 1)), zoom=1.2)
    ax.view_init(70, 180)
    ax.axis("off")
    figure.colorbar(shown, ax=ax, shrink=0.7, pad=0.12, label="dissipation / its peak")
    figure.savefig(ROOT / "docs/images/pipe-bend.png", dpi=100)


def main() -> None:
    print(f"Calladine's moment is {CALLADINE:.4f}, and Goodall's pressure {GOODALL:.4f}.\n")
    with TemporaryDirectory() as folder:
        rows = []
        for around, degrees in [(6, 90), (12, 90), (24, 90), (12, 180), (12, 270)]:
            case = bend(folder, around, degrees)
            found = [limit := under_moment(case), under_moment(case, "shakedown", low=-1), under_pressure(case)]
            rows.append([f"{degrees}°", limit.summary.cells, *(f"{each.load_factor:.4f}" for each in found)])
            if around == 24:
                draw(limit)
        print_table(["bend", "cells", "limit moment", "shakedown, -M to M", "limit pressure"], rows)
        rows, case = [], bend(folder, 16)
        for pressure in (0, 0.25, 0.5, 0.75):
            cycles = [under_moment(case, "shakedown", pressure, low) for low in (0, -1)]
            limit = under_moment(case, "limit", pressure).load_factor
            rows.append([pressure, f"{limit:.4f}", *(f"{each.load_factor:.4f}, {each.mode}" for each in cycles)])
        print()
        print_table(["steady pressure", "limit moment", "shakedown, 0 to M", "shakedown, -M to M"], rows)


if __name__ == "__main__":
    main()
