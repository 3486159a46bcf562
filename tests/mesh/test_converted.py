"""A converted mesh gives what its original gives, or else a message."""

import json
import zlib
from dataclasses import replace
from pathlib import Path

import h5py
import meshio
import numpy as np
import pytest
from mpi4py import MPI

from parlimit import Load, solve, verify
from parlimit.caveat import UNCODED, codes_of
from parlimit.errors import InputError
from parlimit.mesh import cell_count, read_mesh
from parlimit.mesh.survey import convert, survey
from parlimit.parallel import on_root
from tests.meshes import box, ring, write_box, write_gmsh
from tests.shell_cases import cylinder, flat, sheet, welded

FORMAT_1 = Path(__file__).with_name("format-1.mesh.h5")  # of `annotated`


def converted(path, comm=MPI.COMM_SELF):
    target = path.with_suffix(".h5")
    on_root(comm, lambda: target.write_bytes(convert(path)[1]))
    return target


def annotated(folder):
    """Flat but above z = 0, clockwise, with a field, a node set, a ragged one, and a vector that is no field."""
    points, [(_, triangles, _), (_, squares, _), *_] = box("mixed", 6, warp=lambda p: p[:, ::-1] * [2, 1])
    x, y = points.T
    data = {"Wärme": x + 2 * y, "foot": 1 * (y == 0), "ragged": 1 * ((y == 1) & (x < 0.9)), "flow": points}
    cells = [("triangle6", triangles), ("quad8", squares)]
    meshio.write(folder / "a.vtu", meshio.Mesh(np.column_stack([x, y, 3 + 0 * x]), cells, data))
    return folder / "a.vtu"


def tee(folder):
    """Three sheets that meet along a line."""
    web = sheet(lambda p: np.column_stack([0.5 + 0 * p[:, 0], p[:, 1], p[:, 0]]), 6, "triangle", "web-")
    return write_gmsh(folder / "a.msh", *welded(sheet(flat(), 6), web))


def assert_part_of(mesh, whole):
    assert cell_count(mesh) == cell_count(whole)
    for key in ("region_faults", "field_faults", "warnings"):
        assert getattr(mesh, key) == getattr(whole, key)
    assert (list(mesh.regions), list(mesh.fields)) == (list(whole.regions), list(whole.fields))
    nodal = [np.column_stack([each.points, each.radii, *each.fields.values()]) for each in (mesh, whole)]
    np.testing.assert_allclose(nodal[0], nodal[1][mesh.node_ids], rtol=0, atol=1e-14)
    for at, (block, serial) in enumerate(zip(mesh.blocks, whole.blocks, strict=True)):
        assert sorted(np.concatenate(mesh.comm.allgather(block.ids))) == list(range(len(serial.ids)))
        same = np.argsort(serial.ids)[block.ids]
        np.testing.assert_array_equal(mesh.node_ids[block.nodes], serial.nodes[same])
        np.testing.assert_array_equal(block.boundary, serial.boundary[same])
        for name, masks in mesh.regions.items():
            np.testing.assert_array_equal(masks[at], whole.regions[name][at][same])


@pytest.mark.parallel
@pytest.mark.parametrize(
    ("write", "is_shell", "refine"),
    [
        (lambda folder: write_box(folder / "a.msh", "hexahedron", 1), False, 1),
        (lambda folder: write_box(folder / "a.msh", "capped", 3, warp=ring(1, 2)), False, 0),
        (lambda folder: write_box(folder / "a.msh", "mixed-solid", 4, order=1), False, 0),
        (lambda folder: write_box(folder / "a.msh", "triangle", 6), False, 1),
        (lambda folder: write_box(folder / "a.msh", "triangle", 6), True, 0),
        (annotated, False, 0),
        (annotated, True, 1),
        (tee, True, 0),
    ],
)
def test_each_rank_holds_a_part_of_the_original(comm, shared_tmp, write, is_shell, refine):
    path, options = on_root(comm, lambda: write(shared_tmp)), {"is_shell": is_shell, "used": ["ragged"]}
    mesh = read_mesh(converted(path, comm), comm, refine, **options)
    assert_part_of(mesh, read_mesh(path, MPI.COMM_SELF, refine, **options))


@pytest.mark.parallel
def test_the_parts_meet_along_less_than_runs_of_the_curve_do(comm, shared_tmp):
    """The cells are so slender that the curve cuts this strip lengthwise."""
    path = on_root(comm, lambda: write_box(shared_tmp / "a.msh", "mixed", (60, 6), order=1))
    mesh = read_mesh(converted(path, comm), comm)
    assert sum(len(block.ids) for block in mesh.blocks) < 1.1 * cell_count(mesh) / comm.size
    across = 2 * 6 + 1  # nodes on a straight cut
    assert comm.allreduce(mesh.sharing.size) - mesh.sharing.total <= 2 * across * (comm.size - 1)


