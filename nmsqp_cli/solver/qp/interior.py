"""Solve a convex QP with `cvxopt.solvers.qp`, which is given our matrices as operators and our own `kktsolver`."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from cvxopt import matrix, solvers

from nmsqp_cli.solver.problem import Vector
from nmsqp_cli.solver.qp.matrices import Factor, largest
from nmsqp_cli.solver.qp.program import AT_LOWER, QP, Inconsistent, Solution
from nmsqp_cli.solver.tune import T

_OPTIONS = {
    "show_progress": bool(__import__("os").environ.get("IPV")),
    "maxiters": 150,
    "reltol": 1e-10,
    "feastol": 1e-9,
    "refinement": 0,
}
_USABLE_RESIDUAL = 1e-5


def solve_by_interior_point(qp: QP, tick: Callable[[], None]) -> Solution | None:
    """None if cvxopt gets nowhere. `tick` is called at each of its iterations, and may raise to end the run."""
    form = _ConeForm(qp, tick)
    try:
        answer = solvers.qp(
            form.times_p,
            _column(form.q),
            form.times_g,
            _column(form.h),
            form.times_a,
            _column(form.b),
            kktsolver=form.kktsolver,
            initvals=form.start(),
            options=_OPTIONS | {"abstol": form.least_gap},
        )
    except (ArithmeticError, ValueError):  # cvxopt's ways of saying that a matrix was singular
        return None
    import os

    if os.environ.get("IPDBG"):
        print(
            "   IP",
            qp.price,
            answer["status"],
            answer["iterations"],
            answer["gap"],
            answer["primal infeasibility"],
            answer["dual infeasibility"],
            form.sharp,
        )
    if not max(answer["primal infeasibility"], answer["dual infeasibility"]) <= _USABLE_RESIDUAL:
        return None
    return form.solution(*(_view(answer[name]) for name in "xyzs"))


def _column(values: Vector) -> Any:
    return matrix(values) if len(values) else matrix(0.0, (0, 1))


def _view(column: Any) -> Vector:
    return np.frombuffer(column) if len(column) else np.zeros(0)


def _accumulate(column: Any, product: Vector, alpha: float, beta: float) -> None:
    out = _view(column)
    out[:] = alpha * product + beta * out


class _ConeForm:
    """The QP as cvxopt takes it: minimise x.P x/2 + q.x with G x <= h and A x = b, scaled to unit rows and gradient.

    x is the step, then a slack for each elastic inequality. G has a row for each finite limit, elastic ones last,
    and then one for each slack's sign.
    """

    def __init__(self, qp: QP, tick: Callable[[], None]) -> None:
        self.qp, self.tick, self.sharp = qp, tick, 0
        self.daring, self.closed = True, 0
        self.n, norms = qp.matrices.n, qp.matrices.norms
        elastic = np.arange(len(norms)) >= (self.n if qp.price < np.inf else len(norms))
        equal = (qp.lower == qp.upper) & ~elastic
        self.equalities = equal.nonzero()[0]
        finite = np.column_stack((np.isfinite(qp.lower), np.isfinite(qp.upper))) & ~equal[:, None]
        self.limited, is_upper = finite.nonzero()
        self.signs = 2.0 * is_upper - 1
        self.g_scale, self.a_scale = self.signs / norms[self.limited], 1 / norms[self.equalities]
        self.limits = len(self.limited)
        self.slacks = np.count_nonzero(elastic[self.limited])
        self.soft = slice(self.limits - self.slacks, self.limits)
        self.q = np.concatenate((qp.gradient, qp.price * norms[self.limited[self.soft]]))
        limit = np.where(is_upper, qp.upper[self.limited], qp.lower[self.limited])
        self.h = np.concatenate((limit * self.g_scale, np.zeros(self.slacks)))
        self.b = qp.lower[self.equalities] * self.a_scale
        self.distance = max(largest(self.b), largest(np.minimum(self.h, 0)))
        self.unit = max(largest(self.q), qp.matrices.hessian_size * self.distance) or qp.matrices.unit
        self.q /= self.unit
        self.least_gap = 1e-11 * max(1, len(self.h)) ** 0.5
        self.y, self.z = np.zeros(len(self.b)), np.zeros(len(self.h))

    def start(self) -> dict[str, Any]:
        """The zero step, with slacks and multipliers whose products are all alike."""
        length = max(self.distance, 1.0)
        slacks = np.maximum(self.h, length)
        return {"s": _column(slacks), "z": _column(length / slacks)}

    def _stacked(self, y: Vector, z: Vector) -> Vector:
        stacked = np.bincount(self.limited, z[: self.limits] * self.g_scale, len(self.qp.lower)).astype(float)
        stacked[self.equalities] = y * self.a_scale
        return stacked

    def times_p(self, x: Any, out: Any, alpha: float = 1.0, beta: float = 0.0) -> None:
        matrices, d = self.qp.matrices, _view(x)[: self.n]
        product = np.zeros(len(self.q))
        product[: self.n] = matrices.hessian_times(d) + matrices.combination(self.qp.curvature * matrices.entries(d))
        _accumulate(out, product, alpha / self.unit, beta)

    def times_g(self, x: Any, out: Any, trans: str = "N", alpha: float = 1.0, beta: float = 0.0) -> None:
        vector = _view(x)
        if trans == "N":
            slacks = vector[self.n :]
            product = np.concatenate((self.qp.matrices.entries(vector[: self.n])[self.limited] * self.g_scale, -slacks))
            product[self.soft] -= slacks
        else:
            self.z = vector
            normals = self.qp.matrices.combination(self._stacked(np.zeros(len(self.b)), vector))
            product = np.concatenate((normals, -vector[self.soft] - vector[self.limits :]))
        _accumulate(out, product, alpha, beta)

    def times_a(self, x: Any, out: Any, trans: str = "N", alpha: float = 1.0, beta: float = 0.0) -> None:
        product = np.zeros(len(out))
        if len(self.b) and trans == "N":
            product = self.qp.matrices.entries(_view(x)[: self.n])[self.equalities] * self.a_scale
        elif len(self.b):
            self.y = _view(x)
            product[: self.n] = self.qp.matrices.combination(self._stacked(self.y, np.zeros(self.limits)))
        _accumulate(out, product, alpha, beta)

    def _watch(self) -> None:
        """cvxopt's `qp` has no test for an empty feasible set, so look at the multipliers it last gave us."""
        self.tick()
        if not self.slacks and self.qp.refuted_by(-self._stacked(self.y, self.z)):
            raise Inconsistent
        if not max(largest(self.y), largest(self.z)) < 1e14:
            raise ArithmeticError

    def kktsolver(self, scaling: dict[str, Any]) -> Callable[[Any, Any, Any], None]:
        """Each inequality acts as a spring of compliance W'W; an elastic one, in series with its slack's."""
        self._watch()
        n, limits, soft, limited, unit = self.n, self.limits, self.soft, self.limited, self.unit
        w = _view(scaling["d"]).copy()
        gap = np.sum(np.square(w * self.z))
        self.closed += 0 < gap < 1e3 * self.least_gap
        if self.closed > 6 or 0 < gap < 1e-3 * self.least_gap:  # the gap has closed and rounding has the rest
            raise ArithmeticError
        compliance, slack_compliance = np.square(w[:limits]), np.square(w[limits:])
        compliance[soft] += slack_compliance
        springs = unit * self.g_scale / compliance
        stiffness = self.qp.curvature + np.bincount(limited, springs * self.g_scale, len(self.qp.lower))
        stiffness[self.equalities] = np.inf
        factor = Factor(self.qp.matrices, stiffness, self.daring)
        if factor.singular and self.daring:
            self.daring, factor = False, Factor(self.qp.matrices, stiffness)
        if factor.singular:
            raise ArithmeticError
        give = np.where(stiffness > 0, 1 / stiffness, 0.0)

        def solve(x_column: Any, y_column: Any, z_column: Any) -> None:
            nonlocal factor
            x, y, z = _view(x_column), _view(y_column), _view(z_column)
            rest = z[:limits].copy()
            rest[soft] += slack_compliance * x[n:] - z[limits:]
            target = np.bincount(limited, springs * rest, len(give)) * give
            target[self.equalities] = y / self.a_scale
            entries, forces = factor.solve(-unit * x[:n], target, accuracy=1e-9)
            if not factor.error <= T("dare", 1e-4) and self.daring:
                self.daring, factor = False, Factor(self.qp.matrices, stiffness)
                self.sharp += 1000
                entries, forces = factor.solve(-unit * x[:n], target, accuracy=1e-9)
            if factor.error > T("sharp", 1e-6) and factor.sharpen():
                self.sharp += 1
                entries, forces = factor.solve(-unit * x[:n], target, accuracy=1e-9)
            # A stiff row's force is accurate where J d is not, so the row's value is taken from its force.
            entries[n:] = (target - forces * give)[n:]
            pulls = (entries[limited] * self.g_scale - rest) / compliance
            slack_pulls = -x[n:] - pulls[soft]
            x[n:] = -z[limits:] - slack_compliance * slack_pulls
            x[:n] = entries[:n]
            y[:] = -(forces + self.qp.curvature * entries)[self.equalities] / (unit * self.a_scale)
            z[:] = w * np.concatenate((pulls, slack_pulls))

        return solve

    def solution(self, x: Vector, y: Vector, z: Vector, s: Vector) -> Solution:
        standing = (z[: self.limits] > s[: self.limits]).astype(float)
        standing[self.soft] += s[self.limits :] > z[self.limits :]
        multipliers = -self.unit * self._stacked(y, z)
        most = np.zeros(len(multipliers))
        np.maximum.at(most, self.limited, standing)
        sides = np.where(multipliers > 0, -most, most).astype(int)
        sides[self.equalities] = AT_LOWER
        sides[~np.isfinite(np.where(sides < 0, self.qp.lower, self.qp.upper))] = 0
        return Solution(self.qp.matrices.entries(x[: self.n]), multipliers, sides)
