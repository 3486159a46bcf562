"""The diagram command, and the lines that it prints."""

from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from parlimit.case import Case
from parlimit.cli.report import labelled, table_lines, title_lines, warning_lines
from parlimit.cli.terminal import Output, Style, printable
from parlimit.cli.watchers import watching
from parlimit.diagram import Diagram
from parlimit.diagram.files import Paths
from parlimit.diagram.sweep import draw_diagram
from parlimit.diagram.wording import curve_table, operating_verdict
from parlimit.results import check_writable


def run(arguments: Namespace, case: Case, comm: Any, output: Output) -> int:
    stem = arguments.output or Path(f"{arguments.case.stem}-diagram")
    paths = Paths.of(stem)
    for path in vars(paths).values():
        check_writable(path, comm, inputs=[arguments.case])
    with watching(output, comm.rank, live=not arguments.petsc) as progress:
        loads = arguments.first, arguments.second
        diagram = draw_diagram(case, *loads, stem, comm, budget=arguments.budget, progress=progress)
    if comm.rank == 0:
        output.answer([diagram.to_json()] if output.as_json else _lines(diagram, paths, output.style))
        output.warn(diagram.warnings)
    return 0


def _lines(diagram: Diagram, paths: Paths, style: Style) -> Iterator[str]:
    yield from title_lines(diagram.title, style)
    yield from labelled("Operating point", *operating_verdict(diagram), style=style)
    if diagram.others:
        yield from labelled("Not multiplied", ", ".join(diagram.others), style=style)
    heads, rows = curve_table(diagram)
    yield from table_lines([printable(head) for head in heads], rows, style)
    yield from warning_lines(diagram.warnings, style)
    yield ""
    yield from labelled("Written", f"{paths.figure}, {paths.table}, {paths.data}", style=style)
