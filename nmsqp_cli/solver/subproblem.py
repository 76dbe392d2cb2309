"""Step 1.i: the direction d from QP (2.1), and the correction from QP (2.2)."""

from __future__ import annotations

import numpy as np

from nmsqp_cli.solver.convexify import Convexifier, NotConvex, damped_to_radius
from nmsqp_cli.solver.elastic import ElasticMode
from nmsqp_cli.solver.model import Model, Point, Values
from nmsqp_cli.solver.options import Options
from nmsqp_cli.solver.problem import Vector
from nmsqp_cli.solver.qp.active_set import solve_by_guess
from nmsqp_cli.solver.qp.matrices import Backend
from nmsqp_cli.solver.qp.program import QP, Inconsistent, Solution, held
from nmsqp_cli.solver.qp.solve import GUESS_PASSES, POLISH_PASSES, solve_convex
from nmsqp_cli.solver.region import Region
from nmsqp_cli.solver.step import Step, step_from
from nmsqp_cli.solver.vectors import largest, some
from nmsqp_cli.solver.working_set import WorkingSet

_LEAST_DAMPING = 1e-11  # gives a flat direction a finite step, and is too little to slow a quadratic's one step
_SINGULAR_MULTIPLIERS = 1e5  # relative to the slope: a linearisation that needs more is as good as inconsistent


