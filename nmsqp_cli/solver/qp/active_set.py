"""Solve a QP by guessing which entries are at their limits. A guess is accepted only if it proves optimal."""

from __future__ import annotations

import numpy as np

from nmsqp_cli.solver.problem import Vector
from nmsqp_cli.solver.qp.program import ABOVE, AT_LOWER, AT_UPPER, BELOW, FREE, QP, Inconsistent, Solution, held
from nmsqp_cli.solver.vectors import largest, some

_ACCURATE = 1e-9


def solve_on(qp: QP, sides: Vector, near: Vector) -> Solution | None:
    """The minimum with these entries held at their limits and the other limits ignored, if there is one."""
    holding = held(sides)
    factor = qp.matrices.holding(holding, qp.curvature)
    if not factor.convex:
        return None
    target = qp.limits(sides)
    target[~holding] = 0
    paid = -qp.price * np.sign(sides) * ~holding if qp.elastic else None
    gradient = qp.gradient if paid is None else qp.gradient - qp.matrices.combination(paid)
    entries, forces = factor.solve(gradient, target, near)
    multipliers = (forces + qp.curvature * entries) * holding
    if paid is not None:
        multipliers += paid
    return Solution(entries, multipliers, sides, factor, (entries - target) * holding)


def solve_by_guess(qp: QP, sides: Vector, near: Vector, passes: int, first: Solution | None = None) -> Solution | None:
    """Add violated entries and drop those that pull the wrong way, for a few passes.

    `near` are the expected multipliers, and `first` is `solve_on` these sides if that is at hand.
    """
    tried = set()
    for passes_left in range(passes, 0, -1):
        solution, first = first or solve_on(qp, sides, near), None
        if solution is None or solution.factor is None or solution.misses is None:
            return None
        slack = 1e-12 * min(largest(solution.entries[: qp.matrices.n]), 1e3) * qp.matrices.norms + qp.noise
        revised = _revised(qp, solution, slack)
        if qp.elastic:
            revised = _revised_elastic(qp, solution, revised)
        on_target = largest(solution.misses / slack) <= 100
        if not on_target and not qp.elastic and qp.refuted_by(solution.multipliers):
            raise Inconsistent(solution.multipliers)
        if revised is sides:
            settled = solution if on_target else None
            if not (on_target and solution.factor.error <= _ACCURATE) and solution.factor.sharpen():
                return solve_by_guess(qp, sides, near, passes_left) or settled
            return settled
        tried.add(sides.tobytes())
        sides = revised
        if sides.tobytes() in tried:
            return None
    return None


def _revised(qp: QP, solution: Solution, slack: Vector) -> Vector:
    """The next guess, or the very same array if this one is right."""
    sides, norms = solution.sides, qp.matrices.norms
    breach = np.maximum(qp.lower - solution.entries, solution.entries - qp.upper)
    add = (breach > slack) & (sides == FREE)
    drop = (solution.multipliers * norms * sides > 1e-12 * largest(qp.gradient)) & (qp.lower < qp.upper)
    if not some(add | drop):
        return sides
    sides = np.where(drop, FREE, sides)
    room = max(qp.matrices.n - int(np.count_nonzero(held(sides))), 1)
    chosen = add.nonzero()[0]
    if len(chosen) > room:  # more than n entries cannot be held at once: take the worst
        chosen = chosen[np.argsort(-breach[chosen] / norms[chosen])[:room]]
    sides[chosen] = np.where(solution.entries[chosen] < qp.lower[chosen], AT_LOWER, AT_UPPER)
    return sides


def _revised_elastic(qp: QP, solution: Solution, revised: Vector) -> Vector:
    """Let go of rows that cost more than the price to hold, and hold those that came back within their limits."""
    sides, entries = solution.sides, solution.entries
    dear = held(revised) & (np.abs(solution.multipliers) > qp.price * (1 + 1e-9))
    dear[: qp.matrices.n] = False
    back = ((sides == BELOW) & (entries > qp.lower)) | ((sides == ABOVE) & (entries < qp.upper))
    if not some(dear | back):
        return revised
    return np.where(dear, np.where(solution.multipliers > 0, BELOW, ABOVE), np.where(back, np.sign(sides), revised))
