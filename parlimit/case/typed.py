"""From a case as it was typed to strict TOML with the same lines, and the line of each key."""

import re
import tomllib
from dataclasses import dataclass, field

from parlimit.case.notation import Where, toml_value
from parlimit.case.values import COMMA_ADVICE, NUMBER
from parlimit.errors import InputError
from parlimit.text import fold

_DOUBLE, _SINGLE = "\u201c\u201d\u201e\u201f\u00ab\u00bb", "\u2018\u2019\u201a\u201b"  # typographic quotes
_INVISIBLE = "\u200b\u200e\u200f\u2060\ufeff"
_TOKEN = re.compile(
    rf"""(?P<comment>\#[^\n]*)
    |(?P<space>(?:[^\S\n]|[{_INVISIBLE}])+)
    |(?P<long>"{{3}}(?:[^\\]|\\.)*?"{{3,5}}|'{{3}}.*?'{{3,5}})
    |(?P<string>"(?:[^"\\\n]|\\[^\n])*"|'[^'\n]*'
        |["{_DOUBLE}][^"{_DOUBLE}\n]*["{_DOUBLE}]|['{_SINGLE}][^'{_SINGLE}\n]*['{_SINGLE}])
    |(?P<word>[^\s\#"'=,\[\]{{}}{_DOUBLE}{_SINGLE}{_INVISIBLE}]+)
    |(?P<mark>.)""",
    re.VERBOSE | re.DOTALL,
)
_WITH_COMMA = re.compile(r"[-+]?(?:(?:\d+|\d{1,3}(?:\.\d{3})+),\d+(?:[eE][-+]?\d+)?|\d{1,3},\d{3}\.\d+)(?![\d.])")
_SPACED_COMMA = re.compile(r"(?<=\s),|,\s+[^\s\]]")
_PATH_WITH_ESCAPES = re.compile(r'(?:[^\\]|\\[\\"]|\\u[0-9a-fA-F]{4}|\\U[0-9a-fA-F]{8})*')


@dataclass
class _List:
    """A comma between digits parts two entries, unless the list parts others by a comma and a space."""

    doubt: tuple[int, str] | None = None  # the line and text of what may be one number
    is_spaced: bool = False


@dataclass
class _Scan:
    table: Where = ()
    key: Where = ()
    line: int = 1
    in_key: bool = True
    nesting: list[_List | None] = field(default_factory=list)  # None for an inline table
    lines: dict[Where, int] = field(default_factory=dict)


class DecimalCommaError(InputError):
    def __init__(self, line: int, number: str, advice: str = "") -> None:
        super().__init__(f"{number} looks like one number with a comma in it. {COMMA_ADVICE}{advice}")
        self.line = line


def strict_toml(text: str) -> tuple[str, dict[Where, int]]:
    """Whatever cannot be mended is left for the TOML parser to refuse. The keys of the lines are folded."""
    scan, pieces = _Scan(), []
    for token in _TOKEN.finditer(text):
        piece = token[0]
        match token.lastgroup:
            case "comment":
                piece = ""
            case "space":
                piece = " " * len(piece)
            case "string":
                piece = _string(scan, piece)
            case "word" if scan.in_key:
                piece = ".".join(part and _key(scan, part) for part in piece.split("."))
            case "word":
                piece = _word(scan, token)
            case "mark":
                _mark(scan, token)
        scan.line += token[0].count("\n")
        pieces.append(piece)
    return "".join(pieces), scan.lines


def _key(scan: _Scan, name: str) -> str:
    if scan.nesting:
        scan.key = (fold(name),)
        return toml_value(name)
    scan.key = (*scan.key, fold(name))
    where = (*scan.table, *scan.key)
    scan.lines.setdefault(where, scan.line)
    return toml_value(where[0] if len(where) == 1 else name)  # so [Load.a] and [load.b] are in one table


def _string(scan: _Scan, quoted: str) -> str:
    content = quoted[1:-1]
    is_path = scan.key[-1:] == ("file",) and not scan.in_key
    if quoted[0] in f'"{_DOUBLE}' and (not is_path or _PATH_WITH_ESCAPES.fullmatch(content)):
        try:
            content = tomllib.loads(f'_ = "{content}"')["_"]
        except tomllib.TOMLDecodeError:  # its backslashes stand for themselves
            content = quoted[1:-1]
    return _key(scan, content) if scan.in_key else toml_value(content)


def _word(scan: _Scan, token: re.Match[str]) -> str:
    if doubt := _WITH_COMMA.match(token.string, token.start() + token[0].startswith(("\u2212", "\u2013"))):
        inner = scan.nesting[-1] if scan.nesting else None
        if inner:
            inner.doubt = inner.doubt or (scan.line, doubt[0])
            if re.match(r"0\d", doubt[0].partition(",")[2]) or token.string.startswith(";", doubt.end()):
                raise DecimalCommaError(*inner.doubt)
        elif not re.match(r"[^\S\n]*=", token.string[doubt.end() :]):  # as in { 1 = 20,2 = 80 }
            raise DecimalCommaError(scan.line, doubt[0])
    word = re.sub("[\u2212\u2013]", "-", token[0])
    if word.lower() in ("true", "false"):
        return word.lower()
    if NUMBER.fullmatch(word):  # TOML wants a digit on both sides of the point
        return re.sub(r"\.(?!\d)", ".0", re.sub(r"(?<!\d)\.", "0.", word))
    return word


def _mark(scan: _Scan, token: re.Match[str]) -> None:
    inner = scan.nesting[-1] if scan.nesting else None
    match token[0]:
        case "\n" if not scan.nesting:
            scan.key, scan.in_key = (), True
        case "=":
            if not scan.nesting:
                scan.lines[*scan.table, *scan.key] = scan.line  # of a key that is given twice, the second
            scan.in_key = False
        case "[" if scan.in_key:
            scan.table = ()
        case "]" if scan.in_key:
            scan.table = scan.key
        case "[" | "{":
            scan.in_key = token[0] == "{"
            scan.nesting.append(None if scan.in_key else _List())
        case "," if inner:
            inner.is_spaced |= bool(_SPACED_COMMA.match(token.string, token.start()))
        case ",":
            scan.in_key = bool(scan.nesting)
        case "]" | "}" if scan.nesting:
            scan.nesting.pop()
            scan.in_key = False
            if inner and inner.doubt and inner.is_spaced:
                raise DecimalCommaError(*inner.doubt, " If they are two numbers, put a space after the comma.")
