"""Tran, Staat and Kreissig's table: the probability that a plate with a hole fails, analysed as a shell.

Strength and load are lognormal, with scatters of 10%. Each row is a whole analysis, by FORM and SORM.
"""

import sys
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from scipy.special import ndtr

import parlimit
from parlimit import Case, Load, Model, Support
from runs.cases import unrefined
from runs.heitzer_staat import ALLOWED, CAPACITIES, exact_beta
from runs.launch import print_table

# The paper's Pf by mean load over mean strength. It gives one number for FORM and SORM.
# fmt: off
PUBLISHED = {
    "limit": {
        0.3: 1.704e-12, 0.4: 5.097e-7, 0.5: 5.205e-4, 0.6: 1.814e-2, 0.7: 0.1604, 0.8: 0.4794, 0.9: 0.7839,
        1.0: 0.9373, 1.1: 0.9867, 1.2: 0.9976, 1.3: 0.9997,
    },
    "shakedown": {
        0.2: 1.817e-15, 0.3: 3.404e-7, 0.4: 1.533e-3, 0.5: 8.708e-2, 0.6: 0.4716, 0.60332: 0.4883, 0.7: 0.8481,
        0.8: 0.9760, 0.9: 0.9976, 1.0: 0.9998, 1.1: 0.9999,
    },
}
# fmt: on


def as_shell(example: Path, analysis: str, load: float) -> Case:
    settings = [f"analysis.type={analysis}", f"random.load.mean={load}", "reliability.method=sorm"]
    plane = unrefined(parlimit.load_case(example, settings))
    fixes = {"left": ["x", "rotation"], "bottom": ["y", "rotation"], "right": ["z"]}
    return replace(
        plane,
        model=Model(type="shell", thickness=1),
        supports={name: Support(fix=fix) for name, fix in fixes.items()},
        loads={"p1": Load(region="right", line_force=[250, 0, 0], range=(0, 1))},
        analysis=replace(plane.analysis, buckling=False),
    )


def table(example: Path, analysis: str) -> float:
    """Prints it, and returns the largest error in beta."""
    rows, errors = [], []
    for load, published in PUBLISHED[analysis].items():
        result = parlimit.solve(as_shell(example, analysis, load))
        found, exact = result.summary.reliability, exact_beta(CAPACITIES[analysis], load, "lognormal")
        errors.append(abs(found.beta - exact))
        rows.append([load, *(f"{pf:.3e}" for pf in (found.pf, found.pf_sorm, ndtr(-exact), published))])
    print(f"\n**{analysis.capitalize()} analysis**: {result.load_factor * load:.4f} of the yield stress\n")
    print_table(["load / strength", "FORM", "SORM", "closed form", "published"], rows)
    return max(errors)


def main() -> None:
    with TemporaryDirectory() as folder:
        example = parlimit.write_example("plate-reliability", folder)
        worst = max(table(example, analysis) for analysis in PUBLISHED)
    print(f"\nThe largest error in beta is {worst:.4f}.")
    sys.exit(0 if worst <= ALLOWED else f"That is more than {ALLOWED}.")


if __name__ == "__main__":
    main()
