"""The command, with a rank killed while a checkpoint is being written."""

import json
import sys

import pytest

from parlimit.examples import write_example
from tests.launch import launch

KILLED = """if True:
    import os, signal
    from parlimit.cli import main
    from parlimit.results import atomic
    sync, drafts = atomic._sync, set()
    def fatal(path):
        drafts.add(path.name if path.is_file() else None)
        if len(drafts) == 6 and os.environ.get("OMPI_COMM_WORLD_RANK", os.environ.get("PMI_RANK")) == "1":
            os.kill(os.getpid(), signal.SIGKILL)
        sync(path)
    atomic._sync = fatal
    raise SystemExit(main())
"""


def test_kill_on_two_ranks_and_resume_on_one(cli, tmp_path):
    case = write_example("plate-with-hole", tmp_path)
    result = tmp_path / "job.h5"
    result.write_text("earlier")
    words = "run", case, "-o", result, "--json"
    assert launch(sys.executable, "-c", KILLED, *words, "--checkpoint-every", 0, ranks=2).returncode
    assert result.read_text() == "earlier"

    run = cli(*words, "--resume")
    assert run.returncode == 0, run.stderr
    assert "from the checkpoint, at step 5" in run.stderr
    assert json.loads(run.stdout)["load_factor"] == pytest.approx(0.8, rel=0.01)
    assert sorted(path.suffix for path in tmp_path.iterdir()) == [".h5", ".msh", ".toml"]
