"""A whole solve: attempts of Algorithm 2.1 until one succeeds, then the result."""

from __future__ import annotations

import time

import numpy as np

from nmsqp_cli.solver.algorithm import Attempt
from nmsqp_cli.solver.conclusion import conclude
from nmsqp_cli.solver.ledger import Candidate, Ledger, LimitReached
from nmsqp_cli.solver.model import Model
from nmsqp_cli.solver.options import Options
from nmsqp_cli.solver.problem import Problem
from nmsqp_cli.solver.result import Observer, Result, Status
from nmsqp_cli.solver.retries import Plan, first_plan, retry_plans
from nmsqp_cli.solver.scaling import Scaling, choose_scaling
from nmsqp_cli.solver.start import defined_start
from nmsqp_cli.solver.stopping import Ending


def solve(problem: Problem, options: Options, observe: Observer | None = None) -> Result:
    """Raises OptionError if the options cannot work on this problem. Ctrl-C gives the best point so far."""
    ledger = Ledger(options, problem.n, time.perf_counter() - problem.read_seconds, observe)
    with np.errstate(all="ignore"):  # undefined numbers are expected, and tested for where they matter
        try:
            smooth = problem.kinks.smoothed(problem) if problem.kinks and options.safeguards.smoothing else None
            ending = _attempt_until_settled(smooth or problem, ledger)
        except LimitReached as limit:
            ending = Ending(limit.status, ledger.best or _unevaluated(problem), str(limit))
        except KeyboardInterrupt:
            ending = Ending(Status.INTERRUPTED, ledger.best or _unevaluated(problem), "interrupted")
        return conclude(problem, ending, ledger)


def _attempt_until_settled(problem: Problem, ledger: Ledger) -> Ending:
    first = first_plan(problem, ledger.options, ledger.variables)
    ending = _attempt(problem, first, ledger)
    if _settled(problem, ending) or ending.status is Status.EVALUATION_ERROR or not ledger.options.safeguards.retries:
        return ending
    failures = [ending]
    for plan in retry_plans(problem, first, ledger):
        ending = _attempt(problem, plan, ledger)
        if _settled(problem, ending):
            return ending
        failures.append(ending)
    best = ledger.best or ending.candidate
    infeasible = [failure for failure in failures if failure.status is Status.INFEASIBLE]
    if infeasible and not best.feasible:
        return min(infeasible, key=lambda failure: failure.candidate.violation)
    return Ending(Status.STALLED, best, failures[0].cause or "no attempt converged")


def _settled(problem: Problem, ending: Ending) -> bool:
    if ending.status is Status.INFEASIBLE:  # for linear constraints, locally infeasible is infeasible
        return not problem.functions.nonlinear_rows.any()
    return ending.status in (Status.OPTIMAL, Status.UNBOUNDED)


def _attempt(problem: Problem, plan: Plan, ledger: Ledger) -> Ending:
    options, safeguards = plan.options, plan.options.safeguards
    sample = defined_start(problem, plan.start, ledger, safeguards.scaling)
    if sample is None:
        return Ending(Status.EVALUATION_ERROR, _unevaluated(problem))
    scaling = choose_scaling(problem, sample, plan.rescale) if safeguards.scaling else Scaling.none(problem)
    model = Model(problem, scaling, options.derivatives, ledger)
    start = model.adopt(sample)
    if start is None:
        return Ending(Status.EVALUATION_ERROR, _unevaluated(problem))
    duals = problem.start_duals if plan.start is problem.start else None
    multipliers = None if duals is None else duals * model.weight / scaling.rows
    left = options.max_iter - len(ledger.history)
    share = max(left // 3, 300) if safeguards.retries else left + 1
    return Attempt(model, start, multipliers, options, plan.note).run(share)


def _unevaluated(problem: Problem) -> Candidate:
    return Candidate(np.clip(problem.start, problem.lower, problem.upper), np.nan, np.inf, np.zeros(problem.m), False)
