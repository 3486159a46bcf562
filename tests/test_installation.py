"""A user's route: git URL, wheel, a fresh venv, and the commands in a folder outside the checkout."""

import json
import shutil
import sys
import sysconfig
from importlib.util import find_spec
from pathlib import Path
from zipfile import ZipFile

import pytest

from tests.launch import launch

ROOT = Path(__file__).parents[1]
CLEAN = dict.fromkeys(("PYTHONPATH", "PETSC_DIR", "SLEPC_DIR"))

pytestmark = [
    pytest.mark.installation,
    pytest.mark.skipif(not (ROOT / ".git").exists(), reason="needs a git checkout"),
]


def succeed(*command, **options):
    run = launch(*command, env=CLEAN, timeout=600, **options)
    assert run.returncode == 0, run.stdout + run.stderr
    return run.stdout


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The work tree as it is now, committed to a repository of its own."""
    folder = tmp_path_factory.mktemp("repository")
    listing = succeed("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=ROOT)
    for name in listing.split("\0"):
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    git = ("git", "-C", folder, "-c", "user.name=test", "-c", "user.email=", "-c", "commit.gpgsign=false")
    succeed(*git, "init")
    succeed(*git, "add", ".")
    succeed(*git, "commit", "--message", "Snapshot")
    return folder


@pytest.fixture(scope="module")
def wheel(repository, tmp_path_factory):
    """`pip install git+...` builds this same wheel and installs it, so one compilation tests both routes."""
    folder = tmp_path_factory.mktemp("wheel")
    url = f"git+{repository.as_uri()}"
    quickly = "--config-settings=cmake.define.CMAKE_CXX_FLAGS_RELEASE=-O0"  # all other tests run the optimised build
    succeed(sys.executable, "-m", "pip", "wheel", "--no-deps", "--no-cache-dir", quickly, "-w", folder, url)
    return next(folder.glob("parlimit-*.whl"))


@pytest.fixture(scope="module")
def venv(wheel, tmp_path_factory):
    folder = tmp_path_factory.mktemp("venv")
    succeed(sys.executable, "-m", "venv", "--system-site-packages", "--without-pip", folder)
    # parlimit has to find Debian's PETSc by itself. Any other is the user's to put on the path.
    if not (origin := find_spec("petsc4py").origin).startswith("/usr/lib/petsc"):
        site = Path(sysconfig.get_path("purelib", "venv", {"base": folder}))
        (site / "petsc.pth").write_text(str(Path(origin).parents[1]))
    pip = (sys.executable, "-m", "pip", "--python", folder / "bin/python")
    succeed(*pip, "install", "--no-compile", "--only-binary", ":all:", wheel)
    return folder


def test_the_wheel_holds_the_whole_package(wheel, repository):
    with ZipFile(wheel) as archive:
        packed = {name for name in archive.namelist() if name.startswith("parlimit/") and name[-1] != "/"}
    files = [path for path in (repository / "parlimit").rglob("*") if path.is_file()]
    expected = {str(path.relative_to(repository)) for path in files if path.parent.name != "src"}
    assert packed == expected | {f"parlimit/kernels/_native{sysconfig.get_config_var('EXT_SUFFIX')}"}


def test_the_installed_package_is_the_one_that_runs(venv, tmp_path):
    program = "from parlimit.petsc import PETSc; from parlimit.kernels import _native; print(_native.__file__)"
    assert succeed(venv / "bin/python", "-c", program, cwd=tmp_path).startswith(str(venv))


@pytest.mark.parametrize("ranks", [1, 2])
def test_the_example_runs_outside_the_checkout(venv, tmp_path, ranks):
    parlimit = venv / "bin/parlimit"
    succeed(parlimit, "example", "plate-with-hole", ".", cwd=tmp_path)
    summary = json.loads(succeed(parlimit, "run", "plate-with-hole.toml", "--json", ranks=ranks, cwd=tmp_path))
    assert summary["ranks"] == ranks
    assert summary["load_factor"] == pytest.approx(0.8, rel=0.01)  # the net section: 1 - diameter / width
