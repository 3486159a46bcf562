"""Two rival places: a smooth one that a coarse mesh finds the weaker, and a sharp one that is so in truth."""

import math
from dataclasses import replace

from parlimit import Analysis, Load, Model, Support
from runs.accuracy.meshing import Grading
from runs.accuracy.problem import Collapse, ElasticPeaks, Problem, ShellOfRevolution, closed_form
from runs.accuracy.problems.parts import (
    AXISYMMETRIC,
    CONSTRAINED,
    PLANE_STRAIN,
    PLANE_STRESS,
    QUARTER,
    SHAKEDOWN,
    SHELL_LIMIT,
    SHELL_QUARTER,
    STEEL,
    extruded,
    revolved,
)
from runs.accuracy.shapes import Meridian, Revolved, Side, section


def problems() -> list[Problem]:
    return [
        slot_or_crack(),
        slot_or_crack_in_plane_strain(),
        extruded(slot_or_crack_in_plane_strain(), 20, ("tet10", "hex20")),
        second_corner(),
        waist_or_scratch(),
        revolved(waist_or_scratch(), ("tet10",)),
        membrane_or_clamp(),
    ]


def slot_or_crack() -> Problem:
    """A quarter of a strip with a centre crack, and further along a long slot that leaves 3% more."""
    width, crack, slot, pull = 40, 16, 15.28, 170
    return Problem(
        name="slot-or-crack",
        family="trap",
        shape=section(
            Side("", 0, 0),
            Side("ligament", crack, 0),
            Side("", width, 0),
            Side("top", width, 200),
            Side("", slot, 200),
            Side("", slot, 90, centre=(0, 90)),
            Side("left", 0, 90 - slot),
        ),
        model=PLANE_STRESS,
        materials={"steel": STEEL},
        supports={"left": Support(fix=["x"]), "ligament": Support(fix=["y"])},
        loads={"top": Load(pressure=-pull * width / (width - slot))},
        known=closed_form("the net section at the crack", load_factor=STEEL.yield_stress * (1 - crack / width) / pull),
        methods=(Collapse(Grading(((crack, 0),), 0.01, 8, 0.2)),),
    )


def slot_or_crack_in_plane_strain() -> Problem:
    sheet = slot_or_crack()
    return replace(
        sheet,
        name="thick-slot-or-crack",
        model=PLANE_STRAIN,
        variants=("tri6", "quad8"),
        known=closed_form("the net section at the crack", load_factor=CONSTRAINED * sheet.known["load_factor"].value),
    )


def second_corner() -> Problem:
    """A quarter of a cross, pulled along x or along y. The arm along x is plain, and the other has sharp notches."""
    arm, length, neck, level = 20, 110, 12, 65
    return Problem(
        name="second-corner",
        family="trap",
        shape=section(
            Side("bottom", 0, 0),
            Side("right", length, 0),
            Side("", length, arm),
            Side("", arm, arm),
            Side("", arm, level - 3),
            Side("", neck, level),
            Side("", arm, level + 3),
            Side("top", arm, length),
            Side("left", 0, length),
        ),
        model=PLANE_STRESS,
        materials={"steel": STEEL},
        supports=QUARTER,
        loads={"right": Load(pressure=-250), "top": Load(pressure=-178)},
        analysis=Analysis(type="limit", corners=[{"right": 1}, {"top": 1}]),
        methods=(Collapse(Grading(((neck, level),), 0.1, 8, 0.2)),),
    )


def waist_or_scratch() -> Problem:
    """Half of a shaft with a gentle waist, and a shallow groove in its thick part."""
    waist, thick, blend, groove, level, length = 13, 20, 40, 0.6, 60, 100
    shoulder = math.sqrt(blend**2 - (blend + waist - thick) ** 2)
    return Problem(
        name="waist-or-scratch",
        family="trap",
        shape=section(
            Side("bottom", 0, 0),
            Side("waist", waist, 0, centre=(waist + blend, 0)),
            Side("", thick, shoulder),
            Side("groove", thick, level - groove, centre=(thick, level)),
            Side("groove", thick - groove, level, centre=(thick, level)),
            Side("", thick, level + groove),
            Side("top", thick, length),
            Side("", 0, length),
        ),
        model=AXISYMMETRIC,
        materials={"steel": STEEL},
        supports={"bottom": Support(fix=["y"])},
        loads={"top": Load(pressure=-100, range=(-1, 1))},
        analysis=SHAKEDOWN,
        methods=(ElasticPeaks(Grading(("groove",), 0.012, 2, 0.2), governs=True),),
    )


def membrane_or_clamp() -> Problem:
    """A drum with a clamped flat lid. The lid is 5% weaker than the drum, but its hinge is hard to resolve."""
    meridian = (Side("lid", 0, 900), Side("hub", 300, 900), Side("drum", 300, 700), Side("", 300, 0))
    walls = {"lid": 14, "hub": 14, "drum": 1.9}
    return Problem(
        name="membrane-or-clamp",
        family="trap",
        shape=Revolved(Meridian(meridian)),
        model=Model(type="shell", thickness=walls["lid"]),
        materials={name: replace(STEEL, region=name, thickness=wall) for name, wall in walls.items()},
        supports=SHELL_QUARTER | {"end": Support(fix=["y", "rotation"])},
        loads={"inside": Load(pressure=1.8)},
        analysis=SHELL_LIMIT,
        methods=(ShellOfRevolution(),),
    )
