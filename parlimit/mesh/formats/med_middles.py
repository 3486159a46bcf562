"""Salome puts the middles of edges on the geometry even where that folds a cell. This takes those back."""

from collections.abc import Sequence

import numpy as np

from parlimit.arrays import Floats
from parlimit.mesh.jacobian import turning
from parlimit.mesh.source import KINDS, Elements

_MOST_FOLDED = 0.01  # of the cells. More is no accident of meshing, and is left to be refused.
_ROUNDS = 5  # A straightened edge may fold a neighbour.


def unfolded(points: Floats, elements: Sequence[Elements]) -> tuple[Floats, list[str]]:
    """The points with straight edges in the few quadratic solids that fold, and a warning if there were any."""
    solids = [(KINDS[g.kind], g) for g in elements if g.dim == 3 and g.nodes.shape[1] == len(KINDS[g.kind].nodes)]
    moved, folded = points.copy(), set[int]()
    for _ in range(_ROUNDS if np.isfinite(points).all() else 0):
        before = moved.copy()
        for shape, group in solids:
            cells = np.flatnonzero(turning(shape, moved[group.nodes]) == 0)
            moved[group.nodes[cells, len(shape.corners) :]] = moved[group.nodes[cells][:, shape.edges]].mean(axis=2)
            folded.update(group.numbers[cells].tolist())
        if (moved == before).all():
            break
    if not 0 < len(folded) <= _MOST_FOLDED * sum(len(group.nodes) for _, group in solids):
        return points, []
    return moved, [
        f"The curved edges of element {min(folded)}{f' and {len(folded) - 1} more' * (len(folded) > 1)} folded the "
        f"cell over, and were made straight. That moved nodes by up to "
        f"{np.linalg.norm(moved - points, axis=1).max():.3g}: if the shape matters there, mesh it more finely."
    ]
