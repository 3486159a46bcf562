"""Elements on the same nodes: a shell keeps them as layers, and none is lost without a warning."""

from dataclasses import replace

import meshio
import numpy as np
import pytest

from parlimit import solve
from parlimit.case import Load, MeshSettings, Support
from parlimit.caveat import codes_of
from parlimit.mesh import cell_count, read_mesh
from parlimit.mesh.survey import convert
from parlimit.parallel import on_root
from tests.cases import PLANE_STRAIN, steel
from tests.mesh.measures import measure
from tests.mesh.writers import write_exodus, write_med
from tests.meshes import box, write_gmsh
from tests.shell_cases import cylinder, flat, sheet

POINTS = np.array([[0, 0, 0], [1, 0, 0], [2, 0, 0], [0, 1, 0], [1, 1, 0], [2, 1, 0]], dtype=float)
SKIN = np.array([[0, 1, 4, 3], [1, 2, 5, 4]])
DOUBLER = np.array([[4, 5, 2, 1]])  # on the second, and facing the other way


def abaqus(path, points=POINTS, skin=SKIN, doubler=DOUBLER):
    lines, number = ["*NODE", *(f"{at}, {x}, {y}, {z}" for at, (x, y, z) in enumerate(points.tolist(), 1))], 0
    for name, nodes in (("skin", skin), ("doubler", doubler)):
        lines.append(f"*ELEMENT, TYPE=S{nodes.shape[1]}, ELSET={name}")
        lines += [f"{(number := number + 1)}, {str(row)[1:-1]}" for row in (nodes + 1).tolist()]
    path.write_text("\n".join([*lines, "*ELSET, ELSET=all", "skin, doubler", ""]))
    return path


def nastran(path):
    lines = [f"GRID,{at},,{x},{y},{z}" for at, (x, y, z) in enumerate(POINTS.tolist(), 1)]
    lines += ["CQUAD4,1,1,1,2,5,4", "CQUAD4,2,1,2,3,6,5", "CQUAD4,3,2,5,6,3,2", "ENDDATA"]
    path.write_text("\n".join(lines))
    return path


def gmsh(path, groups=(1, 1, 2), entities=(1, 1, 2)):
    tags = {"gmsh:physical": [np.array(groups)], "gmsh:geometrical": [np.array(entities)]}
    meshio.Mesh(POINTS, [("quad", np.vstack([SKIN, DOUBLER]))], cell_data=tags).write(path, "gmsh22", binary=False)
    return path


def med(path):
    return write_med(path, POINTS, [("quadrilateral", SKIN, "skin"), ("quadrilateral", DOUBLER, "doubler")])


def exodus(path):
    blocks = {"connect1": (SKIN + 1, "SHELL4"), "connect2": (DOUBLER + 1, "SHELL4"), "eb_prop1": [1, 2]}
    return write_exodus(path, dict(zip(("coordx", "coordy", "coordz"), POINTS.T, strict=True)) | blocks)


def converted(path):
    path.write_bytes(convert(abaqus(path.with_suffix(".inp")))[1])
    return path


def grids(path, *parts):
    """An XDMF file, from each grid's cells and the name and value of its tag."""

    def item(values):
        numbers = " ".join(map(str, values.ravel()))
        return f'<DataItem Format="XML" Dimensions="{" ".join(map(str, values.shape))}">{numbers}</DataItem>'

    text = "".join(
        f'<Grid><Geometry GeometryType="XYZ">{item(POINTS)}</Geometry>'
        f'<Topology TopologyType="Quadrilateral">{item(nodes)}</Topology>'
        f'<Attribute Name="{name}" Center="Cell">{item(np.full(len(nodes), tag))}</Attribute></Grid>'
        for nodes, name, tag in parts
    )
    path.write_text(f'<Xdmf Version="3.0"><Domain>{text}</Domain></Xdmf>')
    return path


@pytest.mark.parametrize(
    ("write", "name", "skin", "doubler"),
    [
        (abaqus, "a.inp", "skin", "doubler"),
        (nastran, "a.bdf", "property_1", "property_2"),
        (gmsh, "a.msh", "1", "2"),
        (med, "a.med", "skin", "doubler"),
        (exodus, "a.exo", "block_1", "block_2"),
        (converted, "a.h5", "skin", "doubler"),
    ],
)
def test_a_shell_keeps_each_layer_in_its_own_region(tmp_path, comm, write, name, skin, doubler):
    mesh = read_mesh(write(tmp_path / name), comm, is_shell=True)
    counts = [np.count_nonzero(mesh.regions[name][0] & mesh.blocks[0].shape.bit(2)) for name in (skin, doubler)]
    assert (cell_count(mesh), counts) == (3, [2, 1])
    assert codes_of(mesh.warnings) == ("layers-stacked",)
    plane = read_mesh(tmp_path / name, comm)
    assert measure(plane) == pytest.approx(2)
    assert codes_of(plane.warnings) == ("layers-merged",)


