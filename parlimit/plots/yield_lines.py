"""Drawing a slab's yield lines, or a plane solid's mechanism, from the arrays of a result."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import PowerNorm, to_rgb
from matplotlib.lines import Line2D
from scipy.ndimage import gaussian_filter

from parlimit.arrays import Floats, Integers
from parlimit.plots.raster import Raster

SAGGING, HOGGING, INK = "#c62828", "#1565c0", "#222222"
_EDGES = np.array([[0, 1], [1, 2], [2, 0]])
_BLUR = 2.0  # pixels: enough to merge a zigzag of hinges into the line that it stands for
_EDGE_STYLES = {  # by the code in the field `supports`
    1: ("simply supported", {"color": INK, "linewidth": 2.2}),
    2: ("symmetry", {"color": INK, "linewidth": 1.2, "linestyle": "-."}),
    3: ("clamped", {"color": INK, "linewidth": 4.5}),
}


def draw_mechanism(
    axes: Axes, points: Floats, triangles: Integers, fields: Mapping[str, Floats], prefix: str = ""
) -> list[Line2D]:
    """Draw from whole fields, as in a result file, and return the legend's entries.

    A slab needs `supports` and `mechanism_coefficients`, and a solid `dissipation` and `mechanism`. All but `supports`
    are looked up with the prefix.
    """
    triangles = triangles[:, :3]
    corners = points[triangles]
    sides = np.sort(triangles[:, _EDGES], axis=-1).reshape(-1, 2)
    _, places, counts = np.unique(sides[:, 0] * len(points) + sides[:, 1], return_inverse=True, return_counts=True)
    codes = np.zeros(len(sides))
    if "supports" in fields:
        codes, coefficients = fields["supports"][:, 3:6].ravel(), fields[f"{prefix}mechanism_coefficients"]
        legend = _yield_lines(axes, corners, coefficients.reshape(len(corners), -1), fields["supports"][:, 3:6] >= 2)
        legend += _supports(axes, corners, fields["supports"])
    else:
        legend = _flow(axes, corners, fields[f"{prefix}dissipation"], fields[f"{prefix}mechanism"][triangles])
    outline = points[sides[(counts[places] == 1) & (codes == 0)]]
    axes.add_collection(LineCollection(list(outline), color=INK, linewidth=0.7))
    low, high = points.min(axis=0), points.max(axis=0)
    margin = 0.04 * (high - low).max()
    axes.set(xlim=(low[0] - margin, high[0] + margin), ylim=(low[1] - margin, high[1] + margin), aspect="equal")
    axes.tick_params(colors="0.45", labelsize=8, length=2)
    axes.spines[:].set_visible(False)
    return legend


def _yield_lines(axes: Axes, corners: Floats, coefficients: Floats, is_held: Floats) -> list[Line2D]:
    """The principal curvatures, slightly blurred, so that hinges and narrow bent zones look alike."""
    raster = Raster(corners)
    deflection, slopes = raster.image(coefficients)
    curvature = -np.nan_to_num(np.stack([np.gradient(slopes, raster.step, axis=axis) for axis in (1, 0)], axis=-1))
    # At an edge whose slope is held, the hinge is drawn a little inside, where the support does not hide it.
    curvature += raster.edge_folds(coefficients, is_held, inset=4 * _BLUR)
    curvature = gaussian_filter((curvature + curvature.swapaxes(2, 3)) / 2, (_BLUR, _BLUR, 0, 0))
    hogging, sagging = np.moveaxis(np.maximum(np.linalg.eigvalsh(curvature) * [-1, 1], 0), -1, 0)
    ranked = np.sort(np.maximum(hogging, sagging).ravel())
    full = ranked[np.searchsorted(np.cumsum(ranked), 0.75 * ranked.sum())] or 1.0
    picture = np.ones((*deflection.shape, 3)) * 0.97
    for strength, colour in ((sagging, SAGGING), (hogging, HOGGING)):
        picture += np.minimum(strength / full, 1)[..., None] ** 0.75 * (np.array(to_rgb(colour)) - picture)
    axes.imshow(np.dstack([picture, np.isfinite(deflection)]), extent=raster.extent, origin="lower")
    levels = np.nanmax(np.abs(deflection)) * np.arange(-0.9375, 1, 0.125)
    axes.contour(deflection, levels, extent=raster.extent, origin="lower", colors="0.6", linewidths=0.4)
    return [
        Line2D([], [], color=SAGGING, linewidth=3, label="sagging"),
        Line2D([], [], color=HOGGING, linewidth=3, label="hogging"),
        Line2D([], [], color="0.6", linewidth=0.6, label="equal deflection"),
    ]


def _supports(axes: Axes, corners: Floats, codes: Floats) -> list[Line2D]:
    legend = []
    on_area = codes[:, 6] > 0
    for code, (label, style) in _EDGE_STYLES.items():
        if len(lines := corners[:, _EDGES][(codes[:, 3:6] == code) & ~on_area[:, None]]):
            if code == 2:  # dashes need long lines, and the cells' edges are short
                lines = _joined(lines)
            axes.add_collection(LineCollection(list(lines), capstyle="round", zorder=3, **style))
            legend.append(Line2D([], [], label=label, **style))  # type: ignore[arg-type]
    axes.add_collection(PolyCollection(list(corners[on_area]), color=INK, linewidth=0.5, zorder=3))
    on_walls = {tuple(point) for point in corners[:, _EDGES][codes[:, 3:6] % 2 == 1].reshape(-1, 2)}
    columns = {tuple(point) for point in corners[codes[:, :3] % 2 == 1]} - on_walls
    if columns or on_area.any():
        legend += axes.plot(*np.reshape(list(columns), (-1, 2)).T, "s", color=INK, markersize=7, label="column")
    return legend


def _joined(lines: Floats) -> list[Floats]:
    """Edges that follow on from each other, as polylines."""
    following = {tuple(start): tuple(end) for start, end in lines}
    chains = []
    for start in [*(following.keys() - following.values()), *following]:
        chain = [start]
        while chain[-1] in following:
            chain.append(following.pop(chain[-1]))
        if len(chain) > 1:
            chains.append(np.array(chain))
    return chains


def _flow(axes: Axes, corners: Floats, dissipation: Floats, motion: Floats) -> list[Line2D]:
    raster = Raster(corners)
    density = raster.image(np.repeat(np.maximum(dissipation, 0)[:, None], 3, axis=1))[0]
    ranked = np.sort(density[np.isfinite(density)])
    full = ranked[np.searchsorted(np.cumsum(ranked), 0.8 * ranked.sum())] or 1.0
    axes.imshow(density, "Reds", PowerNorm(0.6, 0, full), extent=raster.extent, origin="lower")
    sparse = np.s_[18::36, 18::36]
    u, v = (raster.image(motion[..., axis])[0][sparse] for axis in range(2))
    speed = np.nan_to_num(np.hypot(u, v))
    if (moves := speed > 0.03 * speed.max(initial=0)).any():
        x, y = raster.centres[sparse][moves].T
        scale = speed.max() / (30 * raster.step)
        axes.quiver(x, y, u[moves], v[moves], color=INK, pivot="mid", width=0.003, scale=scale, scale_units="xy")
    return [
        Line2D([], [], color=SAGGING, linewidth=3, label="plastic work"),
        Line2D([], [], color=INK, marker=r"$\rightarrow$", markersize=12, linestyle="", label="motion"),
    ]
