"""Refined elastic peaks, and all that rests on them."""

import re
from ast import literal_eval
from dataclasses import replace

import h5py
import numpy as np
import pytest
from mpi4py import MPI
from scipy.stats import norm

from parlimit import Load, RandomVariable, Reliability, Support, draw_diagram, solve, verify
from parlimit.parallel import on_root
from tests.accuracy.problems import SPHERE, cracked, sphere, with_analysis
from tests.cases import holds, pull, rollers, steel
from tests.meshes import ring

pytestmark = pytest.mark.parallel


@pytest.mark.parametrize("cell", ["triangle", "quadrilateral"])
def test_the_peak_is_refined_and_the_mesh_is_the_users(build, cell):
    case = sphere(build, cell)
    result, plain = solve(case), solve(with_analysis(case, check_mesh=False))
    assert abs(plain.load_factor / SPHERE - 1) > 0.03 and plain.interval == (None, None)
    assert (result.load_factor, result.elastic_factor) == pytest.approx((SPHERE, SPHERE), rel=0.01)
    assert holds(result, SPHERE) and np.ptp(result.interval) < 0.025 * SPHERE
    assert (result.summary.cells, result.summary.dofs) == (plain.summary.cells, plain.summary.dofs)
    assert result.load_factor == pytest.approx(solve(case, MPI.COMM_SELF).load_factor, rel=2e-5)


def test_a_singular_steady_stress_does_not_stop_the_range_from_settling(build):
    loads = {"p": pull("left", -1, range=[-1, 1]), "f": Load(region={"x": 1, "y": 0}, force=[0.1, 0], dead=True)}
    result = solve(sphere(build, loads=loads))
    assert result.summary.alternating_factor == pytest.approx(SPHERE, rel=0.01)


@pytest.mark.parametrize("refine", [1, 2])
def test_the_kinks_that_uniform_halving_keeps_are_no_notches(build, refine):
    """Lame's tube, with one cell round each quarter."""
    loads = {"p": pull("left", -1, range=[-1, 1])}
    supports = {"bottom": Support(fix="y"), "top": Support(fix="x")}
    case = build("triangle", 1, warp=ring(1, 1.5), supports=supports, loads=loads, analysis="shakedown", tolerance=1e-4)
    result = solve(replace(case, mesh=replace(case.mesh, refine=refine)))
    hoop = (1.5**2 + 1) / (1.5**2 - 1)
    assert holds(result, (hoop**2 + hoop + 1) ** -0.5) and result.interval[0] > 0


def test_a_solid_spheres_peak(build):
    def warp(points):  # onto a third of an octant
        directions = np.column_stack([np.ones(len(points)), np.tan(np.pi / 4 * points[:, 1:])])
        return (1 + 2 * points[:, :1]) * directions / np.linalg.norm(directions, axis=1, keepdims=True)

    supports = {side: Support(fix="normal") for side in ("bottom", "top", "back", "front")}
    result = solve(build("tetrahedron", 1, warp=warp, supports=supports, loads={"p": pull("left", -1)}, tolerance=1e-3))
    assert result.elastic_factor == pytest.approx(SPHERE, rel=0.02)


def test_gauss_points_keep_their_factor_and_the_interval_shows_its_error(build):
    result = solve(with_analysis(sphere(build), peak_stress="gauss"))
    assert result.load_factor > 1.1 * SPHERE and holds(result, SPHERE) and "coarse-mesh" in result.warning_codes


def test_a_cracks_tip_is_singular(build):
    cyclic = solve(cracked(build, loads={"p": pull("top", 0.1, range=[-1, 1])}, analysis="shakedown"))
    assert cyclic.warning_codes == ("singular-peak",) and "(0.5, 0)" in cyclic.warnings[0]
    assert cyclic.load_factor > 1 and cyclic.interval[0] == 0 and cyclic.verdict == "undecided"
    steady = solve(cracked(build))
    assert "singular-first-yield" in steady.warning_codes and steady.interval[0] > 0


def test_a_singularity_that_no_corner_shows_is_measured(build):
    """A stiff inclusion's corner."""
    regions = {"in": lambda at: (at < 0.5).all(axis=1), "out": lambda at: (at > 0.5).any(axis=1)}
    materials = {"hard": steel(10, region="in", young=1e5), "soft": steel(region="out")}
    loads = {"p": pull("right", range=[-1, 1])}
    result = solve(build("triangle", 4, regions=regions, materials=materials, loads=loads, analysis="shakedown"))
    assert result.warning_codes == ("singular-peak",)
    assert literal_eval(re.search(r"\(.*?\)", result.warnings[0])[0]) == pytest.approx((0.5, 0.5), abs=0.02)


def test_a_uniform_stress_is_not_refined(build):
    result = solve(build("mixed", 3, supports=rollers(2), jitter=0.2))
    assert len(result.tables["peaks/cells"]) == len(result.tables["accuracy/cells"]) == 1


def test_verify_uses_the_stored_peaks(build, comm, shared_tmp):
    solve(sphere(build)).save(path := shared_tmp / "r.h5")
    assert verify(path).passed

    def remove():
        with h5py.File(path, "r+") as file:
            del file["peak_mesh"]

    on_root(comm, remove)
    assert not verify(path).passed


def test_a_diagram_has_the_same_peaks(build):
    loads = {"p": pull("left", -1, range=[-1, 1]), "q": Load(region="right", pressure=1)}
    curves = draw_diagram(sphere(build, loads=loads), "p", "q", budget=5).curves
    assert [curves[name].factor((1, 0)) for name in ("elastic", "shakedown")] == pytest.approx([SPHERE] * 2, rel=0.01)


@pytest.mark.parametrize("settings", [Reliability(), Reliability(method="sampling", samples=100, groups=2)])
def test_reliability_has_the_same_peaks(build, settings):
    strength = RandomVariable(target="material.steel.yield_stress", distribution="normal", mean=2.0, cov=0.1)
    found = solve(replace(sphere(build), random={"strength": strength}, reliability=settings)).reliability
    assert found.beta == pytest.approx((2 - 1 / SPHERE) / 0.2, abs=0.08)  # 1% of the peak
    assert found.pf_sampling is None or found.pf_sampling == pytest.approx(norm.cdf(-found.beta), rel=0.5)
