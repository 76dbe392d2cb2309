"""Step 1.iii: the full step if test (2.3) allows it, or else a search along the corrected arc, by (2.4)."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from nmsqp_cli.solver.merit import Merit
from nmsqp_cli.solver.model import Model, Point, Values
from nmsqp_cli.solver.options import Options
from nmsqp_cli.solver.problem import Vector
from nmsqp_cli.solver.result import Correction
from nmsqp_cli.solver.subproblem import Step, Subproblem
from nmsqp_cli.solver.tune import T

_SHORTEST = 1e-10


@dataclass(slots=True)
class Move:
    point: Point
    t: float
    correction: Correction
    reference: float  # W
    undefined_at: Vector | None = None  # the full step, if something was undefined there


class ArcSearch:
    def __init__(self, model: Model, merit: Merit, subproblem: Subproblem, options: Options) -> None:
        self._model, self._merit, self._subproblem, self._options = model, merit, subproblem, options

    def __call__(self, point: Point, step: Step) -> Move | None:
        """None if no step, however short, is acceptable."""
        reference = self._merit.reference()
        trial = self._model.evaluate(point.x + step.d)
        if accepted := self._accepted(point, step, trial, 1.0, reference):  # (2.3)
            return Move(accepted, 1.0, Correction.NONE, reference)
        undefined_at = trial.x if self._undefined else None

        bend, correction = self._correction(point, step, trial)
        t = 1.0 if correction is Correction.USED else self._shortened(point, step, trial, 1.0)
        repeats = int(T("soc", 3)) if correction is Correction.USED and self._options.safeguards.step_control else 0
        while t > _SHORTEST:
            before, trial = trial, self._model.evaluate(point.x + t * step.d + t * t * bend)
            if np.array_equal(trial.x, point.x):
                break
            if accepted := self._accepted(point, step, trial, t, reference):  # (2.4)
                return Move(accepted, t, correction, reference, undefined_at)
            if (
                repeats
                and trial.violation < T("socr", 0.3) * before.violation
                and self._constraints_are_to_blame(point, step, trial)
            ):
                again = self._subproblem.correction(step, point, trial)
                if again is not None and again @ again <= step.d @ step.d:
                    bend, repeats = again, repeats - 1
                    continue
            t, repeats = self._shortened(point, step, trial, t), 0
        return None

    def _accepted(self, point: Point, step: Step, trial: Values, t: float, reference: float) -> Point | None:
        merit = self._merit
        value = merit.of_trial(trial)
        self._undefined = math.isnan(trial.objective)
        ceiling = reference + self._options.alpha * min(merit.predicted_change(point, step, t), 0.0)
        if not (value <= ceiling or (t == 1 and value <= ceiling + merit.rounding(point))):  # NaN is rejected too
            return None
        accepted = self._model.differentiate(trial)
        self._undefined = accepted is None
        return accepted

    def _correction(self, point: Point, step: Step, trial: Values) -> tuple[Vector | float, Correction]:
        options = self._options
        if not options.correction or self._undefined:
            return 0.0, Correction.NONE
        if options.safeguards.step_control and not self._constraints_are_to_blame(point, step, trial):
            return 0.0, Correction.NONE
        bend = self._subproblem.correction(step, point, trial)
        if bend is None or not 0 < bend @ bend <= step.d @ step.d:
            return 0.0, Correction.REJECTED
        return bend, Correction.USED

    def _constraints_are_to_blame(self, point: Point, step: Step, trial: Values) -> bool:
        """Remark (i): the correction only undoes the constraints' curvature, so skip it where that cannot help."""
        if self._model.linear_constraints:
            return False
        error = trial.constraints - point.constraints - step.row_change
        left = self._merit.weights @ self._model.violations(point.constraints + step.row_change)
        corrected = trial.objective - step.multipliers @ error + left
        return bool(corrected <= self._merit.reference() or not T("blame", 1))

    def _shortened(self, point: Point, step: Step, trial: Values, t: float) -> float:
        """The next t of 1, β, β², ... Step control passes over those that a parabola through w shows to be too long."""
        beta, merit = self._options.beta, self._merit
        if not self._options.safeguards.step_control:
            return beta * t
        predicted = merit.predicted_change(point, step, t)
        excess = merit(trial) - merit(point) - predicted
        if not (excess > 0 and predicted < 0):
            return beta * t
        allowance = (merit.reference() - merit(point)) * T("allow", 0)
        acceptable = (-predicted + math.sqrt(predicted * predicted + 4 * excess * allowance)) / (2 * excess)
        share = max(T("least", 0.1), min(T("safe", 0.5) * acceptable, beta))
        return t * beta ** max(1, round(math.log(share, beta)))
