"""`parlimit mesh`, and the case that it starts."""

import json
import re
import tomllib

import meshio
import numpy as np
import pytest

from parlimit import solve
from parlimit.case import load_case
from parlimit.errors import InputError
from parlimit.mesh.starter import starting_case
from parlimit.mesh.survey import survey
from tests.meshes import box, ring, write_box


def test_facts_picture_and_case(cli, tmp_path):
    write_box(tmp_path / "a b.msh", "mixed-solid", (2, 4, 1), warp=ring(1, 2), regions={"$^$": lambda c: c[:, 0] > 1})
    words = ("mesh", "a b.msh", "--json", "--picture", "a.png", "--case", "a.toml")
    facts = json.loads(cli(*words, cwd=tmp_path).stdout)
    assert (facts["cells"], facts["dimension"], facts["regions"]["left"]) == (12, 3, {"2": 4})
    assert facts["measure"] == pytest.approx(3 * np.pi / 4, rel=1e-3)
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    assert tomllib.loads((tmp_path / "a.toml").read_text())["mesh"]["file"] == "a b.msh"

    (tmp_path / "a.toml").write_text("mine")
    assert cli(*words, cwd=tmp_path).returncode == 2
    assert (tmp_path / "a.toml").read_text() == "mine"


@pytest.mark.parametrize(
    ("cell", "warp", "model"),
    [
        ("mixed", None, "plane-stress"),
        ("wedge", None, "solid"),
        ("quadrilateral", lambda p: np.column_stack([p, p[:, 0] ** 2]), "shell"),
    ],
)
def test_the_case_is_valid_once_it_is_filled_in(tmp_path, cell, warp, model):
    mesh = write_box(tmp_path / "a.msh", cell, 2, warp=warp)
    text, path = starting_case(survey(mesh), mesh), tmp_path / "a.toml"
    path.write_text(text)
    with pytest.raises(InputError):
        load_case(path)
    path.write_text(re.sub(r"(?m)^# (\w+ =)$", r"\1 1", text))
    case = load_case(path)
    assert (case.model.type, case.analysis.accuracy, case.mesh.smooth) == (model, 0.01, None)


@pytest.mark.parametrize("cell", ["triangle", "hexahedron"])
def test_the_case_curves_a_faceted_mesh_and_no_other(tmp_path, cell):
    def smooth(**options):
        mesh = write_box(tmp_path / "a.msh", cell, 4, **options)
        return tomllib.loads(starting_case(survey(mesh), mesh))["mesh"].get("smooth")

    assert 90 / 4 < smooth(order=1, warp=ring(1, 2)) < 45  # above the facets' angle, and below a chamfer's
    assert smooth(order=2, warp=ring(1, 2)) is None
    assert smooth(order=1) is None


def test_odd_names_stay_names_and_a_ragged_set_is_reported(tmp_path):
    points, [(_, cells, _), *_] = box("quadrilateral", 2)
    x, y = points.T
    name = "a\\b' # é"
    flags = {name: y == 0, "ragged": (y == 1) & (x < 0.8)}
    mesh = tmp_path / "a.vtu"
    meshio.write(
        mesh, meshio.Mesh(np.column_stack([x, y, 0 * x]), [("quad8", cells)], {k: 1 * v for k, v in flags.items()})
    )
    path = tmp_path / "a.toml"
    path.write_text(
        re.sub(r"(?m)^# (\w+ =)$", r"\1 1", starting_case(survey(mesh), mesh)).replace("# region =", "region ="),
        encoding="utf-8",
    )
    case = load_case(path)
    assert case.supports["held"].region == (name,)
    assert any("'ragged' has a node at (0.75, 1)" in warning for warning in solve(case).summary.warnings)
