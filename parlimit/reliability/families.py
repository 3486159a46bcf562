"""Distributions by their mean and standard deviation. One that cannot exist is a ValueError."""

from collections.abc import Callable
from functools import partial
from importlib import import_module
from math import exp, inf, lgamma, log1p, pi, sqrt
from typing import Any

import numpy as np
from scipy.optimize import brentq, root

from parlimit.arrays import Floats
from parlimit.reliability.marginals import Lognormal, Marginal, Normal, Quantiles


def gumbel(mean: float, deviation: float) -> Marginal:
    """Of largest values."""
    scale = deviation * sqrt(6) / pi
    return Quantiles(_stats().gumbel_r(mean - np.euler_gamma * scale, scale), mean, deviation, gumbel)


def weibull(mean: float, deviation: float) -> Marginal:
    """Of smallest values, with its lower end at zero."""
    if not 1e-5 <= deviation / mean <= 1e3:
        raise ValueError("a Weibull distribution needs a cov from 1e-5 to 1000")
    spread = log1p((deviation / mean) ** 2)
    power = brentq(lambda p: lgamma(1 + 2 * p) - 2 * lgamma(1 + p) - spread, 1e-6, 20, xtol=1e-16)
    scale = mean / exp(lgamma(1 + power))
    frozen = _stats().weibull_min(1 / power, scale=scale)
    return Quantiles(frozen, mean, deviation, weibull, lambda tails: scale * (-np.log(tails)) ** power)


def uniform(mean: float, deviation: float) -> Marginal:
    half = sqrt(3) * deviation
    return Quantiles(_stats().uniform(mean - half, 2 * half), mean, deviation, uniform)


def gamma(mean: float, deviation: float) -> Marginal:
    return Quantiles(_stats().gamma((mean / deviation) ** 2, scale=deviation**2 / mean), mean, deviation, gamma)


def truncated_normal(mean: float, deviation: float, lower: float = -inf, upper: float = inf) -> Marginal:
    """The mean and deviation are those after truncation."""
    # In standard units t the density is exp(a t + b t^2), whose moments are monotone in (a, b).
    low, high = max((lower - mean) / deviation, -40), min((upper - mean) / deviation, 40)
    nodes, weights = np.polynomial.legendre.leggauss(20)
    t = low + (high - low) * (np.arange(20)[:, None] + (nodes + 1) / 2).ravel() / 20
    powers = np.array([t, t**2 - 1])

    def misfit(coefficients: Floats) -> tuple[Floats, Floats]:
        exponents = coefficients @ powers
        masses = np.tile(weights, 20) * np.exp(exponents - exponents.max())
        masses /= masses.sum()
        moments = powers @ masses
        return moments, (powers * masses) @ powers.T - np.outer(moments, moments)

    a, b = found = root(misfit, [0, -0.5], jac=True, method="lm", tol=1e-14).x
    if not (b < -1e-4 and abs(misfit(found)[0]).max() < 1e-9):
        raise ValueError(f"no normal distribution cut to this range has mean {mean:g} and a std of {deviation:g}")
    centre, scale = mean - deviation * a / (2 * b), deviation / sqrt(-2 * b)
    frozen = _stats().truncnorm((lower - centre) / scale, (upper - centre) / scale, centre, scale)
    mirrored = _stats().truncnorm((centre - upper) / scale, (centre - lower) / scale, -centre, scale)
    family = partial(truncated_normal, lower=lower, upper=upper)
    return Quantiles(frozen, mean, deviation, family, lambda tails: -mirrored.ppf(tails))


def from_scipy(frozen: Any) -> Marginal:
    return Quantiles(frozen, float(frozen.mean()), float(frozen.std()))


def _stats() -> Any:
    """Imported late, since that takes longer than a small solve."""
    return import_module("scipy.stats")


DISTRIBUTIONS: dict[str, Callable[..., Marginal]] = {
    "normal": Normal,
    "lognormal": Lognormal,
    "gumbel": gumbel,
    "weibull": weibull,
    "uniform": uniform,
    "gamma": gamma,
    "truncated-normal": truncated_normal,
}
