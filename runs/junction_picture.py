"""The pipe junction's meshes, and where they dissipate, as seen from the plane of symmetry."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from scipy.spatial.transform import Rotation

from parlimit import Result
from parlimit.mesh.shapes import SHAPES

_VIEW = Rotation.from_euler("zx", [-15, -70], degrees=True)  # to right, up and towards the eye
_ROUND = [0, 4, 1, 5, 2, 6, 3, 7]  # a face's nodes


def draw_junction(results: dict[str, Result], path: Path) -> None:
    """The first result as a whole, and each from close by."""
    figure = Figure(figsize=(12, 4.6), layout="constrained")
    whole, *close = figure.subplots(1, 1 + len(results))
    _draw(whole, next(iter(results.values())), 0.25)
    whole.set(title="The half model", xlim=(-125, 130), ylim=(-40, 175))
    for axes, (name, result) in zip(close, results.items(), strict=True):
        faces = _draw(axes, result, 0.35)
        axes.set(title=f"{name}: collapse at {result.load_factor:.1f} N", xlim=(-11, 11), ylim=(16.5, 35))
    figure.colorbar(
        faces, ax=[whole, *close], location="bottom", shrink=0.35, label="dissipation / its peak, square root"
    )
    figure.savefig(path, dpi=100)


def _draw(axes: Axes, result: Result, width: float) -> PolyCollection:
    cells, weights = result.cells["hexahedron"], result.field("weights").reshape(-1, 8)
    dissipation = np.average(result.field("dissipation").reshape(-1, 8), axis=1, weights=weights)
    faces = np.vstack([cells[:, SHAPES["hexahedron"].entity_nodes(2, face)] for face in range(6)])
    _, first, counts = np.unique(np.sort(faces), axis=0, return_index=True, return_counts=True)
    outer = first[counts == 1]
    outlines = _VIEW.apply(result.points.copy())[faces[outer][:, _ROUND]]
    # The cut is nearest to the eye; the other faces are painted from the back.
    order = np.lexsort([outlines[..., 2].mean(axis=1), np.isclose(result.points[faces[outer], 1], 0).all(axis=1)])
    shades = np.sqrt(dissipation / dissipation.max())[outer[order] % len(cells)]
    painted = PolyCollection(outlines[order, :, :2], array=shades, cmap="YlOrRd", clim=(0, 1), ec="0.25", lw=width)
    axes.add_collection(painted)
    axes.set(aspect="equal", xticks=[], yticks=[])
    return painted
