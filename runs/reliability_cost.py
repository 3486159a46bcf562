"""What a failure probability costs, in deterministic solves, and a random field's beside a sampling estimate.

python -m runs.reliability_cost [--samples N] [--repeats N]
"""

import argparse
import tempfile
import time
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np

import parlimit
from parlimit.case import Case, Reliability, at_means
from runs.cases import unrefined
from runs.launch import ROOT, machine, print_table

LENGTH = 15.0  # of the correlation, in a quarter plate of side 100


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=2000)
    parser.add_argument("--repeats", type=int, default=5)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        path = parlimit.write_example("plate-reliability", folder)
        scalars = unrefined(parlimit.load_case(path, ["random.load.mean=0.55"]))
        strength = replace(scalars.random["strength"], correlation_length=LENGTH)
        field = replace(scalars, random=scalars.random | {"strength": strength})
        cases = {
            "deterministic": replace(at_means(scalars), random={}, reliability=None),
            "one strength, one load": scalars,
            "a field of strength, one load": field,
            "the field alone": replace(
                field, random={"strength": strength}, loads={"p1": replace(field.loads["p1"], scale=0.7)}
            ),
        }
        results = costs(cases, options.repeats)
        probabilities({name: cases[name] for name in list(cases)[2:]}, options.samples)
    draw(results["the field alone"])


def costs(cases: dict[str, Case], repeats: int) -> dict[str, parlimit.Result]:
    """Each case's least processor time, from reading the mesh to the result. The cases take turns."""
    seconds, results = dict.fromkeys(cases, np.inf), {}
    for _ in range(repeats):
        for name, case in cases.items():
            began = time.process_time()
            results[name] = parlimit.solve(case)
            seconds[name] = min(seconds[name], time.process_time() - began)
    print(f"{machine()}; one rank; {results['deterministic'].summary.cells} cells\n")
    rows = []
    for name, result in results.items():
        found, ratio = result.reliability, seconds[name] / seconds["deterministic"]
        terms = sum(field["terms"] for field in found.random_fields.values()) if found else 0
        rows.append([name, terms or "", found.solves if found else 1, f"{seconds[name]:.2f}", f"{ratio:.2f}"])
    print_table(["case", "terms", "optimisations", "seconds", "in deterministic solves"], rows)
    return results


def probabilities(cases: dict[str, Case], samples: int) -> None:
    rows = []
    for name, case in cases.items():
        second = parlimit.solve(replace(case, reliability=Reliability(method="sorm"))).reliability
        found = parlimit.solve(replace(case, reliability=Reliability(method="sampling", samples=samples))).reliability
        estimates = ["none" if pf is None else f"{pf:.2e}" for pf in (found.pf, found.pf_system, second.pf_sorm)]
        sampled = "{:.2e} ({:.2e} to {:.2e})".format(found.pf_sampling, *found.sampling.interval)
        rows.append([name, f"{found.beta:.3f}", *estimates, sampled, f"{found.sampling.solved} of {samples}"])
    print()
    print_table(["case", "beta", "`pf`", "`pf_system`", "`pf_sorm`", "`pf_sampling` (95%)", "samples solved"], rows)


def draw(result: parlimit.Result) -> None:
    cells = result.cells["quadrilateral"][:, :4]
    triangles = np.concatenate([cells[:, [0, 1, 2]], cells[:, [0, 2, 3]]])
    panels = [
        ("critical_strength", "Yield stress at the design point (mean 250)", "viridis"),
        ("critical_sensitivity", "d load factor / d strength, per volume", "magma"),
    ]
    figure, axes = plt.subplots(1, 2, figsize=(9, 3.8), layout="constrained")
    for ax, (name, title, colours) in zip(axes, panels, strict=True):
        values = result.field(name).reshape(len(cells), -1).mean(axis=1)
        shown = ax.tripcolor(*result.points.T, triangles, facecolors=np.tile(values, 2), cmap=colours)
        ax.set(title=title, aspect="equal")
        ax.axis("off")
        figure.colorbar(shown, ax=ax, shrink=0.9)
    figure.savefig(ROOT / "docs/images/critical-field.png", dpi=80)


if __name__ == "__main__":
    main()
