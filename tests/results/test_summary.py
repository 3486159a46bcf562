import json
import math
import pickle
from dataclasses import replace

import numpy as np
import pytest

from parlimit.caveat import UNCODED, Caveat
from parlimit.results import Check
from parlimit.results.summary import summary_from_json
from tests.results.summaries import SUMMARY


def test_json_has_the_promised_keys_and_calls_the_factor_an_estimate():
    entries = json.loads(SUMMARY.to_json())
    promised = {"status", "load_factor", "elastic_factor", "mode", "iterations", "dofs", "unknowns", "ranks"}
    assert promised | {"seconds", "warnings", "reliability"} <= set(entries)
    assert set(entries["reliability"]) >= {"beta", "pf", "design_point", "importance", "solves"}
    assert (entries["status"], entries["bound"]) == ("solved", "estimate")


def test_json_is_strict_whatever_the_numbers():
    odd = replace(SUMMARY, elastic_factor=math.inf, dofs=np.int64(7), location=np.array([np.nan, 1.0]))
    entries = json.loads(odd.to_json(), parse_constant=pytest.fail)
    assert (entries["elastic_factor"], entries["dofs"], entries["location"]) == (None, 7, [None, 1.0])


@pytest.mark.parametrize(("beta", "pf"), [(1.0, 0.16), (math.inf, 0.0), (-math.inf, 1.0)])
def test_a_summary_survives_json(beta, pf):
    summary = replace(SUMMARY, reliability=replace(SUMMARY.reliability, beta=beta, pf=pf))
    assert summary_from_json(summary.to_json()) == summary


def test_keys_of_a_later_release_are_passed_over():
    entries = json.loads(SUMMARY.to_json())
    entries["later"] = entries["reliability"]["later"] = 1
    assert summary_from_json(json.dumps(entries)) == SUMMARY


def test_codes_follow_their_warnings_and_an_earlier_release_has_none():
    summary = replace(SUMMARY, warnings=(Caveat("b", "Second."), "A program's own.", Caveat("a", "First.")))
    entries = json.loads(summary.to_json())
    assert entries["warnings"] == ["Second.", "A program's own.", "First."]
    assert entries["warning_codes"] == ["b", UNCODED, "a"]
    for copy in (summary_from_json(summary.to_json()), pickle.loads(pickle.dumps(summary))):
        assert copy.warning_codes == ("b", UNCODED, "a")
    earlier = {key: value for key, value in entries.items() if key not in ("warning_codes", "interval", "verdict")}
    stored = summary_from_json(json.dumps(earlier))
    assert (stored.warning_codes, stored.interval) == ((UNCODED,) * 3, (None, None))


def test_a_check_names_forces_and_moments():
    sizes = dict.fromkeys(("cells", "nodes", "dofs", "unknowns", "corners", "memory_bytes"), 1)
    check = Check(**sizes, resultants={"p": (np.array([1.0, 2.0]), (3.0,))}, volumes={"steel": 4.0})
    assert json.loads(check.to_json())["resultants"] == {"p": {"force": [1, 2], "moment": [3]}}
    assert json.loads(replace(check, warnings=(Caveat("a", "First."),)).to_json())["warning_codes"] == ["a"]
