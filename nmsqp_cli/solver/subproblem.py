"""Step 1.i: the direction d from QP (2.1), and the correction from QP (2.2)."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from nmsqp_cli.solver.convexify import Convexifier, is_convex, NotConvex
from nmsqp_cli.solver.model import Model, Point, Values
from nmsqp_cli.solver.options import Safeguards
from nmsqp_cli.solver.problem import Vector
from nmsqp_cli.solver.qp.active_set import held, solve_by_guess, solve_on
from nmsqp_cli.solver.qp.interior import solve_by_interior_point
from nmsqp_cli.solver.qp.matrices import Backend, largest
from nmsqp_cli.solver.qp.program import AT_LOWER, AT_UPPER, FREE, QP, Inconsistent, Solution
from nmsqp_cli.solver.region import Region
from nmsqp_cli.solver.tune import T

_PASSES = int(T("passes", 8))
_POLISH_PASSES = 4
_LEAST_DAMPING = T("floor", 1e-11)
_HIGHEST_PRICE = 1e10


@dataclass(slots=True)
class Step:
    d: Vector
    row_change: Vector  # J d
    multipliers: Vector  # of the constraints, less what convexification put into them
    qp: QP
    solution: Solution
    violation_is_least: bool = False  # no step lowers the violation, to first order

    @property
    def elastic(self) -> bool:
        return self.qp.price < np.inf


class Subproblem:
    """Solves one QP after another, each starting from the last one's active set."""

    def __init__(self, model: Model, backend: Backend, region: Region, safeguards: Safeguards) -> None:
        self._model, self._backend, self._region, self._safeguards = model, backend, region, safeguards
        self._convexifier = Convexifier()
        self._equal = np.concatenate((model.lower == model.upper, model.row_lower == model.row_upper))
        self._fixed = self._equal & (np.arange(model.n + model.m) < model.n)
        self.sides = np.where(self._equal, AT_LOWER, FREE)
        self.damped = False
        self.theta = 1.0
        self._price = np.inf  # finite while in elastic mode

    def guess_sides(self, point: Point, multipliers: Vector) -> None:
        """Take as active what the multipliers press against."""
        model = self._model
        forces = np.concatenate((model.lagrangian_gradient(point, multipliers), multipliers))
        lower, upper = self._limits(point)
        at_lower, at_upper = (forces > 0) & (lower > -1e-6), (forces < 0) & (upper < 1e-6)
        self.sides = np.where(self._equal | at_lower, AT_LOWER, np.where(at_upper, AT_UPPER, FREE))

    def least_squares_multipliers(self, point: Point, most: float = 1e3) -> Vector:
        """Those of the active set that leave the least gradient."""
        model, holding = self._model, held(self.sides)
        if not holding[model.n :].any():
            return np.zeros(model.m)
        stiffness = np.where(holding, np.inf, np.arange(len(holding)) < model.n)
        factor = self._backend.matrices(point.jacobian, None, 1.0).factor(stiffness)
        multipliers = factor.solve(point.gradient, np.zeros(len(holding)), accuracy=1e-10)[1][model.n :]
        plausible = largest(multipliers) <= most * max(1.0, largest(point.gradient))
        right_sign = self._equal[model.n :] | (multipliers * self.sides[model.n :] < 0)
        return multipliers * right_sign if plausible else np.zeros(model.m)

    def _limits(self, point: Point) -> tuple[Vector, Vector]:
        model = self._model
        down, up = self._region.room(point.x)
        values = point.constraints
        if 0 < point.violation < 1e-6:  # or the rounding in dependent linear constraints would make them inconsistent
            allowed = 1e-2 * model.ledger.options.tol * np.minimum(model.scaling.rows, 1.0)
            met = (point.violations < allowed) & ~model.problem.functions.nonlinear_rows
            values = np.where(met, np.clip(values, model.row_lower, model.row_upper), values)
        return np.concatenate((down, model.row_lower - values)), np.concatenate((up, model.row_upper - values))

    def direction(self, point: Point, hessian: Vector, multipliers: Vector) -> Step | None:
        """None if the QP could not be solved, not even in elastic mode."""
        model, n = self._model, self._model.n
        sizes = self._region.sizes(point.x)
        matrices = self._backend.matrices(
            point.jacobian, hessian * self.theta, max(largest(point.gradient), 1e-6 * model.unit)
        )
        metric = np.concatenate((1 / np.square(sizes), np.zeros(model.m)))
        floor = metric * (_LEAST_DAMPING * model.unit * self._safeguards.step_control)
        floor[:n] += 1e-14 * np.abs(matrices.diagonal)
        magnitudes = np.abs(point.x)
        noise = 1e-15 * np.concatenate((magnitudes, model.row_terms(point, magnitudes) + np.abs(point.constraints)))
        qp = QP(matrices, point.gradient, *self._limits(point), floor, noise=noise + 1e-30)
        near = np.concatenate((np.zeros(n), multipliers))
        if self.theta < 1 and is_convex(matrices, floor, held(self.sides)):
            self.theta = 1.0
            return self.direction(point, hessian, multipliers)
        try:
            step = self._hard_step(point, qp, metric, near) if self._price == np.inf else None
            if (
                step is not None
                and self._safeguards.elastic_mode
                and not model.linear_constraints
                and largest(point.violations) > 1e-3
            ):
                if largest(step.multipliers * matrices.norms[n:]) > T("ymax", 1e5) * max(
                    largest(point.gradient), model.unit
                ):
                    step = None
            if step is None and self._safeguards.elastic_mode:
                step = self._elastic_step(point, qp, metric, near)
        except NotConvex:
            return None
        if step is not None:  # an entry held by the box is not at a limit of the problem's own
            sides = step.solution.sides
            self.sides = sides * np.where(sides < 0, step.qp.lower == qp.lower, step.qp.upper == qp.upper)
            if self._price == np.inf:
                self.sides = np.where(self._equal, AT_LOWER, np.sign(self.sides))
        return step

    def _boxed(self, point: Point, qp: QP, widening: float = 1.0) -> QP:
        box, n = widening * self._region.box(point.x), self._model.n
        lower, upper = qp.lower.copy(), qp.upper.copy()
        np.maximum(lower[:n], -box, out=lower[:n])
        np.minimum(upper[:n], box, out=upper[:n])
        return QP(qp.matrices, qp.gradient, lower, upper, qp.curvature, qp.price, qp.noise)

    def _hard_step(self, point: Point, qp: QP, metric: Vector, near: Vector) -> Step | None:
        """QP (2.1) as it stands. None if its constraints cannot be met."""
        holding = held(self.sides)
        curvature = self._convexifier.damping(qp.matrices, qp.curvature, metric, holding)
        self.damped = damping = curvature is not qp.curvature
        qp = replace(qp, curvature=curvature) if damping else qp
        guessing = self._safeguards.active_set_guess
        qp, first = self._within_radius(point, qp, metric, near, damping) if guessing else (qp, None)
        # Linear constraints are exact at any distance, so the box must not be what makes them inconsistent.
        for widening in (
            (1.0, 1e2, 1e4, 1e8)
            if self._model.linear_constraints
            else (1.0, 1e2, 1e4)[: int(T("widen", 3))]
            if self._region.trusted
            else (1.0,)
        ):
            boxed = self._boxed(point, qp, widening)
            try:
                solution = None
                if guessing:
                    unchanged = (np.where(self.sides < 0, boxed.lower == qp.lower, boxed.upper == qp.upper))[
                        holding
                    ].all()
                    solution = solve_by_guess(boxed, self.sides, near, _PASSES, first if unchanged else None)
                if solution is None or not self._descends(point, solution):
                    curvature = self._convexifier.across(qp.matrices, qp.curvature, metric, holding, self._equal)
                    boxed.curvature = curvature
                    solution = self._solve_convex(boxed, near, guessing and curvature is not qp.curvature)
                return None if solution is None else self._step(boxed, solution)
            except Inconsistent:
                continue
        return None

    def _within_radius(
        self, point: Point, qp: QP, metric: Vector, near: Vector, damping: float
    ) -> tuple[QP, Solution | None]:
        """Damp the step on the last active set until it fits the radius, as Levenberg and Marquardt do."""
        n, radius, sizes = self._model.n, self._region.radius, self._region.sizes(point.x)
        solution, previous = solve_on(qp, self.sides, near), np.inf
        for _ in range(8):
            if solution is None:
                break
            d = solution.entries[:n] / sizes
            length = largest(d)
            if length <= radius * (1 if damping else T("pdrad", 1)) or length > 0.7 * previous:
                break
            if (
                (qp.breach(solution.entries * (radius / length)) > qp.breach(0 * solution.entries)) & ~self._equal
            ).any():
                break  # an inequality will stop the step first
            bending = solution.entries[:n] @ (
                qp.matrices.hessian_times(solution.entries[:n]) + (qp.curvature * solution.entries)[:n]
            )
            extra = abs(bending) / (d @ d) * (1.3 * length / radius - 1)
            damped = replace(qp, curvature=qp.curvature + extra * metric)
            shorter = solve_on(damped, self.sides, near)
            if shorter is None or largest(shorter.entries[:n] / sizes) > 0.9 * length:
                break  # the constraints, not the objective, make this step long
            qp, solution, previous = damped, shorter, length
        return qp, solution

    def _descends(self, point: Point, solution: Solution) -> bool:
        """A QP that is convex only on its active set can have a solution that leads uphill."""
        n = self._model.n
        slope = point.gradient @ solution.entries[:n]
        return bool(slope <= 2 * (np.abs(solution.multipliers[n:]) @ point.violations) + 1e-14 * abs(point.objective))

    def _solve_convex(self, qp: QP, near: Vector, guess: bool) -> Solution | None:
        if guess and (solution := solve_by_guess(qp, self.sides, near, _PASSES)) is not None:
            return solution
        rough = solve_by_interior_point(qp, self._model.ledger.check_time)
        if rough is None:
            return None
        return solve_by_guess(qp, rough.sides, rough.multipliers, _POLISH_PASSES) or rough

    def _elastic_step(self, point: Point, qp: QP, metric: Vector, near: Vector) -> Step | None:
        """Footnote 4: pay for violating the linearised constraints, at a price that makes the violation fall."""
        model, n = self._model, self._model.n
        slope = max(largest(point.gradient), model.unit)
        price = (
            self._price
            if self._price < np.inf
            else max(T("price", 10) * slope, min(2 * largest(near), T("pmax", 1e2) * slope))
        )
        holding = held(self.sides)
        curvature = qp.curvature + 1e-9 * price * metric
        least = curvature
        curvature = self._convexifier.damping(qp.matrices, curvature, metric, holding)
        self.damped = curvature is not least
        curvature = self._convexifier.across(qp.matrices, curvature, metric, holding, self._fixed)
        qp = replace(self._boxed(point, qp), curvature=curvature)
        negligible = 1e-10 * max(1.0, point.violation)
        for raises in count():
            qp.price = price
            qp.matrices.raise_unit(price)
            solution = self._solve_convex(qp, np.clip(near, -price, price), self._safeguards.active_set_guess)
            if solution is None:
                return None
            left = float(qp.breach(solution.entries)[n:].sum())
            gain, cost = point.violation - left, point.gradient @ solution.entries[:n]
            stuck = gain <= 1e-7 * point.violation * min(1.0, self._region.radius)
            progressing = not stuck and price * gain >= (2 * cost if gain >= 0.1 * point.violation else 10 * abs(cost))
            highest = price >= _HIGHEST_PRICE * slope
            if left <= negligible or progressing or highest:
                break
            if raises >= 2 and largest(solution.entries[:n] / self._region.sizes(point.x)) > 1e-6:
                break  # H belongs to the old price, so move before raising it further
            self.sides = solution.sides
            price *= 100 if stuck else 10
        self._price = price if left > negligible else np.inf
        step = self._step(qp, solution)
        step.violation_is_least = stuck and highest
        return step

    def _step(self, qp: QP, solution: Solution) -> Step:
        n, entries, holding = self._model.n, solution.entries, held(solution.sides)
        multipliers = (solution.multipliers - qp.curvature * entries * holding)[n:]
        damping_force = qp.curvature[:n] * entries[:n]
        if (
            T("undamp", 1)
            and holding[n:].any()
            and qp.price == np.inf
            and largest(damping_force) > 1e-3 * largest(qp.gradient)
        ):
            factor = qp.matrices.factor(np.where(holding, np.inf, qp.curvature))
            if factor.convex:
                multipliers = multipliers - factor.solve(damping_force, np.zeros(len(entries)), accuracy=1e-6)[1][n:]
        equal, sides = self._equal[n:], solution.sides[n:]
        multipliers = np.where(equal | (multipliers * sides <= 0), multipliers, 0.0)
        return Step(entries[:n], entries[n:], multipliers, qp, solution)

    def correction(self, step: Step, point: Point, trial: Values) -> Vector | None:
        """QP (2.2): the same QP, with the constraints' values at x + d. None if it has no solution."""
        self._model.ledger.corrections += 1
        n = self._model.n
        error = np.concatenate((point.x, point.constraints)) + step.qp.matrices.entries(trial.x - point.x)
        error = np.concatenate((np.zeros(n), trial.constraints - error[n:]))
        qp = replace(step.qp, lower=step.qp.lower - error, upper=step.qp.upper - error)
        try:
            if self._safeguards.active_set_guess:  # by Remark (i), a correction that is hard to find can be left out
                solution = solve_by_guess(qp, step.solution.sides, step.solution.multipliers, _POLISH_PASSES)
            else:
                solution = self._solve_convex(qp, step.solution.multipliers, guess=False)
        except Inconsistent:
            return None
        return None if solution is None else solution.entries[: self._model.n] - step.d
