"""The pipe junction's supports and loads, and the closed forms of its pipe and its nozzle alone."""

from dataclasses import dataclass
from math import log, pi, sqrt
from pathlib import Path

from parlimit import Analysis, Case, Load, Material, MeshSettings, Model, Support
from runs.junction_mesh import Divisions, Junction, write_junction

YIELD_STRESS = 250.0


@dataclass(frozen=True)
class Setup:
    """All but the loads. The nozzle is always closed."""

    divisions: Divisions
    junction: Junction = Junction()  # noqa: RUF009  (it is frozen)
    ends: str = "closed"  # of the pipe: "closed" and "open" ones may expand freely, and "clamped" ones not at all
    peak_stress: str = "surface"

    def pressure(self, scale: float, *, dead: bool = False, low: float = 1) -> Load:
        """In MPa. The caps are replaced by their pull, in the same load so that one scale governs both."""
        shape = self.junction
        caps = {"tip": ("z", shape.top, shape.nozzle_bore, shape.nozzle_radius)}
        if self.ends == "closed":
            caps["right"] = ("x", shape.pipe_length / 2, shape.pipe_bore, shape.pipe_radius)
        # 1 in the bore, and -inner^2 / (outer^2 - inner^2) on an end face.
        drops = [
            f"{outer**2 / (outer**2 - inner**2)} * max(sign({axis} - {end * (1 - 1e-9)}), 0)"
            for axis, end, inner, outer in caps.values()
        ]
        return Load(region=["bore", *caps], pressure=" - ".join(["1", *drops]), scale=scale, range=(low, 1), dead=dead)

    def force(self, scale: float, *, low: float = 0) -> Load:
        """In N on the whole nozzle, of which the model has half."""
        return Load(region="tip", force=[0.5, 0, 0], scale=scale, range=(low, 1))

    def case(self, folder: Path, analysis: str, **loads: Load) -> Case:
        """Writes the mesh into the folder."""
        if self.ends == "clamped":
            supports = {name: Support(fix=["x", "y", "z"]) for name in ("left", "right")}
        else:  # the left end stays plane, and the point that stops rigid motion carries nothing
            point = {"x": -self.junction.pipe_length / 2, "y": 0, "z": -self.junction.pipe_radius}
            supports = {"left": Support(fix=["x"]), "point": Support(region=point, fix=["z"])}
        return Case(
            title="Pipe junction",
            mesh=MeshSettings(file=write_junction(folder / "junction.msh", self.junction, self.divisions)),
            model=Model(type="solid"),
            materials={"steel": Material(yield_stress=YIELD_STRESS, young=2.1e5, poisson=0.3)},
            supports={"symmetry": Support(fix=["y"]), **supports},
            loads=loads,
            analysis=Analysis(type=analysis, peak_stress=self.peak_stress, check_mesh=False),
        )


def plain_pipe(shape: Junction) -> tuple[float, float]:
    """The pressures at first yield (Lamé) and at collapse, with closed ends."""
    shear, ratio = YIELD_STRESS / sqrt(3), shape.pipe_radius / shape.pipe_bore
    return shear * (1 - ratio**-2), 2 * shear * log(ratio)


def plain_tube(shape: Junction) -> tuple[float, float]:
    """The forces at first yield and at collapse of the nozzle as a cantilever beam."""
    inner, outer, per_modulus = shape.nozzle_bore, shape.nozzle_radius, YIELD_STRESS / shape.nozzle_length
    return per_modulus * pi * (outer**4 - inner**4) / (4 * outer), per_modulus * 4 / 3 * (outer**3 - inner**3)