def test_repeats_that_may_be_layers_are_warned_of(tmp_path, comm):
    meshio.Mesh(POINTS, [("quad", SKIN), ("quad", DOUBLER)]).write(tmp_path / "a.vtu")
    for path in (
        tmp_path / "a.vtu",
        grids(tmp_path / "a.xdmf", (SKIN, "part", 1), (SKIN, "part", 2)),
        gmsh(tmp_path / "a.msh", groups=(1, 1, 1), entities=(1, 1, 1)),
        gmsh(tmp_path / "b.msh", entities=(0, 0, 0)),
    ):
        mesh = read_mesh(path, comm, is_shell=True)
        assert (cell_count(mesh), codes_of(mesh.warnings)) == (2, ("layers-merged",)), path.name


def test_a_cell_in_two_groups_is_no_layer(tmp_path, comm):
    for path in (
        gmsh(tmp_path / "a.msh", entities=(1, 2, 2)),
        grids(tmp_path / "a.xdmf", (SKIN, "part", 1), (SKIN[1:], "zone", 2), (SKIN, "part", 1)),
    ):
        mesh = read_mesh(path, comm, is_shell=True)
        assert (cell_count(mesh), mesh.warnings) == (2, ()), path.name


def test_layers_that_are_divided_differently_are_warned_of(tmp_path, comm):
    path = abaqus(tmp_path / "a.inp", doubler=np.array([[1, 2, 5], [1, 5, 4]]))
    assert codes_of(read_mesh(path, comm, is_shell=True).warnings) == ("layers-unlike",)


def test_a_solid_counts_a_repeated_cell_once(tmp_path, comm):
    path = write_gmsh(tmp_path / "a.msh", box("hexahedron", 1)[0], box("hexahedron", 1)[1][:1] * 2)
    mesh = read_mesh(path, comm)
    assert (measure(mesh), codes_of(mesh.warnings)) == (pytest.approx(1), ("layers-merged",))


@pytest.fixture
def layered(shell, comm, shared_tmp):
    """A skin of thickness 0.02 and strength 1 under a doubler of 0.03 and 2."""

    def layered(warp, divisions, supports, load, refine=0):
        points, elements = mesh = sheet(warp, divisions)
        path = on_root(comm, lambda: abaqus(shared_tmp / "a.inp", points, elements[0][1], elements[0][1]))
        materials = {"a": steel(region="skin", thickness=0.02), "b": steel(2, region="doubler", thickness=0.03)}
        case = shell(mesh, supports, {"p": load}, materials=materials)
        return replace(case, mesh=MeshSettings(file=path, refine=refine))

    return layered


@pytest.mark.parallel
@pytest.mark.parametrize(("region", "refine"), [(None, 1), ("doubler", 0), (["skin", {"y": [0, 1]}], 0)])
def test_a_pressure_acts_once_on_a_tube_of_two_layers(layered, region, refine):
    supports = {axis: Support(region={axis: 0}, fix=[axis, "rotation"]) for axis in "xyz"}
    result = solve(layered(cylinder(), (6, 1), supports, Load(region=region, pressure=-1), refine))
    assert result.load_factor == pytest.approx(0.02 + 2 * 0.03, rel=2e-3)
    assert "sheets-face-apart" not in codes_of(result.warnings)


@pytest.mark.parallel
@pytest.mark.parametrize(
    ("load", "total"), [(Load(region={"x": 1}, force=[1, 0, 0]), 1), (Load(body_force=[1, 0, 0]), 0.02 + 0.03)]
)
def test_layers_share_a_force_and_each_has_its_weight(layered, load, total):
    supports = {"root": Support(region={"x": 0}, fix=["x", "z", "rotation"]), "side": Support(region={"y": 0}, fix="y")}
    case = layered(flat(depth=0.02), (40, 1), supports, load)
    expected = (0.02 + 2 * 0.03) * (1 if load.body_force else 0.02) / total
    assert solve(case).load_factor == pytest.approx(expected, rel=0.015)


def test_layers_bend_about_their_common_surface(layered):
    """A hinge across a wide strip has the plastic moment (2 / sqrt 3) strength thickness^2 / 4 in each layer."""
    supports = {
        "root": Support(region={"x": 0}, fix=["x", "rotation"]),
        "end": Support(region={"x": 1}, fix="z"),
        "sides": Support(region=[{"y": 0}, {"y": 0.1}], fix=["y", "rotation"]),
    }
    moment = PLANE_STRAIN * (0.02**2 + 2 * 0.03**2) / 4
    result = solve(layered(flat(depth=0.1), (8, 1), supports, Load(pressure=1e-3)))
    assert result.load_factor == pytest.approx(2 * moment / 1e-3, rel=0.01)
