import numpy as np
import pytest
from mpi4py import MPI

from parlimit.errors import InputError
from parlimit.mesh import bodies, cell_count, extent, multiplicity, read_mesh
from parlimit.mesh.shapes import SHAPES
from tests.mesh.measures import measure
from tests.meshes import CELLS, box, ring

pytestmark = pytest.mark.parallel


@pytest.mark.parametrize("cell", CELLS)
@pytest.mark.parametrize(("divisions", "refine"), [(1, 0), (1, 2), (7, 0), (3, 1)])
def test_each_rank_holds_a_part_of_the_serial_mesh(read_box, shared_tmp, comm, cell, divisions, refine):
    mesh = read_box(cell, divisions, refine=refine, jitter=0.1, warp=ring(2, 3, 0.5))
    whole = read_mesh(shared_tmp / "box.msh", MPI.COMM_SELF, refine)
    assert whole.node_ids.tolist() == list(range(mesh.sharing.total))
    np.testing.assert_allclose(mesh.points, whole.points[mesh.node_ids], rtol=0, atol=1e-14)
    for at, (block, serial) in enumerate(zip(mesh.blocks, whole.blocks, strict=True)):
        assert sorted(np.concatenate(comm.allgather(block.ids))) == list(range(len(serial.ids)))
        same = np.argsort(serial.ids)[block.ids]
        np.testing.assert_array_equal(mesh.node_ids[block.nodes], serial.nodes[same])
        np.testing.assert_array_equal(block.boundary, serial.boundary[same])
        for name, masks in mesh.regions.items():
            np.testing.assert_array_equal(masks[at], whole.regions[name][at][same])
        for dim in range(mesh.dim + 1):
            np.testing.assert_array_equal(multiplicity(mesh, dim)[at], multiplicity(whole, dim)[at][same])


@pytest.mark.parametrize("cell", ["triangle", "mixed", "hexahedron"])
def test_parts_are_balanced_and_compact(read_box, comm, cell):
    mesh = read_box(cell, 10 if cell == "hexahedron" else 30, order=1)
    assert sum(len(block.ids) for block in mesh.blocks) < 1.15 * cell_count(mesh) / comm.size
    assert comm.allreduce(mesh.sharing.size) < 1.25 * mesh.sharing.total


@pytest.mark.parametrize("cell", CELLS)
@pytest.mark.parametrize("order", [1, 2])
def test_refinement_keeps_the_measure_of_every_region(read_box, cell, order):
    dim = 3 if "hedron" in cell else 2
    size = np.array([2.0, 3.0, 5.0])[:dim]
    regions = {"half": lambda centres: centres[:, 0] < 1}
    mesh = read_box(cell, 2, size=size, order=order, refine=2, regions=regions)
    assert measure(mesh) == pytest.approx(size.prod())
    assert measure(mesh, "half") == pytest.approx(size.prod() / 2)
    assert measure(mesh, "left", dim - 1) == pytest.approx(size.prod() / 2)
    assert measure(mesh, "top", dim - 1) == pytest.approx(size.prod() / 3)
    np.testing.assert_array_equal(extent(mesh), [0 * size, size])


@pytest.mark.parametrize("cell", CELLS)
def test_a_refined_mesh_is_conforming(read_box, comm, cell):
    mesh = read_box(cell, 2, jitter=0.15, refine=2)
    nodes = np.vstack(comm.allgather(mesh.points[: mesh.sharing.owned]))
    assert len(np.unique(nodes.round(9), axis=0)) == len(nodes)
    # Euler's characteristic of a ball, which a wrong boundary flag or a wrong count of sharers would change.
    counts = [comm.allreduce(sum((1 / m).sum() for m in multiplicity(mesh, d))) for d in range(mesh.dim + 1)]
    assert sum((-1) ** dim * count for dim, count in enumerate(counts)) == pytest.approx(1)
    for at, block in enumerate(mesh.blocks):
        sides = [masks[at] for name, masks in mesh.regions.items() if name != "body"]
        np.testing.assert_array_equal(block.boundary, np.bitwise_or.reduce(sides))


