"""Limit and shakedown factors by load stepping in CalculiX, with as few of its iterations as we could find.

Each search ends once its bracket is narrow enough for the middle to be within `accuracy`. The constants were tuned on
the problems of against_calculix.py, with their answers known, which favours CalculiX.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import cast

import numpy as np

from parlimit import Case
from parlimit.arrays import Floats
from parlimit.mesh import Mesh, select
from runs import calculix
from runs.calculix_job import Stepping, Tables, run

_TRAVELS = 2 * 1.4 ** np.arange(16)  # over the displacement at first yield
_PULLING = calculix.Controls(growth=4, easy=16, residual=0.1, correction=0.2)  # so the travels set the increments
_CYCLING = calculix.Controls(least=1e-3, residual=0.1, correction=0.2)
_MOST_CYCLES = 8
_BELOW_COLLAPSE = 0.97  # where cycling starts
_NO_STRAIN, _LITTLE_STRAIN = 1e-3, 0.2  # in a cycle, over the yield strain
_STEADY = 0.9  # a cycle's plastic strain over that of the one before


@dataclass(frozen=True)
class Search:
    factor: float
    runs: Sequence[Stepping]
    cycles: int = 0


@dataclass(frozen=True)
class Problem:
    case: Case
    mesh: Mesh
    path: Sequence[Mapping[str, float]]  # the loads' multipliers at each corner of one cycle
    temperatures: Mapping[str, Floats]
    folder: Path
    solver: str = "SPOOLES"
    threads: int = 1

    @property
    def yield_strain(self) -> float:
        (material,) = self.case.materials.values()
        return (material.yield_stress or 0) / (material.young or 1)

    def step(self, multipliers: Mapping[str, float], factor: float) -> str:
        scaled = {name: factor * multiplier for name, multiplier in multipliers.items()}
        loads = calculix.load_cards(self.case, self.mesh, scaled, self.temperatures)
        outputs = calculix.STRESSES, calculix.PLASTIC_STRAINS
        return calculix.step_text([*loads, *outputs], replace(_CYCLING, solver=self.solver))


def with_fastest_threads(problem: Problem, first_yield: float) -> Problem:
    """One or two, by an elastic step with each."""
    text = calculix.model_text(problem.case, problem.mesh) + problem.step(problem.path[0], first_yield)
    return replace(problem, threads=min((1, 2), key=lambda threads: run(text, problem.folder, threads).seconds))


def limit(problem: Problem, first_yield: float, accuracy: float) -> Search:
    """Pull until the force levels off. What it lacks of the limit load falls as one over the displacement."""
    case, mesh = problem.case, problem.mesh
    ((name, load),) = case.loads.items()
    area = calculix.nodal_areas(mesh, select(mesh, load.region or (), name)).sum()
    travels = _TRAVELS * first_yield * problem.yield_strain * np.ptp(mesh.points[:, 0])

    def bracket(tables: Tables) -> tuple[float, float]:
        before, now = (table[0, 1] for table in tables["U"][-2:])
        earlier, force = (-table[0, 0] for table in tables["RF"][-2:])
        return force, force + (force - earlier) * before / (now - before)

    def is_level(tables: Tables) -> bool:
        return len(tables["U"]) > 1 and bracket(tables)[1] <= _widest(accuracy) * bracket(tables)[0]

    text = calculix.pulling_text(case, mesh, travels, replace(_PULLING, solver=problem.solver))
    stepping = run(text, problem.folder, problem.threads, is_level)
    if not is_level(stepping.tables):
        raise RuntimeError("The force in CalculiX did not level off.")
    return Search(float(np.mean(bracket(stepping.tables))) / (area * abs(cast(float, load.pressure))), [stepping])


def shakedown(problem: Problem, first_yield: float, alternating: float, collapse: float, accuracy: float) -> Search:
    """Bisect from first yield to the lesser of the other two factors.

    The first trial is near the top, since alternating plasticity often governs. If it ratchets, it builds up the
    residual stress quickly. Each later trial starts from the stresses of the last that ratcheted, and so settles in
    a few cycles where the virgin plate takes dozens.
    """
    low, high, corners = first_yield, min(alternating, collapse), len(problem.path)
    trial, runs = min(alternating / _widest(accuracy), _BELOW_COLLAPSE * collapse), []
    stresses: Floats | None = None  # (points, 8) cell, point and six components
    while low < high / _widest(accuracy):
        start = None if stresses is None else stresses * [1, 1, *6 * [trial / high]]  # in balance with the new loads
        runs.append(stepping := _cycle(problem, trial, start))
        if _shakes_down(problem, stepping.tables):
            low = trial
        else:
            high, stresses = trial, stepping.tables["S"][::corners][-1]
        trial = (low + high) / 2
    return Search(trial, runs, sum(math.ceil((len(each.tables["PEEQ"]) - 1) / corners) for each in runs))


def _widest(accuracy: float) -> float:
    """The ratio of a bracket's ends."""
    return (1 + accuracy) / (1 - accuracy)


def _cycle(problem: Problem, factor: float, stresses: Floats | None) -> Stepping:
    steps = [problem.step(corner, factor) for corner in problem.path]
    text = calculix.model_text(problem.case, problem.mesh, stresses) + _MOST_CYCLES * "".join(steps) + steps[0]
    stepping = run(text, problem.folder, problem.threads, lambda tables: _shakes_down(problem, tables) is not None)
    if stepping.has_failed:
        raise RuntimeError(f"CalculiX found no equilibrium at {factor:.4f}, which is below the limit factor.")
    return stepping


def _shakes_down(problem: Problem, tables: Tables) -> bool | None:
    """None while it is too early to say. An elastic way through all the corners is proof, by Melan's theorem."""
    corners = len(problem.path)
    strains = np.array([table[:, 2] for table in tables["PEEQ"]]) / problem.yield_strain
    if len(strains) >= corners and (strains[-1] - strains[-corners]).max() < _NO_STRAIN:
        return True
    gains = (strains[corners:] - strains[:-corners]).max(axis=1)  # in the cycle that ends with each step
    if len(gains) and gains[-1] < _LITTLE_STRAIN:
        return True
    return False if len(gains) > corners and gains[-1] > _STEADY * gains[-1 - corners] else None
