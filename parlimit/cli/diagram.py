"""The diagram command, and the lines that it prints."""

from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from parlimit.case import Case
from parlimit.cli.report import labelled, table_lines, title_lines, warning_lines
from parlimit.cli.terminal import Output, Style, printable
from parlimit.cli.watchers import watching
from parlimit.diagram import Curve, Diagram
from parlimit.diagram.files import Paths
from parlimit.diagram.sweep import draw_diagram
from parlimit.results import check_writable

_REGIONS = {
    "elastic": ("stays elastic", "good"),
    "shakedown": ("shakes down", "good"),
    "no-collapse": ("does not collapse", "good"),
    "ratcheting": ("ratchets", "bad"),
    "alternating-plasticity": ("fails by alternating plasticity", "bad"),
    "collapse": ("collapses", "bad"),
    "undecided": ("too close to a curve to decide", "doubtful"),
}
_MARGINAL = 0.02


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
        for warning in diagram.warnings if output.as_json else ():
            output.tell(f"Warning: {printable(warning)}")
    return 0


def _lines(diagram: Diagram, paths: Paths, style: Style) -> Iterator[str]:
    yield from title_lines(diagram.title, style)
    point = diagram.operating_point
    scales = ", ".join(f"{name} x {scale:g}" for name, scale in zip(diagram.loads, point, strict=True))
    verdict, emphasis = _REGIONS[diagram.region(point)]
    factors = [curve.factor(point) for name, curve in diagram.curves.items() if name in ("shakedown", "limit")]
    if emphasis != "doubtful" and any(abs(factor - 1) < _MARGINAL for factor in factors):
        verdict, emphasis = f"{verdict}, but too close to a curve for an estimate to decide", "doubtful"
    yield from labelled("Operating point", f"{scales}: {verdict}", emphasis, style=style)
    if diagram.others:
        yield from labelled("Not multiplied", ", ".join(diagram.others), style=style)
    heads = ("Curve", *(f"On the {printable(name)} axis" for name in diagram.loads), "Gap", "Optimisations")
    rows = [
        (
            name,
            _intercept(diagram, curve, 0),
            _intercept(diagram, curve, 1),
            f"{curve.gap:.2%}",
            str(curve.optimisations),
        )
        for name, curve in diagram.curves.items()
        if len(curve.points)
    ]
    yield from table_lines(heads, rows, style)
    yield from warning_lines(diagram.warnings, style)
    yield ""
    yield from labelled("Written", f"{paths.figure}, {paths.table}, {paths.data}", style=style)


def _intercept(diagram: Diagram, curve: Curve, axis: int) -> str:
    point, edge = curve.points[-axis], diagram.frame[axis]
    if point[1 - axis]:
        return "unknown"
    return f"beyond {edge:.3g}" if point[axis] / edge > 1 - 1e-9 else f"{point[axis]:#.4g}"
