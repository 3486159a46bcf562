import re
from dataclasses import fields, is_dataclass
from pathlib import Path

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import parlimit.case
from parlimit.case import (
    Analysis,
    Case,
    Load,
    Material,
    MeshSettings,
    Model,
    RandomVariable,
    Support,
    case_from_toml,
    case_to_toml,
    load_case,
)
from parlimit.case.notation import dotted, toml_value
from parlimit.errors import InputError

MANUAL = Path(__file__).parents[2] / "docs" / "case-file.md"
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=100)
names = st.text(min_size=1, max_size=8).filter(lambda name: name.strip() and name.isprintable())
numbers = st.floats(allow_nan=False, allow_infinity=False)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_marked_encodings_and_line_ends(plate_file, encoding, newline):
    expected = load_case(plate_file)
    text = "\ufeff" + plate_file.read_text("utf-8").replace("\n", newline)
    plate_file.write_bytes(text.encode(encoding))
    assert load_case(plate_file) == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"\x89HDF\r\n\x1a\n\0\0\0\x08", "is binary"),
        (b"[model]\n\nthickness = 1 mm", "line 3.*thickness = 1 mm"),
        (b"title = \x1b[2J", r"reads: title = \\x1b\[2J"),
        (b"title = " + b"[" * 5000, "not valid TOML"),
        (b"", "mesh is missing"),
    ],
)
def test_unreadable_content(plate_file, content, message):
    plate_file.write_bytes(content)
    with pytest.raises(InputError, match=message):
        load_case(plate_file)


def test_missing_file_and_folder(plate_file):
    with pytest.raises(InputError, match=r"does not exist\. Did you mean 'plate\.toml'"):
        load_case(plate_file.with_name("plat.toml"))
    with pytest.raises(InputError, match="is a folder"):
        load_case(plate_file.parent)


def test_overrides(plate, tmp_path):
    case = plate(
        "title=a = b",
        "mesh.file=meshes/fine.msh",
        "solver.tolerance = 1e-3",
        "load.p.traction.1=2 * x",
        'load."a.b=c".pressure=1',
        "load.Überdruck innen.pressure=1",
        "load.p.scale=2",
        "load.p.scale=3",
    )
    assert case.title == "a = b"
    assert case.mesh.file == tmp_path / "meshes" / "fine.msh"
    assert case.solver.tolerance == 1e-3
    assert (case.loads["p"].traction, case.loads["p"].scale) == ((100, "2 * x"), 3)
    assert list(case.loads) == ["p", "a.b=c", "Überdruck innen"]


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("load.p.scale", "must be KEY=VALUE"),
        ("load..scale=1", "must be KEY=VALUE"),
        ("=1", "must be KEY=VALUE"),
        ("title.text=a", "title is a single value"),
        ("load.p.traction.2=1", "a list of 2"),
        ("load.p.scale=1\ndead=true", "must be a number"),
    ],
)
def test_bad_overrides(plate, override, message):
    with pytest.raises(InputError, match=message):
        plate(override)


@seeded
@given(title=st.text(), name=names, scale=numbers, ends=st.lists(numbers, min_size=2, max_size=2).map(sorted))
@example(title='"\\\n\x7f\U000e0001', name="a.'b\" = \\", scale=1e22, ends=[-0.0, 1e15])
def test_round_trip(title, name, scale, ends):
    case = Case(
        title=title,
        mesh=MeshSettings(file="a b/c.msh", refine=2),
        model=Model(type="solid"),
        materials={name: Material(yield_stress=250, region=[name, {"r": 1, "z": ends}])},
        supports={name: Support(tie=["z"])},
        loads={"p": Load(pressure="1 + z", range=ends, scale=scale), "g": Load(body_force=[0, scale, 1])},
        analysis=Analysis(type="limit"),
        random={name: RandomVariable(target=dotted(("material", name, "yield_stress")), distribution="normal", std=1)},
    )
    again = case_from_toml(case_to_toml(case), "/elsewhere")
    assert again == case
    assert list(again.loads) == ["p", "g"]


def test_any_value_under_any_key_gives_a_case_or_an_input_error(plate):
    base = ["random.a={target='load.p.scale', distribution='normal', std=1}", "load.q.pressure=1"]
    keys, table = [], ""
    for line in case_to_toml(plate(*base)).splitlines():
        if line.startswith("["):
            table = f"{line[1:-1]}."
            keys += [table[:-1], table.partition(".")[0]]
        elif line:
            keys.append(table + line.partition(" =")[0])
    values = [True, -1, 0.5, "", "\0", "\x1b", [], [[]], [{}], [1, "x"], {}, {"x": []}, {"\x1b": 1}]
    for key in keys:
        for value in [*map(toml_value, values), "2026-01-01", "-inf", "\udcff", "0x" + "f" * 4000]:
            try:
                case = plate(*base, f"{key}={value}")
            except InputError as error:
                assert str(error).isprintable()
            else:
                assert case_from_toml(case_to_toml(case)) == case


def test_the_manual_has_every_key_and_a_valid_example():
    manual = MANUAL.read_text("utf-8")
    for kind in filter(is_dataclass, vars(parlimit.case).values()):
        for entry in filter(lambda entry: entry.metadata, fields(kind)):
            assert re.search(rf"`\[?{entry.metadata['name'] or entry.name}\b", manual), entry.name
    case = case_from_toml(re.search(r"```toml\n(.*?)```", manual, re.DOTALL)[1])
    assert case.loads["pull"].range == (0, 1)
