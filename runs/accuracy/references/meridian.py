"""A thin shell of revolution under one pressure, as a problem in one dimension.

The meridian is a chain of short chords. Its joints carry, per radian, a radial force H, an axial force V and a moment
r M. Each chord carries a hoop force and a hoop moment. With the tangent (c, s) and the normal (s, -c), equilibrium is

    H' = N_hoop - r p s,      V' = r p c,      (r M)' = M_hoop c + H s - V c.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import spsolve

from runs.accuracy.problem import Problem, Reference, References, ShellOfRevolution
from runs.accuracy.references.conic import greatest_last
from runs.accuracy.shapes import Side

Floats = NDArray[np.float64]
LAYERS = 32
# What theories of thin shells leave open, such as terms in t / R, and what a wall in layers loses.
LEAST_UNCERTAINTY = 0.002
VON_MISES = np.array([[1, -0.5], [0, np.sqrt(0.75)]])  # the length of this times a plane stress is von Mises' stress


@dataclass(frozen=True)
class _Chain:
    """Its unknowns are H, V and r M at the joints, then the hoop forces and moments. Stresses are in units of yield."""

    equilibrium: sparse.spmatrix  # (equations, unknowns)
    loads: Floats  # (equations,)
    forces: sparse.spmatrix  # (chords * 2, unknowns): along the meridian and the hoop, over the thickness
    moments: sparse.spmatrix  # the same, over its square
    shears: sparse.spmatrix  # (chords, unknowns), over the thickness
    volumes: Floats  # (chords,)


def shell_of_revolution(problem: Problem, method: ShellOfRevolution) -> References:
    coarse, fine = _factors(problem, 80), _factors(problem, 160)
    references = {}
    for name, value in fine.items():
        rest = (value - coarse[name]) / 3
        source = f"thin-shell theory, with 80 and 160 chords to a side, gives {coarse[name]:.5g} and {value:.5g}"
        references[name] = Reference(value + rest, abs(rest / value) + LEAST_UNCERTAINTY, method.kind, source)
    return references


def _factors(problem: Problem, chords: int) -> dict[str, float]:
    (load,) = problem.loads.values()
    chain = _chain(problem, chords)
    state = _elastic_state(chain, next(iter(problem.materials.values())).poisson)
    membrane, bending = ((matrix @ state).reshape(-1, 2) for matrix in (chain.forces, 12 * chain.moments))
    peak = max(np.linalg.norm((membrane + face * bending) @ VON_MISES.T, axis=1).max() for face in (-0.5, 0.5))
    low, high = load.range
    factors = {"elastic_factor": float(1 / (peak * max(high, -low)))}
    factors["load_factor"] = _melan(chain, membrane, bending, sorted({low, high}))
    if low < high:
        factors["alternating_factor"] = float(2 / (peak * (high - low)))
        factors["load_factor"] = min(factors["load_factor"], factors["alternating_factor"])
    return factors


def _elastic_state(chain: _Chain, poisson: float) -> Floats:
    """Of all states in equilibrium, that of least complementary energy. The shear is Reissner's."""
    compliance = sparse.kron(sparse.diags(chain.volumes), [[1, -poisson], [-poisson, 1]])
    energy = chain.forces.T @ compliance @ chain.forces + 12 * chain.moments.T @ compliance @ chain.moments
    energy += 2.4 * (1 + poisson) * chain.shears.T @ sparse.diags(chain.volumes) @ chain.shears
    saddle = sparse.bmat([[energy, chain.equilibrium.T], [chain.equilibrium, None]], format="csc")
    unknowns = energy.shape[0]
    return spsolve(saddle, np.concatenate([np.zeros(unknowns), chain.loads]))[:unknowns]


