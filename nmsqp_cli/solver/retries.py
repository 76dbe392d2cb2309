"""The attempts of one solve: the first, and what is tried after each failure."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

from nmsqp_cli.solver.ledger import Ledger
from nmsqp_cli.solver.options import Options
from nmsqp_cli.solver.problem import Problem, Vector
from nmsqp_cli.solver.qp.backends import require_memory
from nmsqp_cli.solver.result import Status
from nmsqp_cli.solver.start import inside_bounds, perturbed
from nmsqp_cli.solver.stopping import SLOW, Ending

_MOST_FOR_DIFFERENCES = 50  # variables, for `--derivatives auto`
_MOST_FOR_BFGS_RETRY = 100
_MOST_FOR_BFGS = 500  # variables, for `--hessian auto`: BFGS is dense


@dataclass(frozen=True, slots=True)
class Plan:
    """One attempt. Its options name the derivatives and the Hessian: neither is `auto`."""

    options: Options
    start: Vector
    note: str = ""
    rescale: bool = False
    interior: bool = False
    bold: bool = False
    extrapolate: bool = False
    share: float = 0.1  # of the iterations allowed
    duals: Vector | None = None


def first_plan(problem: Problem, options: Options, variables: int) -> Plan:
    derivatives, hessian = options.derivatives, options.hessian
    if derivatives == "auto":
        derivatives = "central" if problem.differences_by_default and variables <= _MOST_FOR_DIFFERENCES else "exact"
    if hessian == "auto":
        hessian = "bfgs" if derivatives != "exact" and problem.n <= _MOST_FOR_BFGS else "exact"
    if hessian == "bfgs":
        require_memory(problem.n, "hessian bfgs", "--hessian exact, which is sparse")
    if options.linear_algebra == "dense":
        require_memory(problem.n + problem.m, "linear_algebra dense", "--linear-algebra sparse")
    return Plan(
        replace(options, derivatives=derivatives, hessian=hessian),
        problem.start,
        duals=problem.start_duals,
        share=0.1 if hessian != options.hessian == "auto" and hessian == "bfgs" else 0.15 if problem.m else 0.5,
    )


def retry_plans(problem: Problem, first: Plan, endings: Sequence[Ending], ledger: Ledger) -> Iterator[Plan]:
    """`endings` grows as the plans are tried. What the user chose by name is kept: only `auto` changes its mind."""
    asked, options = ledger.options, first.options
    differences = options.derivatives != "exact"
    if differences and asked.hessian == "auto":
        options = replace(options, hessian="exact")
    if differences and asked.derivatives == "auto":
        options = replace(options, derivatives="exact")
        ledger.notes.append("finite differences did not reach a verified answer, so exact derivatives took over")
    retry = partial(Plan, options, extrapolate=True)
    if differences:
        finer = "exact derivatives" if options.derivatives == "exact" else "retry: finer differences"
        yield retry(endings[-1].candidate.x, finer, share=0.15 if problem.m else 0.4)
    if endings[-1].status is Status.STALLED and endings[-1].cause != SLOW:
        yield retry(endings[-1].candidate.x, "retry: rescaled", rescale=True)
    yield retry(inside_bounds(problem, problem.start, 1e-2), "retry: off the bounds", interior=True)
    if problem.m:
        yield retry(problem.start, "retry: long steps", bold=True)
    if asked.hessian == "auto" and not differences and problem.n <= _MOST_FOR_BFGS_RETRY:
        yield Plan(replace(options, hessian="bfgs"), problem.start, "retry: BFGS")
    for seed, spread in enumerate((0.1, 1.0, 1.0, 3.0, 10.0, 100.0)):
        yield retry(perturbed(problem, problem.start, spread, seed), "retry: new start", interior=seed % 2 == 1)
        if ledger.options.max_iter - len(ledger.history) < 0.25 * ledger.options.max_iter:
            break
    if ledger.best is not None and any(ending.cause == SLOW for ending in endings):
        yield retry(ledger.best.x[: problem.n], "retry: from the best point", share=1.0)
