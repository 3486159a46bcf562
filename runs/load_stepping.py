"""The heated cylinder, cycled by CalculiX just below and just above our shakedown factor.

    python -m runs.load_stepping

CalculiX gets the example's mesh, and the temperatures of steady conduction in closed form.
"""

import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import parlimit
from parlimit.arrays import Floats
from runs import calculix, calculix_job, heated_cylinder
from runs.cases import unrefined
from runs.launch import ROOT, print_table

CYCLES = 40
BELOW, ABOVE = 0.97, 1.05


def cycle(result: parlimit.Result, share: float, folder: Path) -> tuple[Floats, Floats]:
    """After the pressure and after each cycle: the peak accumulated plastic strain, and the swelling of the bore."""
    factor, radii = share * result.load_factor, result.mesh.points[:, 0]
    steps = [{"pressure": factor, "ends": factor, "heat": heat} for heat in [0, *CYCLES * [factor, 0]]]
    temperatures = {"heat": heated_cylinder.temperature(radii)}
    controls = calculix.Controls(first=0.25, largest=0.25, residual=1e-5)
    text = calculix.model_text(result.case, result.mesh)
    for multipliers in steps:
        loads = calculix.load_cards(result.case, result.mesh, multipliers, temperatures)
        text += calculix.step_text([*loads, calculix.DISPLACEMENTS, calculix.PLASTIC_STRAINS], controls)
    stepping = calculix_job.run(text, folder)
    if stepping.has_failed:
        sys.exit(f"CalculiX stopped at step {stepping.time:.2f} of {len(steps)}.")
    strains, displacements = (np.array(stepping.tables[output][::2]) for output in ("PEEQ", "U"))
    return strains[:, :, 2].max(axis=1), displacements[:, radii.argmin(), 1]


def draw(strains: dict[float, Floats]) -> None:
    figure, (total, growth) = plt.subplots(1, 2, figsize=(9, 3.4), layout="constrained")
    for share, strain in strains.items():
        total.plot(100 * strain, ".-", label=f"{share} of the shakedown factor")
        gains = np.ma.masked_less_equal(np.diff(strain), 0)
        growth.semilogy(np.arange(1, len(strain)), gains, ".-")
    total.set(xlabel="cycle", ylabel="accumulated plastic strain, %")
    growth.set(xlabel="cycle", ylabel="plastic strain added in the cycle")
    total.legend(frameon=False)
    figure.savefig(ROOT / "docs/images/load-stepping.png", dpi=90)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        result = parlimit.solve(unrefined(parlimit.load_case(parlimit.write_example("heated-cylinder", folder))))
        runs = {share: cycle(result, share, Path(folder)) for share in (BELOW, ABOVE)}
    print(f"{result.mode} beyond {result.load_factor:.5f}; with no mesh, {heated_cylinder.ratcheting():.5f}\n")
    shown = [2, 10, CYCLES]
    rows: list[list[object]] = [
        [share, *(f"{strain[n] - strain[n - 1]:.1e}" for n in shown), f"{100 * strain[-1]:.2f}%", f"{bore[-1]:.2f}"]
        for share, (strain, bore) in runs.items()
    ]
    print_table(["load / our factor", *(f"added in cycle {n}" for n in shown), "in all", "bore swells by, mm"], rows)
    draw({share: strain for share, (strain, _) in runs.items()})
    below, above = (np.diff(strain) for strain, _ in runs.values())
    if not (below[-1] < 1e-3 * below[1] and above[-1] > 0.99 * above[CYCLES // 2] > 0):
        sys.exit("CalculiX does not bear out the shakedown factor.")


if __name__ == "__main__":
    main()
