"""Meshes: read on rank 0 or, once converted, in parallel; then distributed, refined, and divided into regions."""

from parlimit.mesh.mesh import Block, Mesh, Selection
from parlimit.mesh.queries import bodies, cell_count, extent, multiplicity
from parlimit.mesh.read import mesh_of, read_mesh
from parlimit.mesh.selection import cut_facets, dimensions, entities, select, selected_nodes
from parlimit.mesh.shapes import Shape
from parlimit.mesh.simplices import bisect, split_inside, to_simplices

__all__ = [
    "Block",
    "Mesh",
    "Selection",
    "Shape",
    "bisect",
    "bodies",
    "cell_count",
    "cut_facets",
    "dimensions",
    "entities",
    "extent",
    "mesh_of",
    "multiplicity",
    "read_mesh",
    "select",
    "selected_nodes",
    "split_inside",
    "to_simplices",
]
