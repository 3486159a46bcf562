"""How near mesh.smooth brings Gmsh's default linear meshes to their geometry, and which it takes for faceted.

python -m runs.curved_shapes
"""

import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import gmsh
import numpy as np
from mpi4py import MPI
from scipy.spatial import KDTree

from parlimit.arrays import Floats, Integers, length
from parlimit.mesh import Mesh, read_mesh
from parlimit.mesh.smooth import FACET_ANGLE, rounded_facets, smoothed

occ = gmsh.model.occ
Outline = list[tuple[float, ...]]  # (x, y), or (x, y, radius) for a corner with a fillet


def polygon(outline: Outline) -> int:
    corners, ends, curves = np.array([corner[:2] for corner in outline], dtype=float), [], []
    for at, corner in enumerate(outline):
        if len(corner) == 2:
            ends.append([occ.addPoint(*corner, 0)] * 2)
            curves.append([])
            continue
        ways = corners[[at - 1, (at + 1) % len(corners)]] - corners[at]
        ways /= length(ways)[:, None]
        half, inward = np.arccos(ways[0] @ ways[1]) / 2, ways.sum(axis=0) / length(ways.sum(axis=0))
        ends.append([occ.addPoint(*place, 0) for place in corners[at] + corner[2] / np.tan(half) * ways])
        centre = occ.addPoint(*(corners[at] + corner[2] / np.sin(half) * inward), 0)
        curves.append([occ.addCircleArc(ends[-1][0], centre, ends[-1][1])])
        occ.remove([(0, centre)])
    loop = [c for at, arc in enumerate(curves) for c in (*arc, occ.addLine(ends[at][1], ends[(at + 1) % len(ends)][0]))]
    return occ.addPlaneSurface([occ.addCurveLoop(loop)])


def turned(outline: Outline, angle: float = 2 * np.pi) -> None:
    occ.revolve([(2, polygon(outline))], 0, 0, 0, 0, 1, 0, angle)


def extruded(outline: Outline, depth: float) -> None:
    occ.extrude([(2, polygon(outline))], 0, 0, depth)


def tube(angle: float) -> None:
    occ.cut([(3, occ.addCylinder(0, 0, 0, 0, 0, 3, 2, angle=angle))], [(3, occ.addCylinder(0, 0, -1, 0, 0, 5, 1))])


def hollow(draw: Callable[[], object]) -> Callable[[], None]:
    def shell() -> None:
        draw()
        occ.remove(occ.getEntities(3))

    return shell


def tee() -> None:
    occ.fuse([(3, occ.addCylinder(-2, 0, 0, 4, 0, 0, 1))], [(3, occ.addCylinder(0, 0, 0, 0, 0, 2, 0.6))])


def chamfered_block() -> None:
    block, edges = occ.addBox(0, 0, 0, 4, 3, 2), list(range(1, 13))
    occ.synchronize()
    occ.chamfer([block], edges, [gmsh.model.getAdjacencies(1, edge)[0][0] for edge in edges], [0.25])


def regular(sides: int) -> Outline:
    return [(np.cos(turn), np.sin(turn)) for turn in 2 * np.pi * np.arange(sides) / sides]


SHOULDER: Outline = [(0, 0), (2, 0), (2, 2), (1, 2, 0.6), (1, 5), (0, 5)]
HEAD: Outline = [(0, 0), (2, 0), (2, 2, 0.8), (0, 2)]
CHAMFER: Outline = [(0, 0), (4, 0), (4, 1.7), (3.7, 2), (0, 2)]
NOTCH: Outline = [(0, 0), (4, 0), (4, 2), (2.3, 2), (2, 1.8), (1.7, 2), (0, 2)]
TAPER: Outline = [(1, 0), (1.6, 0), (1.6, 2), (1.4, 2.6), (1.4, 5), (1, 5)]
CURVED: dict[str, Callable[[], object]] = {
    "plate with a hole": lambda: occ.cut([(2, occ.addRectangle(-5, -5, 0, 10, 10))], [(2, occ.addDisk(0, 0, 0, 1, 1))]),
    "ellipse": lambda: occ.addDisk(0, 0, 0, 2, 1),
    "shoulder with a fillet": lambda: polygon(SHOULDER),
    "tube": lambda: tube(2 * np.pi),
    "quarter tube": lambda: tube(np.pi / 2),
    "block with a bore": lambda: occ.cut(
        [(3, occ.addBox(-3, -3, 0, 6, 6, 3))], [(3, occ.addCylinder(0, 0, -1, 0, 0, 5, 1))]
    ),
    "sphere": lambda: occ.addSphere(0, 0, 0, 1),
    "cone": lambda: occ.addCone(0, 0, 0, 0, 0, 2, 1, 0.5),
    "torus": lambda: occ.addTorus(0, 0, 0, 2, 0.8),
    "bar with a fillet": lambda: extruded(SHOULDER, 2),
    "thin plate with a fillet": lambda: extruded(SHOULDER, 0.3),
    "thin plate with round corners": lambda: occ.extrude(
        [(2, occ.addRectangle(0, 0, 0, 4, 2.4, roundedRadius=1))], 0, 0, 0.4
    ),
    "thin ellipse": lambda: occ.extrude([(2, occ.addDisk(0, 0, 0, 2, 1))], 0, 0, 0.4),
    "elliptic bar": lambda: occ.extrude([(2, occ.addDisk(0, 0, 0, 2, 1))], 0, 0, 2),
    "shaft with a fillet": lambda: turned(SHOULDER),
    "quarter shaft with a fillet": lambda: turned(SHOULDER, np.pi / 2),
    "tapered tube": lambda: turned(TAPER),
    "chamfered shaft": lambda: turned([(y, x) for x, y in CHAMFER]),
    "tee": tee,
    "shell: sphere": hollow(lambda: occ.addSphere(0, 0, 0, 1)),
    "shell: pipe bend": hollow(lambda: occ.addTorus(0, 0, 0, 3, 1, angle=np.pi / 2)),
    "shell: head with a knuckle": hollow(lambda: turned(HEAD)),
}
WELD: Outline = [(0, 0), (4, 0), (4, 0.5), (2.5, 0.5), (2.2, 0.8), (2.2, 3), (1.8, 3), (1.8, 0.8), (1.5, 0.5), (0, 0.5)]
ANGULAR: dict[str, Callable[[], object]] = {"solid with all edges chamfered": chamfered_block}
for part, corners in {
    "chamfer": CHAMFER,
    "V-notch": NOTCH,
    "taper": TAPER,
    "weld": WELD,
    "hexagon": regular(6),
    "octagon": regular(8),
}.items():
    ANGULAR[part] = partial(polygon, corners)
    ANGULAR[f"solid {part}"] = partial(extruded, corners, 1.5)
    ANGULAR[f"shell: {part}"] = hollow(partial(extruded, corners, 1.5))


