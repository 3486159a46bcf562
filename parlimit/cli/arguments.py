"""The command line's grammar."""

import argparse
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

from parlimit.errors import InputError, suggestion

_COMMANDS = {
    "run": "solve a case and write its result file",
    "diagram": "draw the elastic, shakedown and limit curves for two loads",
    "example": "list the examples, or write one out with its mesh",
    "mesh": "show a mesh's cells and regions; draw them, or write a case to start from",
    "check": "validate a case; show its load resultants, size and memory estimate",
    "verify": "recheck a result from its file alone, without the optimiser",
    "report": "write a result as one HTML page that a checker can sign",
    "doctor": "show what PETSc, MPI and HDF5 offer here, and what to do about what is missing",
}
_FLAGS = {
    "run": ("--output", "--resume", "--checkpoint-every", "--set", "--json", "--help"),
    "diagram": ("--output", "--budget", "--set", "--json", "--help"),
    "example": ("--help",),
    "mesh": ("--picture", "--case", "--convert", "--json", "--help"),
    "check": ("--set", "--json", "--help"),
    "verify": ("--json", "--help"),
    "report": ("--output", "--diagram", "--help"),
    "doctor": ("--help",),
}
_FIRST_STEPS = """\
first steps:
  parlimit example plate-with-hole
  mpirun -n 2 parlimit run plate-with-hole.toml"""
_RUN_NOTES = """\
Options with a single dash, such as -tao_monitor, -log_view or -options_file FILE, go to PETSc.

exit codes:
  0  solved, whether or not the structure carries its loads
  1  another failure, such as a full disk
  2  bad input
  3  no finite answer: the dead loads alone cause failure, or nothing can
  4  not converged"""


def parse(words: Sequence[str]) -> argparse.Namespace:
    """The command and its arguments; `petsc` holds the options that are PETSc's."""
    command = words[0] if words else "--help"
    if command not in _COMMANDS:
        if command in ("-h", "--help", "--version"):
            _parser().parse_args([command])
        if command.endswith(".toml"):
            raise InputError(f"Name a command before the case file: parlimit run {command}")
        choices = ["--help", "--version"] if command.startswith("--") else _COMMANDS
        raise InputError(f"Unknown command {command!r}. {suggestion(command, choices)}")
    own, petsc = _split(command, words[1:])
    return _parser().parse_args([command, *own], argparse.Namespace(petsc=petsc))


def _split(command: str, words: Sequence[str]) -> tuple[list[str], list[str]]:
    own: list[str] = []
    petsc: list[str] = []
    awaits_value = False
    for at, word in enumerate(words):
        if word == "--":
            return [*own, *words[at:]], petsc
        if _is_petsc_option(command, word):
            petsc.append(word)
            awaits_value = True
            continue
        # A PETSc option may have no value, and be followed by the case.
        is_value = awaits_value and not _is_option(word) and not word.lower().endswith(".toml")
        if is_value and re.match(r"\w+\.[\w.-]+=", word):
            raise InputError(f"{word} would go to PETSc. To change the case, write --set {word}")
        (petsc if is_value else own).append(word)
        awaits_value = False
    return own, petsc


def _is_option(word: str) -> bool:
    return word.startswith("-") and not re.match(r"-(\.?\d|inf(inity)?$|$)", word, re.IGNORECASE)


def _is_petsc_option(command: str, word: str) -> bool:
    """Refuses whatever is neither ours nor fit for PETSc, which would ignore a mistyped `-set` in silence."""
    flags, name = _FLAGS[command], word.partition("=")[0]
    if not _is_option(word) or name in flags or word == "-h" or (word == "-o" and "--output" in flags):
        return False
    resembles_ours = word.lower() in ("-o", "-s", "-j", "-set", "-json", "-out", "-output", "-resume")
    if command in ("run", "diagram", "check") and re.fullmatch(r"-[A-Za-z]\w*", word) and not resembles_ours:
        return True
    raise InputError(f"Unknown option {word!r} for parlimit {command}. {suggestion(name, flags)}")


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        super().__init__(formatter_class=argparse.RawDescriptionHelpFormatter, allow_abbrev=False, **settings)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[0].upper()}{message[1:]}. See {self.prog} --help.")


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        from importlib.metadata import version  # slower than all the rest of --help

        print(f"parlimit {version('parlimit')}")
        parser.exit()


