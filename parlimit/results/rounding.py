"""Bounds and intervals as text, rounded outwards so that what is printed still holds what they hold."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, Context

_LEAST_REACH = 0.01  # per cent: about the last of a load factor's five digits


def rounded_down(value: float, digits: int = 5) -> str:
    return _rounded(value, digits, ROUND_FLOOR)


def rounded_up(value: float, digits: int = 5) -> str:
    return _rounded(value, digits, ROUND_CEILING)


def bracket_text(lower: float | None, upper: float | None) -> str:
    if lower is not None and upper is not None:
        return f"{rounded_down(lower)} to {rounded_up(upper)}"
    return f"at least {rounded_down(lower)}" if lower is not None else f"at most {rounded_up(upper or 0)}"


def gap_text(gap: float) -> str:
    return _percent_text(100 * gap)


def interval_text(low: float | None, high: float | None) -> str:
    """Not "at least" or "at most", which are a bound's words."""
    start = "unknown" if low is None else rounded_down(low) if low else "0"
    return f"{start} to {'unknown' if high is None else rounded_up(high)}"


def reach_text(factor: float, low: float | None, high: float | None) -> str:
    """How far an interval's known ends are from its factor, as in "-1.3% to +0.4%"."""

    def reach(sign: str, end: float) -> str:
        percent = round(100 * abs(end / factor - 1), 10)  # or 1 - 0.99 would be rounded up to 1.1%
        return sign + _percent_text(max(percent, _LEAST_REACH) if percent else 0)

    if not factor > 0:
        return ""
    if low is not None and high is not None:
        return f"{reach('-', low)} to {reach('+', high)}"
    if low is not None:
        return f"down to {reach('-', low)}"
    return "" if high is None else f"up to {reach('+', high)}"


def _percent_text(percent: float) -> str:
    return f"{float(rounded_up(percent, 2)):g}%"


def _rounded(value: float, digits: int, rounding: str) -> str:
    if math.isfinite(value):
        value = float(Context(digits, rounding).create_decimal(repr(float(value))))
    return f"{value:#.{digits}g}".removesuffix(".")
