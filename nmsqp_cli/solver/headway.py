"""Whether the iterates are still getting anywhere."""

from __future__ import annotations

import math

PATIENCE = 30  # iterations without progress


class Headway:
    """Progress is a new low in the KKT error, in the violation, or in the objective."""

    def __init__(self, tol: float) -> None:
        self._tol = tol
        self._least_error = self._least_infeasibility = self._lowest = math.inf
        self._idle = self._tiny_steps = 0
        self.since_error_halved = 0

    @property
    def lost(self) -> bool:
        return self._idle >= PATIENCE

    @property
    def creeping(self) -> bool:
        return min(self._tiny_steps, self.since_error_halved) >= 5

    def arrived(self, objective: float, infeasibility: float, error: float) -> None:
        self._idle += 1
        self.since_error_halved += 1
        if error < 0.5 * self._least_error:
            self._least_error, self._idle, self.since_error_halved = error, 0, 0
        if self._tol < self._least_infeasibility and infeasibility < 0.9 * self._least_infeasibility:
            self._least_infeasibility, self._lowest, self._idle = infeasibility, math.inf, 0
        nearly_feasible = infeasibility <= max(0.1, 10 * self._least_infeasibility)
        if objective < self._lowest - (1e-9 if nearly_feasible else 0.1) * abs(objective):
            self._lowest, self._idle = objective, 0

    def stepped(self, length: float) -> None:
        self._tiny_steps = self._tiny_steps + 1 if length < 1e-9 else 0
