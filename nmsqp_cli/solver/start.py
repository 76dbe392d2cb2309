"""Starting points: within the bounds, and where everything is defined."""

from __future__ import annotations

import math
import random
from collections.abc import Iterator

import numpy as np

from nmsqp_cli.solver.ledger import Ledger
from nmsqp_cli.solver.problem import Problem, Vector
from nmsqp_cli.solver.scaling import Sample
from nmsqp_cli.solver.vectors import largest


def scatter(count: int, seed: int) -> Vector:
    """Repeatable numbers spread over (-1, 1). `numpy.random` takes longer to import than a small solve takes."""
    return np.frombuffer(random.Random(seed).randbytes(4 * count), "<i4") / 2.0**31


def inside_bounds(problem: Problem, x: Vector, margin: float) -> Vector:
    """x, kept from each bound by this share of the bound's size, or of the gap between the two if that is less."""
    lower, upper = problem.lower, problem.upper
    x = np.clip(x, lower, upper)
    push = margin * np.minimum(np.maximum(1.0, np.abs(x)), upper - lower)
    return np.clip(x, lower + push, upper - push)


def perturbed(problem: Problem, x: Vector, spread: float, seed: int) -> Vector:
    """A random point around x. A move that would leave the bounds is made the other way."""
    x = np.clip(x, problem.lower, problem.upper)
    move = scatter(problem.n, seed) * np.minimum(spread * np.maximum(1.0, np.abs(x)), problem.upper - problem.lower)
    fits = (problem.lower <= x + move) & (x + move <= problem.upper)
    return inside_bounds(problem, np.where(fits, x + move, x - move), 1e-3)


def _alternatives(problem: Problem, x: Vector) -> Iterator[Vector]:
    yield inside_bounds(problem, x, 1e-2)
    for shift in (1e-2, 1.0):  # logarithms and roots mostly want positive arguments
        yield inside_bounds(problem, np.abs(x) + shift * (1 + scatter(problem.n, 0) / 4), 1e-2)
    for seed in range(60):
        near = x if seed % 2 else np.zeros(problem.n)
        trial = perturbed(problem, near, 10.0 ** (seed // 12 - 2), seed)
        yield trial if seed % 3 else inside_bounds(problem, np.abs(trial), 1e-2)


def defined_start(problem: Problem, x: Vector, ledger: Ledger, safeguarded: bool) -> Sample | None:
    """The start moved onto its bounds; if something is undefined there, a nearby point where nothing is."""
    x = np.minimum(np.maximum(x, problem.lower), problem.upper)
    sample = _sample(problem, x, ledger, safeguarded)
    if sample is not None or not safeguarded:
        return sample
    for other in _alternatives(problem, x):
        if (sample := _sample(problem, other, ledger, safeguarded)) is not None:
            return sample
    return None


def _sample(problem: Problem, x: Vector, ledger: Ledger, with_hessian: bool) -> Sample | None:
    functions, counts = problem.functions, ledger.evaluations
    ledger.check_evaluations()
    counts.objective += 1
    counts.constraints += 1
    objective, constraints = functions.values(x)
    if not (math.isfinite(objective + largest(constraints))):
        return None
    counts.gradients += 1
    gradient, jacobian = functions.derivatives(x)
    fixed = problem.lower == problem.upper
    gradient[fixed] = 0
    jacobian[fixed[functions.jacobian_pattern[1]]] = 0
    if not math.isfinite(largest(gradient) + largest(jacobian)):
        return None
    hessian = None
    if with_hessian and functions.nonlinear_objective:
        counts.hessians += 1
        hessian = functions.hessian(x, 1.0, np.zeros(problem.m))
        hessian = np.where(np.isfinite(hessian), hessian, 0.0)
    return Sample(x, objective, constraints, gradient, jacobian, hessian)
