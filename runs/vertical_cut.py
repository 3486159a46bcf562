"""The vertical cut in clay: its bracket against time, with adaptive and with uniform refinement.

    python -m runs.vertical_cut

The stability number, weight times height over cohesion, is known to be near 3.776.
"""

import sys
import tempfile
from dataclasses import replace

import numpy as np

import parlimit
from parlimit.arrays import Floats
from runs.gap_picture import draw_gaps
from runs.launch import machine, print_table

GAP, HALVINGS = 0.005, 2
NUMBER = 18 * 5 / 30  # the example's stability number, for a load factor of 1
KNOWN = 3.776


def rounds(case: parlimit.Case) -> Floats:
    """(rounds, 4) cells, both bounds on the stability number, and seconds since the start."""
    tables = parlimit.solve(case).tables
    columns = [tables[f"bounds/{name}"] for name in ("cells", "lower", "upper", "seconds")]
    return np.transpose(columns) * [1, NUMBER, NUMBER, 1]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        case = parlimit.load_case(parlimit.write_example("vertical-cut", folder))
        # The optimiser gets the tolerance that the adaptive run takes from its gap.
        once = replace(
            case, analysis=replace(case.analysis, gap=None), solver=replace(case.solver, tolerance=GAP / 100)
        )
        runs = {
            "adaptive": rounds(replace(case, analysis=replace(case.analysis, gap=GAP))),
            "uniform": np.vstack(
                [rounds(replace(once, mesh=replace(case.mesh, refine=n))) for n in range(HALVINGS + 1)]
            ),
        }
    print(f"{machine()}\n")
    rows: list[list[object]] = [
        [name, f"{cells:,.0f}", f"{lower:.4f}", f"{upper:.4f}", f"{1 - lower / upper:.2%}", f"{seconds:.1f}"]
        for name, table in runs.items()
        for cells, lower, upper, seconds in table
    ]
    print_table(["refinement", "cells", "lower", "upper", "gap", "seconds"], rows)
    draw_gaps(runs, "Vertical cut", "vertical-cut.png")
    _, lower, upper, _ = runs["adaptive"][-1]
    if not (lower <= KNOWN <= upper <= lower / (1 - GAP)):
        sys.exit("The bracket is too wide, or misses the known value.")


if __name__ == "__main__":
    main()
