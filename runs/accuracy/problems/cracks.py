"""Cracks on a plane of symmetry, where slip lines start at the tip and the error falls only as the cell size."""

from parlimit import Load, Support
from runs.accuracy.meshing import Grading
from runs.accuracy.problem import Collapse, Problem, closed_form, published
from runs.accuracy.problems.parts import (
    ALLOY_KSI,
    AXISYMMETRIC,
    CONSTRAINED,
    PLANE_STRAIN,
    PLANE_STRESS,
    STEEL,
    STEEL_SI,
    extruded,
    revolved,
)
from runs.accuracy.shapes import Section, Side, section

LIGAMENT = {"left": Support(fix=["x"]), "ligament": Support(fix=["y"])}


def problems() -> list[Problem]:
    return [
        centre_crack(),
        short_crack(),
        extruded(short_crack(), 0.02, ("tet10", "hex20", "wedge15")),
        edge_cracks(),
        bent_crack(),
        cracked_bar(),
        revolved(cracked_bar(), ("tet10", "tet10-half")),
    ]


def cracked(width: float, height: float, tip: float, inner: str, outer: str) -> Section:
    """A rectangle whose bottom has one name up to the crack's tip, and another beyond."""
    return section(
        Side(inner, 0, 0),
        Side(outer, tip, 0),
        Side("", width, 0),
        Side("top", width, height),
        Side("left", 0, height),
    )


def centre_crack() -> Problem:
    width, crack, pull = 70, 28, 180
    return Problem(
        name="centre-crack",
        family="crack",
        shape=cracked(width, 160, crack, "", "ligament"),
        model=PLANE_STRESS,
        materials={"steel": STEEL},
        supports=LIGAMENT,
        loads={"top": Load(pressure=-pull)},
        known=closed_form("the net section yields", load_factor=STEEL.yield_stress * (1 - crack / width) / pull),
    )


def short_crack() -> Problem:
    """In metres and pascals."""
    width, crack, pull = 0.06, 0.009, 200e6
    return Problem(
        name="short-crack",
        family="crack",
        shape=cracked(width, 0.15, crack, "", "ligament"),
        model=PLANE_STRAIN,
        materials={"steel": STEEL_SI},
        supports=LIGAMENT,
        loads={"top": Load(pressure=-pull)},
        variants=("tri6", "quad8", "quad9-half"),
        known=closed_form(
            "slip at 45 degrees from the tips",
            load_factor=CONSTRAINED * STEEL_SI.yield_stress * (1 - crack / width) / pull,
        ),
    )


def edge_cracks() -> Problem:
    """In inches and ksi."""
    width, ligament, pull = 2, 0.9, 15
    return Problem(
        name="edge-cracks",
        family="crack",
        shape=cracked(width, 4, ligament, "ligament", ""),
        model=PLANE_STRESS,
        materials={"alloy": ALLOY_KSI},
        supports=LIGAMENT,
        loads={"top": Load(pressure=-pull)},
        known=published(
            "Hill: a neck between deep, sharp notches carries 2 k",
            load_factor=CONSTRAINED * ALLOY_KSI.yield_stress * ligament / (width * pull),
        ),
        methods=(Collapse(Grading(((ligament, 0),), 0.01, 0.5, 0.2)),),
    )


def bent_crack() -> Problem:
    depth, ligament, stress = 50, 27, 150
    moment = 1.2606 * CONSTRAINED * STEEL.yield_stress * ligament**2 / 4
    return Problem(
        name="bent-crack",
        family="crack",
        shape=cracked(depth, 90, ligament, "ligament", ""),
        model=PLANE_STRAIN,
        materials={"steel": STEEL},
        supports={"ligament": Support(fix=["y"]), "pin": Support(region={"x": 0, "y": 90}, fix=["x"])},
        loads={"top": Load(traction=(0, f"{stress} * (2 * x / {depth} - 1)"))},
        known=published(
            "Green and Hunter: a deep crack in pure bending has a constraint factor of 1.261",
            0.0005,
            load_factor=moment / (stress * depth**2 / 6),
        ),
    )


def cracked_bar() -> Problem:
    """A round bar with a crack all round it."""
    ligament = 12
    return Problem(
        name="cracked-bar",
        family="crack",
        shape=cracked(20, 50, ligament, "ligament", ""),
        model=AXISYMMETRIC,
        materials={"steel": STEEL},
        supports={"ligament": Support(fix=["y"])},
        loads={"top": Load(pressure=-190)},
        methods=(Collapse(Grading(((ligament, 0),), 0.01, 2, 0.15)),),
    )
