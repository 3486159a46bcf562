"""From a solid's failure to the fields and warnings of its result."""

from dataclasses import dataclass

import numpy as np

from parlimit.arrays import Floats
from parlimit.case import Case
from parlimit.fem import Body, doubt_about_peak
from parlimit.fem.quadrature import gauss_rule, stress_basis
from parlimit.fem.stress import length
from parlimit.formulations.balls import smallest_balls
from parlimit.formulations.base import Details
from parlimit.formulations.domain import Domain
from parlimit.formulations.melan import Flow
from parlimit.formulations.model import Model
from parlimit.formulations.peaks import BALL_ACCURACY, first_yield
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
    alternating_factor: float = np.inf


def describe(failure: Failure) -> Details:
    cause, question = failure.cause, failure.cause.question
    model, case, domain, strengths = question.model, question.case, question.domain, question.yield_strengths
    body = model.structure.body
    has_elasticity = all(material.young for material in case.materials.values())
    peak = first_yield(model.samples, strengths, domain.live, domain.dead)
    at_points = question.flow_strengths
    warnings = []
    if isinstance(cause, Flowing):
        flow = cause.flow
        density = at_points * flow.dissipation.sum(axis=1) / body.volumes
        _, (place, material) = largest(body.mesh.comm, density, lambda at: (body.points[at], body.materials[at]))
        warnings += _flow_warnings(body, at_points, failure, flow)
    else:
        flow, place, material = (
            _local_flow(cause),
            cause.peak.point,
            cause.peak.material,
        )
        swing = (
            domain.live[length(cause.strains).argmax()]
            - length(cause.strains) @ domain.live / length(cause.strains).sum()
        )
        if doubt := doubt_about_peak(model.structure, place, swing @ model.elastic.stresses):
            warnings.append(f"The elastic stress range that sets the load factor peaks at {doubt}.")
    if has_elasticity and np.isfinite(peak.factor) and not (warnings and isinstance(cause, Reversing)):
        loads = domain.dead + peak.factor * domain.live[peak.corner]
        if doubt := doubt_about_peak(model.structure, peak.point, loads @ model.elastic.stresses):
            effect = "First yield depends" if case.analysis.type == "limit" else "First yield and shakedown depend"
            warnings.append(f"{effect} on the mesh: the elastic stress peaks at {doubt}.")
    return Details(
        elastic_factor=peak.factor if has_elasticity and np.isfinite(peak.factor) else None,
        alternating_factor=failure.alternating_factor if np.isfinite(failure.alternating_factor) else None,
        location=tuple(place.tolist()),
        material=list(case.materials)[material],
        governing_loads=domain.multipliers(failure.corners[0]) if case.analysis.type == "limit" else None,
        warnings=tuple(warnings),
        fields=_plastic_fields(failure, flow)
        | (_elastic_fields(model, case, domain, failure) if has_elasticity else {}),
    )


def _local_flow(cause: Reversing) -> Flow:
    """Alternating plasticity moves nothing. Its multipliers are booked on the Gauss point nearest to the peak."""
    structure, peak = cause.question.model.structure, cause.peak
    body = structure.body
    nearness = np.where(body.materials == peak.material, -length(body.points - peak.point), -np.inf)
    _, (rank, at) = largest(body.mesh.comm, nearness, lambda at: (body.mesh.comm.rank, at))
    strains = np.zeros((len(body.points), *cause.strains.shape))
    if rank == body.mesh.comm.rank:
        strains[at] = cause.strains
    return Flow(0 * structure.loads[0], strains, length(strains), cause.strains @ peak.deviators.T)


def _plastic_fields(failure: Failure, flow: Flow) -> dict[str, Field]:
    question = failure.cause.question
    model, domain, strengths = question.model, question.domain, question.flow_strengths
    body, live = model.structure.body, domain.live[failure.corners]
    yields = question.yield_strengths[: len(strengths)]
    dissipation = (
        (yields if isinstance(failure.cause, Reversing) else strengths) * flow.dissipation.sum(axis=1) / body.volumes
    )
    strains = body.state.plastic_strain(flow.strains) / body.volumes[:, None, None]
    stresses = failure.stresses[:, None] + failure.factor * (live - live.mean(axis=0)) @ model.elastic.stresses
    utilisation = length(body.state.deviator(stresses)).max(axis=1) / strengths
    corners = tuple(domain.corner_text(corner) for corner in failure.corners)
    mechanism = model.structure.equations.node_motion(flow.motion)
    optional = {}
    if any(material.ultimate_stress for material in question.case.materials.values()):
        back = body.state.cartesian(_back_stress(body.state.deviator(stresses), yields))
        optional["back_stress"] = _at_points(
            body, back, "The centre of the hardened yield surface, at the load factor."
        )
    if heat := model.structure.temperatures:
        values = np.column_stack(list(heat.values()))
        optional["temperature"] = _at_points(body, values, "For a multiplier of 1 on each thermal load.", tuple(heat))
    return optional | {
        "plastic_strain": _at_points(
            body, strains, "The plastic strain at each load corner, scaled as the mechanism.", corners
        ),
        "mechanism": Field(
            mechanism,
            "nodes",
            "The motion at collapse or in one cycle of ratcheting, on which the live loads do unit work.",
        ),
        "stress": _at_points(
            body,
            body.state.cartesian(failure.stresses),
            "Total stress at the middle of the load domain, at the load factor.",
        ),
        "utilisation": _at_points(body, utilisation, "Von Mises stress over strength, at the worst corner."),
        "dissipation": _at_points(body, dissipation, "Plastic work of the mechanism, per volume."),
        "multipliers": _at_points(body, flow.dissipation, "d load factor / d strength, by load corner.", corners),
        "strength_sensitivity": _at_points(
            body,
            flow.dissipation.sum(axis=1) / body.volumes,
            "d load factor / d strength, per volume: where material matters.",
        ),
        "gauss_points": _at_points(body, body.points, "Coordinates."),
        "weights": _at_points(body, body.volumes, "The volume that each Gauss point stands for."),
        "material": Field(list(body.cell_materials), "cells", "The material's place in the case, from 0."),
    }


def _back_stress(paths: Floats, yields: Floats) -> Floats:
    """(Gauss points, deviators) towards the centre of each stress path, as far as it takes to hold the path."""
    centres = smallest_balls(paths, BALL_ACCURACY).centres
    # The least t with |path - t centre| <= yield at every corner.
    along, size = np.einsum("pci,pi->pc", paths, centres), np.maximum(length(centres)[:, None] ** 2, 1e-300)
    root = np.sqrt(np.maximum(along**2 - size * (length(paths) ** 2 - yields[:, None] ** 2), 0))
    return np.clip(((along - root) / size).max(axis=1), 0, 1)[:, None] * centres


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
        own = body.rule(block.shape)
        if len(own.weights) > len(block.shape.corners):  # a full rule is not fooled
            fine += length(values).sum()
            continue
        for weight, basis in zip(
            rule.weights / own.weights[0], stress_basis(block.shape, own, rule.points), strict=True
        ):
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
