"""Planning and gathering, on records written by hand."""

import json
from pathlib import Path

import h5py
import numpy as np
import pytest
from matplotlib.figure import Figure

from parlimit.cli import scaling
from parlimit.cli.arguments import parse
from parlimit.cli.terminal import Output
from parlimit.errors import InputError
from parlimit.scaling.study import gather
from tests.cli.test_commands import bar  # noqa: F401

TRAFFIC = """\
# POINT TO POINT
E\t{0}\t{0}\t999 bytes\t99 msgs sent\t0,1
E\t{0}\t7\t800 bytes\t3 msgs sent\t0,1
I\t{0}\t7\t80 bytes\t10 msgs sent
I\t{0}\t8\t80 bytes\t10 msgs sent
# COLLECTIVES
C\t{0}\t7\t80 bytes\t10 msgs sent
C\t{0}\t8\t80 bytes\t10 msgs sent
A2A\t{0}\t240 bytes\t10 msgs sent
"""


@pytest.fixture
def command(bar, tmp_path, monkeypatch, capsys):  # noqa: F811
    """Runs `parlimit scaling WORDS` in this process, and gives the exit code and the words printed."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(Figure, "savefig", lambda *_, **__: None)  # most of the time

    def command(line):
        code = scaling.run(parse(["scaling", *line.replace("CASE", bar).split()]), Output(as_json=False))
        return code, " ".join(capsys.readouterr().out.split())

    return command


def finish(ranks, seconds, *, used=None, code=0, **answer):
    run, used = Path(f"bar-scaling/ranks-{ranks}"), used or ranks
    figures = ["peak_bytes", "scatter_messages", "scatter_bytes", "factorisation_calls"]
    figures += ["factor_flops", "factor_entries", "factor_bytes"]
    facts = {"load_factor": 2.5, "iterations": 5, "cells": 4, "dofs": 40, "hosts": 1, "oversubscribed": False}
    by_rank = {name: [2] * used for name in figures} | {"seconds": [[seconds / 4, 3 * seconds / 4]] * used}
    record = {"answer": facts | answer, "stages": ["mesh", "other"], "by_rank": by_rank}
    (run / "record.json").write_text(json.dumps(record))
    (run / "exit-code.txt").write_text(f"{code}\n")
    (run / "log.txt").write_text("parlimit: Out of memory.\n" * bool(code))
    return run


def test_a_strong_study_has_speed_ups_but_not_on_shared_cores(command):
    command("CASE --ranks 8,2,4 --slurm")
    finish(2, 12.0)
    finish(8, 1.0, oversubscribed=True)
    run = finish(4, 8.0)
    for rank in range(4):
        (run / f"traffic.{rank}.prof").write_text(TRAFFIC.format(rank))
    code, text = command("bar-scaling")
    assert code == 0
    for part in ("mesh 3.00 2.00 0.25", "Speed-up 1.00 1.50 -", "Efficiency 100% 75% -", "Messages, most - 25 -"):
        assert part in text
    with h5py.File("bar-scaling/scaling.h5") as file:
        assert (file.attrs["format_version"], list(file["ranks"])) == (1, [2, 4, 8])
        assert [file["runs/4"][name][3] for name in ("messages", "sent_bytes", "collectives")] == [25, 962, 10]
        assert np.isnan(file["runs/2/messages"]).all()


def test_a_weak_study_is_judged_by_dofs_per_rank_and_may_change_its_factor(command):
    command("CASE --ranks 1,2,4,16 --weak --slurm --set mesh.refine=1")
    for ranks, refine in ((1, 1), (2, 1), (4, 2), (16, 3)):
        assert f"refine = {refine}" in Path(f"bar-scaling/ranks-{ranks}/case.toml").read_text()
    finish(1, 10.0, dofs=100)
    finish(4, 20.0, dofs=360, load_factor=2.4)
    study = gather(Path("bar-scaling"))
    assert (study.efficiency(study.runs[1]), study.disagreement) == (pytest.approx(0.45), None)


def test_runs_without_an_answer_have_no_figures(command):
    command("CASE --ranks 1,2,3,4,5,6 --slurm")
    assert command("bar-scaling")[0] == 1
    assert not Path("bar-scaling/scaling.h5").exists()
    finish(1, 7.0)
    finish(2, 0.01, code=1)
    finish(3, 0.01, used=1)
    (finish(4, 0.01) / "exit-code.txt").unlink()
    (finish(5, 0.01) / "record.json").write_text('{"answer"')
    code, text = command("bar-scaling")
    assert code == 1
    for part in (
        "solved failed failed unfinished failed not-started",
        "Seconds 7.00 mesh",
        "memory.",
        "1 rank instead",
    ):
        assert part in text
    with h5py.File("bar-scaling/scaling.h5") as file:
        assert [name for name, run in file["runs"].items() if len(run)] == ["1"]
        assert list(file["warning_codes"].asstr()).count("run-missing") == 5
        assert len(file["warning_codes"]) == len(file["warnings"])


def test_factors_that_disagree_fail_and_a_file_never_loses_a_run(command):
    command("CASE --ranks 1,2 --slurm")
    finish(1, 2.0)
    run = finish(2, 1.0, load_factor=2.501, cells=5)
    code, text = command("bar-scaling")
    assert (code, "DISAGREE" in text, "different meshes" in text) == (4, True, True)
    earlier = Path("bar-scaling/scaling.h5").read_bytes()
    (run / "exit-code.txt").unlink()
    assert "left as it was" in command("bar-scaling")[1]
    assert Path("bar-scaling/scaling.h5").read_bytes() == earlier


@pytest.mark.parametrize(
    ("line", "says"),
    [
        ("CASE", "--ranks 1,2,4"),
        ("CASE --ranks 1,2,2", "different whole numbers"),
        ("CASE --ranks 0,1", "from 1 up"),
        ("CASE -ranks 1", "Did you mean '--ranks'"),
        ("CASE --ranks 1,2 --weak", "Use --ranks 1,4"),
        ("CASE --ranks 1,2 --weak cases/bar.msh", "each of the 2"),
        ("CASE --ranks 1,2 --weak cases/bar.msh none.msh", "no mesh file .*none.msh"),
        ("CASE --ranks 1,4 --weak --set analysis.gap=0.1", "analysis.gap must not"),
        ("CASE --ranks 1 -options_file none", "no file 'none'"),
        ("CASE --ranks 1 -o cases", "empty folder"),
        ("CASE --ranks 1 -o cases/bar.msh/study", "Cannot write"),
        ("cases", "holds no scaling study"),
        ("cases --ranks 1", "takes no options"),
    ],
)
def test_bad_input_starts_nothing(command, line, says):
    with pytest.raises(InputError, match=says):
        command(line)
    assert not Path("bar-scaling").exists()
