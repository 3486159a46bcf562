"""Nozzles in spheres, under pressure or the pull of their piping."""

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
    revolved,
)
from runs.accuracy.shapes import Meridian, Revolved, Section, Side, section


def problems() -> list[Problem]:
    return [
        sphere_nozzle(),
        solid_nozzle(),
        pulsed_nozzle(),
        revolved(pulsed_nozzle(), ("tet10",)),
        shell_nozzle(),
        pulsed_shell_nozzle(),
    ]


def nozzled(inner: float, outer: float, bore: float, neck: float, top: float, fillet: float = 0) -> Section:
    """A hemisphere and its nozzle, each by its two radii. The fillet rounds the outer corner."""
    if fillet:
        centre = (neck + fillet, math.sqrt((outer + fillet) ** 2 - (neck + fillet) ** 2))
        share = outer / (outer + fillet)
        corner = (Side("fillet", share * centre[0], share * centre[1], centre), Side("", neck, centre[1]))
    else:
        corner = (Side("", neck, math.sqrt(outer**2 - neck**2)),)
    return section(
        Side("equator", inner, 0),
        Side("", outer, 0, centre=(0, 0)),
        *corner,
        Side("top", neck, top),
        Side("bore", bore, top),
        Side("sphere", bore, math.sqrt(inner**2 - bore**2), centre=(0, 0)),
    )


def sphere_nozzle() -> Problem:
    inner, outer, bore, neck, pressure = 240, 256, 70, 78, 24
    corner = (neck, math.sqrt(outer**2 - neck**2))
    return Problem(
        name="sphere-nozzle",
        family="nozzle",
        shape=nozzled(inner, outer, bore, neck, 330),
        model=AXISYMMETRIC,
        materials={"steel": STEEL},
        supports={"equator": Support(fix=["y"])},
        loads={
            "inside": Load(region=["bore", "sphere"], pressure=pressure),
            "top": Load(pressure=-pressure * bore**2 / (neck**2 - bore**2)),
        },
        methods=(Collapse(Grading((corner,), 0.05, 5, 0.15)),),
    )


def solid_nozzle() -> Problem:
    return revolved(sphere_nozzle(), ("tet10", "tet4", "tet10-half"))


def pulsed_nozzle() -> Problem:
    """A thin neck in a thick sphere, under the piping's push and pull alone."""
    return replace(
        sphere_nozzle(),
        name="pulsed-nozzle",
        shape=nozzled(150, 172, 40, 50, 240, fillet=4),
        loads={"top": Load(pressure=-110, range=(-1, 1))},
        analysis=SHAKEDOWN,
        methods=(ElasticPeaks(Grading(("fillet",), 0.06, 6, 0.2), governs=True),),
    )


def shell_nozzle() -> Problem:
    """The nozzle has a domed end, so that the pressure is the only load."""
    sphere, neck, top = 900, 170, 1130
    meridian = (
        Side("nozzle", 0, top + neck, centre=(0, top)),
        Side("nozzle", neck, top),
        Side("sphere", neck, math.sqrt(sphere**2 - neck**2), centre=(0, 0)),
        Side("", sphere, 0),
    )
    return Problem(
        name="shell-nozzle",
        family="nozzle",
        shape=Revolved(Meridian(meridian)),
        model=Model(type="shell", thickness=10),
        materials={"sphere": replace(STEEL, region="sphere"), "nozzle": replace(STEEL, region="nozzle", thickness=6)},
        supports=SHELL_QUARTER | {"end": Support(fix=["y", "rotation"])},
        loads={"inside": Load(pressure=3.5)},
        analysis=SHELL_LIMIT,
        methods=(ShellOfRevolution(),),
    )


def pulsed_shell_nozzle() -> Problem:
    return replace(
        shell_nozzle(),
        name="pulsed-shell-nozzle",
        loads={"inside": Load(pressure=2.5, range=(0, 1))},
        analysis=SHELL_SHAKEDOWN,
        variants=("tri6", "quad8"),
    )
