"""Bernstein polynomials on a simplex. They are positive and add up to 1, so a field lies among its coefficients."""

from functools import cache
from itertools import product
from math import factorial, prod

import numpy as np

from parlimit.arrays import Floats, Integers


@cache
def indices(dim: int, degree: int) -> Integers:
    """(terms, dim + 1) the powers of the barycentric coordinates. Over the degree, they are the control points."""
    powers = product(range(degree, -1, -1), repeat=dim + 1)
    return np.array([index for index in powers if sum(index) == degree], dtype=int).reshape(-1, dim + 1)


def control_points(dim: int, degree: int) -> Floats:
    return (indices(dim, degree) + (degree == 0) / (dim + 1)) / max(degree, 1)


def values(dim: int, degree: int, barycentric: Floats) -> Floats:
    """(points, terms)."""
    powers = indices(dim, degree)
    return (barycentric[:, None] ** powers).prod(axis=2) * [_ways(index) for index in powers]


@cache
def slopes(dim: int, degree: int) -> Floats:
    """(dim + 1, terms of one degree less, terms): the derivatives by each barycentric coordinate."""
    raised = indices(dim, degree - 1) + np.eye(dim + 1, dtype=int)[:, None]
    return degree * (raised[:, :, None] == indices(dim, degree)).all(axis=-1).astype(float)


@cache
def mass(dim: int, first: int, second: int) -> Floats:
    """(terms, terms) the mean over the simplex of each product of two polynomials of these degrees."""
    means = [[_ways(a) * _ways(b) / _ways(a + b) for b in indices(dim, second)] for a in indices(dim, first)]
    return np.array(means) / len(indices(dim, first + second))


def averages(dim: int, weights: int, degree: int) -> Floats:
    """(terms of `weights`, terms of `degree`): a field's means, weighted by each polynomial of the first degree."""
    return len(indices(dim, weights)) * mass(dim, weights, degree)


@cache
def trace(dim: int, degree: int, corners: tuple[int, ...]) -> Integers:
    """The terms that do not vanish on the face, edge or vertex with these corners, in that simplex's own order."""
    own = indices(len(corners) - 1, degree)
    placed = np.zeros((len(own), dim + 1), dtype=int)
    placed[:, corners] = own
    return (placed[:, None] == indices(dim, degree)).all(axis=-1).argmax(axis=1)


def _ways(index: Integers) -> float:
    return factorial(index.sum()) / prod(map(factorial, index))
