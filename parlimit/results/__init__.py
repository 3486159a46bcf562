"""The outcome of an analysis, in memory and in its HDF5 file. Reading needs neither MPI nor PETSc."""

from parlimit.results.atomic import check_writable
from parlimit.results.field import Field
from parlimit.results.reader import ResultFile, open_result
from parlimit.results.result import Result
from parlimit.results.summary import Check, ReliabilitySummary, Summary

__all__ = [
    "Check",
    "Field",
    "ReliabilitySummary",
    "Result",
    "ResultFile",
    "Summary",
    "check_writable",
    "open_result",
]
