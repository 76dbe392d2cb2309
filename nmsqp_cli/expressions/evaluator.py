"""A tape's values and derivatives, as the solver asks for them."""

from __future__ import annotations

import math
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from nmsqp_cli.expressions.arrays import Array, every, totals
from nmsqp_cli.expressions.gradients import Gradients, Slopes
from nmsqp_cli.expressions.graph import Op
from nmsqp_cli.expressions.hessians import Hessians
from nmsqp_cli.expressions.rules import among
from nmsqp_cli.expressions.schedule import Schedule
from nmsqp_cli.expressions.tape import Tape, nonlinear_forms

if TYPE_CHECKING:
    from nmsqp_cli.expressions.differences import Differences

_QUADRATIC = among(Op.SUM, Op.SQUARE, Op.MULTIPLY)


class _Point:
    """What is known so far at one x."""

    __slots__ = ("key", "operands", "slopes", "states")

    def __init__(self, key: bytes, states: Array, operands: Array) -> None:
        self.key, self.states, self.operands = key, states, operands
        self.slopes: Slopes | None = None


class Evaluator:
    """The solver's `Functions`. Index arrays are worked out on first use, and the last point's work is kept."""

    def __init__(self, tape: Tape) -> None:
        self.schedule = Schedule(tape)
        self.tape = tape = self.schedule.tape
        constant = float(tape.constants[tape.objective])
        # A constant that is not finite has to show in the values.
        self.objective_constant, self._offset = (constant, 0.0) if math.isfinite(constant) else (0.0, constant)
        nonlinear = nonlinear_forms(tape)
        self.nonlinear_objective = bool(nonlinear[tape.objective])
        self.nonlinear_rows = nonlinear[tape.objective + 1 :]
        self._last: _Point | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Evaluator, (self.tape,)

    @cached_property
    def _gradients(self) -> Gradients:
        return Gradients(self.schedule)

    @cached_property
    def _hessians(self) -> Hessians:
        return Hessians(self.schedule, self._gradients)

    @cached_property
    def _differences(self) -> Differences:
        from nmsqp_cli.expressions.differences import Differences

        return Differences(self.schedule, self._gradients)

    @property
    def jacobian_pattern(self) -> tuple[Array, Array]:
        return self._gradients.pattern

    @property
    def hessian_pattern(self) -> tuple[Array, Array]:
        return self._hessians.pattern

    @np.errstate(all="ignore")
    def values(self, x: Array) -> tuple[float, Array]:
        states = self._visit(x).states
        objective, rows = self.schedule.objective, self.schedule.constraints
        f = np.add.reduce(objective.weights * states[objective.sources])  # pairwise, so long sums stay accurate
        c = totals(rows.bins, rows.weights * states[rows.sources], len(rows.constants))
        return float(f) + self._offset, c + rows.constants

    @np.errstate(all="ignore")
    def derivatives(self, x: Array) -> tuple[Array, Array]:
        rows = self._slopes(self._visit(x)).rows
        return rows[: self.tape.n].copy(), rows[self.tape.n :].copy()

    @np.errstate(all="ignore")
    def hessian(self, x: Array, weight: float, multipliers: Array) -> Array:
        if self._fixed_hessian is not None:
            return weight * self._fixed_hessian
        return self._hessian(x, weight, multipliers)

    @cached_property
    def _fixed_hessian(self) -> Array | None:
        """The objective's Hessian, if this is a quadratic program."""
        if len(self.schedule.levels) > 1 or not every(_QUADRATIC[self.tape.ops]) or self.nonlinear_rows.any():
            return None
        return self._hessian(np.zeros(self.tape.n), 1.0, np.zeros(self.tape.m))

    def _hessian(self, x: Array, weight: float, multipliers: Array) -> Array:
        point = self._visit(x)
        row_weights = np.concatenate(((weight,), multipliers))
        return self._hessians.at(point.states, point.operands, self._slopes(point), row_weights)

    @np.errstate(all="ignore")
    def differences(
        self, x: Array, lower: Array, upper: Array, typical: Array, central: bool
    ) -> tuple[Array, Array, int]:
        rows, points = self._differences.at(self._visit(x).states, lower, upper, typical, central)
        gradient, jacobian = rows[: self.tape.n], rows[self.tape.n :]
        return gradient, jacobian, points

    @np.errstate(all="ignore")
    def undefined(self, x: Array) -> tuple[int, str] | None:
        from nmsqp_cli.expressions.blame import blame_slope, blame_value

        tape, point = self.tape, self._visit(x)
        rows = np.flatnonzero(~np.isfinite(np.append(*self.values(x))))
        if len(rows):
            return int(rows[0]) - 1, blame_value(tape, tape.objective + rows[0], point.states, point.operands)
        slopes = self._slopes(point)
        rows, broken = self._gradients.without_slope(slopes)
        if len(rows):
            form = tape.objective + rows[0]
            return int(rows[0]) - 1, blame_slope(tape, form, point.operands, slopes.partials, broken)
        return None

    def _visit(self, x: Array) -> _Point:
        x = np.asarray(x, float)
        key, point = x.tobytes(), self._last
        if point is None or point.key != key:
            point = self._last = _Point(key, *self.schedule.run(x))
        return point

    def _slopes(self, point: _Point) -> Slopes:
        if point.slopes is None:
            point.slopes = self._gradients.at(point.states, point.operands)
        return point.slopes
