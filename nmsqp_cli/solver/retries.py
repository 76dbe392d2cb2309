"""What is tried after a failed attempt. What the user chose by name is kept: only `auto` changes its mind."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from nmsqp_cli.solver.ledger import Ledger
from nmsqp_cli.solver.plan import Plan, long_share
from nmsqp_cli.solver.problem import Problem
from nmsqp_cli.solver.result import Status
from nmsqp_cli.solver.start import inside_bounds, perturbed
from nmsqp_cli.solver.stopping import SLOW, Ending

_MOST_FOR_BFGS = 100  # variables
_SPREADS = (0.1, 1.0, 1.0, 3.0, 10.0, 100.0)  # of the new starts, relative to each variable's size


def retry_plans(problem: Problem, first: Plan, endings: Sequence[Ending], ledger: Ledger) -> Iterator[Plan]:
    """`endings` grows as the plans are tried."""
    asked, options = ledger.options, first.options
    differences = options.derivatives != "exact"
    if differences and asked.hessian == "auto":
        options = replace(options, hessian="exact")
    if differences and asked.derivatives == "auto":
        options = replace(options, derivatives="exact")
        ledger.notes.append("finite differences did not reach a verified answer, so exact derivatives took over")
    retry = partial(Plan, options, extrapolate=True)

    if differences:
        note = "exact derivatives" if options.derivatives == "exact" else "retry: finer differences"
        yield retry(endings[-1].candidate.x[: problem.n], note, share=long_share(problem))
    if endings[-1].status is Status.STALLED and endings[-1].cause != SLOW:
        yield retry(endings[-1].candidate.x[: problem.n], "retry: rescaled", rescale=True)
    yield retry(inside_bounds(problem, problem.start, 1e-2), "retry: off the bounds", interior=True)
    if problem.m:
        yield retry(problem.start, "retry: long steps", bold=True)
    if asked.hessian == "auto" and not differences and problem.n <= _MOST_FOR_BFGS:
        yield Plan(replace(options, hessian="bfgs"), problem.start, "retry: BFGS")
    for seed, spread in enumerate(_SPREADS):
        yield retry(perturbed(problem, problem.start, spread, seed), "retry: new start", interior=seed % 2 == 1)
        if len(ledger.history) > 0.75 * asked.max_iter:
            break
    if ledger.best is not None and any(ending.cause == SLOW for ending in endings):
        yield retry(ledger.best.x[: problem.n], "retry: from the best point", share=1.0)
