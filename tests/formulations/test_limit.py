"""Collapse loads with closed forms, on the meshes and numbers that make them hard."""

from dataclasses import replace

import numpy as np
import pytest

from parlimit import NoFiniteAnswerError, solve
from parlimit.case import Analysis, Load, Support
from tests.cases import PLANE, PLANE_STRAIN, SOLID, pull, rollers, steel, warned
from tests.meshes import ring

FACES = {"back": Support(fix="z"), "front": Support(fix="z")}  # plane strain in a solid


@pytest.mark.parametrize("cell", PLANE + SOLID)
@pytest.mark.parametrize("outer", [2, 1.01])
def test_a_cylinder_does_not_lock(build, cell, outer):
    solid = cell in SOLID
    case = build(
        cell,
        (6, 8, 1)[: 2 + solid] if outer == 2 else (1, 24, 1)[: 2 + solid],
        "solid" if solid else "plane-strain",
        warp=lambda p: ring(1, outer)(p * [1, 1, 0.2][: 2 + solid]),
        supports={"bottom": Support(fix="y"), "top": Support(fix="x"), **(FACES if solid else {})},
        loads={"p": pull("left", -1)},
        tolerance=1e-5,
    )
    result = solve(case)
    assert result.load_factor == pytest.approx(PLANE_STRAIN * np.log(outer), rel=2e-3)
    assert outer < 2 or not result.warnings


@pytest.mark.parametrize("cell", PLANE)
def test_a_thick_sphere(build, cell):
    supports, loads = {"bottom": Support(fix="y")}, {"p": pull("left", -1)}
    result = solve(build(cell, (6, 16), "axisymmetric", warp=ring(1, 2), supports=supports, loads=loads))
    assert result.load_factor == pytest.approx(2 * np.log(2), rel=1e-3)
    assert result.elastic_factor == pytest.approx(7 / 12, rel=0.03)
    assert not result.warnings


@pytest.mark.parametrize("cell", ["triangle", "quadrilateral", "tetrahedron"])
def test_prandtls_punch_converges(build, cell):
    punch = {"y": 2, "x": [0, 1]}
    supports = {
        "left": Support(fix="x"),
        "far": Support(region=["bottom", "right"], fix=["x", "y"]),
        "punch": Support(region=punch, tie="y"),
    }

    def error(cells):
        solid = cell in SOLID
        case = build(
            cell,
            (2 * cells, cells, 1)[: 2 + solid],
            "solid" if solid else "plane-strain",
            size=(4, 2, 1 / cells)[: 2 + solid],
            supports=supports | (FACES if solid else {}),
            loads={"p": pull(punch, -1)},
            tolerance=1e-4,
        )
        return solve(case).load_factor / ((2 + np.pi) / np.sqrt(3)) - 1

    coarse, fine = error(4), error(8)
    assert abs(fine) < 0.65 * abs(coarse)
    assert abs(2 * fine - coarse) < 0.02  # the singular edge makes the error first order


@pytest.mark.parametrize(
    ("cell", "divisions"),
    [("triangle", 1), ("quadrilateral", 1), ("tetrahedron", 1), ("hexahedron", 1), ("hexahedron", (5, 1, 1))],
)
def test_tension_of_one_cell_or_row(build, cell, divisions):
    result = solve(build(cell, divisions, order=1))
    assert (result.load_factor, result.elastic_factor) == pytest.approx((1, 1), rel=2e-6)


@pytest.mark.parametrize("cell", ["triangle", "quadrilateral"])
@pytest.mark.parametrize("length", [10, 100])
def test_a_slender_beam_reaches_its_plastic_moment(build, cell, length):
    case = build(
        cell,
        (10, 2),
        size=(length, 1),
        supports={**rollers(2), "bottom": Support(region={"x": 0, "y": 0.5}, fix="y")},
        loads={"moment": Load(region="right", pressure="sign(y - 0.5)")},
        tolerance=1e-5,
    )
    assert solve(case).load_factor == pytest.approx(1, rel=1e-3)


@pytest.mark.parametrize("ratio", [1e3, 1e6, 1e7])
@pytest.mark.parametrize(("axis", "analysis"), [("x", "limit"), ("y", "limit"), ("y", "shakedown")])
def test_strengths_far_apart(build, ratio, axis, analysis):
    """In series the weak half governs, but for the restraint of the strong one. Side by side, the two add up."""
    materials = {"weak": steel(region={axis: [0, 0.5]}), "strong": steel(ratio, region={axis: [0.5, 1]})}
    supports = {**rollers(2), "right": Support(tie="x")}
    case = build(divisions=(4, 2), materials=materials, supports=supports, analysis=analysis, tolerance=1e-5)
    assert solve(case).load_factor == pytest.approx(
        1 if axis == "x" else (1 + ratio) / 2, rel=0.05 if axis == "x" else 2e-5
    )


