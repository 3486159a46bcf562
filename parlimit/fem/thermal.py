"""Temperatures, counted from the one at which the structure is free of stress."""

import numpy as np

from parlimit import kernels
from parlimit.arrays import Floats
from parlimit.case import Case, Load, evaluate
from parlimit.errors import InputError
from parlimit.fem import geometry
from parlimit.fem.body import Body
from parlimit.fem.loaded import Loaded
from parlimit.fem.places import any_place
from parlimit.fem.quadrature import gauss_rule
from parlimit.linear import Equilibrium, Patch, Stiffness
from parlimit.mesh import bodies, select, selected_nodes
from parlimit.parallel import Sharing, everywhere, global_sum, owning


def temperatures(case: Case, body: Body, name: str, load: Load, loaded: Loaded) -> Floats:
    """(Gauss points,) for a multiplier of 1. They are zero outside the load's region."""
    mesh = body.mesh
    masks = zip(mesh.blocks, loaded.selection, strict=True)
    inside = (
        np.concatenate([np.repeat(mask & b.shape.bit(mesh.dim), len(body.rule(b.shape).weights)) for b, mask in masks])
        > 0
    )
    if load.conduction:
        return inside * _at_gauss_points(body, _conducted(case, body, name, load.conduction))
    values = np.zeros(len(body.points))
    with everywhere(mesh.comm):
        values[inside] = evaluate(load.components[0], body.points[inside])
    return values


def _at_gauss_points(body: Body, nodal: Floats) -> Floats:
    blocks = body.mesh.blocks
    return np.concatenate([nodal[b.nodes] @ b.shape.basis(body.rule(b.shape).points).T for b in blocks], axis=None)


def _conducted(case: Case, body: Body, name: str, held: dict[str, float]) -> Floats:
    """(nodes,) the steady temperatures, with the rest of the boundary insulated."""
    mesh = body.mesh
    members = [selected_nodes(mesh, select(mesh, (region,), f"load.{name}.conduction")) for region in held]
    counts = np.sum(members, axis=0)
    nodal = np.array(list(held.values())) @ members / np.maximum(counts, 1)  # where regions meet, their mean
    labels, parts = bodies(mesh)
    reached = global_sum(mesh.comm, np.bincount(labels, counts, parts)) > 0
    if place := any_place(mesh.comm, mesh.points[~reached[labels]]):
        raise InputError(f"load.{name}.conduction gives no temperature to the separate part at {place}.")

    free, rows = counts == 0, np.full(len(nodal), -1, dtype=np.int32)
    sharing, rows[free] = Sharing.of(mesh.comm, mesh.node_ids[free])
    if not sharing.total:
        return nodal
    conductivities = np.array([material.conductivity or 1.0 for material in case.materials.values()])
    patches, laws, gradients = [], [], []
    for block, materials in zip(mesh.blocks, body.cell_materials, strict=True):
        shape, nodes, rule = block.shape, mesh.points[block.nodes], gauss_rule(block.shape, 3)
        tangents = geometry.tangents(shape, nodes, rule.points)
        operators = geometry.inverses(tangents) @ shape.gradients(rule.points).swapaxes(1, 2)
        depths = body.depth(materials, geometry.positions(shape, nodes, rule.points))
        weights = conductivities[materials, None] * rule.weights * geometry.measures(tangents) * depths
        patches.append(Patch(operators, rows[block.nodes]))
        laws.append(weights.reshape(-1, 1, 1) * np.eye(mesh.dim))
        gradients.append(np.einsum("cpin,cn->cpi", operators, nodal[block.nodes]).reshape(-1, mesh.dim))
    balance, law, gradient = Equilibrium(patches, sharing), np.concatenate(laws), np.concatenate(gradients)
    fluxes = np.empty_like(gradient)
    kernels.multiply_blocks(law, gradient, fluxes)
    with owning(Stiffness(balance)) as conductance:
        conductance.factorise(law)
        nodal[free] = balance.spread(conductance.solve(-balance.forces(fluxes)))[rows[free]]
    return nodal
