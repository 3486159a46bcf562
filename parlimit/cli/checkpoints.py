"""The checkpoint that `parlimit run` keeps beside its result."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def checkpoint_for(result: Path, resume: bool, rank: int) -> Iterator[Path]:
    """Its path. It is removed after a success, unless it is one that this run neither read nor wrote."""
    from parlimit.checkpoint.file import clear_drafts

    path = result.with_name(f"{result.name.removesuffix('.h5')}.checkpoint.h5")
    foreign = None if resume else _stamp(path)
    if rank == 0:
        clear_drafts(result, resume)
    yield path
    if rank == 0 and _stamp(path) != foreign:
        with suppress(OSError):
            path.unlink()


def _stamp(path: Path) -> int | None:
    with suppress(OSError):
        return path.stat().st_mtime_ns
    return None
