"""Bree's diagram against its closed form, and the plate's two-load diagram: python -m runs.diagrams"""

import tempfile
from pathlib import Path

import numpy as np

import parlimit
from parlimit import Analysis, Case, Load, Material, MeshSettings, Model, Support
from parlimit.diagram import Diagram
from parlimit.diagram.figure import write_figure
from runs.launch import ROOT, print_table
from tests.meshes import write_box

# The multiple of (X, Y), the steady and the cycling stress over yield, that reaches each of Bree's curves.
BREE = {
    "elastic": lambda x, y: 1 / (x + y),
    "shakedown": lambda x, y: 1 / max(x + y / 4, y / 2),
    "limit": lambda x, y: 1 / x,
}


def bree_case(mesh: Path) -> Case:
    """A strip through the wall, whose ends stay straight. The two scales are X and Y."""
    return Case(
        title="Bree's diagram: steady tension and a cycling temperature gradient",
        mesh=MeshSettings(file=mesh),
        model=Model(type="plane-stress"),
        materials={"steel": Material(young=200e3, poisson=0.3, yield_stress=250, expansion=1.25e-5)},
        supports={"left": Support(fix=["x"]), "bottom": Support(fix=["y"]), "top": Support(tie=["y"])},
        loads={
            "tension": Load(region="top", traction=[0, 250], scale=0.5, dead=True),
            "heat": Load(temperature="100 * (x - 1)", range=[0, 1], scale=1.2),
        },
        analysis=Analysis(type="shakedown"),
    )


def bree_error(diagram: Diagram, name: str) -> float:
    """The largest relative error along 2000 rays, within the frame."""
    rays = [(np.cos(angle), 2 * np.sin(angle)) for angle in np.linspace(0, np.pi / 2, 2000)]
    exact = [(ray, BREE[name](*ray)) for ray in rays]
    inside = [(ray, factor) for ray, factor in exact if factor * ray[1] <= diagram.frame[1]]
    return max(abs(diagram.curves[name].factor(ray) / factor - 1) for ray, factor in inside)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        strip = write_box(Path(folder) / "strip.msh", "quadrilateral", (40, 1), size=(2.0, 0.1))
        bree = parlimit.draw_diagram(bree_case(strip), "tension", "heat")
        overrides = ["load.p1.scale=0.35", "load.p2.scale=0.2"]
        case = parlimit.load_case(parlimit.write_example("plate-shakedown", folder), overrides)
        plate = parlimit.draw_diagram(case, "p1", "p2")
    rows, errors = [], {name: bree_error(bree, name) for name in BREE}
    for label, diagram in (("Bree", bree), ("plate", plate)):
        write_figure(diagram, ROOT / "docs" / "images" / f"diagram-{label.lower()}.png", "png")
        for name in BREE:
            curve, error = diagram.curves[name], f"{errors[name]:.2%}" if diagram is bree else ""
            rows.append([label, name, curve.optimisations, f"{curve.gap:.2%}", error])
    print_table(["diagram", "curve", "optimisations", "gap", "largest error"], rows)
    if max(errors.values()) > 0.01 or any(c.optimisations > 25 for d in (bree, plate) for c in d.curves.values()):
        raise SystemExit("A curve is more than 1% off, or took more than 25 optimisations.")


if __name__ == "__main__":
    main()
