"""From a solid's failure to the fields and warnings of its result."""

from dataclasses import dataclass

import numpy as np

from parlimit.arrays import Floats
from parlimit.case import Case
from parlimit.fem import Body, doubt_about_peak
from parlimit.fem.quadrature import gauss_rule, stress_basis, stress_rule
from parlimit.fem.stress import length
from parlimit.formulations.base import Details
from parlimit.formulations.domain import Domain
from parlimit.formulations.melan import Flow
from parlimit.formulations.model import Model
from parlimit.formulations.peaks import Peak, first_yield
from parlimit.formulations.question import Cause, Flowing, Reversing
from parlimit.parallel import global_max, global_sum, largest
from parlimit.progress import Iteration
from parlimit.results import Field

_OVERSTATED = 0.03  # one quadratic cell through a wall in bending shows 0.1 or more
_CONFINED = 50.0  # mean stress over strength; a punch shows 3


@dataclass(frozen=True)
class Failure:
    cause: Cause
    factor: float
    corners: list[int]  # that the program had
    stresses: Floats  # (Gauss points, width) at the middle of those corners
    history: tuple[Iteration, ...]


def describe(failure: Failure) -> Details:
    cause, question = failure.cause, failure.cause.question
    model, case, domain, strengths = question.model, question.case, question.domain, question.strengths
    body = model.structure.body
    has_elasticity = all(material.young for material in case.materials.values())
    peak = first_yield(model.samples, strengths, domain.live, domain.dead)
    at_points = strengths[: len(body.points)]
    warnings = []
    if isinstance(cause, Flowing):
        flow = cause.flow
        density = at_points * flow.dissipation.sum(axis=1) / body.volumes
        _, (place, material) = largest(body.mesh.comm, density, lambda at: (body.points[at], body.materials[at]))
        warnings += _flow_warnings(body, at_points, failure, flow)
    else:
        flow, place, material = (
            _local_flow(model, at_points, failure, cause.peak),
            cause.peak.point,
            cause.peak.material,
        )
        swing = domain.live[cause.peak.corner] - domain.live.mean(axis=0)
        if doubt := doubt_about_peak(model.structure, place, swing @ model.elastic.stresses):
            warnings.append(f"The elastic stress range that sets the load factor peaks at {doubt}.")
    if has_elasticity and np.isfinite(peak.factor) and not (warnings and isinstance(cause, Reversing)):
        loads = domain.dead + peak.factor * domain.live[peak.corner]
        if doubt := doubt_about_peak(model.structure, peak.point, loads @ model.elastic.stresses):
            effect = "First yield depends" if case.analysis.type == "limit" else "First yield and shakedown depend"
            warnings.append(f"{effect} on the mesh: the elastic stress peaks at {doubt}.")
    return Details(
        elastic_factor=peak.factor if has_elasticity and np.isfinite(peak.factor) else None,
        location=tuple(place.tolist()),
        material=list(case.materials)[material],
        governing_loads=domain.multipliers(failure.corners[0]) if case.analysis.type == "limit" else None,
        warnings=tuple(warnings),
        fields=_plastic_fields(model, domain, at_points, failure, flow)
        | (_elastic_fields(model, case, domain, failure) if has_elasticity else {}),
    )


def _local_flow(model: Model, strengths: Floats, failure: Failure, peak: Peak) -> Flow:
    """Alternating plasticity moves nothing. Its multipliers are booked on the Gauss point nearest to the peak."""
    body, corners = model.structure.body, len(failure.corners)
    nearness = np.where(body.materials == peak.material, -length(body.points - peak.point), -np.inf)
    _, (rank, at) = largest(body.mesh.comm, nearness, lambda at: (body.mesh.comm.rank, at))
    dissipation = np.zeros((len(body.points), corners))
    if rank == body.mesh.comm.rank:
        dissipation[at, [peak.corner, corners - 1 - peak.corner]] = failure.factor / strengths[at] / 2
    strains = np.zeros((*dissipation.shape, body.state.deviators))
    return Flow(0 * model.structure.loads[0], strains, dissipation, np.zeros((corners, len(model.structure.loads))))


