import pytest

from parlimit.case import Reliability, at_means, load_corners, number_at, with_numbers
from parlimit.errors import InputError

STRENGTH = "random.s={target='material.steel.yield_stress', distribution='lognormal', std=20}"
LOAD = "random.l={target='load.p.scale', distribution='normal', mean=-0.5, cov=0.1}"


def test_numbers_change_in_a_copy_and_without_validation(plate):
    case = plate('load."a.b".pressure=1')
    numbers = {"material.steel.yield_stress": -5, "load.p.range.1": 2, 'load."a.b".scale': 3}
    changed = with_numbers(case, numbers)
    assert {path: number_at(changed, path) for path in numbers} == numbers
    assert [number_at(case, path) for path in numbers] == [250, 1, 1]
    assert changed.materials["steel"].yield_stress == -5
    assert changed.loads["p"].range == (0, 2)
    assert list(changed.loads) == list(case.loads)


@pytest.mark.parametrize(
    ("path", "message"),
    [
        ("material.stel.young", "Did you mean 'steel'"),
        ("load.p.traction.2", r"no load\.p\.traction\.2"),
        ("load.p.scale.0", "a single value"),
        ("load.p.dead", "not a number"),
        ("load.", "not a dotted key"),
    ],
)
def test_bad_paths(plate, path, message):
    with pytest.raises(InputError, match=message):
        with_numbers(plate(), {path: 1})


def test_means_and_deviations(plate):
    case = plate(STRENGTH, LOAD)
    assert case.reliability == Reliability(method="form")
    assert [(each.mean, each.deviation) for each in case.random.values()] == [(250, 20), (-0.5, 0.05)]
    assert (case.loads["p"].scale, at_means(case).loads["p"].scale) == (1, -0.5)


def test_corners_span_the_box_with_constant_columns_for_steady_loads(plate):
    case = plate(
        "load.hold={pressure=1, scale=3, range=[2, 2], dead=true}",
        "load.q={pressure=1, scale=-2, range=[-1, 4]}",
        "load.steady={pressure=1}",
    )
    assert load_corners(case).tolist() == [[0, 6, 2, 1], [0, 6, -8, 1], [1, 6, 2, 1], [1, 6, -8, 1]]
    assert load_corners(with_numbers(case, {"load.q.scale": 0}))[:, 0].tolist() == [0, 0, 1, 1]
