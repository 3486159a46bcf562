"""Half of a pipe with a nozzle at right angles to it, in structured blocks of 20-node hexahedra.

The pipe lies along x and the nozzle along z, and the half is y >= 0. Every node lies on the exact cylinders.
"""

from dataclasses import dataclass
from pathlib import Path

import meshio
import numpy as np
from scipy.spatial import KDTree

from parlimit.arrays import Floats, Integers
from parlimit.mesh.shapes import SHAPES

_HEXAHEDRON = SHAPES["hexahedron"]


@dataclass(frozen=True)
class Junction:
    """The defaults are Heitzer and Staat's, in mm."""

    pipe_bore: float = 22.0  # a radius
    pipe_wall: float = 2.0
    pipe_length: float = 250.0
    nozzle_bore: float = 1.5
    nozzle_wall: float = 3.0
    nozzle_length: float = 150.0  # from the pipe's crown

    @property
    def pipe_radius(self) -> float:
        return self.pipe_bore + self.pipe_wall

    @property
    def nozzle_radius(self) -> float:
        return self.nozzle_bore + self.nozzle_wall

    @property
    def top(self) -> float:
        return self.pipe_radius + self.nozzle_length

    @property
    def collar(self) -> float:
        """Half the side of the square on the pipe in which the cells run round the nozzle."""
        return self.nozzle_radius + (self.pipe_radius * self.pipe_wall) ** 0.5


@dataclass(frozen=True)
class Divisions:
    """Numbers of cells, and their grading."""

    wall: int  # through the pipe's wall
    nozzle_wall: int
    around: int  # on 45 degrees of the nozzle
    collar: int  # from the nozzle to the square round it
    nozzle: int  # along the nozzle
    along: int  # from the square to either end of the pipe
    below: int  # from the square to the bottom of the pipe
    focus: float = 1.0  # a higher one draws the cells towards the corner at the nozzle's foot

    @classmethod
    def at(cls, level: int) -> "Divisions":
        """A sequence with `level` cells through the walls, in which every cell shrinks about as 1 / level."""
        return cls(*(level * count for count in (1, 1, 1, 3, 5, 3, 3)), focus=5)


def write_junction(path: Path, junction: Junction, divisions: Divisions) -> Path:
    """A Gmsh file with the regions body, symmetry, bore, left, right and tip."""
    points, cells = junction_cells(junction, divisions)
    faces = np.vstack([cells[:, _HEXAHEDRON.entity_nodes(2, face)] for face in range(6)])
    x, y, z = np.moveaxis(points[faces], -1, 0)
    in_pipe, in_nozzle = (
        np.isclose(np.hypot(y, z), junction.pipe_bore),
        np.isclose(np.hypot(x, y), junction.nozzle_bore),
    )
    surfaces = {
        "symmetry": np.isclose(y, 0).all(axis=1),
        "bore": in_pipe.all(axis=1) | in_nozzle.all(axis=1),
        "left": np.isclose(x, -junction.pipe_length / 2).all(axis=1),
        "right": np.isclose(x, junction.pipe_length / 2).all(axis=1),
        "tip": np.isclose(z, junction.top).all(axis=1),
    }
    blocks = [("hexahedron20", cells), *(("quad8", faces[chosen]) for chosen in surfaces.values())]
    tags = [np.full(len(nodes), tag) for tag, (_, nodes) in enumerate(blocks, 1)]
    names = {name: np.array([tag, 3 if name == "body" else 2]) for tag, name in enumerate(["body", *surfaces], 1)}
    mesh = meshio.Mesh(points, blocks, cell_data={"gmsh:physical": tags, "gmsh:geometrical": tags}, field_data=names)
    meshio.write(path, mesh, file_format="gmsh22")
    return path


