"""What many problems share: materials, models, plain outlines, and the same body in three dimensions."""

import math
from dataclasses import replace

from parlimit import Analysis, Material, Model, Support
from runs.accuracy.problem import Problem
from runs.accuracy.shapes import Extruded, Outline, Revolved, Side

STEEL = Material(yield_stress=355, young=205e3, poisson=0.3, expansion=1.2e-5)  # MPa
STEEL_SI = Material(yield_stress=275e6, young=200e9, poisson=0.28, expansion=1.3e-5)  # Pa
ALLOY_KSI = Material(yield_stress=40, young=10.4e3, poisson=0.33)  # ksi

PLANE_STRESS = Model(type="plane-stress")
PLANE_STRAIN = Model(type="plane-strain")
AXISYMMETRIC = Model(type="axisymmetric")
SOLID = Model(type="solid")

SHAKEDOWN = Analysis(type="shakedown")
SHELL_LIMIT = Analysis(type="limit", buckling=False)
SHELL_SHAKEDOWN = Analysis(type="shakedown", buckling=False)

CONSTRAINED = 2 / math.sqrt(3)  # the flow stress in plane strain, over the yield stress
QUARTER = {"left": Support(fix=["x"]), "bottom": Support(fix=["y"])}
SHELL_QUARTER = {"front": Support(fix=["z", "rotation"]), "back": Support(fix=["x", "rotation"])}
CLAMPED = Support(fix=["x", "y", "z", "rotation"])

# Linear cells are raised to quadratic ones, so they make a new run only where the shape is curved.
WITH_TRI3 = ("tri6", "quad8", "tri3", "tri6-half")
WITH_QUAD4 = ("tri6", "quad8", "quad4-half")
QUADRATIC = ("tri6", "quad8", "quad9-half")


def rectangle(width: float, height: float, x: float = 0, y: float = 0) -> Outline:
    return (
        Side("bottom", x, y),
        Side("right", x + width, y),
        Side("top", x + width, y + height),
        Side("left", x, y + height),
    )


def quarter_ring(inner: float, outer: float, bore: str = "bore") -> Outline:
    return (
        Side("bottom", inner, 0),
        Side("", outer, 0, centre=(0, 0)),
        Side("left", 0, outer),
        Side(bore, 0, inner, centre=(0, 0)),
    )


def extruded(problem: Problem, depth: float, variants: tuple[str, ...]) -> Problem:
    """A problem in plane strain as a solid between two smooth, rigid walls."""
    walls = {name: Support(fix=["z"]) for name in ("front", "back")}
    return _solid(problem, Extruded(problem.shape, depth), walls, variants)


def revolved(problem: Problem, variants: tuple[str, ...], degrees: float = 90) -> Problem:
    """An axisymmetric problem as a sector of the solid. Its loads must be pressures, or act along the axis."""
    cuts = {"front": Support(fix=["z"]), "back": Support(fix=["x" if degrees == 90 else "normal"])}
    radial = {name: replace(each, fix=[*each.fix, "z"]) for name, each in problem.supports.items() if "x" in each.fix}
    return _solid(problem, Revolved(problem.shape, degrees), radial | cuts, variants)


def _solid(
    problem: Problem, shape: Extruded | Revolved, cuts: dict[str, Support], variants: tuple[str, ...]
) -> Problem:
    loads = dict(problem.loads)
    for name, load in problem.loads.items():
        for kind in ("traction", "body_force"):
            if vector := getattr(load, kind):
                loads[name] = replace(load, **{kind: (*vector, 0)})
    return replace(
        problem,
        name=f"{problem.name}-3d",
        shape=shape,
        model=SOLID,
        supports=problem.supports | cuts,
        loads=loads,
        variants=variants,
        known={},
        methods=(),
        twin=problem,
    )
