"""A problem in scikit-fem, on a graded mesh of quadratic simplices."""

import itertools
from dataclasses import dataclass
from functools import partial

import gmsh
import numpy as np
import skfem
from numpy.typing import NDArray
from scipy.sparse.linalg import splu

from parlimit import Material, Support
from runs.accuracy.meshing import Grading, drawn, generate_graded
from runs.accuracy.problem import Problem

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Law:
    """Hooke's law in any model. Tensors are (3, 3, cells, points)."""

    model: str
    material: Material

    def strain(self, motion: skfem.DiscreteField, x: Floats) -> Floats:
        gradient = np.zeros((3, 3, *x.shape[1:]))
        gradient[: len(x), : len(x)] = motion.grad
        if self.model == "axisymmetric":
            gradient[2, 2] = motion[0] / x[0]
        return (gradient + gradient.swapaxes(0, 1)) / 2

    def stress(self, strain: Floats, temperature: float = 0) -> Floats:
        poisson, identity = self.material.poisson, np.eye(3)[..., None, None]
        strain = strain - temperature * (self.material.expansion or 0) * identity
        if self.model == "plane-stress":
            strain[2, 2] = -poisson / (1 - poisson) * (strain[0, 0] + strain[1, 1])
        swelling = poisson / (1 - 2 * poisson) * np.trace(strain)
        return self.material.young / (1 + poisson) * (strain + swelling * identity)

    def work(self, stress: Floats, motion: skfem.DiscreteField, x: Floats) -> Floats:
        return np.einsum("ij...,ij...", stress, self.strain(motion, x)) * self.depth(x)

    def depth(self, x: Floats) -> Floats | float:
        return x[0] if self.model == "axisymmetric" else 1.0


