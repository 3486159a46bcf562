"""The pipe junction of runs/: its mesh and its loads."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import dblquad

import parlimit
from runs.junction_cases import Setup, plain_pipe, plain_tube
from runs.junction_mesh import Divisions, Junction, junction_cells
from runs.pipe_junction import COARSE, extrapolated

STOUT = Junction(pipe_bore=20, pipe_wall=4, pipe_length=100, nozzle_bore=8, nozzle_wall=2, nozzle_length=30)


def half_volume(shape):
    def over_ring(inner, outer, height):
        return dblquad(lambda r, turn: r * height(r * np.sin(turn)), 0, np.pi, inner, outer)[0]

    def above(radius, y):
        return np.sqrt(radius**2 - y**2)

    pipe = np.pi / 2 * (shape.pipe_radius**2 - shape.pipe_bore**2) * shape.pipe_length
    hole = over_ring(0, shape.nozzle_bore, lambda y: above(shape.pipe_radius, y) - above(shape.pipe_bore, y))
    return (
        pipe
        - hole
        + over_ring(shape.nozzle_bore, shape.nozzle_radius, lambda y: shape.top - above(shape.pipe_radius, y))
    )


@pytest.mark.parametrize("setup", [COARSE, Setup(Divisions.at(2), STOUT)])
def test_the_mesh_is_one_sound_body_of_the_right_volume(tmp_path, setup):
    found = parlimit.check(setup.case(tmp_path, "limit", force=setup.force(1)))
    assert found.volumes["steel"] == pytest.approx(half_volume(setup.junction), rel=1e-4)
    assert found.warnings == ()


def test_the_coarse_mesh_has_the_published_number_of_cells():
    assert junction_cells(COARSE.junction, COARSE.divisions)[1].shape == (924, 20)


@pytest.mark.parametrize("ends", ["closed", "open"])
def test_the_pressure_leaves_only_the_pull_of_the_far_cap(tmp_path, ends):
    setup = replace(COARSE, junction=STOUT, ends=ends)
    force, _ = parlimit.check(setup.case(tmp_path, "limit", pressure=setup.pressure(1))).resultants["pressure"]
    cap = np.pi / 2 * STOUT.pipe_bore**2
    assert force[::2] == pytest.approx((cap * (ends == "closed"), 0), abs=1e-4 * cap)


def test_a_nozzle_that_does_not_fit_is_refused():
    with pytest.raises(ValueError, match="too wide"):
        junction_cells(Junction(nozzle_bore=20), Divisions.at(1))


def test_the_closed_forms_are_the_published_ones():
    first_yield, limit = plain_tube(Junction())
    assert (first_yield, limit / first_yield) == pytest.approx((117.8, 1.655), rel=3e-4)
    assert round(plain_pipe(Junction())[1]) == 25


def test_extrapolation_finds_the_end_of_a_power_law_and_no_other():
    assert extrapolated((3, 4, 5), [7 + 2 / level**1.3 for level in (3, 4, 5)]) == pytest.approx(7)
    assert extrapolated((3, 4, 5), (3.0, 2.0, 2.5)) is None
