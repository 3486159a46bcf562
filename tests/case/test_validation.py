from dataclasses import replace

import numpy as np
import pytest

from parlimit.case import Analysis, Case, Load, Material, MeshSettings, Model, Selector, Solver, Support
from parlimit.errors import InputError

SECOND = "material.b={region='b', yield_stress=1}"
AXISYMMETRIC = "model.type=axisymmetric"


def variable(**changes):
    keys = {"target": "'load.p.scale'", "distribution": "'normal'", "cov": 0.1} | changes
    return "random.a={" + ", ".join(f"{k}={v}" for k, v in keys.items() if v is not None) + "}"


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (["material.steel.yeild_stress=1"], "material.steel.yeild_stress. Did you mean 'yield_stress'"),
        (["loads.q.pressure=1"], "Unknown key loads. Did you mean 'load'"),
        (["material.steel.yield_stress=true"], "material.steel.yield_stress must be a number, not true"),
        (["material.steel.yield_stress='250 MPa'"], 'must be a number, not "250 MPa"'),
        (["material.steel.yield_stress=0"], "yield_stress must be positive"),
        (["material.steel.yield_stress=nan"], "yield_stress must be a finite number"),
        (["material.steel.young=1" + "0" * 400], "young must be a finite number"),
        (["material.steel.poisson=0.5"], "poisson must be above -1 and below 0.5"),
        (["material.steel={young=1, poisson=0}"], "material.steel.yield_stress is missing"),
        (["material.steel={young=1, yield_stress=1}"], "material.steel.poisson is missing"),
        (["material.yield_stress=1"], "as in [material.NAME]"),
        (["material={}"], "no material"),
        (["material.b.yield_stress=1"], "material.steel and material.b both cover"),
        ([SECOND], "material.b has no young and poisson"),
        (["material.steel={yield_stress=1}", "analysis.type=shakedown"], "needs material.steel.young"),
        ([AXISYMMETRIC, "model.thickness=1"], "model.thickness has no meaning"),
        ([AXISYMMETRIC, "material.steel.thickness=1"], "material.steel.thickness has no meaning"),
        (["model.type=plane stress"], "Did you mean 'plane-stress'"),
        (["model=solid"], "model must be one table"),
        (["model.type=solid"], "load.p.traction needs 3 components"),
        (["mesh.refine=1.0"], "mesh.refine must be a whole number from 0 to 10, not 1.0"),
        (["mesh.refine=true"], "mesh.refine must be a whole number"),
        (["mesh.file="], "mesh.file must be the path of a file"),
        ([r'mesh.file="meshes\u0008ar.msh"'], "the path of a file"),
        (["support.left.fix=[]"], "support.left holds nothing"),
        (["support.left.fix=['x', 'x']"], "without repeats"),
        (["support.left.fix=z"], "support.left.fix uses z"),
        (["support.left.tie=z"], "support.left.tie uses z"),
        (["support.left.tie=x"], "x in both fix and tie"),
        (["support.left.tie=normal"], 'support.left.tie cannot be "normal"'),
        (["support.left.region={z=0}"], "support.left.region uses z"),
        (["support.left.region={xx=0}"], "support.left.region.xx. Did you mean 'x'"),
        (["support.left.region={x=[1, 0]}"], "region.x must be in the order [low, high]"),
        (["support.left.region={r=-1}"], "region.r must be zero or more"),
        (["support.left.region={}"], "a selector such as"),
        (["support.left.region=[]"], "at least one name"),
        (["support.left.region=3"], "a name in quotes"),
        (["load.p.pressure=1"], "load.p has pressure and traction"),
        (["load.q.force=['x', 0]"], "load.q.force is a total"),
        (["load.q.scale=1"], "load.q needs one of"),
        (["load.p.traction=1"], "load.p.traction must be a list"),
        (["load.p.traction.1=z"], "load.p.traction uses z"),
        (["load.p.traction.1=2x"], "load.p.traction.1: The expression"),
        (["load.p.traction.1=1/0"], "not finite"),
        (["load.p.range=[1]"], "load.p.range must be a pair"),
        (["load.p.range=[0, inf]"], "load.p.range.1 must be a finite number"),
        (["load.p.dead=1"], "true or false"),
        (["load.p.dead=true"], "load.p is dead, so it cannot vary"),
        (["load.p.dead=true", "load.p.range=[1, 1]"], "no live load"),
        (["load.p.scale=0"], "no live load"),
        (["load.p.range=[0, 0]"], "no live load"),
        (["load.p.traction=[0, '1 - 1']"], "no live load"),
        (["load={}"], "no live load"),
        ([f"load.q{n}={{pressure=1, range=[0, 1]}}" for n in range(10)], "2048 load corners"),
        (["solver.tolerance=0"], "solver.tolerance must be above 0"),
        (["format=2", "novelty=1"], "format = 2"),
        (["format=0"], "format must be"),
        (["reliability.method=form"], "[reliability] needs a random variable"),
        ([variable(std=1)], "random.a needs exactly one of cov and std"),
        ([variable(cov=None)], "random.a needs exactly one of cov and std"),
        ([variable(cov=-0.1)], "random.a.cov must be positive"),
        ([variable(mean=0)], "random.a.cov gives no scatter"),
        ([variable(mean=0, cov=None, std=1)], "no live load"),
        ([variable(mean=-1, distribution="'lognormal'")], "positive for a lognormal"),
        ([variable(mean=-1, target="'material.steel.yield_stress'")], "random.a.mean must be positive"),
        ([variable(target="'load.q.scale'")], "Did you mean 'load.p.scale'"),
        ([variable(target="'solver.tolerance'")], "random.a.target must be"),
        ([variable(), variable(target="'load.\"p\".scale'").replace(".a=", ".b=")], "the same target"),
    ],
)
def test_bad_input_is_named(plate, overrides, message):
    with pytest.raises(InputError) as caught:
        plate(*overrides)
    assert message in str(caught.value)


