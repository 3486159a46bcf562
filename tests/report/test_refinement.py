"""The history of refinement, in the report's tables and in its plot."""

import re
from dataclasses import replace

import numpy as np
import pytest

from parlimit.report.refinement import refinement_tables
from tests.results.samples import sample

MESHES = {
    "cells": [100, 400, 1600],
    "dofs": [700, 2800, 11200],
    "load_factor": [1.1, 1.0, 0.98],
    "low": [np.nan, 0.9499999, 0.97],
    "high": [1.1, 1.0100001, 0.99],
    "seconds": [0.5, 2, 9],
}
PEAKS = {"cells": [100, 130], "elastic_factor": [0.5, 0.4], "alternating_factor": [np.nan, np.nan]}
BOUNDS = {"cells": [8, 20], "lower": [0.9999999, np.nan], "upper": [1.2500001, 1.2], "seconds": [0.1, 0.3]}


@pytest.fixture
def result_with(comm, tmp_path):
    result = sample(comm, tmp_path, divisions=1)

    def make(goal=None, **groups):
        tables = {f"{group}/{name}": np.array(groups[group][name], float) for group in groups for name in groups[group]}
        case = replace(result.case, analysis=replace(result.case.analysis, accuracy=goal))
        return replace(result, case=case, tables=tables)

    return make


def rows_of(result):
    return [re.findall("<t[dh]>(.*?)</t[dh]>", row) for row in re.findall("<tr>.*?</tr>", refinement_tables(result))]


@pytest.mark.parametrize(
    ("goal", "names", "reported"),
    [(None, ["as given, reported", "trial", "trial"], 100), (0.01, ["as given", "refined", "refined, reported"], 1600)],
)
def test_a_trial_mesh_is_not_taken_for_the_reported_one(result_with, goal, names, reported):
    result = result_with(goal, accuracy=MESHES)
    _, *rows = rows_of(result)
    assert [row[0] for row in rows] == names
    assert rows[0][1:] == ["100", "700", "1.1000", "unknown to 1.1000", "up to +0%", "0.5"]
    assert rows[1][4:6] == ["0.94999 to 1.0101", "-5.1% to +1.1%"]
    (axes,) = result.plot("accuracy").axes
    lines = {line.get_label(): line for line in axes.lines}
    assert list(lines["reported"].get_xdata()) == [reported]
    assert list(lines["load factor"].get_ydata()) == MESHES["load_factor"]
    assert axes.collections[0].get_segments()[2].tolist() == [[1600, 0.97], [1600, 0.99]]


def test_the_peaks_show_only_the_factors_that_there_are(result_with):
    result = result_with(accuracy=MESHES, peaks=PEAKS)
    assert rows_of(result)[4:] == [
        ["Round", "Cells", "First yield at"],
        ["0", "100", "0.50000"],
        ["1", "130", "0.40000"],
    ]
    (line,) = result.plot("accuracy").axes[1].lines
    assert list(line.get_ydata()) == PEAKS["elastic_factor"]


def test_bounds_stay_bounds_in_their_table(result_with):
    _, *rows = rows_of(result_with(bounds=BOUNDS))
    assert rows == [["0", "8", "0.99999", "1.2501", "21%", "0.1"], ["1", "20", "", "1.2000", "", "0.3"]]


def test_a_mesh_that_was_not_checked_has_no_history(result_with):
    assert not refinement_tables(result_with())
    assert "accuracy" not in result_with().plots
