"""Shell cases on warped unit squares. By default: thickness 0.01, strength 1, a limit analysis."""

from uuid import uuid4

import numpy as np
import pytest

from parlimit.case import Analysis, Case, MeshSettings, Model, Solver, Support
from parlimit.parallel import on_root, unique_rows
from tests.cases import steel
from tests.meshes import box, write_gmsh

CLAMPED = ("x", "y", "z", "rotation")


def flat(width=1.0, depth=1.0):
    """A `warp` onto the plane z = 0, with its normal along z."""
    return lambda p: np.column_stack([width * p[:, 0], depth * p[:, 1], 0 * p[:, 0]])


def cylinder(radius=1.0, length=1.0, angle=np.pi / 2):
    """A `warp` round the y axis, facing outwards. Left is on x = 0, bottom on y = 0, and by default right on z = 0."""
    return lambda p: np.column_stack(
        [radius * np.sin(angle * p[:, 0]), length * p[:, 1], radius * np.cos(angle * p[:, 0])]
    )


def sheet(warp, divisions, cell="quadrilateral", prefix="", **keys):
    """(points, elements) with the regions body, left, right, bottom and top, each after `prefix`."""
    points, elements = box(cell, divisions, warp=warp, **keys)
    return points, [(shape, nodes, prefix + name) for shape, nodes, name in elements]


def welded(*sheets):
    """One mesh, in which the sheets share the nodes that coincide."""
    points = np.vstack([points for points, _ in sheets])
    starts = np.cumsum([0, *(len(points) for points, _ in sheets)])
    places = unique_rows(np.rint(points / np.ptp(points) * 1e8).astype(np.int64))[1]
    merged = np.empty((places.max() + 1, 3))
    merged[places] = points
    parts = zip(starts, sheets, strict=False)
    return merged, [(shape, places[nodes + start], name) for start, (_, own) in parts for shape, nodes, name in own]


@pytest.fixture
def shell(comm, shared_tmp, pytestconfig):
    """`supports` maps a region to what it fixes, or to a Support. Further keywords go to Case."""

    def shell(mesh, supports, loads, *, thickness=0.01, material=None, analysis="limit", refine=0, **keys):
        if isinstance(analysis, str):
            analysis = Analysis(type=analysis, check_mesh=pytestconfig.option.thorough)
        path = on_root(comm, lambda: write_gmsh(shared_tmp / f"{uuid4().hex}.msh", *mesh))
        return Case(
            mesh=MeshSettings(file=path, refine=refine),
            model=Model(type="shell", thickness=thickness),
            supports={name: fix if isinstance(fix, Support) else Support(fix=fix) for name, fix in supports.items()},
            loads=loads,
            analysis=analysis,
            **{"materials": {"steel": material or steel()}, "solver": Solver(), **keys},
        )

    return shell