def test_defaults(plate):
    case = plate("load.top.pressure=1", "load.weight.body_force=[0, -1]")
    assert (case.model.thickness, case.model.dim, case.mesh.refine) == (1, 2, 0)
    assert case.solver == Solver(method="ipm", tolerance=1e-5, max_iterations=100)
    assert case.analysis.peak_stress == "surface"
    assert case.reliability is None
    assert case.materials["steel"].region is None
    assert case.supports["left"].region == ("left",)
    assert [(load.kind, load.region) for load in case.loads.values()] == [
        ("traction", ("right",)),
        ("pressure", ("top",)),
        ("body_force", None),
    ]
    assert plate(AXISYMMETRIC).model.thickness is None


def test_a_region_is_a_union_of_names_and_selectors(plate):
    name, selector = plate("load.p.region=['rim', {x = 0, y = [0, 1.5]}]").loads["p"].region
    assert name == "rim"
    assert selector == Selector({"x": (0, 0), "y": (0, 1.5)})
    assert str(selector) == "{ x = 0, y = [0, 1.5] }"


def test_python_builds_the_same_case_as_toml(plate, tmp_path):
    case = Case(
        title="Plate, 20 °C",
        mesh=MeshSettings(file=str(tmp_path / "plate.msh")),
        model=Model(type="plane-stress"),
        materials={"steel": Material(young=210e3, poisson=0.3, yield_stress=np.int64(250))},
        supports={"left": Support(fix=["x"])},
        loads={"p": Load(region="right", traction=np.array([100, 0]), range=[0, 1])},
        analysis=Analysis(type="limit"),
    )
    assert case == plate() == replace(case)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"materials": {"steel": Material(yield_stress=-1)}}, "material.steel.yield_stress must be positive"),
        ({"materials": {"steel": Material(yield_stress=None)}}, "yield_stress is missing"),
        ({"materials": [Material(yield_stress=1)]}, "Each material needs a table with a name"),
        ({"materials": {"steel": Load(pressure=1)}}, "material.steel is not a table"),
        ({"loads": {"p": Load(pressure=1, region=Selector({"q": (0, 0)}))}}, "Unknown key load.p.region.q"),
    ],
)
def test_python_is_validated_too(plate, change, message):
    with pytest.raises(InputError, match=message):
        replace(plate(), **change)
