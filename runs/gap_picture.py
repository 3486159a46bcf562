"""The gap between strict bounds against time, for each way to refine."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator
from numpy.typing import ArrayLike

from runs.launch import ROOT


def draw_gaps(runs: Mapping[str, ArrayLike], title: str, file_name: str) -> None:
    """Each run has a row for each round: cells, the lower and the upper bound, and seconds."""
    figure = Figure(figsize=(5.5, 3.6), dpi=110, layout="constrained")
    axes = figure.add_subplot(xlabel="seconds", ylabel="gap, %", title=title)
    for name, rounds in runs.items():
        _, lower, upper, seconds = np.transpose(rounds)
        axes.loglog(seconds, 100 * (1 - lower / upper), "o-", label=name)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter("")
    axes.grid(which="both", color="0.92")
    axes.legend()
    figure.savefig(ROOT / "docs/images" / file_name)
