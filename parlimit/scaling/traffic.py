"""What Open MPI's monitoring saw each rank send. PETSc's own counters see neither MUMPS nor mpi4py."""

import re
from pathlib import Path

import numpy as np

from parlimit.arrays import Floats

TRAFFIC = "traffic"
# Each rank writes TRAFFIC.RANK.prof as MPI ends. Other MPIs ignore these.
MONITORING = {
    "OMPI_MCA_pml_monitoring_enable": "2",
    "OMPI_MCA_pml_monitoring_enable_output": "3",
    "OMPI_MCA_pml_monitoring_filename": TRAFFIC,
}
# A line for each peer. E: the program's messages; I: those within collectives; C: the collective calls themselves.
_LINE = re.compile(r"^([EIC])\t\d+\t(\d+)\t(\d+) bytes\t(\d+) msgs", re.MULTILINE)


def read_traffic(run: Path, ranks: int) -> Floats:
    """(3, ranks) messages, bytes and collective calls; NaN where there was no monitoring."""
    counts = np.full((3, ranks), np.nan)
    for rank in range(ranks):
        if (path := run / f"{TRAFFIC}.{rank}.prof").is_file():
            found = _LINE.findall(path.read_text(errors="replace"))
            lines = [(kind, int(size), int(count)) for kind, peer, size, count in found if int(peer) != rank]
            counts[:, rank] = (
                sum(count for kind, _, count in lines if kind != "C"),
                sum(size for kind, size, _ in lines if kind != "C"),
                max((count for kind, _, count in lines if kind == "C"), default=0),
            )
    return counts
