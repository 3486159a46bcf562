"""Gmsh files, 2.2 and 4.1, ASCII and binary.

meshio parses the sections, but they are put together here: `meshio.read` keeps one group for each entity and
one dimension for each name, fails on elements outside any group, and accepts a file that was cut short.
"""

import codecs
import io
import os
import re
import tempfile
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from meshio import CellBlock, ReadError
from meshio._common import num_nodes_per_cell
from meshio._mesh import topological_dimension
from meshio.gmsh import _gmsh22, _gmsh41
from meshio.gmsh.common import _fast_forward_to_end_block, _gmsh_to_meshio_order, _gmsh_to_meshio_type
from meshio.gmsh.main import _read_header

from parlimit.arrays import Floats, Integers
from parlimit.errors import InputError
from parlimit.mesh.formats import gmsh_data
from parlimit.mesh.formats.conventions import places_of, repeat_warnings
from parlimit.mesh.source import Elements, Source, unsupported
from parlimit.parallel import unique_rows
from parlimit.text import decode

topological_dimension.setdefault("wedge15", 3)  # meshio knows the cell, but leaves it out of this table

Run = tuple[CellBlock, Integers, list[int]]  # elements, their numbers, and their physical tags
Names = dict[tuple[int, int], str]  # by dimension and physical tag


class _StrictFile(io.BufferedReader):
    """meshio iterates over a file only to skip to the end of a section: insist that nothing is skipped."""

    def __iter__(self) -> Iterator[bytes]:
        while line := self.readline():
            if line.strip() and not line.lstrip().startswith(b"$End"):
                raise ValueError("the section is longer than it says")
            yield line
        raise ValueError("the section has no end")


@contextmanager
def _opened(path: Path) -> Iterator[_StrictFile]:
    """The file itself if it is binary, and else a copy of its text in plain UTF-8: meshio needs a real file."""
    with _StrictFile(io.FileIO(path)) as file:
        head = file.read(4096)
        file.seek(3 * head.startswith(codecs.BOM_UTF8))
        if re.search(rb"\$MeshFormat\s+\S+\s+1\s", head):
            yield file
            return
    with tempfile.TemporaryFile() as copy:
        copy.write(_plain(decode(path.read_bytes())).encode())
        copy.flush()
        with _StrictFile(io.FileIO(copy.fileno(), closefd=False)) as file:
            file.seek(0)
            yield file


def _plain(text: str) -> str:
    text = text.replace("\u00a0", " ").replace("\u202f", " ").replace("\u2212", "-")
    return re.sub("\u201c|\u201d|\u201e", '"', text)


def read_gmsh(path: Path) -> Source:
    with _opened(path) as file, warnings.catch_warnings():
        warnings.simplefilter("error")  # NumPy only warns when it meets a word among the numbers
        found = _read_sections(file)
    if "Elements" not in found:
        raise InputError("the file has no $Elements section: it is cut short, or was saved before meshing.")
    points, node_tags = found["Nodes"]
    names: Names = found.get("PhysicalNames", {})
    names |= _stand_in_names(found["Elements"], names)
    elements = []
    for block, numbers, tags in found["Elements"]:
        if block.data.min() < 0 or block.data.max() >= len(points):
            raise InputError("an element uses a node that the file does not list.")
        regions = tuple(names[block.dim, tag] for tag in tags)
        if block.type == "wedge18":  # which meshio leaves in Gmsh's order
            block = CellBlock("wedge15", _gmsh_to_meshio_order("wedge15", block.data[:, :15]))
        elements.append(Elements(block.type, block.dim, block.data.astype(np.int64), numbers, regions))
    fields, faults = gmsh_data.nodal_fields(found.get("data", ()), node_tags + 1)
    dim = max((group.dim for group in elements), default=0)
    repeats = sum(len(group.numbers) - len(np.unique(group.numbers)) for group in elements if group.dim == dim)
    regions = tuple(dict.fromkeys(names.values()))
    return Source(points, tuple(elements), regions, fields, faults, warnings=repeat_warnings(repeats))


