"""Step 1.iii: the full step if test (2.3) allows it, or else a search along the corrected arc, by (2.4)."""

from __future__ import annotations

import math
from dataclasses import dataclass

from nmsqp_cli.solver.merit import Merit
from nmsqp_cli.solver.model import Model, Point, Values
from nmsqp_cli.solver.options import Options
from nmsqp_cli.solver.problem import Vector
from nmsqp_cli.solver.result import Correction
from nmsqp_cli.solver.step import Step
from nmsqp_cli.solver.subproblem import Subproblem
from nmsqp_cli.solver.vectors import some

_SHORTEST = 1e-10
_MOST_REPEATED_CORRECTIONS = 3


@dataclass(slots=True)
class Move:
    point: Point
    t: float
    correction: Correction
    reference: float  # W
    predicted: float = 0.0  # ŵ(x; t d) - w(x)
    undefined_at: Vector | None = None  # the full step, if a value or a slope was undefined there


class ArcSearch:
    """One search, from `point` along `step`."""

    def __init__(self, model: Model, merit: Merit, options: Options, point: Point, step: Step) -> None:
        self._model, self._merit, self._options, self._point, self._step = model, merit, options, point, step
        self._step_control = options.safeguards.step_control
        self._reference = merit.reference()
        self._undefined, self._predicted = False, 0.0  # of the last trial

    def run(self, subproblem: Subproblem) -> Move | None:
        """None if no step, however short, is acceptable."""
        x, d = self._point.x, self._step.d
        trial = self._model.evaluate(x + d)
        if accepted := self._accepted(trial, 1.0):  # (2.3)
            return Move(accepted, 1.0, Correction.NONE, self._reference, self._predicted)
        undefined_at = trial.x if self._undefined else None

        bend, correction = None, Correction.NONE
        if self._worth_correcting(trial):
            bend = self._correction(subproblem, trial)
            correction = Correction.REJECTED if bend is None else Correction.USED
        repeats = _MOST_REPEATED_CORRECTIONS * self._step_control
        t = self._shortened(trial, 1.0) if bend is None else 1.0  # without a bend, t = 1 has just been tried
        while t > _SHORTEST:
            before, trial = trial, self._model.evaluate(x + t * d + (0.0 if bend is None else t * t * bend))
            if not some(trial.x != x):
                break
            if accepted := self._accepted(trial, t):  # (2.4)
                return Move(accepted, t, correction, self._reference, self._predicted, undefined_at)
            converging = t == 1 and repeats and trial.violation < 0.3 * before.violation
            if (
                converging
                and self._worth_correcting(trial)
                and (again := self._correction(subproblem, trial)) is not None
            ):
                bend, repeats = again, repeats - 1
            else:
                t = self._shortened(trial, t)
        return None

    def _accepted(self, trial: Values, t: float) -> Point | None:
        merit = self._merit
        value = merit.of_trial(trial)
        self._undefined = math.isnan(trial.objective)
        self._predicted = merit.predicted_change(self._point, self._step, t)
        ceiling = self._reference + self._options.alpha * min(self._predicted, 0.0)
        if not (value <= ceiling or (t == 1 and value <= ceiling + merit.rounding(self._point))):  # rejects NaN too
            return None
        accepted = self._model.differentiate(trial)
        self._undefined = accepted is None
        return accepted

    def _correction(self, subproblem: Subproblem, trial: Values) -> Vector | None:
        """The paper's d̃, unless it is longer than d."""
        bend, d = subproblem.correction(self._step, self._point, trial), self._step.d
        return bend if bend is not None and 0 < bend.dot(bend) <= d.dot(d) else None

    def _worth_correcting(self, trial: Values) -> bool:
        """Remark (i): the correction only undoes the constraints' curvature, so skip it where that cannot help."""
        if not self._options.correction or self._undefined:
            return False
        if not self._step_control:
            return True
        if self._model.linear_constraints:
            return False
        linearised = self._point.constraints + self._step.row_change
        corrected = trial.objective - self._step.multipliers.dot(trial.constraints - linearised)
        return bool(corrected + self._merit.weights.dot(self._model.violations(linearised)) <= self._reference)

    def _shortened(self, trial: Values, t: float) -> float:
        """The next t of 1, β, β², ... Step control skips to the one nearest the minimum of a parabola through w."""
        beta, merit = self._options.beta, self._merit
        if not self._step_control:
            return beta * t
        predicted = self._predicted
        excess = merit(trial) - merit(self._point) - predicted
        if not (excess > 0 and predicted < 0):
            return beta * t
        share = max(0.1, min(-predicted / (2 * excess), beta))
        return t * beta ** max(1, round(math.log(share, beta)))