class Subproblem:
    """Solves one QP after another, each starting from the last one's active set."""

    def __init__(self, model: Model, backend: Backend, region: Region, working: WorkingSet, options: Options) -> None:
        self._model, self._backend, self._region, self._working = model, backend, region, working
        self._safeguards, self._tol = options.safeguards, options.tol
        self._convexifier = Convexifier()
        self._elastic = ElasticMode()

        self._no_rows, self._no_variables = np.zeros(model.m), np.zeros(model.n)

    def direction(self, point: Point, hessian: Vector, multipliers: Vector) -> Step | None:
        """None if the QP could not be solved, not even in elastic mode."""
        metric = np.concatenate((point.sizes**-2.0, self._no_rows))
        near = np.concatenate((self._no_variables, multipliers))
        qp = self._program(point, hessian, metric)
        flattening = self._region.flattening
        if flattening < 1 and (self._convexifier.damped_too or not self._convex_on_working_set(qp)):
            qp = self._program(point, flattening * hessian, metric)
        self._convexifier.damped_too = False
        try:
            step = None if self._elastic.active else self._ordinary_step(point, qp, metric, near)
            if self._safeguards.elastic_mode and (step is None or self._nearly_singular(point, step)):
                step = self._elastic_step(point, qp, metric, near)
        except NotConvex:
            return None
        if step is not None:
            self._working.follow(step, qp)
        return step

    def correction(self, step: Step, point: Point, trial: Values) -> Vector | None:
        """QP (2.2): the same QP, with the constraints' values at the trial point. None if it has no solution."""
        model, qp, solution = self._model, step.qp, step.solution
        model.ledger.corrections += 1
        linearised = point.constraints + qp.matrices.entries(trial.x - point.x)[model.n :]
        error = np.concatenate((self._no_variables, trial.constraints - linearised))
        qp = qp.with_limits(qp.lower - error, qp.upper - error)
        try:
            if self._safeguards.active_set_guess:  # by Remark (i), a correction that is hard to find can be left out
                corrected = solve_by_guess(qp, solution.sides, solution.multipliers, POLISH_PASSES)
            else:
                corrected = solve_convex(qp, None, solution.multipliers)
        except Inconsistent:
            return None
        return None if corrected is None else corrected.entries[: model.n] - step.d

    def _program(self, point: Point, hessian: Vector, metric: Vector) -> QP:
        """QP (2.1), not yet convex."""
        model = self._model
        matrices = self._backend.matrices(point.jacobian, hessian, max(largest(point.gradient), 1e-6 * model.unit))
        curvature = metric * (_LEAST_DAMPING * model.unit * self._safeguards.step_control)
        curvature[: model.n] += 1e-14 * np.abs(matrices.diagonal)
        values = point.constraints
        if 0 < point.violation < 1e-6:  # or the rounding in dependent linear constraints would make them inconsistent
            met = point.violations < 1e-2 * self._tol * np.minimum(model.scaling.rows, 1.0)
            values = np.where(met & model.linear_rows, values.clip(model.row_lower, model.row_upper), values)
        values = np.concatenate((point.x, values))
        lower, upper = self._region.limited(model.stacked_lower - values, model.stacked_upper - values)
        noise = 1e-15 * np.concatenate((np.abs(point.x), point.row_terms)) + 1e-30
        return QP(matrices, point.gradient, lower, upper, curvature, noise)

    def _ordinary_step(self, point: Point, plain: QP, metric: Vector, near: Vector) -> Step | None:
        """None if the linearised constraints cannot be met."""
        sides, first, proof = self._working.sides, None, None
        qp = self._convexifier.damped(plain, metric, held(sides))
        damped = qp is not plain
        if self._safeguards.active_set_guess:
            qp, first = damped_to_radius(qp, metric, sides, near, self._region.radius)
        for box, share in self._region.allowances(point):
            boxed = qp.within(box) if share == 1 else qp.relaxed(share).within(box)
            if proof is not None and boxed.refuted_by(proof):
                continue
            if first is not None and some(np.abs(first.entries[: len(box)]) > box):
                first = None  # it may hold a variable at a bound that lies beyond the box
            try:
                boxed, solution = self._solve(point, boxed, metric, near, first)
            except Inconsistent as inconsistent:
                first, proof = None, inconsistent.proof
                continue
            return None if solution is None else step_from(boxed, solution, damped or self._convexifier.damped_too)
        return None

    def _solve(
        self, point: Point, qp: QP, metric: Vector, near: Vector, first: Solution | None
    ) -> tuple[QP, Solution | None]:
        """By guessing with H as it is, which gives Newton's own step; failing that, as a convex QP."""
        sides, guessing = self._working.sides, self._safeguards.active_set_guess
        solution = solve_by_guess(qp, sides, near, GUESS_PASSES, first) if guessing else None
        if solution is not None and _descends(point, solution):
            return qp, solution
        convex = self._convexifier.stiffened(qp, metric, held(sides), self._working.equal)
        worth_guessing = guessing and (convex is not qp or solution is not None)
        return convex, solve_convex(convex, sides if worth_guessing else None, near)

    def _nearly_singular(self, point: Point, step: Step) -> bool:
        if self._model.linear_constraints or self._region.bold or point.violation < 1e-3:
            return False
        forces = step.multipliers * step.qp.matrices.norms[self._model.n :]
        return largest(forces) > _SINGULAR_MULTIPLIERS * self._slope(point)

    def _elastic_step(self, point: Point, plain: QP, metric: Vector, near: Vector) -> Step | None:
        sides, slope, box = self._working.sides, self._slope(point), self._region.box(point)
        price = self._elastic.opening_price(slope, near)
        least = plain.with_curvature(plain.curvature + 1e-9 * price * metric)
        damped = self._convexifier.damped(least, metric, held(sides))
        qp = self._convexifier.stiffened(damped, metric, held(sides), self._working.fixed).within(box)
        qp.price = price
        return self._elastic.step(qp, sides, near, slope, box, damped is not least)

    def _convex_on_working_set(self, qp: QP) -> bool:
        return qp.matrices.holding(held(self._working.sides), qp.curvature).convex

    def _slope(self, point: Point) -> float:
        return max(largest(point.gradient), self._model.unit)


def _descends(point: Point, solution: Solution) -> bool:
    """A QP that is convex only on its active set can have a solution that leads uphill."""
    n = len(point.x)
    slope = point.gradient.dot(solution.entries[:n])
    return bool(slope <= 2 * np.abs(solution.multipliers[n:]).dot(point.violations) + 1e-14 * abs(point.objective))
