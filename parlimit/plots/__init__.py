"""A result's pictures, as matplotlib figures. They use no window and no global state of matplotlib's."""

from parlimit.plots.catalogue import PLOTS, plot_names, plot_of
from parlimit.plots.scene import Scene

__all__ = ["PLOTS", "Scene", "plot_names", "plot_of"]
