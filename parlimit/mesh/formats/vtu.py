"""VTK's XML unstructured grids. meshio decodes the arrays; it would drop cells, and all pieces but the last."""

import lzma
import re
import zlib
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any, Literal
from xml.etree import ElementTree

import meshio
import numpy as np
from meshio.vtu import _vtu
from numpy.typing import NDArray

from parlimit.errors import InputError
from parlimit.mesh.formats.tagged import Arrays, Tagged, source_of
from parlimit.mesh.source import Source, unsupported

_KINDS = {  # VTK's types for each kind and number of nodes; those from 68 are its Lagrange cells
    (kind, size): types
    for kind, size, *types in (
        ("vertex", 1, 1, 2),
        ("line", 2, 3, 4, 68),
        ("line3", 3, 21, 68),
        ("triangle", 3, 5, 7, 69),
        ("triangle6", 6, 22, 69),
        ("quad", 4, 7, 8, 9, 70),
        ("quad8", 8, 23),
        ("quad9", 9, 28, 70),
        ("tetra", 4, 10, 71),
        ("tetra10", 10, 24, 71),
        ("wedge", 6, 13, 73),
        ("wedge15", 15, 26),
        ("wedge18", 18, 32),
        ("hexahedron", 8, 11, 12, 72),
        ("hexahedron20", 20, 25),
        ("hexahedron27", 27, 29),
        ("pyramid", 5, 14),
        ("pyramid13", 13, 27),
    )
}
_ORDERS = {8: [0, 1, 3, 2], 11: [0, 1, 3, 2, 4, 5, 7, 6]}  # of a pixel and a voxel
_DAMAGE = (SyntaxError, ValueError, LookupError, TypeError, AttributeError, AssertionError, zlib.error, lzma.LZMAError)


class _Decoder(_vtu.VtuReader):  # type: ignore[misc]
    def __init__(self, path: Path) -> None:
        content, self.raw = path.read_bytes(), None
        if appended := re.search(rb"<AppendedData[^>]*raw[^>]*>\s*_", content):
            content, self.raw = content[: appended.start()] + b"</VTKFile>", memoryview(content)[appended.end() :]
        root = ElementTree.fromstring(content)
        if root.get("type") != "UnstructuredGrid":
            raise InputError("it holds no unstructured grid.")
        self.compression = root.get("compressor")
        if self.compression not in (None, "vtkZLibDataCompressor", "vtkLZMADataCompressor"):
            raise InputError(f"it is packed by {self.compression}. Save it with ZLib.")
        self.header_type, self.byte_order = root.get("header_type", "UInt32"), root.get("byte_order")
        self.grid, self.appended_data = _vtu.get_grid(root)

    def arrays(self, piece: ElementTree.Element, section: str) -> dict[str, NDArray[Any]]:
        numeric = (each for each in piece.findall(f"{section}/DataArray") if each.get("type") != "String")
        return {each.get("Name", ""): self._values(each) for each in numeric}

    def _values(self, array: ElementTree.Element) -> NDArray[Any]:
        """Raw bytes are read here, since meshio can mix up their offsets."""
        if self.raw is None or array.get("format") != "appended":
            return self.read_data(array)
        order: Literal["<", ">"] = ">" if self.byte_order == "BigEndian" else "<"
        rest = self.raw[int(array.attrib["offset"]) :]
        word, kind = (np.dtype(name.lower()).newbyteorder(order) for name in (self.header_type, array.attrib["type"]))
        first = int(np.frombuffer(rest, word, 1)[0])  # the length, or the number of packed blocks
        if self.compression is None:
            content = bytes(rest[word.itemsize :][:first])
        else:
            ends = np.cumsum([(3 + first) * word.itemsize, *np.frombuffer(rest, word, 3 + first)[3:].tolist()])
            unpack = zlib.decompress if "ZLib" in self.compression else lzma.decompress
            content = b"".join(unpack(rest[start:end]) for start, end in pairwise(ends))
        return np.frombuffer(content, kind).reshape(-1, int(array.get("NumberOfComponents") or 1))


def read_vtu(path: Path) -> Source:
    try:
        return _source(_Decoder(path))
    except (*_DAMAGE, OverflowError, meshio.ReadError, _vtu.CorruptionError) as error:
        raise InputError(f"this is not a sound VTU file: {str(error).rstrip('.') or 'it is damaged'}.") from None


def _source(file: _Decoder) -> Source:
    points, at_points, blocks = list[NDArray[Any]](), list[Arrays](), list[Tagged]()
    for piece in file.grid.findall("Piece"):
        if int(piece.attrib["NumberOfCells"]):
            firsts = sum(map(len, points)), sum(len(block.nodes) for block in blocks)
            blocks += _blocks(file.arrays(piece, "Cells"), file.arrays(piece, "CellData"), *firsts)
            (coordinates,) = file.arrays(piece, "Points").values()
            points.append(coordinates.reshape(int(piece.attrib["NumberOfPoints"]), -1))
            at_points.append(file.arrays(piece, "PointData"))
    if not blocks:
        raise InputError("it has no cells.")
    joined = {name: np.concatenate([arrays[name] for arrays in at_points]) for name in at_points[0]}
    return source_of(np.vstack(points), blocks, joined)


def _blocks(cells: Arrays, arrays: Arrays, first_point: int, first_cell: int) -> Iterator[Tagged]:
    nodes, ends, types = (cells[name].astype(np.int64).ravel() for name in ("connectivity", "offsets", "types"))
    sizes = np.diff(ends, prepend=0)
    for code, size in np.unique(np.column_stack([types, sizes]), axis=0).tolist():
        kind = next((kind for (kind, count), codes in _KINDS.items() if count == size and code in codes), None)
        if kind is None:
            raise unsupported(f"VTK type {code} ({size} nodes)")
        rows = np.flatnonzero((types == code) & (sizes == size))
        own = first_point + nodes[ends[rows, None] - size + np.array(_ORDERS.get(code, range(size)))]
        yield Tagged(kind, own, first_cell + rows, {name: array[rows] for name, array in arrays.items()})
