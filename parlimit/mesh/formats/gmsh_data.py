"""The data sections of a Gmsh file. A field that cannot be used is an error only when a case asks for it."""

import io
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from typing import BinaryIO

import numpy as np

from parlimit.arrays import Floats, Integers
from parlimit.mesh.formats.conventions import places_of, sound_and_faulty

SECTIONS = ("NodeData", "ElementData", "ElementNodeData")


@dataclass(frozen=True)
class Data:
    """One section: a field at one time step, or a part of that."""

    section: str
    name: str
    step: tuple[int, float]  # its number and time
    components: int
    count: int
    body: bytes
    is_ascii: bool


def unquoted(text: bytes) -> str:
    name = text.strip().removeprefix(b'"').removesuffix(b'"').strip()
    try:
        return name.decode()
    except UnicodeDecodeError:  # a wrong guess shows itself, as an unknown name
        return name.decode("cp1252", errors="replace")


def read_data(file: BinaryIO, section: str, is_ascii: bool) -> Data:
    content, name = io.BytesIO(rest_of(file, section)), ""

    def tags() -> list[bytes]:
        return list(islice(content, int(content.readline())))

    try:
        name = unquoted(tags()[0])
        time = float(next(iter(tags()), 0))
        step, components, count = map(int, tags()[:3])
    except (ValueError, IndexError):
        return Data(section, name, (0, 0.0), 1, 1, b"", is_ascii)  # its one row is found to be missing
    return Data(section, name, (step, time), components, count, content.read(), is_ascii)


def rest_of(file: BinaryIO, section: str) -> bytes:
    lines: list[bytes] = []
    end = f"$End{section}".encode()
    for line in iter(file.readline, b""):
        if line.strip() == end:
            return b"".join(lines)
        lines.append(line)
    raise ValueError("the section has no end")


def nodal_fields(sections: Sequence[Data], tags: Integers) -> tuple[dict[str, Floats], dict[str, str]]:
    """`Source.fields` and `Source.field_faults`, for the nodes with these (nodes,) tags."""
    by_name = defaultdict(list)
    for data in sections:
        by_name[data.name].append(data)
    return sound_and_faulty({name: _field(parts, tags) for name, parts in by_name.items() if name})


def _field(parts: Sequence[Data], tags: Integers) -> Floats | str:
    """The values, or what is wrong with them."""
    if other := {part.section for part in parts} - {"NodeData"}:
        return f"is given on the elements (${min(other)}). Save it at the nodes, as $NodeData"
    if (steps := len({part.step for part in parts})) > 1:
        return f"has {steps} time steps. Save each as a field with a name of its own"
    if other_counts := {part.components for part in parts} - {1}:
        return f"has {max(other_counts)} components at each node, not one"
    try:
        given, values = np.hstack([_rows(part) for part in parts])
    except ValueError:
        return "is cut short or damaged"
    nodes = places_of(given, tags, np.argsort(tags))
    if len(unknown := given[nodes < 0]):
        return f"has a value at node {unknown[0]:.15g}, which the file does not list"
    field = np.full(len(tags), np.nan)
    field[nodes] = values = np.where(np.isfinite(values), values, np.nan)
    if len(repeated := given[~np.isclose(field[nodes], values, rtol=1e-12, atol=0, equal_nan=True)]):
        return f"has two values at node {repeated[0]:.15g}"
    return field


def _rows(data: Data) -> Floats:
    """(2, count) tags and values. A binary tag is an int in most files, and a size_t in some."""
    if data.is_ascii:
        return np.array(data.body.split(), dtype=float).reshape(data.count, 2).T
    for kind in ("i4", "i8"):
        layout = np.dtype([("tag", kind), ("value", "f8")])
        if data.body[data.count * layout.itemsize :] in (b"\n", b"\r\n"):
            rows = np.frombuffer(data.body, layout, data.count)
            return np.array([rows["tag"], rows["value"]])
    raise ValueError("the section has the wrong length")
