"""Node sets, collapsed cells, and parts that are not joined."""

import numpy as np
import pytest

from parlimit.errors import InputError
from parlimit.mesh.prepare import is_flat, prepare
from parlimit.mesh.shapes import SHAPES
from parlimit.mesh.source import KINDS, Elements, Source
from parlimit.mesh.survey import Survey
from tests.meshes import box, ring


def surveyed(points, elements, **node_sets):
    groups = []
    for name, nodes, region in elements:
        shape, nodes = SHAPES[name], np.array(nodes)
        kind = [kind for kind in KINDS if KINDS[kind] is shape][nodes.shape[1] > len(shape.corners)]
        groups.append(Elements(kind, shape.dim, nodes, np.arange(len(nodes)), (region,) if region else ()))
    regions = tuple(dict.fromkeys([*(name for group in groups for name in group.regions), *node_sets]))
    points = np.pad(np.array(points, dtype=float), ((0, 0), (0, 3 - len(points[0]))))
    source = Source(points, tuple(groups), regions, node_sets=node_sets)
    return Survey(prepare(source, not is_flat(source)), 0, {}, (), None)


def covered(cell, where, order=1, divisions=4, warp=None):
    """What the nodes of a box with unit cells cover, and whether some are left over."""
    points, elements = box(cell, divisions, size=divisions, order=order)
    found = surveyed(warp(points) if warp else points, elements, chosen=np.flatnonzero(where(*points.T)))
    return (*found.covers("chosen"), "chosen" in found.mesh.leftovers)


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize(("cell", "faces"), [("tetrahedron", 36), ("hexahedron", 18), ("wedge", 18)])
@pytest.mark.parametrize("side", [0, 3])
def test_a_set_round_an_edge_covers_no_face_of_the_ends(cell, faces, order, side):
    assert covered(cell, lambda x, y, z: (x == side) | (y == 3), order, 3) == (2, faces, False)


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("warp", [None, lambda p: np.column_stack([p, p[:, 0] ** 2 / 9])])
def test_lines_that_turn_a_corner_do_not_cut_it(order, warp):
    assert covered("triangle", lambda x, y: (x % 4 == 0) | (y % 4 == 0), order, warp=warp) == (1, 16, False)
    assert covered("triangle", lambda x, y: np.maximum(abs(x - 2), abs(y - 2)) == 1, order, warp=warp) == (1, 8, False)
    assert covered("triangle", lambda x, y: (x == 2) | (y == 0), order, warp=warp) == (1, 8, False)


@pytest.mark.parametrize("height", [0, 2])
def test_the_rim_of_a_section_is_a_line(height):
    assert covered("tetrahedron", lambda x, y, z: (z == height) & ((x % 4 == 0) | (y % 4 == 0))) == (1, 16, False)


def test_corners_alone_stand_for_their_faces():
    assert covered("hexahedron", lambda x, y, z: (z == 0) & (x % 1 == 0) & (y % 1 == 0), 2) == (2, 16, False)


def test_a_set_that_fills_cells():
    assert covered("hexahedron", lambda x, y, z: x <= 1) == (3, 16, False)
    assert covered("quadrilateral", lambda x, y: (x <= 2) | (y == 0)) == (2, 8, True)


