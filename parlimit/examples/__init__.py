"""Cases to start from, each with its answer in its comments."""

import tomllib
from importlib.resources import files
from os import PathLike
from pathlib import Path

from parlimit.errors import InputError, suggestion
from parlimit.examples.meshes import cut, cylinder, floor, nozzle, plate, ring, strip, tube

__all__ = ["list_examples", "write_example"]

_MESHES = {
    "plate-with-hole": plate,
    "plate-shakedown": plate,
    "plate-reliability": plate,
    "spherical-vessel": ring,
    "bree-tube": strip,
    "heated-cylinder": cylinder,
    "nozzle": nozzle,
    "cylinder-shell": tube,
    "slab": floor,
    "vertical-cut": cut,
}


def list_examples() -> dict[str, str]:
    """Each example's name and title."""
    return {name: tomllib.loads(_case_text(name))["title"] for name in _MESHES}


def write_example(name: str, folder: str | PathLike[str] = ".") -> Path:
    """Write NAME.toml and NAME.msh, and return the case's path. A file that differs is never overwritten."""
    if name not in _MESHES:
        raise InputError(f"Unknown example {name!r}. {suggestion(name, _MESHES)}")
    case = Path(folder) / f"{name}.toml"
    contents = {case.with_suffix(".msh"): _MESHES[name]().encode(), case: _case_text(name).encode()}
    try:
        for path, content in contents.items():
            if path.exists() and path.read_bytes() != content:
                raise InputError(f"{path} exists and differs from the example. Move it, or name another folder.")
        case.parent.mkdir(parents=True, exist_ok=True)
        for path, content in contents.items():
            if not path.exists():
                path.write_bytes(content)
    except OSError as error:
        raise InputError(f"Cannot write the example into {folder}: {error.strerror}.") from error
    return case


def _case_text(name: str) -> str:
    return (files(__name__) / f"{name}.toml").read_text(encoding="utf-8")
