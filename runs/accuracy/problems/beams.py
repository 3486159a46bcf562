"""Beams and thick plates in bending, as continua. A hinge at a clamp forms inside the first cell."""

from parlimit import Load, Model, Support
from runs.accuracy.meshing import Grading
from runs.accuracy.problem import Collapse, Problem, closed_form
from runs.accuracy.problems.parts import (
    ALLOY_KSI,
    AXISYMMETRIC,
    PLANE_STRAIN,
    PLANE_STRESS,
    SOLID,
    STEEL,
    extruded,
    rectangle,
    revolved,
)
from runs.accuracy.shapes import Extruded, Side, section


def problems() -> list[Problem]:
    return [
        bent_beam(),
        cantilever(),
        clamped_beam(),
        extruded(clamped_beam(), 40, ("tet10", "hex20", "wedge15")),
        clamped_cover(),
        revolved(clamped_cover(), ("tet10", "tet10-half")),
        square_bracket(),
    ]


def bent_beam() -> Problem:
    """The moment is a pull on the upper half of the end and a push on the lower."""
    depth, length, stress = 40, 130, 260
    return Problem(
        name="bent-beam",
        family="bending",
        shape=section(
            Side("", 0, 0),
            Side("pushed", length, 0),
            Side("pulled", length, depth / 2),
            Side("", length, depth),
            Side("left", 0, depth),
        ),
        model=PLANE_STRESS,
        materials={"steel": STEEL},
        supports={"left": Support(fix=["x"]), "pin": Support(region={"x": 0, "y": 0}, fix=["y"])},
        loads={"pushed": Load(pressure=stress), "pulled": Load(pressure=-stress)},
        known=closed_form("the plastic moment", load_factor=STEEL.yield_stress / stress),
    )


def cantilever() -> Problem:
    """In inches and kips."""
    depth = 1.5
    return Problem(
        name="cantilever",
        family="clamp",
        shape=section(*rectangle(9, depth)),
        model=Model(type="plane-stress", thickness=0.5),
        materials={"alloy": ALLOY_KSI},
        supports={"left": Support(fix=["x", "y"])},
        loads={"right": Load(force=(0, -1))},
        methods=(Collapse(Grading(((0, 0), (0, depth)), 0.03, 0.5, 0.2)),),
    )


def clamped_beam() -> Problem:
    """Half the span, under a dead and a live pressure."""
    depth = 25
    return Problem(
        name="clamped-beam",
        family="clamp",
        shape=section(*rectangle(220, depth)),
        model=PLANE_STRAIN,
        materials={"steel": STEEL},
        supports={"left": Support(fix=["x", "y"]), "right": Support(fix=["x"])},
        loads={"fill": Load(region="top", pressure=1.2, dead=True), "traffic": Load(region="top", pressure=3.5)},
        methods=(Collapse(Grading(((0, 0), (0, depth)), 0.3, 8, 0.2)),),
    )


def clamped_cover() -> Problem:
    radius, wall = 160, 24
    return Problem(
        name="clamped-cover",
        family="clamp",
        shape=section(*rectangle(radius, wall)),
        model=AXISYMMETRIC,
        materials={"steel": STEEL},
        supports={"right": Support(fix=["x", "y"])},
        loads={"bottom": Load(pressure=18)},
        methods=(Collapse(Grading(((radius, 0), (radius, wall)), 0.02, 3, 0.2)),),
    )


def square_bracket() -> Problem:
    """A quarter of a stubby cantilever of square section, which is neither in plane stress nor in plane strain."""
    depth = 30
    return Problem(
        name="square-bracket",
        family="clamp",
        shape=Extruded(section(*rectangle(120, depth / 2)), depth / 2),
        model=SOLID,
        materials={"steel": STEEL},
        # The upper half is the lower one's mirror image with the motion reversed.
        supports={"left": Support(fix=["x", "y", "z"]), "front": Support(fix=["z"]), "bottom": Support(fix=["x", "z"])},
        loads={"right": Load(traction=(0, -20, 0))},
        variants=("tet10", "tet10-half", "hex20"),
        methods=(Collapse(Grading(("left",), 2.5, 20, 0.4)),),
    )
