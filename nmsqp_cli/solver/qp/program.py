"""A quadratic program and its solution."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from nmsqp_cli.solver.problem import Vector
from nmsqp_cli.solver.qp.matrices import Matrices

# Where an entry stands. Only an elastic entry can be BELOW or ABOVE its limits.
BELOW, AT_LOWER, FREE, AT_UPPER, ABOVE = -2, -1, 0, 1, 2


class Inconsistent(Exception):
    """No step meets the QP's constraints."""


@dataclass(slots=True)
class QP:
    """Minimise g.d + d.H d/2 + sum of curvature[i] entry[i]^2/2 with lower <= entries <= upper.

    The entries are (d, J d). With a finite `price`, the rows may leave their limits at that cost per unit.
    """

    matrices: Matrices
    gradient: Vector
    lower: Vector
    upper: Vector
    curvature: Vector
    price: float = np.inf
    noise: Vector | float = 1e-14  # the rounding error in each limit

    def breach(self, entries: Vector) -> Vector:
        return np.maximum(np.maximum(self.lower - entries, entries - self.upper), 0.0)

    def refuted_by(self, multipliers: Vector) -> bool:
        """Farkas's lemma: this weighting of the rows asks for more than any step within the bounds can give."""
        n = self.matrices.n
        rows = np.where(np.isfinite(np.where(multipliers > 0, self.lower, self.upper)), multipliers, 0.0)
        rows[:n] = 0
        rows[:n] = -self.matrices.combination(rows)
        terms = np.where(rows > 0, self.lower, np.where(rows < 0, self.upper, 0.0)) * rows
        return bool(terms.sum() > 1e-8 * np.abs(terms).sum() + 100 * np.sum(np.abs(rows) * self.noise))


@dataclass(slots=True)
class Solution:
    """A multiplier is positive at a lower limit and negative at an upper one."""

    entries: Vector
    multipliers: Vector
    sides: Vector
