import sys
from pathlib import Path

import pytest

from parlimit.cli.arguments import parse
from parlimit.errors import InputError
from tests.launch import launch


@pytest.mark.parametrize(
    ("line", "petsc"),
    [
        ("a.toml -o r.h5 --set k=-1", ""),
        ("-tao_monitor a.toml -o r.h5 --set k=-1 -log_view :log.txt", "-tao_monitor -log_view :log.txt"),
        ("-shift -1e-3 a.toml -on -.5 -low -inf --output=r.h5 --set=k=-1", "-shift -1e-3 -on -.5 -low -inf"),
        ("-options_file f -log_view -o r.h5 --set k=-1 -- a.toml", "-options_file f -log_view"),
    ],
)
def test_petsc_gets_its_options_and_no_more(line, petsc):
    arguments = parse(["run", *line.split()])
    assert arguments.petsc == petsc.split()
    assert (arguments.case, arguments.output, arguments.overrides) == (Path("a.toml"), Path("r.h5"), ["k=-1"])


@pytest.mark.parametrize(
    ("line", "says"),
    [
        ("rnu a.toml", "Did you mean 'run'"),
        ("a.toml", "parlimit run a.toml"),
        ("run", "required: CASE.toml"),
        ("run a.toml b.toml", "b.toml"),
        ("run a.toml --js", "Did you mean '--json'"),
        ("run a.toml -set k=1", "Did you mean '--set'"),
        ("run a.toml -or.h5", "Unknown option"),
        ("run a.toml --set k=1 j=2", "j=2"),
        ("run a.toml -tao_monitor load.p.scale=2", "--set load.p.scale=2"),
        ("run a.toml -o", "expected one argument"),
        ("check a.toml -o r.h5", "Unknown option '-o'"),
        ("example -log_view", "Unknown option"),
    ],
)
def test_a_slip_is_never_ignored(line, says):
    with pytest.raises(InputError, match=says):
        parse(line.split())


def test_light_commands_start_neither_mpi_nor_petsc(tmp_path):
    script = """if True:
        import contextlib, sys
        from parlimit.cli import main
        for words in ([], ["--version"], ["run", "--help"], ["example"], ["example", "plate-with-hole"]):
            with contextlib.suppress(SystemExit):
                assert main(words) == 0
        sys.exit(", ".join({"mpi4py", "petsc4py", "numpy", "rich"} & set(sys.modules)) or 0)
    """
    run = launch(sys.executable, "-c", script, cwd=tmp_path)
    assert run.returncode == 0, run.stderr
    for text in ("first steps", "exit codes", "spherical-vessel", "parlimit run plate-with-hole.toml"):
        assert text in run.stdout