def _melan(chain: _Chain, membrane: Floats, bending: Floats, multipliers: list[float]) -> float:
    """The greatest a for which residual stresses in the layers, plus a times each elastic state, are within yield."""
    chords = len(membrane)
    heights = (np.arange(LAYERS) + 0.5) / LAYERS - 0.5
    # The layers' staircase must carry the whole elastic moment.
    elastic = membrane[:, None] + heights[:, None] * bending[:, None] / (12 * np.mean(heights**2))
    sums = [
        sparse.kron(sparse.eye(chords), np.kron(weights / LAYERS, np.eye(2))) for weights in (np.ones(LAYERS), heights)
    ]
    to_cones = sparse.kron(sparse.eye(chords * LAYERS), sparse.csr_matrix(np.vstack([[0, 0], -VON_MISES])))
    # The unknowns are those of the chain, the layers' stresses, and a.
    rows = [[chain.equilibrium, None, None], [chain.forces, -sums[0], None], [chain.moments, -sums[1], None]]
    rows += [[None, to_cones, to_cones @ (each * elastic.reshape(-1, 1))] for each in multipliers]
    matrix = sparse.bmat(rows, format="csc")
    cones = len(multipliers) * chords * LAYERS
    return greatest_last(matrix, np.append(np.zeros(matrix.shape[0] - 3 * cones), np.tile([1, 0, 0], cones)), cones, 3)


def _chain(problem: Problem, chords: int) -> _Chain:
    sides = problem.shape.base.sides
    (load,) = problem.loads.values()
    materials = {material.region: material for material in problem.materials.values()}
    names = [side.name for side in sides[:-1] for _ in range(chords)]
    walls = [materials.get(name) or materials[None] for name in names]
    thickness = np.array([wall.thickness or problem.model.thickness for wall in walls])
    pressure = load.pressure / walls[0].yield_stress * np.array([load.region in (None, name) for name in names])

    joints = np.concatenate([[complex(sides[0].x, sides[0].y)], *(_joints(*pair, chords) for pair in pairwise(sides))])
    # Lengths are in units of the greatest thickness, which keeps the program well scaled.
    joints, thickness = joints / thickness.max(), thickness / thickness.max()
    length, radius = np.abs(np.diff(joints)), (joints.real[1:] + joints.real[:-1]) / 2
    c, s = np.diff(joints.real) / length, np.diff(joints.imag) / length

    count = len(length)
    unknowns = sparse.eye(5 * count + 3, format="csr")
    radial, axial, moment = (unknowns[part * (count + 1) : (part + 1) * (count + 1)] for part in range(3))
    hoop_force, hoop_moment = unknowns[-2 * count : -count], unknowns[-count:]
    step, mean = (sparse.diags(weights, [0, 1], (count, count + 1)) for weights in ([-1, 1], [0.5, 0.5]))
    times = sparse.diags
    along = times(c) @ mean @ radial + times(s) @ mean @ axial
    across = times(s) @ mean @ radial - times(c) @ mean @ axial
    equations = [
        step @ radial - times(length) @ hoop_force,
        step @ axial,
        step @ moment - times(length * c) @ hoop_moment - times(length) @ across,
    ]
    for end, joint in (("start", 0), ("end", count)):
        held = problem.supports[end].fix if end in problem.supports else ()
        equations += [
            part[joint] for part, axis in ((radial, "x"), (axial, "y"), (moment, "rotation")) if axis not in held
        ]
    equilibrium = sparse.vstack(equations)
    loads = np.zeros(equilibrium.shape[0])
    loads[: 2 * count] = np.tile(length * radius * pressure, 2) * np.concatenate([-s, c])

    def paired(meridional: sparse.spmatrix, hoop: sparse.spmatrix, scale: Floats) -> sparse.spmatrix:
        return sparse.kron(times(1 / (radius * scale)) @ meridional, [[1], [0]]) + sparse.kron(
            times(1 / scale) @ hoop, [[0], [1]]
        )

    return _Chain(
        equilibrium=equilibrium,
        loads=loads,
        forces=paired(along, hoop_force, thickness),
        moments=paired(mean @ moment, hoop_moment, thickness**2),
        shears=times(1 / (radius * thickness)) @ across,
        volumes=radius * length * thickness,
    )


def _joints(side: Side, following: Side, chords: int) -> NDArray[np.complex128]:
    """As r + i y, less the first. They crowd towards both ends, where hinges and peaks are."""
    shares = (1 - np.cos(np.linspace(0, np.pi, chords + 1)[1:])) / 2
    start, end = complex(side.x, side.y), complex(following.x, following.y)
    if side.centre is None:
        return start + shares * (end - start)
    centre = complex(*side.centre)
    return centre + (start - centre) * ((end - centre) / (start - centre)) ** shares
