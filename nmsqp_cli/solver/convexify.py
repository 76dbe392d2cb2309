"""Make an exact Hessian fit for QP (2.1), which needs it positive definite, while changing the step little.

The theory needs H right only on the tangent space of the active constraints. So *damping*, a multiple of a diagonal
`metric`, is added only if H is not positive definite there; the rest is mended by curvature *across* those
constraints, which changes nothing while they stay active.
"""

from __future__ import annotations

import numpy as np

from nmsqp_cli.solver.problem import Vector
from nmsqp_cli.solver.qp.active_set import solve_on
from nmsqp_cli.solver.qp.program import QP, Solution
from nmsqp_cli.solver.vectors import largest, some

_BRACKET = 6.0  # the damping found is within this factor of the least that would do
_MOST_ACROSS = 10.0  # times the Hessian's largest entry: more would make a wrongly held constraint slow to leave


class NotConvex(Exception):
    """No damping gave the matrix the inertia of a convex problem: its numbers have overflowed."""


class Convexifier:
    """Remembers the amounts that were last needed, and starts from a little less."""

    def __init__(self) -> None:
        self._last_damping = 0.0
        self._last_across = 0.0
        self.damped_too = False  # set by `stiffened` when curvature across the constraints was not enough

    def damped(self, qp: QP, metric: Vector, held: Vector) -> QP:
        """The QP, damped until it is convex while these entries are held. The very same one if it is already."""
        matrices = qp.matrices
        if matrices.holding(held, qp.curvature).convex:
            return qp
        low, high = 0.0, np.inf
        trial, stride = self._last_damping / 2 or 1e-2 * matrices.unit, _BRACKET
        while high > 1.01 * _BRACKET * low and high > 1e-14 * matrices.unit:
            if not trial < 1e100:
                raise NotConvex
            low, high = (low, trial) if matrices.holding(held, qp.curvature + trial * metric).convex else (trial, high)
            trial = high / stride if low == 0 else low * stride if high == np.inf else (low * high) ** 0.5
            stride *= stride
        self._last_damping = high
        return qp.with_curvature(qp.curvature + high * metric)

    def stiffened(self, qp: QP, metric: Vector, active: Vector, held: Vector) -> QP:
        """The QP, with curvature across the active entries until it is convex with only `held` held."""
        matrices = qp.matrices
        if matrices.holding(held, qp.curvature).convex:
            return qp
        across = (active & ~held) * ((matrices.hessian_size or matrices.unit) / np.square(matrices.norms))
        amount = max(self._last_across / 8, 2.0**-10) if some(across > 0) else _MOST_ACROSS
        while amount < _MOST_ACROSS and not matrices.holding(held, qp.curvature + amount * across).convex:
            amount = min(8 * amount, _MOST_ACROSS)
        if amount < _MOST_ACROSS:
            self._last_across = amount
        stiff = qp.with_curvature(qp.curvature + amount * across)
        convex = self.damped(stiff, metric, held)
        self.damped_too = convex is not stiff
        return convex


def damped_to_radius(qp: QP, metric: Vector, sides: Vector, near: Vector, radius: float) -> tuple[QP, Solution | None]:
    """Damp the step on these sides until it fits the radius, as Levenberg and Marquardt do. Also gives that step."""
    n = qp.matrices.n
    scale = np.sqrt(metric[:n])
    solution, previous = solve_on(qp, sides, near), np.inf
    while solution is not None and radius < (length := largest(solution.entries[:n] * scale)) < 0.7 * previous:
        entries, d = solution.entries, solution.entries[:n]
        if some((qp.breach(entries * (radius / length)) > qp.breach(0.0)) & (qp.lower < qp.upper)):
            break  # an inequality will stop the step first
        bending = (d @ qp.matrices.hessian_times(d) + qp.curvature @ entries**2) / (metric @ entries**2)
        damped = qp.with_curvature(qp.curvature + abs(bending) * (1.3 * length / radius - 1) * metric)
        shorter = solve_on(damped, sides, near)
        if shorter is None or largest(shorter.entries[:n] * scale) > 0.9 * length:
            break  # the constraints, not the objective, make this step long
        qp, solution, previous = damped, shorter, length
    return qp, solution
