"""What a discretisation must offer for its program to give a strict bound."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from parlimit.arrays import Floats, Integers
from parlimit.bounds.criteria import Criterion
from parlimit.bounds.simplices import Simplices
from parlimit.case import Case
from parlimit.linear import Equilibrium
from parlimit.mesh import Mesh
from parlimit.results import Field


@dataclass(frozen=True)
class Side:
    """One side of the bracket, on the straight simplices between the corners of a mesh's cells.

    There is one patch, with the mesh's cells in their order. Each block has the criterion's coordinates.

    Below, A x = f must make the stress field balance the loads exactly, and the field at any point of a cell must
    be a mixture of that cell's blocks. Above, f.y must be the loads' work on the motion y, and the blocks' strains
    A^T y must dissipate at least as much as that motion does. A hinge or a slip is a block too.
    """

    equilibrium: Equilibrium
    loads: Floats  # (loads, owned equations), each for a multiplier of 1; zero for a temperature
    # What to store of the (cells, blocks, width) stresses below, or of the (owned equations,) motion above. Collective.
    fields: Callable[[Floats], dict[str, Field]]
    resultants: dict[str, tuple[Floats, Floats]]  # by load, for a multiplier of 1: force and moment
    warnings: tuple[str, ...] = ()
    directions: Floats | None = None  # of a solid's motion: (cells, terms, dim, dim), a column for each equation


class Mechanics(Protocol):
    """Solids or slabs. `materials` is (cells,), counting through the case's. All are collective."""

    def lower(self, case: Case, mesh: Mesh, materials: Integers, criterion: Criterion) -> Side: ...

    def upper(self, case: Case, mesh: Mesh, materials: Integers, criterion: Criterion) -> Side: ...

    def sample(self, case: Case, stresses: Floats, dim: int) -> Floats:
        """From the lower side's (cells, blocks, width) stresses, those of the upper side's blocks.

        On any strains of the upper side they do the same work as the field itself, cell by cell.
        """
        ...

    def shape_rates(
        self, case: Case, cells: Simplices, criterion: Criterion, stresses: Floats, motion: Floats, dissipation: Floats
    ) -> Floats:
        """(cells, facets) about how much the dissipation less the loads' work changes, per volume added at a facet.

        `motion` is the mechanism's (cells, terms, ...) coefficients, and `dissipation` is (cells, blocks).
        """
        ...


def wanted_sides(case: Case) -> tuple[bool, bool]:
    """Whether the lower bound is computed, and whether the upper one is. A gap takes both."""
    bound, has_gap = case.analysis.bound, bool(case.analysis.target_gap)
    return bound != "upper" or has_gap, bound != "lower" or has_gap


def sides_of(
    mechanics: Mechanics, case: Case, mesh: Mesh, materials: Integers, criterion: Criterion
) -> list[Side | None]:
    """The lower one and the upper one, or None where it is not wanted."""
    makers = zip((mechanics.lower, mechanics.upper), wanted_sides(case), strict=True)
    return [make(case, mesh, materials, criterion) if is_wanted else None for make, is_wanted in makers]