def test_the_worst_of_many_corners_governs(build):
    loads = {f"x{n}": pull("right", 0.5, range=[0, 1]) for n in range(2)}
    loads |= {f"y{n}": pull("top", 0.25, range=[-1, 0.5]) for n in range(4)}
    result = solve(build(loads=loads))
    assert result.load_factor == pytest.approx(1 / np.sqrt(3), rel=2e-6)
    assert list(result.summary.governing_loads.values()) == [1, 1, -1, -1, -1, -1]


@pytest.mark.parametrize("analysis", ["limit", "shakedown"])
@pytest.mark.parametrize(
    "keys",
    [
        {"loads": {"p": pull("left")}},
        {"loads": {"p": pull(["right", "top"])}, "model": "plane-strain"},
        {"loads": {"p": pull(["right", "top", "front"])}, "cell": "tetrahedron"},
        {"loads": {"a": pull("right", 0.1), "b": pull("right", 0.2), "c": pull("right", -0.3)}},
        {"supports": {**rollers(2), "top": Support(fix="y")}, "model": "plane-strain", "cell": "mixed"},
    ],
)
def test_loads_that_nothing_fails_under(build, keys, analysis):
    with pytest.raises(NoFiniteAnswerError, match="No multiple"):
        solve(build(analysis=analysis, **keys))


@pytest.mark.parametrize("analysis", ["limit", "shakedown"])
@pytest.mark.parametrize("dead", [-0.99, 0.5, 0.95, 0.99])
def test_a_dead_load_uses_up_strength(build, dead, analysis):
    loads = {"dead": pull("right", dead, dead=True), "live": pull("right", range=[0, 1])}
    assert solve(build("mixed", loads=loads, analysis=analysis, tolerance=1e-5)).load_factor == pytest.approx(
        1 - dead, rel=1e-5
    )


@pytest.mark.parallel
def test_a_live_load_does_not_save_what_the_dead_load_breaks(build):
    with pytest.raises(NoFiniteAnswerError, match=r"0\.999 times"):
        solve(build(loads={"dead": pull("right", 1.001, dead=True), "live": pull("right", -1)}))


def test_a_dead_load_past_first_yield(build):
    materials = {"weak": steel(region={"y": [0, 0.5]}), "strong": steel(3, region={"y": [0.5, 1]})}
    loads = {"dead": pull("right", 1.5, dead=True), "live": pull("right")}
    result = solve(build(materials=materials, supports={**rollers(2), "right": Support(tie="x")}, loads=loads))
    assert (result.load_factor, result.elastic_factor) == pytest.approx((0.5, 0), rel=1e-5)


def test_a_punch_on_a_regular_grid_needs_no_great_pressures(build):
    supports = {"left": Support(fix="x"), "far": Support(region=["bottom", "right"], fix=["x", "y"])}
    loads = {"p": pull({"y": 2, "x": [0, 1]}, -1)}
    result = solve(build("quadrilateral", (32, 16), "plane-strain", size=(4, 2), supports=supports, loads=loads))
    assert result.load_factor == pytest.approx((2 + np.pi) / np.sqrt(3), rel=2e-3)
    assert not warned(result, "mean stress")


def test_a_plate_of_regular_hexahedra_converges_quickly(build):
    thickness = 0.02
    supports = rollers(2) | {"right": Support(fix=["y", "z"]), "top": Support(fix=["x", "z"])}
    loads = {"p": pull("front", -1)}
    case = build("hexahedron", (8, 8, 2), size=(0.5, 0.5, thickness), supports=supports, loads=loads, tolerance=1e-5)
    summary = solve(case).summary
    assert summary.load_factor == pytest.approx(25.02 * thickness**2 / 4, rel=1e-3)  # simply supported, von Mises
    assert summary.iterations < 15


def test_one_cell_through_a_beam_has_the_elastic_peak_of_beam_theory(build):
    """The moment changes along each cell, which takes a pressure that is not linear."""
    depth, loads = 0.05, {"p": Load(region="right", force=[0, 1])}
    supports = {"left": Support(fix=["x", "y"])}
    materials = {"steel": steel(poisson=0)}
    case = build(
        "quadrilateral", (2, 1), "plane-strain", size=(1, depth), supports=supports, loads=loads, materials=materials
    )
    first_yield = 1 / np.hypot(6 / depth**2, 3**0.5 / depth)
    assert solve(case).summary.elastic_factor == pytest.approx(first_yield, rel=1e-3)


@pytest.mark.parametrize("peak_stress", ["gauss", "surface"])
def test_shakedown_is_not_above_collapse_where_one_cell_bends(build, peak_stress):
    loads = {"p": Load(region="right", force=[0, 1], range=[0, 1])}
    case = build(
        "quadrilateral", (2, 1), "plane-strain", size=(1, 0.2), supports={"left": Support(fix=["x", "y"])}, loads=loads
    )
    collapse, shakedown = (
        solve(replace(case, analysis=Analysis(type=kind, peak_stress=peak_stress))).load_factor
        for kind in ("limit", "shakedown")
    )
    assert shakedown <= collapse * (1 + 1e-5)
