"""From a solid's failure to its place, its neighbouring factors and the warnings about it."""

from functools import partial

import numpy as np

from parlimit.arrays import Floats, length
from parlimit.case import is_elastic
from parlimit.fem import Body, Structure, doubt_about_peak
from parlimit.fem.supports import FREE
from parlimit.formulations.base import Details
from parlimit.formulations.common_details import details_of, doubts_about_range, doubts_about_yield, yield_peak
from parlimit.formulations.melan import Flow
from parlimit.formulations.proof import motion_proof
from parlimit.formulations.question import Failure, Flowing, Reversing
from parlimit.formulations.solid_fields import elastic_fields, plastic_fields
from parlimit.parallel import global_max, global_sum, largest

# Uneven shares, of beams, plates, punches and rings in every shape of cell. One cell through a wall in bending shows
# 0.25 to 1. Two show under 0.05, unless a hinge locks in cells several times as long as the wall is thick.
_UNEVEN, _REVERSING = 0.08, 0.25
_OVERSTATED = 0.15  # of the load factor, at a share of 1: two Gauss points carry 2 / sqrt(3) of the plastic moment
_CLAMPED = 0.18  # of the dissipation. Clamped beams, discs and stubs that showed less were within 1.5%.
_CONFINED = 50.0  # mean stress over strength; a punch shows 3


def describe(failure: Failure) -> Details:
    cause, question = failure.cause, failure.cause.question
    structure, strengths = question.model.structure, question.flow_strengths
    body, peak, doubt = structure.body, yield_peak(question), partial(doubt_about_peak, structure)
    if isinstance(cause, Flowing):
        flow = cause.flow
        density = strengths * flow.dissipation.sum(axis=1) / body.volumes
        _, (place, material) = largest(body.mesh.comm, density, lambda at: (body.points[at], body.materials[at]))
        warnings = _flow_warnings(body, strengths, failure, flow) + doubts_about_yield(question, peak, doubt)
    else:
        flow, place, material = _local_flow(cause), cause.peak.point, cause.peak.material
        warnings = doubts_about_range(cause, doubt) or doubts_about_yield(question, peak, doubt)
    fields = plastic_fields(failure, flow) | (elastic_fields(failure) if is_elastic(question.case) else {})
    proof = motion_proof(structure, flow.motion)
    return details_of(failure, peak, place, material, warnings=warnings, fields=fields, proof=proof)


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
    uneven, reversing = _uneven_shares(body, strengths, failure, flow)
    if reversing > _REVERSING:
        warnings.append(
            "The stress changes sign within cells that yield, and the load factor may be "
            f"{_OVERSTATED * reversing:.0%} or more too high. Use at least two cells through a wall in bending, or set "
            "mesh.refine."
        )
    elif uneven > _UNEVEN:
        warnings.append(
            "The mechanism is carried by too few cells, or too long ones, and the load factor may be too high, by a "
            "few per cent or far more. Use smaller cells where the dissipation is large, or set mesh.refine."
        )
    elif (share := _clamped_share(failure.cause.question.model.structure, strengths, flow)) > _CLAMPED:
        warnings.append(
            f"The cells along a clamped support do {share:.0%} of the dissipation. They keep a hinge or a slip off the "
            "support, so the load factor may be too high, the more so the longer they are. Grade the mesh towards the "
            "support, or compare with mesh.refine = 1."
        )
    pressure = np.abs(failure.stresses[:, body.state.deviators :]) / strengths[:, None]
    if (confinement := global_max(comm, pressure.max(initial=0))) > _CONFINED:
        warnings.append(
            f"The mean stress reaches {confinement:.3g} times the yield stress. The material is so confined that "
            "the load factor says little about real failure: check the supports."
        )
    return warnings


def _clamped_share(structure: Structure, strengths: Floats, flow: Flow) -> float:
    """The share of the dissipation that is done in cells that touch a side that is held or tied in every direction."""
    body, is_held = structure.body, (structure.freedom.slots != FREE).all(axis=1)
    is_clamped = np.zeros_like(is_held)
    for block in body.mesh.blocks:  # planes of symmetry also hold the point where they meet, but no whole side
        for side in range(len(block.shape.entities(body.mesh.dim - 1))):
            nodes = block.nodes[:, block.shape.entity_nodes(body.mesh.dim - 1, side)]
            is_clamped[nodes[is_held[nodes].all(axis=1)]] = True
    is_clamped = body.mesh.sharing.combine(is_clamped, np.logical_or)
    dissipation = strengths * flow.dissipation.sum(axis=1)
    parts = zip(body.mesh.blocks, body.by_block(dissipation), strict=True)
    near = sum(part[is_clamped[block.nodes].any(axis=1)].sum() for block, part in parts)
    near, total = global_sum(body.mesh.comm, [near, dissipation.sum()])
    return near / total


def _uneven_shares(body: Body, strengths: Floats, failure: Failure, flow: Flow) -> tuple[float, float]:
    """The share of the dissipation that each cell's mean stress does not do: in all cells, and where it overstates.

    It vanishes as the mesh resolves the mechanism, and is 1 where one cell bends. The plastic strain is a poorer
    witness, since a neutral axis through a Gauss point leaves it one sign. A full rule understates a cell in bending.
    """
    question = failure.cause.question
    live, elastic = question.domain.live[failure.corners], question.model.elastic.stresses
    swings = failure.factor * (live - live.mean(axis=0))
    sums = np.zeros(3)
    parts = map(body.by_block, (body.volumes, strengths, failure.stresses, elastic, flow.strains))
    for block, volumes, strength, middle, by_load, strains in zip(body.mesh.blocks, *parts, strict=True):
        shares = volumes / volumes.sum(axis=1, keepdims=True)
        means = np.einsum("cp,cpi->ci", shares, middle)[:, None] + swings @ np.einsum("cp,cpli->cli", shares, by_load)
        dissipation = np.vdot(strength, length(strains).sum(axis=2))
        uneven = dissipation - np.vdot(body.state.deviator(means), strains.sum(axis=1))
        sums += dissipation, uneven, uneven * (volumes.shape[1] == len(block.shape.corners))
    total, uneven, reversing = global_sum(body.mesh.comm, sums)
    return uneven / total, reversing / total
