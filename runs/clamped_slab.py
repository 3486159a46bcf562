"""The clamped square slab, which collapses at Fox's 42.851 m / L^2: the gap against time, adaptive and uniform."""

import tempfile

from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from parlimit import load_case, solve
from parlimit.examples import write_example
from parlimit.plots.picture import save_picture
from parlimit.results.rounding import bracket_text, gap_text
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
    figure = Figure(figsize=(5.5, 3.6), dpi=110, layout="constrained")
    axes = figure.add_subplot(xlabel="seconds", ylabel="gap, %", title="Clamped square slab")
    table = []
    for name, rounds in (("adaptive", list(adaptive)), ("uniform", uniform)):
        assert all(lower < EXACT < upper for _, lower, upper, _ in rounds)
        axes.loglog(
            *zip(*((time, 100 * (1 - low / high)) for _, low, high, time in rounds), strict=True), "o-", label=name
        )
        cells, lower, upper, time = rounds[-1]
        table.append([name, f"{cells:,.0f}", bracket_text(lower, upper), gap_text(1 - lower / upper), f"{time:.0f}"])
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter("")
    axes.grid(which="both", color="0.92")
    axes.legend()
    figure.savefig(ROOT / "docs/images/slab-gap.png")
    print(machine())
    print_table(["refinement", "cells", "bracket", "gap", "seconds"], table)
    assert result.summary.gap <= GAP


if __name__ == "__main__":
    main()
