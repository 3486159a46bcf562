"""From a result file to the checks of its formulation."""

from os import PathLike

from mpi4py import MPI

from parlimit.results import open_result
from parlimit.verification.outcome import Verification


def verify(path: str | PathLike[str], comm: MPI.Comm | None = None) -> Verification:
    """Recheck a result on all ranks of `comm` (by default, of the job). A file that is no result is an InputError."""
    with open_result(path):
        return Verification((), ("Nothing has been checked.",))
