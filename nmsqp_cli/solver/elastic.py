"""Elastic mode (footnote 4): when the linearised constraints cannot be met, pay for violating them."""

from __future__ import annotations

from itertools import count

import numpy as np

from nmsqp_cli.solver.problem import Vector
from nmsqp_cli.solver.qp.program import QP, Solution
from nmsqp_cli.solver.qp.solve import solve_convex
from nmsqp_cli.solver.step import Step, step_from
from nmsqp_cli.solver.vectors import largest

_HIGHEST_PRICE = 1e10  # relative to the objective's slope
_RAISES_PER_STEP = 2


class ElasticMode:
    """Lasts until a step meets the linearised constraints. Meanwhile the price rises as needed, and sinks if not."""

    def __init__(self) -> None:
        self._price = np.inf

    @property
    def active(self) -> bool:
        return self._price < np.inf

    def opening_price(self, slope: float, multipliers: Vector) -> float:
        return self._price if self.active else max(10 * slope, min(2 * largest(multipliers), 100 * slope))

    def step(self, qp: QP, sides: Vector, near: Vector, slope: float, box: Vector, damped: bool) -> Step | None:
        """Solve a convex elastic QP, raising its price until the linearised violation falls or cannot fall."""
        n, violation = qp.matrices.n, _violation(qp, 0.0)
        negligible = 1e-10 * max(1.0, violation)
        for raises in count():
            qp.matrices.set_unit(max(qp.matrices.unit, qp.price))
            if (found := solve_convex(qp, sides, np.clip(near, -qp.price, qp.price))) is None:
                return None
            solution = found
            left = _violation(qp, solution.entries)
            stuck = violation - left <= 1e-7 * violation * min(1.0, box.min())
            highest = qp.price >= _HIGHEST_PRICE * slope
            if left <= negligible or highest or (not stuck and _violation_leads(qp, solution, violation, left)):
                break
            if raises >= _RAISES_PER_STEP and largest(solution.entries[:n] / box) > 1e-7:
                break  # H belongs to the old price, so move before raising it further
            sides, qp.price = solution.sides, qp.price * (100 if stuck else 10)
        step = step_from(qp, solution, damped)
        step.meets_rows, step.violation_is_least = left <= negligible, stuck and highest
        easy = not raises and left <= 0.1 * violation and qp.price > 2 * slope
        self._price = np.inf if step.meets_rows else qp.price * 0.5 if easy else qp.price
        return step


def _violation(qp: QP, entries: Vector | float) -> float:
    return float(qp.breach(entries)[qp.matrices.n :].sum())


def _violation_leads(qp: QP, solution: Solution, violation: float, left: float) -> bool:
    """Whether the price is high enough: the step gains well on the violation, or the objective hardly steers it."""
    gain, cost = violation - left, qp.gradient @ solution.entries[: qp.matrices.n]
    return bool(qp.price * gain >= (2 * cost if gain >= 0.1 * violation else 10 * abs(cost)))
