"""Every stretch of work is charged to one stage, whatever goes wrong and whichever ranks take part."""

# ruff: noqa: F811 (`build` is a fixture)

import re
import sys
from dataclasses import replace
from itertools import groupby
from types import SimpleNamespace

import pytest

from parlimit import NoFiniteAnswerError, solve
from parlimit.case import Analysis
from parlimit.stages import STAGES, observing
from tests.cases import build, pull  # noqa: F401
from tests.launch import launch


def stages_of(case):
    charged = []
    with observing(SimpleNamespace(charge=charged.append, factorised=lambda _: None)):
        solve(case)
    return [name for name, _ in groupby(charged) if name]


def test_stages_follow_the_analysis_also_after_one_that_failed(build):
    with pytest.raises(NoFiniteAnswerError):
        stages_of(build(loads={"dead": pull("top", 2.0, dead=True), "live": pull("right")}))
    unchecked = replace(build(), analysis=Analysis(type="limit", check_mesh=False))
    assert stages_of(unchecked) == ["mesh", "set-up", "elastic", "set-up", "optimisation", "fields"]


def test_bounds_have_no_elastic_stage(build):
    case = replace(build("triangle"), analysis=Analysis(type="limit", bound="both"))
    assert set(stages_of(case)) == {"mesh", "set-up", "optimisation", "fields"}


def test_log_view_reports_stages_that_only_some_ranks_entered():
    program = """
import time
from parlimit.petsc import initialize
initialize(["-log_view"])
from mpi4py import MPI
from parlimit.stages import Event, stage

@Event("Nap")
def fail():
    time.sleep(0.01)
    raise ValueError

with stage("mesh"):
    if MPI.COMM_WORLD.rank == 0:
        for _ in range(3):
            try:
                with stage("elastic"):
                    fail()
            except ValueError:
                pass
"""
    run = launch(sys.executable, "-c", program, ranks=2, timeout=30)
    assert run.returncode == 0, run.stderr
    seconds = dict(re.findall(r"^ *\d+: +([a-z-]+): (\S+) ", run.stdout, re.MULTILINE))
    assert tuple(seconds) == STAGES
    assert float(seconds["elastic"]) >= 0.03 / 2  # the mean of both ranks
    assert re.search(r"Stage \d+: elastic\s+Nap +3 ", run.stdout)