def _parser() -> _Parser:
    parser = _Parser(
        prog="parlimit",
        description="Limit load, shakedown load and failure probability of a meshed structure.",
        epilog=_FIRST_STEPS,
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    group = parser.add_subparsers(dest="command", title="commands", metavar="COMMAND")
    commands = {
        name: group.add_parser(name, help=purpose, description=f"{purpose[0].upper()}{purpose[1:]}.")
        for name, purpose in _COMMANDS.items()
    }
    commands["run"].epilog = _RUN_NOTES
    commands["run"].add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="RESULT",
        help="the result file (default: CASE.h5 in this folder); ParaView opens one named NAME.vtkhdf",
    )
    commands["run"].add_argument(
        "--resume", action="store_true", help="go on from RESULT.checkpoint.h5 if there is one, on any number of ranks"
    )
    commands["run"].add_argument(
        "--checkpoint-every",
        type=float,
        default=300.0,
        metavar="SECONDS",
        help="the time between checkpoints (default: 300); SIGUSR1 and SIGTERM also write one",
    )
    for command in (commands["run"], commands["diagram"], commands["check"]):
        command.add_argument("case", type=Path, metavar="CASE.toml", help="the case file")
        command.add_argument(
            "--set",
            action="append",
            default=[],
            dest="overrides",
            metavar="KEY=VALUE",
            help="override an entry of the case, as in load.p1.scale=0.5; may be repeated",
        )
        command.add_argument("--json", action="store_true", help="print one JSON object on standard output")
    commands["verify"].epilog = "The exit code is 4 if a check fails, and 2 if the file is damaged or no result."
    commands["verify"].add_argument("result", type=Path, metavar="RESULT.h5", help="the result file")
    commands["verify"].add_argument("--json", action="store_true", help="print one JSON object on standard output")
    _add_diagram_arguments(commands["diagram"])
    _add_report_arguments(commands["report"])
    _add_mesh_arguments(commands["mesh"])
    commands["example"].add_argument("name", nargs="?", metavar="NAME", help="without it, list the examples")
    commands["example"].add_argument(
        "folder",
        nargs="?",
        type=Path,
        default=Path(),
        metavar="FOLDER",
        help="where to write (default: here)",
    )
    return parser


def _add_mesh_arguments(command: argparse.ArgumentParser) -> None:
    command.add_argument("file", type=Path, metavar="FILE", help="the mesh; its ending tells the format")
    command.add_argument("--picture", type=Path, metavar="FILE.png", help="draw the regions; also .svg or .pdf")
    command.add_argument("--case", type=Path, metavar="FILE.toml", help="write a new case file for this mesh")
    command.add_argument("--convert", type=Path, metavar="FILE.h5", help="write a copy that ranks read in parallel")
    command.add_argument("--json", action="store_true", help="print one JSON object on standard output")


def _add_report_arguments(command: argparse.ArgumentParser) -> None:
    command.epilog = "The result is verified first. If that fails, the page says so and the exit code is 4."
    command.add_argument("result", type=Path, metavar="RESULT.h5", help="a result, or a diagram's .h5 file")
    command.add_argument("-o", "--output", type=Path, metavar="FILE.html", help="the page (default: RESULT.html)")
    command.add_argument(
        "--diagram",
        type=Path,
        action="extend",
        nargs="+",
        default=[],
        dest="diagrams",
        metavar="DIAGRAM.h5",
        help="add interaction diagrams of the same case",
    )


def _add_diagram_arguments(command: argparse.ArgumentParser) -> None:
    command.epilog = "The other loads stay as the case has them. Repeat an interrupted command to resume it."
    command.add_argument("first", metavar="A", help="the load whose scale is the horizontal axis")
    command.add_argument("second", metavar="B", help="the load whose scale is the vertical axis")
    command.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="STEM",
        help="write STEM.png, .csv and .h5 (default: CASE-diagram); STEM.svg or STEM.pdf sets the figure's format",
    )
    command.add_argument("--budget", type=int, default=25, metavar="N", help="optimisations a curve (default: 25)")
