"""A finished interaction diagram."""

import json
from dataclasses import dataclass

import numpy as np

from parlimit.arrays import Floats
from parlimit.caveat import codes_of
from parlimit.diagram.polygons import reach

OPEN = "open"  # the mode of an edge on the frame: the region goes on beyond it


@dataclass(frozen=True)
class Curve:
    """The boundary of a convex region, from the first load's axis to the second's, within the frame."""

    points: Floats  # (n, 2) the two scales; the polygon that they make with the origin is inside the region
    modes: tuple[str, ...]  # (n - 1,) what happens beyond each edge
    outer: Floats  # (m, 2) likewise, of the tangents: the region is inside this polygon
    gap: float  # the most by which the outer polygon exceeds the inner, along a ray from the origin
    optimisations: int
    mesh_error: float | None = None  # the share by which a finer mesh may move it inwards, if that was measured

    def factor(self, scales: tuple[float, float], outer: bool = False) -> float:
        """The multiple of a pair of scales that reaches the polygon, or else the frame."""
        points = self.outer if outer else self.points
        if not len(points) or (np.multiply(scales, points.sum(axis=0)) < 0).any():
            return 0.0
        return reach(np.abs(np.vstack([[0, 0], points])), np.abs(scales))

    def vertices(self) -> list[tuple[float, float, str]]:
        """Each with the mode of the edge that follows it, less the frame at either end."""
        real = [at for at, mode in enumerate(self.modes) if mode != OPEN]
        if not real:
            return []
        points, modes = self.points[real[0] : real[-1] + 2].tolist(), (*self.modes[real[0] : real[-1] + 1], "")
        return [(x, y, mode) for (x, y), mode in zip(points, modes, strict=True)]


@dataclass(frozen=True)
class Diagram:
    """Where a structure stays elastic, shakes down and stands, in the plane of two loads' scales."""

    title: str
    loads: tuple[str, str]
    actions: tuple[str, str]  # how each load acts, in words
    others: tuple[str, ...]  # the loads that stay as the case has them
    operating_point: tuple[float, float]
    frame: tuple[float, float]  # the corner opposite the origin
    curves: dict[str, Curve]  # elastic, shakedown, alternating and limit; only the last without elastic constants
    tolerance: float
    warnings: tuple[str, ...]
    case: str  # as TOML

    @property
    def warning_codes(self) -> tuple[str, ...]:
        """A stable name for each warning (docs/warnings.md)."""
        return codes_of(self.warnings)

    def region(self, scales: tuple[float, float]) -> str:
        """What happens at a pair of scales: "undecided" within a curve's gap or error, and outside the frame."""
        shares = np.divide(scales, self.frame)
        if shares.min() < 0 or shares.max() > 1:
            return "undecided"
        inside = {
            name for name, curve in self.curves.items() if curve.factor(scales) * (1 - (curve.mesh_error or 0)) >= 1
        }
        outside = {name for name, curve in self.curves.items() if curve.factor(scales, outer=True) < 1}
        for name in ("elastic", "shakedown"):
            if name in inside:
                return name
        if "limit" in outside:
            return "collapse"
        if "limit" in inside:
            if "shakedown" not in self.curves:
                return "no-collapse"
            if "alternating" in outside:
                return "alternating-plasticity"
            if "shakedown" in outside and "alternating" in inside:
                return "ratcheting"
        return "undecided"

    def to_json(self) -> str:
        curves = {
            name: {
                "points": [vertex[:2] for vertex in curve.vertices()],
                "modes": [vertex[2] for vertex in curve.vertices()[:-1]],
                "gap": curve.gap if np.isfinite(curve.gap) else None,
                "optimisations": curve.optimisations,
                "mesh_error": curve.mesh_error,
            }
            for name, curve in self.curves.items()
        }
        entries = {
            "status": "solved",
            "title": self.title,
            "loads": self.loads,
            "other_loads": self.others,
            "operating_point": self.operating_point,
            "region": self.region(self.operating_point),
            "curves": curves,
            "warnings": self.warnings,
            "warning_codes": self.warning_codes,
        }
        return json.dumps(entries, indent=2)