@pytest.mark.parametrize("cell", CELLS)
def test_refinement_follows_curved_cells(read_box, cell):
    coarse, fine = (read_box(cell, 3, warp=ring(1, 2), refine=refine) for refine in (0, 1))
    assert cell_count(fine) == 2**fine.dim * cell_count(coarse)
    assert measure(fine) == pytest.approx(measure(coarse), rel=1e-12)
    assert measure(fine) == pytest.approx(3 * np.pi / 4, rel=3e-4)  # chords would lose 4.5%


def test_tetrahedra_do_not_degenerate(read_elements, comm):
    def longest_edge(refine):
        corners = [[0, 0, 0], [1, 0, 0], [1, 1, 0], [1, 1, 1]]
        mesh = read_elements(corners, [("tetrahedron", [[2, 1, 3, 0]], None)], refine)
        ends = mesh.points[mesh.blocks[0].nodes[:, mesh.blocks[0].shape.edges]]
        return max(comm.allgather(np.linalg.norm(np.diff(ends, axis=2), axis=-1).max(initial=0)))

    assert longest_edge(3) == pytest.approx(3**0.5 / 8)


@pytest.mark.parametrize("cell", CELLS)
@pytest.mark.parametrize("order", [1, 2])
def test_cells_may_turn_either_way(read_elements, cell, order):
    points, elements = box(cell, 3, order=order, jitter=0.1)
    for name, nodes, region in elements:
        if region == "body":
            reflected = SHAPES[name].nodes.copy()
            reflected[:, 0] = 1 - reflected[:, : None if SHAPES[name].is_simplex else 1].sum(axis=1)
            flip = [SHAPES[name].nodes.tolist().index(node) for node in reflected.tolist()]
            nodes[::2] = nodes[::2, flip[: nodes.shape[1]]]
    mesh = read_elements(points, elements)
    assert measure(mesh) == pytest.approx(1)
    assert measure(mesh, "right", mesh.dim - 1) == pytest.approx(1)


def test_named_points_and_inner_edges_survive_refinement(read_elements):
    points, elements = box("tetrahedron", 2, order=1)
    centre, corner = (np.flatnonzero((points == value).all(axis=1))[0] for value in (0.5, 0))
    extra = [("vertex", [[centre]], "spot"), ("line", [[corner, centre]], "wire")]
    mesh = read_elements(points, elements + extra, refine=2)
    assert measure(mesh, "spot", 0) == pytest.approx(1)
    assert measure(mesh, "wire", 1) == pytest.approx(0.75**0.5)
    assert measure(mesh, "wire", 0) == 0


def test_bodies_are_found_across_ranks(read_elements, shared_tmp):
    points, [(shape, nodes, _), *_] = box("quadrilateral", (60, 5), order=1, size=(60, 5))
    row = points[nodes].mean(axis=1)[:, 1].astype(int)
    mesh = read_elements(points, [(shape, nodes[row % 2 == 0], None)])
    labels, count = bodies(mesh)
    assert count == 3
    np.testing.assert_array_equal(labels, mesh.points[:, 1] // 2)
    np.testing.assert_array_equal(labels, bodies(read_mesh(shared_tmp / "a.msh", MPI.COMM_SELF))[0][mesh.node_ids])


@pytest.mark.parametrize("refine", [30, 10**9])
def test_a_refinement_beyond_the_indices_is_refused(read_box, refine):
    with pytest.raises(InputError, match=r"mesh\.refine: .* indices"):
        read_box("triangle", 2, refine=refine)


def test_a_refinement_beyond_the_memory_is_refused(read_box, monkeypatch):
    monkeypatch.setattr("os.sysconf", lambda name: 1024)
    with pytest.raises(InputError, match=r"mesh\.refine: 5 halvings of 8 cells give 8,192, .* memory"):
        read_box("triangle", 2, refine=5)
