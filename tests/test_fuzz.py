"""Whatever a parser is given, it reads it or refuses it with a message. FUZZ_EXAMPLES=20000 searches longer."""

import os
import re
import tomllib
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from parlimit.case import case_from_toml, case_to_toml, evaluate, load_case
from parlimit.case.notation import toml_value
from parlimit.case.typed import strict_toml
from parlimit.errors import InputError
from parlimit.mesh.formats.gmsh import read_gmsh
from parlimit.mesh.prepare import prepare
from tests.case.test_as_typed import CLEAN
from tests.mesh.test_gmsh import square

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=int(os.getenv("FUZZ_EXAMPLES", "60")))
WORDS = [
    *"\"'\\[]{}=,.#\n\r\0 -+*^()xP\u201c\u00a0\u0308\u0663",
    *(
        '"""',
        "0",
        "1",
        "-1",
        "4",
        "1,5",
        "1e999",
        "nan",
        "9" * 9,
        "9" * 30,
        "9" * 5000,
        "(" * 300,
        "max(",
        "file",
        "\\u",
    ),
]
words = st.sampled_from(WORDS)
phrases = st.lists(words | st.text(max_size=2), max_size=8).map("".join)


def damaged(content):
    """The content with a few of its words replaced, or with others put before them."""
    pieces = re.findall(rb"[\w.]+|.", content, re.DOTALL)

    def apply(edits):
        changed = list(pieces)
        for at, keep, new in edits:
            changed[at] = new + changed[at] * keep
        return b"".join(changed)

    new = words.map(str.encode) | st.sampled_from(pieces) | st.binary(max_size=2)
    return st.lists(st.tuples(st.integers(0, len(pieces) - 1), st.booleans(), new), min_size=1, max_size=3).map(apply)


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzz") / "file"


def assert_read_or_refused(path, *overrides):
    try:
        case = load_case(path, overrides)
    except InputError as error:
        assert str(error).isprintable()
    else:
        assert case_from_toml(case_to_toml(case)) == case


@seeded
@given(content=damaged(CLEAN.encode()))
def test_case_files(scratch, content):
    scratch.write_bytes(content)
    assert_read_or_refused(scratch)


@seeded
@given(
    key=st.sampled_from(["title", "Mesh.file", "load.p.range", "load.q.pressure", "random.a.target", "format"])
    | phrases,
    value=phrases,
)
def test_overrides(scratch, key, value):
    scratch.write_bytes(CLEAN.encode())
    assert_read_or_refused(scratch, f"{key}={value}")


@seeded
@given(text=phrases | damaged(b"max(x, -2.5e3 * sin(pi*y)^2, 1) / (1 + y)").map(lambda data: data.decode("latin-1")))
def test_expressions(text):
    with suppress(InputError):
        assert np.isfinite(evaluate(text, np.ones((2, 2)))).all()


@seeded
@given(
    value=st.recursive(
        phrases | st.floats(allow_nan=False) | st.booleans(),
        lambda inner: st.lists(inner, max_size=3) | st.dictionaries(phrases.map("_{}".format), inner, max_size=3),
        max_leaves=5,
    )
)
def test_mending_leaves_proper_toml_as_it_is(value):
    text = f"[a.b]\nc = {toml_value(value)} # it's 1,5\n"
    assert tomllib.loads(strict_toml(text)[0]) == tomllib.loads(text)


@seeded
@given(content=st.one_of(damaged(square(version, binary)) for version in ("2.2", "4.1") for binary in (False, True)))
def test_gmsh_files(scratch, content):
    scratch.write_bytes(content)
    with suppress(InputError):
        mesh = prepare(read_gmsh(scratch), False)
        assert all(np.isfinite(part.geometry).all() for part in mesh.parts)
