"""Readers: each takes a value from TOML or Python and returns its one normal form, or refuses it."""

import math
import sys
from collections.abc import Callable, Mapping
from numbers import Integral, Real
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from parlimit.case.notation import Where, dotted, shown
from parlimit.errors import InputError, suggestion

Reader = Callable[[Any, Where], Any]


def refusal(value: object, where: Where, expected: str, advice: str = "") -> InputError:
    return InputError(f"{dotted(where)} must be {expected}, not {shown(value)}. {advice}".rstrip())


def is_list(value: Any) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def number(value: Any, where: Where) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise refusal(value, where, "a number")
    if (isinstance(value, int) and abs(value) > sys.float_info.max) or not math.isfinite(value):
        raise refusal(value, where, "a finite number")
    return float(value)


def positive(value: Any, where: Where) -> float:
    if number(value, where) <= 0:
        raise refusal(value, where, "positive")
    return float(value)


def between(low: float, high: float) -> Reader:
    def read(value: Any, where: Where) -> float:
        if not low < number(value, where) < high:
            raise refusal(value, where, f"above {low} and below {high}")
        return float(value)

    return read


def whole(low: int, high: int) -> Reader:
    def read(value: Any, where: Where) -> int:
        if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
            raise refusal(value, where, f"a whole number from {low} to {high}")
        return int(value)

    return read


def flag(value: Any, where: Where) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise refusal(value, where, "true or false")
    return bool(value)


def text(value: Any, where: Where) -> str:
    if not isinstance(value, str):
        raise refusal(value, where, "text in quotes")
    if any("\ud800" <= character <= "\udfff" for character in value):
        raise refusal(value, where, "valid Unicode")
    return str(value)


def file_path(value: Any, where: Where) -> Path:
    """An absolute path, so that a case means the same from any folder."""
    name = text(str(value) if isinstance(value, PathLike) else value, where)
    if not name.strip() or any(character < " " for character in name):
        raise refusal(value, where, "the path of a file", "Separate folders with /.")
    return Path(name).absolute()


def choice(*options: str) -> Reader:
    def read(value: Any, where: Where) -> str:
        if not isinstance(value, str):
            raise refusal(value, where, f"one of {', '.join(map(shown, options))}")
        if value not in options:
            raise InputError(f"{dotted(where)} cannot be {shown(value)}. {suggestion(value, options)}")
        return str(value)

    return read


def choices(*options: str) -> Reader:
    """Reads a list of distinct options, or one option on its own."""

    def read(value: Any, where: Where) -> tuple[str, ...]:
        chosen = tuple(choice(*options)(item, where) for item in (value if is_list(value) else [value]))
        if len(set(chosen)) < len(chosen):
            raise refusal(value, where, "a list without repeats")
        return chosen

    return read


def list_of(read_item: Reader) -> Reader:
    def read(value: Any, where: Where) -> tuple[Any, ...]:
        if not is_list(value):
            raise refusal(value, where, "a list in square brackets")
        return tuple(read_item(item, (*where, str(index))) for index, item in enumerate(value))

    return read


def numbers_by_name(value: Any, where: Where, may_be_empty: bool = False) -> dict[str, float]:
    if not isinstance(value, Mapping) or not (value or may_be_empty):
        raise refusal(value, where, "a table of numbers, as in { NAME = 1 }")
    return {text(name, where): number(item, (*where, name)) for name, item in value.items()}


def interval(value: Any, where: Where) -> tuple[float, float]:
    if not is_list(value) or len(value) != 2:
        raise refusal(value, where, "a pair [low, high]")
    low, high = list_of(number)(value, where)
    if low > high:
        raise refusal(value, where, "in the order [low, high]")
    return low, high