def test_a_face_covered_in_part_is_noticed():
    assert covered("hexahedron", lambda x, y, z: (z == 0) & (np.hypot(x - 2, y - 2) > 0)) == (2, 12, True)
    assert covered("hexahedron", lambda x, y, z: (z == 0) & (x <= 2.5), 2) == (2, 8, True)
    assert covered("hexahedron", lambda x, y, z: (z == 0) & (np.hypot(x - 2, y - 2) > 0), 2) == (2, 12, True)
    assert covered("hexahedron", lambda x, y, z: (z == 0) & ((x <= 2) | (y == 0))) == (2, 8, True)


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize(
    ("written", "corners", "meant", "measure"),
    [
        ("quadrilateral", [0, 1, 1, 2], "triangle", 1 / 2),
        ("hexahedron", [0, 1, 2, 2, 3, 4, 5, 5], "wedge", 1 / 2),
        ("hexahedron", [0, 1, 4, 3, 2, 2, 5, 5], "wedge", 1 / 2),
        ("hexahedron", [0, 1, 2, 2, 3, 3, 3, 3], "tetrahedron", 1 / 6),
        ("wedge", [0, 1, 2, 3, 3, 3], "tetrahedron", 1 / 6),
    ],
)
def test_collapsed_cells_are_what_is_left(written, corners, meant, measure, order):
    shape, own = SHAPES[written], np.array(SHAPES[meant].corners)
    points = np.vstack([own, own[np.array(corners)[list(shape.edges),]].mean(axis=1)])
    nodes = np.array([*corners, *(len(own) + np.arange(len(shape.edges) * (order - 1)))])
    side = shape.entity_shape(shape.dim - 1, 0).name
    sides = [(side, [nodes[list(facet)]], "skin") for facet in shape.entities(shape.dim - 1) if len(facet) != 3]
    if written == "wedge":
        sides = [("quadrilateral", *rest) for _, *rest in sides] + [("triangle", [[0, 1, 2]], "skin")]
    found = surveyed(points, [(written, [nodes], None), *sides])
    assert (found.mesh.parts[0].shape.name, found.measure) == (meant, pytest.approx(measure))
    assert found.covers("skin") == (shape.dim - 1, len(SHAPES[meant].entities(shape.dim - 1)))
    assert not found.mesh.warnings


def test_a_collapsed_pyramid_is_named():
    with pytest.raises(InputError, match="pyramids are not supported"):
        surveyed(SHAPES["hexahedron"].corners, [("hexahedron", [[0, 1, 2, 3, 4, 4, 4, 4]], None)])


def warnings_of(first, second):
    moved = [(shape, nodes + len(first[0]), name) for shape, nodes, name in second[1]]
    return " ".join(surveyed(np.vstack([first[0], second[0]]), first[1] + moved).mesh.warnings)


@pytest.mark.parametrize("cell", ["triangle", "tetrahedron", "hexahedron"])
def test_bodies_that_touch(cell):
    def beside(gap, slide):
        return box(cell, 3, warp=lambda p: p + np.array([1 + gap, slide, slide])[: p.shape[1]])

    assert "coincide with others, as at (1, 0" in warnings_of(box(cell, 2), beside(0, 0))
    assert "touch without sharing nodes, as at (1, " in warnings_of(box(cell, 2), beside(0, 0.07))
    assert not warnings_of(box(cell, 2), beside(0.1, 0.07))


def test_curved_contact_is_found_but_a_thin_wall_is_none():
    inner, outer = box("hexahedron", (1, 5, 1), warp=ring(1, 2)), box("hexahedron", (1, 7, 1), warp=ring(2, 3))
    assert "touch" in warnings_of(inner, (outer[0] + [0, 0, 0.1], outer[1]))
    assert not surveyed(*box("hexahedron", (1, 5, 2), warp=ring(1, 1.001))).mesh.warnings


def test_a_shell_that_ends_on_another():
    plate = box("quadrilateral", 2, warp=lambda p: np.column_stack([p, 0 * p[:, 0]]))
    web = box("triangle", 3, warp=lambda p: np.column_stack([p[:, 0], 0.3 + 0 * p[:, 0], p[:, 1]]))
    assert "touch without sharing nodes" in warnings_of(plate, web)


def test_beams_and_shells_on_a_solid_are_named():
    points = [*SHAPES["tetrahedron"].corners, (0, 0, -2)]
    extras = [("line", [[0, 4], [0, 1]], None), ("triangle", [[0, 1, 4]], "fin")]
    beam, shell = surveyed(points, [("tetrahedron", [[0, 1, 2, 3]], None), *extras]).mesh.warnings
    assert "a line at (0, 0, -1)" in beam
    assert "Shells attached to a solid" in shell
