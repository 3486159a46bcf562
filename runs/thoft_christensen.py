"""Thoft-Christensen's square slab on two adjacent edges: his bracket on beta, closed, and when the mechanism moves.

python -m runs.thoft_christensen
"""

import tempfile
from itertools import combinations
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import parlimit
from parlimit.case import Analysis, Case, Load, Material, MeshSettings, Model, RandomVariable, Reliability, Support
from parlimit.plots.yield_lines import draw_mechanism
from runs.launch import ROOT, print_table
from tests.meshes import write_box

CAPACITIES = ("sagging.0", "sagging.1", "hogging.0", "hogging.1")


def slab(mesh: Path, gap: float, covs: dict[str, float], correlation: float) -> Case:
    """Every capacity has a mean of 1. `covs` goes by their keys in the material."""
    is_isotropic = "moment" in covs
    random = {
        key.replace(".", "_"): RandomVariable(target=f"material.slab.{key}", distribution="normal", cov=cov)
        for key, cov in covs.items()
    }
    pairs = tuple((first, second, correlation) for first, second in combinations(random, 2) if correlation)
    pair = None if is_isotropic else (1.0, 1.0)
    return Case(
        mesh=MeshSettings(file=mesh),
        model=Model(type="slab"),
        materials={"slab": Material(criterion="johansen", moment=None if pair else 1.0, sagging=pair, hogging=pair)},
        supports={"edges": Support(region=("left", "bottom"), fix=("z",))},
        loads={"p": Load(pressure=4.0)},
        analysis=Analysis(type="limit", bound="both", gap=gap),
        random=random | {"load": RandomVariable(target="load.p.pressure", distribution="normal", cov=0.1)},
        reliability=Reliability(correlation=pairs),
    )


def difference(result: parlimit.Result) -> float:
    """The largest difference in deflection between the two mechanisms, each scaled to a peak of 1."""
    first, second = (result.field(name)[:, 2] for name in ("mechanism", "critical_mechanism"))
    return float(np.abs(first / np.abs(first).max() - second / np.abs(second).max()).max())


def main() -> None:
    alike = dict.fromkeys(CAPACITIES, 0.1)
    studies = {
        "his: one moment": (0.003, {"moment": 0.1}, 0),
        "four, fully correlated": (0.005, alike, 1),
        "four, independent": (0.005, alike, 0),
    }
    rows, results = [], []
    with tempfile.TemporaryDirectory() as folder:
        mesh = write_box(Path(folder) / "square.msh", "triangle", 4)
        for title, settings in studies.items():
            results.append(result := parlimit.solve(slab(mesh, *settings)))
            found, summary = result.reliability, result.summary
            assert found and found.beta_lower and found.beta_upper and summary.lower and summary.upper
            rows.append(
                [
                    title,
                    f"{settings[0]:.1%}",
                    _outwards(4 * summary.lower, 4 * summary.upper),
                    _outwards(found.beta_lower, found.beta_upper),
                    f"{difference(result):.1%}",
                    summary.cells,
                    found.solves,
                ]
            )
    print_table(["capacities", "gap", "p a² / m", "beta", "mechanisms differ by", "cells", "solves"], rows)

    figure, axes = plt.subplots(1, 3, figsize=(11, 4.6), layout="constrained")
    panels = [
        ("At the means", results[1], ""),
        ("Most probable: fully correlated", results[1], "critical_"),
        ("Most probable: independent", results[2], "critical_"),
    ]
    for ax, (title, result, prefix) in zip(axes, panels, strict=True):
        fields = {name: result.field(name) for name in ("supports", f"{prefix}mechanism_coefficients")}
        legend = draw_mechanism(ax, result.points, result.cells["triangle"], fields, prefix)
        ax.set(title=title, xticks=[], yticks=[])
    figure.legend(handles=legend, loc="outside lower center", ncols=len(legend), frameon=False)
    figure.savefig(ROOT / "docs/images/thoft-christensen.png", dpi=80)


def _outwards(low: float, high: float) -> str:
    return f"{np.floor(1000 * low) / 1000:.3f} to {np.ceil(1000 * high) / 1000:.3f}"


if __name__ == "__main__":
    main()
