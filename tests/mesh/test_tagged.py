"""XDMF and VTU: cells, and the regions and fields that their arrays give."""

import h5py
import meshio
import numpy as np
import pytest

from parlimit.errors import InputError
from parlimit.mesh.formats import read_source
from parlimit.mesh.survey import survey

POINTS = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [2, 0, 0], [9, 9, 9.0]])
GEOMETRY = '<Geometry GeometryType="XY"><DataItem Dimensions="4 2">0 0 2 0 2 1 0 1</DataItem></Geometry>'


def xdmf(path, grids):
    path.write_text(f'<Xdmf xmlns:xi="http://www.w3.org/2001/XInclude"><Domain>{grids}</Domain></Xdmf>')
    return path


def topology(kind, numbers):
    return f'<Topology TopologyType="{kind}"><DataItem>{numbers}</DataItem></Topology>'


@pytest.mark.parametrize(
    ("name", "options"),
    [("a.xdmf", {}), ("a.xdmf", {"data_format": "XML"}), ("a.vtu", {}), ("a.vtu", {"binary": False})],
)
def test_mixed_cells_with_tags_flags_and_fields(tmp_path, name, options):
    cells = [("quad", [[0, 1, 2, 3]]), ("line", [[0, 3]]), ("triangle", [[1, 4, 2]])]
    at_points = {"floor": np.array([1, 1, 0, 0, 1, 0]), "heat": POINTS[:, 0] / 2, "motion": POINTS}
    at_cells = {"tag": [[1], [1], [7]], "error": [[0.1], [0.2], [0.3]]}
    meshio.write(tmp_path / name, meshio.Mesh(POINTS, cells, at_points, at_cells), **options)
    found = survey(tmp_path / name)
    assert found.regions == {"tag:1:2d": {2: 1}, "tag:1:1d": {1: 1}, "tag:7": {2: 1}, "floor": {0: 3}}
    assert (found.nodes, found.measure, found.covers("floor")) == (5, pytest.approx(1.5), (1, 2))
    assert set(found.mesh.field_faults) == {"motion", "error", "tag"}
    assert read_source(tmp_path / name).fields["heat"] == pytest.approx(POINTS[:, 0] / 2)


def test_grids_that_include_the_points_from_another_file(tmp_path):
    xdmf(tmp_path / "body.xdmf", f'<Grid Name="m">{GEOMETRY}{topology("Triangle", "0 1 2 0 2 3")}</Grid>')
    with h5py.File(tmp_path / "tags.h5", "w") as file:
        file["a b/values"] = [[4], [5]]
    include = '<xi:include href="body.xdmf" xpointer="xpointer(/Xdmf/Domain/Grid[@Name=\'m\']/{})"/>'.format
    tags = '<Attribute Name="f" Center="Cell"><DataItem Format="HDF">tags.h5:/a b/values</DataItem></Attribute>'
    grids = f"<Grid>{include('*[self::Topology or self::Geometry]')}</Grid>"
    grids += f"<Grid>{include('Geometry')}{topology('PolyLine', '0 1 1 2')}{tags}</Grid>"
    found = survey(xdmf(tmp_path / "a.xdmf", grids))
    assert (found.regions, found.measure) == ({"f:4": {1: 1}, "f:5": {1: 1}}, pytest.approx(2))
    (tmp_path / "tags.h5").unlink()
    with pytest.raises(InputError, match=r"tags\.h5, which is missing"):
        survey(tmp_path / "a.xdmf")


@pytest.mark.parametrize(
    ("grid", "message"),
    [
        (GEOMETRY + topology("Triangle", "0 1 4"), "not among its 4 points"),
        (GEOMETRY + topology("Mixed", "4 0 1"), "not a sound XDMF"),
        (GEOMETRY + topology("Polygon", "0 1 2"), "polygon elements are not supported"),
        (GEOMETRY + GEOMETRY.replace("2 1 0 1", "3 1 0 1"), "points of its own"),
        ('<xi:include xpointer="xpointer(/Xdmf/Domain/Grid/*)"/>', "in a circle"),
        ('<xi:include xpointer="xpointer(/Xdmf/Domain/Grid)"/>', "in a circle"),
        ("<Geometry>", "not a sound XDMF"),
    ],
)
def test_faulty_xdmf(tmp_path, grid, message):
    with pytest.raises(InputError, match=message):
        survey(xdmf(tmp_path / "a.xdmf", f"<Grid>{grid}</Grid>"))


def test_every_piece_of_a_vtu_counts_and_no_cell_is_dropped(tmp_path):
    def read(*codes):
        array = '<DataArray Name="{}" type="Int32" format="ascii">{}</DataArray>'.format
        pieces = "".join(
            '<Piece NumberOfPoints="4" NumberOfCells="1">'
            f"<Points>{array('p', f'0 {y} 0 1 {y} 0 0 {y + 2} 0 1 {y + 2} 0')}</Points><Cells>"
            f"{array('connectivity', '0 1 2 3')}{array('offsets', 4)}{array('types', code)}</Cells></Piece>"
            for y, code in zip((0, 5), codes, strict=True)
        )
        path = tmp_path / "a.vtu"
        path.write_text(f'<VTKFile type="UnstructuredGrid"><UnstructuredGrid>{pieces}</UnstructuredGrid></VTKFile>')
        return survey(path)

    assert read(8, 8).measure == pytest.approx(4)
    with pytest.raises(InputError, match="VTK type 6"):
        read(8, 6)


@pytest.mark.parametrize("packing", ["None", "ZLib", "LZMA"])
def test_raw_arrays_as_vtk_appends_them(tmp_path, packing):
    vtk_io, path = pytest.importorskip("vtkmodules.vtkIOXML"), tmp_path / "a.vtu"
    meshio.write(path, meshio.Mesh(POINTS, [("quad", [[0, 1, 2, 3]])], {"heat": POINTS[:, 0] / 2}, {"tag": [[3]]}))
    reader, writer = vtk_io.vtkXMLUnstructuredGridReader(), vtk_io.vtkXMLUnstructuredGridWriter()
    reader.SetFileName(str(path))
    writer.SetInputConnection(reader.GetOutputPort())
    writer.SetFileName(str(tmp_path / "b.vtu"))
    writer.SetEncodeAppendedData(False)
    getattr(writer, f"SetCompressorTypeTo{packing}")()
    writer.Write()
    source = read_source(tmp_path / "b.vtu")
    assert (source.points.tolist(), source.regions) == (POINTS.tolist(), ("tag:3",))
    assert source.fields["heat"] == pytest.approx(POINTS[:, 0] / 2)
