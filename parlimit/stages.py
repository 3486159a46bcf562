"""The stages and events that PETSc's -log_view reports. Entering and leaving them needs no communication.

PETSc matches them across ranks by the order of registration, so all are registered on import, used or not.
"""

from collections.abc import Iterator, Sequence
from contextlib import ContextDecorator, contextmanager
from typing import Literal, Protocol, get_args

from parlimit.petsc import PETSc

Name = Literal["mesh", "set-up", "elastic", "optimisation", "reliability", "buckling", "fields", "output"]
STAGES: tuple[Name, ...] = get_args(Name)


class Observer(Protocol):
    """It is called on every rank that does the work, and must not communicate."""

    def charge(self, name: Name | None) -> None:
        """A stretch of work has ended, in this stage or outside all."""

    def factorised(self, factor: PETSc.Mat) -> None:
        """MUMPS has made this factor."""


def _registered(name: Name) -> PETSc.LogStage:
    logged = PETSc.Log.Stage(name)
    with logged:  # or PETSc calls it "Unknown" unless rank 0 comes to use it
        return logged


_logged = {name: _registered(name) for name in STAGES}
_open: list[Name] = []
_observers: list[Observer] = []


@contextmanager
def stage(name: Name) -> Iterator[None]:
    """Charge a block, or as a decorator a function, to this stage. A stage within another pauses the outer one."""
    _charge()
    with _logged[name]:
        _open.append(name)
        try:
            yield
        finally:
            _charge()
            _open.pop()


@contextmanager
def observing(observer: Observer) -> Iterator[None]:
    _observers.append(observer)
    try:
        yield
    finally:
        _charge()
        _observers.remove(observer)


def report_factor(factor: PETSc.Mat) -> None:
    """Show the observers a factor that MUMPS has just made."""
    for observer in _observers:
        observer.factorised(factor)


def event_totals(*names: str, figures: Sequence[str] = ("count", "time")) -> tuple[float, ...]:
    """This rank's calls and seconds, or other figures, in these events: over all stages, since `PETSc.Log.begin()`."""
    stages = [0, *(logged.id for logged in _logged.values())]
    found = [PETSc.Log.Event(name).getPerfInfo(number) for name in names for number in stages]
    return tuple(sum(each[figure] for each in found) for figure in figures)


class Event(ContextDecorator):
    """A row of -log_view, for a block or as a decorator. Make it on import; PETSc shows 16 letters of its name."""

    def __init__(self, name: str) -> None:
        self._event = PETSc.Log.Event(name)

    def __enter__(self) -> None:
        self._event.begin()

    def __exit__(self, *_: object) -> None:
        self._event.end()


def _charge() -> None:
    for observer in _observers:
        observer.charge(_open[-1] if _open else None)
