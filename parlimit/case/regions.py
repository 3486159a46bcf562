"""How a case points at a part of the mesh: by names, by coordinates, or by a union of both."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from parlimit.case.notation import Where, toml_value
from parlimit.case.schema import known_entries
from parlimit.case.values import interval, is_list, number, refusal, text

COORDINATES = ("x", "y", "z", "r")


@dataclass(frozen=True)
class Selector:
    """Whatever lies within all the bounds, (low, high) on any of x, y, z and r = hypot(x, y)."""

    bounds: dict[str, tuple[float, float]]

    def __str__(self) -> str:
        return toml_value({axis: _shortest(ends) for axis, ends in self.bounds.items()})


Region = tuple[str | Selector, ...]


def region(value: Any, where: Where) -> Region:
    parts = value if is_list(value) else [value]
    if not len(parts):
        raise refusal(value, where, "at least one name or selector")
    return tuple(_part(part, where) for part in parts)


def _part(value: Any, where: Where) -> str | Selector:
    if isinstance(value, str) and value.strip():
        return text(value, where)
    bounds = value.bounds if isinstance(value, Selector) else value
    if not isinstance(bounds, Mapping) or not bounds:
        raise refusal(bounds, where, "a name in quotes, a selector such as { x = 0 }, or a list of those")
    bounds = known_entries(bounds, COORDINATES, where)
    return Selector({axis: _ends(ends, (*where, axis)) for axis, ends in bounds.items()})


def _ends(value: Any, where: Where) -> tuple[float, float]:
    low, high = interval(value, where) if is_list(value) else (number(value, where),) * 2
    if where[-1] == "r" and low < 0:
        raise refusal(value, where, "zero or more")
    return low, high


def _shortest(ends: Any) -> Any:
    return ends[0] if is_list(ends) and ends[0] == ends[-1] else ends
