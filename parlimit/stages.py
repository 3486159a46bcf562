"""The stages and events that PETSc's -log_view reports. Entering and leaving them needs no communication.

PETSc matches them across ranks by the order of registration, so all are registered on import, used or not.
"""

from collections.abc import Callable, Iterator
from contextlib import ContextDecorator, contextmanager
from typing import Literal, get_args

from parlimit.petsc import PETSc

Name = Literal["mesh", "set-up", "elastic", "optimisation", "reliability", "buckling", "fields", "output"]
STAGES: tuple[Name, ...] = get_args(Name)


def _registered(name: Name) -> PETSc.LogStage:
    logged = PETSc.Log.Stage(name)
    with logged:  # or PETSc calls it "Unknown" unless rank 0 comes to use it
        return logged


_logged = {name: _registered(name) for name in STAGES}
_open: list[Name] = []
_observers: list[Callable[[Name | None], None]] = []


@contextmanager
def stage(name: Name) -> Iterator[None]:
    """Charge a block, or as a decorator a function, to this stage. A stage within another pauses the outer one."""
    _tell_observers()
    with _logged[name]:
        _open.append(name)
        try:
            yield
        finally:
            _tell_observers()
            _open.pop()


@contextmanager
def observing(charge: Callable[[Name | None], None]) -> Iterator[None]:
    """Call `charge` whenever a stretch of work ends, with its stage, or None if it had none."""
    _observers.append(charge)
    try:
        yield
    finally:
        _tell_observers()
        _observers.remove(charge)


class Event(ContextDecorator):
    """A row of -log_view, for a block or as a decorator. Make it on import; PETSc shows 16 letters of its name."""

    def __init__(self, name: str) -> None:
        self._event = PETSc.Log.Event(name)

    def __enter__(self) -> None:
        self._event.begin()

    def __exit__(self, *_: object) -> None:
        self._event.end()


def _tell_observers() -> None:
    for charge in _observers:
        charge(_open[-1] if _open else None)
