"""Loads add up to what was asked for, or the user hears of it. Every cell has one material."""

import numpy as np
import pytest

from parlimit import InputError, check
from parlimit.case import Load
from tests.cases import pull, steel, warned

pytestmark = pytest.mark.parallel


@pytest.mark.parametrize("cell", ["tetrahedron", "hexahedron"])
@pytest.mark.parametrize(
    ("region", "centre"),
    [
        ("right", [1, 0.5, 0.5]),
        ("body", [0.5, 0.5, 0.5]),
        ({"x": 0.5}, [0.5, 0.5, 0.5]),
        ({"x": 1, "y": 1}, [1, 1, 0.5]),
        ({"x": 1, "y": 1, "z": 1}, [1, 1, 1]),
    ],
)
def test_a_total_force_acts_at_the_centre_of_its_region(build, cell, region, centre):
    report = check(build(cell, loads={"f": Load(region=region, force=[1, 2, 3], scale=2)}))
    force, moment = report.resultants["f"]
    assert force == pytest.approx([2, 4, 6])
    assert moment == pytest.approx(np.cross(centre, [2, 4, 6]))
    assert warned(report, "stress is infinite") == (isinstance(region, dict) and len(region) > 1)


@pytest.mark.parametrize(
    ("model", "load", "force"),
    [
        ("plane-stress", Load(region="top", traction=["x^2", "sin(pi * x)"]), [1 / 3, 2 / np.pi]),
        ("plane-strain", Load(body_force=["x * y", 2]), [1 / 4, 2]),
        ("axisymmetric", Load(region="top", pressure="x"), [0, -2 * np.pi / 3]),
        ("axisymmetric", Load(region="top", force=[0, 5]), [0, 5]),
        ("axisymmetric", Load(body_force=[0, "y"]), [0, np.pi / 2]),
    ],
)
def test_resultants_of_expressions(build, model, load, force):
    assert check(build("mixed", 3, model, jitter=0.1, loads={"f": load})).resultants["f"][0] == pytest.approx(force)


def test_thickness_by_material(build):
    materials = {"a": steel(region={"y": [0, 0.5]}, thickness=4), "b": steel(region={"y": [0.5, 1]})}
    report = check(build("mixed", materials=materials))
    assert report.volumes == pytest.approx({"a": 2, "b": 0.5})
    assert report.resultants["pull"][0] == pytest.approx([2.5, 0])


@pytest.mark.parametrize(("end", "is_cut"), [(0.6, True), (0.75, False)])
@pytest.mark.parametrize(
    "load",
    [
        lambda ends: Load(region={"x": 1, "y": ends}, pressure=1),
        lambda ends: Load(region={"x": 0.5, "y": ends}, traction=[1, 0]),
        lambda ends: Load(region={"x": [0.25, 0.75], "y": ends}, body_force=[1, 0]),
    ],
)
def test_a_selector_that_drops_part_of_a_load_warns(build, load, end, is_cut):
    assert warned(check(build("mixed", 4, loads={"f": load([0.25, end])})), "smaller than asked") == is_cut


def test_a_load_on_a_support_warns(build):
    assert warned(check(build(loads={"a": pull("right"), "b": pull("left")})), "load.b goes straight into")


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"materials": {"a": steel(region={"x": [0, 0.5]})}}, "has no material"),
        ({"materials": {"a": steel(), "b": steel(region={"x": [0, 0.5]})}}, "both cover"),
        ({"materials": {"a": steel(region="left")}}, "no whole cell"),
        ({"loads": {"p": pull({"x": 0.5})}}, "inside the model"),
        ({"loads": {"p": pull({"x": 1, "y": 1})}}, "covers no side"),
        ({"loads": {"p": Load(region=["top", {"x": 1, "y": 0}], force=[1, 0])}}, "differ in dimension"),
        ({"loads": {"p": Load(region="right", pressure="sqrt(y - 0.5)")}}, "sqrt"),
        ({"model": "solid"}, "needs a 3D mesh"),
        ({"model": "axisymmetric", "warp": lambda points: points - 0.5}, "x is the radius"),
    ],
)
def test_refusals(build, keys, words):
    with pytest.raises(InputError, match=words):
        check(build(**keys))


def test_a_resultant_that_vanishes_is_not_left_as_rounding_noise(build):
    loads = {"all-round": Load(region=["left", "right", "top", "bottom"], pressure=0.7)}
    assert check(build("mixed", 3, jitter=0.1, loads=loads)).resultants["all-round"] == ((0, 0), (0,))
