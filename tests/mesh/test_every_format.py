"""One curved, quadratic model of wedges and hexahedra gives one load factor, whichever file it comes from."""

from dataclasses import replace

import h5py
import meshio
import numpy as np
import pytest
from meshio._mesh import topological_dimension

from parlimit import solve
from parlimit.case import Load, MeshSettings, Support
from tests.cases import build, bulge  # noqa: F401
from tests.mesh.writers import exodus_variables, write_exodus, write_med, write_nastran
from tests.meshes import box

TYPES = {  # meshio's name, XDMF's and Abaqus's
    "wedge": ("wedge15", "Wedge_15", "C3D15"),
    "hexahedron": ("hexahedron20", "Hexahedron_20", "C3D20"),
    "triangle": ("triangle6", "Triangle_6", None),
    "quadrilateral": ("quad8", "Quadrilateral_8", None),
}
TAGS = {"body": 1, "left": 2, "top": 3}


def write_abaqus(path, points, elements):
    lines, number = ["*NODE", *(f"{at}, {x}, {y}, {z}" for at, (x, y, z) in enumerate(points.tolist(), 1))], 0
    for shape, nodes, name in elements:
        if name != "body":
            lines += [f"*NSET, NSET={name}", *map(str, np.unique(nodes) + 1)]
            continue
        lines.append(f"*ELEMENT, TYPE={TYPES[shape][2]}")
        for row in (nodes + 1).tolist():
            lines += [f"{(number := number + 1)}, {str(row[:9])[1:-1]},", str(row[9:])[1:-1]]
    path.write_text("\n".join(lines) + "\n")
    return path


def write_vtu(path, points, elements):
    topological_dimension.setdefault("wedge15", 3)  # which meshio lacks
    cells = [(TYPES[shape][0], nodes) for shape, nodes, _ in elements]
    tags = [np.full(len(nodes), TAGS[name]) for _, nodes, name in elements]
    meshio.Mesh(points, cells, cell_data={"tag": tags}).write(path)
    return path


def write_xdmf(path, points, elements):
    with h5py.File(path.with_suffix(".h5"), "w") as file:

        def item(values):
            file[key := str(len(file))] = values
            return f'<DataItem Format="HDF">{path.stem}.h5:/{key}</DataItem>'

        geometry = f'<Geometry GeometryType="XYZ">{item(points)}</Geometry>'
        grids = "".join(
            f'<Grid>{geometry}<Topology TopologyType="{TYPES[shape][1]}">{item(nodes)}</Topology>'
            f'<Attribute Name="tag" Center="Cell">{item(np.full(len(nodes), TAGS[name]))}</Attribute></Grid>'
            for shape, nodes, name in elements
        )
    path.write_text(f'<Xdmf Version="3.0"><Domain>{grids}</Domain></Xdmf>')
    return path


def test_one_load_factor(build, tmp_path):  # noqa: F811
    points, elements = box("mixed-solid", (2, 2, 1), warp=bulge)
    elements = [group for group in elements if group[2] in TAGS and len(group[1])]

    def conditions(left, top):
        loads = {"shear": Load(region=top, traction=[0.1, -0.2, 0.05])}
        return {"supports": {left: Support(fix=["x", "y", "z"])}, "loads": loads}

    case = build("mixed-solid", mesh=(points, elements), **conditions("left", "top"))
    paths = [
        write_abaqus(tmp_path / "a.inp", points, elements),
        write_nastran(tmp_path / "a.bdf", points, elements),
        write_med(tmp_path / "a.med", points, elements),
        write_exodus(tmp_path / "a.exo", exodus_variables(points, elements)),
        write_xdmf(tmp_path / "a.xdmf", points, elements),
        write_vtu(tmp_path / "a.vtu", points, elements),
    ]
    factors = {}
    for path in paths:
        regions = ("tag:2", "tag:3") if path.suffix in (".xdmf", ".vtu") else ("left", "top")
        factors[path.suffix] = solve(replace(case, mesh=MeshSettings(file=path), **conditions(*regions))).load_factor
    assert factors == pytest.approx(dict.fromkeys(factors, solve(case).load_factor), rel=case.solver.tolerance)
