"""A study's picture: time by stage, efficiency, memory and messages, against the rank count."""

import textwrap
import warnings
from typing import BinaryIO

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter, NullLocator

from parlimit.scaling.study import Study

_INK, _GREY, _BLUE, _RED = "#1c2530", "#66707c", "#14599c", "#b02a22"
_VISIBLE = 0.02  # of the time of some run, for a stage to be drawn


def draw_study(study: Study, file: BinaryIO) -> None:
    figure = Figure(figsize=(9, 6.6), dpi=110, layout="constrained")
    title = "".join(letter if letter.isprintable() else " " for letter in study.plan.title)
    heading = textwrap.shorten(f"{study.plan.kind.capitalize()} scaling{title and ': '}{title}", 90)
    if study.disagreement:
        heading += "\nThe load factors of these runs disagree"
    figure.suptitle(heading, parse_math=False, usetex=False, color=_RED if study.disagreement else _INK)
    times, efficiency, memory, messages = figure.subplots(2, 2).flat
    _times(times, study)
    _efficiency(efficiency, study)
    _per_rank(memory, study, "peak_bytes", 1e6, "Peak memory of a rank, MB")
    _per_rank(messages, study, "messages", 1e3, "Messages sent by a rank, thousands")
    for axes in (times, efficiency, memory, messages):
        _rank_axis(axes, study)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a letter that the font lacks shows as a box
        figure.savefig(file, format="png")


def _times(axes: Axes, study: Study) -> None:
    runs, first = study.runs, study.runs[0]
    ranks = [run.ranks for run in runs]
    axes.plot(ranks, [run.seconds for run in runs], "o-", color=_INK, label="total")
    work = [run.dofs / first.dofs if study.plan.kind == "weak" else 1 for run in runs]
    axes.plot(ranks, first.seconds * first.ranks * np.divide(work, ranks), ":", color=_GREY, label="ideal")
    for at, name in enumerate(first.stages):
        if any(run.stage_seconds[name] > _VISIBLE * run.seconds for run in runs):
            axes.plot(ranks, [run.stage_seconds[name] for run in runs], ".-", color=f"C{at}", linewidth=1, label=name)
    axes.set(title="Seconds", yscale="log")
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 3)))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.yaxis.set_minor_formatter(NullFormatter())
    axes.legend(fontsize=8, loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)


def _efficiency(axes: Axes, study: Study) -> None:
    shares = {run.ranks: 100 * share for run in study.runs if (share := study.efficiency(run))}
    axes.plot(list(shares), list(shares.values()), "o-", color=_INK)
    axes.axhline(100, linestyle=":", color=_GREY)
    title = "Efficiency, %" if study.plan.kind == "strong" else "Dofs per rank and second, % of the first"
    axes.set(title=title, ylim=(0, 1.1 * max([100, *shares.values()])))


def _per_rank(axes: Axes, study: Study, name: str, unit: float, title: str) -> None:
    ranks, values = [run.ranks for run in study.runs], [run.by_rank[name] / unit for run in study.runs]
    others = np.concatenate([each[1:] for each in values])
    axes.plot(ranks, [each[0] for each in values], "o-", color=_INK, label="rank 0")
    axes.plot(np.repeat(ranks, np.subtract(ranks, 1)), others, "_", color=_BLUE, markersize=12, label="each other rank")
    if all(np.isnan(each).all() for each in values):
        axes.text(0.5, 0.5, "not counted", transform=axes.transAxes, ha="center", color=_GREY)
    axes.set(title=title, ylim=(0, 1.05 * axes.get_ylim()[1]))
    axes.legend(fontsize=8, frameon=False)


def _rank_axis(axes: Axes, study: Study) -> None:
    ranks = study.plan.ranks
    axes.set_xscale("log")
    axes.set_xticks(ranks, [str(count) for count in ranks])
    axes.xaxis.set_minor_locator(NullLocator())
    axes.set(xlabel="ranks", xlim=(ranks[0] / 1.25, ranks[-1] * 1.25))
    axes.grid(alpha=0.2)
    notes = {each.ranks: each.status.replace("-", " ") for each in study.absent}
    for count, note in notes.items():
        axes.text(count, 0.5, note, transform=axes.get_xaxis_transform(), rotation=90, color=_RED, va="center")
    if crowded := [run.ranks for run in study.runs if run.oversubscribed]:
        axes.axvspan(crowded[0] / 1.15, crowded[-1] * 1.25, color=_GREY, alpha=0.1, linewidth=0)
        axes.set_xlabel("ranks (shaded: more than there are cores)")
