"""One of parlimit's programs, handed whole to Clarabel: the independent solver of the tests and benchmarks."""

from dataclasses import dataclass

import clarabel
import numpy as np
from scipy import sparse

from parlimit.optimize import Program

_MOST_SECONDS = 240.0


@dataclass(frozen=True)
class Outcome:
    status: str
    factor: float  # in the program's units
    iterations: int
    seconds: float  # Clarabel's own clock: its set-up and solve, without our export


def equilibrium_matrix(program: Program) -> sparse.csr_matrix:
    """A, from a program on one rank."""
    equilibrium, parts = program.equilibrium, []
    for patch, rows in zip(equilibrium.patches, equilibrium.rows, strict=True):
        cells, blocks, width, _ = patch.operators.shape
        unknowns = np.arange(cells * blocks * width).reshape(cells, blocks, width, 1)
        equations, unknowns = np.broadcast_arrays(rows[:, None, None, :], unknowns)
        kept = (equations >= 0) & (patch.operators != 0)
        entries = (patch.operators[kept], (equations[kept], unknowns[kept]))
        parts.append(sparse.csr_matrix(entries, shape=(equilibrium.size, cells * blocks * width)))
    return sparse.hstack(parts, format="csr")


def solve_with_clarabel(program: Program, tolerance: float = 1e-7, threads: int = 1) -> Outcome:
    """The unknowns are the stresses, then the factor. Each equation is scaled to unit length."""
    forces = equilibrium_matrix(program)
    scale = 1 / np.sqrt(forces.multiply(forces).sum(axis=1).A1)
    balance = sparse.diags(scale) @ sparse.hstack([forces, -program.f[:, None]])
    maps, cones = [], [clarabel.ZeroConeT(len(scale))]
    for family in program.families:
        blocks, count, size = family.live.shape
        maps.append(
            sparse.kron(sparse.identity(blocks), sparse.csr_matrix(family.maps.reshape(count * size, -1)), "csr")
        )
        cones += [clarabel.SecondOrderConeT(size)] * (blocks * count)
    matrix = sparse.vstack([balance, -sparse.hstack([sparse.block_diag(maps), program.e[:, None]])], format="csc")
    unknowns = matrix.shape[1]

    settings = clarabel.DefaultSettings()
    settings.verbose, settings.time_limit = False, _MOST_SECONDS
    settings.direct_solve_method, settings.max_threads = "faer", threads
    settings.tol_gap_rel = settings.tol_gap_abs = settings.tol_feas = tolerance
    # Clarabel regularises by a constant, so the multipliers should be of order one, not one over the cone count.
    weight = float(program.cones.count)
    objective = np.append(np.zeros(unknowns - 1), -weight)
    right = np.concatenate([scale * program.b, program.h])
    solution = clarabel.DefaultSolver(
        sparse.csc_matrix((unknowns, unknowns)), objective, matrix, right, cones, settings
    ).solve()
    return Outcome(str(solution.status), solution.x[-1], solution.iterations, solution.solve_time)
