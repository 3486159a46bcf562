"""Each way of typing a case gives the clean file's case, or a message with the line."""

import re
import unicodedata

import pytest

from parlimit.case import evaluate, load_case
from parlimit.errors import InputError

CLEAN = """\
title = "Träger, 20 °C"
[mesh]
file = "new meshes/tübe.msh"
refine = 1
[model]
type = "plane-stress"
[material."Stähl"]
yield_stress = 250
[support.left]
region = { x = -0.5 }
fix = ["x"]
[load.p]
traction = [100, "sin(pi * y)"]
range = [0, 1]
[load.q]
pressure = 2
dead = true
[analysis]
type = "limit"
corners = [{ p = 1 }]
[random.a]
target = 'material."Stähl".thickness'
distribution = "normal"
cov = 0.1
[random.b]
target = "load.q.pressure"
distribution = "normal"
std = 1
[reliability]
correlation = [["a", "b", 0.5]]
"""


@pytest.fixture
def read(tmp_path):
    (tmp_path / "new meshes").mkdir()
    (tmp_path / "new meshes" / "tübe.msh").touch()

    def read(text=CLEAN, *overrides, encoding="utf-8"):
        (tmp_path / "a.toml").write_bytes(text.encode(encoding))
        return load_case(tmp_path / "a.toml", overrides)

    return read


@pytest.mark.parametrize(
    ("pattern", "typed"),
    [
        (r"(?m)^\w+ =|^\[\w+", lambda found: found[0].upper()),
        (r"(?m)^\[load.q", "[Load.q"),
        (r'(?m)^(?!title|traction)(\w+ =)(?! "new| \{)(?!.*\[")(.*)', lambda found: found[1] + found[2].upper()),
        (r'"a", "b"|\{ x|\["x|new meshes', lambda found: found[0].upper()),
        ("[äü]", lambda found: unicodedata.normalize("NFD", found[0])),
        ('"Stähl"', "Stähl"),
        ("s/t", r"s\\t"),
        ("s/t", r"s\\\\t"),
        ('"new', r'".\\new'),
        (r'(?m)^(?!target)(\w+ = \[?)"(.*?)"', "\\1\u201e\\2\u201c"),
        (" = ", "\u00a0=\u202f\u200b"),
        (r"-0\.5", "\u2212.5"),
        ("250", "250."),
        (r"(?m)(?<=[=,\[] )(-?[\d.]+|true)(?=$|\]| \})", r'"\1"'),
        (r", (?=[\d\"])(?!20)", ","),
    ],
)
def test_another_spelling_gives_the_same_case(read, pattern, typed):
    text = re.sub(pattern, typed, CLEAN)
    assert text != CLEAN
    assert read(text) == read()


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16-le", "utf-16-be"])
def test_an_unmarked_encoding_gives_the_same_case(read, encoding):
    assert read(CLEAN.replace("\n", "\r\n"), encoding=encoding) == read()


@pytest.mark.parametrize(
    ("old", "new", "cause", "line"),
    [
        *[("250", typed, "decimal comma", 8) for typed in ("250,5", '"250,5"', "1.000,5", '"1,000.5"', '"2 500"')],
        ("-0.5", "-0,5", "decimal comma", 10),
        *[("[0, 1]", typed, "decimal comma", 14) for typed in ("[0,5, 1]", "[0,5,1]", "[0,5; 1]", '["0,5", 1]')],
        ("[0, 1]", "[\n0,\n1,5,\n]", "decimal comma", 16),
        ("sin(pi * y)", "max(0,5 * y, 1)", "decimal comma", 13),
        ("sin(pi * y)", "0,5 * y", "decimals with a point", 13),
        ("250", "-250", "must be positive", 8),
        ("yield_stress = 250", "", "yield_stress is missing", 7),
        ("refine", "Refin", "Unknown key mesh.Refin", 4),
        ("dead = true", "dead = true\nDead = false", "given twice", 18),
        ("new meshes/", "Q:\\new\\", "Windows drive Q:", 3),
    ],
)
def test_a_refusal_names_the_cause_and_the_line(read, old, new, cause, line):
    with pytest.raises(InputError, match=rf"{cause}.* See line {line} of .*a\.toml"):
        read(CLEAN.replace(old, new))


def test_overrides_are_read_like_the_file(read):
    typed = read(
        CLEAN,
        'Material.STÄHL.Yield_Stress="300"',
        'MESH.File="new meshes\\tübe.msh"',
        "load.Q.dead=True",
        "Mesh.refine=1",
    )
    assert typed == read(CLEAN.replace("250", "300"))
    for value in ("0,5", "[0,5, 1]"):
        with pytest.raises(InputError, match="decimal comma") as refusal:
            read(CLEAN, f"load.p.traction.0={value}")
        assert "line" not in str(refusal.value)


def test_names_that_differ_in_letter_case_stay_apart(read):
    text = CLEAN + "[load.pull]\npressure = 1\ndead = true\n[load.Pull]\npressure = 2\ndead = true"
    loads = read(text, "load.Pull.scale=3").loads
    assert (loads["pull"].scale, loads["Pull"].scale) == (1, 3)
    with pytest.raises(InputError, match='could be "pull" or "Pull"'):
        read(text, "load.PULL.scale=3")


def test_an_expression_may_be_in_capitals():
    assert evaluate("SIN(Pi * X)\u00a0\u2212 3", [0.5, 0]) == pytest.approx(-2)
