"""The collapse of a thin plate of von Mises' material under one pressure, with Morley's triangle in scikit-fem."""

import numpy as np
import skfem
from scipy import sparse
from scipy.sparse.linalg import norm

from runs.accuracy.meshing import Grading
from runs.accuracy.problem import Problem
from runs.accuracy.references.conic import greatest_last
from runs.accuracy.references.continuum import graded_mesh, names_of

# Orthonormal in von Mises' measure.
MOMENTS = np.array([np.eye(2), np.diag([1, -1]) / np.sqrt(3), np.fliplr(np.eye(2)) / np.sqrt(3)])
DOFS = {"z": "u", "rotation": "u_n"}


def slab_factor(problem: Problem, grading: Grading) -> tuple[float, int]:
    """The factor, and the number of cells. Each cell has one constant moment."""
    curved, facets, _ = graded_mesh(problem, grading)
    size = np.ptp(curved.p)  # the element inverts a matrix of powers of the coordinates, so keep them near 1
    mesh = skfem.MeshTri(curved.p[:, : curved.nvertices] / size, curved.t)
    basis = skfem.Basis(mesh, skfem.ElementTriMorley())
    held = [
        basis.get_dofs(facets[region]).all(DOFS[axis])
        for support in problem.supports.values()
        for region in names_of(support.region)
        for axis in support.fix
    ]
    free = np.setdiff1d(np.arange(basis.N), np.concatenate(held))
    curvatures = np.array([function.hess for (function,) in basis.basis])
    work = np.einsum("kij,fijcp,cp->fck", MOMENTS, curvatures, basis.dx)
    rows, columns = np.broadcast_arrays(basis.element_dofs[..., None], np.arange(work[0].size).reshape(-1, 3))
    equilibrium = sparse.csr_matrix((work.ravel(), (rows.ravel(), columns.ravel())))[free]
    (load,), (material,) = problem.loads.values(), problem.materials.values()
    pressure = load.pressure * size**2 / (material.yield_stress * problem.model.thickness**2 / 4)
    forces = skfem.LinearForm(lambda v, _: pressure * v).assemble(basis)[free]
    balance = sparse.diags(1 / norm(equilibrium, axis=1)) @ sparse.hstack([equilibrium, -forces[:, None]])
    cells = mesh.nelements
    cones = sparse.kron(sparse.eye(cells), sparse.eye(4, 3, -1)) @ sparse.eye(3 * cells, 3 * cells + 1)
    right = np.append(np.zeros(len(free)), np.tile([1, 0, 0, 0], cells))
    return greatest_last(sparse.vstack([balance, -cones]), right, cells, 4), cells
