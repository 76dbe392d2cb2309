"""How far a step may go: a radius that shrinks after a shortened step and grows after a full one."""

from __future__ import annotations

import numpy as np

from nmsqp_cli.solver.model import Model
from nmsqp_cli.solver.problem import Vector
from nmsqp_cli.solver.qp.matrices import largest
from nmsqp_cli.solver.tune import T

_FIRST_RADIUS = T("r0", 10.0)
_GROWTH = T("rgrow", 4.0)
_SHRINK = T("rshrink", 2.0)
_BOX = T("box", 2)
_REL = T("rel", 1)
_TOWARDS_BOUND = T("tb", 0.99)


class Region:
    """Lengths are in the maximum norm, each variable relative to its own size."""

    def __init__(self, model: Model, limited: bool, interior: bool = False) -> None:
        self._model = model
        self.radius = _FIRST_RADIUS if limited else np.inf
        self.trusted = True
        self._kept_off: Vector | None = (
            np.ones(model.n, bool) if interior else None
        )  # variables on whose bounds something is undefined

    def sizes(self, x: Vector) -> Vector:
        return np.maximum(np.abs(x), 1.0) if _REL else np.full(len(x), max(1, largest(x)))

    def room(self, x: Vector) -> tuple[Vector, Vector]:
        """The least and the greatest step that the bounds allow."""
        down, up = self._model.lower - x, self._model.upper - x
        if self._kept_off is None:
            return down, up
        share = np.where(self._kept_off, _TOWARDS_BOUND, 1.0)
        return down * share, up * share

    def box(self, x: Vector) -> Vector:
        return _BOX * self.radius * self.sizes(x)

    def keep_off_bounds(self, x: Vector, undefined_at: Vector) -> bool:
        """From now on, only approach the bounds that a failed trial landed on. False if it landed on none."""
        landed = ((undefined_at <= self._model.lower) | (undefined_at >= self._model.upper)) & (undefined_at != x)
        if self._kept_off is not None:
            landed &= ~self._kept_off
        if not landed.any():
            return False
        self._kept_off = landed if self._kept_off is None else landed | self._kept_off
        return True

    def update(self, x: Vector, d: Vector, t: float, agreement: float) -> None:
        """`agreement` is the fall in the merit function as a share of the predicted fall."""
        if self.radius == np.inf:
            return
        length = t * largest(d / self.sizes(x))
        self.trusted = t == 1 or (self.trusted and t >= T("trust", 1e-3))
        if t < 1:
            radius = (_SHRINK if agreement > T("good", 0.25) else T("rs2", 1.0)) * length
        elif agreement > T("good", 0.25):
            radius = max(self.radius, _GROWTH * length)
        else:
            radius = max(T("rpoor", 1.0) * length, T("rkeep", 0.1) * self.radius)
        self.radius = min(max(radius, 1e-12), 1e6)
