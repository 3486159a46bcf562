"""Shoulders of flat bars and of shafts, which are pulled at their thin end."""

from dataclasses import replace

from parlimit import Analysis, Load, Support
from runs.accuracy.meshing import Grading
from runs.accuracy.problem import ElasticPeaks, Problem, closed_form
from runs.accuracy.problems.parts import (
    ALLOY_KSI,
    AXISYMMETRIC,
    PLANE_STRESS,
    QUARTER,
    SHAKEDOWN,
    STEEL,
    WITH_QUAD4,
    WITH_TRI3,
    revolved,
)
from runs.accuracy.shapes import Section, Side, section


def problems() -> list[Problem]:
    return [
        flat_shoulder(),
        shoulder_collapse(),
        shaft_shoulder(),
        revolved(shaft_shoulder(), ("tet10", "tet4", "tet10-half")),
        preloaded_shaft(),
    ]


def shouldered(thin: float, thick: float, radius: float, length: float) -> Section:
    """Half of the bar, along y, with the step halfway."""
    step = length / 2
    return section(
        Side("bottom", 0, 0),
        Side("", thick, 0),
        Side("", thick, step),
        Side("fillet", thin + radius, step, centre=(thin + radius, step + radius)),
        Side("", thin, step + radius),
        Side("top", thin, length),
        Side("left", 0, length),
    )


def flat_shoulder() -> Problem:
    return Problem(
        name="flat-shoulder",
        family="fillet",
        shape=shouldered(18, 32, 3.5, 150),
        model=PLANE_STRESS,
        materials={"steel": STEEL},
        supports=QUARTER,
        loads={"top": Load(pressure=-130, range=(-1, 1))},
        analysis=SHAKEDOWN,
        variants=WITH_TRI3,
        methods=(ElasticPeaks(Grading(("fillet",), 0.06, 8, 0.2), governs=True),),
    )


def shoulder_collapse() -> Problem:
    """The fillet sets first yield, and has no part in the collapse."""
    pull = 250
    return replace(
        flat_shoulder(),
        name="shoulder-collapse",
        shape=shouldered(15, 30, 8, 140),
        loads={"top": Load(pressure=-pull)},
        analysis=Analysis(type="limit"),
        variants=WITH_QUAD4,
        known=closed_form("the thin end yields", load_factor=STEEL.yield_stress / pull),
        methods=(ElasticPeaks(Grading(("fillet",), 0.15, 8, 0.2)),),
    )


def shaft_shoulder() -> Problem:
    return Problem(
        name="shaft-shoulder",
        family="fillet",
        shape=shouldered(22, 33, 2.5, 120),
        model=AXISYMMETRIC,
        materials={"steel": STEEL},
        supports={"bottom": Support(fix=["y"])},
        loads={"top": Load(pressure=-120, range=(-1, 1))},
        analysis=SHAKEDOWN,
        methods=(ElasticPeaks(Grading(("fillet",), 0.04, 8, 0.2), governs=True),),
    )


def preloaded_shaft() -> Problem:
    """In inches and ksi. The dead pull lowers first yield, and leaves alternating plasticity alone."""
    return replace(
        shaft_shoulder(),
        name="preloaded-shaft",
        shape=shouldered(1, 1.6, 0.05, 6),
        materials={"alloy": ALLOY_KSI},
        loads={
            "preload": Load(region="top", pressure=-6, dead=True),
            "service": Load(region="top", pressure=-14, range=(-0.4, 1)),
        },
        methods=(ElasticPeaks(Grading(("fillet",), 0.0008, 0.4, 0.2), governs=True),),
    )
