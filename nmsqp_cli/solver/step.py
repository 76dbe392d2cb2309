"""A search direction, with the QP that it came from."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from nmsqp_cli.solver.problem import Vector
from nmsqp_cli.solver.qp.program import QP, Solution, held
from nmsqp_cli.solver.vectors import largest, some


@dataclass(slots=True)
class Step:
    d: Vector
    row_change: Vector  # J d
    multipliers: Vector  # of the constraints, less what convexification put into them
    qp: QP
    solution: Solution
    damped: bool  # the Hessian was not convex on the active set
    meets_rows: bool = True  # the linearised constraints hold, which in elastic mode they may not
    violation_is_least: bool = False  # no step lowers the violation, to first order


def step_from(qp: QP, solution: Solution, damped: bool) -> Step:
    """Multipliers that kept the added curvature would inflate the next Hessian, and so the next damping."""
    n, entries, sides = qp.matrices.n, solution.entries, solution.sides
    multipliers = solution.multipliers[n:]
    if len(multipliers) and some(holding := held(sides[n:])):
        added_forces = qp.curvature * entries
        multipliers = multipliers - added_forces[n:] * holding
        if not qp.elastic and largest(added_forces[:n]) > 1e-3 * largest(qp.gradient):
            factor = solution.factor or qp.matrices.holding(held(sides), qp.curvature)
            if factor.convex:
                undamped = multipliers - factor.solve(added_forces[:n], np.zeros(len(entries)), accuracy=1e-6)[1][n:]
                multipliers = min(multipliers, undamped, key=largest)
    if len(multipliers):
        multipliers = np.where((multipliers * sides[n:] <= 0) | (qp.lower[n:] == qp.upper[n:]), multipliers, 0.0)
    return Step(entries[:n], entries[n:], multipliers, qp, solution, damped)
