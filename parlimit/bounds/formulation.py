"""The bracket as a formulation: its answer, its warnings and its fields."""

import time

import numpy as np

from parlimit.arrays import Floats, length
from parlimit.bounds import slabs, solids
from parlimit.bounds.bound import Certificate
from parlimit.bounds.bracket import Bounds, Bracket
from parlimit.bounds.criteria import LEAST_CAPACITY, Criterion
from parlimit.bounds.side import Mechanics
from parlimit.bounds.simplices import Simplices
from parlimit.bounds.slab_supports import support_field
from parlimit.case import Case
from parlimit.formulations.base import COLLAPSE, Assessment, Details, Sites
from parlimit.formulations.domain import Domain
from parlimit.linear import solver_warnings
from parlimit.mesh import Mesh
from parlimit.parallel import global_max, largest
from parlimit.progress import Progress
from parlimit.results import Field
from parlimit.results.rounding import gap_text
from parlimit.stages import stage

_CURVED = 1e-6  # of an edge's length, by which its middle node may be off its chord


def mechanics_of(case: Case) -> Mechanics:
    return slabs if case.model.type == "slab" else solids


class Bounded:
    """Owns factorisations: call `destroy`. Each assessment refines the mesh as far as its own gap needs."""

    sites = Sites(np.empty((0, 0)), np.empty(0, dtype=int), np.empty(0))  # strengths do not vary within a material

    def __init__(self, case: Case, mesh: Mesh, progress: Progress) -> None:
        progress.stage("Assembling")
        self.bracket = Bracket(mechanics_of(case), case, mesh, progress)
        self.warnings: tuple[str, ...] = ()
        self.seconds = {"elastic": 0.0, "optimisation": 0.0}

    def destroy(self) -> None:
        self.bracket.destroy()

    @stage("optimisation")
    def assess(self, case: Case, strength_factors: Floats | None = None) -> Assessment:
        bracket, began = self.bracket, time.perf_counter()
        before = bracket.optimisations
        bounds = bracket.tighten(case)
        self.seconds["optimisation"] += time.perf_counter() - began
        answer = bounds.upper[0] if case.analysis.bound == "upper" else bounds.lower[0]
        mechanisms = tuple(each.mechanism for each in bounds.upper if each.mechanism)
        details = _describe(bracket, case, bounds, answer)  # now, since the next assessment may change the mesh
        return Assessment(answer.factor, mechanisms, bracket.optimisations - before, answer.history, lambda: details)


def caveats(case: Case, mesh: Mesh) -> list[str]:
    """Where the structure that is bounded differs from the one in the case. Collective."""
    warnings = [
        f"material.{name} has a capacity of zero, which is taken as {LEAST_CAPACITY:g} of its greatest. "
        "The upper bound holds for zero too, but the lower bound relies on that trace of strength."
        for name, material in case.materials.items()
        if 0 in (*(material.sagging or ()), *(material.hogging or ()))
    ]
    if _is_curved(mesh):
        warnings.append(
            "The mesh has curved sides. The bounds hold for the faceted shape between its cells' corners, and the "
            "curved one may be weaker than the lower bound. Compare with a higher mesh.refine."
        )
    return warnings


