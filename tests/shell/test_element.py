"""Patch tests, the classical elastic benchmarks, and freedom from locking."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from parlimit import Load, Solver, solve
from tests.cases import PLANE, PLANE_STRAIN, steel, warned
from tests.shell_cases import CLAMPED, cylinder, flat, sheet

SHAPES = PLANE[:2]


@pytest.mark.parametrize("cell", PLANE)
@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize(("force", "moment"), [(1, 0), (0, 1), (0.6, 0.75)])
def test_a_distorted_patch_carries_uniform_resultants(shell, cell, order, force, moment):
    supports = {"left": ["x", "z", "rotation"], "bottom": ["y"]}
    loads = {
        "n": Load(region="right", line_force=[force * 0.01, 0, 0]),
        "m": Load(region="right", line_moment=[0, moment * 0.01**2 / 4, 0]),
    }
    mesh = sheet(flat(), 2, cell, order=order, jitter=0.15)
    result = solve(shell(mesh, supports, loads, material=steel(poisson=0)))
    assert result.elastic_factor == pytest.approx(1 / (force + 1.5 * moment), rel=5e-3)
    x = result.points[:, 0]
    exact = 1e-9 if cell == "triangle" else 1e-4  # MITC9's assumed stretch is exact only on a parallelogram
    assert_allclose(result.field("elastic_displacement")[:, 0, 0], force * x / 1000, rtol=exact, atol=1e-10)
    assert_allclose(result.field("elastic_displacement")[:, 1, 2], -0.15 * moment * x**2, rtol=5e-3, atol=1e-9)
    if not moment:
        assert result.load_factor == pytest.approx(1, rel=1e-4)
        assert_allclose(result.field("membrane_force")[:, 0], 0.01, rtol=1e-2)


@pytest.mark.parametrize("cell", SHAPES)
def test_the_scordelis_lo_roof(shell, cell):
    mesh = sheet(cylinder(25, 25, np.radians(40)), 6, cell)
    supports = {"left": ["x", "rotation"], "bottom": ["y", "rotation"], "top": ["x", "z"]}
    material = steel(1e5, young=4.32e8, poisson=0)
    result = solve(shell(mesh, supports, {"weight": Load(body_force=[0, 0, -360])}, thickness=0.25, material=material))
    assert result.field("elastic_displacement")[:, 0, 2].min() == pytest.approx(-0.3024, rel=0.02)


@pytest.mark.parametrize("cell", SHAPES)
def test_the_pinched_cylinder(shell, cell):
    mesh = sheet(lambda p: cylinder(300, 300)(p * (1 + 3 * p) / 4), 10, cell, order=2)
    supports = {"left": ["x", "rotation"], "right": ["z", "rotation"], "bottom": ["y", "rotation"], "top": ["x", "z"]}
    loads = {"pinch": Load(region={"x": 0, "y": 0}, force=[0, 0, -0.25])}
    result = solve(shell(mesh, supports, loads, thickness=3, material=steel(young=3e6)))
    assert result.field("elastic_displacement")[:, 0, 2].min() == pytest.approx(-1.8248e-5, rel=0.02)
    assert warned(result, "acts on points")


@pytest.mark.parametrize("cell", SHAPES)
@pytest.mark.parametrize("thickness", [0.1, 0.001])
def test_a_curved_strip_bends_without_locking(shell, cell, thickness):
    supports = {"left": CLAMPED, "bottom": ["y", "rotation"], "top": ["y", "rotation"]}
    loads = {"right": Load(line_moment=[0, thickness**2 / 4, 0])}
    solver = Solver(tolerance=1e-4)  # the thinnest triangles stall at 2e-5, as docs/shells.md says
    result = solve(shell(sheet(cylinder(1, 0.2), (16, 1), cell), supports, loads, thickness=thickness, solver=solver))
    curvature = 3 * (1 - 0.3**2) / 1000 / thickness
    assert result.field("elastic_displacement")[:, 0, 2].min() == pytest.approx(-curvature * (np.pi / 2 - 1), rel=0.01)
    assert result.load_factor == pytest.approx(PLANE_STRAIN, rel=0.01)


@pytest.mark.parallel
@pytest.mark.parametrize(("size", "strength"), [(1, 1), (1e3, 2e8), (1e-3, 1e-3)])
def test_the_factors_depend_on_no_frame_and_no_units(shell, size, strength):
    def factors(turn, size, strength):
        mesh = sheet(lambda p: size * (turn.apply(cylinder()(p)) + 3), 3, "mixed", jitter=0.1)
        loads = {
            "p": Load(pressure=1e-3 * strength),
            "right": Load(line_force=turn.apply([0, 1e-4 * size * strength, 0]).tolist()),
        }
        supports = {"left": CLAMPED, "bottom": ["normal", "rotation"]}
        result = solve(shell(mesh, supports, loads, thickness=0.02 * size, material=steel(strength)))
        return result.load_factor, result.elastic_factor

    expected = factors(Rotation.identity(), 1, 1)
    assert factors(Rotation.from_rotvec([0.4, -1.1, 0.7]), size, strength) == pytest.approx(expected, rel=1e-4)
