"""Forces on a point, or on a pad that is no wider than a cell or two."""

import math

from parlimit import Load, Model, Support
from runs.accuracy.problem import Problem, closed_form
from runs.accuracy.problems.parts import CONSTRAINED, PLANE_STRAIN, SHELL_LIMIT, SHELL_QUARTER, STEEL, extruded
from runs.accuracy.shapes import Meridian, Revolved, Side, section


def problems() -> list[Problem]:
    return [punch(), extruded(punch(), 15, ("tet10", "hex20")), point_on_plate()]


def punch() -> Problem:
    pad, pressure = 8, 700
    return Problem(
        name="punch",
        family="point force",
        shape=section(
            Side("bottom", 0, 0), Side("right", 70, 0), Side("", 70, 45), Side("pad", pad, 45), Side("left", 0, 45)
        ),
        model=PLANE_STRAIN,
        materials={"steel": STEEL},
        supports={"left": Support(fix=["x"]), "right": Support(fix=["x"]), "bottom": Support(fix=["x", "y"])},
        loads={"pad": Load(pressure=pressure)},
        known=closed_form(
            "Prandtl's (2 + pi) k", load_factor=(2 + math.pi) * CONSTRAINED / 2 * STEEL.yield_stress / pressure
        ),
    )


def point_on_plate() -> Problem:
    """The truth is that of a thin plate. With any finite strength in shear, a true point would punch through."""
    radius, wall, force = 600, 6, 15e3
    return Problem(
        name="point-on-plate",
        family="point force",
        shape=Revolved(Meridian((Side("plate", 0, 0), Side("", radius, 0)))),
        model=Model(type="shell", thickness=wall),
        materials={"steel": STEEL},
        supports=SHELL_QUARTER | {"end": Support(fix=["y"])},
        loads={"start": Load(force=(0, -force / 4, 0))},
        analysis=SHELL_LIMIT,
        known=closed_form(
            "2 pi M for a supported round plate", load_factor=2 * math.pi * STEEL.yield_stress * wall**2 / 4 / force
        ),
    )
