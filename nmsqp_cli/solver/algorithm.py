"""Algorithm 2.1 of Panier and Tits: one attempt, from one start."""

from __future__ import annotations

import math

import numpy as np

from nmsqp_cli.solver.hessians import DampedBFGS, ExactHessian, Hessian
from nmsqp_cli.solver.merit import Merit
from nmsqp_cli.solver.model import Model, Point
from nmsqp_cli.solver.problem import Vector
from nmsqp_cli.solver.qp.backends import choose_backend
from nmsqp_cli.solver.qp.matrices import largest
from nmsqp_cli.solver.region import Region
from nmsqp_cli.solver.result import Correction, Iteration, Status
from nmsqp_cli.solver.retries import Plan
from nmsqp_cli.solver.saddle import SaddleTest
from nmsqp_cli.solver.search import ArcSearch, Move
from nmsqp_cli.solver.stopping import Ending, Referee
from nmsqp_cli.solver.subproblem import Step, Subproblem
from nmsqp_cli.solver.tune import T


class Algorithm:
    def __init__(self, model: Model, start: Point, multipliers: Vector | None, plan: Plan) -> None:
        """Step 0."""
        options, note = plan.options, plan.note
        safeguards = options.safeguards
        self.model, self.options, self.point, self.note = model, options, start, note
        self.hessian: Hessian = (
            ExactHessian(model) if options.hessian == "exact" else DampedBFGS(model, safeguards.scaling)
        )
        self.backend = choose_backend(
            model.n, model.m, (model.rows, model.columns), self.hessian.pattern, options.linear_algebra
        )
        self.region = Region(model, safeguards.step_control, plan.interior)
        self.subproblem = Subproblem(model, self.backend, self.region, safeguards)
        self.merit = Merit(model, start, options, options.memory)
        self.search = ArcSearch(model, self.merit, self.subproblem, options)
        self.referee = Referee(model, start, options, self.subproblem.least_squares_multipliers)
        if multipliers is None:
            multipliers = self.subproblem.least_squares_multipliers(start)
        self.multipliers = multipliers
        self.subproblem.guess_sides(start, multipliers)
        self.failures = 0
        if not model.ledger.history and not note:
            self._report(0, Move(start, 0.0, Correction.NONE, self.merit(start)), 0.0)

    def run(self, most_iterations: int) -> Ending:
        for _ in range(most_iterations):
            ending = self.referee.on_arrival(self.point, self.multipliers) or self._iterate()
            if ending is not None and not self._leave_saddle(ending):
                return ending
        self.referee.on_arrival(self.point, self.multipliers)
        return self.referee.at_dead_end(self.point, self.multipliers, "progress is too slow")

    def _iterate(self) -> Ending | None:
        point = self.point
        step = self.subproblem.direction(point, self.hessian.at(point, self.multipliers), self.multipliers)  # Step 1.i
        if step is None:
            return self._recover("the QP subproblem could not be solved", self.multipliers)
        if ending := self.referee.on_step(point, step):  # Step 1.ii
            return ending
        self.model.ledger.check_iterations()
        self.merit.adapt(point, step)
        move = self.search(point, step)  # Step 1.iii
        if move is None:
            return self._recover("no step along the search direction lowers the merit function", step.multipliers)
        self._update(step, move)  # Step 2
        return None

    def _update(self, step: Step, move: Move) -> None:
        old, self.point = self.point, move.point
        self.hessian.update(old, move.point, step.multipliers)
        self.multipliers = (
            step.multipliers
            if move.t == 1 or T("fully", 0)
            else self.multipliers + move.t * (step.multipliers - self.multipliers)
        )
        mode = T("ls", 0)
        blown = (
            mode >= 1
            and (self.subproblem.damped or move.t < 1)
            and (mode >= 2 or largest(self.multipliers) > T("blow", 10) * largest(move.point.gradient))
        )
        if (step.elastic or blown) and not self.subproblem._price < np.inf:
            self.multipliers = self.subproblem.least_squares_multipliers(move.point)
        if move.undefined_at is None or not self.region.keep_off_bounds(old.x, move.undefined_at):
            self.region.update(old.x, step.d, move.t, self.merit.agreement(old, step, move.point, move.t))
        sub, agreement = self.subproblem, self.merit.agreement(old, step, move.point, move.t)
        if sub.damped and move.t == 1 and agreement > T("thup", 0.8):
            sub.theta = max(sub.theta * T("theta", 0.3), 1e-8)
        elif move.t < 1 or agreement < T("thdown", 0.4) or not sub.damped:
            sub.theta = min(1.0, sub.theta * 4 / move.t) if sub.damped else 1.0
        self.merit.remember(move.point)
        self.note = self.note or ("elastic" if step.elastic else "")
        rose = self.merit(move.point) > self.merit(old)
        self._report(len(self.model.ledger.history) + 1, move, math.sqrt(step.d.dot(step.d)), rose)
        import os

        if os.environ.get("DBG"):
            print(
                len(self.model.ledger.history),
                f"f={self.model.user_objective(move.point):.10g} th={self.subproblem.theta:.0e} v={move.point.violation:.2e} err={self.referee._error:.1e} d={largest(step.d):.1e} t={move.t:.1e} {move.correction.value[0]} damp={largest(step.qp.curvature[: self.model.n]):.1e} H={step.qp.matrices.hessian_size:.1e} y={largest(step.multipliers):.1e} w={largest(self.merit.weights):.1e} R={self.region.radius:.1e} price={step.qp.price:.0e} act={np.count_nonzero(step.solution.sides)} ev={self.model.ledger.evaluations.objective} {self.model.ledger.seconds:.3f}",
                self.model.ledger.history[-1].note,
            )

    def _recover(self, cause: str, multipliers: Vector) -> Ending | None:
        """After a failed iteration, try again with a fresh model and a short radius before giving up."""
        ending = self.referee.at_dead_end(self.point, multipliers, cause)
        self.failures += 1
        if ending.status is Status.OPTIMAL or self.failures > 2 or not self.options.safeguards.step_control:
            return ending
        self.hessian.forget()
        self.multipliers = self.subproblem.least_squares_multipliers(self.point)
        self.region.radius = min(self.region.radius, 1.0) * 1e-2
        return None

    def _leave_saddle(self, ending: Ending) -> bool:
        """Move on from a KKT point that is not a minimum. False if there is no such move."""
        model = self.model
        if ending.status is not Status.OPTIMAL or not self.options.safeguards.verification or model.linear:
            return False
        backend = self.backend
        if self.hessian.pattern is None:
            pattern = model.problem.functions.hessian_pattern
            backend = choose_backend(
                model.n, model.m, (model.rows, model.columns), pattern, self.options.linear_algebra
            )
        multipliers = ending.candidate.multipliers * model.scaling.objective / model.scaling.rows
        lower = SaddleTest(model, backend, self.point, multipliers).lower_point()
        if lower is None:
            return False
        model.ledger.check_iterations()
        move, length = Move(lower, 1.0, Correction.NONE, self.merit(self.point)), np.linalg.norm(lower.x - self.point.x)
        self.point, self.multipliers, self.note = lower, multipliers, "left a saddle"
        self.merit.restart(lower)
        self.referee.restart()
        self.subproblem.guess_sides(lower, multipliers)
        self.region.radius = max(self.region.radius, 0.1)
        self._report(len(model.ledger.history) + 1, move, float(length))
        return True

    def _report(self, number: int, move: Move, direction: float, merit_rose: bool = False) -> None:
        model, point = self.model, move.point
        model.ledger.record(
            Iteration(
                number=number,
                objective=model.user_objective(point),
                violation=largest(point.violations / model.scaling.rows),
                merit=self.merit(point),
                reference=move.reference,
                direction=direction,
                step=move.t,
                correction=move.correction,
                merit_rose=merit_rose,
                evaluations=model.ledger.evaluations.objective,
                x=(point.x * model.scaling.variables)[: model.ledger.variables],
                note=self.note,
            )
        )
        self.note = ""
