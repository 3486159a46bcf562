"""Bounds as text, rounded outwards so that what is printed is still a bound."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, Context


def rounded_down(value: float, digits: int = 5) -> str:
    return _rounded(value, digits, ROUND_FLOOR)


def rounded_up(value: float, digits: int = 5) -> str:
    return _rounded(value, digits, ROUND_CEILING)


def bracket_text(lower: float | None, upper: float | None) -> str:
    if lower is not None and upper is not None:
        return f"{rounded_down(lower)} to {rounded_up(upper)}"
    return f"at least {rounded_down(lower)}" if lower is not None else f"at most {rounded_up(upper or 0)}"


def gap_text(gap: float) -> str:
    return f"{float(rounded_up(100 * gap, 2)):g}%"


def _rounded(value: float, digits: int, rounding: str) -> str:
    if math.isfinite(value):
        value = float(Context(digits, rounding).create_decimal(repr(float(value))))
    return f"{value:#.{digits}g}".removesuffix(".")
