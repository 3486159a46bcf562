"""Folds, junctions, and cells that face either way."""

import numpy as np
import pytest

from parlimit import Load, Support, check, solve
from parlimit.mesh.jacobian import mirrored
from parlimit.mesh.shapes import SHAPES
from tests.cases import PLANE_STRAIN, steel, warned
from tests.shell_cases import CLAMPED, cylinder, flat, sheet, welded

pytestmark = pytest.mark.parallel
PLASTIC_MOMENT = 0.01**2 / 4


def strip(start, end, name, divisions=(2, 1), cell="mixed", depth=0.5, **keys):
    """From `start` to `end` in (x, z), and `depth` along y."""

    def warp(p):
        x, z = (start + p[:, :1] * np.subtract(end, start)).T
        return np.column_stack([x, depth * p[:, 1], z])

    return sheet(warp, divisions, cell, name, **keys)


def in_plane_strain(*names):
    return {name + side: ["y", "rotation"] for name in names for side in ("bottom", "top")}


@pytest.mark.parametrize("degrees", [5, 30, 35, 90, 150])
def test_a_moment_goes_round_a_fold(shell, degrees):
    angle = np.radians(degrees)
    mesh = welded(strip((-1, 0), (0, 0), "a"), strip((0, 0), (np.cos(angle), np.sin(angle)), "b"))
    loads = {"bright": Load(line_moment=[0, PLASTIC_MOMENT, 0])}
    result = solve(shell(mesh, {"aleft": CLAMPED} | in_plane_strain("a", "b"), loads))
    # Up to 32 degrees a kink is rounded off, and the fibres beside it lean by half as much.
    lean = min(degrees, 180 - degrees) / 2 * (min(degrees, 180 - degrees) < 32)
    assert np.cos(np.radians(lean)) - 1e-3 < result.load_factor / PLANE_STRAIN < 1.001


def test_the_sheets_of_a_junction_share_a_moment_by_their_thickness(shell):
    mesh = welded(strip((0, 0), (-1, 0), "a"), strip((0, 0), (1, 0), "b"), strip((0, 0), (0, 1), "c"))
    materials = {
        name: steel(region=name + "body", thickness=t) for name, t in {"a": 0.01, "b": 0.02, "c": 0.03}.items()
    }
    supports = {"aright": ["rotation"], "bright": ["rotation"], "cleft": ["x", "z"]} | in_plane_strain(*"abc")
    loads = {"cright": Load(line_moment=[0, PLASTIC_MOMENT, 0])}
    result = solve(shell(mesh, supports, loads, thickness=None, materials=materials))
    assert result.load_factor == pytest.approx(PLANE_STRAIN * (1 + 4), rel=2e-3)


@pytest.mark.parametrize("cell", ["triangle", "quadrilateral"])
def test_an_i_beam_has_its_plastic_modulus(shell, cell):
    ends = [((0, z), (x, z)) for x in (-0.25, 0.25) for z in (-0.5, 0.5)] + [((0, 0), (0, z)) for z in (-0.5, 0.5)]
    mesh = welded(*(strip(*pair, "", (1, 2), cell, depth=1) for pair in ends))
    loads = {"top": Load(line_force=[0, "0.01 * z / abs(z)", 0])}
    result = solve(
        shell(
            mesh,
            {"bottom": ["y", "rotation"], "pin": Support(region={"x": 0, "y": 0, "z": [-0.5, 0]}, fix=["x", "z"])},
            loads,
        )
    )
    assert result.load_factor == pytest.approx(1, rel=0.02)


def test_a_box_in_torsion_follows_bredt(shell):
    corners = [(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]
    mesh = welded(*(strip(corners[at], corners[at + 1], str(at), 2, depth=2) for at in range(4)))
    flows = 0.01 / np.sqrt(3) * np.diff(corners, axis=0) / 2
    loads = {f"{at}top": Load(line_force=[x, 0, z]) for at, (x, z) in enumerate(flows.tolist())}
    result = solve(shell(mesh, {f"{at}bottom": ["x", "y", "z"] for at in range(4)}, loads))
    # On the faces, the twist of each wall adds thickness / half-width.
    assert (result.load_factor, result.elastic_factor) == pytest.approx((1, 1 / 1.01), rel=1e-3)


@pytest.mark.parametrize(("turned", "sign"), [([0, 4], 1), ([0, 1, 2, 3, 5, 8], -1)])
def test_loads_follow_most_cells_of_a_sheet(shell, turned, sign):
    points, elements = sheet(flat(), 3)
    cells = elements[0][1]
    cells[turned] = cells[turned][:, mirrored(SHAPES["quadrilateral"])]
    loads = {"p": Load(pressure=1e-5), "heat": Load(temperature=[-1, 1])}
    case = shell(
        (points, elements), {"left": CLAMPED} | in_plane_strain(""), loads, material=steel(expansion=1e-4, poisson=0)
    )
    assert check(case).resultants["p"][0] == pytest.approx((0, 0, -sign * 1e-5))
    result = solve(case)
    tip = result.field("elastic_displacement")[result.points[:, 0] == 1, 1, 2]
    assert tip == pytest.approx(-sign * 0.01, rel=0.02)


@pytest.mark.parametrize("agree", [True, False])
def test_a_pressure_across_a_stiffener_is_doubted_if_the_sheets_disagree(shell, agree):
    second = [(0, 0), (1, 0)][:: 1 if agree else -1]
    mesh = welded(strip((-1, 0), (0, 0), "a"), strip(*second, "b"), strip((0, 0), (0, 1), "c"))
    case = shell(mesh, {"aleft": CLAMPED}, {"p": Load(region=["abody", "bbody"], pressure=1)})
    assert warned(check(case), "do not face the same way") != agree


@pytest.mark.parametrize(("order", "refine"), [(1, 0), (1, 1), (2, 1)])
def test_a_tube_bursts_at_its_hoop_stress(shell, order, refine):
    mesh = sheet(cylinder(1, 0.2), (12 // order, 1), "mixed", order=order)
    supports = {"left": ["x", "rotation"], "right": ["z", "rotation"], "bottom": ["y", "rotation"]}
    result = solve(shell(mesh, supports, {"p": Load(pressure=-0.05)}, thickness=0.05, refine=refine))
    assert result.load_factor == pytest.approx(1, rel=0.01)
