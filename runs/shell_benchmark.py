"""The cost of a shell of 100,000 dofs, against its own elastic solve: the limit load of the pipe bend.

python -m runs.shell_benchmark [RANKS]
"""

import json
import sys
import time
from dataclasses import replace
from tempfile import TemporaryDirectory

import numpy as np

import parlimit
from parlimit import Analysis, Progress
from runs.launch import machine, measure, peak_gigabytes, print_table
from runs.shell_bend import RADIUS, bend

MOST_ITERATIONS, MOST_GIGABYTES, MOST_ELASTIC_SOLVES = 30, 3, 20
WALLS = (8.0, 1.0)


class Clock(Progress):
    """In CPU seconds, which other jobs on the machine hardly change."""

    def __init__(self) -> None:
        self.began: dict[str, float] = {}

    def stage(self, title: str) -> None:
        self.began[title] = time.process_time()


def work(wall: float) -> None:
    from mpi4py import MPI

    comm, clock = MPI.COMM_WORLD, Clock()
    with TemporaryDirectory() as folder:
        case = comm.bcast(bend(folder, 72, along=92, wall=wall) if comm.rank == 0 else None)
        summary = parlimit.solve(
            replace(case, analysis=Analysis(type="limit", check_mesh=False)), progress=clock
        ).summary
    began = [*(clock.began[title] for title in ("Assembling", "Limit load", "Buckling")), time.process_time()]
    seconds = dict(zip(("elastic", "optimisation", "buckling"), np.diff(began), strict=True))
    gigabytes = comm.allreduce(peak_gigabytes())
    if comm.rank == 0:
        print(json.dumps(json.loads(summary.to_json()) | seconds | {"gigabytes": gigabytes}))


def main(ranks: int) -> None:
    rows, is_met = [], True
    for wall in WALLS:
        found = measure("runs.shell_benchmark", "work", wall, ranks=ranks)
        ratio = 1 + found["optimisation"] / found["elastic"]
        is_met &= found["iterations"] <= MOST_ITERATIONS and found["gigabytes"] <= MOST_GIGABYTES
        is_met &= ratio <= MOST_ELASTIC_SOLVES
        factors = (f"{found[key]:.4f}" if found[key] else "none" for key in ("load_factor", "buckling_factor"))
        seconds = (f"{found[stage]:.1f}" for stage in ("elastic", "optimisation", "buckling"))
        rows.append(
            [RADIUS / wall, *factors, found["iterations"], f"{found['gigabytes']:.2f}", *seconds, f"{ratio:.1f}"]
        )
    print(f"{machine()}; ranks: {ranks}; {found['dofs']:,} dofs\n")
    times = ["elastic, s", "optimisation, s", "buckling, s", "time ratio"]
    print_table(["r / t", "factor", "buckling factor", "iterations", "GB", *times], rows)
    sys.exit(0 if is_met else "An aim is missed.")


if __name__ == "__main__":
    if sys.argv[1:2] == ["work"]:
        work(float(sys.argv[2]))
    else:
        main(int(sys.argv[1]) if sys.argv[1:] else 1)
