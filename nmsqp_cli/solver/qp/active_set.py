"""Solve a QP by guessing which entries are at their limits. A guess is accepted only if it proves optimal."""

from __future__ import annotations

import numpy as np

from nmsqp_cli.solver.problem import Vector
from nmsqp_cli.solver.qp.matrices import largest
from nmsqp_cli.solver.tune import T
from nmsqp_cli.solver.qp.program import ABOVE, AT_LOWER, AT_UPPER, BELOW, FREE, QP, Inconsistent, Solution


def held(sides: Vector) -> Vector:
    return np.abs(sides) == 1


def solve_on(qp: QP, sides: Vector, near: Vector) -> Solution | None:
    """The minimum with these entries held at their limits and the other limits ignored, if there is one."""
    holding = held(sides)
    factor = qp.matrices.factor(np.where(holding, np.inf, qp.curvature))
    if not factor.convex:
        return None
    gradient, paid = qp.gradient, 0.0
    if qp.price < np.inf:
        paid = -qp.price * np.sign(sides) * ~holding
        gradient = gradient - qp.matrices.combination(paid)
    target = np.where(holding, np.where(sides < 0, qp.lower, qp.upper), 0.0)
    entries, forces = factor.solve(gradient, target, near)
    return Solution(entries, np.where(holding, forces + qp.curvature * entries, paid), sides)


def solve_by_guess(qp: QP, sides: Vector, near: Vector, passes: int, first: Solution | None = None) -> Solution | None:
    """Add violated entries and drop those that pull the wrong way, for a few passes.

    `near` are the expected multipliers, and `first` is `solve_on` these sides if that is at hand.
    """
    matrices, n = qp.matrices, qp.matrices.n
    inequality = qp.lower < qp.upper
    tried = set()
    for _ in range(passes):
        solution, first = first or solve_on(qp, sides, near), None
        if solution is None:
            return None
        entries, multipliers = solution.entries, solution.multipliers
        breach = qp.breach(entries)
        slack = 1e-12 * min(largest(entries[:n]), 1e3) * matrices.norms + qp.noise
        pull = multipliers * matrices.norms * sides
        add = (breach > slack) & (sides == FREE)
        drop = (pull > 1e-12 * largest(qp.gradient)) & inequality
        revised = _revised(qp, solution, add, drop, breach) if (add | drop).any() else sides
        if qp.price < np.inf:
            revised = _revised_elastic(qp, solution, revised)
        holding = held(sides)
        if not (np.abs(entries - np.where(sides < 0, qp.lower, qp.upper)) <= 100 * slack)[holding].all():
            if qp.price == np.inf and qp.refuted_by(multipliers):
                raise Inconsistent
            if revised is sides:
                if matrices.factor(np.where(holding, np.inf, qp.curvature)).sharpen():
                    continue
                return None
        elif revised is sides:
            factor = matrices.factor(np.where(holding, np.inf, qp.curvature))
            if factor.error > T("psharp", 1e-9) and factor.sharpen():
                return solve_by_guess(qp, sides, near, passes) or solution
            return solution
        tried.add(sides.tobytes())
        sides = revised
        if sides.tobytes() in tried:
            return None
    return None


def _revised(qp: QP, solution: Solution, add: Vector, drop: Vector, breach: Vector) -> Vector:
    sides = np.where(drop, FREE, solution.sides)
    room = max(qp.matrices.n - np.count_nonzero(held(sides)), 1)
    chosen = add.nonzero()[0]
    if len(chosen) > room:  # more than n entries cannot be held at once: take the worst
        chosen = chosen[np.argsort(-breach[chosen] / qp.matrices.norms[chosen])[:room]]
    sides[chosen] = np.where(solution.entries[chosen] < qp.lower[chosen], AT_LOWER, AT_UPPER)
    return sides


def _revised_elastic(qp: QP, solution: Solution, revised: Vector) -> Vector:
    """Let go of rows that cost more than the price to hold, and hold those that came back within their limits."""
    sides, entries = solution.sides, solution.entries
    dear = held(revised) & (np.abs(solution.multipliers) > qp.price * (1 + 1e-9))
    dear[: qp.matrices.n] = False
    back = ((sides == BELOW) & (entries > qp.lower)) | ((sides == ABOVE) & (entries < qp.upper))
    if not (dear | back).any():
        return revised
    return np.where(dear, np.where(solution.multipliers > 0, BELOW, ABOVE), np.where(back, np.sign(sides), revised))
