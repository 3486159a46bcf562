"""The histories of the solve, and what matters to the reliability."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullFormatter, StrMethodFormatter

from parlimit.plots.scene import Scene
from parlimit.plots.style import BLUE, GREEN, GREY, INK, RED, TEXT, new_figure, plain

_ERRORS = {"gap": BLUE, "equilibrium_error": RED, "compatibility_error": GREEN}
_MOST_VARIABLES = 15


def convergence(scene: Scene) -> Figure:
    history, figure = scene.result.history, new_figure(2.3)
    steps = np.arange(1, len(history) + 1)
    factor, errors = _axes(figure, 1, "iteration", "load factor"), _axes(figure, 2, "iteration", "relative error")
    factor.plot(steps, [step.load_factor for step in history], ".-", color=BLUE)
    for name, colour in _ERRORS.items():
        values = np.maximum([getattr(step, name) for step in history], 1e-16)
        errors.semilogy(steps, values, ".-", color=colour, markersize=4, linewidth=1.1, label=name.split("_")[0])
    errors.axhline(scene.result.case.solver.tolerance, color=GREY, linestyle="--", linewidth=0.8, label="tolerance")
    errors.legend(frameon=False, fontsize=7, loc="center left", bbox_to_anchor=(1, 0.5))
    for axes in (factor, errors):
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    return figure


def bounds(scene: Scene) -> Figure:
    tables, figure = scene.result.tables, new_figure(2.3)
    cells, lower, upper = (tables[f"bounds/{name}"] for name in ("cells", "lower", "upper"))
    has_gap = bool((np.isfinite(upper - lower) & (upper > lower)).any())
    bracket = _axes(figure, 1, "cells", "load factor", columns=1 + has_gap)
    for values, colour, label in ((upper, RED, "upper bound"), (lower, BLUE, "lower bound")):
        if np.isfinite(values).any():
            bracket.plot(cells, values, "o-", color=colour, markersize=4, label=label)
    bracket.legend(frameon=False, fontsize=7)
    if has_gap:
        bracket.fill_between(cells, lower, upper, color=BLUE, alpha=0.08, linewidth=0)
        gap = _axes(figure, 2, "cells", "gap, %")
        gap.plot(cells, 100 * (1 - lower / upper), "o-", color=INK, markersize=4)
        gap.set_ylim(bottom=0)
    for axes in figure.axes:
        axes.xaxis.set(major_formatter=StrMethodFormatter("{x:,.0f}"), minor_formatter=NullFormatter())
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    return figure


def importance(scene: Scene) -> Figure:
    assert scene.result.reliability
    shares = sorted(scene.result.reliability.importance.items(), key=lambda entry: -entry[1])[:_MOST_VARIABLES]
    figure = new_figure(0.6 + 0.25 * len(shares))
    axes = _axes(figure, 1, "importance, %", "", columns=1)
    bars = axes.barh(range(len(shares)), [100 * share for _, share in shares], 0.6, color=BLUE, zorder=2)
    axes.bar_label(bars, fmt="%.1f", padding=3, fontsize=8, color=INK)
    axes.set_yticks(range(len(shares)), [plain(name, 30) for name, _ in shares], color=INK, fontsize=8, **TEXT)
    axes.set(xlim=(0, 108), ylim=(len(shares) - 0.5, -0.5))
    axes.grid(False, axis="y")
    return figure


def _axes(figure: Figure, at: int, across: str, up: str, columns: int = 2) -> Axes:
    axes = figure.add_subplot(1, columns, at)
    axes.set_xlabel(across, fontsize=8, color=INK)
    axes.set_ylabel(up, fontsize=8, color=INK)
    axes.tick_params(which="both", colors=GREY, labelsize=7, length=2)
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[:].set_color(GREY)
    axes.grid(color="#e6e9ed", linewidth=0.6)
    return axes
