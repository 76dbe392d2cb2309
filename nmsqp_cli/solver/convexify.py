"""Make an exact Hessian fit for QP (2.1), which needs it positive definite, while changing the step little.

The theory needs H right only on the tangent space of the active constraints. So *damping*, a multiple of the identity,
is added only if H is not positive definite there; the rest is mended by curvature *across* those constraints, which
changes nothing while they stay active.
"""

from __future__ import annotations

import numpy as np

from nmsqp_cli.solver.problem import Vector
from nmsqp_cli.solver.qp.matrices import Matrices
from nmsqp_cli.solver.tune import T

_GROWTH = T("dgrow", 4.0)
_TRIALS = 60
_MOST_ACROSS = T("across", 1e4)  # relative to the Hessian's largest entry


class NotConvex(Exception):
    """No damping gave the matrix the inertia of a convex problem: its numbers have overflowed."""


def is_convex(matrices: Matrices, curvature: Vector, holding: Vector) -> bool:
    return matrices.factor(np.where(holding, np.inf, curvature)).convex


class Convexifier:
    """Remembers the amounts that were last needed, and starts from a little less."""

    def __init__(self) -> None:
        self._last_damping = 0.0
        self._last_across = 0.0

    def damping(self, matrices: Matrices, floor: Vector, metric: Vector, holding: Vector) -> float:
        """Nearly the least multiple of `metric` that, with `floor`, makes H convex while these entries are held."""
        if is_convex(matrices, floor, holding):
            return 0.0
        damping = (
            max(self._last_damping / T("dshrink", 3), 1e-12 * matrices.unit)
            if self._last_damping
            else 1e-4 * matrices.unit
        )
        for _ in range(_TRIALS):
            if is_convex(matrices, floor + damping * metric, holding):
                self._last_damping = damping
                return damping
            damping *= _GROWTH if self._last_damping else 10
        raise NotConvex

    def across(self, matrices: Matrices, curvature: Vector, metric: Vector, active: Vector, holding: Vector) -> Vector:
        """`curvature`, raised across the active entries until H is convex with only `holding` held."""
        if is_convex(matrices, curvature, holding):
            return curvature
        size = matrices.hessian_size or matrices.unit
        normals = (active & ~holding) * (size / np.square(matrices.norms))
        amount = max(self._last_across / 10, 1e-3) if normals.any() else _MOST_ACROSS
        while amount < _MOST_ACROSS:
            if is_convex(matrices, curvature + amount * normals, holding):
                self._last_across = amount
                return curvature + amount * normals
            amount *= 10
        curvature = curvature + amount * normals
        return curvature + self.damping(matrices, curvature, metric, holding) * metric
