"""Normal supports, ties, and the motions that supports leave free."""

import re

import numpy as np
import pytest

from parlimit import InputError, check, solve
from parlimit.case import Load, Support
from tests.cases import PLANE_STRAIN, pull, rollers, steel, turned
from tests.meshes import box, ring

NORMAL = Support(fix="normal")
LAYERS = {"weak": lambda c: c[:, 1] < 0.5, "strong": lambda c: c[:, 1] > 0.5}


def two_squares(shift):
    """The second is called "other", and the first has the usual names."""
    points, elements = box("quadrilateral", 2)
    both = np.vstack([points, points + shift])
    _, first, merged = np.unique(both.round(9), axis=0, return_index=True, return_inverse=True)
    others = [(shape, nodes + len(points), f"other-{name}") for shape, nodes, name in elements]
    return both[first], [(shape, merged.ravel()[nodes], name) for shape, nodes, name in elements + others]


@pytest.mark.parallel
@pytest.mark.parametrize("cell", ["mixed", "tetrahedron"])
def test_inclined_rollers_that_meet_at_a_corner(build, cell):
    sides = ["left", "bottom", "back"][: 2 if cell == "mixed" else 3]
    result = solve(build(cell, warp=turned(0.4), jitter=0.1, supports={"all": Support(region=sides, fix="normal")}))
    assert (result.load_factor, result.elastic_factor) == pytest.approx((1, 1), rel=2e-6)


@pytest.mark.parametrize("cell", ["triangle", "quadrilateral"])
def test_a_curved_roller_lets_a_ring_slide_round_it(build, cell):
    """A sector squeezed round a rigid bore: the hoop stress is at most that which it carries with no radial one."""
    supports, loads = {"left": NORMAL, "bottom": NORMAL}, {"p": pull("top")}
    result = solve(build(cell, (1, 8), warp=ring(1, 1.02, 0.8), supports=supports, loads=loads))
    assert result.load_factor == pytest.approx(1, rel=0.01)


@pytest.mark.parametrize("order", [1, 2])
def test_an_unevenly_meshed_bore_does_not_hold_a_rotation(build, order):
    def warp(points):
        return ring(1, 2, 1.5)(np.interp(points, [0, 0.5, 1], [0, 0.3, 1]))

    keys = {"warp": warp, "order": order, "loads": {"p": pull("top")}}
    with pytest.raises(InputError, match="rotate about z"):
        check(build("quadrilateral", (2, 6), supports={"left": NORMAL}, **keys))
    pin = Support(region={"x": 2, "y": 0}, fix="y")
    assert check(build("quadrilateral", (2, 6), supports={"left": NORMAL, "pin": pin}, **keys)).dofs


@pytest.mark.parallel
@pytest.mark.parametrize(
    "ties",
    [
        {"right": Support(tie="x")},
        {name: Support(region={"x": 1, "y": ends}, tie="x") for name, ends in (("a", [0, 0.5]), ("b", [0.5, 1]))},
        {"right": Support(tie="x"), "bottom": NORMAL},
    ],
)
def test_a_platen_adds_up_the_layers(build, ties):
    materials = {"weak": steel(1, region="weak"), "strong": steel(1, region="strong", thickness=3)}
    loads = {"p": Load(region={"x": 1, "y": 1}, force=[1, 0])}
    result = solve(build(regions=LAYERS, materials=materials, supports=rollers(2) | ties, loads=loads))
    assert result.load_factor == pytest.approx(2, rel=2e-6)
    assert not result.warnings


def test_a_tie_that_meets_an_inclined_roller(build):
    supports = {"bottom": NORMAL, "left": Support(fix="x"), "right": Support(tie="x")}
    result = solve(build(warp=lambda p: p + np.outer(p[:, 0], [0, 0.7]), supports=supports))
    motion, (x, y) = result.field("mechanism"), result.points.T
    assert motion[np.isclose(x, 1), 0] == pytest.approx(1, rel=1e-5)
    assert motion[np.isclose(y, 0.7 * x)] @ [-0.7, 1] == pytest.approx(0, abs=1e-12)


def test_a_tie_that_touches_a_fix_is_held(build):
    supports = {**rollers(2), "top": Support(tie="y"), "pin": Support(region={"x": 1, "y": 1}, fix="y")}
    assert solve(build(supports=supports)).load_factor == pytest.approx(PLANE_STRAIN, rel=2e-6)


@pytest.mark.parallel
@pytest.mark.parametrize(
    ("model", "supports", "words"),
    [
        ("plane-stress", {}, "nothing holds it"),
        ("plane-stress", {"left": Support(fix="x")}, "slide along y."),
        ("plane-strain", {"bottom": NORMAL}, "slide along x."),
        ("plane-stress", {"a": Support(region={"x": 1, "y": 0}, fix=["x", "y"])}, "rotate about z through (1, 0)."),
        ("plane-stress", {"left": Support(fix="y")}, "slide along x and rotate about z."),
        ("plane-stress", {"left": Support(tie="x")}, "slide along x and y."),
        ("axisymmetric", {"right": Support(fix="x")}, "slide along y."),
        ("solid", {"left": Support(fix="x"), "bottom": Support(fix="y")}, "slide along z."),
        ("solid", {"left": Support(fix="x")}, "slide along y and z and rotate about x."),
        ("solid", {"a": Support(region={"x": 1, "z": 0}, fix=["x", "y", "z"])}, "rotate about y through (1, 0.5, 0)."),
        ("solid", {"a": Support(region={"x": 0, "y": 0, "z": 0}, fix=["x", "y", "z"])}, "rotate about x and y and z."),
    ],
)
def test_a_free_motion_is_named(build, model, supports, words):
    with pytest.raises(InputError, match=re.escape(words)):
        check(build("hexahedron" if model == "solid" else "mixed", 2, model, supports=supports))


def test_an_oblique_slide_is_named(build):
    with pytest.raises(InputError, match=re.escape("slide along (0.8, 0.6)")):
        check(build(warp=turned(np.arctan2(3, 4)), supports={"bottom": NORMAL}))


@pytest.mark.parallel
def test_each_body_needs_supports_and_the_weakest_governs(build):
    mesh, loads = two_squares([2, 0]), {"a": pull("right"), "b": pull("other-right", 2)}
    with pytest.raises(InputError, match=r"part at \(2, 0\), one of 2"):
        check(build(mesh=mesh, loads=loads))
    supports = rollers(2) | {f"other-{name}": support for name, support in rollers(2).items()}
    assert solve(build(mesh=mesh, loads=loads, supports=supports)).load_factor == pytest.approx(0.5, rel=2e-6)


@pytest.mark.parallel
def test_a_loaded_hinge_is_refused(build):
    with pytest.raises(InputError, match="hang on one node"):
        solve(build(mesh=two_squares([1, 1]), loads={"p": pull("other-right")}))
