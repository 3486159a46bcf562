"""The loops over cells, blocks and cones, in C++ (see src/). They take arrays, and fill the last ones given."""

from parlimit.kernels._native import (
    central_misfit,
    condense,
    dual_step,
    eliminate_inner,
    find_slots,
    gather_strains,
    longest_step,
    multiply_blocks,
    recover_inner,
    root_times,
    scale_cones,
    scatter_forces,
    scatter_matrices,
)

__all__ = [
    "central_misfit",
    "condense",
    "dual_step",
    "eliminate_inner",
    "find_slots",
    "gather_strains",
    "longest_step",
    "multiply_blocks",
    "recover_inner",
    "root_times",
    "scale_cones",
    "scatter_forces",
    "scatter_matrices",
]
