"""Cases as the benchmarks solve them: the plate with a hole, and any other on its own mesh."""

from dataclasses import replace
from pathlib import Path

from parlimit import Analysis, Case, Load, Material, MeshSettings, Model, Support


def plate_case(mesh: Path, analysis: str, *, solid: bool = False, refine: int = 0) -> Case:
    """Limit: tension on one pair of sides. Shakedown: independent tensions on both pairs, so four corners."""
    axes = "xyz" if solid else "xy"
    loads = {
        f"p{axis}": Load(region={axis: 5}, pressure=-250, range=(0, 1))
        for axis in ("xy" if analysis == "shakedown" else "x")
    }
    return Case(
        mesh=MeshSettings(file=mesh, refine=refine),
        model=Model(type="solid" if solid else "plane-stress"),
        materials={"steel": Material(yield_stress=250, young=210e3, poisson=0.3)},
        supports={f"symmetry-{axis}": Support(region={axis: 0}, fix=[axis]) for axis in axes},
        loads=loads,
        analysis=Analysis(type=analysis, peak_stress="gauss", check_mesh=False),
    )


def unrefined(case: Case) -> Case:
    """For figures that are to be those of the given mesh."""
    return replace(case, analysis=replace(case.analysis, accuracy=None, check_mesh=False))
