"""Linear cells, curved through their corners, against the circles, cylinders and spheres that they were cut from."""

import numpy as np
import pytest

from parlimit.mesh import read_mesh, select, selected_nodes
from parlimit.mesh.smooth import rounded_facets, smoothed
from parlimit.parallel import global_max, on_root
from tests.meshes import CELLS, WEDGES, ring, write_box

pytestmark = pytest.mark.parallel


def on(mesh, region):
    return mesh.points[selected_nodes(mesh, select(mesh, (region,), "region"))]


def worst(mesh, errors):
    return global_max(mesh.comm, np.abs(errors).max(initial=0))


def uneven(warp):
    return lambda points: warp(np.column_stack([points[:, 0], points[:, 1] ** 1.3, points[:, 2:]]))


@pytest.mark.parametrize("cell", CELLS + WEDGES)
def test_a_ring_of_uneven_facets_becomes_round_and_its_ends_stay_flat(read_box, cell):
    mesh = smoothed(read_box(cell, 3, order=1, warp=uneven(ring(1, 2))), 45)
    for region, radius in (("left", 1), ("right", 2)):
        assert worst(mesh, np.hypot(*on(mesh, region).T[:2]) - radius) < 1e-5
    assert worst(mesh, on(mesh, "bottom")[:, 1]) < 1e-14
    assert worst(mesh, on(mesh, "top")[:, 0]) < 1e-14


@pytest.mark.parametrize("refine", [0, 1])
def test_a_quarter_hole_of_two_facets_is_guessed_also_after_halving(read_box, refine):
    mesh = rounded_facets(read_box("triangle", 2, order=1, warp=ring(1, 3), refine=refine))
    # A parabola through three points of an arc of 45 degrees strays from it by 7e-4 of the radius.
    assert worst(mesh, np.hypot(*on(mesh, "left").T) - 1) < (1e-3 if refine else 1e-12)
    assert not mesh.fields


def test_reading_curves_before_it_halves(comm, shared_tmp):
    path = on_root(comm, lambda: write_box(shared_tmp / "a.msh", "quadrilateral", 3, order=1, warp=ring(1, 2)))
    mesh = read_mesh(path, comm, refine=2, smooth=40)
    assert worst(mesh, np.hypot(*on(mesh, "left").T) - 1) < 2e-4
    assert rounded_facets(mesh) is None
