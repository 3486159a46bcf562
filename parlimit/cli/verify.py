"""The verify command."""

from argparse import Namespace
from typing import Any

from parlimit.cli.failures import NOT_VERIFIED
from parlimit.cli.terminal import Output, Style, printable
from parlimit.verification import Verification, verify


def run(arguments: Namespace, comm: Any, output: Output) -> int:
    found = verify(arguments.result, comm)
    if comm.rank == 0:
        output.answer([found.to_json()] if output.as_json else _table(found, output.style))
        if failed := ", ".join(check.name for check in found.checks if not check.passed):
            output.tell(f"parlimit: {printable(arguments.result)} does not verify. These checks fail: {failed}.")
    comm.Barrier()  # mpirun stops every rank when one exits with a failure
    return 0 if found.passed else NOT_VERIFIED


def _table(found: Verification, style: Style) -> list[str]:
    width = max(len(check.name) for check in found.checks)
    lines = [style("Verified", "good") if found.passed else style("Not verified", "bad"), ""]
    lines.append(style(f"  {'':4}  {'check':{width}}  {'error':>7}  {'limit':>5}", "dim"))
    for name, error, limit, passed, meaning in found.checks:
        verdict = "ok  " if passed else style("FAIL", "bad")
        lines.append(f"  {verdict}  {name:{width}}  {error:7.2g}  {limit:5.1g}  {printable(meaning)}")
    return [*lines, "", "Not checked:", *(f"  {printable(sentence)}" for sentence in found.unchecked)]
