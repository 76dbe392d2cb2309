"""The attempts of one solve: the first, and what is tried after each failure."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from nmsqp_cli.solver.ledger import Ledger
from nmsqp_cli.solver.options import Options
from nmsqp_cli.solver.problem import Problem, Vector
from nmsqp_cli.solver.qp.backends import require_memory
from nmsqp_cli.solver.result import Status
from nmsqp_cli.solver.start import inside_bounds, perturbed
from nmsqp_cli.solver.stopping import Ending
from nmsqp_cli.solver.tune import T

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
        inside_bounds(problem, problem.start, T("push", 0)),
        duals=problem.start_duals,
        interior=bool(T("interior", 0)),
    )


def retry_plans(problem: Problem, first: Plan, endings: Sequence[Ending], ledger: Ledger) -> Iterator[Plan]:
    """`endings` grows as the plans are tried. What the user chose by name is kept: only `auto` changes its mind."""
    asked, options = ledger.options, first.options
    if asked.derivatives == "auto" and options.derivatives != "exact":
        options = replace(options, derivatives="exact", hessian="exact" if asked.hessian == "auto" else asked.hessian)
        ledger.notes.append("finite differences did not reach a verified answer, so exact derivatives took over")
        yield Plan(options, endings[-1].candidate.x, "exact derivatives")
    elif asked.hessian == "auto" and options.hessian == "bfgs":
        options = replace(options, hessian="exact")
        yield Plan(options, endings[-1].candidate.x, "retry: exact Hessian")
    if endings[-1].status is Status.STALLED:
        yield Plan(options, endings[-1].candidate.x, "retry: rescaled", rescale=True)
    yield Plan(options, inside_bounds(problem, problem.start, 1e-2), "retry: off the bounds", interior=True)
    if asked.hessian == "auto" and first.options.hessian == "exact" and problem.n <= _MOST_FOR_BFGS_RETRY:
        yield Plan(replace(options, hessian="bfgs"), problem.start, "retry: BFGS")
    for seed, spread in enumerate((0.1, 1.0, 1.0, 3.0, 10.0, 100.0)):
        yield Plan(options, perturbed(problem, problem.start, spread, seed), "retry: new start", interior=seed % 2 == 1)
