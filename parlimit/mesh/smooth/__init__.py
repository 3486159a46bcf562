"""Curving straight-edged cells through their corners. docs/curved-shapes.md has the method and its limits."""

from parlimit.mesh.smooth.curving import FACET_ANGLE, fitting_angle, rounded_facets, smoothed

__all__ = ["FACET_ANGLE", "fitting_angle", "rounded_facets", "smoothed"]
