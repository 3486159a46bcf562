"""What scripts/setup has to know about the compiled libraries of the Python that runs this file."""

import re
import shutil
import subprocess
import sys
import tomllib
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

STACK = ("petsc4py", "slepc4py", "mpi4py", "h5py", "numpy", "scipy")


def folders() -> list[str]:
    """Where the libraries are."""
    found = [spec.origin for spec in map(find_spec, STACK) if spec and spec.origin]
    return list(dict.fromkeys(str(Path(origin).parents[1]) for origin in found))


def requirements() -> list[str]:
    """What pip has to add for building, running and testing, without replacing any of the libraries."""
    settings = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())
    project = settings["project"]
    wanted = [
        *settings["build-system"]["requires"],
        *project["dependencies"],
        *project["optional-dependencies"]["dev"],
    ]
    if find_spec("h5py"):  # pip does not recognise Debian's, and would hide it behind a serial one
        wanted = [line for line in wanted if not line.startswith("h5py")]
    wanted += [f"{name}=={version(name)}" for name in ("numpy", "scipy") if find_spec(name)]
    if _cmake_version() < (3, 21):
        wanted.append("cmake")
    if not shutil.which("ninja"):
        wanted.append("ninja")
    return wanted


def _cmake_version() -> tuple[int, ...]:
    if not shutil.which("cmake"):
        return ()
    banner = subprocess.run(["cmake", "--version"], capture_output=True, text=True).stdout
    return tuple(int(number) for number in re.findall(r"\d+", banner)[:2])


if __name__ == "__main__":
    print(*{"folders": folders, "requirements": requirements}[sys.argv[1]](), sep="\n")
