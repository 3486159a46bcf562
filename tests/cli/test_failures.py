"""Whatever goes wrong, and on whichever rank, the command ends with one message and its exit code."""

import json
import os
import pty
import shlex
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from parlimit.examples import write_example
from tests.launch import MPI_SETTINGS, launch

FAULTY = (sys.executable, Path(__file__).with_name("faulty.py"))


@pytest.fixture
def case(tmp_path):
    return write_example("plate-with-hole", tmp_path)


@pytest.mark.parametrize(
    ("fault", "failing", "ranks", "code", "status", "says"),
    [
        ("stall", "0,1", 2, 4, "not-converged", "The optimiser stalled."),
        ("bug", "0", 1, 1, "failed", "ZeroDivisionError"),
        ("memory", "1,2", 3, 1, "failed", "On rank 1: Out of memory."),
        ("interrupt", "0", 1, 130, "interrupted", "Interrupted."),
    ],
)
def test_one_message_and_no_rank_left_waiting(case, fault, failing, ranks, code, status, says):
    run = launch(*FAULTY, fault, failing, "run", case, "--json", ranks=ranks, cwd=case.parent, timeout=60)
    assert run.returncode == code
    assert run.stderr.count("parlimit:") == run.stderr.count(says) == 1
    assert "Traceback" not in run.stderr
    answer = json.loads(run.stdout)
    assert set(answer) == {"status", "message"}
    assert answer["status"] == status
    assert says in answer["message"]
    assert sorted(path.suffix for path in case.parent.iterdir()) == [".msh", ".toml"]


def test_a_rank_that_fails_alone_in_a_real_solve_ends_all(case):
    """On its way out it must not destroy the factorisation, which is collective."""
    script = """if True:
        from parlimit.cli import main
        from parlimit.progress import Progress
        Progress.iteration = lambda *_: 1 / 0  # rank 0 has a watcher of its own
        raise SystemExit(main())
    """
    run = launch(sys.executable, "-c", script, "run", case, ranks=2, cwd=case.parent, timeout=30)
    assert run.returncode == 1
    assert run.stderr.count("parlimit:") == run.stderr.count("On rank 1: Internal error") == 1


def test_a_bad_argument_is_reported_once(cli):
    run = cli("run", "case.toml", "--jsno", "--json", ranks=2)
    assert run.returncode == 2
    assert run.stderr.count("Did you mean '--json'?") == 1
    assert json.loads(run.stdout)["status"] == "bad-input"


def on_a_terminal(command, folder):
    """All that a shell command shows."""
    screen, terminal = pty.openpty()
    settings = {**os.environ, **MPI_SETTINGS, "TERM": "xterm", "NO_COLOR": ""}
    streams = {"stdin": subprocess.DEVNULL, "stdout": terminal, "stderr": terminal}
    shown = b""
    with subprocess.Popen(command, shell=True, cwd=folder, env=settings, **streams):
        os.close(terminal)
        with suppress(OSError):  # Linux's way to say that the last writer has gone
            while chunk := os.read(screen, 4096):
                shown += chunk
    os.close(screen)
    return shown.decode()


@pytest.mark.skipif(sys.platform != "linux", reason="mpirun's terminal is found through /proc")
def test_under_mpirun_a_terminal_is_live_and_a_log_is_plain(case):
    title = r'title="[red]mine\u001b[2J"'
    words = ["mpirun", "-n", "2", *FAULTY, "stall", "0,1", "run", case, "--set", title]
    command = shlex.join(map(str, words))
    live = on_a_terminal(command, case.parent)
    log = on_a_terminal(f"{command} 2>&1 | cat", case.parent)
    assert "\x1b[2K" in live  # redrawn in place
    assert "\x1b" not in log
    assert "0.750000" in log
    for shown in (live, log):
        assert r"[red]mine\x1b[2J" in shown
        assert "[bold]a note[/wrong]" in shown
        assert shown.count("The optimiser stalled.") == 1
