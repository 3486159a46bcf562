"""A figure with a panel for each view of a model."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from parlimit.plots.style import GREY, WIDTH, new_figure
from parlimit.plots.view import View


def panels(views: Sequence[View], margin: float = 0.04, extra: float = 0.0) -> tuple[Figure, list[Axes]]:
    """`margin` is a share of the model's size, and `extra` the inches for a legend. Painting keeps the limits."""
    width, height = views[0].high - views[0].low + 2 * margin * views[0].size
    inches = np.clip((WIDTH - 1) / len(views) * height / width, 1.2, 3.0 if extra else 2.45)
    figure, found = new_figure(inches + 0.35 + extra, "constrained" if extra else "compressed"), []
    for at, view in enumerate(views):
        axes = figure.add_subplot(1, len(views), at + 1)
        (left, bottom), (right, top) = view.low - margin * view.size, view.high + margin * view.size
        axes.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
        axes.spines[:].set_visible(False)
        axes.tick_params(colors=GREY, labelsize=7, length=2)
        if not view.is_flat:
            axes.set(xticks=[], yticks=[])
            _triad(axes, view)
        found.append(axes)
    return figure, found


def _triad(axes: Axes, view: View) -> None:
    for name, direction in zip("xyz", view.camera[:, :2], strict=True):
        axes.annotate(
            name,
            (0.03, 0.03),
            tuple(20 * direction),
            xycoords="axes fraction",
            textcoords="offset points",
            arrowprops={"arrowstyle": "-", "color": GREY, "linewidth": 0.7, "shrinkA": 0, "shrinkB": 0},
            color=GREY,
            fontsize=7,
            ha="center",
            va="center",
        )
