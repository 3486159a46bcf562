"""The (points, elements) of tests/meshes.py as Nastran, Exodus and MED files.

Middle nodes are placed from each format's own list of edges, not by the readers' tables.
"""

from itertools import product

import h5py
import numpy as np
import pytest
from scipy.io import netcdf_file

from parlimit.mesh.shapes import SHAPES
from parlimit.mesh.survey import survey
from tests.meshes import SIDES

_PATRAN_EDGES = {  # Nastran's and Exodus's
    "wedge": "12 23 31 14 25 36 45 56 64",
    "hexahedron": "12 23 34 41 15 26 37 48 56 67 78 85",
}
_EDGES = {
    "line": "12",
    "triangle": "12 23 31",
    "quadrilateral": "12 23 34 41",
    "tetrahedron": "12 23 31 14 24 34",
    "wedge": "12 23 31 45 56 64 14 25 36",
    "hexahedron": "12 23 34 41 56 67 78 85 15 26 37 48",
}
_EXODUS_SIDES = {
    "triangle": "12 23 31",
    "quadrilateral": "12 23 34 41",
    "tetrahedron": "124 234 143 132",
    "wedge": "1254 2365 1463 132 456",
    "hexahedron": "1265 2376 3487 1584 1432 5678",
}
_MED = {  # the linear and the quadratic type, and VTK's corners in MED's order
    "line": ("SE2", "SE3", "12"),
    "triangle": ("TR3", "TR6", "123"),
    "quadrilateral": ("QU4", "QU8", "1234"),
    "tetrahedron": ("TE4", "T10", "1324"),
    "wedge": ("PE6", "P15", "132465"),
    "hexahedron": ("HE8", "H20", "14325876"),
}


def _digits(text):
    return [[int(digit) - 1 for digit in word] for word in text.split()]


def _ordered(name, nodes, edges=None, corners=None):
    shape = SHAPES[name]
    corners = _digits(corners)[0] if corners else list(range(len(shape.corners)))
    middle = {frozenset(edge): len(corners) + at for at, edge in enumerate(shape.edges)}
    middles = [middle[frozenset((corners[a], corners[b]))] for a, b in _digits(edges or _EDGES[name])]
    return nodes[:, (corners + middles)[: nodes.shape[1]]] + 1


def _by_region(elements):
    """The nodes of each side of the box."""
    names = dict.fromkeys(name for *_, name in elements if name != "body")
    return {name: np.unique(np.concatenate([n.ravel() for _, n, own in elements if own == name])) for name in names}


def card(name, fields, style="small"):
    """One entry, on as many lines as it takes."""
    size, width = (4, 16) if style == "large" else (8, 8)
    texts = [f"{f:.{width - 3}f}" if isinstance(f, float) else str(f) for f in fields]
    rows = [texts[at : at + size] for at in range(0, len(texts), size)]
    heads = [name + "*", *"*" * len(rows)] if style == "large" else [name, *"+" * len(rows)]
    if style in ("free", "tabs"):
        separator = "," if style == "free" else "\t"
        return "\n".join(separator.join([h, *(t[:7] for t in row)]) for h, row in zip(heads, rows, strict=False))
    return "\n".join(h.ljust(8) + "".join(t.rjust(width) for t in row) for h, row in zip(heads, rows, strict=False))


def write_nastran(path, points, elements, style="large"):
    """The sides are sets of nodes. Node numbers have gaps."""
    lines, number = ["SOL 101", "CEND", "BEGIN BULK", "$ Femap Property 4 : body"], 0
    lines += [card("GRID", [3 * at, "", *point], style) for at, point in enumerate(points.tolist(), 1)]
    for shape, nodes, _ in (group for group in elements if group[2] == "body"):
        name = {"triangle": f"CTRIA{nodes.shape[1]}", "quadrilateral": f"CQUAD{nodes.shape[1]}", "wedge": "CPENTA"}
        name |= {"tetrahedron": "CTETRA", "hexahedron": "CHEXA"}
        for row in 3 * _ordered(shape, nodes, _PATRAN_EDGES.get(shape)):
            lines.append(card(name[shape], [number := number + 1, 4, *row], style))
    for at, (name, nodes) in enumerate(_by_region(elements).items(), 1):
        lines += [f'$HMSET {at} 1 "{name}"', card("SET1", [at, *(3 * nodes + 3)], style)]
    path.write_text("\n".join([*lines, "ENDDATA", ""]))
    return path


def _padded(names, width=33):
    return np.array([list((name.encode() + b"  \0junk").ljust(width, b"\0")) for name in names], "u1").view("S1")


