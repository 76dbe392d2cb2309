"""Algorithm 2.1 of Panier and Tits: one attempt, from one start."""

from __future__ import annotations

import math

from nmsqp_cli.solver.hessians import DampedBFGS, ExactHessian, Hessian
from nmsqp_cli.solver.merit import Merit
from nmsqp_cli.solver.model import Model, Point
from nmsqp_cli.solver.plan import Plan
from nmsqp_cli.solver.problem import Vector
from nmsqp_cli.solver.region import Region
from nmsqp_cli.solver.result import Correction, Iteration, Status
from nmsqp_cli.solver.saddle import SaddleTest
from nmsqp_cli.solver.search import ArcSearch, Move
from nmsqp_cli.solver.step import Step
from nmsqp_cli.solver.stopping import SLOW, Ending, Referee
from nmsqp_cli.solver.subproblem import Subproblem
from nmsqp_cli.solver.vectors import largest
from nmsqp_cli.solver.working_set import WorkingSet

_MOST_RECOVERIES = 2


class Algorithm:
    def __init__(self, model: Model, start: Point, multipliers: Vector | None, plan: Plan) -> None:
        """Step 0."""
        options, safeguards = plan.options, plan.options.safeguards
        self.model, self.options, self.point, self.note = model, options, start, plan.note
        self.hessian: Hessian = (
            ExactHessian(model) if options.hessian == "exact" else DampedBFGS(model, safeguards.scaling)
        )
        backend = model.backend(full_hessian=options.hessian == "bfgs")
        self.region = Region(model, safeguards.step_control, plan.interior, plan.bold)
        self.working = WorkingSet(model, backend)
        self.subproblem = Subproblem(model, backend, self.region, self.working, options)
        self.merit = Merit(model, start, options)
        self.referee = Referee(model, start, options, self.working)
        self.multipliers = self.working.fitted_multipliers(start) if multipliers is None else multipliers
        self.working.guess(start, self.multipliers)
        self.recoveries, self.last_saddle = 0, math.inf
        if not plan.note:
            self._report(0, Move(start, 0.0, Correction.NONE, self.merit(start)), 0.0)

    def run(self, most_iterations: int) -> Ending:
        for _ in range(most_iterations):
            ending = self.referee.on_arrival(self.point, self.multipliers) or self._iterate()
            if ending is not None and not self._leave_saddle(ending):
                return ending
        self.referee.on_arrival(self.point, self.multipliers)
        return Ending(Status.STALLED, self.referee.candidate(self.point, self.multipliers), SLOW)

    def _iterate(self) -> Ending | None:
        point, hessian = self.point, self.hessian.at(self.point, self.multipliers)
        step = self.subproblem.direction(point, hessian, self.multipliers)  # Step 1.i
        if step is None:
            return self._recover("the QP subproblem could not be solved", self.multipliers)
        if ending := self.referee.on_step(point, step):  # Step 1.ii
            return ending
        self.model.ledger.check_iterations()
        self.merit.adapt(point, step)
        move = ArcSearch(self.model, self.merit, self.options, point, step).run(self.subproblem)  # Step 1.iii
        if move is None:
            return self._recover("no step along the search direction lowers the merit function", step.multipliers)
        self._update(point, step, move)  # Step 2
        return None

    def _update(self, old: Point, step: Step, move: Move) -> None:
        self.point = new = move.point
        self.hessian.update(old, new, step.multipliers)
        if step.qp.elastic and step.meets_rows:  # elastic mode ends, and its multipliers only echo its price
            self.multipliers = self.working.fitted_multipliers(new)
        elif move.t == 1:
            self.multipliers = step.multipliers
        else:
            self.multipliers = self.multipliers + move.t * (step.multipliers - self.multipliers)
        if self.options.safeguards.step_control and (
            move.undefined_at is None or not self.region.keep_off_bounds(old.x, move.undefined_at)
        ):
            self.region.update(old, step, move.t, self.merit.agreement(old, new, move.predicted))
        self.merit.remember(new)
        self.note = self.note or ("elastic" if step.qp.elastic else "")
        number = len(self.model.ledger.history) + 1
        self._report(number, move, math.sqrt(step.d.dot(step.d)), self.merit(new) > self.merit(old))

    def _recover(self, cause: str, multipliers: Vector) -> Ending | None:
        """After a failed iteration, try again with a fresh model and a short radius before giving up."""
        ending = self.referee.verdict(self.point, multipliers, cause)
        self.recoveries += 1
        if ending.status is Status.OPTIMAL or self.recoveries > _MOST_RECOVERIES * self.options.safeguards.step_control:
            return ending
        self.hessian.forget()
        self.multipliers = self.working.fitted_multipliers(self.point)
        self.region.retreat()
        return None

    def _leave_saddle(self, ending: Ending) -> bool:
        """Move on from a KKT point that is not a minimum. False if there is no such move."""
        model, old = self.model, self.point
        if ending.status is not Status.OPTIMAL or not self.options.safeguards.verification or model.linear:
            return False
        if math.isclose(old.objective, self.last_saddle, rel_tol=1e-9, abs_tol=1e-9 * model.unit):
            return False  # the way down led back, so its gain was only infeasibility
        self.last_saddle = old.objective
        multipliers = model.scaled_multipliers(ending.candidate.duals)
        lower = SaddleTest(model, old, multipliers).lower_point()
        if lower is None:
            return False
        model.ledger.check_iterations()
        self.point, self.multipliers, self.note = lower, multipliers, "left a saddle"
        self.merit.restart(lower)
        self.referee.restart()
        self.working.guess(lower, multipliers)
        self.region.reopen()
        move = Move(lower, 1.0, Correction.NONE, self.merit(old))
        self._report(len(model.ledger.history) + 1, move, math.dist(lower.x, old.x))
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