def _stand_in_names(runs: list[Run], names: Names) -> Names:
    """A group with no name goes by its number, or as "curve 1" and "surface 1" where that is ambiguous."""
    unnamed = sorted({(block.dim, tag) for block, _, tags in runs for tag in tags} - names.keys())
    uses = Counter([*names.values(), *(str(tag) for _, tag in unnamed)])
    words = ("point", "curve", "surface", "volume")
    return {(dim, tag): str(tag) if uses[str(tag)] == 1 else f"{words[dim]} {tag}" for dim, tag in unnamed}


def _groups(tags: Iterable[int]) -> list[int]:
    """A negative tag only reverses the entity, and zero stands for no group."""
    return [abs(int(tag)) for tag in tags if tag]


def _read_sections(file: _StrictFile) -> dict[str, Any]:
    found: dict[str, Any] = {}
    while line := file.readline():
        if not line.strip():
            continue
        section = line.strip()[1:].decode(errors="replace")
        if "MeshFormat" not in found and line.strip() not in (b"$MeshFormat", b"$Comments"):
            raise InputError("this is not a Gmsh mesh, which starts with $MeshFormat.")
        if not line.lstrip().startswith(b"$"):
            raise InputError("the file is damaged: there is text between its sections.")
        if section in found and section != "MeshFormat":  # data that were appended bring their own
            raise InputError(f"the file has more than one ${section} section.")
        start = file.tell()
        try:
            if section in gmsh_data.SECTIONS:
                found.setdefault("data", []).append(gmsh_data.read_data(file, section, found["MeshFormat"][1]))
            elif (content := _read_section(file, section, found)) is not None:
                found[section] = content
        except InputError:
            raise
        except Exception as error:  # what meshio raises on a broken file is accidental, and of any type
            cause = error.args[0] if error.args else None
            if isinstance(error, KeyError) and isinstance(cause, str) and cause in num_nodes_per_cell:
                raise unsupported(cause) from None
            if isinstance(error, ReadError) and "parametric" in str(cause):
                raise InputError("the nodes are parametric. Save with Mesh.SaveParametric = 0.") from None
            _refuse_commas(file, start)
            raise InputError(f"the file is cut short or damaged in its {'$' + section[:40]!r} section.") from None
    if not found:
        raise InputError("the file is empty.")
    return found


def _refuse_commas(file: _StrictFile, start: int) -> None:
    """Name the first number with a comma in the section from `start` on, if it has one."""
    file.seek(0)
    first = file.read(start).count(b"\n") + 1
    for number, line in enumerate(iter(file.readline, b""), first):
        if line.startswith(b"$") or b"\0" in line:
            return
        if b'"' not in line and (found := re.search(rb"[-\d.]{1,30},\d{1,30}", line)):
            raise InputError(f"line {number} has {found[0].decode()}. Write a decimal comma as a point.") from None


def _read_section(file: _StrictFile, section: str, found: dict[str, Any]) -> Any:
    """What a section holds, or None for one that is of no use here."""
    if section == "MeshFormat":
        version, size, is_ascii = _read_header(file)
        if version not in ("2", "2.0", "2.1", "2.2", "4.1"):
            raise InputError(f"Gmsh format {version!r} is not supported. Save the mesh as 4.1 or 2.2.")
        return version == "4.1", is_ascii, size
    is_modern, is_ascii, size = found.get("MeshFormat", (None, None, None))
    match section:
        case "PhysicalNames":
            return _read_names(file)
        case "Entities":
            return _gmsh41._read_entities(file, is_ascii, size)[0]
        case "PartitionedEntities":
            raise InputError("the mesh is partitioned. Save it whole: parlimit makes its own partition.")
        case "Nodes":
            return _read_nodes(file, is_modern, is_ascii, size)
        case "Elements" if is_modern:
            return list(_read_elements_41(file, found["Nodes"][1], found.get("Entities"), is_ascii, size))
        case "Elements":
            return list(_read_elements_22(file, found["Nodes"][1], is_ascii))
    gmsh_data.rest_of(file, section)
    return None


def _read_names(file: _StrictFile) -> Names:
    names = {}
    for _ in range(int(file.readline())):
        dim, tag, quoted = file.readline().split(maxsplit=2)
        names[int(dim), abs(int(tag))] = gmsh_data.unquoted(quoted)
    _fast_forward_to_end_block(file, "PhysicalNames")
    return {group: name for group, name in names.items() if name}


