"""Linear cells, curved through their corners, against the circles, cones, spheres and tori that they were cut from."""

import numpy as np
import pytest
from mpi4py import MPI
from scipy.spatial import KDTree

from parlimit.mesh import read_mesh, select, selected_nodes
from parlimit.mesh.jacobian import turning
from parlimit.mesh.smooth import FACET_ANGLE, rounded_facets, smoothed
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


def through(*corners):
    """The curve through these (r, z) corners, which equal steps from 0 to 1 reach in turn."""
    return lambda t: np.column_stack([np.interp(t, np.linspace(0, 1, len(corners)), c) for c in np.transpose(corners)])


def from_polygon(places, corners):
    tails, along = np.array(corners[:-1]), np.diff(corners, axis=0)
    offsets = places[:, None] - tails
    shares = np.clip((offsets * along).sum(axis=2) / (along**2).sum(axis=1), 0, 1)
    return np.linalg.norm(offsets - shares[..., None] * along, axis=2).min(axis=1)


def meridian(points):
    return np.column_stack([np.hypot(*points.T[:2]), points[:, 2]])


@pytest.fixture
def revolved(comm, shared_tmp):
    """A quarter turn of a meridian, as a shell."""

    def read(cell, curve, rows, jitter=0):
        def warp(points):
            (r, z), turn = curve(points[:, 0]).T, np.pi / 2 * points[:, 1]
            return np.column_stack([r * np.cos(turn), r * np.sin(turn), z])

        path = on_root(
            comm, lambda: write_box(shared_tmp / "a.msh", cell, (rows, 6), order=1, warp=warp, jitter=jitter)
        )
        return read_mesh(path, comm, is_shell=True)

    return read


@pytest.mark.parametrize(("cell", "jitter"), [("triangle", 0.15), ("quadrilateral", 0)])
@pytest.mark.parametrize("centre", [0, 2], ids=["sphere", "torus"])
def test_a_doubly_curved_shell_is_recovered(revolved, cell, jitter, centre):
    mesh = revolved(cell, lambda t: np.column_stack([centre + np.cos(2 * t - 1), np.sin(2 * t - 1)]), 5, jitter)
    for curved in (smoothed(mesh, 45), rounded_facets(mesh)):
        assert worst(mesh, np.hypot(*(meridian(curved.points) - [centre, 0]).T) - 1) < 1e-4  # 0.02 when straight


@pytest.mark.parametrize("cell", ["triangle", "quadrilateral"])
def test_a_fillet_on_a_shaft_meets_its_flat_shoulder_and_its_cylinder(revolved, cell):
    fillet = [(1.5 - 0.5 * np.sin(turn), 0.5 - 0.5 * np.cos(turn)) for turn in np.linspace(0, np.pi / 2, 4)]
    mesh = smoothed(revolved(cell, through((1.8, 0), *fillet, (1, 0.8), (1, 1.1), (1, 1.4)), 7), FACET_ANGLE)
    r, z = meridian(mesh.points).T
    assert worst(mesh, np.hypot(np.minimum(r - 1.5, 0), np.minimum(z - 0.5, 0)) - 0.5) < 1e-4


@pytest.mark.parametrize("cell", ["triangle", "quadrilateral"])
def test_a_taper_of_one_row_on_a_tube_becomes_a_cone(revolved, cell):
    corners = [(1, 0), (1, 0.3), (1, 0.6), (1, 0.9), (1.2, 1.2), (1.2, 1.5), (1.2, 1.8), (1.2, 2.1)]
    mesh = rounded_facets(revolved(cell, through(*corners), 7))
    assert worst(mesh, from_polygon(meridian(mesh.points), corners)) < 1e-4


def wall(heights):
    """A warp whose top has these heights, half a unit apart."""
    places = np.linspace(0, 1, len(heights))
    return lambda p: np.column_stack(
        [p[:, 0] * (len(heights) - 1) / 2, p[:, 1] * np.interp(p[:, 0], places, heights), p[:, 2:]]
    )


