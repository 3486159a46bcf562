"""Stress fields that the cells must reproduce, and the rate at which they approach others."""

import numpy as np
import pytest

from parlimit import solve
from parlimit.case import Load, Support
from tests.cases import KINDS, PLANE, PLANE_STRAIN, SOLID, bulge, pull, rollers, steel
from tests.meshes import WEDGES, ring


def elastic_stress(result):
    """(Gauss points, 6) of the first load."""
    return result.field("elastic_stress")[:, 0]


def stress_error(result, exact):
    """The root mean square over the volume."""
    return np.sqrt(np.average(((elastic_stress(result) - exact) ** 2).sum(axis=1), weights=result.field("weights")))


def uniform_error(build, cell, model, divisions, **box):
    result = solve(build(cell, divisions, model, loads={"pull": pull("top")}, **box))
    exact = [0, 1, 0.3 * (model == "plane-strain"), 0, 0, 0]
    limit = PLANE_STRAIN if model == "plane-strain" else 1
    return stress_error(result, exact), abs(result.load_factor / limit - 1)


@pytest.mark.parametrize(("cell", "model"), KINDS)
def test_uniform_stress_on_distorted_cells(build, cell, model):
    error, factor_error = uniform_error(build, cell, model, 2, jitter=0.18)
    assert error < 1e-9
    assert factor_error < 2e-6


@pytest.mark.parametrize(("cell", "model"), KINDS)
def test_uniform_stress_on_curved_cells(build, cell, model):
    """The Gauss rule is exact for it, except round an axis and in wedges. There the error must vanish with size."""
    coarse, _ = uniform_error(build, cell, model, 2, warp=bulge)
    if model != "axisymmetric" and cell not in WEDGES:
        assert coarse < 1e-9
    else:
        fine, factor_error = uniform_error(build, cell, model, 4, warp=bulge)
        assert fine < coarse / 2
        assert factor_error < 1e-3


@pytest.mark.parametrize(("cell", "model"), KINDS)
def test_linear_stress_under_a_body_force(build, cell, model):
    def error(divisions):
        loads = {"weight": Load(body_force=[0, -1, 0][: 3 if cell in SOLID else 2])}
        result = solve(
            build(cell, divisions, model, materials={"steel": steel(poisson=0)}, loads=loads, tolerance=1e-3)
        )
        return stress_error(result, np.outer(result.field("gauss_points")[:, 1] - 1, [0, 1, 0, 0, 0, 0]))

    if model == "axisymmetric" and cell != "quadrilateral":  # the radius makes the integrand cubic
        assert error(8) < error(4) / 3
    else:
        assert error(2) < 1e-9


@pytest.mark.parametrize("cell", PLANE + SOLID)
def test_pure_bending_peaks_at_the_surface(build, cell):
    dim = 3 if cell in SOLID else 2
    supports = {**rollers(dim), "bottom": Support(region={"x": 0, "y": 0}, fix=["y"])}
    loads = {"moment": Load(region="right", pressure="1 - 2 * y", range=[-1, 1])}
    materials = {"steel": steel(poisson=0)}
    result = solve(build(cell, 2, materials=materials, supports=supports, loads=loads, analysis="shakedown"))
    assert (result.mode, result.load_factor) == ("alternating-plasticity", pytest.approx(1, rel=1e-5))


@pytest.mark.parametrize("model", ["plane-strain", "axisymmetric"])
@pytest.mark.parametrize("cell", PLANE)
@pytest.mark.parametrize("poisson", [0.3, 0.499])
def test_stresses_converge_to_lame_at_second_order(build, cell, model, poisson):
    def error(divisions):
        if model == "axisymmetric":
            warp, supports = lambda p: p + np.array([1, 0]), {side: Support(fix="y") for side in ("bottom", "top")}
        else:
            warp, supports = ring(1, 2), {"bottom": Support(fix="y"), "top": Support(fix="x")}
        keys = {"materials": {"steel": steel(poisson=poisson)}, "loads": {"p": pull("left", -1)}, "tolerance": 1e-3}
        result = solve(build(cell, divisions, model, warp=warp, supports=supports, **keys))
        (x, y), stress = result.field("gauss_points").T, elastic_stress(result)
        turn = 0 * x if model == "axisymmetric" else np.arctan2(y, x)
        radius = x / np.cos(turn)
        radial = stress[:, 0] * np.cos(turn) ** 2 + stress[:, 1] * np.sin(turn) ** 2 + stress[:, 3] * np.sin(2 * turn)
        return np.sqrt(np.average((radial - (1 - 4 / radius**2) / 3) ** 2, weights=result.field("weights")))

    assert np.log2(error(4) / error(8)) > 1.7


@pytest.mark.parallel
def test_a_tube_of_triangles_with_no_radial_support(build):
    """Here nothing holds the motion that the bubbles share with the nodes."""
    keys = {"supports": {side: Support(fix="normal") for side in ("bottom", "top")}, "loads": {"p": pull("left", -1)}}
    result = solve(build("triangle", 8, "axisymmetric", warp=lambda p: p + np.array([1, 0]), tolerance=1e-5, **keys))
    radius = result.points[:, 0]
    assert result.load_factor == pytest.approx(PLANE_STRAIN * np.log(2), rel=1e-4)
    assert result.elastic_factor == pytest.approx(3 / np.sqrt(48.16), rel=0.01)
    lame = 1.3e-3 / 3 * (0.4 * radius + 4 / radius)
    assert result.field("elastic_displacement")[:, 0, 0] == pytest.approx(lame, rel=1e-3)
