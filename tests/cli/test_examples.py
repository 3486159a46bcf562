import math

import pytest

from parlimit.case import load_case
from parlimit.errors import InputError
from parlimit.examples import list_examples, write_example

# Closed forms, and for the plate's elastic peaks the converged stress concentrations 3.3601 and -1.2901.
ANSWERS = {
    "plate-with-hole": (0.8, 1 / 3.3601, "collapse"),
    "plate-shakedown": (2 / (3.3601 + 1.2901), 1 / 3.3601, "alternating-plasticity"),
    "plate-reliability": (2.0, 2.5 / 3.3601, "collapse"),
    "spherical-vessel": (7 / 6, 7 / 12, "alternating-plasticity"),
}


@pytest.mark.parametrize("name", list_examples())
def test_an_example_gives_the_answer_in_its_comments(name, tmp_path):
    from parlimit.analysis import solve

    result = solve(load_case(write_example(name, tmp_path)))
    factor, first_yield, mode = ANSWERS[name]
    assert result.load_factor == pytest.approx(factor, rel=0.004)
    assert result.elastic_factor == pytest.approx(first_yield, rel=0.005)
    assert (result.mode, result.warnings) == (mode, ())
    if name == "plate-reliability":
        assert result.reliability.beta == pytest.approx(math.log(2) / math.sqrt(2 * math.log(1.01)), abs=0.03)


def test_a_changed_file_is_never_overwritten(tmp_path):
    case = write_example("plate-with-hole", tmp_path / "new" / "folder")
    assert write_example("plate-with-hole", case.parent) == case
    case.write_text("mine")
    case.with_suffix(".msh").unlink()
    with pytest.raises(InputError, match="exists and differs"):
        write_example("plate-with-hole", case.parent)
    assert [path.read_text() for path in case.parent.iterdir()] == ["mine"]


def test_bad_names_and_folders(tmp_path):
    with pytest.raises(InputError, match="Did you mean 'plate-with-hole'"):
        write_example("plate-with-whole", tmp_path)
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="Cannot write"):
        write_example("plate-with-hole", tmp_path / "file")
