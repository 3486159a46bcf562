"""A problem of the study: a shape, its case, and where its true factors come from."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import ClassVar

from parlimit import Analysis, Case, Load, Material, MeshSettings, Model, Support
from runs.accuracy.meshing import Grading
from runs.accuracy.shapes import Shape

FACTORS = ("load_factor", "elastic_factor", "alternating_factor")  # as a summary names them


@dataclass(frozen=True)
class Reference:
    """A true value. Its uncertainty is a share of it, either way."""

    value: float
    uncertainty: float
    kind: str
    source: str


References = dict[str, Reference]  # by the names in FACTORS


def closed_form(source: str, uncertainty: float = 0.0, **factors: float) -> References:
    return {name: Reference(value, uncertainty, "closed form", source) for name, value in factors.items()}


def published(source: str, uncertainty: float = 0.0, **factors: float) -> References:
    """A problem that has these also has a method that checks them."""
    return {name: Reference(value, uncertainty, "published", source) for name, value in factors.items()}


@dataclass(frozen=True)
class ElasticPeaks:
    """First yield and alternating plasticity by scikit-fem. If that `governs`, it is the load factor too."""

    kind: ClassVar[str] = "scikit-fem"
    grading: Grading
    governs: bool = False


@dataclass(frozen=True)
class ShellOfRevolution:
    """The equations of a thin shell along its meridian: elastic, and as a conic program for Clarabel."""

    kind: ClassVar[str] = "meridian"


@dataclass(frozen=True)
class Collapse:
    """The limit load by scikit-fem and Clarabel, on graded meshes with these multiples of the sizes."""

    kind: ClassVar[str] = "scikit-fem and Clarabel"
    grading: Grading
    scales: tuple[float, ...] = (1, 0.7, 0.5)


Method = ElasticPeaks | ShellOfRevolution | Collapse


@dataclass(frozen=True, kw_only=True)
class Problem:
    """A factor's true value is the `known` one, or else that of the first method to give it. The rest check it."""

    name: str
    family: str
    shape: Shape
    model: Model
    materials: dict[str, Material]
    supports: dict[str, Support]
    loads: dict[str, Load]
    analysis: Analysis = field(default_factory=lambda: Analysis(type="limit"))
    variants: tuple[str, ...] = ("tri6", "quad8", "tri6-half")
    known: References = field(default_factory=dict)
    methods: tuple[Method, ...] = ()
    twin: "Problem | None" = None  # the same body in fewer dimensions, whose true values these are

    def case(self, mesh: Path) -> Case:
        return Case(
            title=self.name,
            mesh=MeshSettings(file=mesh),
            model=self.model,
            materials=self.materials,
            supports=self.supports,
            loads=self.loads,
            analysis=self.analysis,
        )
