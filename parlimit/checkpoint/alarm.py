"""When to write a checkpoint: a timer, and a scheduler's signals."""

import signal
import threading
import time
from typing import Any

from mpi4py import MPI

from parlimit.parallel import global_max


class Alarm:
    """A handler only takes note: the ranks act together, when they next `poll`."""

    def __init__(self, comm: MPI.Comm, interval: float) -> None:
        self._comm, self._interval = comm, interval
        self._handlers: dict[int, Any] = {}  # those that ours replaced
        self._arrived: set[int] = set()
        self.rewind()

    def rewind(self) -> None:
        self._deadline = time.monotonic() + self._interval

    def catch(self, number: int) -> None:
        if number not in self._handlers and threading.current_thread() is threading.main_thread():
            self._handlers[number] = signal.signal(number, lambda *_: self._arrived.add(number))

    def release(self, *numbers: int) -> None:
        """Give signals back to their earlier handlers, along with a SIGTERM that has not been acted on."""
        for number in self._handlers.keys() & numbers:
            signal.signal(number, self._handlers.pop(number) or signal.SIG_DFL)
        if signal.SIGTERM in self._arrived:
            self._arrived.remove(signal.SIGTERM)
            signal.raise_signal(signal.SIGTERM)

    def poll(self) -> tuple[bool, bool]:
        """Whether any rank has a reason to write, and whether to stop then. Collective."""
        arrived = set(self._arrived)
        self._arrived -= arrived
        is_due = bool(arrived) or time.monotonic() >= self._deadline
        write, stop = global_max(self._comm, [is_due, signal.SIGTERM in arrived])
        return bool(write), bool(stop)

    def forget(self) -> None:
        """Slurm and mpirun each send a SIGTERM, and the second must not cut short the message about the first."""
        self._arrived.clear()
