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

_BRACKET = T("bracket", 3.0)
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

    def damping(self, matrices: Matrices, floor: Vector, metric: Vector, holding: Vector) -> Vector:
        """Nearly the least multiple of `metric` that, with `floor`, makes H convex while these entries are held."""
        if is_convex(matrices, floor, holding):
            return floor
        metric = _shape(matrices, metric)
        low, high = 0.0, np.inf
        trial, stride = self._last_damping / T("dshrink", 2) or 1e-2 * matrices.unit, _BRACKET
        while high > 1.01 * _BRACKET * low and high > 1e-14 * matrices.unit:
            if not trial < 1e100:
                raise NotConvex
            low, high = (low, trial) if is_convex(matrices, floor + trial * metric, holding) else (trial, high)
            trial = high / stride if low == 0 else low * stride if high == np.inf else (low * high) ** 0.5
            stride *= stride
        self._last_damping = high
        return floor + T("dmul", 1) * high * metric

    def across(self, matrices: Matrices, curvature: Vector, metric: Vector, active: Vector, holding: Vector) -> Vector:
        """`curvature`, raised across the active entries until H is convex with only `holding` held."""
        if is_convex(matrices, curvature, holding):
            return curvature
        size = matrices.hessian_size or matrices.unit
        normals = (active & ~holding) * (size / np.square(matrices.norms))
        if T("gacross", 0):
            inverse = np.sqrt(metric[: matrices.n])
            normals[: matrices.n] = (active & ~holding)[: matrices.n] * (
                matrices.hessian_row_sums(1 / inverse) * inverse + T("amix", 1e-6) * size * inverse**2
            )
        amount = max(self._last_across / 10, 1e-3) if normals.any() else _MOST_ACROSS
        while amount < _MOST_ACROSS:
            if is_convex(matrices, curvature + amount * normals, holding):
                self._last_across = amount
                return curvature + amount * normals
            amount *= 10
        curvature = curvature + amount * normals
        return self.damping(matrices, curvature, metric, holding)


def _shape(matrices, metric):
    n = matrices.n
    inverse = np.sqrt(metric[:n])
    sums = matrices.hessian_row_sums(1 / inverse) / inverse
    top = sums.max(initial=0) or 1.0
    shape = metric.copy()
    shape[:n] *= (sums / top) ** T("gersh", 0) + T("gmix", 1e-6)
    return shape
