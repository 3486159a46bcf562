"""A mesh as a file holds it, whatever the format. A reader's whole job is to fill this in."""

from dataclasses import dataclass, field

from parlimit.arrays import Floats, Integers
from parlimit.caveat import Caveat
from parlimit.errors import InputError
from parlimit.mesh.shapes import HEXAHEDRON, LINE, QUADRILATERAL, TETRAHEDRON, TRIANGLE, VERTEX, WEDGE

KINDS = {
    kind: shape
    for shape, kinds in (
        (VERTEX, ["vertex"]),
        (LINE, ["line", "line3"]),
        (TRIANGLE, ["triangle", "triangle6"]),
        (QUADRILATERAL, ["quad", "quad8", "quad9"]),
        (TETRAHEDRON, ["tetra", "tetra10"]),
        (WEDGE, ["wedge", "wedge15", "wedge18"]),
        (HEXAHEDRON, ["hexahedron", "hexahedron20", "hexahedron27"]),
    )
    for kind in kinds
}


@dataclass(frozen=True)
class Elements:
    """Elements of one kind that belong to the same regions. One element may be listed in several of these."""

    kind: str  # as meshio calls it, such as "triangle6"
    dim: int
    nodes: Integers  # (elements, nodes) into the points, in VTK's order
    numbers: Integers  # (elements,) by which a message points into the file
    regions: tuple[str, ...]


@dataclass(frozen=True)
class Source:
    points: Floats  # (nodes, 3)
    elements: tuple[Elements, ...]
    regions: tuple[str, ...]  # every name, also those with no elements
    fields: dict[str, Floats] = field(default_factory=dict)  # (nodes,) scalars, NaN where there is no finite value
    field_faults: dict[str, str] = field(default_factory=dict)  # why each of the file's other fields cannot be used
    # By names that are among `regions`: indices into the points. Such a region is whatever its nodes cover.
    node_sets: dict[str, Integers] = field(default_factory=dict)
    warnings: tuple[Caveat, ...] = ()  # on what the file holds that would change the answer, and is not read
    model: str | None = None  # the `model.type` that the file's elements are made for, if they tell
    is_numbered: bool = True  # an element keeps its number wherever it is listed, so another number is another element


def unsupported(kind: str) -> InputError:
    return InputError(
        f"{kind} elements are not supported. Use triangles, quadrilaterals, tetrahedra, wedges or hexahedra, "
        "of order 1 or 2."
    )