def exodus_variables(points, elements):
    """A block for each shape, and side sets. A pair is a table of nodes and its element type."""
    body, found = [group for group in elements if group[2] == "body"], {}
    variables = {f"coord{axis}": values for axis, values in zip("xyz", points.T, strict=False)}
    count = 0
    for at, (shape, nodes, _) in enumerate(body, 1):
        prefix = {"triangle": "TRI", "quadrilateral": "QUAD", "tetrahedron": "TETRA", "hexahedron": "HEX"}
        table = _ordered(shape, nodes, _PATRAN_EDGES.get(shape))
        variables[f"connect{at}"] = table, f"{prefix.get(shape, 'WEDGE')}{nodes.shape[1]}"
        for row in nodes:
            count += 1
            found |= {frozenset(row[c]): (count, s) for s, c in enumerate(_digits(_EXODUS_SIDES[shape]), 1)}
    names = list(_by_region(elements))
    for at, name in enumerate(names, 1):
        rows = [row[: len(SHAPES[s].corners)] for s, nodes, own in elements if own == name for row in nodes]
        variables[f"elem_ss{at}"], variables[f"side_ss{at}"] = np.transpose([found[frozenset(row)] for row in rows])
    numbers = {"eb_prop1": 10 + np.arange(len(body)), "ss_prop1": 1 + np.arange(len(names))}
    return variables | numbers | {"ss_names": names}


def write_exodus(path, variables, version=2):
    """Version 1 is classic netCDF, 2 has 64-bit offsets, and 4 is HDF5."""
    count = sum(len(value[0]) for value in variables.values() if isinstance(value, tuple))
    with h5py.File(path, "w") if version == 4 else netcdf_file(path, "w", version=version) as file:
        file.create_dataset("num_elem", (count,), "f4") if version == 4 else file.createDimension("num_elem", count)
        for key, value in variables.items():
            value, kind = value if isinstance(value, tuple) else (value, None)
            value = _padded(value) if "name" in key else np.asarray(value)
            value = value.astype("i4") if value.dtype.kind == "i" else value
            if version == 4:
                file.create_dataset(key, data=value).attrs.update({"elem_type": np.bytes_(kind)} if kind else {})
                continue
            axes = [f"{key}_{axis}" for axis in range(value.ndim)]
            for axis, size in zip(axes, value.shape, strict=True):
                file.createDimension(axis, size)
            table = file.createVariable(key, value.dtype, axes)
            table[:] = value
            if kind:
                table.elem_type = kind
    return path


def med_family(file, where, number, groups):
    family = file.create_group(f"{where}/FAM_{number}")
    family.attrs["NUM"] = number
    family.create_dataset("GRO/NOM", (len(groups),), "(80,)i1")[...] = [
        np.frombuffer(group.encode().ljust(80), "i1") for group in groups
    ]


MED_STEP = "ENS_MAA/part/-0000000000000000001-0000000000000000001"


def write_med(path, points, elements, version=4):
    numbers = {name: -at for at, name in enumerate(dict.fromkeys(name for *_, name in elements), 1)}
    with h5py.File(path, "w") as file:
        mesh = file.create_group(MED_STEP if version > 2 else "ENS_MAA/part")
        mesh.attrs.update(NDT=-1, NOR=-1)
        mesh.create_dataset("NOE/COO", data=points.T.ravel()).attrs["NBR"] = len(points)
        for shape in dict.fromkeys(shape for shape, *_ in elements):
            own = [(nodes, name) for kind, nodes, name in elements if kind == shape]
            nodes = _ordered(shape, np.vstack([nodes for nodes, _ in own]), corners=_MED[shape][2])
            block = mesh.create_group(f"MAI/{_MED[shape][nodes.shape[1] > len(_MED[shape][2])]}")
            block.create_dataset("NOD", data=nodes.T.ravel()).attrs["NBR"] = len(nodes)
            block["FAM"] = np.concatenate([np.full(len(nodes), numbers[name]) for nodes, name in own])
        for name, number in numbers.items():
            med_family(file, "FAS/part/ELEME" if version > 2 else "ENS_MAA/part/FAS", number, [name])
    return path


def assert_is_unit_box(path, dim, body="body"):
    """Every middle node is on its edge, and each side's region is that whole side."""
    found = survey(path)
    assert found.measure == pytest.approx(1, abs=1e-9)
    assert found.mesh.warnings == ()
    assert found.covers(body)[0] == dim
    for part in found.mesh.parts:
        points = part.geometry[:, :, :dim]
        assert points[:, len(part.shape.corners) :] == pytest.approx(points[:, part.shape.edges].mean(axis=2))
    for axis, end in product(range(dim), (0, 1)):
        area = 0
        for piece in found.pieces(SIDES[axis][end], dim - 1):
            assert piece.points[..., axis] == pytest.approx(end)
            spans = np.delete(np.ptp(piece.points, axis=1), axis, axis=1)
            area += spans.prod(axis=1).sum() / (2 if piece.shape.name == "triangle" else 1)
        assert area == pytest.approx(1)
