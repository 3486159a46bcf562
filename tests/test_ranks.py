"""A test marked `parallel` runs again on two ranks or on three, unless it is `slow`. --thorough runs all on both."""

import sys
from pathlib import Path

import pytest

from tests.launch import launch

ROOT = Path(__file__).parents[1]
PYTEST = (sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider")


@pytest.mark.parametrize("ranks", [2, 3])
def test_parallel_tests_pass(ranks, tmp_path, pytestconfig):
    chosen = ["-m=parallel"] if pytestconfig.option.thorough else ["-m=parallel and not slow", f"--half={ranks % 2}"]
    run = launch(*PYTEST, *chosen, ranks=ranks, cwd=ROOT, env={"TMPDIR": tmp_path}, timeout=1800)
    assert run.returncode == 0, run.stdout + run.stderr


def test_a_failure_on_one_rank_ends_all(tmp_path):
    (tmp_path / "test_lopsided.py").write_text(
        "def test_lopsided(comm):\n    assert comm.rank == 0, 'only here'\n    comm.barrier()\n"
    )
    run = launch(*PYTEST, "-p", "tests.conftest", ranks=2, cwd=tmp_path, env={"PYTHONPATH": ROOT}, timeout=60)
    assert run.returncode != 0
    assert "FAILED on rank 1 of 2" in run.stderr
    assert "only here" in run.stderr


@pytest.mark.parallel
def test_ranks_share_one_folder(comm, shared_tmp):
    (shared_tmp / str(comm.rank)).touch()
    comm.barrier()
    assert sorted(int(file.name) for file in shared_tmp.iterdir()) == list(range(comm.size))
