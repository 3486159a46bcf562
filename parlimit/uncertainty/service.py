"""Let rank 0 think while the others wait to help it."""

from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

from mpi4py import MPI

from parlimit.errors import ParlimitError

Request = TypeVar("Request")
Answer = TypeVar("Answer")
T = TypeVar("T")


def lead(
    comm: MPI.Comm, collective: Callable[[Request], Answer], task: Callable[[Callable[[Request], Answer]], T]
) -> T:
    """Run a task on rank 0, with a function that makes all ranks call `collective`.

    Every rank gets the task's value or its error. The task may catch the errors of `collective`.
    """
    if comm.rank > 0:
        while (message := comm.bcast(None))[0] == "call":
            with suppress(ParlimitError):  # rank 0 has it too, and decides what follows
                collective(message[1])
        if message[0] == "raise":
            raise message[1]
        return message[1]

    listening = True

    def call(request: Request) -> Answer:
        nonlocal listening
        comm.bcast(("call", request))
        try:
            return collective(request)
        except Exception as error:
            # After a fault on this rank alone the others are elsewhere, and a broadcast would hang.
            listening = isinstance(error, ParlimitError)
            raise

    try:
        value = task(call)
    except Exception as error:
        if listening:
            comm.bcast(("raise", error if isinstance(error, ParlimitError) else RuntimeError(repr(error))))
        raise
    comm.bcast(("return", value))
    return value
