"""Singular corners, and peaks on too few cells."""

import numpy as np
import pytest

from parlimit import solve
from parlimit.case import Load, Support
from tests.cases import pull, rollers, steel, warned
from tests.meshes import box, ring


@pytest.mark.parallel
def test_a_re_entrant_corner_warns(build):
    points, elements = box("quadrilateral", 8)
    kept = [(s, nodes[(points[nodes].mean(axis=1) > 0.5).any(axis=1)], name) for s, nodes, name in elements]
    loads = {"p": pull("right", range=[-1, 1])}
    assert warned(solve(build(mesh=(points, kept), loads=loads, analysis="shakedown")), "corner at (0.5, 0.5)")


@pytest.mark.parallel
@pytest.mark.parametrize("cell", ["triangle", "hexahedron"])
def test_the_rim_of_a_clamp_warns(build, cell):
    dim = 3 if cell == "hexahedron" else 2
    loads = {"p": Load(region="right", traction=[0, 1, 0][:dim], range=[-1, 1])}
    supports = {"left": Support(fix=list("xyz"[:dim]))}
    result = solve(build(cell, 3, size=(3, 1, 1)[:dim], supports=supports, loads=loads, analysis="shakedown"))
    assert warned(result, "singular at the rim of a support") and result.interval[0] == 0


@pytest.mark.parametrize("cell", ["triangle", "quadrilateral"])
@pytest.mark.parametrize("cells", [1, 2, 3, 4, 6])
def test_a_thick_spheres_peak_is_found_on_any_mesh(build, cell, cells):
    keys = {"supports": {"bottom": Support(fix="y")}, "loads": {"p": pull("left", -1, range=[-1, 1])}}
    result = solve(build(cell, (cells, 6), "axisymmetric", warp=ring(1, 3), analysis="shakedown", **keys))
    assert result.load_factor == pytest.approx(2 / 3 * (1 - 1 / 27), rel=0.01)


@pytest.mark.parallel
def test_a_steep_but_linear_stress_is_resolved(build):
    """Bree's gradient, over cells that shrink away from the faces, so that two rings end at the middle."""
    cuts = [0, 0.36, 0.5, 0.64, 1]
    case = build(
        divisions=(4, 2),
        warp=lambda points: np.column_stack([np.interp(points[:, 0], np.arange(5) / 4, cuts), points[:, 1]]),
        materials={"steel": steel(expansion=1)},
        supports={**rollers(2), "top": Support(tie="y")},
        loads={"heat": Load(temperature="2 * x - 1", range=[0, 1])},
        analysis="shakedown",
    )
    result = solve(case)
    assert result.load_factor == pytest.approx(2 / case.materials["steel"].young, rel=1e-3)
    assert not result.warnings
