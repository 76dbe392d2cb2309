"""The one interface to linear algebra, dense or sparse.

Bounds and constraints are stacked: of n + m *entries*, the first n are the step d and the rest are J d. Every solve is

    minimise  g.d + d.H d/2 + sum of stiffness[i] (entry[i] - target[i])^2/2,

in which an infinite stiffness holds an entry at its target. That covers an active-set solve, an interior-point
step and a test of convexity, all with the matrix K = [H J'; J 0] plus a diagonal.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Protocol

import numpy as np

from nmsqp_cli.solver.problem import Vector

Solve = Callable[[Vector], Vector]

_REFINEMENTS = 6
_KRYLOV_STEPS = 30
_ACCURACY = 1e-13


def largest(values: Vector) -> float:
    """The maximum norm, which is 0 for an empty vector."""
    return float(np.maximum.reduce(np.abs(values), axis=None, initial=0.0))


class Matrices(ABC):
    """The Hessian H and Jacobian J of one subproblem."""

    def __init__(self, n: int, row_norms: Vector, diagonal: Vector, hessian_size: float, unit: float) -> None:
        self.n = n
        self.diagonal = diagonal  # of H
        self.hessian_size = hessian_size  # its largest entry
        self.unit = unit  # the size of the objective's terms
        self.norms = np.concatenate((np.ones(n), np.where(row_norms > 1e-100, row_norms, 1.0)))
        self._last: tuple[bytes, Factor] | None = None

    @abstractmethod
    def times(self, vector: Vector) -> Vector:
        """K times a stacked vector."""

    @abstractmethod
    def decompose(self, kept: Vector, diagonal: Vector, daring: bool) -> tuple[Solve, int]:
        """Factor the kept rows and columns of K + diagonal: a solver, and the count of negative eigenvalues.

        A little is taken off the constraints' diagonal, so that dependent ones can be factored.
        The solver maps stacked vectors that are zero where not kept. A singular matrix gives a count of -1.
        """

    @abstractmethod
    def hessian_row_sums(self, sizes: Vector) -> Vector:
        """|H| sizes."""

    def raise_unit(self, unit: float) -> None:
        if unit > self.unit:
            self.unit, self._last = unit, None
            self.__dict__.pop("residual_weights", None)
            self.__dict__.pop("row_shift", None)

    def factor(self, stiffness: Vector) -> Factor:
        key = stiffness.tobytes()
        if self._last is None or self._last[0] != key:
            self._last = key, Factor(self, stiffness)
        return self._last[1]

    def entries(self, d: Vector) -> Vector:
        stacked = np.zeros(len(self.norms))
        stacked[: self.n] = d
        stacked[self.n :] = self.times(stacked)[self.n :]
        return stacked

    def combination(self, multipliers: Vector) -> Vector:
        """The entries' normals, weighted: z + J'y."""
        rows = multipliers.copy()
        rows[: self.n] = 0
        return multipliers[: self.n] + self.times(rows)[: self.n]

    def hessian_times(self, d: Vector) -> Vector:
        stacked = np.zeros(len(self.norms))
        stacked[: self.n] = d
        return self.times(stacked)[: self.n]

    @cached_property
    def residual_weights(self) -> Vector:
        weights = 1 / self.norms
        weights[: self.n] = 1 / self.unit
        return weights

    @cached_property
    def row_shift(self) -> Vector:
        shift = np.square(self.norms) / -self.unit
        shift[: self.n] = 0
        return shift


class Factor:
    """One factorisation, for any gradient and targets. `convex` says whether its problem has one minimum."""

    def __init__(self, matrices: Matrices, stiffness: Vector, daring: bool = False) -> None:
        n = matrices.n
        self._matrices = matrices
        self._kept = kept = stiffness > 0
        kept[:n] = stiffness[:n] < np.inf
        diagonal = -1 / stiffness
        diagonal[:n] = stiffness[:n]
        self._diagonal = np.where(kept, diagonal, 0.0)
        self._solve, negatives = matrices.decompose(kept, self._diagonal, daring)
        self.singular = negatives < 0
        self.convex = 0 <= negatives <= np.count_nonzero(kept[n:])  # fewer can only be rounding, in dependent rows
        self._sharp = False
        self.error = 0.0  # the last solve's relative residual

    def sharpen(self) -> bool:
        """From now on, go on with a Krylov method where plain refinement is too slow. False if that is so already."""
        was, self._sharp = self._sharp, True
        return not was

    def _krylov(self, residual: Vector, weights: Vector, goal: float) -> Vector:
        """A correction by conjugate residuals. It removes, one a step, the few modes that the regularisation hides."""
        directions, images = np.empty((2, _KRYLOV_STEPS, len(residual)))
        correction, unweight, left = (
            np.zeros(len(residual)),
            self._kept / self._matrices.residual_weights,
            residual * weights,
        )
        sizes = [left @ left]
        for k in range(_KRYLOV_STEPS):
            direction = self._solve(left * unweight)
            image = (self._matrices.times(direction) + self._diagonal * direction) * weights
            overlap = images[:k] @ image
            image, direction = image - overlap @ images[:k], direction - overlap @ directions[:k]
            length = (image @ image) ** 0.5
            if not length > 1e-9 * sizes[-1] ** 0.5:
                break
            images[k], directions[k] = image / length, direction / length
            amount = images[k] @ left
            correction += amount * directions[k]
            left = left - amount * images[k]
            sizes.append(left @ left)
            if largest(left) <= goal or (k >= 5 and sizes[-1] > 0.5 * sizes[-6]):
                break
        return correction

    def solve(
        self, gradient: Vector, target: Vector, near: Vector | None = None, accuracy: float = _ACCURACY
    ) -> tuple[Vector, Vector]:
        """The entries at the minimum, and the forces on them: g + H d = z + J'y for forces (z, y).

        Where dependent constraints leave the forces open, they are those closest to `near`.
        """
        matrices, kept, diagonal, n = self._matrices, self._kept, self._diagonal, self._matrices.n
        right = target.copy()
        right[:n] = diagonal[:n] * target[:n] - gradient
        unknown = np.zeros(len(target)) if near is None else -near * kept
        unknown[:n] = np.where(kept[:n], 0.0, target[:n])
        weights = matrices.residual_weights * kept
        residual = (right - matrices.times(unknown) - diagonal * unknown) * kept
        size = max(largest(residual * weights), largest(right * weights), 1e-300)
        error = np.inf
        for _ in range(_REFINEMENTS):  # against the matrix without its regularisation
            unknown += self._solve(residual)
            product = matrices.times(unknown)
            residual = (right - product - diagonal * unknown) * kept
            previous, error = error, largest(residual * weights) / size
            if not accuracy < error < 0.3 * previous:
                break
        if self._sharp and error > accuracy:
            better = unknown + self._krylov(residual, weights, accuracy * size)
            image = matrices.times(better)
            if (left := largest((right - image - diagonal * better) * weights) / size) < 0.5 * error:
                unknown, product, error = better, image, left
        self.error = error
        forces = -unknown
        forces[:n] = gradient + product[:n]
        product[:n] = unknown[:n]
        return product, forces


class Backend(Protocol):
    """Knows a problem's sparsity, and makes its matrices at each point."""

    def matrices(self, jacobian: Vector, hessian: Vector | None, slope: float) -> Matrices:
        """`hessian` is a full matrix, the entries of the pattern, or None for zero. `slope` is the gradient's size."""
