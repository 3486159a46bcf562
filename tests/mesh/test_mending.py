"""Cells that fold over, and cells at a crack's tip."""

from dataclasses import replace
from itertools import pairwise

import meshio
import numpy as np
import pytest
from mpi4py import MPI

from parlimit import Load, Support, solve
from parlimit.case import MeshSettings, Selector
from parlimit.caveat import codes_of
from parlimit.mesh import cell_count, read_mesh
from parlimit.mesh.jacobian import turning
from parlimit.mesh.shapes import HEXAHEDRON, QUADRILATERAL, SHAPES
from tests.cases import build  # noqa: F401
from tests.mesh.measures import measure
from tests.meshes import CELLS, WEDGES, box, ring, write_gmsh


def thin_wall(cell):
    """A quarter of a tube with radii 1 and 1.02, in which only the edges on the wall's two faces are curved."""
    points, elements = box(cell, (1, 6, 1)[: 2 + (cell == "tetrahedron")], warp=ring(1, 1.02))
    shape, nodes = SHAPES[cell], elements[0][1]
    ends, middles = points[nodes[:, shape.edges]], nodes[:, len(shape.corners) :]
    across = np.ptp(np.hypot(ends[..., 0], ends[..., 1]), axis=2) > 0.01
    points[middles[across]] = ends.mean(axis=2)[across]
    assert (turning(shape, points[nodes]) == 0).any()
    return points, elements


def least_jacobian(mesh):
    """At any node, over the mean in its cell."""
    ratios = []
    for block in mesh.blocks:
        tangents = np.einsum("cnx,pnr->cprx", mesh.points[block.nodes], block.shape.gradients(block.shape.nodes))
        jacobians = np.linalg.det(tangents[..., : mesh.dim])
        ratios.append((jacobians / jacobians.mean(axis=1, keepdims=True)).min(initial=1))
    return mesh.comm.allreduce(min(ratios), MPI.MIN)


@pytest.mark.parallel
@pytest.mark.parametrize("cell", ["triangle", "tetrahedron"])
def test_a_thin_curved_wall_keeps_its_shape_and_its_burst_pressure(build, comm, cell):  # noqa: F811
    supports = {"bottom": Support(fix="y"), "top": Support(fix="x")}
    supports |= {side: Support(fix="z") for side in ("back", "front") if cell == "tetrahedron"}
    model = "solid" if cell == "tetrahedron" else "plane-strain"
    case = build(cell, model=model, mesh=thin_wall(cell), supports=supports, loads={"left": Load(pressure=1)})
    mesh = read_mesh(case.mesh.file, comm)
    assert codes_of(mesh.warnings) == ("mesh-untangled",)
    assert least_jacobian(mesh) > 0.15
    assert measure(mesh) == pytest.approx(np.pi / 4 * (1.02**2 - 1), rel=1e-3)
    finer = replace(case, mesh=MeshSettings(file=case.mesh.file, refine=1))
    assert solve(finer).load_factor == pytest.approx(2 / np.sqrt(3) * np.log(1.02), rel=0.01)


@pytest.mark.parametrize(("seed", "cell"), list(enumerate(CELLS + WEDGES)))
def test_mending_leaves_flat_sides_and_the_sides_of_regions_in_their_planes(tmp_path, seed, cell):
    points, elements = box(cell, 2)
    for shape, nodes, _ in [group for group in elements if group[2] == "body"]:
        elements.append((shape, nodes[points[nodes].mean(axis=1)[:, 0] < 0.5], "half"))
    is_middle, is_held = (points % 0.5).any(axis=1), np.isin(points, (0, 1))
    is_held[:, 0] |= points[:, 0] == 0.5
    points += np.random.default_rng(seed).uniform(-0.17, 0.17, points.shape) * (is_middle[:, None] & ~is_held)
    turn = np.linalg.qr(np.random.default_rng(seed).normal(size=(points.shape[1],) * 2))[0]
    mesh = read_mesh(write_gmsh(tmp_path / "a.msh", 1e3 * points @ turn, elements), MPI.COMM_SELF)
    assert "mesh-untangled" in codes_of(mesh.warnings)
    assert all((turning(block.shape, mesh.points[block.nodes]) == 1).all() for block in mesh.blocks)
    assert np.divide([measure(mesh), measure(mesh, "half")], 1e3**mesh.dim) == pytest.approx([1, 0.5], rel=1e-9)


def test_a_shell_is_mended_within_its_surface_and_a_linear_field_follows(tmp_path):
    points, elements = thin_wall("triangle")
    points = np.column_stack([points, points[:, 0]])
    meshio.write(tmp_path / "a.vtu", meshio.Mesh(points, [("triangle6", elements[0][1])], {"t": points @ [1, 2, 3]}))
    mesh = read_mesh(tmp_path / "a.vtu", MPI.COMM_SELF, is_shell=True)
    assert codes_of(mesh.warnings) == ("mesh-untangled",)
    assert least_jacobian(mesh) > 0.15
    np.testing.assert_allclose(mesh.points[:, 2], mesh.points[:, 0], atol=1e-12)
    np.testing.assert_allclose(mesh.fields["t"], mesh.points @ [1, 2, 3], atol=1e-9)


def crack_tip(shape, is_merged):
    """The square from (-1, 0) to (1, 1), as a fan of cells that collapse at the origin, with quarter points."""
    rim = np.array([[1, 0], [1, 1], [0, 1], [-1, 1], [-1, 0]])
    rays = np.array(shape.nodes[:, 0]) ** 2
    cells = [
        np.column_stack([rays[:, None] * (first + shape.nodes[:, 1:2] * (last - first)), shape.nodes[:, 2:]])
        for first, last in pairwise(rim)
    ]
    rows = np.vstack(cells)
    turns = np.concatenate([at + shape.nodes[:, 1] for at in range(4)])
    keys = rows if is_merged else np.column_stack([rows, turns])
    _, first, nodes = np.unique(keys + 0.0, axis=0, return_index=True, return_inverse=True)
    return rows[first], [(shape.name, nodes.reshape(4, -1), "body")]


@pytest.mark.parallel
@pytest.mark.parametrize(("shape", "is_merged"), [(QUADRILATERAL, True), (QUADRILATERAL, False), (HEXAHEDRON, False)])
def test_collapsed_quarter_point_cells_carry_a_uniform_stress(build, comm, shape, is_merged):  # noqa: F811
    supports = {
        axis: Support(region=[Selector({axis: (at, at)})], fix=axis)
        for axis, at in zip("xyz"[: shape.dim], (-1, 0, 0), strict=False)
    }
    loads = {"pull": Load(region=[Selector({"y": (1, 1)})], pressure=-1)}
    case = build(shape.name, mesh=crack_tip(shape, is_merged), supports=supports, loads=loads)
    mesh = read_mesh(case.mesh.file, comm)
    assert codes_of(mesh.warnings) == ("tip-nodes-merged",) * (not is_merged) + ("quarter-points",)
    assert (cell_count(mesh), measure(mesh), least_jacobian(mesh)) == pytest.approx((4, 2, 1))
    result = solve(replace(case, mesh=MeshSettings(file=case.mesh.file, refine=1)))
    assert (result.load_factor, result.summary.elastic_factor) == pytest.approx((1, 1), rel=1e-4)