def junction_cells(junction: Junction, divisions: Divisions) -> tuple[Floats, Integers]:
    """The (nodes, 3) points and (cells, 20) nodes, in VTK's order."""
    lattices = _lattices(junction, divisions)
    places = np.vstack([_cells_of(lattice) for lattice in lattices]).reshape(-1, 3)
    # Neighbours share a node if they place it alike.
    twins = KDTree(places).query_ball_point(places, 1e-9 * junction.pipe_length)
    kept, nodes = np.unique([min(group) for group in twins], return_inverse=True)
    return places[kept], nodes.reshape(-1, 20)


def _lattices(junction: Junction, divisions: Divisions) -> list[Floats]:
    """Each block as (2 l + 1, 2 m + 1, 2 n + 1, 3) points, for l x m x n cells with right-handed axes."""
    side, half, around, focus = junction.collar, junction.pipe_length / 2, divisions.around, divisions.focus
    reach = side / junction.pipe_radius  # the square's half-angle about the pipe's axis
    if reach >= np.pi / 2 or side >= half or junction.nozzle_radius >= junction.pipe_bore:
        raise ValueError("The nozzle is too wide for this pipe.")
    radii = _steps(junction.pipe_bore, junction.pipe_radius, divisions.wall, 1 / focus)
    turns = _steps(0, np.pi, 4 * around)
    circles = _steps(junction.nozzle_bore, junction.nozzle_radius, divisions.nozzle_wall, 0.5 / focus)
    x, y = circles[:, None, None] * np.cos(turns)[:, None], circles[:, None, None] * np.sin(turns)[:, None]

    # The pipe's wall under the nozzle, and the nozzle above it.
    saddle = np.sqrt(radii**2 - y**2)
    foot, rise = saddle[..., -1:], _steps(0, 1, divisions.nozzle, 300 * focus)
    ring, nozzle = _stack(x, y, saddle), _stack(x, y, foot + rise * (junction.top - foot))

    # The collar leads from the nozzle's circle to three sides of the square.
    marks = np.pi * np.array([0, 0.25, 0.75, 1])
    square_x = np.interp(turns, marks, [side, side, -side, -side])[:, None]
    square_angle = np.interp(turns, marks, [0, reach, reach, 0])[:, None]
    out = _steps(0, 1, divisions.collar, 8 * focus)[:, None, None]
    collar = _on_pipe(
        (1 - out) * x[-1] + out * square_x, (1 - out) * np.arcsin(y[-1] / radii) + out * square_angle, radii
    )

    right = _steps(side, half, divisions.along, 12)
    lengths = [-right[::-1], _steps(-side, side, 2 * around), right]
    beside, below = _steps(0, reach, around), _steps(reach, np.pi, divisions.below, 2)
    patches = [(lengths[0], beside), (lengths[2], beside), *((length, below) for length in lengths)]
    return [ring, nozzle, collar, *(_on_pipe(x[:, None, None], angles[:, None], radii) for x, angles in patches)]


def _cells_of(lattice: Floats) -> Floats:
    """(cells, 20, 3)"""
    origins = 2 * np.indices([count // 2 for count in lattice.shape[:3]]).reshape(3, -1, 1)
    offsets = np.rint(2 * _HEXAHEDRON.nodes).astype(int).T[:, None]
    return lattice[tuple(origins + offsets)]


def _on_pipe(x: Floats, angle: Floats, radius: Floats) -> Floats:
    """The angle starts at the crown."""
    return _stack(x, radius * np.sin(angle), radius * np.cos(angle))


def _stack(*coordinates: Floats) -> Floats:
    return np.stack(np.broadcast_arrays(*coordinates), axis=-1)


def _steps(start: float, end: float, cells: int, growth: float = 1) -> Floats:
    """The ends and middles of cells whose lengths grow geometrically: by `growth` in all, if there are many."""
    lengths = np.repeat(growth ** (np.arange(cells) / cells), 2)
    return start + (end - start) * np.cumsum([0, *lengths]) / lengths.sum()
