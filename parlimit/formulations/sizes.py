"""How large the analysis of a solid or a shell is, before it is run."""

import math
from dataclasses import dataclass

from parlimit.case import Case, load_corners
from parlimit.fem import Structure

_PROCESS_BYTES = 110e6  # Python, PETSc and MPI
_CONE_VECTORS, _STRESS_VECTORS = 14, 12  # that an iteration holds at once


@dataclass(frozen=True)
class Sizes:
    dofs: int
    unknowns: int
    memory_bytes: int  # for all ranks together
    growing_bytes: int  # the part of that which grows with the mesh


def melan_sizes(case: Case, structure: Structure) -> Sizes:
    body, equilibrium = structure.body, structure.equations.equilibrium
    comm, state, dofs = equilibrium.comm, body.state, equilibrium.shared.total
    points = comm.allreduce(len(body.points))
    operators = comm.allreduce(sum(patch.operators.size for patch in equilibrium.patches))
    cell_entries = comm.allreduce(sum(patch.rows.size * patch.rows.shape[1] for patch in equilibrium.patches))
    cones = len(load_corners(case)) if case.analysis.type == "shakedown" else 1
    copies = cones if case.analysis.section == "resultants" else 1
    per_point = _CONE_VECTORS * cones * (1 + state.deviators) + state.width * (
        copies * (_STRESS_VECTORS + state.width) + 3 * len(case.loads)
    )
    # Nested dissection fills in as n log n in the plane and, for a bulky body, as n^(4/3) in space.
    factor = 4.5 * dofs * math.log2(dofs + 1) if body.mesh.dim == 2 else 18 * dofs ** (4 / 3)
    growing = int(8 * (operators + points * per_point + 1.6 * factor) + 20 * cell_entries)
    return Sizes(dofs, points * copies * state.width + 1, int(comm.size * _PROCESS_BYTES) + growing, growing)
