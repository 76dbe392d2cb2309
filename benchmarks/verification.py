"""How good is a point? Measured afresh from the problem's functions, whatever its solver claims."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from nmsqp_cli.solver.problem import Problem, Vector

FEASIBLE = 1e-6
STATIONARY = 1e-5
FAR = 100  # times those tolerances: a claim that is off by this much is wrong, not merely loose


class Quality(NamedTuple):
    objective: float = np.inf  # as minimised
    violation: float = np.inf
    kkt_error: float = np.inf

    @property
    def is_kkt_point(self) -> bool:
        return self.violation <= FEASIBLE and self.kkt_error <= STATIONARY

    def reaches(self, best: float | None, tolerance: float) -> bool:
        return best is not None and self.objective <= best + tolerance * max(1, abs(best))

    def solves(self, best: float | None) -> bool:
        """A degenerate optimum has no multipliers, so reaching the best known value is enough too."""
        return self.is_kkt_point or (self.violation <= FEASIBLE and self.reaches(best, 1e-6))

    def is_far_off(self, best: float | None) -> bool:
        return self.violation > FAR * FEASIBLE or (self.kkt_error > FAR * STATIONARY and not self.reaches(best, 1e-4))


class _Linearisation(NamedTuple):
    """At one point. The rows of `normals`, `above` and `below` are the variables and then the constraints."""

    gradient: Vector
    normals: sparse.csr_array
    above: Vector  # how far above its lower limit: infinite if it has none, 0 for an equality
    below: Vector
    gradient_size: float
    objective_size: float


def measure(problem: Problem, x: Vector, duals: Vector | None = None) -> Quality:
    """The solver's `duals`, in either sign, are tried as a certificate first, which saves solving an LP."""
    sign = -1 if problem.maximize else 1
    objective, bodies = problem.functions.values(x)
    objective = sign * (objective + problem.functions.objective_constant)
    value = np.r_[x, bodies]
    if not np.isfinite(np.r_[objective, value]).all():
        return Quality()
    lower, upper = np.r_[problem.lower, problem.constraint_lower], np.r_[problem.upper, problem.constraint_upper]
    violation = max(_breach(lower - value, lower), _breach(value - upper, upper))
    gradient, entries = problem.functions.derivatives(x)
    if violation > FAR * FEASIBLE or not np.isfinite(np.r_[gradient, entries]).all():
        return Quality(objective, violation)
    jacobian = sparse.coo_array((entries, problem.functions.jacobian_pattern), shape=(problem.m, problem.n))
    above, below = (np.where(lower == upper, 0, gap.clip(0)) for gap in (value - lower, upper - value))
    normals = sparse.csr_array(sparse.vstack([sparse.eye(problem.n), jacobian]))
    at = _Linearisation(sign * gradient, normals, above, below, max(1, abs(gradient).max()), max(1, abs(objective)))
    error = np.inf if duals is None else float(np.fmin(_error_with(at, duals), _error_with(at, -duals)))
    if not error <= STATIONARY:
        error = float(np.fmin(error, _least_error(at)))
    return Quality(objective, violation, error)


def _breach(excess: Vector, limit: Vector) -> float:
    """The largest excess, relative to max(1, |its limit|)."""
    limited = np.isfinite(limit)
    return float((excess[limited] / np.maximum(1, abs(limit[limited]))).max(initial=0))


def _error_with(at: _Linearisation, duals: Vector) -> float:
    """The relative error in stationarity and complementarity, with the best bound multipliers for these duals."""
    n = len(at.gradient)
    slack = np.where(duals > 0, at.above[n:], at.below[n:])
    duals, slack = np.where(np.isfinite(slack), duals, 0), np.where(np.isfinite(slack), slack, 0)
    rest = at.gradient - at.normals[n:].T @ duals
    room = np.where(rest > 0, at.above[:n], at.below[:n]).clip(0, 1e100) * at.gradient_size / at.objective_size
    return float(np.r_[abs(rest) / at.gradient_size * room / (1 + room), abs(duals) * slack / at.objective_size].max())


def _least_error(at: _Linearisation) -> float:
    """The least such error that any multipliers leave: a linear programme. NaN if that cannot be solved."""
    has_lower, has_upper = np.isfinite(at.above), np.isfinite(at.below)
    slack = np.r_[at.above[has_lower], at.below[has_upper]]
    gradient = at.gradient / at.gradient_size
    if not len(slack):
        return float(abs(gradient).max())
    outward = sparse.vstack([-at.normals[has_lower], at.normals[has_upper]])
    size = np.maximum(abs(outward).max(axis=1).toarray().ravel(), 1e-12)
    columns = (sparse.diags(1 / size) @ outward).T
    gaps = sparse.diags(np.minimum(slack / size * at.gradient_size / at.objective_size, 1e9))
    rows = sparse.vstack([columns, -columns, gaps])
    answer = linprog(
        np.r_[np.zeros(len(slack)), 1],
        A_ub=sparse.hstack([rows, -np.ones((rows.shape[0], 1))]),
        b_ub=np.r_[-gradient, gradient, np.zeros(len(slack))],
        options={"time_limit": 20},
    )
    return float(answer.fun) if answer.status == 0 else np.nan
