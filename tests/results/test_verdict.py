"""The verdict, as a program and as a person get it."""

import json
from dataclasses import replace

import pytest

from parlimit.caveat import Caveat
from parlimit.results.rounding import interval_text, reach_text
from parlimit.results.summary import summary_from_json
from parlimit.results.wording import verdict
from tests.results.summaries import SUMMARY

TONES = {"passes": "good", "undecided": "doubtful", "fails": "bad"}
SINGULAR = (Caveat("singular-peak", "A corner."),)


def judged(**changes):
    found = replace(SUMMARY, **changes)
    words, tone = verdict(found)
    assert tone == TONES[found.verdict]
    assert json.loads(found.to_json())["verdict"] == found.verdict
    return found.verdict, words


@pytest.mark.parametrize(
    ("factor", "interval", "outcome", "words"),
    [
        (1.001, (1.0, 1.002), "passes", "above 1: carries"),
        (1.41, (0.999999, 1.42), "undecided", "1 lies within the interval. Set analysis.accuracy"),
        (0.9, (0.85, 1.0), "undecided", "1 lies within"),
        (0.995, (0.99, 0.999), "fails", "below 1: collapses"),
        (5.0, (None, 5.1), "undecided", "low end of the interval is unknown"),
        (0.2, (0.1, None), "undecided", "high end of the interval is unknown"),
        (1.2, (1.1, None), "passes", "carries"),
        (0.8, (None, 0.9), "fails", "collapses"),
        (0.8, (None, 1.1), "undecided", "1 lies within"),
    ],
)
def test_the_interval_decides(factor, interval, outcome, words):
    found, said = judged(load_factor=factor, interval=interval)
    assert found == outcome
    assert words in said and "not checked" not in said and "bound" not in said


@pytest.mark.parametrize(
    ("factor", "outcome"), [(1.5, "passes"), (1.01, "undecided"), (0.99, "undecided"), (0.8, "fails")]
)
def test_a_mesh_that_was_not_checked_is_said_to_be(factor, outcome):
    found, said = judged(load_factor=factor)
    assert found == outcome
    assert said.endswith("The mesh was not checked")


def test_a_singular_peak_needs_a_radius_and_not_a_finer_mesh():
    outcome, said = judged(analysis="shakedown", load_factor=1.4, interval=(0.0, 1.4), warnings=SINGULAR)
    assert outcome == "undecided"
    assert "radius" in said and "accuracy" not in said
    assert judged(analysis="shakedown", load_factor=0.7, interval=(0.0, 0.7), warnings=SINGULAR)[0] == "fails"
    assert judged(load_factor=1.4, interval=(1.3, 1.4), warnings=SINGULAR)[0] == "passes"


@pytest.mark.parametrize(
    ("factor", "interval", "buckling", "words"),
    [
        (3.0, (2.9, 3.0), 0.0, "buckles"),
        (0.9, (0.8, 1.1), 0.95, "buckles"),
        (0.9, (0.8, 0.92), 0.5, "buckles"),
        (0.9, (0.8, 0.92), 0.95, "collapses"),
    ],
)
def test_buckling_fails_whatever_the_interval(factor, interval, buckling, words):
    outcome, said = judged(load_factor=factor, interval=interval, buckling_factor=buckling)
    assert outcome == "fails"
    assert words in said


@pytest.mark.parametrize(
    ("lower", "upper", "outcome"), [(1.0, 1.2, "passes"), (0.9, 1.0, "undecided"), (0.8, 0.9, "fails")]
)
def test_strict_bounds_decide_for_the_shape_that_they_bound(lower, upper, outcome):
    bounds = {"bound": "both", "load_factor": lower, "lower": lower, "upper": upper, "gap": 1 - lower / upper}
    found, said = judged(**bounds)
    assert found == outcome
    assert "faceted" not in said and "not checked" not in said
    assert "faceted shape, not the curved" in judged(**bounds, warnings=(Caveat("faceted-bounds", "Chords."),))[1]


def test_neither_a_stored_verdict_nor_an_interval_overrules_the_factor():
    entries = json.loads(SUMMARY.to_json())
    assert summary_from_json(json.dumps(entries | {"verdict": "passes"})).verdict == "fails"
    assert summary_from_json(json.dumps(entries | {"interval": [1.1, 1.2]})).verdict == "undecided"


@pytest.mark.parametrize(
    ("interval", "ends", "reach"),
    [
        ((0.9999999, 1.0000001), "0.99999 to 1.0001", "-0.01% to +0.01%"),
        ((0.99, 1.01234), "0.99000 to 1.0124", "-1% to +1.3%"),
        ((0.0, 1.0), "0 to 1.0000", "-100% to +0%"),
        ((None, 1.5), "unknown to 1.5000", "up to +50%"),
        ((0.93, None), "0.93000 to unknown", "down to -7%"),
    ],
)
def test_an_interval_is_rounded_outwards(interval, ends, reach):
    assert (interval_text(*interval), reach_text(1.0, *interval)) == (ends, reach)
