"""`parlimit report`: the page, and what is said about it."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from parlimit.cli.failures import NOT_VERIFIED
from parlimit.cli.report import LABEL, labelled
from parlimit.cli.terminal import Output, printable
from parlimit.errors import InputError
from parlimit.report import write_report


def run(arguments: Namespace, comm: Any, output: Output) -> int:
    source = arguments.result
    path = arguments.output or source.parent / f"{source.stem}.html"
    if Path(path).suffix.lower() not in (".html", ".htm"):
        raise InputError(f"The report is a web page, so {path} must end in .html. Print it from a browser for a PDF.")
    verification = write_report(source, path, arguments.diagrams, comm)
    has_failed = verification is not None and not verification.passed
    if comm.rank == 0:
        outcome = ("NOT VERIFIED: the report says why", "bad") if has_failed else ("passed", "good")
        lines = labelled("Recheck", *outcome, style=output.style) if verification else ()
        output.answer([*lines, f"  {'Report':<{LABEL}}{printable(path)}"])
    comm.Barrier()  # mpirun stops all ranks when one ends with an error
    return NOT_VERIFIED if has_failed else 0