def _read_nodes(file: _StrictFile, is_modern: bool, is_ascii: bool, size: int) -> tuple[Floats, Integers]:
    """The points, and their tags less one."""
    if is_modern:
        start = file.tell()
        if np.fromfile(file, f"u{size}", 2, sep=" " if is_ascii else "")[1] > os.fstat(file.fileno()).st_size:
            raise ValueError("the file has no room for so many nodes")
        file.seek(start)
        points, tags, _ = _gmsh41._read_nodes(file, is_ascii, size)
    else:
        points, tags = _gmsh22._read_nodes(file, is_ascii)
        tags = tags.astype(np.int64) - 1
    if tags.min(initial=0) < 0 or len(np.unique(tags)) < len(tags):
        raise InputError("the node numbers are not all positive and distinct.")
    return points, tags


def _read_elements_41(file: _StrictFile, tags: Integers, groups: Any, is_ascii: bool, size: int) -> Iterator[Run]:
    read, order = partial(np.fromfile, file, sep=" " if is_ascii else ""), np.argsort(tags)
    blocks, missing, _, _ = map(int, read(f"u{size}", 4))
    for _ in range(blocks):
        (dim, entity, code), (count,) = read("i4", 3), map(int, read(f"u{size}", 1))
        kind, missing = _gmsh_to_meshio_type[code], missing - count
        width = 1 + num_nodes_per_cell[kind]
        table = read(f"u{size}", count * width).reshape(count, width).astype(np.int64)
        if count:
            nodes = places_of(_gmsh_to_meshio_order(kind, table[:, 1:]) - 1, tags, order)
            numbers = _first_numbers(table[:, 0], nodes, np.full(count, entity)) if dim == 2 else table[:, 0]
            yield CellBlock(kind, nodes), numbers, _groups(groups[dim][entity] if groups else [])
    if missing:
        raise ValueError("the blocks do not add up")
    _fast_forward_to_end_block(file, "Elements")


def _read_elements_22(file: _StrictFile, tags: Integers, is_ascii: bool) -> Iterator[Run]:
    count, start = int(file.readline()), file.tell()
    runs: list[tuple[str, Integers]] = []
    labels: dict[str, Any] = {}  # by kind, each element's list of tags
    (_gmsh22._read_cells_ascii if is_ascii else _gmsh22._read_cells_binary)(file, runs, labels, count)
    numbers = 1 + np.arange(sum(len(nodes) for _, nodes in runs))  # as Gmsh writes them
    if is_ascii:  # on a line that lacks a node, meshio takes a tag for one
        length = file.tell() - start
        words = sum(nodes.size for _, nodes in runs) + sum(sum(map(len, rows)) for rows in labels.values())
        file.seek(start)
        lines = file.read(length).splitlines()
        if sum(len(line.split()) for line in lines) != words + 3 * count:
            raise ValueError("a line has the wrong length")
        numbers = np.array([int(line.split(maxsplit=1)[0]) for line in lines])
    _fast_forward_to_end_block(file, "Elements")

    by_kind, first = defaultdict(list), 0
    for kind, nodes in runs:
        by_kind[kind].append(np.column_stack([numbers[first : first + len(nodes)], nodes]))
        first += len(nodes)
    order = np.argsort(tags)
    for kind, pieces in by_kind.items():
        table = np.vstack(pieces)
        nodes = places_of(_gmsh_to_meshio_order(kind, table[:, 1:]), tags, order)
        physical = np.array([row[0] if len(row) else 0 for row in labels[kind]])
        entities = np.array([row[1] if len(row) > 1 else 0 for row in labels[kind]])
        numbers = _first_numbers(table[:, 0], nodes, entities)
        for tag in np.unique(physical):
            yield CellBlock(kind, nodes[physical == tag]), numbers[physical == tag], _groups([tag])
        if len(np.unique(physical[entities == 0])) > 1:  # not from Gmsh, so a repeat in another group may be a layer
            yield CellBlock(kind, nodes[entities == 0]), numbers[entities == 0], []


def _first_numbers(numbers: Integers, nodes: Integers, entities: Integers) -> Integers:
    """Only an element of another entity is another.

    Format 2.2 repeats an element under a new number for each group, and Gmsh keeps those when it converts to 4.1.
    """
    places = unique_rows(np.column_stack([entities, np.sort(nodes)]))[1]
    return numbers[np.unique(places, return_index=True)[1][places]]
