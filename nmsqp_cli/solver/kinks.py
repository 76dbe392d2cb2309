"""Optima on a kink that could not be smoothed away, such as a Euclidean norm at zero.

The kink is pinned by equalities, which leaves a smooth problem. Its optimum is the problem's own if the pins'
multipliers are a subgradient; if they are not, they point to a way off the kink.
"""

from __future__ import annotations

from dataclasses import replace

from nmsqp_cli.solver.attempts import attempt
from nmsqp_cli.solver.ledger import Ledger
from nmsqp_cli.solver.plan import Plan
from nmsqp_cli.solver.problem import Problem
from nmsqp_cli.solver.result import Status
from nmsqp_cli.solver.stopping import Ending

_ON_A_KINK = (1e-9,)
_BESIDE_A_KINK = (1e-6, 1e-4, 1e-2)
_MOST_ESCAPES = 10


def attempt_with_kinks(problem: Problem, plan: Plan, ledger: Ledger) -> Ending:
    ending = attempt(problem, plan, ledger)
    if problem.kinks is None or not plan.options.safeguards.smoothing:
        return ending
    for _ in range(_MOST_ESCAPES):
        if ending.status not in (Status.OPTIMAL, Status.STALLED):
            return ending
        x, tried = ending.candidate.x, set()
        for closeness in _ON_A_KINK if ending.status is Status.OPTIMAL else _BESIDE_A_KINK:
            pinned = problem.kinks.pinned(problem, x, closeness, ending.candidate.units)
            if pinned is None or pinned.problem.m in tried:
                continue
            tried.add(pinned.problem.m)
            on_kink = attempt(pinned.problem, replace(plan, start=x, duals=None, note="on a kink"), ledger)
            if on_kink.status is Status.OPTIMAL:
                break
        else:
            return ending
        x, duals = on_kink.candidate.x, on_kink.candidate.duals
        if pinned.certifies(x, duals):
            return on_kink
        ending = attempt(problem, replace(plan, start=pinned.escape(x, duals), duals=None, note="off a kink"), ledger)
    return Ending(Status.STALLED, ending.candidate, "the iterates keep returning to kinks that are not optimal")