@stage("fields")
def _describe(bracket: Bracket, case: Case, bounds: Bounds, answer: Certificate) -> Details:
    mesh, present = bracket.mesh, [bound for bound in (bracket.lower, bracket.upper) if bound]
    fields = {"material": Field([present[0].materials], "cells", "The material's place in the case, from 0.")}
    if case.model.type == "slab":
        fields["supports"] = support_field(case, Simplices(mesh))
    if bracket.lower and (stresses := bounds.lower[0].stresses) is not None:
        severity = utilisation(bracket.lower.criterion, bracket.lower.capacity(case), stresses)
        fields |= bracket.lower.side.fields(stresses)
        fields["utilisation"] = Field(
            [severity], "cells", "The safe field over the strength, at the cell's worst point."
        )
    proof = {}
    if bracket.upper and (above := bounds.upper[0]).duals is not None and above.motion is not None:
        dissipation = (bracket.upper.capacity(case) * above.duals).sum(axis=(1, 2, 3))
        severity = dissipation / cell_measures(mesh)
        fields |= bracket.upper.side.fields(above.motion)
        proof["multipliers"] = Field([above.duals], "points", "Of each block's cones: they price its strain.")
        if case.model.type == "slab":
            slopes = bracket.upper.side.equilibrium.by_cell(above.motion)[0][:, slabs.DEFLECTION_TERMS :]
            proof["edge_slopes"] = Field([slopes], "points", "The edges' own slopes, as Bernstein coefficients.")
        fields["dissipation"] = Field(
            [severity], "cells", "Plastic work of the mechanism, per area or volume of the cell."
        )
    warnings = [*(warning for bound in present for warning in bound.side.warnings), *solver_warnings()]
    if bounds.lower and bounds.upper:
        fields["gap"] = Field([bracket.gap_shares(case, bounds)], "cells", "The cell's part of upper less lower bound.")
        if case.analysis.gap and bounds.gap > case.analysis.gap:
            reason = "the budget for refinement ran out. Raise analysis.max_cells."
            if bracket.has_stalled:
                reason = "refinement no longer narrowed it."
            warnings.append(
                f"The bounds hold, but their gap is {gap_text(bounds.gap)} and not the {100 * case.analysis.gap:g}% "
                f"asked for: {reason}"
            )
    warnings += caveats(case, mesh)
    centres = _corners(mesh).mean(axis=1)
    _, (place, material) = largest(mesh.comm, severity, lambda at: (centres[at], present[0].materials[at]))
    sizes = [bound.side.equilibrium for bound in present]
    return Details(
        mesh=mesh,
        mode=COLLAPSE,
        dofs=sizes[-1].shared.total,
        unknowns=mesh.comm.allreduce(sum(each.layout.size for each in sizes)) + len(sizes),
        location=tuple(place.tolist()),
        material=list(case.materials)[material],
        governing_loads=Domain.of(case).multipliers(answer.corner or 0),
        warnings=tuple(dict.fromkeys(warnings)),
        fields=fields,
        proof=proof,
        lower=bounds.lower[0].factor if bounds.lower else None,
        upper=bounds.upper[0].factor if bounds.upper else None,
        tables=dict(
            zip(
                ("bounds/cells", "bounds/lower", "bounds/upper", "bounds/seconds"),
                np.transpose(bracket.rounds),
                strict=True,
            )
        ),
    )


def utilisation(criterion: Criterion, capacity: Floats, stresses: Floats) -> Floats:
    """(cells,) one over the multiple of the stresses that first leaves a cone."""
    image = criterion.image(stresses)
    signs = np.where(np.arange(image.shape[-1]), -1, 1)
    a, b, c = ((u * signs * v).sum(axis=-1) for u, v in ((image, image), (image, capacity), (capacity, capacity)))
    return ((np.sqrt(np.maximum(b * b - a * c, 0)) - b) / c).max(axis=(1, 2), initial=0)


def _corners(mesh: Mesh) -> Floats:
    return mesh.points[mesh.blocks[0].nodes[:, : mesh.dim + 1]]


def cell_measures(mesh: Mesh) -> Floats:
    corners = _corners(mesh)
    return np.linalg.det(corners[:, 1:] - corners[:, :1]) / (2 if mesh.dim == 2 else 6)


def _is_curved(mesh: Mesh) -> bool:
    (block,) = mesh.blocks
    ends, middles = _corners(mesh)[:, block.shape.edges], mesh.points[block.nodes[:, mesh.dim + 1 :]]
    chords, offsets = ends[:, :, 1] - ends[:, :, 0], middles - ends[:, :, 0]
    across = offsets - chords * ((offsets * chords).sum(axis=-1) / length(chords) ** 2)[..., None]
    shape = block.shape
    on_boundary = np.array(
        [
            sum(
                shape.bit(mesh.dim - 1, at)
                for at, facet in enumerate(shape.entities(mesh.dim - 1))
                if set(edge) <= set(facet)
            )
            for edge in shape.edges
        ]
    )
    bends = length(across) / length(chords) * (block.boundary[:, None] & on_boundary > 0)
    return bool(global_max(mesh.comm, bends.max(initial=0)) > _CURVED)
