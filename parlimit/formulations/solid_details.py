"""From a solid's failure to its place, its neighbouring factors and the warnings about it."""

import numpy as np

from parlimit.arrays import Floats
from parlimit.fem import Body, doubt_about_peak
from parlimit.fem.quadrature import gauss_rule, stress_basis
from parlimit.fem.stress import length
from parlimit.formulations.base import Details
from parlimit.formulations.melan import Flow
from parlimit.formulations.peaks import first_yield
from parlimit.formulations.proof import motion_proof
from parlimit.formulations.question import Failure, Flowing, Reversing
from parlimit.formulations.sizes import melan_sizes
from parlimit.formulations.solid_fields import elastic_fields, plastic_fields
from parlimit.parallel import global_max, global_sum, largest

_OVERSTATED = 0.03  # one quadratic cell through a wall in bending shows 0.1 or more
_CONFINED = 50.0  # mean stress over strength; a punch shows 3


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
        flow, place, material = _local_flow(cause), cause.peak.point, cause.peak.material
        weights = length(cause.strains)
        swing = domain.live[weights.argmax()] - weights @ domain.live / weights.sum()
        if doubt := doubt_about_peak(model.structure, place, swing @ model.elastic.stresses):
            warnings.append(f"The elastic stress range that sets the load factor peaks at {doubt}.")
    if has_elasticity and np.isfinite(peak.factor) and not (warnings and isinstance(cause, Reversing)):
        loads = domain.dead + peak.factor * domain.live[peak.corner]
        if doubt := doubt_about_peak(model.structure, peak.point, loads @ model.elastic.stresses):
            effect = "First yield depends" if case.analysis.type == "limit" else "First yield and shakedown depend"
            warnings.append(f"{effect} on the mesh: the elastic stress peaks at {doubt}.")
    sizes = melan_sizes(case, model.structure)
    return Details(
        mesh=body.mesh,
        mode=cause.mode,
        dofs=sizes.dofs,
        unknowns=sizes.unknowns,
        elastic_factor=peak.factor if has_elasticity and np.isfinite(peak.factor) else None,
        alternating_factor=failure.alternating_factor if np.isfinite(failure.alternating_factor) else None,
        location=tuple(place.tolist()),
        material=list(case.materials)[material],
        governing_loads=domain.multipliers(failure.corners[0]) if case.analysis.type == "limit" else None,
        warnings=tuple(warnings),
        fields=plastic_fields(failure, flow) | (elastic_fields(failure) if has_elasticity else {}),
        proof=motion_proof(model.structure, flow.motion),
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
