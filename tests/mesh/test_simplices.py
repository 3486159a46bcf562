"""Cutting into simplices and refining keep the shape, the regions and conformity, on any number of ranks."""

from collections import Counter

import numpy as np
import pytest
from mpi4py import MPI

from parlimit.mesh import bisect, cell_count, read_mesh, split_inside, to_simplices
from parlimit.parallel import on_root
from tests.mesh.measures import measure
from tests.meshes import CELLS, SIDES, write_box

pytestmark = pytest.mark.parallel


def corners(mesh):
    return mesh.points[mesh.blocks[0].nodes[:, : mesh.dim + 1]]


def scattered(mesh):
    return np.sin(corners(mesh).mean(axis=1) @ [917.3, 533.1, 271.9][: mesh.dim]) > 0.5


def stages(mesh):
    yield (mesh := to_simplices(mesh))
    yield (mesh := bisect(mesh, scattered(mesh)))
    yield (mesh := bisect(mesh, scattered(mesh), ~mesh.points.any(axis=1) if mesh.dim == 2 else None))
    yield split_inside(mesh, scattered(mesh))


def gathered(mesh):
    """All cells' vertex numbers and corners, in the order of their ids."""
    (block,) = mesh.blocks
    mine = block.ids, mesh.node_ids[block.nodes[:, : mesh.dim + 1]], corners(mesh)
    ids, vertices, points = (np.concatenate(mesh.comm.allgather(each)) for each in mine)
    return vertices[np.argsort(ids)], points[np.argsort(ids)]


@pytest.mark.parametrize("cell", CELLS)
def test_shape_regions_and_conformity_are_kept(comm, shared_tmp, cell):
    regions = {"part": lambda centres: centres[:, 0] < 0.5}
    path = on_root(comm, lambda: write_box(shared_tmp / "a.msh", cell, 2, regions=regions))
    count = 0
    for mesh, alone in zip(stages(read_mesh(path, comm)), stages(read_mesh(path, MPI.COMM_SELF)), strict=True):
        assert count < (count := cell_count(mesh))
        assert (measure(mesh), measure(mesh, "part")) == pytest.approx((1, 0.5))
        assert [measure(mesh, side, mesh.dim - 1) for side in np.ravel(SIDES[: mesh.dim]).tolist()] == pytest.approx(
            [1] * 2 * mesh.dim
        )
        vertices, points = gathered(mesh)
        assert np.array_equal(vertices, gathered(alone)[0])
        assert points == pytest.approx(gathered(alone)[1], abs=1e-14)
        assert np.linalg.det(points[:, 1:] - points[:, :1]).min() > 0
        places = dict(zip(vertices.ravel(), points.reshape(-1, mesh.dim), strict=True))
        facets = Counter(frozenset(row) - {left_out} for row in vertices.tolist() for left_out in row)
        for facet, sharers in facets.items():
            centre = np.mean([places[vertex] for vertex in facet], axis=0)
            assert sharers == (1 if np.abs(centre - 0.5).max() > 0.5 - 1e-12 else 2)


@pytest.mark.parametrize(("cell", "jitter"), [("quadrilateral", 0.15), ("triangle", 1e-4), ("mixed", 1e-6)])
def test_no_new_vertex_is_almost_on_two_lines(read_box, cell, jitter):
    mesh = to_simplices(read_box(cell, 4, jitter=jitter))
    for _ in range(2):
        mesh = bisect(mesh, scattered(mesh))
    vertices, points = gathered(mesh)
    kinks = []
    for vertex in np.flatnonzero(np.bincount(vertices.ravel()) == 4):
        cells, at = np.nonzero(vertices == vertex)
        if np.abs(points[cells[0], at[0]] - 0.5).max() < 0.499:
            spokes = points[cells, (at + 1) % 3] - points[cells, at]
            angles = np.sort(np.arctan2(spokes[:, 1], spokes[:, 0]))
            kinks.append(np.abs(angles[2:] - angles[:2] - np.pi).max())
    assert min(kinks) < 1e-13
    assert not [kink for kink in kinks if 1e-13 < kink < 3e-3]


def test_a_hub_doubles_its_triangles(read_box):
    mesh = to_simplices(read_box("quadrilateral", 2))
    for spokes in (4, 8, 16):
        mesh = bisect(mesh, np.zeros(len(corners(mesh)), dtype=bool), ~mesh.points.any(axis=1))
        assert (~gathered(mesh)[1].any(axis=2)).sum() == spokes
