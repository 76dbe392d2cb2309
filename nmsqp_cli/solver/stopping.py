"""Step 1.ii: when an attempt ends, and why."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from nmsqp_cli.solver.certificate import Certifier
from nmsqp_cli.solver.headway import PATIENCE, Headway
from nmsqp_cli.solver.ledger import Candidate
from nmsqp_cli.solver.model import Model, Point
from nmsqp_cli.solver.options import Options
from nmsqp_cli.solver.problem import Vector
from nmsqp_cli.solver.result import Status
from nmsqp_cli.solver.step import Step
from nmsqp_cli.solver.vectors import largest, some
from nmsqp_cli.solver.working_set import WorkingSet

SLOW = "progress is too slow"

_ACCEPTABLE = 100  # times `tol`: what counts as optimal once the error stops falling
_INEXACT = "finite differences are too inexact here"
_FAR, _DEEP = 1e13, 1e60  # relative to the start, in the variables and in the objective
_NO_BOUND = 1e20  # the number that modelling systems write for infinity


@dataclass(slots=True)
class Ending:
    status: Status
    candidate: Candidate
    cause: str = ""
    tolerance: float = 0.0  # what an optimum was verified to


class Referee:
    """Watches the iterates, offers each to the ledger as a possible answer, and says when to stop."""

    def __init__(self, model: Model, start: Point, options: Options, working: WorkingSet) -> None:
        self._model, self._start, self._working = model, start, working
        self._tol, self._acceptable = options.tol, _ACCEPTABLE * options.tol
        self._verifying = options.safeguards.verification
        self._certifier = Certifier(model)
        self._infeasibility = np.inf  # of the current iterate
        self._headway = Headway(self._tol)
        self.warm = False  # the start is an earlier answer, so an acceptable error there has already stopped falling

    def restart(self) -> None:
        self._headway = Headway(self._tol)

    def candidate(self, point: Point, multipliers: Vector) -> Candidate:
        scaling = self._model.scaling
        return Candidate(
            self._model.problem,
            point.x * scaling.variables,
            point.objective / scaling.objective,
            self._infeasibility,
            multipliers * scaling.rows / scaling.objective,
            self._infeasibility <= self._acceptable,
            scaling.variables,
        )

    def on_arrival(self, point: Point, multipliers: Vector) -> Ending | None:
        """At each new iterate, with the multipliers of the QP that led there."""
        self._infeasibility, headway = self._certifier.infeasibility(point), self._headway
        self._model.ledger.offer(self.candidate(point, multipliers))
        if not self._verifying:
            return None
        error = self._kkt_error(point, multipliers)
        if error > self._tol >= self._infeasibility and headway.since_error_halved >= 3 and self._model.m:
            # Where multipliers grow without end, the QP's lag behind.
            fitted = self._working.fitted_multipliers(point, np.inf)
            if (refitted := self._kkt_error(point, fitted)) < error:
                error, multipliers = refitted, fitted
        headway.arrived(point.objective, self._infeasibility, error)
        settled = headway.since_error_halved >= 5 or (self.warm and point is self._start)
        if error <= (self._acceptable if settled else self._tol):
            return self.verdict(point, multipliers, _INEXACT)
        if self._runs_away(point):
            return Ending(Status.UNBOUNDED, self.candidate(point, multipliers))
        if headway.lost:
            return self.verdict(point, multipliers, f"{PATIENCE} iterations brought no progress")
        return None

    def on_step(self, point: Point, step: Step) -> Ending | None:
        """With the new QP's solution, whose multipliers may settle the matter."""
        if not self._verifying:  # the paper's own test
            small = step.d.dot(step.d) <= self._tol**2
            return Ending(Status.OPTIMAL, self.candidate(point, step.multipliers)) if small else None
        if step.violation_is_least and self._infeasibility > self._acceptable:
            return Ending(Status.INFEASIBLE, self.candidate(point, step.multipliers))
        length = largest(step.d / point.sizes)
        self._headway.stepped(length)
        if length < 1e-3 and self._kkt_error(point, step.multipliers) <= self._tol:
            return self.verdict(point, step.multipliers, _INEXACT)
        if self._headway.creeping and self._infeasibility <= self._tol:
            return self.verdict(point, step.multipliers, "the steps have become tiny")
        if length < 1e-12:
            ending = self.verdict(point, step.multipliers, "the step is lost in rounding")
            if ending.status is Status.OPTIMAL or np.array_equal(point.x + step.d, point.x):
                return ending
        return None

    def verdict(self, point: Point, multipliers: Vector, cause: str) -> Ending:
        """The attempt goes no further: optimal if exact derivatives confirm it, and otherwise stalled by `cause`."""
        model, stationarity = self._model, self._certifier.stationarity
        stalled = Ending(Status.STALLED, self.candidate(point, multipliers), cause)
        if not (self._verifying and stalled.candidate.feasible):
            return stalled
        exact = point if model.exact else model.differentiate(point, exact=True)
        if exact is None:
            return stalled
        error = stationarity(exact, multipliers)
        if error > self._tol:
            hessian, fitted = model.hessian(point.x, multipliers), self._working.fitted_multipliers(exact, np.inf)
            error = stationarity(exact, multipliers, hessian)
            if (refitted := stationarity(exact, fitted, hessian)) < error:
                error, multipliers = refitted, fitted
        for tolerance in (self._tol, self._acceptable):
            if error <= tolerance and self._infeasibility <= tolerance:
                return Ending(Status.OPTIMAL, self.candidate(point, multipliers), tolerance=tolerance)
        return stalled

    def _kkt_error(self, point: Point, multipliers: Vector) -> float:
        if self._infeasibility > max(1e-2, self._acceptable):
            return np.inf
        return max(self._certifier.stationarity(point, multipliers), self._infeasibility)

    def _runs_away(self, point: Point) -> bool:
        """Far out or far down, and as near to feasible as the size of the numbers there can tell."""
        model, start = self._model, self._start
        fall = start.objective - point.objective
        if not fall > 10:
            return False
        if fall < _DEEP * max(1.0, abs(start.objective)):
            far = np.abs(point.x) > _FAR * largest(start.sizes)
            ahead = np.where(point.x > 0, model.problem.upper, -model.problem.lower)
            if not some(far & (ahead >= _NO_BOUND)):
                return False
        reach = np.bincount(model.rows, np.abs(point.jacobian) * point.sizes[model.columns], model.m)
        allowed = self._tol * np.minimum(
            model.scaling.rows, 1.0
        )  # in the user's units too: scaling can hide a violation
        return not some(point.violations > np.maximum(allowed, 1e-11 * reach))
