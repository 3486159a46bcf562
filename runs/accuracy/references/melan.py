"""The static theorems by scikit-fem and Clarabel.

The stress is a deviator at each Gauss point, and a mean stress that is linear and continuous within each material,
as in Taylor and Hood's element. In plane stress it is the three components at each point.
"""

import numpy as np
import skfem
from scipy import sparse
from scipy.sparse.linalg import norm

from runs.accuracy.meshing import Grading
from runs.accuracy.problem import Collapse, Problem, Reference, References
from runs.accuracy.references.conic import greatest_last
from runs.accuracy.references.continuum import Continuum, Floats, load_domain
from runs.accuracy.references.slab import slab_factor

LEAST_UNCERTAINTY = 1e-3
# Orthonormal deviators. A model in two dimensions has the first three.
DEVIATORS = np.array(
    [
        np.diag([1, 1, -2]) / np.sqrt(3),
        np.diag([1, -1, 0]),
        [[0, 1, 0], [1, 0, 0], [0, 0, 0]],
        [[0, 0, 1], [0, 0, 0], [1, 0, 0]],
        [[0, 0, 0], [0, 0, 1], [0, 1, 0]],
    ]
) / np.sqrt(2)


def collapse(problem: Problem, method: Collapse) -> References:
    """The error falls as the first or the second power of the sizes. The uncertainty covers both, and the last step."""
    solve = slab_factor if problem.model.type == "slab" else limit_factor
    factors, cells = zip(*(solve(problem, method.grading.scaled(scale)) for scale in method.scales), strict=True)
    ratio = method.scales[0] / method.scales[-1]
    linear, quadratic = (factors[-1] + (factors[-1] - factors[0]) / (ratio**order - 1) for order in (1, 2))
    value = (linear + quadratic) / 2
    doubt = max(abs(linear - quadratic), abs(factors[-1] - factors[-2]))
    listed = ", ".join(f"{factor:.5g}" for factor in factors)
    source = f"extrapolated from {listed}; the last mesh has {cells[-1]:,} cells"
    return {"load_factor": Reference(value, max(doubt / value, LEAST_UNCERTAINTY), method.kind, source)}


def limit_factor(problem: Problem, grading: Grading) -> tuple[float, int]:
    """The factor, and the number of cells."""
    body = Continuum(problem, grading)
    dead, corners = load_domain(problem, {name: body.forces(name) for name in problem.loads})
    points = _gauss_points(body)
    none = np.zeros((points.dx.size, _components(body)))
    return min(_greatest_factor(body, points, dead, live, none, [none]) for live in corners), body.mesh.nelements


def shakedown_factor(body: Continuum) -> float:
    """Yield is checked at the Gauss points, which miss the peaks on the surface."""
    points, directions = _gauss_points(body), DEVIATORS[: _components(body)]
    elastic = {
        name: np.einsum("kij,ijcp->cpk", directions, deviator).reshape(-1, len(directions))
        for name, deviator in body.deviators(points).items()
    }
    none = np.zeros(len(body.free))
    return _greatest_factor(body, points, none, none, *load_domain(body.problem, elastic))


def _greatest_factor(
    body: Continuum, points: skfem.Basis, dead: Floats, live: Floats, steady: Floats, corners: list[Floats]
) -> float:
    """The greatest a with a stress that balances dead + a live, and with steady + a corner added is within yield.

    The forces are on the free dofs. The stresses are (points, components), in units of yield.
    """
    equilibrium = _equilibrium(body, points)
    scale = 1 / norm(equilibrium, axis=1)
    count, components = steady.shape
    into_cone = sparse.eye(components + 1, components, -1)
    into_cones = sparse.kron(sparse.eye(count), into_cone, format="csr")
    stresses = into_cones @ sparse.eye(steady.size, equilibrium.shape[1])
    rows = [[sparse.diags(scale) @ equilibrium, sparse.csr_matrix(-(scale * live)[:, None])]]
    rows += [[-stresses, sparse.csr_matrix(-into_cones @ corner.reshape(-1, 1))] for corner in corners]
    right = np.append(scale * dead, np.tile(np.column_stack([np.ones(count), steady]).ravel(), len(corners)))
    return greatest_last(sparse.bmat(rows), right, count * len(corners), components + 1)


def _equilibrium(body: Continuum, points: skfem.Basis) -> sparse.spmatrix:
    """(free dofs, unknowns): the forces of the points' stresses, and then those of the mean stresses."""
    x = np.array(points.global_coordinates())
    strains = np.array([body.law.strain(function, x) for (function,) in points.basis])
    weights = points.dx * body.law.depth(x) * body.yield_stress[:, None]
    stresses = np.sqrt(2 / 3) * DEVIATORS[: _components(body)]

    def assembled(entries: Floats, unknowns: np.ndarray) -> sparse.spmatrix:
        """From (functions, cells, n) and (cells, n)."""
        rows, columns = np.broadcast_arrays(points.element_dofs[..., None], unknowns)
        return sparse.csr_matrix((entries.ravel(), (rows.ravel(), columns.ravel())))[body.free]

    is_plane_stress = body.law.model == "plane-stress"
    if is_plane_stress:
        stresses[0] = np.diag([1, 1, 0])
    work = np.einsum("kij,fijcp,cp->fcpk", stresses, strains, weights).reshape(len(strains), len(weights), -1)
    of_points = assembled(work, np.arange(work[0].size).reshape(work[0].shape))
    if is_plane_stress:
        return of_points
    linear = np.vstack([1 - points.X.sum(axis=0), points.X])
    material = np.unique(body.yield_stress, return_inverse=True)[1]
    vertices = np.unique(body.mesh.t.T + body.mesh.nvertices * material[:, None], return_inverse=True)[1]
    swelling = np.einsum("vp,fiicp,cp->fcv", linear, strains, weights)
    return sparse.hstack([of_points, assembled(swelling, vertices.reshape(len(weights), -1))])


def _gauss_points(body: Continuum) -> skfem.Basis:
    return skfem.Basis(body.mesh, body.basis.elem, intorder=2)


def _components(body: Continuum) -> int:
    return 5 if body.mesh.dim() == 3 else 3
