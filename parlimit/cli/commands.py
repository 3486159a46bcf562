"""What each command does. Heavy imports wait inside the functions, so that --help is instant."""

import shlex
import sys
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from parlimit.cli import report, verify
from parlimit.cli.arguments import parse
from parlimit.cli.checkpoints import checkpoint_for
from parlimit.cli.failures import Guard
from parlimit.cli.terminal import Output, launcher_rank, printable
from parlimit.cli.watchers import watching

if TYPE_CHECKING:
    from parlimit.case import Case


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line, and return the exit code."""
    words = list(sys.argv[1:] if argv is None else argv)
    output = Output(as_json="--json" in words)
    guard = Guard(output)
    return guard.run(lambda: _dispatch(words, output, guard))


def _dispatch(words: list[str], output: Output, guard: Guard) -> int:
    needs_all_ranks = words[:1] in (
        ["run"],
        ["diagram"],
        ["check"],
        ["verify"],
        ["doctor"],
        ["mesh"],
        ["report"],
    ) and not {
        "-h",
        "--help",
    } & set(words)
    if launcher_rank() and not needs_all_ranks:
        return 0
    arguments = parse(words)
    if arguments.command == "example":
        return _example(arguments, output)
    if arguments.command == "doctor":
        return _doctor(output)
    if output.as_json:
        output.keep_for_json()
    comm = _start(arguments.petsc, guard)
    if arguments.command == "report":
        from parlimit.cli import page

        return page.run(arguments, comm, output)
    if arguments.command == "mesh":
        return _mesh(arguments, comm, output)
    if arguments.command == "verify":
        return verify.run(arguments, comm, output)
    return {"run": _run, "diagram": _diagram, "check": _check}[arguments.command](arguments, comm, output)


def _start(options: list[str], guard: Guard) -> Any:
    from parlimit.petsc import initialize  # noqa: I001  (first, since it chooses how MPI starts)
    from mpi4py import MPI

    guard.watch(MPI.COMM_WORLD)
    initialize(options)
    return MPI.COMM_WORLD


def _load(arguments: Namespace, comm: Any) -> "Case":
    from parlimit.case import load_case
    from parlimit.parallel import on_root

    return on_root(comm, lambda: load_case(arguments.case, arguments.overrides))


def _run(arguments: Namespace, comm: Any, output: Output) -> int:
    from parlimit.analysis import solve
    from parlimit.cli.summary import summary_lines
    from parlimit.results import check_writable
    from parlimit.stages import stage

    case = _load(arguments, comm)
    path = arguments.output or Path(f"{arguments.case.stem}.h5")
    check_writable(path, comm, inputs=[arguments.case, case.mesh.file])
    picture = _picture_path(case, path)
    if picture:
        check_writable(picture, comm, inputs=[arguments.case, case.mesh.file])
    # What PETSc's options print would tear a live display.
    with (
        watching(output, comm.rank, live=not arguments.petsc) as progress,
        checkpoint_for(path, arguments.resume, comm.rank) as checkpoint,
    ):
        keeping = {"checkpoint": checkpoint, "checkpoint_every": arguments.checkpoint_every, "resume": arguments.resume}
        result = solve(case, comm, progress=progress, **keeping)
        progress.stage("Writing the result")
        with stage("output"):
            result.save(path)
            if picture:
                from parlimit.plots.picture import save_picture

                save_picture(result, picture)
    if comm.rank == 0:
        summary = result.summary
        output.answer([summary.to_json()] if output.as_json else summary_lines(summary, path, output.style, picture))
        if output.as_json:
            for warning in summary.warnings:
                output.tell(f"Warning: {printable(warning)}")
    return 0


def _picture_path(case: "Case", result: Path) -> Path | None:
    """A slab's yield lines, or a plane solid's mechanism, are drawn whenever an upper bound is computed."""
    if case.model.dim == 3 or not (case.analysis.bound in ("upper", "both") or case.analysis.gap):
        return None
    return result.with_name(f"{result.name if result.suffix.lower() == '.png' else result.stem}.png")


def _diagram(arguments: Namespace, comm: Any, output: Output) -> int:
    from parlimit.cli import diagram

    return diagram.run(arguments, _load(arguments, comm), comm, output)


def _check(arguments: Namespace, comm: Any, output: Output) -> int:
    from parlimit.analysis import check
    from parlimit.cli.summary import check_lines

    case = _load(arguments, comm)
    found = check(case, comm)
    if comm.rank == 0:
        title = case.title or str(arguments.case)
        output.answer([found.to_json()] if output.as_json else check_lines(found, title, output.style))
    return 0


def _mesh(arguments: Namespace, comm: Any, output: Output) -> int:
    from parlimit.cli import mesh
    from parlimit.parallel import on_root

    return on_root(comm, lambda: mesh.run(arguments, output))


def _example(arguments: Namespace, output: Output) -> int:
    from parlimit.examples import list_examples, write_example

    if arguments.name is None:
        output.answer(report.examples(list_examples(), output.style))
    else:
        path = write_example(arguments.name, arguments.folder)
        output.answer(
            [
                printable(f"Wrote {path} and its mesh. Solve it with:"),
                printable(f"  parlimit run {shlex.quote(str(path))}"),
            ]
        )
    return 0


def _doctor(output: Output) -> int:
    from parlimit.environment import diagnose

    findings = diagnose()
    if not launcher_rank():
        output.answer(report.findings(findings, output.style))
    return 0
