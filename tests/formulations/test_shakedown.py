"""Shakedown factors with closed forms, and the warnings about peaks and confinement."""

import numpy as np
import pytest

from parlimit import solve
from parlimit.case import Load, Support
from tests.cases import PLANE_STRAIN, pull, rollers, steel, warned
from tests.meshes import box, ring


@pytest.mark.parametrize(
    ("ends", "factor", "mode"),
    [
        ([1, 1], 2, "collapse"),
        ([0, 1], 2, None),
        ([0.5, 1], 2, "collapse"),
        ([-1, -0.5], 2, "collapse"),
        ([-1, 1], 1, "alternating-plasticity"),
        ([-1, 0.5], 4 / 3, "alternating-plasticity"),
    ],
)
def test_two_layers_under_a_platen(build, ends, factor, mode):
    materials = {"weak": steel(region={"y": [0, 0.5]}), "strong": steel(3, region={"y": [0.5, 1]})}
    keys = {"supports": {**rollers(2), "right": Support(tie="x")}, "loads": {"p": pull("right", range=ends)}}
    result = solve(build("mixed", materials=materials, analysis="shakedown", **keys))
    assert result.load_factor == pytest.approx(factor, rel=1e-5)
    assert mode in (None, result.mode)
    assert result.field("utilisation").max() <= 1 + 1e-9


@pytest.mark.parametrize("cell", ["triangle", "quadrilateral"])
@pytest.mark.parametrize("outer", [1.5, 3])
def test_a_cylinder_under_repeated_pressure(build, cell, outer):
    keys = {"materials": {"steel": steel(poisson=0.499)}, "loads": {"p": pull("left", -1, range=[0, 1])}}
    supports = {"bottom": Support(fix="normal"), "top": Support(fix="normal")}

    def warp(points):
        return ring(0, 1, 0.3)(np.column_stack([outer ** points[:, 0], points[:, 1]]))

    result = solve(build(cell, (12, 3), "plane-strain", warp=warp, supports=supports, analysis="shakedown", **keys))
    assert result.load_factor == pytest.approx(PLANE_STRAIN * min(np.log(outer), 1 - outer**-2), rel=5e-3)
    assert not result.warnings


def test_many_corners(build):
    loads = {f"p{n}": pull("right" if n % 2 else "top", 0.25, range=[-0.5, 1]) for n in range(8)}
    result = solve(build(divisions=1, loads=loads, analysis="shakedown"))
    assert result.load_factor == pytest.approx(1 / np.sqrt(1.75), rel=1e-5)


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


def test_confinement_warns(build):
    loads = {"x": pull("right", 100), "y": pull("top", 101)}
    result = solve(build(model="plane-strain", loads=loads))
    assert result.load_factor == pytest.approx(PLANE_STRAIN, rel=1e-5)
    assert warned(result, "so confined")
