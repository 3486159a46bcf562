"""Arithmetic in x, y and z. Python parses it, and only the nodes listed here are given a meaning."""

import ast
import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, reduce
from typing import Any

import numpy as np

from parlimit.arrays import Floats
from parlimit.case.notation import Where, dotted, shown
from parlimit.case.values import COMMA_ADVICE, number, unquoted
from parlimit.errors import InputError, suggestion
from parlimit.text import counted

Scalar = float | str  # a number or an expression

AXES = ("x", "y", "z")
MAX_LENGTH = 2000
MAX_DEPTH = 100

_OPERATORS: dict[type, np.ufunc] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.UAdd: np.positive,
    ast.USub: np.negative,
}
_FUNCTIONS: dict[str, np.ufunc] = {
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
    "atan2": np.arctan2,
    "sinh": np.sinh,
    "cosh": np.cosh,
    "tanh": np.tanh,
    "sqrt": np.sqrt,
    "exp": np.exp,
    "log": np.log,
    "log10": np.log10,
    "abs": np.abs,
    "sign": np.sign,
    "min": np.minimum,
    "max": np.maximum,
    "hypot": np.hypot,
}
_VARIADIC = ("min", "max", "hypot")

_Function = Callable[[Floats], Any]  # of points (..., dim)


@dataclass(frozen=True)
class _Expression:
    function: _Function
    axes: frozenset[str]


def scalar(value: Any, where: Where) -> Scalar:
    """Reads a number or an expression."""
    if not isinstance(value := unquoted(value, where), str):
        return number(value, where)
    try:
        if not axes_in(value):
            evaluate(value, np.zeros(3))
    except InputError as error:
        raise InputError(f"{dotted(where)}: {error}") from None
    return str(value)


def axes_in(value: Scalar) -> frozenset[str]:
    """The coordinates on which a value depends."""
    return _parse(value).axes if isinstance(value, str) else frozenset()


def is_zero(value: Scalar) -> bool:
    return not axes_in(value) and not evaluate(value, np.zeros(3))


def evaluate(value: Scalar, points: Floats) -> Floats:
    """A number or an expression at points (..., dim), as an array (...)."""
    points = np.asarray(points, dtype=float)
    if not isinstance(value, str):
        return np.full(points.shape[:-1], value, dtype=float)
    expression = _parse(value)
    if missing := expression.axes.difference(AXES[: points.shape[-1]]):
        raise InputError(f"The expression {shown(value)} uses {min(missing)}, which this model does not have.")
    with np.errstate(all="ignore"):
        values = np.full(points.shape[:-1], expression.function(points), dtype=float)
    if not (finite := np.isfinite(values)).all():
        point = ", ".join(f"{coordinate:.6g}" for coordinate in points[~finite][0])
        place = f" at ({point})" if expression.axes else ""
        raise InputError(f"The expression {shown(value)} is not finite{place}.")
    return values


@lru_cache(maxsize=256)
def _parse(text: str) -> _Expression:
    try:
        tree = _tree(text)
        names = frozenset(node.id for node in ast.walk(tree) if isinstance(node, ast.Name))
        return _Expression(_translate(tree, depth=0), names.intersection(AXES))
    except InputError as error:
        raise InputError(f"The expression {shown(text)} {error}") from None


def _tree(text: str) -> ast.expr:
    if len(text) > MAX_LENGTH:
        raise InputError(f"is longer than {MAX_LENGTH} characters.")
    text = re.sub("[\u2212\u2013]", "-", text)
    # Python would drop what follows a #, and would read a superscript as part of a name.
    if stray := re.search(r"[^A-Za-z0-9_\s.,()+*/^-]", text):
        raise InputError(f"cannot contain {shown(stray[0])}.")
    # Replaced before parsing, since Python's ^ binds more loosely than + does.
    text = " ".join(text.lower().replace("^", "**").split())
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(text, mode="eval").body
    except SyntaxError:
        raise InputError("is not valid arithmetic. Check its brackets, and write products with *.") from None
    except (RecursionError, MemoryError):
        raise InputError(f"is nested more than {MAX_DEPTH} deep.") from None
    _check_commas(tree, text)
    return tree


def _check_commas(tree: ast.expr, text: str) -> None:
    """min, max and hypot take any number of arguments, so they would take 0,5 for two without complaint."""
    calls = [node for node in ast.walk(tree) if isinstance(node, ast.Call) and len(node.args) > 2]
    ends = {argument.end_col_offset for call in calls for argument in call.args}
    for doubt in re.finditer(r"(?<![\w.])(\d+),\d+(?![\d.])", text):
        if doubt.end(1) in ends:
            raise InputError(f"has {doubt[0]}. {COMMA_ADVICE} If they are two numbers, put a space after the comma.")


def _translate(node: ast.expr, depth: int) -> _Function:
    if depth > MAX_DEPTH:
        raise InputError(f"is nested more than {MAX_DEPTH} deep.")
    match node:
        case ast.Constant(value=value) if type(value) in (int, float):
            constant = float(str(value))  # an integer beyond the range of floats becomes inf
            return lambda points: constant
        case ast.Name(id="pi"):
            return lambda points: np.pi
        case ast.Name(id=name) if name in AXES:
            return lambda points: points[..., AXES.index(name)]
        case ast.Name(id=name):
            raise InputError(f"has the unknown name {name}. {suggestion(name, (*AXES, 'pi'))}")
        case ast.UnaryOp(op=operator, operand=operand) if type(operator) in _OPERATORS:
            return _applied(_OPERATORS[type(operator)], [operand], depth)
        case ast.BinOp(left=left, op=operator, right=right) if type(operator) in _OPERATORS:
            return _applied(_OPERATORS[type(operator)], [left, right], depth)
        case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
            return _applied(_function(name, len(arguments)), arguments, depth)
        case ast.Tuple():
            raise InputError("must be one value. Write decimals with a point, and vectors as lists.")
    raise InputError("may hold only numbers, x, y, z, pi, functions and + - * / ^.")


def _function(name: str, count: int) -> np.ufunc:
    if name not in _FUNCTIONS:
        advice = "The natural logarithm is log." if name == "ln" else suggestion(name, _FUNCTIONS)
        raise InputError(f"has the unknown function {name}. {advice}")
    function = _FUNCTIONS[name]
    if count < function.nin or (count > function.nin and name not in _VARIADIC):
        takes = f"{function.nin} or more" if name in _VARIADIC else function.nin
        raise InputError(f"gives {name} {counted(count, 'argument')}, but it takes {takes}.")
    return function


def _applied(function: np.ufunc, nodes: list[ast.expr], depth: int) -> _Function:
    operands = [_translate(node, depth + 1) for node in nodes]
    if function.nin == 1:
        return lambda points: function(operands[0](points))
    return lambda points: reduce(function, (operand(points) for operand in operands))
