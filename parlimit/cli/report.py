"""Lines and tables for a person to read. This is imported by every command, so it needs no NumPy."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from parlimit.caveat import tagged
from parlimit.cli.terminal import Style, printable

if TYPE_CHECKING:
    from parlimit.environment import Finding

LABEL = 23  # columns


def examples(titles: dict[str, str], style: Style) -> Iterator[str]:
    yield from table_lines(("Example", "What it shows"), titles.items(), style)
    yield ""
    yield "Write one out with: parlimit example NAME [FOLDER]"


def findings(found: Sequence[Finding], style: Style) -> Iterator[str]:
    yield ""
    for finding in found:
        verdict = "ok" if finding.ok else "attention"
        yield from labelled(finding.name, f"{verdict}: {finding.detail}", "" if finding.ok else "bad", style=style)
        if finding.advice:
            yield from labelled("", finding.advice, style=style)


def title_lines(title: str, style: Style) -> Iterator[str]:
    yield ""
    if title:
        yield style(printable(title), "bold")
        yield ""


def warning_lines(warnings: Sequence[str], style: Style) -> Iterator[str]:
    if warnings:
        yield ""
    for warning in warnings:
        yield from labelled("Warning", tagged(warning), "doubtful", style=style)


def labelled(label: str, text: str, emphasis: str = "", *, style: Style) -> Iterator[str]:
    text = printable(text)
    lines = textwrap.wrap(text, max(style.width - LABEL - 2, 20), break_on_hyphens=False) if style.width else [text]
    for at, line in enumerate(lines):
        yield f"  {'' if at else label:<{LABEL}}{style(line, emphasis)}"


def table_lines(heads: Sequence[str], rows: Iterable[Sequence[str]], style: Style) -> Iterator[str]:
    cells = [heads, *([printable(cell) for cell in row] for row in rows)]
    widths = [max(map(len, column)) + 3 for column in zip(*cells, strict=True)]
    widths[0] = max(widths[0], LABEL)
    yield ""
    for row in cells:
        line = "".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()
        yield "  " + style(line, "dim" if row is heads else "")
