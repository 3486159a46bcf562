"""Forces on a point, or on a pad that is no wider than a cell or two."""

import math
from dataclasses import replace

from parlimit import Load, Model, Support
from runs.accuracy.meshing import Grading
from runs.accuracy.problem import Collapse, Problem, ShellOfRevolution, closed_form
from runs.accuracy.problems.parts import (
    AXISYMMETRIC,
    CLAMPED,
    CONSTRAINED,
    PLANE_STRAIN,
    SHELL_LIMIT,
    SHELL_QUARTER,
    STEEL,
    extruded,
    revolved,
)
from runs.accuracy.shapes import Meridian, Revolved, Side, section


def problems() -> list[Problem]:
    return [
        punch(),
        extruded(punch(), 15, ("tet10", "hex20")),
        point_on_plate(),
        pad_on_plate(),
        three_point_bend(),
        extruded(three_point_bend(), 25, ("tet10", "hex20")),
        round_punch(),
        revolved(round_punch(), ("tet10",)),
    ]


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


def pad_on_plate() -> Problem:
    radius, pad = 500, 30
    return replace(
        point_on_plate(),
        name="pad-on-plate",
        shape=Revolved(Meridian((Side("pad", 0, 0), Side("plate", pad, 0), Side("", radius, 0)))),
        supports=SHELL_QUARTER | {"end": CLAMPED},
        loads={"foot": Load(region="pad", pressure=7)},
        known={},
        methods=(ShellOfRevolution(),),
    )


def three_point_bend() -> Problem:
    """Half of a beam that rests on a narrow pad at each end, under a narrow pad in the middle."""
    span, depth, pad = 150, 30, 4
    return Problem(
        name="three-point-bend",
        family="point force",
        shape=section(
            Side("", 0, 0),
            Side("seat", span - pad, 0),
            Side("", span + pad, 0),
            Side("", span + 20, 0),
            Side("", span + 20, depth),
            Side("pad", pad, depth),
            Side("left", 0, depth),
        ),
        model=PLANE_STRAIN,
        materials={"steel": STEEL},
        supports={"left": Support(fix=["x"]), "pin": Support(region={"x": 0, "y": 0}, fix=["y"])},
        loads={"pad": Load(pressure=120), "seat": Load(pressure=60)},
        methods=(Collapse(Grading(((pad, depth),), 0.3, 8, 0.2)),),
    )


def round_punch() -> Problem:
    """A pad that shears its way through a thick disc, which lies on a wide ring."""
    pad, die, radius, wall = 7, 12, 60, 14
    return Problem(
        name="round-punch",
        family="point force",
        shape=section(
            Side("", 0, 0),
            Side("die", die, 0),
            Side("", radius, 0),
            Side("", radius, wall),
            Side("pad", pad, wall),
            Side("", 0, wall),
        ),
        model=AXISYMMETRIC,
        materials={"steel": STEEL},
        supports={"die": Support(fix=["y"])},
        loads={"pad": Load(pressure=650)},
        methods=(Collapse(Grading(((pad, wall), (die, 0)), 0.02, 4, 0.15)),),
    )
