"""Cases on the boxes of tests/meshes.py. By default: a unit box on rollers, of strength 1, pulled along x."""

from contextlib import contextmanager
from dataclasses import replace
from uuid import uuid4

import numpy as np
import pytest

from parlimit.case import Analysis, Case, Load, Material, MeshSettings, Model, Solver, Support
from parlimit.parallel import on_root
from parlimit.petsc import PETSc
from tests.meshes import SIDES, write_box, write_gmsh

PLANE = ("triangle", "quadrilateral", "mixed")
SOLID = ("tetrahedron", "hexahedron", "wedge", "mixed-solid")
KINDS = [(cell, model) for model in ("plane-stress", "plane-strain", "axisymmetric") for cell in PLANE]
KINDS += [(cell, "solid") for cell in SOLID]
PLANE_STRAIN = 2 / np.sqrt(3)  # the uniaxial limit stress in plane strain, over the yield stress


def steel(yield_stress=1.0, **keys):
    return Material(**{"yield_stress": yield_stress, "young": 1000.0, "poisson": 0.3, **keys})


@contextmanager
def options(**values):
    """PETSc's, for a while."""
    for name, value in values.items():
        PETSc.Options().setValue(name, value)
    try:
        yield
    finally:
        for name in values:
            PETSc.Options().delValue(name)


def rollers(dim):
    return {SIDES[axis][0]: Support(fix=["xyz"[axis]]) for axis in range(dim)}


def pull(side, stress=1.0, **keys):
    return Load(region=side, pressure=-stress, **keys)


@pytest.fixture
def build(comm, shared_tmp, pytestconfig):
    """`mesh` is (points, elements), in place of a box. Further keywords go to `write_box`.

    The mesh is checked only where a test asks for that, or with --thorough.
    """

    def build(
        cell="quadrilateral",
        divisions=2,
        model=None,
        *,
        materials=None,
        supports=None,
        loads=None,
        analysis="limit",
        tolerance=1e-6,
        mesh=None,
        check_mesh=pytestconfig.option.thorough,
        **box,
    ):
        def write():
            path = shared_tmp / f"{uuid4().hex}.msh"
            return write_gmsh(path, *mesh) if mesh else write_box(path, cell, divisions, **box)

        model = Model(type=model or ("solid" if cell in SOLID else "plane-stress"))
        return Case(
            mesh=MeshSettings(file=on_root(comm, write)),
            model=model,
            materials=materials or {"steel": steel()},
            supports=rollers(model.dim) if supports is None else supports,
            loads=loads or {"pull": pull("right")},
            analysis=Analysis(type=analysis, check_mesh=check_mesh),
            solver=Solver(tolerance=tolerance),
        )

    return build


def bulge(points):
    """A `warp` that curves the inner cells of the unit box, and leaves its sides alone."""
    return points + np.sin(np.pi * points).prod(axis=1, keepdims=True) * [0.06, -0.04, 0.05][: points.shape[1]]


def turned(angle, shift=0.0):
    """A `warp` that rotates about z, then shifts."""

    def warp(points):
        rotation = np.eye(points.shape[1])
        rotation[:2, :2] = [[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]]
        return points @ rotation + shift

    return warp


def warned(result, words):
    return any(words in warning for warning in result.warnings)


def checked(case):
    return replace(case, analysis=replace(case.analysis, check_mesh=True))


def holds(result, true, slack=0.0):
    """Whether the interval holds the true factor, which may be off by the share `slack`."""
    low, high = result.interval
    return low <= true * (1 + slack) and high >= true * (1 - slack)


def bracket(build, cell="mixed", analysis="limit", *, reversal=0.0, **keys):
    """A problem with no closed form and no symmetry: two materials, a dead load, and two loads that vary."""
    dim = 3 if cell in SOLID else 2
    loads = {
        "weight": Load(body_force=[0, -0.05, 0][:dim], dead=True),
        "pull": pull("right", 2.0, range=[0.95, 1]),
        "bend": Load(region="right", traction=[0, 0.2, 0][:dim], range=[-0.5 - reversal, 0.7 + reversal]),
    }
    materials = {"soft": steel(region="soft"), "hard": steel(1.4, region="hard", young=3000)}
    regions = {"soft": lambda centres: centres[:, 1] < 0.5, "hard": lambda centres: centres[:, 1] >= 0.5}
    supports = {"left": Support(fix=list("xyz"[:dim])), "right": Support(tie="y")}
    divisions = (2, 2, 1) if dim == 3 else 4
    return build(
        cell, divisions, materials=materials, supports=supports, loads=loads, analysis=analysis, regions=regions, **keys
    )


def bree(build, membrane=0.75, gradient=1.0, *, ultimate=None, analysis="shakedown", cell="quadrilateral", **keys):
    """Bree's strip, under a dead membrane stress and a cycling thermal stress of ±`gradient` on its faces.

    It ratchets at membrane + gradient / 4 = ultimate stress, and yields to and fro at gradient = 2 * yield stress.
    """
    loads = {
        "p": pull("top", scale=membrane, dead=True),
        "heat": Load(temperature="2 * x - 1", scale=gradient, range=[0, 1]),
    }
    materials = {"steel": steel(expansion=1e-3, ultimate_stress=ultimate)}
    keys = {"loads": loads, "materials": materials, "supports": rollers(2) | {"top": Support(tie="y")}, **keys}
    return build(cell, (4, 1), size=(1, 0.25), analysis=analysis, **keys)


def with_corners(case, corners, analysis="shakedown"):
    return replace(case, analysis=Analysis(type=analysis, corners=corners, check_mesh=case.analysis.check_mesh))
