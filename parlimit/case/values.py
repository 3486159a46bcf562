"""Readers: each takes a value from TOML or Python and returns its one normal form, or refuses it."""

import math
import re
import sys
import unicodedata
from collections.abc import Callable, Mapping
from numbers import Integral, Real
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from parlimit.case.notation import Where, dotted, shown
from parlimit.errors import InputError, suggestion
from parlimit.text import find_file, fold

Reader = Callable[[Any, Where], Any]

NUMBER = re.compile(r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?", re.ASCII)
COMMA_ADVICE = "Write a decimal comma as a point, and leave out separators of thousands."


def refusal(value: object, where: Where, expected: str, advice: str = "") -> InputError:
    return InputError(f"{dotted(where)} must be {expected}, not {shown(value)}. {advice}".rstrip())


def is_list(value: Any) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def unquoted(value: Any, where: Where) -> Any:
    """The number that a text spells, or else the value as it is."""
    if not isinstance(value, str):
        return value
    word = re.sub("[\u2212\u2013]", "-", value.strip())
    if NUMBER.fullmatch(word):
        return int(word) if re.fullmatch(r"[-+]?\d{1,20}", word) else float(word)
    if re.fullmatch(r"[-+]?\d[\d.]*(?:[,'\u2019\s]\d[\d.]*)+(?:[eE][-+]?\d+)?", word):
        raise refusal(value, where, "a number", COMMA_ADVICE)
    return value


def number(value: Any, where: Where) -> float:
    value = unquoted(value, where)
    if isinstance(value, bool) or not isinstance(value, Real):
        raise refusal(value, where, "a number")
    if (isinstance(value, int) and abs(value) > sys.float_info.max) or not math.isfinite(value):
        raise refusal(value, where, "a finite number")
    return float(value)


def positive(value: Any, where: Where) -> float:
    if (found := number(value, where)) <= 0:
        raise refusal(value, where, "positive")
    return found


def between(low: float, high: float) -> Reader:
    def read(value: Any, where: Where) -> float:
        if not low < (found := number(value, where)) < high:
            raise refusal(value, where, f"above {low} and below {high}")
        return found

    return read


def whole(low: int, high: int) -> Reader:
    def read(value: Any, where: Where) -> int:
        value = unquoted(value, where)
        if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
            raise refusal(value, where, f"a whole number from {low} to {high}")
        return int(value)

    return read


def flag(value: Any, where: Where) -> bool:
    if isinstance(value, str) and fold(value) in ("true", "false"):
        return fold(value) == "true"
    if not isinstance(value, bool | np.bool_):
        raise refusal(value, where, "true or false")
    return bool(value)


def text(value: Any, where: Where) -> str:
    if not isinstance(value, str):
        raise refusal(value, where, "text in quotes")
    if any("\ud800" <= character <= "\udfff" for character in value):
        raise refusal(value, where, "valid Unicode")
    return unicodedata.normalize("NFC", value)


def file_path(value: Any, where: Where) -> Path:
    """An absolute path, so that a case means the same from any folder."""
    name = str(value) if isinstance(value, PathLike) else value  # not composed: a file system tells the forms apart
    if not text(name, where).strip() or any(character < " " for character in name):
        raise refusal(value, where, "the path of a file")
    return find_file(Path(name).absolute())


def choice(*options: str) -> Reader:
    def read(value: Any, where: Where) -> str:
        if not isinstance(value, str):
            raise refusal(value, where, f"one of {', '.join(map(shown, options))}")
        if fold(value) not in options:
            raise InputError(f"{dotted(where)} cannot be {shown(value)}. {suggestion(value, options)}")
        return fold(value)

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
    named = renamed(value, lambda name: text(name, where), where)
    return {name: number(item, (*where, name)) for name, item in named.items()}


def renamed(given: Mapping[Any, Any], rename: Callable[[Any], str], where: Where) -> dict[str, Any]:
    """A table with each key in its proper spelling."""
    spellings: dict[str, str] = {}
    for name in given:
        if (first := spellings.setdefault(rename(name), name)) != name:
            raise InputError(f"{dotted((*where, name))} is given twice, also as {shown(first)}. Keep one of them.")
    return {proper: given[name] for proper, name in spellings.items()}


def interval(value: Any, where: Where) -> tuple[float, float]:
    if not is_list(value) or len(value) != 2:
        advice = COMMA_ADVICE if is_list(value) and len(value) > 2 else ""
        raise refusal(value, where, "a pair [low, high]", advice)
    low, high = list_of(number)(value, where)
    if low > high:
        raise refusal(value, where, "in the order [low, high]")
    return low, high
