"""Temperatures, hardening and explicit corners in a case file."""

import re

import pytest

from parlimit.case import case_from_toml, case_to_toml, load_corners
from parlimit.errors import InputError

HEAT = "material.steel.expansion=1e-5", "load.t.temperature=50"
RANDOM = 'random.r={ target = "material.steel.yield_stress", distribution = "normal", cov = 0.1 }'


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (["load.t.temperature=50"], "load.t is a temperature, which needs material.steel.expansion"),
        (["material.steel.ultimate_stress=200"], "is 200, which is below its yield_stress of 250"),
        (["material.steel.ultimate_stress=260", RANDOM, "random.r.mean=270"], "below its yield_stress of 270"),
        ([*HEAT, "load.p.scale=0"], "limit analysis with only thermal live loads"),
        ([*HEAT, "analysis.corners=[[0, 1]]"], "limit analysis with only thermal live loads"),
        ([*HEAT, "material.steel={ yield_stress = 1, expansion = 1 }"], "needs material.steel.young"),
        ([*HEAT, "load.t.temperature=z"], "load.t.temperature uses z"),
        ([*HEAT, "load.t.temperature={}"], "needs the name of a field"),
        ([*HEAT, 'load.t.temperature={ feild = "T" }'], "Did you mean 'field'"),
        ([*HEAT, "load.t.temperature={ field = 1 }"], "load.t.temperature.field must be text"),
        (["load.t.conduction={}"], "load.t.conduction must be a table of numbers"),
        (["analysis.corners=[]"], "needs from 1 to 1024 corners"),
        (["analysis.corners=[1]"], "analysis.corners.0 must be"),
        (["analysis.corners=[[1, 2]]"], "a multiplier for each live load (p), not 2"),
        (["analysis.corners=[{ pp = 1 }]"], "unknown load 'pp'. Did you mean 'p'"),
        (["analysis.corners=[[0], {}]"], "has only zeros"),
        ([*HEAT, "analysis.corners=[{ p = 1 }]"], "names the live load 't'"),
        ([*HEAT, "load.t.dead=true", "analysis.corners=[{ p = 1, t = 1 }]"], "names the dead load 't'"),
        (
            ["analysis.corners=[[1]]", RANDOM, "random.r.target=load.p.range.0", "random.r.mean=0.5"],
            "analysis.corners takes the place of the ranges",
        ),
        (
            ["material.steel.ultimate_stress=300", RANDOM, "random.r.correlation_length=1"],
            "cannot be combined with material.steel.ultimate_stress",
        ),
    ],
)
def test_refusals(plate, overrides, message):
    with pytest.raises(InputError, match=re.escape(message)):
        plate(*overrides)


def test_corners_take_the_place_of_ranges_and_keep_scales_and_dead_loads(plate):
    dead = "load.g={ body_force = [0, 1], dead = true, range = [2, 2], scale = 3 }"
    case = plate(dead, *HEAT, "load.p.scale=10", "analysis.corners=[{ p = 1 }, [-1, 0.5], {}]")
    assert load_corners(case).tolist() == [[10, 6, 0], [-10, 6, 0.5], [0, 6, 0]]


def test_the_round_trip(plate):
    loads = 'load.f.temperature={ field = "T. 1" }', 'load.c.conduction={ "a.b" = 1, c = 0 }'
    case = plate(*HEAT, *loads, "material.steel.ultimate_stress=300", "analysis.corners=[[1, 0, 2, 3], {}]")
    assert case_from_toml(case_to_toml(case)) == case
