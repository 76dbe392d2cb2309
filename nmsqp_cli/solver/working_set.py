"""The bounds and constraints that are thought to be active, carried from each QP to the next."""

from __future__ import annotations

import numpy as np

from nmsqp_cli.solver.model import Model, Point
from nmsqp_cli.solver.problem import Vector
from nmsqp_cli.solver.qp.matrices import Backend
from nmsqp_cli.solver.qp.program import AT_LOWER, AT_UPPER, FREE, QP, held
from nmsqp_cli.solver.step import Step
from nmsqp_cli.solver.vectors import largest, some

_NEARLY_ACTIVE = 1e-6


class WorkingSet:
    """`sides` has one of the QP's sides for each variable, and then for each constraint."""

    def __init__(self, model: Model, backend: Backend) -> None:
        self._model, self._backend = model, backend
        self.equal = model.stacked_lower == model.stacked_upper
        self.fixed = self.equal & (np.arange(model.n + model.m) < model.n)
        self.sides = np.where(self.equal, AT_LOWER, FREE)

    def guess(self, point: Point, multipliers: Vector) -> None:
        """Take as active the nearby limits that the multipliers press against."""
        model, values = self._model, np.concatenate((point.x, point.constraints))
        forces = np.concatenate((model.lagrangian_gradient(point, multipliers), multipliers))
        at_lower = (forces > 0) & (values < model.stacked_lower + _NEARLY_ACTIVE)
        at_upper = (forces < 0) & (values > model.stacked_upper - _NEARLY_ACTIVE)
        self.sides = np.where(self.equal | at_lower, AT_LOWER, np.where(at_upper, AT_UPPER, FREE))

    def follow(self, step: Step, unboxed: QP) -> None:
        """Take the step's sides, but for those where only the box held it."""
        sides = step.solution.sides
        self.sides, n = sides, self._model.n
        if some(sides[:n] != FREE):
            self.sides = sides.copy()
            self.sides[:n] *= (step.qp.limits(sides) == unboxed.limits(sides))[:n]
        if step.qp.elastic and step.meets_rows:
            self.sides = np.where(self.equal, AT_LOWER, np.sign(self.sides))

    def fitted_multipliers(self, point: Point, most: float = 1e3) -> Vector:
        """The multipliers that leave the least gradient; zero if they exceed `most` times it, as near a singularity."""
        n, holding = self._model.n, held(self.sides)
        if not some(holding[n:]):
            return np.zeros(self._model.m)
        factor = self._backend.matrices(point.jacobian, None, 1.0).holding(holding, np.arange(len(holding)) < n)
        multipliers = factor.solve(point.gradient, np.zeros(len(holding)), accuracy=1e-10)[1][n:]
        if not largest(multipliers) <= most * max(1.0, largest(point.gradient)):
            return np.zeros(self._model.m)
        return multipliers * (self.equal[n:] | (multipliers * self.sides[n:] < 0))
