"""Tubes and spheres under pressure. Their fields are smooth, so most default meshes should do."""

import math
from dataclasses import replace

from scipy.optimize import brentq

from parlimit import Load, Model, Support
from runs.accuracy.problem import Problem, closed_form
from runs.accuracy.problems.parts import (
    ALLOY_KSI,
    AXISYMMETRIC,
    CONSTRAINED,
    PLANE_STRAIN,
    QUADRATIC,
    QUARTER,
    SHAKEDOWN,
    SHELL_LIMIT,
    SHELL_QUARTER,
    STEEL,
    STEEL_SI,
    WITH_QUAD4,
    WITH_TRI3,
    extruded,
    quarter_ring,
    rectangle,
    revolved,
)
from runs.accuracy.shapes import Meridian, Revolved, Section, Side, section


def problems() -> list[Problem]:
    return [
        thick_tube(),
        extruded(thick_tube(), 30, ("tet10", "tet4", "hex20")),
        pulsed_tube(),
        lined_tube(),
        pulled_tube(),
        revolved(pulled_tube(), ("tet10", "wedge15")),
        thick_sphere(),
        revolved(thick_sphere(), ("tet10", "tet4")),
        cavity(),
        revolved(cavity(), ("tet10",)),
        thin_sphere(),
    ]


def lame_peak(inner: float, outer: float, poisson: float) -> float:
    """Von Mises' stress at the bore of a tube in plane strain, for a unit pressure."""
    mean = inner**2 / (outer**2 - inner**2)
    return math.hypot(math.sqrt(3) * (1 + mean), (1 - 2 * poisson) * mean)


def thick_tube() -> Problem:
    inner, outer, pressure = 45, 80, 150
    return Problem(
        name="thick-tube",
        family="tube",
        shape=section(*quarter_ring(inner, outer)),
        model=PLANE_STRAIN,
        materials={"steel": STEEL},
        supports=QUARTER,
        loads={"bore": Load(pressure=pressure)},
        variants=WITH_TRI3,
        known=closed_form(
            "2 k ln(b / a), and Lamé's stresses",
            load_factor=CONSTRAINED * STEEL.yield_stress * math.log(outer / inner) / pressure,
            elastic_factor=STEEL.yield_stress / (pressure * lame_peak(inner, outer, STEEL.poisson)),
        ),
    )


def pulsed_tube() -> Problem:
    """In inches and ksi."""
    inner, outer, pressure = 0.5, 2.25, 30
    first_yield = ALLOY_KSI.yield_stress / (pressure * lame_peak(inner, outer, ALLOY_KSI.poisson))
    return Problem(
        name="pulsed-tube",
        family="tube",
        shape=section(*quarter_ring(inner, outer)),
        model=PLANE_STRAIN,
        materials={"alloy": ALLOY_KSI},
        supports=QUARTER,
        loads={"bore": Load(pressure=pressure, range=(0, 1))},
        analysis=SHAKEDOWN,
        variants=WITH_QUAD4,
        known=closed_form(
            "twice the first yield by Lamé's stresses",
            load_factor=2 * first_yield,
            elastic_factor=first_yield,
            alternating_factor=2 * first_yield,
        ),
    )


def lined_tube() -> Problem:
    inner, joint, outer, pressure = 100, 112, 150, 90
    liner = replace(STEEL, region="liner", yield_stress=190, young=120e3)
    strength = liner.yield_stress * math.log(joint / inner) + STEEL.yield_stress * math.log(outer / joint)
    return Problem(
        name="lined-tube",
        family="tube",
        shape=Section({"liner": quarter_ring(inner, joint), "jacket": quarter_ring(joint, outer, bore="")}),
        model=PLANE_STRAIN,
        materials={"liner": liner, "jacket": replace(STEEL, region="jacket")},
        supports=QUARTER,
        loads={"bore": Load(pressure=pressure)},
        variants=QUADRATIC,
        known=closed_form("the sum of 2 k ln(b / a) over the layers", load_factor=CONSTRAINED * strength / pressure),
    )


