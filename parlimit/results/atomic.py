"""Replacing a file all at once or not at all, from any number of ranks."""

from __future__ import annotations

import errno
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from parlimit.errors import InputError, ParlimitError

if TYPE_CHECKING:
    from mpi4py import MPI

Paths = Iterable[str | PathLike[str]]


def check_writable(path: str | PathLike[str], comm: MPI.Comm, inputs: Paths = (), what: str = "the result") -> None:
    """Refuse, before any work is done, a result path that cannot be written or is one of the input files."""
    with _draft(Path(path), comm, inputs, what):
        pass


@contextmanager
def replacing(path: Path, comm: MPI.Comm, inputs: Paths = (), what: str = "the result") -> Iterator[Path]:
    """An empty file for all ranks to fill, which takes the place of `path` if nothing goes wrong."""
    with _draft(path, comm, inputs, what) as draft:
        yield draft
        with writing(path, comm, what):
            _sync(draft)
        with writing(path, comm, what):
            if comm.rank == 0:
                target = Path(os.path.realpath(path))
                with suppress(OSError):
                    shutil.copymode(target, draft)
                os.replace(draft, target)
                with suppress(OSError):  # not every file system can sync a folder
                    _sync(target.parent)


@contextmanager
def writing(
    path: Path, comm: MPI.Comm, what: str = "the result", kind: type[ParlimitError] = ParlimitError
) -> Iterator[None]:
    """Turn any rank's trouble with the disk into one error on all of them."""
    from parlimit.parallel import everywhere

    with everywhere(comm):
        try:
            yield
        except (OSError, RuntimeError) as error:  # h5py raises both
            number = getattr(error, "errno", None)
            reason = os.strerror(number) if number else str(error)
            raise kind(f"Cannot write {what} {path}: {reason}.") from error


def reserve(path: Path, size: int) -> None:
    """Claim disk space, where the system can."""
    if not hasattr(os, "posix_fallocate"):
        return
    with path.open("r+b") as file:
        try:
            os.posix_fallocate(file.fileno(), 0, size)
        except OSError as error:
            if error.errno not in (errno.EOPNOTSUPP, errno.EINVAL):
                raise


@contextmanager
def _draft(path: Path, comm: MPI.Comm, inputs: Paths, what: str) -> Iterator[Path]:
    """A new file beside `path` that every rank can write, and that is gone afterwards."""
    target = Path(os.path.realpath(path))  # write through a link, and rename within one file system
    draft = comm.bcast(target.parent / f".{target.name[:40]}.{secrets.token_hex(4)}.tmp")
    try:
        with writing(path, comm, what, InputError):
            if comm.rank == 0:
                _require_replaceable(target, inputs)
                draft.touch(exist_ok=False)
        with writing(path, comm, what, InputError):
            if not os.access(draft, os.W_OK):
                raise OSError(f"rank {comm.rank} does not see its folder; choose one that all machines share")
        yield draft
    finally:
        if comm.rank == 0:
            with suppress(OSError):
                draft.unlink()


def _require_replaceable(target: Path, inputs: Paths) -> None:
    if not target.parent.is_dir():
        raise OSError(f"there is no folder {target.parent}")
    if not target.exists():
        return
    if not target.is_file():
        raise OSError("it is a folder" if target.is_dir() else "it is not an ordinary file")
    if any(os.path.exists(source) and target.samefile(source) for source in inputs):
        raise OSError("it is an input of this analysis")
    if not os.access(target, os.W_OK):
        raise OSError("it is read-only")


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
