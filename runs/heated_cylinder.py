"""The load factors of the heated-cylinder example, from its elastic stresses in closed form and no mesh."""

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from parlimit.arrays import Floats

INNER, OUTER, PRESSURE, HEAT = 100.0, 150.0, 60.0, 100.0
_STRENGTH = 250 * np.sqrt(2 / 3)  # the length of the deviator at yield
_THERMAL_MODULUS = 210e3 * 1.2e-5 / (1 - 0.3)


def temperature(r: Floats) -> Floats:
    return HEAT * np.log(OUTER / r) / np.log(OUTER / INNER)


def thermal_deviators(r: Floats) -> Floats:
    """(radii, 3) radial, hoop and axial, with free ends (Timoshenko and Goodier, the long circular cylinder)."""
    ratio, log, square = np.log(OUTER / INNER), np.log(OUTER / r), (OUTER / r) ** 2
    share = ratio * INNER**2 / (OUTER**2 - INNER**2)
    radial, hoop = -log - share * (1 - square), 1 - log - share * (1 + square)
    stresses = _THERMAL_MODULUS * HEAT / (2 * ratio) * np.column_stack([radial, hoop, radial + hoop])
    return stresses - stresses.mean(axis=1, keepdims=True)


def first_yield() -> float:
    r = np.linspace(INNER, OUTER, 201)
    steady = np.outer(PRESSURE * (INNER * OUTER / r) ** 2 / (OUTER**2 - INNER**2), [-1, 1, 0])
    return _STRENGTH / np.linalg.norm([steady, steady + thermal_deviators(r)], axis=2).max()


def ratcheting() -> float:
    """By Koiter's theorem. All that keeps the volume is u = 1/r - stretch r/2, on which the pressure works alike."""
    points, weights = np.polynomial.legendre.leggauss(400)
    r, weights = INNER + (OUTER - INNER) * (points + 1) / 2, weights * (OUTER - INNER) / 2
    swing = thermal_deviators(r) / 2
    size = np.linalg.norm(swing, axis=1)

    def resistance(stretch: float, factor: float) -> float:
        """The most work of a mean stress that is within yield at both ends of the swing: in a lens of two discs."""
        strain = np.outer(r**-2, [-1, 1, 0]) + stretch / INNER**2 * np.array([-0.5, -0.5, 1])
        length, along = np.linalg.norm(strain, axis=1), np.abs((strain * swing).sum(axis=1)) / size
        on_arc = _STRENGTH * length - factor * size * along
        at_tip = np.sqrt((_STRENGTH**2 - (factor * size) ** 2) * (length**2 - along**2))
        return weights * r @ np.where(_STRENGTH * along >= factor * size * length, on_arc, at_tip)

    def margin(factor: float) -> float:
        return minimize_scalar(resistance, bounds=(-1, 1), args=(factor,)).fun - factor * PRESSURE

    return brentq(margin, 0, 0.999 * _STRENGTH / size.max())
