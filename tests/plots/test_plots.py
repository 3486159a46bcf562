import io
from dataclasses import replace

import numpy as np
import pytest

from parlimit import InputError, open_result, solve
from parlimit.case import Load, Support
from parlimit.plots import Scene
from parlimit.plots.marks import marks_of
from parlimit.plots.view import View
from tests.cases import bree, build, rollers  # noqa: F401


@pytest.fixture(autouse=True)
def few_pixels(monkeypatch):
    monkeypatch.setattr("parlimit.plots.view._PIXELS", {2: 80, 3: 80})


@pytest.mark.parametrize("order", [[0, 1], [1, 0]])
def test_the_nearer_triangle_hides_the_other(order):
    flat = np.array([[0.0, 0], [1, 0], [0, 1]])
    points = np.vstack([np.column_stack([flat, [0, 0, 0]]), np.column_stack([flat, [1, 1, 1]])])
    triangles = np.arange(6).reshape(2, 3)[order]
    view = View(np.eye(3), points, triangles, np.arange(2))
    heights, across = (view.interpolated(points[triangles, axis]) for axis in (2, 0))
    assert heights[20, 20] == pytest.approx(1)
    assert across[20, 43] == pytest.approx(0.5, abs=1 / 80)
    assert view.shows(np.array([[0.2, 0.2, 0], [0.2, 0.2, 1]])).tolist() == [False, True]


@pytest.mark.parametrize("cell", ["mixed", "tetrahedron", "mixed-solid"])
def test_marks_lie_on_their_regions_and_a_pressure_points_inwards(build, cell):  # noqa: F811
    dim = 2 if cell == "mixed" else 3
    supports = rollers(dim) | {"left": Support(region={"x": 0}, fix=["x"])}
    loads = {"p": Load(region={"x": 1}, pressure=2, scale=0.25), "q": Load(region="top", pressure=1, range=[-0.3, 0])}
    case = build(cell, supports=supports, loads=loads, tolerance=1e-2)
    scene = Scene(solve(case))
    marks = {mark.name: mark for mark in marks_of(case, scene.mesh)}
    for name, axis, place in (("left", 0, 0), ("p", 0, 1), ("q", 1, 1)):
        (patch,) = marks[name].patches
        assert patch.dim == dim - 1
        assert patch.sites[:, axis] == pytest.approx(place)
    assert np.allclose(marks["p"].arrows[0], -0.5 * np.eye(dim)[0])
    assert np.allclose(marks["q"].arrows[0], 0.3 * np.eye(dim)[1])
    corners = np.pad(scene.mesh.points, ((0, 0), (0, 3 - dim)))[scene.surface.triangles]
    area = np.linalg.norm(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]), axis=1).sum() / 2
    assert area == pytest.approx(1 if dim == 2 else 6)


@pytest.mark.parallel
def test_a_result_and_its_file_give_the_same_pictures(build, shared_tmp):  # noqa: F811
    case = bree(build, cell="mixed")
    result = solve(replace(case, loads={"$x^$": case.loads["p"], "heat": case.loads["heat"]}))
    result.save(shared_tmp / "result.h5")
    with open_result(shared_tmp / "result.h5") as file:
        assert file.plots == result.plots
        for name in ("model", "mechanism", "utilisation"):
            ours, theirs = (each.plot(name).axes[0].images[-1].get_array() for each in (result, file))
            assert np.array_equal(ours, theirs)
        file.plot("model").savefig(io.BytesIO(), dpi=30)  # as mathematics, the load's name is an error
        with pytest.raises(InputError, match="no plot 'buckling'"):
            file.plot("buckling")
