"""The README's picture.

python -m runs.pictures
"""

import tempfile

import matplotlib.pyplot as plt
import numpy as np

import parlimit
from runs.cases import unrefined
from runs.launch import ROOT


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = parlimit.write_example("plate-with-hole", folder)
        limit = parlimit.solve(unrefined(parlimit.load_case(path, ["mesh.refine=1"])))
    cells = limit.cells["quadrilateral"][:, :4]
    motion, weights = limit.field("mechanism"), limit.field("weights").reshape(-1, 4)
    dissipation = (limit.field("dissipation").reshape(-1, 4) * weights).sum(axis=1) / weights.sum(axis=1)
    panels = [
        (
            f"First yield at {limit.elastic_factor:.3f}",
            "elastic stress / yield stress",
            0,
            limit.elastic_factor * limit.field("elastic_utilisation")[cells].mean(axis=1),
        ),
        ("Stress at collapse", "stress / yield stress", 0, limit.field("utilisation").reshape(-1, 4).mean(axis=1)),
        (
            f"Collapse at {limit.load_factor:.3f}",
            "dissipation / its peak, square root",
            8 / np.abs(motion).max(),
            np.sqrt(dissipation / dissipation.max()),
        ),
    ]
    figure, axes = plt.subplots(1, 3, figsize=(11, 4.5), layout="constrained")
    for ax, (title, label, stretch, values) in zip(axes, panels, strict=True):
        points = limit.points + stretch * motion
        triangles = np.concatenate([cells[:, [0, 1, 2]], cells[:, [0, 2, 3]]])
        for mirror in ([1, 1], [-1, 1], [1, -1], [-1, -1]):
            shown = ax.tripcolor(
                *(points * mirror).T, triangles, facecolors=np.tile(values, 2), cmap="magma", vmin=0, vmax=1
            )
        ax.set(title=title, aspect="equal", xlim=(-110, 110), ylim=(-102, 102))
        ax.axis("off")
        figure.colorbar(shown, ax=ax, location="bottom", shrink=0.7, label=label)
    figure.savefig(ROOT / "docs/images/plate.png", dpi=100)


if __name__ == "__main__":
    main()
