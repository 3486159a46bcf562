"""Elastic buckling against the classical formulae, and what is said about it."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from parlimit import Analysis, Load, Material, Support, solve
from parlimit.cli.summary import summary_lines
from parlimit.cli.terminal import Style
from parlimit.parallel import global_max
from parlimit.petsc import PETSc
from tests.shell_cases import CLAMPED, cylinder, flat, sheet

pytestmark = pytest.mark.parallel

YOUNG, THICKNESS = 1000.0, 0.01
RIGIDITY = YOUNG * THICKNESS**3 / 12  # with no Poisson's ratio
EULER = np.pi**2 * RIGIDITY / 4  # per width, of a cantilever of length 1


def metal(poisson=0.0, yield_stress=1.0):
    return Material(yield_stress=yield_stress, young=YOUNG, poisson=poisson, expansion=1e-5)


def push(share=1.0, **keys):
    return Load(region="right", line_force=[-share * EULER, 0, 0], **keys)


@pytest.fixture
def column(shell):
    def column(loads, material=None, **keys):
        return solve(shell(sheet(flat(1, 0.1), (4, 1)), {"left": CLAMPED}, loads, material=material or metal(), **keys))

    return column


def said(result, words):
    return any(words in warning for warning in result.warnings)


@pytest.mark.parametrize("cell", ["triangle", "quadrilateral", "mixed"])
def test_a_simply_supported_plate_buckles_at_the_classical_load(shell, comm, cell):
    classical = 4 * np.pi**2 * RIGIDITY / (1 - 0.3**2)
    supports = {"left": ["x", "rotation"], "bottom": ["y", "rotation"], "right": ["z"], "top": ["z"]}
    loads = {"right": Load(line_force=[-classical, 0, 0])}
    result = solve(shell(sheet(flat(0.5, 0.5), 4, cell), supports, loads, material=metal(0.3)))
    assert result.summary.buckling_factor == pytest.approx(1, rel=0.02)
    x, y, _ = result.mesh.points.T
    error = result.fields["buckling_mode"].values - np.outer(np.cos(np.pi * x) * np.cos(np.pi * y), [0, 0, 1])
    assert global_max(comm, np.abs(error).max(initial=0)) < 0.02


def test_eulers_column_is_reported(column):
    result = column({"push": push(2)})
    assert json.loads(result.summary.to_json())["buckling_factor"] == pytest.approx(0.5, rel=0.002)
    assert result.load_factor == pytest.approx(THICKNESS / EULER / 2, rel=1e-3)
    assert all(said(result, words) for words in ("buckles first", "ignores imperfections", "only symmetric modes"))
    assert "buckles-first" in result.warning_codes
    text = "\n".join(summary_lines(result.summary, Path("column.h5"), Style(None)))
    assert "Elastic buckling at" in text
    assert "buckles under the loads as given" in text


@pytest.mark.parametrize(("ratio", "is_near"), [(3, True), (8, False)])
def test_the_warning_allows_for_imperfections(column, ratio, is_near):
    result = column({"push": push()}, metal(yield_stress=EULER / THICKNESS / ratio))
    assert result.summary.buckling_factor == pytest.approx(1, rel=0.002)
    assert said(result, "may buckle first") == ("may-buckle-first" in result.warning_codes) == is_near


@pytest.mark.parametrize(("load", "expected"), [(Load(pressure=RIGIDITY), 3), (None, 4)])
def test_a_pressure_follows_a_ring_and_a_traction_does_not(shell, load, expected):
    load = load or Load(traction=[f"{-RIGIDITY} * x", 0, f"{-RIGIDITY} * z"])
    supports = {"left": ["x", "rotation"], "right": ["z", "rotation"], "bottom": ["y", "rotation"]}
    result = solve(shell(sheet(cylinder(1, 0.1), (8, 1)), supports, {"outside": load}, material=metal()))
    assert result.summary.buckling_factor == pytest.approx(expected, rel=0.005)


def test_a_cylinder_in_axial_compression(shell):
    classical = YOUNG * THICKNESS**2 / np.sqrt(3 * (1 - 0.3**2))
    half_wave = np.pi * np.sqrt(THICKNESS) / (12 * (1 - 0.3**2)) ** 0.25
    sides = {"left": ["x", "rotation"], "right": ["normal", "rotation"]}
    supports = sides | {"bottom": ["y", "rotation"], "top": Support(fix=["rotation"], tie=["y"])}
    mesh = sheet(cylinder(1, 2 * half_wave, np.pi / 4), (12, 8))
    case = shell(mesh, supports, {"top": Load(line_force=[0, -classical, 0])}, material=metal(0.3))
    assert solve(case).summary.buckling_factor == pytest.approx(1, rel=0.02)


@pytest.mark.parametrize("dead", [0.6, -2])
def test_dead_loads_are_not_multiplied(column, dead):
    result = column({"weight": push(dead, dead=True), "push": push()})
    assert result.summary.buckling_factor == pytest.approx(1 - dead, rel=0.005)
    assert said(result, "on their own, at 1.667") == (dead > 0)


def test_a_live_pull_does_not_save_what_the_dead_loads_buckle(column):
    result = column({"weight": push(2, dead=True), "pull": push(-1)})
    assert result.summary.buckling_factor == 0
    assert said(result, "The dead loads (weight) buckle the shell on their own, at 0.5")


def test_the_worst_corner_governs_although_another_is_larger(column):
    result = column({"first": push(range=(-9, 0.5)), "second": push(range=(0, 1.5))})
    assert result.summary.buckling_factor == pytest.approx(0.5, rel=0.005)


def test_heat_buckles_a_strip_between_walls(shell):
    critical = 4 * np.pi**2 * THICKNESS**2 / 12 / 1e-5
    loads, ends = {"heat": Load(temperature=critical, range=(0, 1))}, {"left": CLAMPED, "right": CLAMPED}
    case = shell(sheet(flat(1, 0.1), (10, 1)), ends, loads, material=metal(), analysis="shakedown")
    assert solve(case).summary.buckling_factor == pytest.approx(1, rel=0.01)


@pytest.mark.parametrize(("share", "buckling"), [(-1, None), (-1, True), (1, False)])
def test_tension_or_a_refusal_gives_no_factor(column, share, buckling):
    result = column({"end": push(share)}, analysis=Analysis(type="limit", buckling=buckling))
    assert result.summary.buckling_factor is None
    assert "buckling_mode" not in result.fields
    assert not said(result, "buckl")


def test_without_elastic_constants_it_says_that_nothing_was_checked(column):
    result = column({"push": push()}, Material(yield_stress=1))
    assert result.summary.buckling_factor is None
    assert said(result, "buckling was not checked")


def test_an_eigensolve_that_stops_early_gives_no_number(column):
    options = {"buckling_eps_max_it": 1, "buckling_eps_ncv": 2, "buckling_eps_tol": 1e-14}
    for name, value in options.items():
        PETSc.Options()[name] = value
    try:
        result = column({"push": push()})
    finally:
        for name in options:
            del PETSc.Options()[name]
    assert result.summary.buckling_factor is None
    assert said(result, "did not converge")


def test_buckles_as_small_as_the_cells_are_doubted(shell):
    supports = {"left": ["x", "z"], "right": ["z"], "top": ["z"], "bottom": ["y", "z"]}
    case = shell(sheet(flat(4, 1), (4, 2)), supports, {"push": push()}, material=metal())
    assert said(solve(case), "hardly larger than the cells")
    assert not said(solve(replace(case, mesh=replace(case.mesh, refine=2))), "hardly larger than the cells")


def test_one_cell_leaves_ranks_without_any(shell):
    case = shell(sheet(flat(1, 0.1), 1), {"left": CLAMPED}, {"push": push()}, material=metal())
    assert 1 < solve(case).summary.buckling_factor < 1.25  # a parabola's Rayleigh quotient is 12 / pi^2
