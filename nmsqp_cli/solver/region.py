"""Step control: how far the next QP may go, learnt from how the last steps fared."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from nmsqp_cli.solver.model import Model, Point
from nmsqp_cli.solver.problem import Vector
from nmsqp_cli.solver.step import Step
from nmsqp_cli.solver.vectors import largest, some

_FIRST_RADIUS = 10.0
_BOLD_RADIUS = 1e4
_BOX = 2.0  # radii
_TOWARDS_BOUND = 0.99
_FLATTEN = 0.3
_GROW = 4.0


class Region:
    """Lengths are in the maximum norm, each variable relative to its own size."""

    def __init__(self, model: Model, limited: bool, interior: bool, bold: bool) -> None:
        self._model = model
        self.bold = bold
        self.radius = np.inf if not limited else _BOLD_RADIUS if bold else _FIRST_RADIUS
        self.flattening = 1.0  # of a Hessian that has to be damped, so that the damping cannot keep steps short
        self._trusted = True  # the last step was not cut to a sliver
        self._kept_off = np.ones(model.n, bool) if interior else None  # variables that may only approach their bounds

    def limited(self, lower: Vector, upper: Vector) -> tuple[Vector, Vector]:
        """The QP's limits, changed in place where a variable must stop short of its bounds."""
        if self._kept_off is not None:
            for limits in (lower, upper):
                limits[: self._model.n][self._kept_off] *= _TOWARDS_BOUND
        return lower, upper

    def box(self, point: Point) -> Vector:
        return _BOX * self.radius * point.sizes

    def allowances(self, point: Point) -> Iterator[tuple[Vector, float]]:
        """A box, and the share of each violation to remove: first the ordinary, then ever easier to meet."""
        box = self.box(point)
        yield box, 1.0
        if self._model.linear_constraints:  # they are exact at any distance
            yield from ((widening * box, 1.0) for widening in (1e2, 1e4, 1e8, 1e16))
        elif self._trusted and self.radius < np.inf:
            yield from ((widening * box, 1.0) for widening in (1e2, 1e4))
            yield from ((1e2 * box, share) for share in (0.3, 0.1, 0.02))

    def keep_off_bounds(self, x: Vector, undefined_at: Vector) -> bool:
        """From now on, only approach the bounds that an undefined trial landed on. False if it landed on none."""
        landed = ((undefined_at <= self._model.lower) | (undefined_at >= self._model.upper)) & (undefined_at != x)
        if self._kept_off is not None:
            landed &= ~self._kept_off
        if not some(landed):
            return False
        self._kept_off = landed if self._kept_off is None else landed | self._kept_off
        return True

    def update(self, point: Point, step: Step, t: float, agreement: float) -> None:
        """`agreement` is the fall in the merit function as a share of the predicted fall."""
        length, good = t * largest(step.d / point.sizes), agreement > 0.25
        if t < 1:
            radius = 2 * length if good else length
        else:
            radius = max(self.radius, _GROW * length) if good else max(length, 0.1 * self.radius)
        self.radius = min(max(radius, 1e-12), 1e6)
        self._trusted = t == 1 or (self._trusted and t >= 1e-3)
        if not step.damped:
            self.flattening = 1.0
        elif t == 1 and agreement > 0.8:
            self.flattening = max(_FLATTEN * self.flattening, 1e-8)
        elif t < 1 or agreement < 0.4:
            self.flattening = min(4 * self.flattening / t, 1.0)

    def retreat(self) -> None:
        self.radius, self.flattening = 1e-2 * min(self.radius, 1.0), 1.0

    def reopen(self) -> None:
        self.radius = max(self.radius, 0.1)
