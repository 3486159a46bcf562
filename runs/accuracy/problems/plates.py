"""Flat plates in bending, as shells."""

import math
from dataclasses import replace

from parlimit import Load, Model, Support
from runs.accuracy.meshing import Grading
from runs.accuracy.problem import Collapse, Problem, ShellOfRevolution, closed_form, published
from runs.accuracy.problems.parts import (
    CLAMPED,
    CONSTRAINED,
    SHELL_LIMIT,
    SHELL_QUARTER,
    SHELL_SHAKEDOWN,
    STEEL,
    WITH_QUAD4,
    WITH_TRI3,
    rectangle,
)
from runs.accuracy.shapes import Meridian, Revolved, Side, section

RIM = ["right", "top"]  # of the square plates
RADIUS, WALL, PRESSURE = 450, 8, 0.15  # of the round plates
ROUND_UNIT = (
    STEEL.yield_stress * WALL**2 / (4 * RADIUS**2 * PRESSURE)
)  # the factor at which p R^2 is the plastic moment


def problems() -> list[Problem]:
    return [supported_disc(), clamped_disc(), reversed_disc(), clamped_strip(), supported_square(), clamped_square()]


def supported_disc() -> Problem:
    return Problem(
        name="supported-disc",
        family="bending",
        shape=Revolved(Meridian((Side("plate", 0, 0), Side("", RADIUS, 0)))),
        model=Model(type="shell", thickness=WALL),
        materials={"steel": STEEL},
        supports=SHELL_QUARTER | {"end": Support(fix=["y"])},
        loads={"water": Load(pressure=PRESSURE)},
        analysis=SHELL_LIMIT,
        variants=WITH_TRI3,
        known=published("Hopkins and Wang: 6.51 M / R^2", 0.002, load_factor=6.51 * ROUND_UNIT)
        | closed_form("Kirchhoff's plate", elastic_factor=2 / 3 * 16 / (3 + STEEL.poisson) * ROUND_UNIT),
        methods=(ShellOfRevolution(),),
    )


def clamped_disc() -> Problem:
    edge_moment = math.sqrt(1 - STEEL.poisson + STEEL.poisson**2) / 8  # von Mises', over p R^2
    return replace(
        supported_disc(),
        name="clamped-disc",
        family="clamp",
        supports=SHELL_QUARTER | {"end": CLAMPED},
        known=published("Hopkins and Wang: 12.5 M / R^2", 0.005, load_factor=12.5 * ROUND_UNIT)
        | closed_form("Kirchhoff's plate", elastic_factor=2 / 3 / edge_moment * ROUND_UNIT),
    )


def reversed_disc() -> Problem:
    disc = clamped_disc()
    first_yield = disc.known["elastic_factor"].value
    return replace(
        disc,
        name="reversed-disc",
        loads={"water": Load(pressure=PRESSURE, range=(-1, 1))},
        analysis=SHELL_SHAKEDOWN,
        variants=WITH_QUAD4,
        known=closed_form(
            "first yield at the rim of Kirchhoff's plate",
            load_factor=first_yield,
            elastic_factor=first_yield,
            alternating_factor=first_yield,
        ),
        methods=(),
    )


def clamped_strip() -> Problem:
    """Half the span of a long plate, under a dead and a live pressure."""
    span, wall, dead, live = 1400, 12, 0.04, 0.06
    collapse = 16 * CONSTRAINED * STEEL.yield_stress * wall**2 / 4 / span**2
    long_sides = {name: Support(fix=["y", "rotation"]) for name in ("bottom", "top")}
    return Problem(
        name="clamped-strip",
        family="clamp",
        shape=section(*rectangle(span / 2, 250)),
        model=Model(type="shell", thickness=wall),
        materials={"steel": STEEL},
        supports=long_sides | {"left": CLAMPED, "right": Support(fix=["x", "rotation"])},
        loads={"weight": Load(pressure=dead, dead=True), "snow": Load(pressure=live)},
        analysis=SHELL_LIMIT,
        known=closed_form("three hinges in plane strain", 0.001, load_factor=(collapse - dead) / live),
    )


def supported_square() -> Problem:
    """A quarter."""
    side, wall, pressure = 1200, 10, 0.12
    unit = STEEL.yield_stress * wall**2 / (4 * side**2 * pressure)
    slab = Problem(
        name="supported-slab",
        family="bending",
        shape=section(*rectangle(side / 2, side / 2)),
        model=Model(type="slab", thickness=wall),
        materials={"steel": STEEL},
        supports={
            "middle": Support(region=["left", "bottom"], fix=["rotation"]),
            "rim": Support(region=RIM, fix=["z"]),
        },
        loads={"water": Load(pressure=pressure)},
        known=published("Capsoni and Corradi: 25.02 M / L^2", 0.001, load_factor=25.02 * unit),
        methods=(Collapse(Grading(("right", "top"), 12, 16, 0.1)),),
    )
    return _as_shell(slab, "supported-square", Support(region=RIM, fix=["z"]))


def clamped_square() -> Problem:
    supported = supported_square().twin
    slab = replace(
        supported,
        name="clamped-slab",
        family="clamp",
        supports=supported.supports | {"rim": Support(region=RIM, fix=["z", "rotation"])},
        known={},
        methods=(Collapse(Grading(("right", "top"), 1.5, 20, 0.3)),),
    )
    return _as_shell(slab, "clamped-square", replace(CLAMPED, region=RIM))


def _as_shell(slab: Problem, name: str, rim: Support) -> Problem:
    return replace(
        slab,
        name=name,
        model=replace(slab.model, type="shell"),
        supports={"left": Support(fix=["x", "rotation"]), "bottom": Support(fix=["y", "rotation"]), "rim": rim},
        analysis=SHELL_LIMIT,
        known={},
        methods=(),
        twin=slab,
    )
