"""Meshes of the shapes: Gmsh's defaults for the study, and graded ones for the references."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import gmsh

from runs.accuracy.shapes import Point, Regions, Shape


@dataclass(frozen=True)
class Variant:
    """The few options that someone who does not grade a mesh still sets."""

    order: int = 2
    recombine: bool = False
    incomplete: bool = False  # serendipity cells
    layered: bool = False
    size_factor: float = 1.0


VARIANTS = {
    "tri6": Variant(),
    "tri6-half": Variant(size_factor=0.5),
    "tri3": Variant(order=1),
    "quad8": Variant(recombine=True, incomplete=True),
    "quad9-half": Variant(recombine=True, size_factor=0.5),
    "quad4-half": Variant(order=1, recombine=True, size_factor=0.5),
    "tet10": Variant(),
    "tet10-half": Variant(size_factor=0.5),
    "tet4": Variant(order=1),
    "hex20": Variant(recombine=True, incomplete=True, layered=True),
    "wedge15": Variant(incomplete=True, layered=True),
}


@dataclass(frozen=True)
class Grading:
    """Cells of size `near` at some regions or points, which grow by `slope` times the distance up to `far`."""

    towards: tuple[str | Point, ...]
    near: float
    far: float
    slope: float = 0.4

    def scaled(self, factor: float) -> "Grading":
        return Grading(self.towards, factor * self.near, factor * self.far, factor * self.slope)


def default_mesh(shape: Shape, variant: Variant, folder: Path, name: str) -> Path:
    """Made once. The file's name holds a digest of the shape, so that a changed one is meshed anew."""
    digest = hashlib.sha256(repr((shape, variant)).encode()).hexdigest()[:8]
    path = folder / f"{name}-{digest}.msh"
    if not path.exists():
        folder.mkdir(parents=True, exist_ok=True)
        with drawn(shape, variant.layered):
            gmsh.option.setNumber("Mesh.ElementOrder", variant.order)
            gmsh.option.setNumber("Mesh.RecombineAll", variant.recombine)
            gmsh.option.setNumber("Mesh.SecondOrderIncomplete", variant.incomplete)
            gmsh.option.setNumber("Mesh.MeshSizeFactor", variant.size_factor)
            gmsh.model.mesh.generate(3)
            gmsh.write(str(path))
    return path


def generate_graded(regions: Regions, grading: Grading) -> None:
    """Quadratic simplices in the model that Gmsh has open."""
    field = gmsh.model.mesh.field
    distances = []
    for target in grading.towards:
        if isinstance(target, str):
            distance = field.add("Distance")
            kind = ("PointsList", "CurvesList", "SurfacesList")[regions[target][0][0]]
            field.setNumbers(distance, kind, [tag for _, tag in regions[target]])
            field.setNumber(distance, "Sampling", 100 if kind == "SurfacesList" else 2000)
            distances.append(f"F{distance}")
        else:
            distances.append("Sqrt((x - ({:.12f}))^2 + (y - ({:.12f}))^2)".format(*target))
    sizes = [field.add("MathEval") for _ in distances]
    for size, formula in zip(sizes, distances, strict=True):
        field.setString(size, "F", f"{grading.near:.12f} + {grading.slope:.12f} * {formula}")
    least = field.add("Min")
    field.setNumbers(least, "FieldsList", sizes)
    field.setAsBackgroundMesh(least)
    gmsh.option.setNumber("Mesh.MeshSizeMax", grading.far)
    gmsh.option.setNumber("Mesh.MeshSizeExtendFromBoundary", 0)
    gmsh.option.setNumber("Mesh.LcIntegrationPrecision", 1e-4)
    gmsh.option.setNumber("Mesh.ElementOrder", 2)
    gmsh.model.mesh.generate(3)


@contextmanager
def drawn(shape: Shape, layered: bool = False) -> Iterator[Regions]:
    """A session of Gmsh that holds the shape, with a physical group for each of its regions."""
    gmsh.initialize(readConfigFiles=False, interruptible=False)
    try:
        gmsh.option.setNumber("General.Terminal", 0)
        regions = shape.draw(layered)
        for name, entities in regions.items():
            if name:
                gmsh.model.addPhysicalGroup(entities[0][0], [tag for _, tag in entities], name=name)
        yield regions
    finally:
        gmsh.finalize()
