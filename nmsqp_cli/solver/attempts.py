"""Set up one attempt of Algorithm 2.1 from a plan, and run it."""

from __future__ import annotations

import numpy as np

from nmsqp_cli.solver.algorithm import Algorithm
from nmsqp_cli.solver.ledger import Candidate, Ledger
from nmsqp_cli.solver.model import Model
from nmsqp_cli.solver.problem import Problem
from nmsqp_cli.solver.result import Status
from nmsqp_cli.solver.retries import Plan
from nmsqp_cli.solver.scaling import Scaling, choose_scaling
from nmsqp_cli.solver.start import defined_start
from nmsqp_cli.solver.stopping import Ending

_LEAST_SHARE = 300  # iterations


def attempt(problem: Problem, plan: Plan, ledger: Ledger) -> Ending:
    options, safeguards = plan.options, plan.options.safeguards
    sample = defined_start(problem, plan.start, ledger, safeguards.scaling)
    if sample is None:
        return Ending(Status.EVALUATION_ERROR, unevaluated_start(problem))
    scaling = choose_scaling(problem, sample, plan.rescale) if safeguards.scaling else Scaling.none(problem)
    model = Model(problem, scaling, options.derivatives, ledger)
    start = model.adopt(sample)
    if start is None:
        return Ending(Status.EVALUATION_ERROR, unevaluated_start(problem))
    multipliers = None if plan.duals is None else plan.duals * model.weight / scaling.rows
    left = options.max_iter - len(ledger.history)
    share = max(left // 3, _LEAST_SHARE) if safeguards.retries else left + 1  # leave some for the retries
    return Algorithm(model, start, multipliers, plan).run(share)


def unevaluated_start(problem: Problem) -> Candidate:
    start = np.clip(problem.start, problem.lower, problem.upper)
    return Candidate(problem, start, np.nan, np.inf, np.zeros(problem.m), feasible=False)