@pytest.mark.parallel
def test_a_rank_finds_the_edit_in_another_one_s_run(comm, shared_tmp):
    def edit():
        with h5py.File(path := converted(write_box(shared_tmp / "a.msh", "tetrahedron", 2)), "r+") as file:
            file["shell/tetrahedron/geometry"][-2:, :, 0] *= -1
        return path

    with pytest.raises(InputError, match=r"a\.h5: the file is damaged"):
        read_mesh(on_root(comm, edit), comm)


def test_the_answer_is_the_same_and_verifies(shell, tmp_path):
    loads = {"p": Load(region="body", pressure=0.01)}
    case = shell(sheet(cylinder(), 2), {"right": ["x", "y", "z", "rotation"]}, loads)
    first, second = solve(case), solve(replace(case, mesh=replace(case.mesh, file=converted(case.mesh.file))))
    assert replace(second.summary, seconds={}) == replace(first.summary, seconds={})
    second.save(tmp_path / "result.h5")
    assert verify(tmp_path / "result.h5").passed
    with pytest.raises(InputError, match="a parlimit result, not a mesh"):
        survey(tmp_path / "result.h5")


def test_a_model_that_the_original_refuses_is_refused_alike(tmp_path):
    with pytest.raises(InputError, match=r"a\.h5: a mesh of surface elements must lie in a plane"):
        read_mesh(converted(tee(tmp_path)), MPI.COMM_SELF)


@pytest.mark.parametrize("is_shell", [False, True])
def test_format_1_opens(tmp_path, is_shell):
    meshes = [read_mesh(path, MPI.COMM_SELF, 0, is_shell, used=["ragged"]) for path in (FORMAT_1, annotated(tmp_path))]
    assert meshes[0].fields["Wärme"] == pytest.approx(meshes[0].points[:, :2] @ [1, 2])
    assert "flow" in meshes[0].field_faults
    assert "'ragged' has a node" in meshes[0].warnings[-1]
    assert_part_of(*meshes)


def test_damage_anywhere_is_found(tmp_path):
    path = converted(write_box(tmp_path / "a.msh", "mixed", 2))
    content = path.read_bytes()
    for at in range(0, len(content), 41):
        for damaged in (content[:at], content[:at] + bytes([content[at] ^ 1 << at % 8]) + content[at + 1 :]):
            path.write_bytes(damaged)
            with pytest.raises(InputError, match=r"damaged or cut short|not an HDF5 file"):
                survey(path)
    path.write_bytes(content)
    assert survey(path).measure == pytest.approx(1)


@pytest.mark.parametrize(
    ("attributes", "message"),
    [({}, r"name the \.xdmf file"), ({"format": "parlimit mesh", "format_version": 2}, "format 2.*Upgrade")],
)
def test_other_hdf5_files_are_told_apart(tmp_path, attributes, message):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.attrs.update(attributes)
    with pytest.raises(InputError, match=message):
        read_mesh(tmp_path / "a.h5", MPI.COMM_SELF)


def test_the_command_converts_and_spares_the_numbers_of_an_xdmf_mesh(cli, tmp_path):
    meshio.write(tmp_path / "a.xdmf", meshio.read(annotated(tmp_path)))
    numbers = (tmp_path / "a.h5").read_bytes()
    assert cli("mesh", "a.xdmf", "--convert", "a.h5", cwd=tmp_path).returncode == 2
    assert (tmp_path / "a.h5").read_bytes() == numbers

    facts = cli("mesh", "a.xdmf", "--convert", "a.mesh.h5", "--case", "a.toml", "--json", cwd=tmp_path).stdout
    assert json.loads(facts)["measure"] == pytest.approx(2)
    assert cli("mesh", "a.mesh.h5", "--json", cwd=tmp_path).stdout == facts
    assert 'file = "a.mesh.h5"' in (tmp_path / "a.toml").read_text()


def test_warnings_keep_their_codes_unless_the_file_is_older_than_those(tmp_path):
    points, elements = box("triangle", 2)
    path = write_gmsh(tmp_path / "a.msh", points, [*elements, ("line", [[0, 24]], None)])
    assert codes_of(survey(converted(path)).mesh.warnings) == ("elements-left-out",)
    with h5py.File(converted(path), "r+") as file:
        index = json.loads(file.pop("index")[()].tobytes())
        del index["plain"]["warning_codes"]
        text = json.dumps(index).encode()
        file["index"], file.attrs["index_crc32"] = np.frombuffer(text, np.uint8), zlib.crc32(text)
    assert codes_of(survey(tmp_path / "a.h5").mesh.warnings) == (UNCODED,)
