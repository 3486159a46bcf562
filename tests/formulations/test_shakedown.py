"""Shakedown factors with closed forms, and the warnings about peaks and confinement."""

import numpy as np
import pytest

from parlimit import solve
from parlimit.case import Support
from tests.cases import PLANE_STRAIN, pull, rollers, steel, warned
from tests.meshes import ring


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


def test_confinement_warns(build):
    loads = {"x": pull("right", 100), "y": pull("top", 101)}
    result = solve(build(model="plane-strain", loads=loads))
    assert result.load_factor == pytest.approx(PLANE_STRAIN, rel=1e-5)
    assert warned(result, "so confined")
