"""Selectors on coordinates that are rounded, and on the same cells after refinement."""

from dataclasses import replace

import numpy as np
import pytest

from parlimit import solve
from parlimit.case import Load, Selector, Support
from parlimit.caveat import codes_of
from parlimit.errors import InputError
from parlimit.mesh import cut_facets, read_mesh
from parlimit.mesh.read import connect, parts_of
from parlimit.mesh.refine import halve
from parlimit.parallel import on_root
from tests.cases import PLANE_STRAIN, build  # noqa: F401
from tests.mesh.measures import measure
from tests.meshes import ring, write_box

pytestmark = pytest.mark.parallel

BORE = Selector({"r": (1250, 1250)})
FLOOR = Selector({"y": (0, 0)})


def rounded(decimals, outer=1300, angle=0.3):
    return lambda points: ring(1250, outer, angle)(points).round(decimals)


@pytest.fixture
def read(comm, shared_tmp):
    def read(selector, *args, refine=0, is_shell=False, **keys):
        path = on_root(comm, lambda: write_box(shared_tmp / "a.msh", *args, **keys))
        return read_mesh(path, comm, refine, is_shell, regions={"key": (selector,)})

    return read


@pytest.mark.parametrize(("decimals", "codes"), [(2, ()), (1, ("selector-widened",))])
@pytest.mark.parametrize(("cell", "order"), [("mixed", 1), ("triangle", 2), ("tetrahedron", 2)])
def test_a_rounded_bore_is_selected_whole(read, cell, order, decimals, codes):
    divisions, size = ((2, 12, 1), (1, 1, 30)) if cell == "tetrahedron" else ((2, 12), 1)
    mesh = read(BORE, cell, divisions, size=size, order=order, warp=rounded(decimals))
    assert measure(mesh, BORE, mesh.dim - 1) == pytest.approx(measure(mesh, "left", mesh.dim - 1), rel=1e-12)
    assert codes_of(mesh.warnings) == codes
    assert cut_facets(mesh, BORE) == 0


def test_the_diagonals_of_slender_cells_do_not_pass_for_a_rising_surface(read):
    mesh = read(BORE, "triangle", (2, 8), order=1, warp=rounded(1))
    assert measure(mesh, BORE, 1) == pytest.approx(measure(mesh, "left", 1), rel=1e-12)


@pytest.mark.parametrize("order", [1, 2])
def test_a_shells_rounded_edge_is_whole_or_warned_of(read, order):
    for decimals in (0, 1):
        mesh = read(BORE, "mixed", (2, 8), order=order, warp=rounded(decimals), is_shell=True)
        is_whole = measure(mesh, BORE, 1) == pytest.approx(measure(mesh, "left", 1))
        assert is_whole != ("selector-holes" in codes_of(mesh.warnings))


def test_a_cylinder_does_not_take_the_head_that_it_runs_into(read):
    def vessel(points):
        turn, beyond = points[:, 0], 0.6 * np.maximum(points[:, 1] - 0.5, 0)
        radii, heights = 1250 * np.cos(beyond), 750 * np.minimum(points[:, 1], 0.5) + 1250 * np.sin(beyond)
        return np.column_stack([radii * np.cos(turn), radii * np.sin(turn), heights])

    mesh = read(BORE, "mixed", 10, warp=vessel, is_shell=True)
    assert measure(mesh, BORE, 0) == pytest.approx(11 * 6)
    assert mesh.warnings == ()


def test_finer_cells_keep_the_selection(read, comm):
    mesh = read(BORE, "mixed", (1, 6), warp=rounded(0), refine=1)
    for _ in range(3):
        mesh = connect(comm, halve(comm, parts_of(mesh)), mesh)
        assert measure(mesh, BORE, 1) == pytest.approx(measure(mesh, "left", 1), rel=1e-12)


def test_an_interval_gains_cells_from_the_users_refinement_alone(read, comm):
    half = Selector({"x": (0, 0.5), "y": (1, 1)})
    assert measure(read(half, "quadrilateral", 3, refine=1), half, 1) == pytest.approx(1 / 2)
    mesh = read(half, "quadrilateral", 3)
    finer = connect(comm, halve(comm, parts_of(mesh)), mesh)
    assert measure(finer, half, 1) == pytest.approx(1 / 3)
    assert cut_facets(finer, half) == cut_facets(mesh, half) == 1


def test_a_hole_is_warned_of_with_its_place(read):
    def dented(points):
        return points + (points == [0.5, 0]).all(axis=1, keepdims=True) * [0, 0.009]

    mesh = read(FLOOR, "quadrilateral", 10, order=1, warp=dented)
    assert measure(mesh, FLOOR, 1) == pytest.approx(0.8)
    assert codes_of(mesh.warnings) == ("selector-holes",)
    assert "by up to 0.009 at (0.5, 0.009)" in mesh.warnings[0]


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("power", [1, 2], ids=["crack", "fillet"])
def test_a_surface_that_rises_gently_is_not_taken(read, order, power):
    def lifted(points):
        return points + np.outer(0.01 * np.maximum(points[:, 0] - 0.6, 0) ** power, [0, 1])

    mesh = read(FLOOR, "mixed", 10, order=order, warp=lifted)
    assert measure(mesh, FLOOR, 1) == pytest.approx(0.6)
    assert mesh.warnings == ()


def test_the_other_face_of_a_thin_wall_is_not_taken(read):
    mesh = read(BORE, "quadrilateral", (1, 30), order=1, warp=rounded(4, outer=1250.02, angle=0.1))
    assert measure(mesh, BORE, 1) == pytest.approx(125)
    assert mesh.warnings == ()


def test_a_rounded_number_finds_a_face_but_not_nodes_that_are_close_by_chance(read):
    top = Selector({"y": (0.333, 0.333)})
    mesh = read(top, "triangle", 2, size=(1, 1 / 3))
    assert measure(mesh, top, 1) == pytest.approx(1)
    assert codes_of(mesh.warnings) == ("selector-widened",)
    across = Selector({"y": (0.6255, 0.6255)})
    mesh = read(across, "triangle", 4, warp=lambda points: points + np.outer(points[:, 0] / 2, [0, 1]))
    with pytest.raises(InputError, match=r"^region: .* y from 0 to 1.5"):
        measure(mesh, across, 1)


def test_a_tube_with_rounded_coordinates_takes_all_its_pressure(build):  # noqa: F811
    loads, supports = {"p": Load(region=BORE, pressure=1)}, {name: Support(fix="normal") for name in ("bottom", "top")}
    case = build("quadrilateral", (1, 8), "plane-strain", warp=rounded(2), loads=loads, supports=supports)
    result = solve(replace(case, mesh=replace(case.mesh, refine=1)))
    assert result.load_factor == pytest.approx(PLANE_STRAIN * np.log(1300 / 1250), rel=2e-3)
    assert not [code for code in codes_of(result.warnings) if code.startswith("selector")]
