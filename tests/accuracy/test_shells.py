"""Intervals and peaks of shells."""

import numpy as np
import pytest

from parlimit import Analysis, Load, solve
from tests.cases import PLANE_STRAIN, holds
from tests.shell_cases import CLAMPED, cylinder, flat, sheet

STRIP = {"left": CLAMPED, "bottom": ["y", "rotation"], "top": ["y", "rotation"]}


@pytest.mark.parallel
@pytest.mark.parametrize("cell", ["triangle", "quadrilateral"])
@pytest.mark.parametrize("cells", [4, 32])
def test_a_coarse_hinge_is_doubted(shell, cell, cells):
    supports = STRIP | {"right": ["x", "rotation"]}
    result = solve(shell(sheet(flat(1, 1 / cells), (cells, 1), cell), supports, {"p": Load(pressure=0.01**2)}))
    excess = result.load_factor / PLANE_STRAIN - 1
    assert ("coarse-mesh" in result.warning_codes) == (excess > 0.05) == (cells == 4)
    assert holds(result, PLANE_STRAIN)


@pytest.mark.parallel
@pytest.mark.parametrize("cells", [3, 40])
def test_a_clamps_elastic_peak_is_found_on_any_mesh(shell, cells):
    supports = {"left": ["x", "rotation"], "right": ["normal", "rotation"], "bottom": CLAMPED}
    loads = {"p": Load(pressure=-0.01, range=[-1, 1])}
    result = solve(shell(sheet(cylinder(1, 0.6, 0.1), (1, cells)), supports, loads, analysis="shakedown"))
    bending = np.sqrt(3 / (1 - 0.3**2))  # at the clamp, over the hoop stress far from it
    error = result.elastic_factor * bending * np.sqrt(1 - 0.3 + 0.3**2) - 1
    assert abs(error) < 0.005 + 0.01  # this theory holds to about t / R


@pytest.mark.parametrize(("order", "thickness", "is_off"), [(1, 0.002, True), (1, 0.1, False), (2, 0.002, False)])
def test_facets_of_a_curved_wall_are_doubted(shell, order, thickness, is_off):
    supports = {"left": ["x", "rotation"], "right": ["z", "rotation"], "bottom": ["y"]}
    mesh = sheet(cylinder(), (8, 4), "triangle", order=order, jitter=0.25 * (order == 1))
    result = solve(shell(mesh, supports, {"p": Load(pressure=-thickness)}, thickness=thickness))
    assert ("faceted-curves" in result.warning_codes) == (order == 1)
    assert (abs(result.load_factor - 1) > 0.03) == is_off and holds(result, 1)


@pytest.mark.parallel
@pytest.mark.parametrize(("cell", "order"), [("mixed", 1), ("quadrilateral", 2)])
def test_refining_facets_does_not_hide_that_they_are_too_weak(shell, cell, order):
    """A tube bursts at p R / t = 1."""
    supports = {"left": ["x", "rotation"], "right": ["z", "rotation"], "bottom": ["y"]}
    mesh, analysis = sheet(cylinder(), (6, 1), cell, order=order), Analysis(type="limit", buckling=False)
    result = solve(shell(mesh, supports, {"p": Load(pressure=-0.002)}, thickness=0.002, refine=2, analysis=analysis))
    assert ("faceted-curves" in result.warning_codes) == (result.load_factor < 0.97) == (order == 1)
    assert holds(result, 1)
