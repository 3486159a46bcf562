"""The mechanisms found so far. They enclose the safe set, so their beta is an upper bound."""

import numpy as np
from numpy.linalg import norm

from parlimit.arrays import Floats
from parlimit.reliability.form import DesignPoint, Margin, find_design_point, find_safe_point
from parlimit.reliability.problem import Problem


def margin_of(problem: Problem, mechanism: Floats) -> Margin:
    def margin(u: Floats) -> tuple[float, Floats]:
        state, slopes = problem.state(u)
        return float(mechanism @ state), mechanism @ slopes

    return margin


class Mechanisms:
    """Rows scaled to unit dissipation at the medians, each with its design point."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._origin = np.zeros(problem.variables)
        self._median = problem.state(self._origin)[0]
        self.rows = np.empty((0, len(self._median)))
        self.points: list[DesignPoint] = []
        self.add(np.eye(problem.strengths, len(self._median)))  # a strength below zero is failure

    def add(self, mechanisms: Floats) -> None:
        count = self._problem.strengths
        for row in mechanisms:
            size = row[:count] @ self._median[:count] or np.abs(row).max()
            if size > 0 and not np.isclose(self.rows, row / size, rtol=1e-9, atol=0).all(axis=1).any():
                self._keep(row / size, find_design_point(margin_of(self._problem, row / size), self._origin))

    def revisit(self, u: Floats, slack: float) -> bool:
        """Whether a mechanism that is active at u has a new design point there: it may have several."""
        values = self.margins(u)[0]
        if values.min() > slack:
            return False
        row = self.rows[values.argmin()]
        found = find_design_point(margin_of(self._problem, row), u)
        if not np.isfinite(found.beta) or any(norm(found.point - old.point) < 0.01 for old in self.reachable):
            return False
        self._keep(row, found)
        return True

    def margins(self, u: Floats) -> tuple[Floats, Floats]:
        state, slopes = self._problem.state(u)
        return self.rows @ state, self.rows @ slopes

    @property
    def reachable(self) -> list[DesignPoint]:
        """The design points at a finite distance, the most probable first."""
        return sorted((point for point in self.points if np.isfinite(point.beta)), key=lambda p: p.beta)

    def design_point(self) -> DesignPoint:
        """One mechanism is enough to fail, but a safe point must satisfy them all."""
        worst = min(self.points, key=lambda point: point.beta)
        if worst.beta >= 0 or np.isinf(worst.beta) or self.margins(worst.point)[0].min() > -1e-6:
            return worst
        return find_safe_point(self.margins, worst.point)

    def _keep(self, row: Floats, point: DesignPoint) -> None:
        self.rows = np.vstack([self.rows, row])
        self.points.append(point)
