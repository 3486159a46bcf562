"""Running CalculiX (`ccx`), and reading what it prints while it runs."""

import os
import re
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from subprocess import PIPE, Popen

import numpy as np

from parlimit.arrays import Floats

_TITLES = {"displacements": "U", "stresses": "S", "equivalent plastic strain": "PEEQ", "total force": "RF"}

# Each output's tables, in the order printed. A row starts with its node, or its cell and integration point.
Tables = dict[str, list[Floats]]


@dataclass(frozen=True)
class Stepping:
    has_failed: bool  # as ccx does at collapse
    time: float  # of the last increment that converged; each step lasts 1
    increments: int
    iterations: int  # those of abandoned increments too
    seconds: float
    tables: Tables


def run(text: str, folder: Path, threads: int = 1, until: Callable[[Tables], bool] = lambda _: False) -> Stepping:
    """Watch what ccx prints, and end it once `until` holds."""
    (folder / "job.inp").write_text(text)
    environment = os.environ | {"OMP_NUM_THREADS": str(threads), "GFORTRAN_UNBUFFERED_ALL": "y"}
    tables: Tables = {output: [] for output in _TITLES.values()}
    has_failed, log, place, began = False, [], 0, time.perf_counter()
    with Popen(["stdbuf", "-oL", "ccx", "job"], cwd=folder, env=environment, stdout=PIPE, text=True) as ccx:
        for line in ccx.stdout or ():
            log.append(line)
            if re.match(r" (STEP|increment) +\d| Job finished", line):  # so the last increment's tables are whole
                seconds, read = time.perf_counter() - began, place
                place = _read_tables(folder / "job.dat", place, tables)
                if "finished" in line or (place > read and until(tables)):
                    ccx.kill()
                    break
        else:
            has_failed, seconds = True, time.perf_counter() - began
    attempts = [line.split() for line in (folder / "job.sta").read_text().splitlines()[2:]]
    converged = [attempt for attempt in attempts if not attempt[2].endswith("U")]
    if has_failed and not attempts:
        raise RuntimeError(f"ccx tried no increment:\n{''.join(log[-30:])}")
    reached, iterations = float(converged[-1][4]) if converged else 0, sum(int(attempt[3]) for attempt in attempts)
    return Stepping(has_failed, reached, len(converged), iterations, seconds, tables)


def _read_tables(path: Path, place: int, tables: Tables) -> int:
    """Add those printed after this place in the file, and return where they end."""
    with path.open() as file:
        file.seek(place)
        printed, end = file.read(), 0
    for match in re.finditer(rf"({'|'.join(_TITLES)}) .*\n\s*\n((?: +-?\d.*\n)+)", printed):
        rows = re.sub(r"(?<=\d)(?=-\d{3})", "E", match[2]).splitlines()  # Fortran drops the E
        earlier = tables[_TITLES[match[1]]]
        if earlier and len(rows) < len(earlier[0]):  # ccx is ahead of us, and still writing
            break
        earlier.append(np.loadtxt(rows, ndmin=2))
        end = match.end()
    return place + end
