"""Step 1.ii: when an attempt ends, and why."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from nmsqp_cli.solver.certificate import Certifier
from nmsqp_cli.solver.ledger import Candidate
from nmsqp_cli.solver.model import Model, Point
from nmsqp_cli.solver.options import Options
from nmsqp_cli.solver.problem import Vector
from nmsqp_cli.solver.result import Status
from nmsqp_cli.solver.step import Step
from nmsqp_cli.solver.vectors import largest
from nmsqp_cli.solver.working_set import WorkingSet

ACCEPTABLE = 100  # times `tol`: what counts as optimal once rounding stops further progress
SLOW = "progress is too slow"
_PATIENCE = 30  # iterations without progress
_SETTLING = 5  # iterations without halving an acceptable error
_RUNAWAY = 1e13


@dataclass(slots=True)
class Ending:
    status: Status
    candidate: Candidate
    cause: str = ""
    tolerance: float = 0.0  # what an optimum was verified to


class Referee:
    """Watches the iterates, offers each to the ledger as a possible answer, and says when to stop."""

    def __init__(self, model: Model, start: Point, options: Options, working: WorkingSet) -> None:
        self._working = working
        self._model, self._start, self._tol = model, start, options.tol
        self._verifying = options.safeguards.verification
        self._certifier = Certifier(model)
        self._infeasibility = self._error = np.inf
        self._warm = False
        self.restart()

    def restart(self) -> None:
        self._least_error = self._least_infeasibility = self._lowest = np.inf
        self._idle = self._since_halving = self._tiny_steps = 0

    def accept_at_once(self) -> None:
        """The start is an earlier answer: do not wait to see whether it could be bettered within the acceptable."""
        self._warm = True

    def candidate(self, point: Point, multipliers: Vector) -> Candidate:
        scaling = self._model.scaling
        return Candidate(
            self._model.problem,
            point.x * scaling.variables,
            point.objective / scaling.objective,
            self._infeasibility,
            multipliers * scaling.rows / scaling.objective,
            self._infeasibility <= ACCEPTABLE * self._tol,
            scaling.variables,
        )

    def on_arrival(self, point: Point, multipliers: Vector) -> Ending | None:
        """At each new iterate, with the multipliers of the QP that led there."""
        self._infeasibility = self._certifier.infeasibility(point)
        self._model.ledger.offer(self.candidate(point, multipliers))
        if not self._verifying:
            return None
        self._error = self._kkt_error(point, multipliers)
        if self._error > self._tol >= self._infeasibility and self._since_halving >= 3 and self._model.m:
            refitted = self._working.fitted_multipliers(
                point, np.inf
            )  # where multipliers grow without end, the QP's lag behind
            if (error := self._kkt_error(point, refitted)) < self._error:
                self._error, multipliers = error, refitted
        self._track_progress(point)
        settled, self._warm = self._warm or self._since_halving >= _SETTLING, False
        if self._runs_away(point):
            return Ending(Status.UNBOUNDED, self.candidate(point, multipliers))
        if self._error <= self._tol or (self._error <= ACCEPTABLE * self._tol and settled):
            return self.at_dead_end(point, multipliers, "finite differences are too inexact here")
        if self._idle >= _PATIENCE:
            return self.at_dead_end(point, multipliers, f"{_PATIENCE} iterations brought no progress")
        return None

    def on_step(self, point: Point, step: Step) -> Ending | None:
        """With the new QP's solution, whose multipliers may settle the matter."""
        if not self._verifying:
            small = step.d @ step.d <= self._tol**2
            return Ending(Status.OPTIMAL, self.candidate(point, step.multipliers)) if small else None
        if step.violation_is_least and self._infeasibility > ACCEPTABLE * self._tol:
            return Ending(Status.INFEASIBLE, self.candidate(point, step.multipliers))
        length = largest(step.d / point.sizes)
        if length < 1e-3 and self._kkt_error(point, step.multipliers) <= self._tol:
            return self.at_dead_end(point, step.multipliers, "finite differences are too inexact here")
        self._tiny_steps = self._tiny_steps + 1 if length < 1e-9 else 0
        if min(self._tiny_steps, self._since_halving) >= 5 and self._infeasibility <= self._tol:
            return self.at_dead_end(point, step.multipliers, "the steps have become tiny")
        if length < 1e-12:
            ending = self.at_dead_end(point, step.multipliers, "the step is lost in rounding")
            if ending.status is Status.OPTIMAL or np.array_equal(point.x + step.d, point.x):
                return ending
        return None

    def at_dead_end(self, point: Point, multipliers: Vector, cause: str) -> Ending:
        """The attempt can go no further: optimal if exact derivatives confirm it, and otherwise stalled."""
        model, stationarity = self._model, self._certifier.stationarity
        stalled = Ending(Status.STALLED, self.candidate(point, multipliers), cause)
        if not (self._verifying and stalled.candidate.feasible):
            return stalled
        exact = point if model.exact else model.differentiate(point, exact=True)
        if exact is None:
            return stalled
        error = stationarity(exact, multipliers)
        if error > self._tol:
            hessian, choices = (
                model.hessian(point.x, multipliers),
                (multipliers, self._working.fitted_multipliers(exact, np.inf)),
            )
            errors = [stationarity(exact, choice, hessian) for choice in choices]
            error, multipliers = min(errors), choices[errors.index(min(errors))]
        for tolerance in (self._tol, ACCEPTABLE * self._tol):
            if max(error, self._infeasibility) <= tolerance:
                return Ending(Status.OPTIMAL, self.candidate(point, multipliers), tolerance=tolerance)
        return stalled

    def _kkt_error(self, point: Point, multipliers: Vector) -> float:
        if self._infeasibility > 1e-2:
            return np.inf
        return max(self._infeasibility, self._certifier.stationarity(point, multipliers))

    def _track_progress(self, point: Point) -> None:
        """Progress is a new low in the KKT error, in the violation, or in the objective."""
        self._idle += 1
        self._since_halving += 1
        if self._error < 0.5 * self._least_error:
            self._least_error, self._idle, self._since_halving = self._error, 0, 0
        if self._infeasibility < 0.9 * self._least_infeasibility and self._least_infeasibility > self._tol:
            self._least_infeasibility, self._lowest, self._idle = self._infeasibility, np.inf, 0
        nearly_feasible = self._infeasibility <= max(0.1, 10 * self._least_infeasibility)
        if point.objective < self._lowest - (1e-9 if nearly_feasible else 0.1) * abs(point.objective):
            self._lowest, self._idle = point.objective, 0

    def _runs_away(self, point: Point) -> bool:
        """Far out or far down, and as near to feasible as the size of the numbers there can tell."""
        model, fall = self._model, self._start.objective - point.objective
        if not fall > 10:
            return False
        if largest(point.x) < _RUNAWAY * largest(self._start.sizes) and fall < 1e30 * max(
            1, abs(self._start.objective)
        ):
            return False
        reach = np.bincount(model.rows, np.abs(point.jacobian) * point.sizes[model.columns], model.m)
        return bool((point.violations <= np.maximum(self._tol, 1e-11 * reach)).all())
