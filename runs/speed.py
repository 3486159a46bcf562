"""What an analysis costs: in elastic solves, outside PETSc, on a second rank, at a million dofs, and to start.

python -m runs.speed [costs] [million] [start]
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from runs.launch import machine, print_table
from runs.plates import PLATE, SOLID, timed

COARSE_PLATE = 0.101  # the size of the cells that, halved twice, gives a million dofs
PROBLEMS = (("plate", PLATE, "limit", 3), ("plate", PLATE, "shakedown", 3), ("solid", SOLID, "limit", 1))


def costs(folder: Path) -> None:
    """One and two ranks take turns, and the fastest run of each counts."""
    rows: list[list[object]] = []
    for shape, size, analysis, repeats in PROBLEMS:
        turns = [[timed(folder, shape, size, analysis, ranks=ranks) for ranks in (1, 2)] for _ in range(repeats)]
        best = [min(runs, key=lambda run: run["total"]) for runs in zip(*turns, strict=True)]
        for ranks, run in enumerate(best, 1):
            counts = f"{run['dofs']:,}", ranks, run["iterations"], run["solves"]
            seconds = f"{run['elastic']:.2f}", f"{run['total']:.1f}", f"{run['optimisation'] / run['elastic']:.1f}"
            outside = 1 - run["petsc"] / run["total"], 1 - run["petsc in optimisation"] / run["optimisation"]
            speed_up = f"{best[0]['total'] / run['total']:.2f}" if ranks > 1 else ""
            rows.append([f"{shape}, {analysis}", *counts, *seconds, "{:.0%} ({:.0%})".format(*outside), speed_up])
    header = ["problem", "dofs", "ranks", "iterations", "solves", "elastic, s", "total, s", "optimisation / elastic"]
    print_table([*header, "outside PETSc", "speed-up"], rows)


def million(folder: Path) -> None:
    small, large = timed(folder, "plate", PLATE), timed(folder, "plate", COARSE_PLATE, refine=2)
    columns = {
        "dofs": ("dofs", ","),
        "iterations": ("iterations", "d"),
        "total, s": ("total", ".1f"),
        "a factorisation, s": ("factorisation", ".3f"),
        "GB": ("gigabytes", ".2f"),
        "GB in MUMPS": ("factor gigabytes", ".2f"),
    }
    rows: list[list[object]] = [
        [f"{run['factor']:.6f}", *(format(run[key], form) for key, form in columns.values())] for run in (small, large)
    ]
    rows.append(["growth", *(f"{large[key] / small[key]:.1f}" for key, _ in columns.values())])
    print_table(["factor", *columns], rows)


def start(folder: Path) -> None:
    command = Path(sys.executable).with_name("parlimit")
    subprocess.run([command, "example", "spherical-vessel", folder], check=True, capture_output=True)
    commands: dict[str, list[Any]] = {
        "importing PETSc": [sys.executable, "-c", "from parlimit.petsc import PETSc"],
        "`parlimit run`, the smallest example": [command, "run", "spherical-vessel.toml"],
        "`parlimit --help`": [command, "--help"],
    }
    print_table(
        ["command", "seconds, least of five"],
        [[name, f"{min(_timed(words, folder) for _ in range(5)):.2f}"] for name, words in commands.items()],
    )


def _timed(words: list[Any], folder: Path) -> float:
    began = time.perf_counter()
    subprocess.run(words, cwd=folder, check=True, capture_output=True)
    return time.perf_counter() - began


if __name__ == "__main__":
    print(machine())
    with tempfile.TemporaryDirectory() as scratch:
        for study in sys.argv[1:] or ["costs", "million", "start"]:
            {"costs": costs, "million": million, "start": start}[study](Path(scratch))
