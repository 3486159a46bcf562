"""Local refinement keeps the shape, the regions and conformity, for every kind of cell and on any number of ranks."""

from collections import Counter

import numpy as np
import pytest
from mpi4py import MPI

from parlimit.mesh import cell_count, read_mesh, selected_nodes
from parlimit.mesh.jacobian import turning
from parlimit.mesh.local import edges_of, rebalanced, refine_locally
from parlimit.parallel import global_max, on_root
from tests.mesh.measures import measure
from tests.meshes import CELLS, SIDES, WEDGES, write_box

pytestmark = pytest.mark.parallel


def centres(mesh):
    return np.concatenate([mesh.points[block.nodes].mean(axis=1) for block in mesh.blocks])


def refined(mesh, chosen, field=None):
    return refine_locally(mesh, edges_of(mesh, chosen, field)).mesh


def scattered(mesh):
    return refined(mesh, np.sin(centres(mesh) @ [917.3, 533.1, 271.9][: mesh.dim]) > 0.8)


def at_origin(mesh):
    return np.concatenate([(~mesh.points[block.nodes].any(axis=2)).any(axis=1) for block in mesh.blocks])


def gathered(mesh):
    """By shape, all cells' node numbers in the order of their ids."""
    found = {}
    for block in mesh.blocks:
        ids, nodes = (np.concatenate(mesh.comm.allgather(each)) for each in (block.ids, mesh.node_ids[block.nodes]))
        assert sorted(ids) == list(range(len(ids)))
        found[block.shape] = nodes[np.argsort(ids)]
    return found


@pytest.mark.parametrize("cell", CELLS + WEDGES)
def test_shape_regions_and_conformity_are_kept(comm, shared_tmp, cell):
    regions = {"part": lambda centres: centres[:, 0] < 0.5}
    path = on_root(comm, lambda: write_box(shared_tmp / "a.msh", cell, 2, regions=regions))
    mesh, alone = read_mesh(path, comm), read_mesh(path, MPI.COMM_SELF)
    for step in (lambda m: refined(m, at_origin(m)), scattered):
        before, mesh, alone = cell_count(mesh), rebalanced(step(mesh)), step(alone)
        assert cell_count(mesh) > before
        assert (measure(mesh), measure(mesh, "part")) == pytest.approx((1, 0.5))
        for side in np.ravel(SIDES[: mesh.dim]).tolist():
            assert measure(mesh, side, mesh.dim - 1) == pytest.approx(1)
        assert all((turning(block.shape, mesh.points[block.nodes]) == 1).all() for block in mesh.blocks)
        cells = gathered(mesh)
        assert all(np.array_equal(cells[shape], nodes) for shape, nodes in gathered(alone).items())
        facets = Counter(
            frozenset(row[list(facet)])
            for shape in cells
            for row in cells[shape]
            for facet in shape.entities(mesh.dim - 1)
        )
        outer = comm.allreduce(sum(int(mask).bit_count() for block in mesh.blocks for mask in block.boundary))
        assert Counter(facets.values()) == {1: outer, 2: len(facets) - outer}


@pytest.mark.parametrize("cell", ["triangle", "quadrilateral", "tetrahedron"])
def test_grading_towards_a_point_adds_about_as_many_cells_each_time(comm, shared_tmp, cell):
    mesh = read_mesh(on_root(comm, lambda: write_box(shared_tmp / "a.msh", cell, 3, jitter=0.1)), comm)
    counts = []
    for _ in range(6):
        counts.append(cell_count(mesh := refined(mesh, at_origin(mesh))))
    assert counts[5] - counts[4] <= 2 * (counts[2] - counts[1])
    assert global_max(comm, np.linalg.norm(centres(mesh)[at_origin(mesh)], axis=1).max(initial=0)) < 1 / 3 / 2**6


@pytest.mark.parametrize("cell", ["triangle", "quadrilateral", "hexahedron"])
def test_new_nodes_of_a_curved_side_lie_on_its_circle(comm, shared_tmp, cell):
    def ring(points):
        radii, angles = 2 + points[:, 0], np.pi / 2 * points[:, 1]
        return np.column_stack([radii * np.cos(angles), radii * np.sin(angles), points[:, 2:]])

    mesh = read_mesh(on_root(comm, lambda: write_box(shared_tmp / "a.msh", cell, 2, warp=ring)), comm)
    for _ in range(2):
        mesh = refined(mesh, np.ones(len(centres(mesh)), dtype=bool))
    radii = np.hypot(*mesh.points.T[:2])
    # The parabolas of the file's cells miss the circle by 1.5e-3.
    assert global_max(comm, np.abs(radii[radii < 2.01] - 2).max(initial=0)) < 1e-5


def test_a_hexahedron_is_cut_only_where_the_field_varies(comm, shared_tmp):
    mesh = read_mesh(on_root(comm, lambda: write_box(shared_tmp / "a.msh", "hexahedron", 3)), comm)
    assert cell_count(refined(mesh, at_origin(mesh), mesh.points[:, 1])) == 3 * 4 * 3


@pytest.mark.parametrize("cell", ["tetrahedron", "wedge", "hexahedron"])
def test_new_nodes_of_a_curved_face_lie_on_its_torus(comm, shared_tmp, cell):
    def torus(points):
        tube, across, round_ = 1 + points[:, 0], np.pi / 3 * points[:, 1], np.pi / 4 * points[:, 2]
        radii = 4 + tube * np.cos(across)
        return np.column_stack([radii * np.cos(round_), tube * np.sin(across), radii * np.sin(round_)])

    mesh = read_mesh(on_root(comm, lambda: write_box(shared_tmp / "a.msh", cell, (1, 2, 3), warp=torus)), comm)
    for _ in range(2):
        mesh = refined(mesh, np.ones(len(centres(mesh)), dtype=bool))
    x, y, z = mesh.points[selected_nodes(mesh, mesh.regions["left"])].T
    assert global_max(comm, np.abs(np.hypot(np.hypot(x, z) - 4, y) - 1).max(initial=0)) < 1e-5
