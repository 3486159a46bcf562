"""Coarse meshes of problems with closed forms. The yield stress is 1."""

from dataclasses import replace

import numpy as np

from parlimit import Support
from tests.cases import pull, rollers

SPHERE = 2 / 3 * (1 - 1 / 27)  # the pressure at which a sphere with radii of 1 and 3 first yields
LIGAMENT = 0.5


def sphere(build, cell="triangle", **keys):
    """Under a pressure that reverses, so that it alternates at first yield. One cell spans the wall."""

    def warp(points):
        radii, angles = 1 + 2 * points[:, 0], np.pi / 2 * points[:, 1]
        return np.column_stack([radii * np.cos(angles), radii * np.sin(angles)])

    keys = {"supports": {"bottom": Support(fix="y")}, "loads": {"p": pull("left", -1, range=[-1, 1])}, **keys}
    return build(cell, (1, 3), "axisymmetric", warp=warp, analysis="shakedown", tolerance=1e-5, **keys)


def cracked(build, cell="triangle", **keys):
    """A quarter of a sheet with a crack across half of its width. It collapses at a stress of LIGAMENT."""
    supports = {"left": Support(fix="x"), "ligament": Support(region={"y": 0, "x": [0.5, 1]}, fix="y")}
    is_solid = cell in ("tetrahedron", "hexahedron", "wedge")
    supports |= {"back": rollers(3)["back"]} if is_solid else {}
    size, divisions = ((1, 2, 0.02), (4, 6, 1)) if is_solid else ((1, 2), (4, 6))
    keys = {"supports": supports, "loads": {"p": pull("top")}, "tolerance": 1e-4, **keys}
    return build(cell, divisions, size=size, **keys)


def with_analysis(case, **keys):
    return replace(case, analysis=replace(case.analysis, **keys))
