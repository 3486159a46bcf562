"""From an optimiser's nearly feasible fields to feasible ones, so that its tolerance cannot leak into a bound."""

import numpy as np

from parlimit.arrays import Floats
from parlimit.bounds.criteria import Criterion
from parlimit.errors import NotConvergedError
from parlimit.fem.stress import length
from parlimit.linear import Stiffness
from parlimit.parallel import global_max, global_sum

ROUNDING = 1e-9  # the share by which every bound is widened, for what double precision leaves after a repair
_EXACT, _GOOD_ENOUGH = 1e-14, 1e-11  # errors of stress or strain, over the largest
_PENALTY = 1e7
_MOST_STEPS = 30


def balanced(stiffness: Stiffness, stresses: Floats, load: Floats) -> Floats:
    """The nearest (cells, blocks, width) stresses with A x = load, to rounding in every single equation."""
    equilibrium = stiffness.equilibrium
    stiffness.factorise(np.tile(np.eye(stresses.shape[-1]), (*stresses.shape[:2], 1, 1)))
    sizes, largest = equilibrium.row_norms(), global_max(equilibrium.comm, np.abs(stresses).max(initial=0))
    previous = np.inf
    for _ in range(_MOST_STEPS):
        left = load - equilibrium.forces(stresses)
        error = global_max(equilibrium.comm, (np.abs(left) / sizes).max(initial=0))
        if error <= _EXACT * largest or previous / 2 < error <= _GOOD_ENOUGH * largest:
            return stresses
        stresses, previous = stresses + equilibrium.strains(stiffness.solve(left)).reshape(stresses.shape), error
    raise NotConvergedError("The stress field could not be brought into equilibrium, so there is no lower bound.")


def incompressible(stiffness: Stiffness, criterion: Criterion, motion: Floats) -> Floats:
    """The nearest motion on which the mean stress does no work, if nothing limits that.

    Where the edges at a vertex lie almost on two lines, about 1e-9 of the strain may stay volumetric.
    """
    if not criterion.free.any():
        return motion
    equilibrium, width = stiffness.equilibrium, len(criterion.free)
    sizes = length(equilibrium.column_norms().reshape(-1, width))
    weights = np.where(criterion.free, _PENALTY, 1.0) / np.where(sizes > 0, sizes, 1)[:, None] ** 2
    stiffness.factorise(weights[:, :, None] * np.eye(width))
    previous = np.inf
    for _ in range(_MOST_STEPS):
        strains = equilibrium.strains(motion).reshape(-1, width)
        error, total = global_sum(equilibrium.comm, [np.abs(strains[:, criterion.free]).sum(), np.abs(strains).sum()])
        if error <= _EXACT * total or error > previous / 2:
            break
        motion, previous = motion - stiffness.solve(equilibrium.forces(strains * weights * criterion.free)), error
    return motion


def dissipating(criterion: Criterion, strains: Floats, duals: Floats) -> Floats:
    """(..., cones, size) multipliers in the cones with G^T z = -strains, so that h.z is at least the dissipation."""
    flat = criterion.maps.reshape(-1, criterion.maps.shape[2])
    missing = -strains - duals.reshape(*strains.shape[:-1], len(flat)) @ flat
    duals = duals + (missing @ np.linalg.pinv(flat)).reshape(duals.shape)
    duals[..., 0] += (length(duals[..., 1:]) - duals[..., 0]).max(axis=-1, keepdims=True)
    return duals
