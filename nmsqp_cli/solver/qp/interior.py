"""Solve a convex QP with `cvxopt.solvers.qp`, which is given our matrices as operators and our own `kktsolver`."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from cvxopt import matrix, solvers

from nmsqp_cli.solver.problem import Vector
from nmsqp_cli.solver.qp.matrices import Factor
from nmsqp_cli.solver.qp.program import AT_LOWER, FREE, QP, Inconsistent, Solution
from nmsqp_cli.solver.vectors import largest

_OPTIONS = {"show_progress": False, "reltol": 1e-10, "feastol": 1e-9, "refinement": 0}
_USABLE_RESIDUAL = 1e-5


def solve_by_interior_point(qp: QP) -> Solution | None:
    """None if cvxopt gets nowhere. Raises Inconsistent if its iterates prove that no step is feasible."""
    form = _ConeForm(qp)
    try:
        answer = solvers.qp(
            form.times_p,
            _column(form.q),
            form.times_g,
            _column(form.h),
            form.times_a,
            _column(form.b),
            kktsolver=_NewtonSystem(form),
            initvals=form.start(),
            options=_OPTIONS | {"abstol": form.least_gap, "maxiters": 50 if len(form.h) < 1000 else 150},
        )
    except (ArithmeticError, ValueError):  # cvxopt's ways of saying that a matrix was singular
        return None

    gap = answer["gap"] / max(1.0, abs(answer["primal objective"]))
    if not max(answer["primal infeasibility"], answer["dual infeasibility"], 0.01 * gap) <= _USABLE_RESIDUAL:
        return None
    return form.solution(*(np.frombuffer(answer[name]) for name in "xyzs"))


def _column(values: Vector) -> Any:
    return matrix(values) if len(values) else matrix(0.0, (0, 1))


def _accumulate(column: Any, product: Vector, alpha: float, beta: float) -> None:
    out = np.frombuffer(column)
    if beta != 1:
        out *= beta
    out += product if alpha == 1 else alpha * product


class _ConeForm:
    """The QP as cvxopt takes it: minimise x.P x/2 + q.x with G x <= h and A x = b, scaled to unit rows and gradient.

    x is the step, then a slack for each elastic inequality. G has a row for each finite limit, elastic ones last,
    and then one for each slack's sign.
    """

    def __init__(self, qp: QP) -> None:
        self.qp, self.n, norms = qp, qp.matrices.n, qp.matrices.norms
        elastic = np.arange(len(norms)) >= (self.n if qp.elastic else len(norms))
        equal = (qp.lower == qp.upper) & ~elastic
        finite = np.column_stack((np.isfinite(qp.lower), np.isfinite(qp.upper))) & ~equal[:, None]
        self.equalities = equal.nonzero()[0]
        self.limited, is_upper = finite.nonzero()
        self.g_scale, self.a_scale = (2.0 * is_upper - 1) / norms[self.limited], 1 / norms[self.equalities]
        self.limits, self.slacks = len(self.limited), int(np.count_nonzero(elastic[self.limited]))
        self.soft = slice(self.limits - self.slacks, self.limits)

        limit = np.where(is_upper, qp.upper[self.limited], qp.lower[self.limited])
        self.h = np.concatenate((limit * self.g_scale, np.zeros(self.slacks)))
        self.b = qp.lower[self.equalities] * self.a_scale
        self.distance = max(largest(self.b), largest(np.minimum(self.h, 0)))  # from the zero step to feasibility
        q = np.concatenate((qp.gradient, qp.price * norms[self.limited[self.soft]]))
        self.unit = max(largest(q), qp.matrices.hessian_size * self.distance) or qp.matrices.unit
        self.q = q / self.unit
        self.least_gap = 1e-11 * max(1, len(self.h)) ** 0.5
        self.y, self.z = np.zeros(len(self.b)), np.zeros(len(self.h))  # as cvxopt last passed them to the operators

    def start(self) -> dict[str, Any]:
        """The zero step, with slacks and multipliers whose products are all alike."""
        length = max(self.distance, 1.0)
        slacks = np.maximum(self.h, length)
        return {"s": _column(slacks), "z": _column(length / slacks)}

    def by_entry(self, by_limit: Vector) -> Vector:
        return np.bincount(self.limited, by_limit, len(self.qp.lower)).astype(float, copy=False)

    def multipliers(self, y: Vector, z: Vector) -> Vector:
        stacked = self.by_entry(z[: self.limits] * self.g_scale)
        stacked[self.equalities] = y * self.a_scale
        return -self.unit * stacked

    def times_p(self, x: Any, out: Any, alpha: float = 1.0, beta: float = 0.0) -> None:
        matrices, d = self.qp.matrices, np.frombuffer(x)[: self.n]
        product = np.zeros(len(self.q))
        product[: self.n] = matrices.hessian_times(d) + matrices.combination(self.qp.curvature * matrices.entries(d))
        _accumulate(out, product, alpha / self.unit, beta)

    def times_g(self, x: Any, out: Any, trans: str = "N", alpha: float = 1.0, beta: float = 0.0) -> None:
        vector, matrices = np.frombuffer(x), self.qp.matrices
        if trans == "N":
            product = matrices.entries(vector[: self.n])[self.limited] * self.g_scale
            if self.slacks:
                product[self.soft] -= vector[self.n :]
                product = np.concatenate((product, -vector[self.n :]))
        else:
            self.z = vector
            product = matrices.combination(self.by_entry(vector[: self.limits] * self.g_scale))
            if self.slacks:
                product = np.concatenate((product, -vector[self.soft] - vector[self.limits :]))
        _accumulate(out, product, alpha, beta)

    def times_a(self, x: Any, out: Any, trans: str = "N", alpha: float = 1.0, beta: float = 0.0) -> None:
        vector, product = np.frombuffer(x), np.zeros(len(out))
        if len(self.b) and trans == "N":
            product = self.qp.matrices.entries(vector[: self.n])[self.equalities] * self.a_scale
        elif len(self.b):
            self.y, stacked = vector, np.zeros(len(self.qp.lower))
            stacked[self.equalities] = vector * self.a_scale
            product[: self.n] = self.qp.matrices.combination(stacked)
        _accumulate(out, product, alpha, beta)

    def solution(self, x: Vector, y: Vector, z: Vector, s: Vector) -> Solution:
        """A limit is active if its multiplier exceeds its slack, and passed if its elastic slack is inactive too."""
        distances = (z[: self.limits] > s[: self.limits]).astype(int)
        distances[self.soft] += s[self.limits :] > z[self.limits :]
        multipliers = self.multipliers(y, z)
        sides = np.zeros(len(multipliers), int)
        np.maximum.at(sides, self.limited, distances)
        sides[multipliers > 0] *= -1
        sides[self.equalities] = AT_LOWER
        sides[~np.isfinite(self.qp.limits(sides))] = FREE
        return Solution(self.qp.matrices.entries(x[: self.n]), multipliers, sides)


class _NewtonSystem:
    """cvxopt's `kktsolver`. An inequality is a spring of compliance W'W, in series with its slack's if it has one."""

    def __init__(self, form: _ConeForm) -> None:
        self._form = form
        self._daring = True  # until the barely regularised factorisation proves unstable
        self._closing = 0  # iterations with the gap all but closed

    def __call__(self, scaling: dict[str, Any]) -> Callable[[Any, Any, Any], None]:
        form, self._w = self._form, np.frombuffer(scaling["d"]).copy()
        self._stop_if_hopeless()
        self._compliance, self._slack_compliance = np.split(np.square(self._w), [form.limits])
        self._compliance[form.soft] += self._slack_compliance
        self._springs = form.unit * form.g_scale / self._compliance
        self._stiffness = form.qp.curvature + form.by_entry(self._springs * form.g_scale)
        self._stiffness[form.equalities] = np.inf
        self._give = np.where(self._stiffness > 0, 1 / self._stiffness, 0.0)
        self._factor = Factor(form.qp.matrices, self._stiffness, self._daring)
        if self._factor.singular and not self._play_safe():
            raise ArithmeticError
        return self._solve

    def _stop_if_hopeless(self) -> None:
        """cvxopt's `qp` has no test for an empty feasible set or a stall. On ArithmeticError it returns its iterate."""
        form = self._form
        if not form.slacks and form.qp.refuted_by(multipliers := form.multipliers(form.y, form.z)):
            raise Inconsistent(multipliers)
        scaled = self._w * form.z
        gap = scaled.dot(scaled)
        self._closing += 0 < gap < 1e3 * form.least_gap
        if self._closing > 6 or 0 < gap < 1e-3 * form.least_gap or not max(largest(form.y), largest(form.z)) < 1e14:
            raise ArithmeticError

    def _play_safe(self) -> bool:
        if not self._daring:
            return False
        self._daring, self._factor = False, Factor(self._form.qp.matrices, self._stiffness)
        return not self._factor.singular

    def _minimum(self, gradient: Vector, target: Vector) -> tuple[Vector, Vector]:
        while True:
            answer = self._factor.solve(gradient, target, accuracy=1e-9)
            unstable = not self._factor.error <= 1e-4 and self._play_safe()
            if not unstable and not (self._factor.error > 1e-6 and self._factor.sharpen()):
                return answer

    def _solve(self, x_column: Any, y_column: Any, z_column: Any) -> None:
        form, x, y, z = self._form, np.frombuffer(x_column), np.frombuffer(y_column), np.frombuffer(z_column)
        n, limits, equalities = form.n, form.limits, form.equalities
        rest = z[:limits].copy()  # where each spring is at rest
        if form.slacks:
            rest[form.soft] += self._slack_compliance * x[n:] - z[limits:]
        target = form.by_entry(self._springs * rest) * self._give
        target[equalities] = y / form.a_scale
        entries, forces = self._minimum(-form.unit * x[:n], target)
        # A stiff row's force is accurate where J d is not, so the row's value is taken from its force.
        entries[n:] = (target - forces * self._give)[n:]
        pulls = (entries[form.limited] * form.g_scale - rest) / self._compliance
        if form.slacks:
            slack_pulls = -x[n:] - pulls[form.soft]
            x[n:] = -z[limits:] - self._slack_compliance * slack_pulls
            z[limits:] = slack_pulls
        x[:n], z[:limits] = entries[:n], pulls
        y[:] = (forces + form.qp.curvature * entries)[equalities] / (-form.unit * form.a_scale)
        z *= self._w
