"""Each run's error and interval, side by side."""

from collections.abc import Sequence
from itertools import groupby
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from runs.accuracy.rows import Row

REACH = 100  # per cent: an unknown end, and any value beyond, is drawn at the edge


def draw(rows: Sequence[Row], path: Path) -> None:
    solved = sorted((row for row in rows if row.error is not None), key=lambda row: (row.family, row.error))
    figure = Figure(figsize=(13, 5.5), layout="constrained")
    axes = figure.subplots()
    for holds, colour, label in (
        (True, "tab:blue", "the interval holds the answer"),
        (False, "tab:red", "it does not"),
    ):
        chosen = {place: row for place, row in enumerate(solved) if row.holds == holds}
        errors = [_percent(row.error, 0) for row in chosen.values()]
        axes.plot(list(chosen), errors, "o", color=colour, markersize=3, label=f"{label}: {len(chosen)} runs")
        for place, row in chosen.items():
            if (row.low, row.high) != (None, None):
                axes.vlines(place, _percent(row.low, -REACH), _percent(row.high, REACH), color=colour, alpha=0.45)
    middles, start = {}, 0
    for index, (family, group) in enumerate(groupby(solved, lambda row: row.family)):
        count = len(list(group))
        axes.axvspan(start - 0.5, start + count - 0.5, color="0.94" if index % 2 else "white", zorder=0)
        middles[family] = start + (count - 1) / 2
        start += count
    axes.axhline(0, color="black", linewidth=0.8)
    axes.set_yscale("symlog", linthresh=1)
    ticks = [-100, -30, -10, -3, -1, 0, 1, 3, 10, 30, 100]
    axes.set_yticks(ticks, [f"{tick:+}%" if tick else "0" for tick in ticks])
    axes.set_xticks(list(middles.values()), list(middles))
    axes.set(xlim=(-1, len(solved)), ylim=(-1.2 * REACH, 1.2 * REACH), ylabel="factor and interval, against the truth")
    axes.grid(axis="y", linewidth=0.3)
    axes.set_title(f"{len(rows)} runs, of which {len(rows) - len(solved)} gave no factor", loc="left")
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False, borderaxespad=0)
    figure.savefig(path, dpi=110)


def _percent(share: float | None, unknown: float) -> float:
    return unknown if share is None else float(np.clip(100 * share, -REACH, REACH))
