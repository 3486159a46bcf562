"""What an analysis costs: in elastic solves, outside PETSc, on a second rank, at a million dofs, and to start.

python -m runs.speed [costs] [million] [start]
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from runs import meshes
from runs.launch import machine, measure, peak_gigabytes, print_table

MESHES = {"plate": (meshes.plate, 0.0805), "solid": (meshes.thick_plate, 0.262), "coarse": (meshes.plate, 0.101)}


def costs(folder: Path) -> None:
    rows = []
    for shape, analysis, counts in (
        ("plate", "limit", (1, 2)),
        ("plate", "shakedown", (1, 2)),
        ("solid", "limit", (2,)),
    ):
        runs = [_run(folder, shape, analysis, 0, ranks) for ranks in counts]
        for ranks, run in zip(counts, runs, strict=True):
            speed_up = f"{runs[0]['total'] / run['total']:.2f}" if ranks > counts[0] else ""
            ratio, outside = f"{run['optimisation'] / run['elastic']:.1f}", f"{1 - run['petsc'] / run['total']:.0%}"
            rows.append(
                [
                    f"{shape}, {analysis}",
                    f"{run['dofs']:,}",
                    ranks,
                    run["iterations"],
                    f"{run['total']:.1f}",
                    ratio,
                    outside,
                    speed_up,
                ]
            )
    header = [
        "problem",
        "dofs",
        "ranks",
        "iterations",
        "seconds",
        "optimisation / elastic",
        "outside PETSc",
        "speed-up",
    ]
    print_table(header, rows)


def million(folder: Path) -> None:
    rows = []
    for run in (_run(folder, "plate", "limit", 0, 2), _run(folder, "coarse", "limit", 2, 2)):
        seconds = f"{run['total']:.1f}", f"{run['optimisation'] / run['iterations']:.2f}", f"{run['factorisation']:.2f}"
        rows.append(
            [f"{run['dofs']:,}", f"{run['factor']:.5f}", run["iterations"], *seconds, f"{run['gigabytes']:.2f}"]
        )
    print_table(["dofs", "factor", "iterations", "seconds", "an iteration", "a factorisation", "GB"], rows)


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


def _run(folder: Path, shape: str, analysis: str, refine: int, ranks: int) -> dict[str, Any]:
    make, size = MESHES[shape]
    path = folder / f"{shape}.msh"
    return measure("runs.speed", "--one", path if path.exists() else make(path, size), analysis, refine, ranks=ranks)


def solve_one(path: str, analysis: str, refine: str) -> None:
    from parlimit.petsc import PETSc  # noqa: I001  (first, since it chooses how MPI starts)
    import parlimit
    from runs.cases import plate_case

    PETSc.Log.begin()
    case = plate_case(Path(path), analysis, solid=Path(path).stem == "solid", refine=int(refine))
    summary, comm = parlimit.solve(case).summary, PETSc.COMM_WORLD.tompi4py()
    events = {name: PETSc.Log.Event(name).getPerfInfo() for name in ("PCSetUp", "KSPSolve", "MatCholFctrNum")}
    run = {"dofs": summary.dofs, "factor": summary.load_factor, "iterations": summary.iterations, **summary.seconds}
    run["petsc"] = comm.allreduce(events["PCSetUp"]["time"] + events["KSPSolve"]["time"]) / comm.size
    run["factorisation"] = events["MatCholFctrNum"]["time"] / events["MatCholFctrNum"]["count"]
    run["gigabytes"] = comm.allreduce(peak_gigabytes())
    if comm.rank == 0:
        print(json.dumps(run))


if __name__ == "__main__":
    if sys.argv[1:2] == ["--one"]:
        solve_one(*sys.argv[2:])
    else:
        print(machine())
        with tempfile.TemporaryDirectory() as scratch:
            for study in sys.argv[1:] or ["costs", "million", "start"]:
                {"costs": costs, "million": million, "start": start}[study](Path(scratch))
