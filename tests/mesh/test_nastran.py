import random
from contextlib import suppress

import numpy as np
import pytest

from parlimit.errors import InputError
from parlimit.mesh.formats import read_source
from parlimit.mesh.survey import survey
from tests.mesh.writers import assert_is_unit_box, card, write_nastran
from tests.meshes import box

CORNERS = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)]
GRIDS = "".join(f"GRID,{at},,{x}.,{y}.,{z}.\n" for at, (x, y, z) in enumerate(CORNERS, 1))
CUBE = GRIDS + "CHEXA,1,1,1,2,3,4,5,6,+A\n+A,7,8\n"
SYSTEMS = """\
CORD2C,2,1,0.,0.,1.,0.,0.,2.
,1.,0.,1.
CORD2R,1,,10.,0.,0.,11.,0.,0.
,10.,1.,0.
CORD2S,3,2,0.,0.,0.,0.,0.,1.
,1.,90.,0.
CORD1R,4,21,22,23,5,22,21,23
GRDSET,,2
GRID,11,1,1.,2.,3.
GRID,12,,2.,90.,3.
GRID,13,3,2.,90.,90.
GRID,14,4,1.,2.,3.
GRID,15,5,1.,2.,3.
GRID,21,0,0.,0.,0.
GRID,22,1,0.,0.,0.
GRID,23,0,0.,0.,5.
"""


@pytest.fixture
def deck(tmp_path):
    def write(text, end="ENDDATA\n"):
        (tmp_path / "a.bdf").write_text(text + end)
        return tmp_path / "a.bdf"

    return write


def nodes_of(source, region):
    groups = [group.nodes for group in source.elements if region in group.regions]
    return sorted((np.concatenate([g.ravel() for g in groups]) if groups else source.node_sets[region]) + 1)


@pytest.mark.parametrize("style", ["small", "large", "free", "tabs"])
@pytest.mark.parametrize(("cell", "order"), [("mixed", 1), ("mixed", 2), ("tetrahedron", 2), ("mixed-solid", 2)])
def test_cells_in_each_field_format(tmp_path, cell, order, style):
    points, elements = box(cell, 2, order=order)
    assert_is_unit_box(write_nastran(tmp_path / "a.nas", points, elements, style), points.shape[1])


def test_numbers_and_continuations(deck):
    text = "grid    1               7.+2    -1.5-1  .25D+01 $ note\nGRID    2               1.2345672.3456783.456789\n"
    text += "GRID*,3,,1.,2.\n$ between\n\n*,3.\nGRID,4,,1\nCHEXA,1,1,1,2,3,4,1,2,3,4\n"
    expected = [[700, -0.15, 2.5], [1.234567, 2.345678, 3.456789], [1, 2, 3], [1, 0, 0]]
    source = read_source(deck(text))
    assert source.points.tolist() == expected
    assert source.elements[0].nodes.tolist() == [[0, 1, 2, 3] * 2]


def test_nested_coordinate_systems(deck):
    # The axes of system 1 are the basic y, z and x, and those of 4 are z, -y and x.
    expected = [[13, 1, 2], [14, 0, 2], [11, -2, 0], [3, -2, 1], [7, 2, 1]]
    assert read_source(deck(SYSTEMS)).points[:5] == pytest.approx(np.array(expected))


def test_includes(deck, tmp_path):
    (tmp_path / "my parts").mkdir()
    (tmp_path / "my parts/cube.bdf").write_text("include nodes.bdf\n" + CUBE.removeprefix(GRIDS))
    (tmp_path / "my parts/nodes.bdf").write_bytes(GRIDS.replace("\n", "\r\n").encode("utf-16"))
    assert survey(deck("INCLUDE 'My Parts\\\n   CUBE.bdf'\n")).measure == pytest.approx(1)


def test_middle_nodes_are_optional(deck):
    text = "GRID,9,,.5,-.3,0.\nCQUAD8,1,1,1,2,3,4,9\nSET1,1,1,2,9,3\n"
    found = survey(deck(GRIDS + text))
    assert found.measure == pytest.approx(1 + 2 / 3 * 0.3)  # a parabola's segment
    assert found.covers("set_1") == (1, 2)


