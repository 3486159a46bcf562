"""The clamped square slab, which collapses at Fox's 42.851 m / L^2: the gap against time, adaptive and uniform."""

import tempfile

from parlimit import load_case, solve
from parlimit.examples import write_example
from parlimit.plots.picture import save_picture
from parlimit.results.rounding import bracket_text, gap_text
from runs.gap_picture import draw_gaps
from runs.launch import ROOT, machine, print_table

EXACT, GAP = 42.851, 0.002
UNIT = [f"load.floor.pressure={20 / 6**2}"]  # the example's m / L^2


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = write_example("slab", folder)
        result = solve(load_case(path, [*UNIT, f"analysis.gap={GAP}"]))
        adaptive = zip(*(result.tables[f"bounds/{key}"] for key in ("cells", "lower", "upper", "seconds")), strict=True)
        cases = [load_case(path, [*UNIT, "analysis={ type = 'limit' }", f"mesh.refine={n}"]) for n in range(4)]
        uniform = [
            (each.cells, each.lower, each.upper, each.seconds["total"]) for each in (solve(c).summary for c in cases)
        ]
    save_picture(result, ROOT / "docs/images/slab.png")
    runs = {"adaptive": list(adaptive), "uniform": uniform}
    table = []
    for name, rounds in runs.items():
        assert all(lower < EXACT < upper for _, lower, upper, _ in rounds)
        cells, lower, upper, time = rounds[-1]
        table.append([name, f"{cells:,.0f}", bracket_text(lower, upper), gap_text(1 - lower / upper), f"{time:.0f}"])
    draw_gaps(runs, "Clamped square slab", "slab-gap.png")
    print(machine())
    print_table(["refinement", "cells", "bracket", "gap", "seconds"], table)
    assert result.summary.gap <= GAP


if __name__ == "__main__":
    main()
