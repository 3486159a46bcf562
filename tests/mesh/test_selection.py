import numpy as np
import pytest

from parlimit.case import Selector
from parlimit.errors import InputError
from parlimit.mesh import cut_facets, dimensions, entities, select, selected_nodes
from tests.mesh.measures import measure
from tests.meshes import CELLS, box, ring

pytestmark = pytest.mark.parallel


def at(**bounds):
    return Selector({axis: (b, b) if np.isscalar(b) else b for axis, b in bounds.items()})


@pytest.mark.parametrize("cell", CELLS)
def test_a_selector_finds_what_a_name_lists_and_its_closure(read_box, cell):
    mesh = read_box(cell, 4, jitter=0.1)
    named, found = (select(mesh, (part,), "key") for part in ("right", at(x=1)))
    assert dimensions(mesh, named) == {mesh.dim - 1}
    assert dimensions(mesh, found) == set(range(mesh.dim))
    for ours, theirs in zip(*(entities(mesh, s, mesh.dim - 1) for s in (named, found)), strict=True):
        np.testing.assert_array_equal(ours[2], theirs[2])
    for selection in (named, found):
        np.testing.assert_array_equal(selected_nodes(mesh, selection), mesh.points[:, 0] == 1)


@pytest.mark.parametrize("cell", CELLS)
def test_shared_entities_count_once(read_box, cell):
    mesh = read_box(cell, 4)
    assert measure(mesh, at(x=0.5), mesh.dim - 1) == pytest.approx(1)
    assert measure(mesh, at(x=0.5), 0) == pytest.approx(5 ** (mesh.dim - 1))
    assert measure(mesh, (at(x=(0, 0.5)), at(y=(0, 0.5)))) == pytest.approx(0.75)
    assert measure(mesh, ("left", "left", at(y=0)), mesh.dim - 1) == pytest.approx(2)


def test_nodes_of_selected_cells_are_flagged_on_every_rank(read_box):
    mesh = read_box("triangle", 8, regions={"stripes": lambda centres: centres[:, 0] % 0.5 < 0.125})
    flags = selected_nodes(mesh, select(mesh, ("stripes",), "key"))
    x = mesh.points[:, 0]
    np.testing.assert_array_equal(flags, (x % 0.5 <= 0.125) & (x < 1))


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("refine", [0, 2])
def test_a_radius_selects_the_whole_arc(read_box, order, refine):
    mesh = read_box("mixed", 4, warp=ring(1, 2), order=order, refine=refine)
    assert measure(mesh, at(r=1), 1) == pytest.approx(measure(mesh, "left", 1))
    assert measure(mesh, at(r=(1.5, 2))) == pytest.approx(measure(mesh) * 1.75 / 3)


@pytest.mark.parametrize("size", [1e-6, 1e6])
def test_the_tolerance_scales_with_the_model(read_box, size):
    mesh = read_box("triangle", 2, size=size)
    assert measure(mesh, at(x=size * (1 + 5e-7)), 1) == pytest.approx(size)
    with pytest.raises(InputError, match=rf"^load\.p\.region: .* x from 0 to {size:.9g}, y from 0"):
        select(mesh, (at(x=size * (1 + 5e-6)),), "load.p.region")


def test_a_flat_model_has_no_z(read_box):
    with pytest.raises(InputError, match=r"^key: a flat model has no z"):
        select(read_box("triangle", 1), (at(z=0),), "key")


def test_an_interval_that_ends_inside_a_facet_is_noticed(read_box):
    flat, solid = read_box("quadrilateral", 4), read_box("hexahedron", 4)
    assert cut_facets(flat, at(y=1)) == cut_facets(flat, at(y=1, x=(0.25, 2))) == 0
    assert cut_facets(flat, at(y=1, x=(0.1, 0.6))) == 2
    assert cut_facets(flat, at(y=1, x=(0.3, 0.35))) == 1
    assert cut_facets(solid, at(y=1, x=(0, 0.6))) == 4


def test_a_radius_cuts_no_facet_of_its_own_arc(read_box):
    mesh = read_box("triangle", 4, warp=ring(1, 2), order=1, refine=1)
    assert cut_facets(mesh, at(r=1)) == cut_facets(mesh, at(r=(0, 1.5))) == 0
    assert cut_facets(mesh, at(r=(0, 1.4), y=0)) == 1


def test_letter_case_matters_only_between_twins(read_box):
    mesh = read_box("triangle", 2, regions={"Body": lambda centres: centres[:, 0] < 0.5})
    assert [measure(mesh, "LEFT", 1), measure(mesh, "Body"), measure(mesh, "body")] == pytest.approx([1, 0.5, 1])
    with pytest.raises(InputError, match=r"^key: 'BODY' could be 'body' or 'Body'"):
        select(mesh, ("BODY",), "key")
    with pytest.raises(InputError, match=r"^key: the mesh has no region 'rigth'\. Did you mean 'right'\?"):
        select(mesh, ("rigth",), "key")


def test_a_region_that_misses_the_cells_is_refused_only_when_used(read_elements):
    points, elements = box("quadrilateral", 1, order=1)
    extra = [("line", [[0, 8]], "left"), ("vertex", [[4]], "loose"), ("line", np.empty((0, 2), int), "void")]
    mesh = read_elements(points, elements + extra)
    assert measure(mesh, "right", 1) == pytest.approx(1)
    for name, fault in (
        ("left", r"a line at \(0.5, 0.5\)"),
        ("loose", "a vertex at"),
        ("void", "no elements"),
    ):
        with pytest.raises(InputError, match=f"^key: the mesh's region '{name}' has {fault}"):
            select(mesh, (name,), "key")