def read_wall(read_box, cell, heights):
    return read_box(cell, (len(heights) - 1, 2, 3)[: 2 if cell == "triangle" else 3], order=1, warp=wall(heights))


@pytest.mark.parametrize("cell", ["triangle", "tetrahedron", "hexahedron"])
@pytest.mark.parametrize(
    "heights", [(1, 1, 1, 0.6), (1, 1, 1, 1.3, 1.3, 1.3), (1, 1, 1, 0.6, 1, 1, 1)], ids=["chamfer", "taper", "notch"]
)
def test_real_corners_stay_as_they_are(read_box, cell, heights):
    mesh = read_wall(read_box, cell, heights)
    assert rounded_facets(mesh) is None
    assert worst(mesh, smoothed(mesh, FACET_ANGLE).points - mesh.points) < 1e-12


@pytest.mark.parametrize("cell", ["triangle", "tetrahedron", "hexahedron"])
@pytest.mark.parametrize("heights", [(1, 1, 0.8, 0.8), (1, 1, 1, 0.8, 1, 1, 1)], ids=["taper", "shallow-notch"])
def test_sides_of_one_facet_are_not_taken_for_a_curve(read_box, cell, heights):
    assert rounded_facets(read_wall(read_box, cell, heights)) is None


def test_a_hexagon_is_not_taken_for_a_circle(read_box):
    assert rounded_facets(read_box("quadrilateral", (1, 3), order=1, warp=ring(1, 2, np.pi))) is None


@pytest.mark.parametrize("cell", ["tetrahedron", "hexahedron"])
def test_one_layer_of_cells_does_not_bulge(read_box, cell):
    mesh = read_box(cell, (2, 5, 1), order=1, warp=lambda points: ring(1, 2)(points) * [1.5, 1, 1])
    radii = np.hypot(*(on(smoothed(mesh, FACET_ANGLE), "right")[:, :2] / [1.5, 1]).T)
    sagitta = 2 * (1 - np.cos(np.pi / 20))
    assert worst(mesh, radii - 2) < sagitta / 4


@pytest.mark.parametrize("cell", ["triangle", "quadrilateral", "tetrahedron"])
def test_cells_thinner_than_the_sagitta_follow_the_wall(read_box, cell):
    mesh = smoothed(read_box(cell, (3, 3, 1)[: 3 if cell == "tetrahedron" else 2], order=1, warp=ring(1, 1.03)), 45)
    assert all((turning(block.shape, mesh.points[block.nodes]) > 0).all() for block in mesh.blocks)
    assert worst(mesh, np.hypot(*on(mesh, "left").T[:2]) - 1) < 1e-5
    assert not mesh.warnings


def test_a_curve_that_would_tangle_a_cell_gives_way_with_a_warning(read_box):
    def warp(points):  # a round bottom, which would cut the flat top
        turn = 1.2 * (points[:, 0] - 0.5)
        return np.column_stack([np.sin(turn), np.where(points[:, 1] > 0, np.cos(0.2) + 0.005, np.cos(turn))])

    mesh = smoothed(read_box("quadrilateral", (3, 1), order=1, warp=warp), 45)
    assert all((turning(block.shape, mesh.points[block.nodes]) > 0).all() for block in mesh.blocks)
    assert [warning.code for warning in mesh.warnings] == ["smoothing-held-back"]


def test_a_free_form_is_curved_alike_on_any_number_of_ranks(comm, shared_tmp):
    def warp(points):
        return np.column_stack(
            [points[:, :2], points[:, 2] * (1 + 0.1 * np.sin(5 * points[:, 0]) * np.cos(4 * points[:, 1]))]
        )

    path = on_root(comm, lambda: write_box(shared_tmp / "a.msh", "tetrahedron", (6, 6, 2), order=1, warp=warp))
    shared, alone = (read_mesh(path, own, smooth=45) for own in (comm, MPI.COMM_SELF))
    assert worst(shared, KDTree(alone.points).query(shared.points)[0]) < 1e-10
