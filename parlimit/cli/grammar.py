"""The commands and their arguments."""

from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Mapping
from pathlib import Path

COMMANDS = {
    "run": "solve a case and write its result file",
    "diagram": "draw the elastic, shakedown and limit curves for two loads",
    "example": "list the examples, or write one out with its mesh",
    "mesh": "show a mesh's cells and regions; draw them, or write a case to start from",
    "check": "validate a case; show its load resultants, size and memory estimate",
    "verify": "recheck a result from its file alone, without the optimiser",
    "report": "write a result as one HTML page that a checker can sign",
    "scaling": "time a case on several rank counts, here or through Slurm",
    "doctor": "show what PETSc, MPI and HDF5 offer here, and what to do about what is missing",
}
_RUN_NOTES = """\
Options with a single dash, such as -tao_monitor, -log_view or -options_file FILE, go to PETSc.

exit codes:
  0  solved, whether or not the structure carries its loads
  1  another failure, such as a full disk
  2  bad input
  3  no finite answer: the dead loads alone cause failure, or nothing can
  4  not converged"""
_SCALING_NOTES = """\
Given a study's folder in place of the case, it gathers the runs that have ended.
Options with a single dash go to PETSc in every run.

exit codes:
  0  every run solved, or the jobs were written
  1  a run failed or is missing
  2  bad input
  4  the load factors of a strong study disagree"""


def add_arguments(commands: Mapping[str, ArgumentParser]) -> None:
    for name in ("run", "diagram", "check", "scaling"):
        _add_case_arguments(commands[name])
    _add_run_arguments(commands["run"])
    _add_diagram_arguments(commands["diagram"])
    _add_example_arguments(commands["example"])
    _add_mesh_arguments(commands["mesh"])
    _add_verify_arguments(commands["verify"])
    _add_report_arguments(commands["report"])
    _add_scaling_arguments(commands["scaling"])
    for name in ("run", "diagram", "mesh", "check", "verify"):
        commands[name].add_argument("--json", action="store_true", help="print one JSON object on standard output")


def _add_case_arguments(command: ArgumentParser) -> None:
    command.add_argument("case", type=Path, metavar="CASE.toml", help="the case file")
    command.add_argument(
        "--set",
        action="append",
        default=[],
        dest="overrides",
        metavar="KEY=VALUE",
        help="override an entry of the case, as in load.p1.scale=0.5; may be repeated",
    )


def _add_run_arguments(command: ArgumentParser) -> None:
    command.epilog = _RUN_NOTES
    command.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="RESULT",
        help="the result file (default: CASE.h5 in this folder); ParaView opens one named NAME.vtkhdf",
    )
    command.add_argument(
        "--resume", action="store_true", help="go on from RESULT.checkpoint.h5 if there is one, on any number of ranks"
    )
    command.add_argument(
        "--checkpoint-every",
        type=float,
        default=300.0,
        metavar="SECONDS",
        help="the time between checkpoints (default: 300); SIGUSR1 and SIGTERM also write one",
    )


def _add_example_arguments(command: ArgumentParser) -> None:
    command.add_argument("name", nargs="?", metavar="NAME", help="without it, list the examples")
    command.add_argument(
        "folder", nargs="?", type=Path, default=Path(), metavar="FOLDER", help="where to write (default: here)"
    )


def _add_verify_arguments(command: ArgumentParser) -> None:
    command.epilog = "The exit code is 4 if a check fails, and 2 if the file is damaged or no result."
    command.add_argument("result", type=Path, metavar="RESULT.h5", help="the result file")


def _add_mesh_arguments(command: ArgumentParser) -> None:
    command.add_argument("file", type=Path, metavar="FILE", help="the mesh; its ending tells the format")
    command.add_argument("--picture", type=Path, metavar="FILE.png", help="draw the regions; also .svg or .pdf")
    command.add_argument("--case", type=Path, metavar="FILE.toml", help="write a new case file for this mesh")
    command.add_argument("--convert", type=Path, metavar="FILE.h5", help="write a copy that ranks read in parallel")


def _add_report_arguments(command: ArgumentParser) -> None:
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


def _add_diagram_arguments(command: ArgumentParser) -> None:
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


def _add_scaling_arguments(command: ArgumentParser) -> None:
    command.epilog = _SCALING_NOTES
    command.add_argument("--ranks", type=_rank_counts, metavar="N,N,...", help="the rank counts, as in 1,2,4")
    command.add_argument(
        "--weak",
        type=Path,
        nargs="*",
        metavar="MESH",
        help="grow the mesh with the ranks: by mesh.refine, or through these meshes, one for each count",
    )
    command.add_argument("--slurm", action="store_true", help="write Slurm jobs instead of running here")
    command.add_argument("-o", "--output", type=Path, metavar="FOLDER", help="a new folder (default: CASE-scaling)")


def _rank_counts(text: str) -> list[int]:
    counts = [int(word) if word.strip().isdecimal() else 0 for word in text.split(",")]
    if not all(counts) or len(set(counts)) < len(counts):
        raise ArgumentTypeError(f"expected different whole numbers from 1 up, as in 1,2,4, not {text!r}")
    return counts
