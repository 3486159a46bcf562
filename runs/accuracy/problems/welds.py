"""Welded joints in plane strain, pulled along x. Toes with a radius govern fatigue, and sharp ones may collapse."""

import math
from dataclasses import replace

from parlimit import Load
from runs.accuracy.meshing import Grading
from runs.accuracy.problem import Collapse, ElasticPeaks, Problem
from runs.accuracy.problems.parts import (
    PLANE_STRAIN,
    QUADRATIC,
    QUARTER,
    SHAKEDOWN,
    STEEL,
    WITH_TRI3,
    extruded,
)
from runs.accuracy.shapes import Section, Side, polar, section


def problems() -> list[Problem]:
    return [
        butt_weld(),
        stiffener_toe(),
        extruded(stiffener_toe(), 10, ("tet10", "hex20")),
        cruciform(),
        extruded(cruciform(), 12, ("tet10", "wedge15")),
        soft_weld(),
    ]


def toe(x: float, y: float, degrees: float, radius: float) -> tuple[Side, Side]:
    """The arc that rounds the corner at (x, y), and the start of the weld's face, which rises to the left."""
    centre = (x + radius * math.tan(math.radians(degrees / 2)), y + radius)
    return Side("toe", centre[0], y, centre), Side("", *polar(radius, -90 - degrees, centre))


def butt_weld() -> Problem:
    """A quarter of a weld with a cap on each side."""
    half, cap, degrees, length = 10, 11, 32, 70
    arc, face = toe(cap, half, degrees, 1.5)
    cap_radius = face.x / math.sin(math.radians(degrees))
    cap_centre = face.y - cap_radius * math.cos(math.radians(degrees))
    return Problem(
        name="butt-weld",
        family="weld",
        shape=section(
            Side("bottom", 0, 0),
            Side("right", length, 0),
            Side("", length, half),
            arc,
            face._replace(centre=(0, cap_centre)),
            Side("left", 0, cap_centre + cap_radius),
        ),
        model=PLANE_STRAIN,
        materials={"steel": STEEL},
        supports=QUARTER,
        loads={"right": Load(pressure=-150, range=(-1, 1))},
        analysis=SHAKEDOWN,
        variants=WITH_TRI3,
        methods=(ElasticPeaks(Grading(("toe",), 0.015, 3, 0.2), governs=True),),
    )


def stiffener_toe() -> Problem:
    """A quarter of a plate with a stiffener on each side. The stiffeners carry no load."""
    half, stiffener, leg, length = 8, 5, 7, 55
    return replace(
        butt_weld(),
        name="stiffener-toe",
        shape=section(
            Side("bottom", 0, 0),
            Side("right", length, 0),
            Side("", length, half),
            *toe(stiffener + leg, half, 45, 1),
            Side("", stiffener, half + leg),
            Side("", stiffener, 35),
            Side("left", 0, 35),
        ),
        loads={"right": Load(pressure=-160, range=(-0.6, 1))},
        variants=QUADRATIC,
        methods=(ElasticPeaks(Grading(("toe",), 0.012, 3, 0.2), governs=True),),
    )


def cruciform() -> Problem:
    """A quarter of a cross whose fillet welds carry the load round an unfused root."""
    through, half, leg, gap, length = 9, 10, 8, 0.5, 60
    root, plate_toe, arm_toe = (through, half), (through, half + leg), (through + leg, half)
    plate = (
        Side("bottom", 0, 0),
        Side("", through, 0),
        Side("", *root),
        Side("", *plate_toe),
        Side("", through, 40),
        Side("left", 0, 40),
    )
    weld = (Side("fusion", *root), Side("", *arm_toe), Side("", *plate_toe))
    arm = (
        Side("bottom", through + gap, 0),
        Side("right", length, 0),
        Side("", length, half),
        Side("", *arm_toe),
        Side("", *root),
    )
    return Problem(
        name="cruciform",
        family="weld",
        shape=Section({"plate": plate, "weld": weld, "arm": arm}),
        model=PLANE_STRAIN,
        materials={
            "steel": replace(STEEL, region=["plate", "arm"]),
            "filler": replace(STEEL, region="weld", yield_stress=420),
        },
        supports=QUARTER,
        loads={"right": Load(pressure=-200)},
        methods=(Collapse(Grading(("fusion",), 0.07, 8, 0.5)),),
    )


def soft_weld() -> Problem:
    """A quarter of a flush weld that is weaker than its plates, which hold it from flowing."""
    half, weld, length = 15, 3, 60
    seam = (Side("bottom", 0, 0), Side("fusion", weld, 0), Side("", weld, half), Side("left", 0, half))
    plate = (Side("bottom", weld, 0), Side("right", length, 0), Side("", length, half), Side("", weld, half))
    return Problem(
        name="soft-weld",
        family="weld",
        shape=Section({"weld": seam, "plate": plate}),
        model=PLANE_STRAIN,
        materials={
            "steel": replace(STEEL, region="plate", yield_stress=690),
            "filler": replace(STEEL, region="weld", yield_stress=260),
        },
        supports=QUARTER,
        loads={"right": Load(pressure=-420)},
        methods=(Collapse(Grading(("fusion",), 0.07, 6, 0.4)),),
    )