class Continuum:
    """Its materials may differ in their yield stress alone."""

    def __init__(self, problem: Problem, grading: Grading) -> None:
        self.problem = problem
        self.mesh, self.facets, bodies = graded_mesh(problem, grading)
        self.law = Law(problem.model.type, next(iter(problem.materials.values())))
        self.basis = skfem.Basis(self.mesh, skfem.ElementVector(self.mesh.elem()))
        # Rounding in the smallest cells is above the tolerance to which scikit-fem would locate a facet's points.
        self.basis.mapping.invF = partial(self.basis.mapping.invF, newton_tol=1e-8)
        self.yield_stress = np.zeros(self.mesh.nelements)
        for material in problem.materials.values():
            for name in names_of(material.region or list(bodies)):
                self.yield_stress[bodies[name]] = material.yield_stress
        held = [dofs for name, support in problem.supports.items() for dofs in self._held(name, support)]
        if problem.model.type == "axisymmetric":
            held.append(self.basis.get_dofs(lambda x: x[0] < 1e-9).all("u^1"))
        self.free = np.setdiff1d(np.arange(self.basis.N), np.concatenate(held))

    def forces(self, name: str) -> Floats:
        """On the free dofs, of a uniform temperature, pressure or traction, or of a force on a plane model's edge."""
        law, load = self.law, self.problem.loads[name]
        if load.temperature:
            restrained = law.stress(np.zeros((3, 3, 1, 1)), load.temperature)
            return skfem.LinearForm(lambda v, w: -law.work(restrained, v, w.x)).assemble(self.basis)[self.free]
        surface = self.basis.boundary(np.concatenate([self.facets[each] for each in names_of(load.region or name)]))
        if load.pressure:
            traction = -load.pressure * np.array(surface.normals)
        elif load.force:
            traction = np.reshape(load.force, (-1, 1, 1)) / (surface.dx.sum() * self.problem.model.thickness)
        else:
            traction = np.reshape(load.traction, (-1, 1, 1))
        work = skfem.LinearForm(lambda v, w: np.einsum("i...,i...", traction, v) * law.depth(w.x))
        return work.assemble(surface)[self.free]

    def deviators(self, points: skfem.Basis) -> dict[str, Floats]:
        """Of each load's elastic stress, (3, 3, cells, points), scaled so that a length of 1 is yield."""
        law = self.law
        energy = skfem.BilinearForm(lambda u, v, w: law.work(law.stress(law.strain(u, w.x)), v, w.x))
        stiffness = energy.assemble(self.basis)[self.free][:, self.free].tocsc()
        factors = splu(stiffness, "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
        deviators = {}
        for name, load in self.problem.loads.items():
            motion = self.basis.zeros()
            motion[self.free] = factors.solve(self.forces(name))
            strain = law.strain(points.interpolate(motion), np.array(points.global_coordinates()))
            stress = law.stress(strain, load.temperature or 0)
            deviator = stress - np.eye(3)[..., None, None] * np.trace(stress) / 3
            deviators[name] = np.sqrt(1.5) * deviator / self.yield_stress[:, None]
        return deviators

    def _held(self, name: str, support: Support) -> list[NDArray[np.int_]]:
        axes = ["xyz".index(axis) for axis in support.fix]
        if isinstance(support.region, dict):
            pin = np.linalg.norm(self.mesh.p.T - [support.region["x"], support.region["y"]], axis=1).argmin()
            return [self.basis.nodal_dofs[axes, pin]]
        return [self.basis.get_dofs(self.facets[name]).all(f"u^{axis + 1}") for axis in axes]


def load_domain(problem: Problem, by_load: dict[str, Floats]) -> tuple[Floats, list[Floats]]:
    """What the dead loads give together, and what the live ones give at each corner."""
    live = {name: {*load.range} for name, load in problem.loads.items() if not load.dead}
    corners = problem.analysis.corners or [
        dict(zip(live, each, strict=True)) for each in itertools.product(*live.values())
    ]
    dead = sum(by_load[name] * load.dead for name, load in problem.loads.items())
    return dead, [sum(multiplier * by_load[name] for name, multiplier in corner.items()) for corner in corners]


def names_of(region: str | list[str]) -> list[str]:
    return [region] if isinstance(region, str) else list(region)


def graded_mesh(
    problem: Problem, grading: Grading
) -> tuple[skfem.Mesh, dict[str, NDArray[np.int_]], dict[str, NDArray[np.bool_]]]:
    """The mesh, the facets of each named part of its boundary, and which cells are in each named body."""
    dim = problem.model.dim
    with drawn(problem.shape) as regions:
        generate_graded(regions, grading)
        tags, coordinates, _ = gmsh.model.mesh.getNodes()
        cells = _elements(dim, -1)
        sides = {
            name: np.vstack([_elements(*entity)[:, :dim] for entity in entities])
            for name, entities in regions.items()
            if entities[0][0] == dim - 1
        }
        numbers = gmsh.model.mesh.getElements(dim)[1][0]
        bodies = {
            name: np.isin(numbers, np.concatenate([gmsh.model.mesh.getElements(*each)[1][0] for each in entities]))
            for name, entities in regions.items()
            if entities[0][0] == dim
        }
    points = np.zeros((dim, int(tags.max()) + 1))
    points[:, tags] = coordinates.reshape(-1, 3).T[:dim]
    if dim == 3:
        mesh = skfem.MeshTet2(points, cells.T[[0, 1, 2, 3, 4, 5, 6, 7, 9, 8]])
    else:
        mesh = skfem.MeshTri2(points, cells.T)
    vertex_tags = np.unique(cells[:, : dim + 1])  # in the order in which scikit-fem numbers the vertices
    numbers = {frozenset(corners): number for number, corners in enumerate(vertex_tags[mesh.facets.T].tolist())}
    facets = {name: np.array([numbers[frozenset(each)] for each in side.tolist()]) for name, side in sides.items()}
    return mesh, facets, bodies


def _elements(dim: int, tag: int) -> NDArray[np.int_]:
    _, (elements,), (nodes,) = gmsh.model.mesh.getElements(dim, tag)
    return nodes.astype(int).reshape(len(elements), -1)
