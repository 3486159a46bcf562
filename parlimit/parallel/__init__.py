"""The MPI bookkeeping, kept in one place so that mechanics and optimisation never meet it."""

from parlimit.parallel.collective import (
    everywhere,
    global_max,
    global_min,
    global_sum,
    largest,
    on_root,
    owning,
    significant_sum,
)
from parlimit.parallel.numbering import Sharing, number_keys, unique_rows
from parlimit.parallel.route import Route

__all__ = [
    "Route",
    "Sharing",
    "everywhere",
    "global_max",
    "global_min",
    "global_sum",
    "largest",
    "number_keys",
    "on_root",
    "owning",
    "significant_sum",
    "unique_rows",
]
