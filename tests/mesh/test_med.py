import h5py
import numpy as np
import pytest

from parlimit.errors import InputError
from parlimit.mesh.formats import read_source
from parlimit.mesh.survey import survey
from tests.mesh.writers import MED_STEP, assert_is_unit_box, med_family, write_med
from tests.meshes import box


@pytest.fixture
def square(tmp_path):
    return write_med(tmp_path / "a.med", *box("quadrilateral", 1))


@pytest.mark.parametrize(("order", "version"), [(1, 2), (2, 4)])
@pytest.mark.parametrize("cell", ["mixed", "tetrahedron", "mixed-solid"])
def test_cells_and_groups(tmp_path, cell, order, version):
    points, elements = box(cell, 2, order=order)
    assert_is_unit_box(write_med(tmp_path / "a.med", points, elements, version), points.shape[1])


def test_groups_of_nodes(square):
    with h5py.File(square, "r+") as file:
        file[f"{MED_STEP}/NOE/FAM"] = [1, 2, 2, 0, 0, 0, 0, 0, 0]
        med_family(file, "FAS/part/NOEUD", 1, ["appui é", "left"])
        med_family(file, "FAS/part/NOEUD", 2, ["left"])
    sets = read_source(square).node_sets
    assert {name: list(nodes) for name, nodes in sets.items()} == {"appui é": [0], "left:nodes": [0, 1, 2]}


def test_fields(square):
    whole, values = "NOE/MED_NO_PROFILE_INTERNAL/CO", np.arange(9.0)
    tables = {f"T/0/{whole}": values, "some/0/NOE/two/CO": [5.0, 6.0], f"U/0/{whole}": values, f"U/1/{whole}": values}
    with h5py.File(square, "r+") as file:
        for key, table in (tables | {"old/NOE/0/part/CO": values, "S/0/MAI.QU8/all/CO": [1.0]}).items():
            file[f"CHA/{key}"] = table
            file["CHA"][key.split("/")[0]].attrs["NCO"] = 1
        file["CHA/old/NOE/0/part"].attrs["PFL"] = np.bytes_("   ")
        file["PROFILS/two/PFL"] = [9, 1]
    source = read_source(square)
    assert list(source.fields["T"]) == list(source.fields["old"]) == list(values)
    assert np.array_equal(source.fields["some"], [6, *[np.nan] * 7, 5], equal_nan=True)
    assert "2 time steps" in source.field_faults["U"]
    assert "on the elements" in source.field_faults["S"]


def test_a_beam_gets_one_warning(tmp_path):
    points, elements = box("quadrilateral", 1, order=1)
    path = write_med(tmp_path / "a.med", points, [*elements, ("line", np.array([[0, 4]]), "rod")])
    (warning,) = survey(path).mesh.warnings
    assert "Beams, bars and springs are left out" in warning


def test_few_folded_cells_are_straightened_and_many_refused(tmp_path):
    for divisions in (5, 2):
        points, elements = box("hexahedron", divisions)
        points[1, 0] = 1.5 / divisions  # the middle of an edge at a corner of the box
        write_med(tmp_path / f"{divisions}.med", points, elements)
    found = survey(tmp_path / "5.med")
    assert found.measure == pytest.approx(1)
    assert "by up to 0.3:" in found.mesh.warnings[0]
    with pytest.raises(InputError, match="tangled"):
        survey(tmp_path / "2.med")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda file: file.copy("ENS_MAA/part", "ENS_MAA/other"), r"2 meshes \('other', 'part'\)"),
        (lambda file: file["ENS_MAA/part"].attrs.create("REP", 1), "cylindrical"),
        (lambda file: file["ENS_MAA/part"].attrs.create("TYP", 1), "structured"),
        (lambda file: file[f"{MED_STEP}/MAI"].move("QU8", "PY5"), "pyramid elements"),
        (lambda file: file[f"{MED_STEP}/MAI/QU8/NOD"].write_direct(np.arange(8)), "does not list"),
        (lambda file: file[f"{MED_STEP}/MAI/QU8/NOD"].attrs.create("NBR", 2), "damaged"),
    ],
)
def test_faults(square, change, words):
    with h5py.File(square, "r+") as file:
        change(file)
    with pytest.raises(InputError, match=words):
        read_source(square)


def test_a_file_that_is_cut_short_is_refused(square):
    square.write_bytes(square.read_bytes()[:-100])
    with pytest.raises(InputError, match="cut short"):
        read_source(square)
