"""Showing an analysis's progress on standard error."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from parlimit.cli.terminal import Output, printable
from parlimit.progress import Iteration, Progress


@contextmanager
def watching(output: Output, rank: int, live: bool) -> Iterator[Progress]:
    """A live display on a terminal, plain lines in a log, and nothing from the other ranks."""
    if rank:
        yield Progress()
    elif live and output.error_width:
        from parlimit.cli.live import live_display

        with live_display(output.error_width) as display:
            yield display
    else:
        yield Log(output)


class Log(Progress):
    """One line for each event, with the seconds since the start."""

    def __init__(self, output: Output) -> None:
        self._output = output
        self._start = time.monotonic()
        self._last_number: int | None = None

    def stage(self, title: str) -> None:
        self._last_number = None
        self._line(printable(title))

    def iteration(self, step: Iteration) -> None:
        if self._last_number is None or step.number <= self._last_number:
            self._line("  step   load factor       gap  equilibrium  compatibility")
        self._last_number = step.number
        self._line(
            f"  {step.number:4}  {step.load_factor:#12.6g}  {step.gap:8.1e}"
            f"  {step.equilibrium_error:11.1e}  {step.compatibility_error:13.1e}"
        )

    def note(self, text: str) -> None:
        self._line(f"  {printable(text)}")

    def _line(self, text: str) -> None:
        self._output.tell(f"[{time.monotonic() - self._start:7.1f} s] {text}")
