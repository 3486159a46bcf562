"""Integration rules on the reference cells."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from parlimit.arrays import Floats
from parlimit.mesh.shapes import Shape, monomials


@dataclass(frozen=True)
class Rule:
    points: Floats  # (points, dim)
    weights: Floats  # (points,)


@cache
def gauss_rule(shape: Shape, count: int) -> Rule:
    return Rule(*shape.gauss_rule(count))


@cache
def stress_rule(shape: Shape, has_pressure: bool) -> Rule:
    """Where stresses live: one point near each corner. More would lock, if each brings a free pressure.

    In plane stress none does, so a quadrilateral gets its full rule. That has no motion without strain, and does
    not let one cell in bending carry 15% too much.
    """
    if not (has_pressure or shape.is_simplex):
        return gauss_rule(shape, 3)
    corners = np.array(shape.corners, dtype=float)
    centre = corners.mean(axis=0)
    # Drawn in this far, the points integrate quadratics exactly on a simplex, and cubics on a cube.
    inward = 1 / np.sqrt(np.where(np.arange(shape.dim) < shape.sloped, shape.sloped + 2, 3))
    volume = gauss_rule(shape, 2).weights.sum()
    return Rule(centre + inward * (corners - centre), np.full(len(corners), volume / len(corners)))


def stress_basis(shape: Shape, rule: Rule, points: Floats) -> Floats:
    """(points, points of the rule) from values at those, the (multi)linear function that fits them best."""
    terms = monomials(rule.points, np.array(shape.corners))
    weighted = terms.T * rule.weights
    return monomials(points, np.array(shape.corners)) @ np.linalg.solve(weighted @ terms, weighted)


@cache
def wavy_pressures(shape: Shape) -> Floats:
    """(points, modes) of a cell with a pressure at each point of its rule: the patterns that no linear one has."""
    points = stress_rule(shape, True).points
    return np.linalg.svd(np.column_stack([np.ones(len(points)), points]))[0][:, 1 + shape.dim :]


def bubble_at_nodes(shape: Shape) -> Floats:
    """(nodes,) Fortin and Soulie's quadratic bubble, on a triangle or on a side or corner of one. Its mean is 1.

    The bubbles of a mesh add up to a motion of its nodes, so one equation repeats the others. A bubble must get its
    strains and its loads exactly as the nodes do, or that equation spoils the stresses wherever no support holds it.
    """
    return np.where(np.arange(len(shape.nodes)) < len(shape.corners), -2.0, 1.0)
