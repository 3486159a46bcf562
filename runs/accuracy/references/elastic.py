"""Elastic peaks by scikit-fem, on two graded meshes."""

import itertools

import numpy as np
import skfem

from runs.accuracy.meshing import Grading
from runs.accuracy.problem import ElasticPeaks, Problem, Reference, References
from runs.accuracy.references.continuum import Continuum, Floats, load_domain
from runs.accuracy.references.melan import shakedown_factor

FINER = 0.6  # the second mesh's sizes, over the first one's
LEAST_UNCERTAINTY = 5e-4


def elastic_peaks(problem: Problem, method: ElasticPeaks) -> References:
    """Stresses converge as the square of the cell size. What that extrapolation adds is taken as the uncertainty."""
    coarse, fine = (_factors(problem, method.grading.scaled(scale)) for scale in (1, FINER))
    references = {}
    for name, value in fine.items():
        rest = (value - coarse[name]) * FINER**2 / (1 - FINER**2)
        source = f"the elastic peak on two graded meshes gives {coarse[name]:.5g} and {value:.5g}"
        references[name] = Reference(value + rest, max(abs(rest / value), LEAST_UNCERTAINTY), method.kind, source)
    if method.governs:
        references["load_factor"] = references["alternating_factor"]
        _check_no_ratchet(problem, method.grading, references["load_factor"].value)
    return references


def _check_no_ratchet(problem: Problem, grading: Grading, alternating: float) -> None:
    """Loads that reverse fully need no residual stress, so they cannot ratchet."""
    if all(not load.dead and sum(load.range) == 0 for load in problem.loads.values()):
        return
    factor = shakedown_factor(Continuum(problem, grading.scaled(2)))
    if factor < alternating * (1 - LEAST_UNCERTAINTY):
        raise RuntimeError(f"{problem.name} ratchets at {factor:.5g}, before it alternates at {alternating:.5g}.")


def _factors(problem: Problem, grading: Grading) -> dict[str, float]:
    dead, corners = load_domain(problem, _at_nodes(Continuum(problem, grading)))
    factors = {"elastic_factor": min(_first_yield(dead, corner) for corner in corners if corner.any())}
    if problem.analysis.type == "shakedown":
        ranges = (np.linalg.norm(one - other, axis=0).max() for one, other in itertools.combinations(corners, 2))
        factors["alternating_factor"] = float(2 / max(ranges))
    return factors


def _first_yield(dead: Floats, live: Floats) -> float:
    """The least a at which |dead + a live| is 1 somewhere."""
    along, spare = (dead * live).sum(axis=0), 1 - (dead**2).sum(axis=0)
    return float(1 / ((along + np.sqrt(along**2 + spare * (live**2).sum(axis=0))) / spare).max())


def _at_nodes(body: Continuum) -> dict[str, Floats]:
    """For each load, (9, nodes): the mean of the cells' deviators."""
    # A hair inside each cell, since the hoop strain is 0 / 0 on the axis.
    nodes = body.mesh.elem.doflocs.T * (1 - 1e-7) + 1e-7 / (body.mesh.dim() + 1)
    points = skfem.Basis(body.mesh, body.basis.elem, quadrature=(nodes, np.ones(nodes.shape[1])))
    owners = body.mesh.dofs.element_dofs.T.ravel()
    return {
        name: np.array([np.bincount(owners, part) for part in deviator.reshape(9, -1)]) / np.bincount(owners)
        for name, deviator in body.deviators(points).items()
    }
