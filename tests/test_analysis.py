"""What must not change an answer: the rank count, the units, and where the model lies."""

# ruff: noqa: F811 (`build` is a fixture)

import numpy as np
import pytest
from mpi4py import MPI

from parlimit import check, solve
from parlimit.case import Load, Support
from tests.cases import bracket, build, steel, turned  # noqa: F401


@pytest.mark.parallel
@pytest.mark.parametrize("cell", ["mixed", "tetrahedron"])
@pytest.mark.parametrize(("analysis", "reversal"), [("limit", 0), ("shakedown", 1), ("shakedown", 5)])
def test_the_rank_count_changes_nothing(build, comm, cell, analysis, reversal):
    case = bracket(build, cell, analysis, reversal=reversal)
    together, alone = solve(case, comm), solve(case, MPI.COMM_SELF)
    assert together.load_factor == pytest.approx(alone.load_factor, rel=1e-6)
    assert together.elastic_factor == pytest.approx(alone.elastic_factor, rel=1e-9)
    assert (together.mode, together.warnings) == (alone.mode, alone.warnings)
    assert together.summary.dofs == alone.summary.dofs == check(case, comm).dofs
    for name in ("elastic_stress", "elastic_utilisation"):
        assert together.field(name) == pytest.approx(alone.field(name), abs=1e-8)


@pytest.mark.parallel
@pytest.mark.parametrize("analysis", ["limit", "shakedown"])
@pytest.mark.parametrize("divisions", [1, (9, 1)])
def test_ranks_with_no_cell_load_or_support(build, analysis, divisions):
    supports = {"left": Support(fix="x"), "pin": Support(region={"x": 0, "y": 0}, fix="y")}
    loads = {"right": Load(traction=[2, 0], range=[-1, 1])}
    result = solve(build(divisions=divisions, size=(9, 1), supports=supports, loads=loads, analysis=analysis))
    assert result.load_factor == pytest.approx(0.5, rel=2e-6)


@pytest.mark.parametrize("analysis", ["limit", "shakedown"])
@pytest.mark.parametrize(("cell", "model"), [("mixed", "plane-strain"), ("tetrahedron", "solid")])
def test_units_and_position_change_nothing(build, cell, model, analysis):
    dim = 3 if model == "solid" else 2

    def factors(length=1.0, stress=1.0, load=1.0, angle=0.0, shift=0.0):
        def vector(*components):
            return turned(angle)(np.array([components[:dim]]))[0].tolist()

        loads = {
            "top": Load(pressure=stress * load, range=[0.3, 1]),
            "right": Load(traction=vector(stress * load, 0.3 * stress * load, 0), range=[0, 1]),
            "weight": Load(body_force=vector(0, -0.2 * stress / length, 0), dead=True),
        }
        keys = {"materials": {"steel": steel(stress, young=800 * stress)}, "loads": loads, "analysis": analysis}
        supports = {"left": Support(fix=list("xyz"[:dim])), "bottom": Support(fix="normal")}
        result = solve(build(cell, 2, model, size=length, warp=turned(angle, shift), supports=supports, **keys))
        return result.load_factor * load, result.elastic_factor * load

    plain = pytest.approx(factors(), rel=3e-6)
    assert factors(length=1e-5, stress=2e8) == plain
    assert factors(length=1e4, stress=1e-6, load=1e-9) == plain
    assert factors(load=1e9, angle=1.0, shift=1e6) == plain
