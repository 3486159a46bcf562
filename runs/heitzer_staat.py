"""Heitzer and Staat's two tables: the probability that a plate with a hole fails, for scatters of 10%.

Each row is a whole analysis of the example plate-reliability.
"""

import sys
from math import hypot, log, log1p, sqrt
from pathlib import Path
from tempfile import TemporaryDirectory

from scipy.special import ndtr

import parlimit
from runs.cases import unrefined
from runs.launch import print_table

COV = 0.1
ALLOWED = 0.03  # in beta
# In yield stresses. The limit load is exact; the other is twice the converged load at first yield.
CAPACITIES = {"limit": 0.8, "shakedown": 0.5952}
# The paper's numerical Pf by mean load over mean strength.
# fmt: off
PUBLISHED = {
    ("limit", "lognormal"): {
        0.3: 9.593e-12, 0.4: 1.409e-6, 0.5: 1.009e-3, 0.6: 3.485e-2, 0.7: 0.2409, 0.8: 0.5936, 0.9: 0.8575,
        1.0: 0.9648, 1.1: 0.9935, 1.2: 0.9990, 1.3: 0.9998, 1.4: 0.9999, 1.5: 0.9999,
    },
    ("limit", "normal"): {
        0.2: 2.643e-13, 0.3: 3.843e-9, 0.4: 6.112e-6, 0.5: 1.093e-3, 0.6: 3.049e-2, 0.7: 0.2067, 0.8: 0.5550,
        0.9: 0.8305, 1.0: 0.9544, 1.1: 0.9900, 1.2: 0.9981, 1.3: 0.9996, 1.4: 0.9999,
    },
    ("shakedown", "normal"): {
        0.2: 1.943e-10, 0.3: 5.964e-6, 0.4: 3.877e-3, 0.5: 0.1227, 0.55: 0.3108, 0.59: 0.5000, 0.6: 0.5485,
        0.65: 0.7538, 0.7: 0.8858, 0.8: 0.9828, 0.9: 0.9980, 1.0: 0.9997, 1.1: 0.9999,
    },
}
# fmt: on


def exact_beta(capacity: float, load: float, distribution: str) -> float:
    if distribution == "lognormal":
        return log(capacity / load) / sqrt(2 * log1p(COV**2))
    return (capacity - load) / (COV * hypot(capacity, load))


def table(example: Path, analysis: str, distribution: str) -> float:
    """Prints it, and returns the largest error in beta."""
    rows, errors = [], []
    settings = [f"random.{name}.distribution={distribution}" for name in ("strength", "load")]
    for load, published in PUBLISHED[analysis, distribution].items():
        case = unrefined(
            parlimit.load_case(example, [*settings, f"analysis.type={analysis}", f"random.load.mean={load}"])
        )
        found = parlimit.solve(case).summary.reliability
        exact = exact_beta(CAPACITIES[analysis], load, distribution)
        errors.append(abs(found.beta - exact))
        probabilities = (f"{pf:.3e}" for pf in (found.pf, ndtr(-exact), published))
        rows.append([load, f"{found.beta:.3f}", f"{exact:.3f}", *probabilities, found.solves])
    print(f"\n**{analysis.capitalize()} analysis, {distribution} variables**\n")
    print_table(["load / strength", "beta", "closed form", "Pf", "closed form", "published", "solves"], rows)
    return max(errors)


def main() -> None:
    with TemporaryDirectory() as folder:
        example = parlimit.write_example("plate-reliability", folder)
        worst = max(table(example, *kind) for kind in PUBLISHED)
    print(f"\nThe largest error in beta is {worst:.4f}.")
    sys.exit(0 if worst <= ALLOWED else f"That is more than {ALLOWED}.")


if __name__ == "__main__":
    main()