def _plastic_fields(model: Model, domain: Domain, strengths: Floats, failure: Failure, flow: Flow) -> dict[str, Field]:
    body, live = model.structure.body, domain.live[failure.corners]
    stresses = failure.stresses[:, None] + failure.factor * (live - live.mean(axis=0)) @ model.elastic.stresses
    utilisation = length(body.state.deviator(stresses)).max(axis=1) / strengths
    dissipation = strengths * flow.dissipation.sum(axis=1) / body.volumes
    corners = tuple(domain.corner_text(corner) for corner in failure.corners)
    mechanism = model.structure.equations.node_motion(flow.motion)
    return {
        "mechanism": Field(mechanism, "nodes", "The motion at failure, on which the live loads do unit work."),
        "stress": _at_points(
            body,
            body.state.cartesian(failure.stresses),
            "Total stress at the middle of the load domain, at the load factor.",
        ),
        "utilisation": _at_points(body, utilisation, "Von Mises stress over strength, at the worst corner."),
        "dissipation": _at_points(body, dissipation, "Plastic work of the mechanism, per volume."),
        "multipliers": _at_points(body, flow.dissipation, "d load factor / d strength, by load corner.", corners),
        "strength_sensitivity": _at_points(
            body, dissipation / strengths, "d load factor / d strength, per volume: where material matters."
        ),
        "gauss_points": _at_points(body, body.points, "Coordinates."),
        "weights": _at_points(body, body.volumes, "The volume that each Gauss point stands for."),
        "material": Field(list(body.cell_materials), "cells", "The material's place in the case, from 0."),
    }


def _elastic_fields(model: Model, case: Case, domain: Domain, failure: Failure) -> dict[str, Field]:
    body, elastic, nodal = model.structure.body, model.elastic, model.nodal
    middle = domain.dead + failure.factor * domain.live[failure.corners].mean(axis=0)
    residual = body.state.cartesian(failure.stresses - middle @ elastic.stresses)
    strengths = np.array([material.yield_stress for material in case.materials.values()])[nodal.materials]
    peaks = length(body.state.deviator((domain.dead + domain.live) @ nodal.values)).max(axis=1) / strengths
    utilisation = np.zeros(len(body.mesh.points))
    np.maximum.at(utilisation, nodal.nodes, peaks)
    displacements = np.stack([model.structure.equations.node_motion(u) for u in elastic.displacements], axis=1)
    return {
        "elastic_displacement": Field(displacements, "nodes", "For a multiplier of 1 on each load.", domain.names),
        "elastic_stress": _at_points(
            body, body.state.cartesian(elastic.stresses), "For a multiplier of 1 on each load.", domain.names
        ),
        "elastic_utilisation": Field(
            utilisation,
            "nodes",
            "Elastic von Mises stress over yield, at the worst corner and a load factor of 1.",
        ),
        "residual_stress": _at_points(body, residual, "Melan's residual stress, at the load factor."),
    }


def _at_points(body: Body, values: Floats, description: str, labels: tuple[str, ...] = ()) -> Field:
    return Field(body.by_block(values), "points", description, labels)


def _flow_warnings(body: Body, strengths: Floats, failure: Failure, flow: Flow) -> list[str]:
    comm, warnings = body.mesh.comm, []
    plastic_work = flow.strains * strengths[:, None, None]
    coarse = global_sum(comm, length(plastic_work).sum())
    fine = 0.0
    for block, values in zip(body.mesh.blocks, body.by_block(plastic_work), strict=True):
        rule = gauss_rule(block.shape, 4 if block.shape.dim == 2 else 3)
        weights = rule.weights / stress_rule(block.shape).weights[0]
        for weight, basis in zip(weights, stress_basis(block.shape, rule.points), strict=True):
            fine += weight * length(np.tensordot(basis, values, (0, 1))).sum()
    if (excess := coarse / global_sum(comm, fine) - 1) > _OVERSTATED:
        warnings.append(
            f"The plastic strain changes sign within cells, and the load factor may be {excess:.0%} or more too "
            "high. Use at least two cells through a wall in bending, or set mesh.refine."
        )
    pressure = np.abs(failure.stresses[:, body.state.deviators :]) / strengths[:, None]
    if (confinement := global_max(comm, pressure.max(initial=0))) > _CONFINED:
        warnings.append(
            f"The mean stress reaches {confinement:.3g} times the yield stress. The material is so confined that "
            "the load factor says little about real failure: check the supports."
        )
    return warnings
