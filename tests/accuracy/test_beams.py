"""Intervals on too few cells in bending."""

from dataclasses import replace

import pytest

from parlimit import solve
from parlimit.case import Load, Support
from tests.cases import PLANE, PLANE_STRAIN, SOLID, holds, pull, rollers, warned

FACES = {"back": Support(fix="z"), "front": Support(fix="z")}  # plane strain in a solid


@pytest.mark.parametrize("cell", [*PLANE, "hexahedron"])
@pytest.mark.parametrize("through", [1, 2, 3])
def test_too_few_cells_in_bending_are_never_unsafe_in_silence(build, cell, through):
    """A cantilever's plastic moment is 1 / 4. The clamp, and cells of finite length, add a little."""
    dim = 3 if cell in SOLID else 2
    supports = {**rollers(dim), "bottom": Support(region={"x": 0}, fix="y")}
    loads = {"moment": Load(region="right", pressure="1 - 2 * y")}
    keys = {"size": (4, 1, 1)[:dim], "supports": supports, "loads": loads, "tolerance": 1e-4}
    result = solve(build(cell, (4, through, 1)[:dim], **keys))
    assert result.interval[0] < 1.5 * 1.01


@pytest.mark.parametrize("cell", ["tetrahedron", "wedge", "hexahedron"])
@pytest.mark.parametrize("divisions", [(20, 1), (5, 2), (20, 2)])
def test_a_beams_interval_reaches_down_to_its_plastic_moment(build, cell, divisions):
    """Half of a simply supported beam, whose load makes the plastic moment: q L^2 / 2 = 1 / 4."""
    supports = {"left": Support(fix="x"), "right": Support(fix="y"), "back": Support(fix="z")}
    keys = {"size": (20, 1, 1), "supports": supports, "loads": {"top": Load(pressure=1 / 800)}, "tolerance": 1e-4}
    result = solve(build(cell, (*divisions, 1), **keys))
    assert holds(result, 1, 0.02)  # a solid is a little stronger than a beam
    assert result.load_factor < 1.04 or "coarse-mesh" in result.warning_codes


@pytest.mark.parallel
@pytest.mark.parametrize("through", [1, 2])
def test_a_round_plate_is_doubted_just_if_it_carries_too_much(build, through):
    """Simply supported, it collapses at 6.52 M / R^2 (Hopkins and Wang)."""
    keys = {"supports": {"right": Support(fix="y")}, "loads": {"top": Load(pressure=6.52 / 4 / 20**2)}}
    result = solve(build("mixed", (10, through), "axisymmetric", size=(20, 1), tolerance=1e-4, **keys))
    assert warned(result, "too high") == (result.load_factor > 1.04) == (through == 1)


@pytest.mark.parametrize(("divisions", "is_sound"), [((20, 2), False), ((160, 6), True)])
def test_a_hinge_that_a_clamp_pushes_into_its_cells_is_warned_of(build, divisions, is_sound):
    depth, supports = 0.025, {"left": Support(fix="x"), "right": Support(fix=["x", "y"])}
    loads = {"p": pull("top", -1)}
    case = build("quadrilateral", divisions, size=(1, depth), supports=supports, loads=loads, tolerance=1e-4)
    result = solve(replace(case, mesh=replace(case.mesh, refine=int(is_sound))))
    two_hinges = depth**2  # 16 M / L^2 with M = depth^2 / 4, for a span of 2
    assert (result.load_factor < 1.02 * two_hinges) == is_sound
    assert holds(result, two_hinges, 0.02)  # strict bounds put the sheet 1.2% to 1.5% above the beam
    assert ("coarse-mesh" in result.warning_codes) != is_sound


@pytest.mark.parallel
@pytest.mark.parametrize("cell", ["triangle", "quadrilateral", "hexahedron"])
def test_planes_of_symmetry_that_meet_are_no_clamp(build, cell):
    assert not solve(build(cell, 1)).warnings


def test_a_clamp_that_slides_is_a_clamp(build):
    supports = {"left": Support(fix="x", tie="y"), "right": Support(fix="y")}
    loads = {"p": Load(region="left", force=[0, 1])}
    result = solve(build("quadrilateral", (5, 2), "plane-strain", size=(20, 1), supports=supports, loads=loads))
    assert result.load_factor > 1.1 * PLANE_STRAIN / 4 / 20  # beam theory
    assert holds(result, PLANE_STRAIN / 4 / 20, 0.03) and "coarse-mesh" in result.warning_codes