@dataclass(frozen=True)
class Meshed:
    """The model that Gmsh has open, as linear cells."""

    mesh: Mesh
    entities: dict[tuple[int, int], Integers]  # the middle nodes on each curve and surface

    def distances(self, mesh: Mesh) -> Floats:
        """Of those nodes from the geometry."""
        points = in_space(mesh.points)
        nearest = [gmsh.model.getClosestPoint(*key, points[own].ravel())[0] for key, own in self.entities.items()]
        return length(np.concatenate(nearest).reshape(-1, 3) - points[np.concatenate(list(self.entities.values()))])


def in_space(points: Floats) -> Floats:
    return np.pad(points, ((0, 0), (0, 3 - points.shape[1])))


def meshed(name: str, draw: Callable[[], object], path: Path, size: float) -> Meshed:
    gmsh.clear()
    draw()
    occ.synchronize()
    gmsh.option.setNumber("Mesh.MeshSizeFactor", size)
    gmsh.model.mesh.generate(3)
    gmsh.write(str(path))
    mesh = read_mesh(path, MPI.COMM_SELF, is_shell=name.startswith("shell"))
    tree, entities = KDTree(in_space(mesh.points)), {}
    gmsh.option.setNumber("Mesh.SecondOrderLinear", 1)
    gmsh.option.setNumber("Mesh.SecondOrderIncomplete", 1)
    gmsh.model.mesh.setOrder(2)
    for key in (*gmsh.model.getEntities(1), *gmsh.model.getEntities(2)):
        places = gmsh.model.mesh.getNodes(*key)[1]
        gaps, nodes = tree.query(places.reshape(-1, 3))
        is_middle = (gaps < 1e-9) & np.isin(nodes, middles(mesh))
        if is_middle.any():
            entities[key] = nodes[is_middle]
    return Meshed(mesh, entities)


def middles(mesh: Mesh) -> Integers:
    return np.concatenate([block.nodes[:, len(block.shape.corners) :].ravel() for block in mesh.blocks])


def errors(model: Meshed) -> str:
    """The greatest and the root-mean-square distance from the geometry, as shares of the straight edges'."""
    before, after = model.distances(model.mesh), model.distances(smoothed(model.mesh, FACET_ANGLE))
    return f"{after.max() / before.max():.1%}, {np.linalg.norm(after) / np.linalg.norm(before):.1%}"


def movement(model: Meshed) -> str:
    return f"{length(smoothed(model.mesh, FACET_ANGLE).points - model.mesh.points).max():.1g}"


def main() -> None:
    gmsh.initialize(readConfigFiles=False)
    gmsh.option.setNumber("General.Terminal", 0)
    with tempfile.TemporaryDirectory() as folder:
        for shapes, measure, title in ((CURVED, errors, "error"), (ANGULAR, movement, "moved by")):
            print(f"\n| shape | default size: {title} | faceted | half size: {title} | faceted |\n" + "|---" * 5 + "|")
            for name, draw in shapes.items():
                row = [name]
                for size in (1, 0.5):
                    model = meshed(name, draw, Path(folder) / "a.msh", size)
                    row += [measure(model), "yes" if rounded_facets(model.mesh) else "no"]
                print(f"| {' | '.join(row)} |")


if __name__ == "__main__":
    main()
