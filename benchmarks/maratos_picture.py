"""Draws the README's picture of the Maratos effect: `python benchmarks/maratos_picture.py [FILE]`."""

from __future__ import annotations

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import nmsqp_cli
from nmsqp_cli.cli.plots.plane import draw_landscape, draw_path
from nmsqp_cli.cli.plots.saving import BLUE, ORANGE, PURPLE, legend, save_picture
from nmsqp_cli.solver.result import Iteration

ROOT = Path(__file__).resolve().parent.parent
SOLUTION = np.array([1.0, 0.0])
VIEW = np.array([0.6, -0.15]), np.array([1.15, 0.68])

METHODS = {
    "Armijo search, no correction": (ORANGE, {"correction": False, "memory": 1}),
    "nonmonotone search, no correction": (PURPLE, {"correction": False}),
    "nonmonotone search and correction": (BLUE, {}),
}


def draw(figure: Figure) -> None:
    problem = nmsqp_cli.load(ROOT / "problems" / "maratos.yaml")
    figure.set_size_inches(10.5, 4.8)
    figure.suptitle("The Maratos effect in the paper's Example 4.1, and its cure")
    axes = figure.subplot_mosaic("ace;act", width_ratios=(1, 1, 1.5))
    runs: dict[str, list[Iteration]] = {name: [] for name in METHODS}
    for name, (colour, options) in METHODS.items():
        run = runs[name]
        nmsqp_cli.solve(problem, observe=run.append, preset="paper", derivatives="exact", **options)
        errors = [float(np.linalg.norm(each.x - SOLUTION)) for each in run if each.x is not None]
        axes["e"].semilogy(errors, "o-", color=colour, markersize=3, label=name)
        axes["t"].plot(range(1, len(run)), [each.step for each in run[1:]], "o-", color=colour, markersize=3)

    without, _, cured = METHODS
    for key, name, title in (("a", without, "Without the cure"), ("c", cured, "With the cure")):
        entries = draw_landscape(axes[key], problem, *VIEW) + draw_path(axes[key], runs[name], METHODS[name][0])
        axes[key].set_title(f"{title}\n{runs[name][-1].number} iterations, {runs[name][-1].evaluations} evaluations")
        legend(axes[key], entries, loc="lower left")
    axes["e"].set(title="distance to the solution")
    axes["t"].set(title="step length t", xlabel="iteration", ylim=(0, 1.1))
    axes["t"].sharex(axes["e"])
    figure.legend(*axes["e"].get_legend_handles_labels(), loc="outside lower center", ncols=3)


if __name__ == "__main__":
    sys.exit(not save_picture(sys.argv[1] if sys.argv[1:] else str(ROOT / "docs" / "images" / "maratos.png"), draw))