def test_regions(deck):
    text = """$HMNAME PROP                   1"Steel plate" 4
$ Femap Constraint Set 2 : Base
SPC1,2,321,1,THRU,4
SPC,2,5,1,0.,6,1,0.
SET1,3,7,THRU,99999999
FORCE,4,8,,1.,1.
CTETRA,20,2,1,2,4,5
CPENTA,30,2,1,2,3,5,6,7
SET1,5,20
SET3,6,ELEM,1
PLOAD4,7,1,1.,,,,2,7
PLOAD4,8,20,1.,,,,2,1
PLOAD4,9,30,1.,,,,6
"""
    source = read_source(deck(CUBE + text))
    expected = {"Steel plate": "12345678", "property_2": "1122345567", "Base_123": "1234", "Base_1": "56"}
    expected |= {"set_3": "78", "force_4": "8", "set_5": "1245", "set_6": "12345678"}
    expected |= {"pressure_7": "2367", "pressure_8": "245", "pressure_9": "567"}
    assert {name: "".join(map(str, nodes_of(source, name))) for name in source.regions} == expected
    assert source.warnings == ()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        *((f"{name},9,1,2\n", f"{name} (1)") for name in ("RBE2", "RBE3", "MPC", "BCTSET", "CGAP", "CONM2", "PCOMP")),
        ("CBEAM,9,2,1,7\n", "CBEAM (1)"),
        ("CQUAD4,9,2,1,2,3,4\n", "CQUAD4 (1)"),
        ("CQUAD4,9,2,1,2,3,4,,.01\n", "ZOFFS"),
        ("SPC1,1,1,1,77\n", "SPC1 1 lists"),
        ("ENDDATA\nGRID,9\n", "after ENDDATA"),
        ("", "cut short"),
    ],
)
def test_what_is_not_read_gets_a_warning(deck, text, words):
    assert words in " ".join(read_source(deck(CUBE + text, end="")).warnings)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("GRID,9,,1,5,0,0", "line 11: GRID .* decimal comma"),
        (card("GRID", [9, "", "1,5"]), "line 11: .* with a point"),
        ("GRID,9,,1.x", "'1.X' where a number"),
        ("GRID,1,,5.", "defined twice"),
        ("GRID,9,7", "coordinate system 7"),
        ("GRID,9,7\nCORD1R,7,9,2,3", "by itself"),
        ("GRID,9,7\nCORD2R,7", "on one line"),
        ("CTETRA,2,1,1,2,3,99", "node 99"),
        ("CTETRA,1,1,1,2,3,5", "number of another"),
        ("CHEXA,2,1,1,2,3,4,5,6", "a blank"),
        ("CHEXA,2,1,1,2,3,4,5,6,+B\n+C,7,8", "does not follow"),
        ("CPYRAM,2,1,1,2,3,4,5", "CPYRAM elements are not supported"),
        ("PLOAD4,1,1,1.,,,,1,7", "no face"),
        ("INCLUDE 'a.bdf'", "includes itself"),
        ("INCLUDE 'b.bdf'", "cannot find"),
        ("BEGIN SUPER=1", "superelements"),
        ("=,*1,=", "replicated"),
    ],
)
def test_faults(deck, text, words):
    with pytest.raises(InputError, match=words):
        read_source(deck(f"{CUBE}{text}\n"))


def test_a_mangled_deck_is_read_or_refused(deck, rounds=200):
    rng, whole = random.Random(0), CUBE.replace(",,", ",0,") + SYSTEMS + "SPC1,1,1,1,THRU,4\nPLOAD4,7,1,1.,,,,2,7\n"
    pieces = [*",\n\t*+-.$ 019é\0", "", "THRU", "9" * 30, "1.+400", "1.-320", "INCLUDE '", "\nSET1,", "\nCQUAD8,"]
    refused = rounds
    for _ in range(rounds):
        text = whole
        for at in rng.sample(range(len(whole)), rng.randint(1, 3)):
            text = text[:at] + rng.choice(pieces) + text[at + rng.randint(0, 2) :]
        with suppress(InputError):
            assert np.isfinite(survey(deck(text)).measure)
            refused -= 1
    assert 0 < refused < rounds
