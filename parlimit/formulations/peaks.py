"""The two factors that the elastic stresses decide point by point: first yield and alternating plasticity."""

from dataclasses import dataclass

import numpy as np
from mpi4py import MPI

from parlimit.arrays import Floats, Integers, length
from parlimit.fem import Body, Recovered
from parlimit.formulations.balls import smallest_balls
from parlimit.parallel import largest

BALL_ACCURACY = 1e-7
_AT_ONCE = 2**18  # stresses; it bounds the memory that many corners take


@dataclass(frozen=True)
class Samples:
    """Where the elastic stresses are checked: the Gauss points, then any nodes."""

    comm: MPI.Comm
    points: Floats  # (samples, dim)
    materials: Integers  # (samples,)
    deviators: Floats  # (loads, samples, deviators)

    @classmethod
    def of(cls, body: Body, stresses: Floats, nodal: Recovered | None) -> "Samples":
        points, materials, deviators = body.points, body.materials, body.state.deviator(stresses)
        if nodal:
            # A shell's nodes have their deviators in space, where two cells can be compared.
            at_nodes = nodal.values if body.mesh.dim < points.shape[1] else body.state.deviator(nodal.values)
            points = np.concatenate([points, body.mesh.points[nodal.nodes]])
            materials = np.concatenate([materials, nodal.materials])
            deviators = np.concatenate(
                [np.pad(deviators, ((0, 0), (0, 0), (0, at_nodes.shape[2] - deviators.shape[2]))), at_nodes]
            )
        return cls(body.mesh.comm, points, materials, deviators.swapaxes(0, 1).copy())

    def under(self, multipliers: Floats) -> Floats:
        """(samples, deviators) for one multiplier on each load."""
        return np.tensordot(multipliers, self.deviators, 1)


@dataclass(frozen=True)
class Peak:
    """The sample that limits a factor."""

    factor: float  # infinite if nothing limits it
    point: Floats
    material: int
    corner: int  # of first yield
    deviators: Floats  # (loads, deviators)
    sample: list[int]  # its index on the one rank that speaks for it, and empty on the others


def first_yield(samples: Samples, strengths: Floats, live: Floats, dead: Floats) -> Peak:
    """The largest a with |dead + a live| <= strength at all (corners, loads) of `live`; 0 if the dead loads yield."""
    steady = samples.under(dead) / strengths[:, None]
    room = 1 - length(steady) ** 2
    inverses = []
    for corner in live:
        growing = samples.under(corner) / strengths[:, None]
        along = np.einsum("si,si->s", steady, growing)
        root = np.sqrt(along**2 + np.maximum(room, 0) * length(growing) ** 2)
        # Where the dead loads alone yield, the most stressed sample is made to win.
        inverses.append(np.where(room > 0, (along + root) / np.maximum(room, 1e-16), 1e200 * (1 - room)))
    return highest(samples, np.array(inverses))


def alternating_plasticity(samples: Samples, strengths: Floats, live: Floats) -> list[Peak]:
    """For each material, the largest a at which the stress path fits in the yield surface, wherever it is centred."""
    inverses = np.zeros(len(strengths))
    for start in range(0, len(strengths), step := _AT_ONCE // len(live)):
        paths = live @ samples.deviators[:, start : start + step].swapaxes(0, 1)
        inverses[start : start + step] = smallest_balls(paths, BALL_ACCURACY).radii / strengths[start : start + step]
    count = samples.comm.allreduce(int(samples.materials.max(initial=0)), op=MPI.MAX) + 1
    return [highest(samples, np.where(samples.materials == number, inverses, 0)[None]) for number in range(count)]


def highest(samples: Samples, inverses: Floats) -> Peak:
    """From (corners, samples) reciprocals of the factor."""

    def describe(at: int) -> tuple[int, int, tuple[Floats, int, int, Floats]]:
        corner = int(inverses[:, at].argmax())
        return samples.comm.rank, at, (samples.points[at], int(samples.materials[at]), corner, samples.deviators[:, at])

    inverse, (rank, at, facts) = largest(samples.comm, inverses.max(axis=0), describe)
    return Peak(
        0.0 if inverse >= 1e200 else 1 / inverse if inverse > 0 else np.inf,
        *facts,
        [at] if rank == samples.comm.rank else [],
    )
