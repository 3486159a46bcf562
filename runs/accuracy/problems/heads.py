"""The ends of pressure vessels, and their edge effects, as solids of revolution and as shells."""

import math
from dataclasses import replace

from parlimit import Load, Model, Support
from runs.accuracy.meshing import Grading
from runs.accuracy.problem import Collapse, ElasticPeaks, Problem, ShellOfRevolution
from runs.accuracy.problems.parts import (
    AXISYMMETRIC,
    SHAKEDOWN,
    SHELL_LIMIT,
    SHELL_QUARTER,
    SHELL_SHAKEDOWN,
    STEEL,
    STEEL_SI,
    WITH_TRI3,
    revolved,
)
from runs.accuracy.shapes import Meridian, Revolved, Side, polar, section

CUT_CYLINDER = SHELL_QUARTER | {"end": Support(fix=["y", "rotation"])}


def problems() -> list[Problem]:
    return [
        dished_head(),
        revolved(dished_head(), ("tet10", "tet10-half")),
        flat_head(),
        revolved(flat_head(), ("tet10",)),
        thin_head(),
        pulsed_head(),
        conical_head(),
        short_drum(),
        reversed_drum(),
    ]


def torisphere(radius: float, crown: float, knuckle: float, skirt: float, offset: float = 0) -> tuple[Side, ...]:
    """From the pole to the skirt's end, at some distance outside the surface that has these radii."""
    joint = math.degrees(math.acos((radius - knuckle) / (crown - knuckle)))
    centre = polar(crown - knuckle, joint)
    return (
        Side("crown", 0, crown + offset, centre=(0, 0)),
        Side("knuckle", *polar(crown + offset, joint), centre=centre),
        Side("skirt", radius + offset, centre[1]),
        Side("", radius + offset, centre[1] - skirt),
    )


def dished_head() -> Problem:
    sizes, wall = (300, 540, 55, 170), 18
    *inside, foot = torisphere(*sizes)
    pole, joint, tangent, end = torisphere(*sizes, offset=wall)
    outside = (
        Side("", end.x, end.y),
        Side("", tangent.x, tangent.y, joint.centre),
        Side("", joint.x, joint.y, pole.centre),
        Side("", pole.x, pole.y),
    )
    return Problem(
        name="dished-head",
        family="head",
        shape=section(*inside, foot._replace(name="cut"), *outside),
        model=AXISYMMETRIC,
        materials={"steel": STEEL},
        supports={"cut": Support(fix=["y"])},
        loads={"inside": Load(region=["crown", "knuckle", "skirt"], pressure=12)},
        variants=WITH_TRI3,
        methods=(Collapse(Grading(("knuckle",), 3, 5, 0.1)), ElasticPeaks(Grading(("knuckle",), 1, 5, 0.1))),
    )


def flat_head() -> Problem:
    """A forged end with a small radius inside its corner."""
    bore, wall, lid, radius, skirt = 120, 16, 36, 4, 130
    return Problem(
        name="flat-head",
        family="head",
        shape=section(
            Side("cut", bore, 0),
            Side("", bore + wall, 0),
            Side("", bore + wall, skirt + lid),
            Side("", 0, skirt + lid),
            Side("lid", 0, skirt),
            Side("corner", bore - radius, skirt, centre=(bore - radius, skirt - radius)),
            Side("skirt", bore, skirt - radius),
        ),
        model=AXISYMMETRIC,
        materials={"steel": STEEL},
        supports={"cut": Support(fix=["y"])},
        loads={"inside": Load(region=["lid", "corner", "skirt"], pressure=18, range=(0, 1))},
        analysis=SHAKEDOWN,
        methods=(ElasticPeaks(Grading(("corner",), 0.07, 5, 0.2), governs=True),),
    )


def thin_head() -> Problem:
    return Problem(
        name="thin-head",
        family="head",
        shape=Revolved(Meridian(torisphere(750, 1400, 130, 400))),
        model=Model(type="shell", thickness=9),
        materials={"steel": STEEL},
        supports=CUT_CYLINDER,
        loads={"inside": Load(pressure=1.8)},
        analysis=SHELL_LIMIT,
        variants=WITH_TRI3,
        methods=(ShellOfRevolution(),),
    )


def pulsed_head() -> Problem:
    """In metres and pascals."""
    return replace(
        thin_head(),
        name="pulsed-head",
        shape=Revolved(Meridian(torisphere(1.1, 2.2, 0.14, 0.5))),
        model=Model(type="shell", thickness=0.012),
        materials={"steel": STEEL_SI},
        loads={"inside": Load(pressure=0.8e6, range=(0, 1))},
        analysis=SHELL_SHAKEDOWN,
        variants=("tri6", "quad8"),
    )


def conical_head() -> Problem:
    """A cone with a flat tip, which meets its cylinder at a kink of 45 degrees."""
    meridian = (Side("tip", 0, 420), Side("cone", 60, 420), Side("skirt", 480, 0), Side("", 480, -350))
    return replace(
        thin_head(),
        name="conical-head",
        shape=Revolved(Meridian(meridian)),
        model=Model(type="shell", thickness=7),
        loads={"inside": Load(pressure=2)},
        variants=("tri6", "quad8", "tri6-half"),
    )


def short_drum() -> Problem:
    """Half of a cylinder between two stiff rings, which may slide along the axis."""
    return replace(
        thin_head(),
        name="short-drum",
        family="clamp",
        shape=Revolved(Meridian((Side("wall", 400, 110), Side("", 400, 0)))),
        model=Model(type="shell", thickness=8),
        supports=CUT_CYLINDER | {"start": Support(fix=["x", "z", "rotation"])},
        loads={"inside": Load(pressure=7)},
        variants=("tri6", "quad8", "tri6-half"),
    )


def reversed_drum() -> Problem:
    """Long enough for the bending at the ring to die out within a default cell."""
    return replace(
        short_drum(),
        name="reversed-drum",
        shape=Revolved(Meridian((Side("wall", 400, 500), Side("", 400, 0)))),
        model=Model(type="shell", thickness=5),
        loads={"inside": Load(pressure=2, range=(-1, 1))},
        analysis=SHELL_SHAKEDOWN,
    )
