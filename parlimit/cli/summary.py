"""What `run` and `check` found, as a person reads it."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from parlimit.cli.report import LABEL, labelled, table_lines, title_lines, warning_lines
from parlimit.cli.terminal import Style, printable
from parlimit.results import Check, FailurePoint, ReliabilitySummary, Summary
from parlimit.results.rounding import bracket_text, gap_text, interval_text, reach_text
from parlimit.results.wording import (
    FACETED,
    MODES,
    by_share,
    has_interval,
    index_text,
    is_faceted,
    probabilities,
    variable_rows,
    vector_text,
    verdict,
)

_MOST_POINTS = 5


def summary_lines(found: Summary, path: Path, style: Style, picture: Path | None = None) -> Iterator[str]:
    yield from title_lines(found.title, style)
    at_means = " at the means" if found.reliability else ""
    if found.bound == "estimate":
        value, remark = f"{found.load_factor:#.5g}", f"an estimate{at_means}, not a bound"
    else:
        value = bracket_text(found.lower, found.upper)
        remark = f"a strict {found.bound} bound{at_means}"
        if found.gap is not None:
            remark = f"strict bounds{at_means}, gap {gap_text(found.gap)}"
        if is_faceted(found):
            remark += f", {FACETED}"
    yield from _figure(f"{found.analysis.capitalize()} load factor", value, remark, style)
    if has_interval(found):
        remarks = reach_text(found.load_factor, *found.interval), f"expected of an infinitely fine mesh{at_means}"
        yield from _figure("Interval", interval_text(*found.interval), ", ".join(filter(None, remarks)), style)
    if found.kinematic_factor is not None:
        yield from labelled("Kinematic factor", f"{found.kinematic_factor:#.5g}", style=style)
    yield from labelled(f"Verdict{at_means}", *verdict(found), style=style)
    if found.elastic_factor is not None:
        yield from labelled("First yield at", f"{found.elastic_factor:#.5g}", style=style)
    if found.alternating_factor is not None:
        yield from labelled("Alternating yield at", f"{found.alternating_factor:#.5g}", style=style)
    if found.buckling_factor is not None:
        yield from _figure("Elastic buckling at", f"{found.buckling_factor:#.5g}", "ignores imperfections", style, "")
    mode = MODES.get(found.mode, found.mode)
    yield from labelled("Failure", f"{mode}, in {found.material} near {vector_text(found.location, 4)}", style=style)
    if found.governing_loads and len(found.governing_loads) > 1:
        loads = ", ".join(f"{name} x {multiplier:g}" for name, multiplier in found.governing_loads.items())
        yield from labelled("Governing loads", loads, style=style)
    if found.reliability:
        yield from _reliability(found.reliability, style)
    yield from warning_lines(found.warnings, style)
    size = f"{_count(found.cells, 'cell')}, {found.dofs:,} dofs, {found.unknowns:,} unknowns"
    time = f"{found.seconds['total']:.1f} s on {_count(found.ranks, 'rank')}"
    yield ""
    yield from labelled("Size", size, style=style)
    yield from labelled("Effort", f"{_count(found.iterations, 'iteration')}, {time}", style=style)
    yield from _figure("Result", printable(path), "", style)
    if picture:
        yield from _figure("Picture", printable(picture), "", style)


def check_lines(found: Check, title: str, style: Style) -> Iterator[str]:
    yield from title_lines(title, style)
    yield from labelled("Case", "valid", "good", style=style)
    yield from labelled("Mesh", f"{_count(found.cells, 'cell')}, {found.nodes:,} nodes", style=style)
    size = f"{found.dofs:,} dofs, {found.unknowns:,} unknowns, {_count(found.corners, 'load corner')}"
    yield from labelled("Size", size, style=style)
    megabytes = found.memory_bytes / 1e6
    memory = f"{megabytes / 1e3:.1f} GB" if megabytes >= 1e3 else f"{megabytes:.0f} MB"
    yield from labelled("Memory", f"about {memory} in all", style=style)
    volumes = [(name, f"{volume:.6g}") for name, volume in found.volumes.items()]
    yield from table_lines(("Material", "Volume"), volumes, style)
    forces = {name: resultant for name, resultant in found.resultants.items() if name not in found.temperatures}
    if loads := [(name, vector_text(force, 6), vector_text(moment, 6)) for name, (force, moment) in forces.items()]:
        yield from table_lines(("Load", "Force", "Moment about the origin"), loads, style)
    if heat := [(name, f"{low:.6g} to {high:.6g}") for name, (low, high) in found.temperatures.items()]:
        yield from table_lines(("Thermal load", "Temperature at the Gauss points"), heat, style)
    yield from warning_lines(found.warnings, style)


def _reliability(found: ReliabilitySummary, style: Style) -> Iterator[str]:
    yield ""
    for at, (pf, remark) in enumerate(probabilities(found)):
        yield from _figure("" if at else "Failure probability", f"{pf:.3g}", remark, style, "" if at else "bold")
    index, is_bounded = index_text(found)
    remark = f"beta{', proven' if is_bounded else ''}, from {_count(found.solves, 'solve')}"
    yield from _figure("Reliability index", index, remark, style)
    if found.beta_upper is not None and not is_bounded:
        yield from labelled("Proven", bracket_text(None, found.beta_upper), style=style)
    if found.sampling:
        yield from labelled(
            "Samples", f"{found.sampling.samples:,}, of which {found.sampling.solved:,} solved", style=style
        )
    for name, field in found.random_fields.items():
        terms = _count(int(field["terms"]), "term")
        yield from labelled(
            "Random field", f"{name}: {terms}, {field['captured_variance']:.1%} of its variance", style=style
        )
    rows = variable_rows(found, share_format="6.1%")
    yield from table_lines(("Variable", "Mean", "Design point", "Importance", "Partial factor"), rows, style)
    if len(found.design_points) > 1:
        yield from _ways_to_fail(found.design_points, style)


def _ways_to_fail(points: Sequence[FailurePoint], style: Style) -> Iterator[str]:
    rows = []
    for point in points[:_MOST_POINTS]:
        names = [name for name, _ in by_share(point.importance)[:2] if point.importance[name] > 0.05]
        values = ", ".join(f"{name} = {point.values[name]:.4g}" for name in names if name in point.values)
        rows.append((MODES.get(point.mode, point.mode), f"{point.beta:.3f}", f"{point.pf:.3g}", values))
    yield from table_lines(("Way to fail", "Beta", "Pf", "Mainly by"), rows, style)
    if len(points) > _MOST_POINTS:
        yield f"  and {len(points) - _MOST_POINTS} more in the result file"


def _figure(label: str, value: str, remark: str, style: Style, emphasis: str = "bold") -> Iterator[str]:
    line = f"  {label:<{LABEL}}{style(value, emphasis)}"
    if not remark:
        yield line
    elif style.width and len(f"  {label:<{LABEL}}{value}  ({remark})") > style.width:
        yield line
        yield from labelled("", f"({remark})", "dim", style=style)
    else:
        yield line + style(f"  ({remark})", "dim")


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
