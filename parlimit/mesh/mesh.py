"""One rank's part of a distributed mesh of quadratic cells."""

from dataclasses import dataclass

from mpi4py import MPI

from parlimit.arrays import Floats, Integers
from parlimit.mesh.shapes import Shape
from parlimit.parallel import Sharing

Selection = tuple[Integers, ...]
"""A region: for each block a (cells,) uint32 mask of `Shape.bit` flags, one for each entity in it.

An entity is flagged in every cell that has it, on every rank.
"""


@dataclass(frozen=True)
class Block:
    """This rank's cells of one shape, all with a positive Jacobian. No cell is on two ranks."""

    shape: Shape
    nodes: Integers  # (cells, nodes of the shape), into the mesh's points
    ids: Integers  # (cells,) numbers from 0 among all cells of this shape, whatever the rank count
    boundary: Integers  # (cells,) mask of the facets that belong to one cell only


@dataclass(frozen=True)
class Mesh:
    """Every rank has the same shapes of block and the same region names, in the same order, even if empty."""

    comm: MPI.Comm
    points: Floats  # (nodes, dim): the nodes of this rank's cells, those it owns first
    node_ids: Integers  # (nodes,) numbers from 0, whatever the rank count
    sharing: Sharing  # of the nodes
    blocks: tuple[Block, ...]
    regions: dict[str, Selection]
    region_faults: dict[str, str]  # why a region, as the file has it, cannot be used
    # (nodes,) hypot(x, y) at the corners of the file's cells and linear between them, so that it is constant
    # along an arc however coarsely the cells follow it
    radii: Floats
    fields: dict[str, Floats]  # (nodes,) the file's scalar fields; NaN on the cells that they do not cover
    field_faults: dict[str, str]  # why each of its other fields cannot be used
    warnings: tuple[str, ...]  # about the file
    # (nodes, dim) only on a mesh that reading has halved: the shifts by which `smooth.rounded_facets` rounds it
    rounding: Floats | None = None
    # (nodes,) after local refinement: with these weights, the cells are rational parts of those of the file
    arc_weights: Floats | None = None
    unhalved: "Mesh | None" = None  # what `mesh.refine` made it from, if the selectors choose the same parts of both

    @property
    def dim(self) -> int:
        return self.blocks[0].shape.dim
