"""Plates with a round hole, by quarters."""

from dataclasses import replace

from parlimit import Load, Model, Support
from runs.accuracy.meshing import Grading
from runs.accuracy.problem import Collapse, ElasticPeaks, Problem, published
from runs.accuracy.problems.parts import (
    ALLOY_KSI,
    PLANE_STRESS,
    QUARTER,
    SHAKEDOWN,
    SHELL_LIMIT,
    SOLID,
    STEEL,
    STEEL_SI,
    WITH_QUAD4,
    WITH_TRI3,
)
from runs.accuracy.shapes import Extruded, Section, Side, section


def problems() -> list[Problem]:
    return [holed_strip(), holed_sheet(), reversed_hole(), pinhole(), heated_hole(), thick_holed_plate()]


def holed(radius: float, length: float, width: float) -> Section:
    return section(
        Side("bottom", radius, 0),
        Side("right", length, 0),
        Side("top", length, width),
        Side("left", 0, width),
        Side("hole", 0, radius, centre=(0, 0)),
    )


def holed_strip() -> Problem:
    return Problem(
        name="holed-strip",
        family="hole",
        shape=holed(14, 110, 40),
        model=PLANE_STRESS,
        materials={"steel": STEEL},
        supports=QUARTER,
        loads={"right": Load(pressure=-170)},
        variants=WITH_TRI3,
        methods=(Collapse(Grading(("hole",), 0.5, 8, 0.2)), ElasticPeaks(Grading(("hole",), 0.3, 8, 0.2))),
    )


def holed_sheet() -> Problem:
    """The same strip as a shell, which stays flat."""
    strip, wall = holed_strip(), 2
    return replace(
        strip,
        name="holed-sheet",
        model=Model(type="shell", thickness=wall),
        supports={
            "left": Support(fix=["x", "rotation"]),
            "bottom": Support(fix=["y", "rotation"]),
            "right": Support(fix=["z"]),
        },
        loads={"right": Load(line_force=(-strip.loads["right"].pressure * wall, 0, 0))},
        analysis=SHELL_LIMIT,
        variants=("tri6", "quad8"),
        methods=(),
        twin=strip,
    )


def reversed_hole() -> Problem:
    """In inches and ksi."""
    pull = 10
    return Problem(
        name="reversed-hole",
        family="hole",
        shape=holed(0.25, 5, 1.25),
        model=PLANE_STRESS,
        materials={"alloy": ALLOY_KSI},
        supports=QUARTER,
        loads={"right": Load(pressure=-pull, range=(-1, 1))},
        analysis=SHAKEDOWN,
        variants=WITH_TRI3,
        known=published(
            "Howland: a hole of a fifth of the width raises the stress 3.14 times",
            0.005,
            load_factor=ALLOY_KSI.yield_stress / (3.14 * pull),
        ),
        methods=(ElasticPeaks(Grading(("hole",), 0.006, 0.25, 0.2), governs=True),),
    )


def pinhole() -> Problem:
    """Two loads that vary on their own, round a hole that is smaller than the default cells."""
    return Problem(
        name="pinhole",
        family="hole",
        shape=holed(3, 90, 70),
        model=PLANE_STRESS,
        materials={"steel": STEEL},
        supports=QUARTER,
        loads={"right": Load(pressure=-140, range=(-0.3, 1)), "top": Load(pressure=-90, range=(0, 1))},
        analysis=SHAKEDOWN,
        methods=(ElasticPeaks(Grading(("hole",), 0.07, 12, 0.2), governs=True),),
    )


def heated_hole() -> Problem:
    """In metres and pascals. A strip between two walls, which is heated again and again."""
    return Problem(
        name="heated-hole",
        family="hole",
        shape=holed(0.011, 0.12, 0.045),
        model=PLANE_STRESS,
        materials={"steel": STEEL_SI},
        supports=QUARTER | {"right": Support(fix=["x"])},
        loads={"heat": Load(temperature=60, range=(0, 1))},
        analysis=SHAKEDOWN,
        variants=WITH_QUAD4,
        methods=(ElasticPeaks(Grading(("hole",), 0.00025, 0.01, 0.2), governs=True),),
    )


def thick_holed_plate() -> Problem:
    """An eighth. The peak lies on the middle plane, above that of plane stress."""
    return Problem(
        name="thick-holed-plate",
        family="hole",
        shape=Extruded(holed(10, 60, 36), 8),
        model=SOLID,
        materials={"steel": STEEL},
        supports=QUARTER | {"front": Support(fix=["z"])},
        loads={"right": Load(pressure=-90, range=(-1, 1))},
        analysis=SHAKEDOWN,
        variants=("tet10", "tet4", "hex20", "wedge15"),
        methods=(ElasticPeaks(Grading(((0, 10),), 0.6, 9, 0.3), governs=True),),
    )
