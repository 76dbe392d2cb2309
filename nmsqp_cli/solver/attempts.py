"""Set up one attempt of Algorithm 2.1 from a plan, and run it."""

from __future__ import annotations

import numpy as np

from nmsqp_cli.solver.algorithm import Algorithm
from nmsqp_cli.solver.ledger import Candidate, Ledger
from nmsqp_cli.solver.model import Model
from nmsqp_cli.solver.plan import Plan
from nmsqp_cli.solver.problem import Problem
from nmsqp_cli.solver.result import Status
from nmsqp_cli.solver.scaling import Sample, Scaling, choose_scaling
from nmsqp_cli.solver.start import defined_start
from nmsqp_cli.solver.stopping import Ending

_LEAST_SHARE = 300  # iterations


def attempt(problem: Problem, plan: Plan, ledger: Ledger) -> Ending:
    options, safeguards = plan.options, plan.options.safeguards
    sample = defined_start(problem, plan.start, ledger, safeguards.scaling)
    if sample is None:
        return Ending(Status.EVALUATION_ERROR, unevaluated_start(problem))
    if not plan.note and not np.array_equal(sample.x, plan.start.clip(problem.lower, problem.upper)):
        ledger.notes.append("the start was moved, because a value or a slope is undefined there")
    warm = problem.own_start is not None and not plan.note
    model = Model(problem, _scaling(problem, plan, sample, warm, ledger), plan, ledger)
    start = model.adopt(sample, exact=warm)
    if start is None:
        return Ending(Status.EVALUATION_ERROR, unevaluated_start(problem))
    algorithm = Algorithm(model, start, None if plan.duals is None else model.scaled_multipliers(plan.duals), plan)
    algorithm.referee.warm = warm
    share = max(int(plan.share * options.max_iter), _LEAST_SHARE) if safeguards.retries else options.max_iter
    return algorithm.run(share + 1)


def _scaling(problem: Problem, plan: Plan, sample: Sample, warm: bool, ledger: Ledger) -> Scaling:
    if not plan.options.safeguards.scaling:
        return Scaling.none(problem)
    if warm and problem.own_start is not None:
        own_start = np.concatenate((problem.own_start, problem.start[len(problem.own_start) :]))
        sample = defined_start(problem, own_start, ledger, True) or sample
    return choose_scaling(problem, sample, plan.rescale)


def unevaluated_start(problem: Problem) -> Candidate:
    start = np.clip(problem.start, problem.lower, problem.upper)
    return Candidate(problem, start, np.nan, np.inf, np.zeros(problem.m), feasible=False)
