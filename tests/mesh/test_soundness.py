"""Meshes that are well-formed files, but not all of them sound bodies."""

import numpy as np
import pytest

from parlimit.errors import InputError
from parlimit.mesh import cell_count
from parlimit.mesh.jacobian import turning
from parlimit.mesh.shapes import SHAPES, TRIANGLE
from tests.mesh.measures import measure
from tests.meshes import CELLS, box

pytestmark = pytest.mark.parallel


@pytest.mark.parametrize("name", ["triangle", "quadrilateral", "tetrahedron", "hexahedron"])
def test_the_sign_of_the_jacobian_agrees_with_dense_sampling(name):
    shape = SHAPES[name]
    noise = np.random.default_rng(1).normal(size=(300, *shape.nodes.shape))
    cells = shape.nodes + noise * np.linspace(0.02, 0.2, 300)[:, None, None]
    steps = 60 if shape.dim == 2 else 14
    grid = np.indices([steps + 1] * shape.dim).reshape(shape.dim, -1).T
    grid = grid[grid.sum(axis=1) <= steps] if shape.is_simplex else grid
    least = np.linalg.det(np.tensordot(cells, shape.gradients(grid / steps), (1, 1)).swapaxes(1, 2)).min(axis=1)
    signs = turning(shape, cells)
    assert (least < 0).sum() > 30 < (least > 0.02).sum()
    assert (signs[least < 0] == 0).all() and (signs[least > 0.02] == 1).all()
    np.testing.assert_array_equal(turning(shape, cells[..., ::-1] * 1e-9 + 1e-6), -signs)


def test_a_jacobian_that_dips_between_the_nodes_is_found():
    # The map z -> (z - c)^2 + 0.1 conj(z) has the Jacobian 4 |z - c|^2 - 0.01.
    z = TRIANGLE.nodes @ [1, 1j]
    images = np.array([(z - c) ** 2 + 0.1 * z.conj() for c in (0.3 + 0.2j, 0.3 - 0.06j)])
    assert turning(TRIANGLE, np.stack([images.real, images.imag], axis=-1)).tolist() == [0, 1]


@pytest.mark.parametrize(
    ("shape", "points"),
    [
        ("triangle", [[0, 0], [0.1, 0.3], [0.3, 0.9]]),
        ("triangle", [[1, 1], [1, 1], [1, 1]]),
        ("triangle", [[0, 0], [1, 0], [0, 1], [1.2, 0], [0.5, 0.5], [0, 0.5]]),
        ("triangle", [[0, 0], [1, 0], [2, 0], [0.5, 0], [1.5, 0], [1, 0]]),
        ("quadrilateral", [[0, 0], [1, 0], [0.3, 0.3], [0, 1], [0.5, 0], [0.65, 0.15], [0.15, 0.65], [0, 0.5]]),
        ("quadrilateral", [[0, 0], [1, 0], [0, 1], [1, 1]]),
        ("quadrilateral", [[0, 0], [1, 0], [0.3, 0.3], [0, 1]]),
        ("tetrahedron", [[0, 0, 0], [1, 0, 0], [0, 1, 0], [1, 1, 0]]),
    ],
)
def test_a_tangled_cell_is_refused(read_elements, shape, points):
    with pytest.raises(InputError, match=rf"element 2, the {shape} at \(.*\), is tangled.*(anew|linear cells|order)"):
        read_elements(points, [("vertex", [[0]], None), (shape, [range(len(points))], None)])


@pytest.mark.parametrize("cell", ["triangle", "tetrahedron"])
def test_a_straight_cell_folded_over_its_neighbours_is_refused(read_elements, cell):
    points, elements = box(cell, 4, order=1)
    points[(points == 0.5).all(axis=1), :2] += [0.3, 0.02]
    with pytest.raises(InputError, match=r"element \d+, .* folded over a neighbour"):
        read_elements(points, elements)


def test_neighbours_must_share_the_middle_of_an_edge(read_elements):
    points = [*TRIANGLE.nodes, [1, 1], [1, 0.5], [0.5, 1], [0.5, 0.5]]
    first = ("triangle", [range(6)], None)
    assert measure(read_elements(points, [first, ("triangle", [[1, 6, 2]], None)])) == pytest.approx(1)
    with pytest.raises(InputError, match="not its middle"):
        read_elements(points, [first, ("triangle", [[1, 6, 2, 7, 8, 9]], None)])
    with pytest.raises(InputError, match="corner in the middle"):
        read_elements(points, [first, ("triangle", [[1, 6, 4], [4, 6, 2]], None)])
    points[4] = [0.6, 0.6]
    with pytest.raises(InputError, match="not its middle"):
        read_elements(points, [first, ("triangle", [[1, 6, 2]], None)])


@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_coordinates_must_be_finite(read_elements, value):
    points, elements = box("triangle", 1)
    points[4, 1] = value
    with pytest.raises(InputError, match=rf"\(0.5, {value}, 0\), which are not finite"):
        read_elements(points, elements)


def test_a_flat_mesh_may_lie_at_any_height_but_not_tilt(read_elements):
    points, elements = box("mixed", 2)
    assert read_elements(np.column_stack([points, 0 * points[:, 0] + 7]), elements).points.shape[1] == 2
    with pytest.raises(InputError, match="plane of constant z"):
        read_elements(np.column_stack([points, points[:, 0] / 1000]), elements)


@pytest.mark.parametrize(
    ("kind", "dim", "nodes", "name"),
    [(7, 3, 5, "pyramid"), (21, 2, 10, "triangle10")],
)
def test_other_elements_are_refused_by_name(read_elements, kind, dim, nodes, name):
    points, elements = box("tetrahedron", 1)
    with pytest.raises(InputError, match=f"{name} elements are not supported"):
        read_elements(points, [*elements, ((kind, dim), [range(nodes)], None)])


def test_tetrahedra_beside_hexahedra_are_refused(read_elements):
    with pytest.raises(InputError, match="against half of a quadrilateral"):
        read_elements(box("hexahedron", 1)[0], box("hexahedron", 1)[1] + box("tetrahedron", 1)[1])


def test_a_boundary_without_its_body_is_refused(read_elements):
    points, elements = box("triangle", 1)
    with pytest.raises(InputError, match="no surface or volume elements"):
        read_elements(points, elements[1:])


@pytest.mark.parametrize("cell", CELLS)
def test_repeated_cells_and_stray_nodes_are_dropped(read_box, cell):
    once = read_box(cell, 2)
    twice = read_box(cell, 2, order=1, regions={"again": lambda centres: centres[:, 0] < 2})
    assert (cell_count(twice), twice.sharing.total) == (cell_count(once), once.sharing.total)
    assert measure(twice, "again") == measure(twice, "body") == pytest.approx(1)


@pytest.mark.parametrize(("cell", "kind", "extra"), [("quadrilateral", 10, 1), ("hexahedron", 12, 7)])
def test_lagrange_cells_lose_their_extra_nodes(read_elements, cell, kind, extra):
    shape = SHAPES[cell]
    edges = shape.edges if shape.dim == 2 else sorted(map(sorted, shape.edges))  # Gmsh's order
    points = [*shape.corners, *shape.nodes[np.array(edges)].mean(axis=1), *[[0.5] * shape.dim] * extra]
    mesh = read_elements(points, [((kind, shape.dim), [range(len(points))], None)])
    assert mesh.sharing.total == len(shape.nodes)
    assert measure(mesh) == pytest.approx(1)
