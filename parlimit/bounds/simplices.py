"""The straight simplices between a mesh's corners: their geometry, and names for their control points."""

from functools import cached_property
from math import factorial

import numpy as np

from parlimit import bernstein
from parlimit.arrays import Flags, Floats, Integers, length
from parlimit.errors import InputError
from parlimit.fem import geometry
from parlimit.fem.places import any_place
from parlimit.mesh import Mesh, Selection
from parlimit.parallel import Sharing, number_keys


class Simplices:
    def __init__(self, mesh: Mesh) -> None:
        (self.block,), self.mesh, self.dim = mesh.blocks, mesh, mesh.dim
        self.shape, vertices = self.block.shape, self.block.nodes[:, : mesh.dim + 1]
        self.facets = self.shape.entities(mesh.dim - 1)
        self.vertex_ids = mesh.node_ids[vertices]  # (cells, corners)
        self.corners = mesh.points[vertices]  # (cells, corners, dim)
        edges = self.corners[:, 1:] - self.corners[:, :1]
        self.measures = geometry.measures(edges) / factorial(mesh.dim)  # (cells,)
        if place := any_place(mesh.comm, self.corners.mean(axis=1)[self.measures <= 0]):
            raise InputError(f"The cell at {place} is so curved that its straight form is inside out. Refine the mesh.")
        slopes = geometry.inverses(edges).swapaxes(1, 2)
        self.gradients = np.concatenate([-slopes.sum(axis=1, keepdims=True), slopes], axis=1)  # of the barycentrics
        inward = self.gradients[:, [sum(range(mesh.dim + 1)) - sum(facet) for facet in self.facets]]
        self.normals = -inward / length(inward)[..., None]  # (cells, facets, dim) outward
        self.facet_measures = mesh.dim * self.measures[:, None] * length(inward)  # (cells, facets)

    def __len__(self) -> int:
        return len(self.measures)

    def derivatives(self, degree: int) -> Floats:
        """(cells, terms of one degree less, terms, dim): from a field's coefficients to its gradient's."""
        return np.einsum("vab,cvi->cabi", bernstein.slopes(self.dim, degree), self.gradients, optimize=True)

    def points(self, degree: int) -> Floats:
        """(cells, terms, dim) the control points."""
        return bernstein.control_points(self.dim, degree) @ self.corners

    def on_facets(self, degree: int) -> Integers:
        """(facets, terms on a facet) into a cell's terms."""
        return np.array([bernstein.trace(self.dim, degree, facet) for facet in self.facets])

    def point_names(self, degree: int) -> Integers:
        """(cells, terms) numbers that neighbours agree on. A control point goes by the vertices that it is made of."""
        repeated = [np.repeat(np.arange(self.dim + 1), index) for index in bernstein.indices(self.dim, degree)]
        keys = np.sort(self.vertex_ids[:, repeated], axis=-1)
        return number_keys(self.mesh.comm, keys.reshape(-1, degree))[0].reshape(keys.shape[:2])

    @cached_property
    def facet_names(self) -> Integers:
        """(cells, facets)."""
        keys = np.sort(self.vertex_ids[:, self.facets], axis=-1)
        return number_keys(self.mesh.comm, keys.reshape(-1, self.dim))[0].reshape(keys.shape[:2])

    def facet_point_names(self, degree: int) -> Integers:
        """(cells, facets, terms on a facet) numbers that the two cells at a facet agree on, and no others share."""
        ranks = np.argsort(np.argsort(self.vertex_ids[:, self.facets], axis=-1), axis=-1)
        codes = (degree + 1) ** ranks @ bernstein.indices(self.dim - 1, degree).T
        return self.facet_names[..., None] * (degree + 1) ** self.dim + codes

    def covered_points(self, selection: Selection, degree: int) -> Flags:
        """(cells, terms) whether a control point lies on an entity that is selected in this cell."""
        covered = np.zeros((len(self), len(bernstein.indices(self.dim, degree))), dtype=bool)
        for dim in range(self.dim + 1):
            for at, entity in enumerate(self.shape.entities(dim)):
                covered[:, bernstein.trace(self.dim, degree, entity)] |= (
                    selection[0][:, None] & self.shape.bit(dim, at) > 0
                )
        return covered

    def covered_facets(self, selection: Selection) -> Flags:
        """(cells, facets) whether a facet or its cell is selected."""
        bits = [self.shape.bit(self.dim - 1, at) | self.shape.bit(self.dim) for at in range(len(self.facets))]
        return selection[0][:, None] & bits > 0

    @property
    def facet_edges(self) -> Flags:
        """(facets, edges) whether the edge is one of the facet's."""
        return np.array([[set(edge) <= set(facet) for edge in self.shape.edges] for facet in self.facets])

    def flagged(self, nodes: Integers) -> Flags:
        """(nodes,) those that any rank lists. Collective."""
        return self.mesh.sharing.combine(np.bincount(nodes.ravel(), minlength=len(self.mesh.points))) > 0

    def on_facet_samples(self, coefficients: Floats, degree: int, order: int = 0) -> Floats:
        """(cells, facets, samples, ...) a (cells, terms, ...) field, with a last axis for each derivative."""
        for _ in range(order):
            slopes = bernstein.slopes(self.dim, degree)
            coefficients = np.einsum("vab,cb...,cvi->ca...i", slopes, coefficients, self.gradients, optimize=True)
            degree -= 1
        samples = (np.eye(self.dim) + 1 / self.dim) / 2  # half-way from each of a facet's corners to its centre
        places = samples @ np.eye(self.dim + 1)[np.array(self.facets)]
        basis = np.array([bernstein.values(self.dim, degree, each) for each in places])
        return np.einsum("fst,ct...->cfs...", basis, coefficients, optimize=True)

    def at_nodes(self, coefficients: Floats, degree: int) -> Floats:
        """(nodes, ...) values of a continuous field, from its (cells, terms, ...) coefficients."""
        basis = bernstein.values(self.dim, degree, self.shape.linear_basis(self.shape.nodes))
        values = np.zeros((len(self.mesh.points), *coefficients.shape[2:]))
        values[self.block.nodes] = np.einsum("nt,ct...->cn...", basis, coefficients)
        return values


class Items:
    """Things that cells have in common, such as control points, from their global names in an array of any shape."""

    def __init__(self, mesh: Mesh, names: Integers) -> None:
        self.sharing, self.places = Sharing.of(mesh.comm, names)

    def total(self, values: Floats) -> Floats:
        """(items, ...) sums over all cells on all ranks."""
        sums = np.zeros((self.sharing.size, *values.shape[self.places.ndim :]))
        np.add.at(sums, self.places, values)
        return self.sharing.combine(sums)

    def any(self, flags: Flags) -> Flags:
        """(items,) whether any cell flags it."""
        return self.sharing.combine(np.bincount(self.places[flags], minlength=self.sharing.size)) > 0


def cell_measures(mesh: Mesh) -> Floats:
    """(cells,) of their straight forms: negative if that is inside out."""
    corners = mesh.points[mesh.blocks[0].nodes[:, : mesh.dim + 1]]
    return np.linalg.det(corners[:, 1:] - corners[:, :1]) / factorial(mesh.dim)


def flattened(array: Floats, kept: int = 3) -> Floats:
    """With the axes after the first few made one."""
    return np.ascontiguousarray(array).reshape(*array.shape[:kept], int(np.prod(array.shape[kept:])))
