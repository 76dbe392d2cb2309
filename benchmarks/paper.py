"""Prints nmsqp's runs of Panier and Tits's two examples beside the figures in their paper: `make paper`."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

from rich.console import Console
from rich.table import Table

import nmsqp_cli
from nmsqp_cli.solver.result import Result

PROBLEMS = Path(__file__).resolve().parent.parent / "problems"


class Run(NamedTuple):
    title: str
    problem: str
    options: dict[str, object]
    published: dict[str, str]
    exact: bool = True  # false where the paper gives words and no figures


RUNS = [
    Run(
        "Example 4.1 from (0.8, 0.6)",
        "maratos",
        {},
        {
            "iterations": "5",
            "evaluations": "11",
            "x1": "1.000000e+00",
            "x2": "1.550916e-07",
            "last full steps": "4",
            "corrections used at": "1, 2",
            "merit rose at": "2",
        },
    ),
    Run(
        "... without the correction",
        "maratos",
        {"correction": False},
        {"iterations": "many more", "evaluations": "not given"},
        exact=False,
    ),
    Run(
        "... and with Armijo's search",
        "maratos",
        {"correction": False, "memory": 1},
        {"iterations": "more again", "evaluations": "not given"},
        exact=False,
    ),
    Run(
        "Example 4.2 from (0.01, 0.1)",
        "yuan_near",
        {},
        {
            "iterations": "5",
            "x1": "1.012154e-08",
            "x2": "-7.667375e-08",
            "last full steps": "5",
            "corrections tried at": "none",
            "merit ever rose": "yes",
        },
    ),
    Run(
        "Example 4.2 from (0.01, 0.5)",
        "yuan_far",
        {},
        {
            "iterations": "14",
            "evaluations": "31",
            "x1": "8.506928e-10",
            "x2": "-4.578437e-08",
            "last full steps": "9",
            "corrections tried at": "1, 3, 5",
            "corrections used at": "1",
            "merit ever rose": "yes",
        },
    ),
]

REMARKS = """\
Iterations count from 1. Counted from 0, Example 4.1's rise is the paper's.
Example 4.2 is solved as printed; the cause of its different path is not known."""


def figures(result: Result) -> dict[str, str]:
    def listed(numbers: list[int]) -> str:
        return ", ".join(map(str, numbers)) or "none"

    history = result.history
    last_short_step = max((each.number for each in history if each.step < 1), default=0)
    return {
        "iterations": str(result.iterations),
        "evaluations": str(result.evaluations.objective),
        "x1": f"{result.x[0]:.6e}",
        "x2": f"{result.x[1]:.6e}",
        "last full steps": str(result.iterations - last_short_step),
        "corrections tried at": listed([each.number for each in history if each.correction != "none"]),
        "corrections used at": listed([each.number for each in history if each.correction == "used"]),
        "merit rose at": listed([each.number for each in history if each.merit_rose]),
        "merit ever rose": "yes" if any(each.merit_rose for each in history) else "no",
    }


def main() -> None:
    table = Table("--preset paper --derivatives exact", "the paper", "nmsqp", "", box=None, pad_edge=False)
    for run in RUNS:
        result = nmsqp_cli.solve(PROBLEMS / f"{run.problem}.yaml", preset="paper", derivatives="exact", **run.options)
        ours = figures(result)
        table.add_row()
        table.add_row(run.title, "", result.status, style="bold")
        for name, theirs in run.published.items():
            verdict = "" if not run.exact else "[green]same" if ours[name] == theirs else "[yellow]differs"
            table.add_row(f"  {name}", theirs, ours[name], verdict)
    Console(highlight=False).print(table, "", REMARKS, sep="\n")


if __name__ == "__main__":
    main()
