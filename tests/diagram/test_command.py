"""The command on two ranks, and its file read back without MPI."""

import json
import sys

import pytest

from parlimit.case import case_to_toml
from tests.cases import pull
from tests.launch import launch

REDRAW = """
import sys
from parlimit.diagram import read_diagram
from parlimit.diagram.figure import make_figure
print(*(text.get_text() for text in make_figure(read_diagram("box-diagram.h5")).axes[0].texts))
assert "petsc4py" not in sys.modules and "parlimit.parallel" not in sys.modules
"""


def test_the_command_writes_a_diagram_that_can_be_redrawn(build, cli, tmp_path):
    case = build(divisions=2, loads={"a": pull("right", range=[0, 1]), "b": pull("top", range=[0, 1])})
    (tmp_path / "box.toml").write_text(case_to_toml(case))
    run = cli("diagram", "box.toml", "a", "b", "--json", "--set", "load.a.scale=1.5", ranks=2, cwd=tmp_path)
    answer = json.loads(run.stdout)
    assert answer["region"] == "collapse"
    assert answer["curves"]["limit"]["points"][0] == pytest.approx([1, 0], abs=1e-4)
    assert sorted(path.suffix for path in tmp_path.glob("box-diagram*")) == [".csv", ".h5", ".png"]
    redrawn = launch(sys.executable, "-c", REDRAW, cwd=tmp_path)
    assert (redrawn.returncode, redrawn.stdout.split()) == (0, ["collapse", "elastic"]), redrawn.stderr
