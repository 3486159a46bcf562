"""Bars with a round groove or a sharp notch at each side, by quarters."""

import math
from dataclasses import replace

from parlimit import Load, Support
from runs.accuracy.meshing import Grading
from runs.accuracy.problem import Collapse, ElasticPeaks, Problem, published
from runs.accuracy.problems.parts import (
    AXISYMMETRIC,
    CONSTRAINED,
    PLANE_STRAIN,
    PLANE_STRESS,
    SHAKEDOWN,
    STEEL,
    STEEL_SI,
    WITH_QUAD4,
    WITH_TRI3,
    extruded,
    revolved,
)
from runs.accuracy.shapes import Section, Side, section

LIGAMENT = {"left": Support(fix=["x"]), "ligament": Support(fix=["y"])}


def problems() -> list[Problem]:
    return [
        notched_sheet(),
        notched_block(),
        extruded(notched_block(), 12, ("tet10", "hex20")),
        pulsed_notch(),
        v_notch(),
        grooved_bar(),
        revolved(grooved_bar(), ("tet10", "tet4")),
    ]


def grooved(neck: float, radius: float, width: float, length: float) -> Section:
    """A groove with parallel flanks, which is deeper than its radius."""
    return section(
        Side("ligament", 0, 0),
        Side("root", neck, 0, centre=(neck + radius, 0)),
        Side("", neck + radius, radius),
        Side("", width, radius),
        Side("top", width, length),
        Side("left", 0, length),
    )


def notched_sheet() -> Problem:
    neck, radius, width, pull = 10, 12, 30, 100
    constraint = 1 + 0.226 * neck / (neck + radius)
    return Problem(
        name="notched-sheet",
        family="notch",
        shape=grooved(neck, radius, width, 70),
        model=PLANE_STRESS,
        materials={"steel": STEEL},
        supports=LIGAMENT,
        loads={"top": Load(pressure=-pull)},
        variants=WITH_TRI3,
        known=published(
            "Hill: round notches in a sheet have a constraint factor of 1 + 0.226 a / (a + r)",
            0.002,
            load_factor=constraint * STEEL.yield_stress * neck / (width * pull),
        ),
        methods=(Collapse(Grading(("root",), 0.4, 6, 0.2)), ElasticPeaks(Grading(("root",), 0.25, 6, 0.2))),
    )


def notched_block() -> Problem:
    neck, radius, width, pull = 9, 6, 40, 110
    constraint = (1 + radius / neck) * math.log(1 + neck / radius)
    return replace(
        notched_sheet(),
        name="notched-block",
        shape=grooved(neck, radius, width, 70),
        model=PLANE_STRAIN,
        loads={"top": Load(pressure=-pull)},
        variants=WITH_QUAD4,
        known=published(
            "Hill: logarithmic spirals from round notches give (1 + r / a) ln(1 + a / r)",
            load_factor=constraint * CONSTRAINED * STEEL.yield_stress * neck / (width * pull),
        ),
        methods=(Collapse(Grading(("root",), 0.2, 8, 0.2)), ElasticPeaks(Grading(("root",), 0.12, 6, 0.2))),
    )


def pulsed_notch() -> Problem:
    """In metres and pascals."""
    return Problem(
        name="pulsed-notch",
        family="notch",
        shape=grooved(0.024, 0.0015, 0.032, 0.08),
        model=PLANE_STRESS,
        materials={"steel": STEEL_SI},
        supports=LIGAMENT,
        loads={"top": Load(pressure=-80e6, range=(0, 1))},
        analysis=SHAKEDOWN,
        methods=(ElasticPeaks(Grading(("root",), 3e-5, 0.006, 0.2), governs=True),),
    )


def v_notch() -> Problem:
    neck, width, flank, pull = 6, 36, 50, 80  # the flank's angle to the ligament, in degrees
    rise = (width - neck) * math.tan(math.radians(flank))
    constraint = 1 + math.pi / 2 - math.radians(flank)
    return Problem(
        name="v-notch",
        family="notch",
        shape=section(
            Side("ligament", 0, 0),
            Side("", neck, 0),
            Side("", width, rise),
            Side("top", width, 75),
            Side("left", 0, 75),
        ),
        model=PLANE_STRAIN,
        materials={"steel": STEEL},
        supports=LIGAMENT,
        loads={"top": Load(pressure=-pull)},
        known=published(
            "Hill: fans at deep, sharp notches give 1 + pi / 2 less half their angle",
            load_factor=constraint * CONSTRAINED * STEEL.yield_stress * neck / (width * pull),
        ),
        methods=(Collapse(Grading(((neck, 0),), 0.1, 8, 0.2)),),
    )


def grooved_bar() -> Problem:
    return Problem(
        name="grooved-bar",
        family="notch",
        shape=grooved(11, 3, 20, 50),
        model=AXISYMMETRIC,
        materials={"steel": STEEL},
        supports={"ligament": Support(fix=["y"])},
        loads={"top": Load(pressure=-140)},
        methods=(
            Collapse(Grading(("root", "ligament"), 0.4, 4, 0.15)),
            ElasticPeaks(Grading(("root",), 0.06, 4, 0.2)),
        ),
    )
