"""A case and its solutions in the terms of the search: states, mechanisms and safe states."""

from collections.abc import Iterable

import numpy as np

from parlimit.arrays import Floats
from parlimit.case import Case, number_at
from parlimit.case.notation import dotted
from parlimit.formulations.base import Mechanism
from parlimit.reliability import DISTRIBUTIONS, Evidence, Variables

_WEAKEST = 1e-3  # of its mean: what is solved for in place of a normal strength that has all but vanished
_REVERSIBLE = {"von-mises"}  # the criteria that a stress and its opposite satisfy alike


class States:
    """The layout (strengths, each load's scale times its low end, the same for the high end)."""

    def __init__(self, case: Case) -> None:
        random, loads = case.random.values(), case.loads.values()
        self.variables = Variables(tuple(DISTRIBUTIONS[v.distribution](v.mean, v.deviation) for v in random))
        self.strengths = [dotted(("material", name, "yield_stress")) for name in case.materials]
        self._targets = [variable.target for variable in random]
        scales = [dotted(("load", name, "scale")) for name in case.loads]
        paths = self.strengths + 2 * scales
        factors = np.concatenate([np.ones(len(self.strengths)), *np.array([load.range for load in loads]).T])
        chosen = np.array(paths)[:, None] == np.array(self._targets)  # (state, variables)
        self._slopes = factors[:, None] * chosen
        self._fixed = factors * [0 if path in self._targets else number_at(case, path) for path in paths]
        self._live = np.array([False] * len(self.strengths) + 2 * [not load.dead for load in loads])
        self._reversible = all(material.criterion in _REVERSIBLE for material in case.materials.values())
        means = np.array([variable.mean for variable in random])
        self.at_means = self._fixed + self._slopes @ means
        can_vanish = [marginal.least < 0 for marginal in self.variables.marginals]
        self.weakest = (_WEAKEST * self._slopes @ (means * can_vanish))[: len(self.strengths)]

    def at(self, u: Floats) -> tuple[Floats, Floats]:
        """The state at a standard normal point, and its derivatives."""
        values, slopes = self.variables.at(u)
        return self._fixed + self._slopes @ values, self._slopes @ slopes

    def numbers(self, u: Floats, strengths: Floats) -> dict[str, float]:
        """What to change in the case to solve at a standard normal point, with these strengths."""
        values = [*self.variables.at(u)[0].tolist(), *strengths.tolist()]
        return dict(zip(self._targets + self.strengths, values, strict=True))

    def evidence(self, state: Floats, load_factor: float | None, mechanisms: Iterable[Mechanism]) -> Evidence:
        """What follows from a solve. There is no load factor if the dead loads alone caused failure."""
        rows = np.array([self._row(mechanism) for mechanism in mechanisms]).reshape(-1, len(state))
        # The dead loads must be carried alone too, so every mechanism also holds without its live work.
        rows = np.vstack([rows, rows * ~self._live])
        factors = [] if load_factor is None else [load_factor, 0.0]
        safe = np.array([np.where(self._live, factor * state, state) for factor in factors])
        return Evidence(self._with_reversed(rows), self._with_reversed(safe.reshape(-1, len(state))))

    def _row(self, mechanism: Mechanism) -> Floats:
        row = np.concatenate([np.zeros(len(self.strengths)), -mechanism.work.T.ravel()])
        for path, dissipation in mechanism.strengths.items():
            row[self.strengths.index(path)] = dissipation
        return row

    def _with_reversed(self, rows: Floats) -> Floats:
        """Reversing every load reverses the stresses and the mechanism, and changes nothing else."""
        signs = np.where(np.arange(rows.shape[1]) < len(self.strengths), 1, -1)
        return np.vstack([rows, signs * rows]) if self._reversible else rows
