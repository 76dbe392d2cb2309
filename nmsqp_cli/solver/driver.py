"""A whole solve: attempts of Algorithm 2.1 until one succeeds, then the result."""

from __future__ import annotations

import time

import numpy as np

from nmsqp_cli.solver.attempts import unevaluated_start
from nmsqp_cli.solver.conclusion import conclude
from nmsqp_cli.solver.kinks import attempt_with_kinks
from nmsqp_cli.solver.ledger import Ledger, LimitReached
from nmsqp_cli.solver.options import Options
from nmsqp_cli.solver.plan import first_plan
from nmsqp_cli.solver.problem import Problem
from nmsqp_cli.solver.result import Observer, Result, Status
from nmsqp_cli.solver.retries import retry_plans
from nmsqp_cli.solver.stopping import Ending


def solve(problem: Problem, options: Options, observe: Observer | None = None) -> Result:
    """Raises OptionError if the options cannot work on this problem. Ctrl-C gives the best point so far."""
    ledger = Ledger(options, problem.n, time.perf_counter() - problem.read_seconds, observe)
    with np.errstate(all="ignore"):  # undefined numbers are expected, and tested for where they matter
        try:
            smooth = problem.kinks.smoothed(problem) if problem.kinks and options.safeguards.smoothing else None
            ending = _attempt_until_settled(smooth or problem, ledger)
        except LimitReached as limit:
            ending = _cut_short(problem, ledger, limit.status, str(limit))
        except MemoryError as error:
            ending = _cut_short(problem, ledger, Status.STALLED, str(error) or "out of memory")
        except KeyboardInterrupt:
            ending = _cut_short(problem, ledger, Status.INTERRUPTED, "stopped on request, at the best point so far")
        return conclude(problem, ending, ledger)


def _cut_short(problem: Problem, ledger: Ledger, status: Status, cause: str) -> Ending:
    return Ending(status, ledger.best or unevaluated_start(problem), cause)


def _attempt_until_settled(problem: Problem, ledger: Ledger) -> Ending:
    first = first_plan(problem, ledger.options, ledger.variables)
    ending = attempt_with_kinks(problem, first, ledger)
    if _settled(problem, ending) or ending.status is Status.EVALUATION_ERROR or not ledger.options.safeguards.retries:
        return ending
    failures = [ending]
    try:
        for plan in retry_plans(problem, first, failures, ledger):
            ending = attempt_with_kinks(problem, plan, ledger)
            if _settled(problem, ending):
                return ending
            failures.append(ending)
    except LimitReached:
        if not _infeasible(failures, ledger):
            raise
    stalled = next((failure for failure in failures if failure.status is Status.STALLED), None)
    cause = stalled.cause if stalled else "no attempt converged"
    return _infeasible(failures, ledger) or Ending(Status.STALLED, ledger.best or ending.candidate, cause)


def _infeasible(failures: list[Ending], ledger: Ledger) -> Ending | None:
    """The least violated of the locally infeasible endings, unless some iterate was feasible."""
    if ledger.best is not None and ledger.best.feasible:
        return None
    infeasible = [failure for failure in failures if failure.status is Status.INFEASIBLE]
    return min(infeasible, key=lambda failure: failure.candidate.violation, default=None)


def _settled(problem: Problem, ending: Ending) -> bool:
    if ending.status is Status.INFEASIBLE:  # for linear constraints, locally infeasible is infeasible
        return not problem.functions.nonlinear_rows.any()
    return ending.status in (Status.OPTIMAL, Status.UNBOUNDED)
