"""Other ways to solve the condensed system, all chosen by PETSc's options, against the default.

python -m runs.linear_solvers [direct] [iterative]
"""

import os
import sys
import tempfile
from ctypes.util import find_library
from itertools import pairwise
from pathlib import Path
from typing import Any
from unittest import mock

from runs.launch import machine, print_table
from runs.plates import PLATE, SOLID, timed

FACTORISATIONS = {
    "minimum fill (AMF)": "-mat_mumps_icntl_7 2",
    "minimum degree (AMD)": "-mat_mumps_icntl_7 0",
    "block low-rank at 10⁻¹²": "-mat_mumps_icntl_35 2 -mat_mumps_cntl_7 1e-12",
}
# Debian's package libmumps-ptscotch-5.5 has the same MUMPS with better orderings, which can be loaded in its place.
WITH_SCOTCH = {"Scotch": "-mat_mumps_icntl_7 3", "PT-Scotch, in parallel": "-mat_mumps_icntl_28 2"}
ITERATIVE = {
    "multigrid": "-pc_type gamg",
    "Schwarz, 8 parts": "-pc_type asm -pc_asm_type basic -pc_asm_blocks 8 -sub_pc_type cholesky "
    "-sub_pc_factor_mat_ordering_type nd",
}
GAPS = (1e-1, 1e-2, 1e-3, 1e-4, 1e-5)
MOST_ITERATIONS = 2000


def direct(folder: Path) -> None:
    problems = {"plate": PLATE, "solid": SOLID}

    def both(options: str, ranks: int = 2) -> list[dict[str, Any]]:
        return [timed(folder, shape, size, options=options, ranks=ranks) for shape, size in problems.items()]

    defaults = both("")
    runs = [(name, options, both(options)) for name, options in FACTORISATIONS.items()]
    if library := find_library("dmumps_ptscotch-5.5"):
        # A preloaded MUMPS loads the BLAS before parlimit can ask for one thread.
        with mock.patch.dict(os.environ, LD_PRELOAD=library, OMP_NUM_THREADS="1"):
            runs += [(name, options, both(options)) for name, options in WITH_SCOTCH.items()]
    with mock.patch.dict(os.environ, OMP_NUM_THREADS="2"):
        runs.append(("one rank with two BLAS threads", "OMP_NUM_THREADS=2", both("", ranks=1)))
    rows: list[list[object]] = [[name, f"`{how}`", *map(_time_ratio, each, defaults)] for name, how, each in runs]
    sizes = [f"{shape}, {run['dofs']:,} dofs" for shape, run in zip(problems, defaults, strict=True)]
    print_table(["factorisation", "options", *sizes], rows)


def iterative(folder: Path) -> None:
    rows: list[list[object]] = []
    for shape, size in (("plate", 0.3), ("solid", 0.85), ("solid", 0.6)):
        default = timed(folder, shape, size)
        for name, options in ITERATIVE.items():
            run = timed(folder, shape, size, options=f"{options} -ksp_max_it {MOST_ITERATIONS}")
            rows.append([f"{shape}, {default['dofs']:,} dofs", name, *_counts(run["steps"]), _time_ratio(run, default)])
    print_table(["problem", "preconditioner", "elastic", *(f"gap {gap:g}" for gap in GAPS), "time ratio"], rows)


def _counts(steps: list[list[float]]) -> list[str]:
    """Iterations of a solve: in the elastic stage, and in the step that first brings the gap below each of GAPS."""
    pairs = pairwise([[1, 0, 0], *steps])
    means = [(now[0], (now[2] - then[2]) / (now[1] - then[1])) for then, now in pairs if now[1] > then[1]]
    return [next((f"{count:,.0f}" for reached, count in means if reached <= gap), "") for gap in (1, *GAPS)]


def _time_ratio(run: dict[str, Any], default: dict[str, Any]) -> str:
    if "error" in run:
        return "fails"
    if abs(run["factor"] / default["factor"] - 1) > 2e-5:
        raise RuntimeError(f"The factors differ: {run['factor']} and {default['factor']}.")
    return f"{run['total'] / default['total']:.2f}"


if __name__ == "__main__":
    print(machine())
    with tempfile.TemporaryDirectory() as scratch:
        for study in sys.argv[1:] or ["direct", "iterative"]:
            {"direct": direct, "iterative": iterative}[study](Path(scratch))