def pulled_tube() -> Problem:
    """In metres and pascals. A closed tube under a dead pressure, with a live pull on top of that of its ends."""
    inner, wall, length, pressure, pull = 0.2, 0.012, 0.15, 11e6, 150e6
    outer = inner + wall
    area = outer**2 - inner**2
    # The strain rates are -e/2 -+ c/r^2 across the wall and e along it. With s = 2 c / (sqrt(3) e), the pressure and
    # the pull beyond that of the closed ends are integrals over the wall. The pressure fixes s.
    shear = STEEL_SI.yield_stress / math.sqrt(3)
    s = brentq(lambda s: shear * (math.asinh(s / inner**2) - math.asinh(s / outer**2)) - pressure, 0, 1e3, xtol=1e-14)
    carried = STEEL_SI.yield_stress * (math.hypot(outer**2, s) - math.hypot(inner**2, s)) / area
    return Problem(
        name="pulled-tube",
        family="tube",
        shape=section(*rectangle(wall, length, x=inner)),
        model=AXISYMMETRIC,
        materials={"steel": STEEL_SI},
        supports={"bottom": Support(fix=["y"]), "top": Support(tie=["y"])},
        loads={
            "inside": Load(region="left", pressure=pressure, dead=True),
            "ends": Load(region="top", pressure=-pressure * inner**2 / area, dead=True),
            "pull": Load(region="top", pressure=-pull),
        },
        variants=("tri6", "quad8"),
        known=closed_form("the flow of a long tube under pressure and pull", load_factor=carried / pull),
    )


def thick_sphere() -> Problem:
    inner, outer, pressure = 120, 170, 200
    return Problem(
        name="thick-sphere",
        family="tube",
        shape=section(*quarter_ring(inner, outer)),
        model=AXISYMMETRIC,
        materials={"steel": STEEL},
        supports={"bottom": Support(fix=["y"])},
        loads={"bore": Load(pressure=pressure)},
        variants=("tri6", "quad8", "tri3"),
        known=closed_form(
            "2 yield ln(b / a), and Lamé's stresses",
            load_factor=2 * STEEL.yield_stress * math.log(outer / inner) / pressure,
            elastic_factor=2 / 3 * STEEL.yield_stress * (1 - (inner / outer) ** 3) / pressure,
        ),
    )


def cavity() -> Problem:
    inner, outer, pressure = 12, 50, 400
    first_yield = 2 / 3 * STEEL.yield_stress * (1 - (inner / outer) ** 3) / pressure
    return replace(
        thick_sphere(),
        name="cavity",
        family="hole",
        shape=section(*quarter_ring(inner, outer)),
        loads={"bore": Load(pressure=pressure, range=(0, 1))},
        analysis=SHAKEDOWN,
        variants=QUADRATIC,
        known=closed_form(
            "twice the first yield of a thick sphere",
            load_factor=2 * first_yield,
            elastic_factor=first_yield,
            alternating_factor=2 * first_yield,
        ),
    )


def thin_sphere() -> Problem:
    radius, wall, pressure = 1800, 14, 4
    burst = 2 * STEEL.yield_stress * wall / (radius * pressure)
    return Problem(
        name="thin-sphere",
        family="tube",
        shape=Revolved(Meridian((Side("wall", 0, radius, centre=(0, 0)), Side("", radius, 0)))),
        model=Model(type="shell", thickness=wall),
        materials={"steel": STEEL},
        supports=SHELL_QUARTER | {"end": Support(fix=["y", "rotation"])},
        loads={"inside": Load(pressure=pressure)},
        analysis=SHELL_LIMIT,
        variants=WITH_TRI3,
        known=closed_form("the membrane's 2 yield t / R", 0.001, load_factor=burst, elastic_factor=burst),
    )
