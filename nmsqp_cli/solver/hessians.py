"""H, the Hessian of the Lagrangian: exact, or Powell's BFGS approximation (Step 2)."""

from __future__ import annotations

from typing import Protocol

import numpy as np

from nmsqp_cli.solver.model import Model, Point
from nmsqp_cli.solver.problem import Vector

_POWELL_THRESHOLD = 0.2


class Hessian(Protocol):
    def at(self, point: Point, multipliers: Vector) -> Vector:
        """A full matrix, or the entries of the exact Hessian's pattern."""

    def update(self, old: Point, new: Point, multipliers: Vector) -> None: ...

    def forget(self) -> None:
        """Drop what was learnt, because it led to a step that failed."""


class ExactHessian:
    def __init__(self, model: Model) -> None:
        self._model = model

    def at(self, point: Point, multipliers: Vector) -> Vector:
        return self._model.hessian(point.x, multipliers)

    def update(self, old: Point, new: Point, multipliers: Vector) -> None:
        """There is nothing to learn."""

    def forget(self) -> None:
        """There is nothing to forget."""


class DampedBFGS:
    """Starts from the identity. With `self_scaling`, the first update first sizes it to the curvature seen."""

    def __init__(self, model: Model, self_scaling: bool) -> None:
        self._model, self._self_scaling = model, self_scaling
        self.forget()

    def forget(self) -> None:
        self._matrix = np.eye(self._model.n)
        self._fresh = True

    def at(self, point: Point, multipliers: Vector) -> Vector:
        return self._matrix

    def update(self, old: Point, new: Point, multipliers: Vector) -> None:
        step = new.x - old.x
        change = self._model.lagrangian_gradient(new, multipliers) - self._model.lagrangian_gradient(old, multipliers)
        seen = step @ change
        if self._self_scaling and self._fresh and seen > 0:
            self._matrix = self._matrix * (seen / (step @ step))
        self._fresh = False
        image = self._matrix @ step
        expected = step @ image
        if not expected > 0:
            return
        if seen < _POWELL_THRESHOLD * expected:  # blend in the old curvature, so that H stays positive definite
            share = (1 - _POWELL_THRESHOLD) * expected / (expected - seen)
            change = share * change + (1 - share) * image
            seen = step @ change
        updated = self._matrix - np.outer(image, image / expected) + np.outer(change, change / seen)
        if np.isfinite(updated).all():
            self._matrix = (updated + updated.T) / 2
