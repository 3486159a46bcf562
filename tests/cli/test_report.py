from dataclasses import replace
from pathlib import Path

import pytest

from parlimit.caveat import Caveat
from parlimit.cli import report
from parlimit.cli.summary import check_lines, summary_lines
from parlimit.cli.terminal import Style
from parlimit.environment import Finding
from parlimit.results import Check
from tests.results.summaries import SUMMARY


def shown(width=None, **changes):
    return "\n".join(summary_lines(replace(SUMMARY, **changes), Path("out.h5"), Style(width)))


def test_the_summary_has_every_figure():
    text = " ".join(shown().split())
    for part in (
        "Limit load factor 0.80000 (an estimate at the means, not a bound)",
        "First yield at 0.30000",
        "plastic collapse, in steel near (1, 2)",
        "p1 x 1, p2 x 0",
        "Failure probability 0.96 (sampling; 95% interval 0.94 to 0.98)",
        "2,000, of which 3 solved",
        "0.95 (FORM, all ways to fail) 0.933 (FORM, the first design point alone)",
        "a: 120 terms, 95.7% of its variance",
        "ratcheting 0.500 0.309 a = 260",
        "Reliability index -1.500",
        "b 0.6 0.9 75.0% 1.500 a 250 260 25.0% -",
        "Mind the corner.",
        "out.h5",
    ):
        assert part in text


@pytest.mark.parametrize(
    ("analysis", "factor", "says"),
    [
        ("limit", 0.8, "below 1: collapses"),
        ("limit", 0.999999, "marginal: just below 1"),
        ("limit", 1.01, "marginal: just above 1"),
        ("limit", 1.5, "above 1: carries"),
        ("shakedown", 0.5, "below 1: does not shake down"),
        ("shakedown", 1.5, "above 1: shakes down"),
    ],
)
def test_the_verdict(analysis, factor, says):
    assert says in shown(analysis=analysis, load_factor=factor)


def test_the_interval_has_a_line_that_fits_a_terminal(monkeypatch):
    monkeypatch.setenv("NO_COLOR", "1")
    text = shown(80, interval=(0.7899999, 0.804))
    assert max(map(len, text.splitlines())) <= 80
    line = "Interval 0.78999 to 0.80400 (-1.3% to +0.5%, expected of an infinitely fine mesh at the means)"
    assert line in " ".join(text.split())
    assert "Interval" not in shown()


def test_faceted_bounds_say_so_beside_the_figures_and_a_warning_shows_its_code():
    bounds = {"bound": "both", "lower": 0.8, "upper": 0.9, "gap": 0.11, "interval": (0.8, 0.9)}
    text = shown(**bounds, warnings=(Caveat("faceted-bounds", "Chords."), "Old."))
    saying = [line.split()[0] for line in text.splitlines() if "faceted shape, not the curved one" in line]
    assert saying == ["Limit", "Verdict"]
    assert "Chords. [faceted-bounds]\n" in text and "Old.\n" in text
    assert "Interval" not in text


def test_what_is_unknown_is_left_out():
    text = shown(elastic_factor=None, reliability=None, governing_loads=None, warnings=())
    assert not any(word in text for word in ("yield", "probability", "Governing", "Warning", "None"))


def test_users_text_cannot_steer_a_terminal():
    odd = "a\x1b[2J\r\nb"
    text = shown(title=odd, material=odd, warnings=(odd,), governing_loads={odd: 1, "c": 0})
    assert "\x1b" not in text
    assert text.count(r"a\x1b[2J\r\nb") == 4


def test_a_terminal_wraps_long_warnings_and_a_log_does_not(monkeypatch):
    monkeypatch.setenv("NO_COLOR", "1")
    warning = " ".join(["word"] * 60)
    assert warning in shown(warnings=(warning,))
    assert max(map(len, shown(80, warnings=(warning,)).splitlines())) <= 80


def test_the_doctor_gives_advice():
    found = [Finding("MPI", True, "4.1", ""), Finding("MUMPS", False, "absent", "Install it.")]
    assert " ".join(" ".join(report.findings(found, Style(None))).split()) == (
        "MPI ok: 4.1 MUMPS attention: absent Install it."
    )


def test_the_alternating_factor_and_the_temperatures():
    assert "Alternating yield at 1.2500" in " ".join(shown(alternating_factor=1.25).split())
    sizes = dict.fromkeys(("cells", "nodes", "dofs", "unknowns", "corners", "memory_bytes"), 1)
    found = Check(**sizes, resultants={"t": ((0, 0), (0,))}, temperatures={"t": (20, 90)}, volumes={"steel": 1})
    text = " ".join(" ".join(check_lines(found, "", Style(None))).split())
    assert "t 20 to 90" in text
    assert "Force" not in text
