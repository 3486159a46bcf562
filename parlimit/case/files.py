"""Cases from and to TOML."""

import codecs
import re
import tomllib
from collections.abc import Iterator, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from parlimit.case.case import FORMAT, Case, known_format
from parlimit.case.notation import Where, dotted, shown, toml_value
from parlimit.case.overrides import apply_override
from parlimit.case.random import described, is_scipy
from parlimit.case.schema import Table, entries_of, read_entries
from parlimit.errors import InputError, suggestion

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def load_case(path: str | PathLike[str], overrides: Sequence[str] = ()) -> Case:
    """Read a case file. Each override is KEY=VALUE, and acts as if the file said so."""
    path = Path(path)
    document = _parse(_decode(_read(path), path), shown(path, width=500))
    for override in [overrides] if isinstance(overrides, str) else overrides:
        apply_override(document, override)
    return _build(document, path.parent)


def case_from_toml(text: str, folder: str | PathLike[str] = ".") -> Case:
    """The case that a file with this text would hold if it lay in `folder`."""
    return _build(_parse(text, "The case"), Path(folder))


def case_to_toml(case: Case) -> str:
    """A case file that reads back as the same case from any folder. It spells out the defaults.

    A SciPy distribution is only described, beside its mean and deviation.
    """
    return "\n".join(_lines(case, ())) + "\n"


def _read(path: Path) -> bytes:
    name = shown(path, width=500)
    try:
        return path.read_bytes()
    except IsADirectoryError:
        raise InputError(f"{name} is a folder, not a case file.") from None
    except FileNotFoundError:
        others = sorted(other.name for other in path.parent.glob("*.toml") if other.name.isprintable())
        advice = f" {suggestion(path.name, others)}" if others else ""
        raise InputError(f"The case file {name} does not exist.{advice}") from None
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read the case file {name}: {getattr(error, 'strerror', error)}.") from None


def _decode(data: bytes, path: Path) -> str:
    encoding = next((encoding for mark, encoding in _MARKS.items() if data.startswith(mark)), "utf-8")
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, errors="replace").count("\n") + 1
        problem = f"is not {encoding.upper()} text at line {line}"
    else:
        if "\0" not in text:
            return text
        problem = "is binary, or UTF-16 without a byte-order mark"
    raise InputError(f"{shown(path, width=500)} {problem}. A case file is TOML, saved as UTF-8.")


def _parse(text: str, source: str) -> dict[str, Any]:
    text = re.sub(r"\r+\n|\r", "\n", text.lstrip("\ufeff"))
    try:
        return tomllib.loads(text if text.endswith("\n") else f"{text}\n")
    except (ValueError, RecursionError) as error:
        place = re.search(r"at line (\d+)", str(error))
        lines = text.split("\n")
        quote = f" The line reads: {_printable(lines[int(place[1]) - 1].strip())}" if place else ""
        raise InputError(f"{source} is not valid TOML: {error}.{quote}") from None


def _printable(line: str) -> str:
    return "".join(character if character.isprintable() else ascii(character)[1:-1] for character in line[:120])


def _build(document: dict[str, Any], folder: Path) -> Case:
    known_format(document.get("format", FORMAT), ("format",))  # first, as a newer format has unknown keys
    mesh = document.get("mesh")
    if isinstance(mesh, dict) and isinstance(mesh.get("file"), str) and mesh["file"].strip():
        mesh["file"] = folder / mesh["file"]
    return Case(**read_entries(Case, document, ()))


def _holds_tables(value: object) -> bool:
    return isinstance(value, dict) and all(isinstance(item, Table) for item in value.values())


def _lines(table: Table, where: Where) -> Iterator[str]:
    if where:
        yield f"\n[{dotted(where)}]"
    entries = entries_of(table)
    for name, value in entries.items():
        if not isinstance(value, Table) and not _holds_tables(value) and value != ():
            yield f"{name} = {toml_value(described(value) if is_scipy(value) else value)}"
    for name, value in entries.items():
        if isinstance(value, Table):
            yield from _lines(value, (*where, name))
        elif _holds_tables(value):
            for label, item in value.items():
                yield from _lines(item, (*where, name, label))
