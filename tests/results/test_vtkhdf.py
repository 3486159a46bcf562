"""The result file, as VTK's own reader sees it."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter
from vtkmodules.vtkIOHDF import vtkHDFReader

from tests.results.samples import SIZE, sample

CLASSES = {
    "mixed": {"vtkQuadraticTriangle", "vtkQuadraticQuad"},
    "tetrahedron": {"vtkQuadraticTetra"},
    "hexahedron": {"vtkQuadraticHexahedron"},
}


def read(result, path):
    result.save(path)
    reader = vtkHDFReader()
    assert reader.CanReadFile(str(path))
    reader.SetFileName(str(path))
    sizes = vtkCellSizeFilter()
    sizes.SetInputConnection(reader.GetOutputPort())
    sizes.Update()
    return sizes.GetOutput()


def arrays(data):
    return {data.GetArrayName(at): vtk_to_numpy(data.GetArray(at)) for at in range(data.GetNumberOfArrays())}


@pytest.mark.parametrize("cell", CLASSES)
def test_the_cells_are_quadratic_and_fill_the_box(comm, shared_tmp, cell):
    result = sample(comm, shared_tmp, cell, 2)
    grid, dim = read(result, shared_tmp / "out.vtkhdf"), result.mesh.dim
    assert {grid.GetCell(at).GetClassName() for at in range(grid.GetNumberOfCells())} == CLASSES[cell]
    sizes = arrays(grid.GetCellData())["Volume" if dim == 3 else "Area"]
    assert sizes.min() > 0
    assert sizes.sum() == pytest.approx(math.prod(SIZE[:dim]))
    for at in range(grid.GetNumberOfCells()):
        shown = grid.GetCell(at)
        for edge in range(shown.GetNumberOfEdges()):
            start, end, middle = vtk_to_numpy(shown.GetEdge(edge).GetPoints().GetData())
            assert_allclose(middle, (start + end) / 2, atol=1e-6)


def test_the_fields_are_where_they_belong(comm, shared_tmp):
    result = sample(comm, shared_tmp)
    grid = read(result, shared_tmp / "out.h5")
    points = vtk_to_numpy(grid.GetPoints().GetData())
    at_nodes, in_cells = arrays(grid.GetPointData()), arrays(grid.GetCellData())
    assert set(at_nodes) == {"mechanism", "shift_p_1", "shift_wind_x", "height"}
    assert_array_equal(at_nodes["mechanism"], 2 * points)
    assert_array_equal(at_nodes["shift_wind_x"], -points)
    assert in_cells["material"].dtype.kind == "i"
    for at in range(grid.GetNumberOfCells()):
        cell = grid.GetCell(at)
        x, y, _ = points[[cell.GetPointId(corner) for corner in range(cell.GetNumberOfEdges())]].T
        mean = np.average(x, weights=1 + y)
        assert in_cells["utilisation"][at] == pytest.approx(mean)
        assert in_cells["utilisation_max"][at] == x.max()
        assert_allclose(in_cells["stress_1"][at], mean * np.arange(6, 12))
