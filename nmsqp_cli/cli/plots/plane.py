"""A problem of two variables seen from above: the objective's contours, the constraints and the path."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import cycle

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from nmsqp_cli.cli.plots.saving import BLUE, GREEN, PURPLE, RED, label, legend
from nmsqp_cli.solver.problem import Problem, Vector
from nmsqp_cli.solver.result import Correction, Iteration

GRID = 71
CONTOURS = 14
MOST_CONSTRAINTS = 20
MOST_NAMED = 4
INFEASIBLE = "#e6e6e6"


def draw_plane(axes: Axes, problem: Problem, run: Sequence[Iteration], answer: Vector) -> None:
    placed = [each for each in run if each.x is not None and np.isfinite(each.x).all()]
    path = np.array([each.x for each in placed]).reshape(-1, 2)
    low, high = _window(np.vstack([path, answer]))
    entries = draw_landscape(axes, problem, low, high)
    entries += draw_path(axes, placed)
    entries.append((axes.plot(*answer, "*", color="black", markersize=12)[0], "answer"))
    legend(axes, entries, loc="upper center", bbox_to_anchor=(0.5, -0.1), ncols=3)
    axes.set_title("contours, constraints and path")


def draw_landscape(axes: Axes, problem: Problem, low: Vector, high: Vector) -> list[tuple[Artist, str]]:
    """Draws the problem between two corners, and returns entries for a legend. Nothing is evaluated out of bounds."""
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), facecolor=INFEASIBLE)
    axes.set(xlabel=label(problem.variable_names[0]), ylabel=label(problem.variable_names[1]))
    first, second = np.linspace(np.maximum(low, problem.lower), np.minimum(high, problem.upper), GRID).T
    objective, bodies, slack = _survey(problem, first, second)

    axes.contourf(first, second, slack, levels=[0, 2], colors="white")
    if np.isfinite(objective).any():
        levels = np.quantile(objective[np.isfinite(objective)], np.linspace(0.1, 0.98, CONTOURS) ** 2)
        axes.contour(first, second, objective, np.unique(levels), colors="#a9b8c6", linewidths=0.7, linestyles="-")
    entries: list[tuple[Artist, str]] = []
    for row, colour in zip(range(bodies.shape[2]), cycle(("#333333", RED, PURPLE, "#56b4e9"))):
        limits = np.unique([problem.constraint_lower[row], problem.constraint_upper[row]])
        crossed = [limit for limit in limits if np.nanmin(bodies[..., row]) < limit < np.nanmax(bodies[..., row])]
        if crossed:
            axes.contour(first, second, bodies[..., row], crossed, colors=colour, linewidths=1.6, linestyles="-")
            entries.append((Line2D([], [], color=colour), label(problem.constraint_names[row], 20)))
    entries = entries if len(entries) <= MOST_NAMED else []
    if not (slack >= 0).all() or (problem.lower > low).any() or (problem.upper < high).any():
        entries.append((Patch(color=INFEASIBLE), "infeasible"))
    return entries


def draw_path(axes: Axes, run: Sequence[Iteration], colour: str = BLUE) -> list[tuple[Artist, str]]:
    def points(iterations: Sequence[Iteration]) -> Vector:
        return np.array([each.x for each in iterations]).reshape(-1, 2).T

    entries: list[tuple[Artist, str]] = [(axes.plot(*points(run), "o-", color=colour, linewidth=1.2)[0], "iterates")]
    if corrected := [each for each in run if each.correction == Correction.USED]:
        entries.append((axes.plot(*points(corrected), "D", color=GREEN, markersize=6)[0], "correction used"))
    if run and run[0].number == 0:
        entries.append(
            (axes.plot(*points(run[:1]), "s", color=colour, markerfacecolor="white", markersize=7)[0], "start")
        )
    return entries


def _window(points: Vector) -> tuple[Vector, Vector]:
    """The corners of a view that holds the points with a margin, and is not a sliver."""
    low, high = points.min(axis=0), points.max(axis=0)
    size = np.maximum(np.abs(low), np.abs(high))
    margin = np.maximum(0.3 * (high - low), 0.15 * size)
    margin = np.where(margin > 1e-9 * margin.max(), margin, margin.max() or 1.0)
    return low - margin, high + margin


def _survey(problem: Problem, first: Vector, second: Vector) -> tuple[Vector, Vector, Vector]:
    """On the grid: the objective, the first constraints, and the least slack of any inequality, at most 1."""
    shape = len(second), len(first)
    objective, slack = np.empty(shape), np.empty(shape)
    bodies = np.empty((*shape, min(problem.m, MOST_CONSTRAINTS)))
    lower, upper = problem.constraint_lower, problem.constraint_upper
    for at in np.ndindex(shape):
        objective[at], values = problem.functions.values(np.array([first[at[1]], second[at[0]]]))
        bodies[at] = values[:MOST_CONSTRAINTS]
        slack[at] = np.min(np.minimum(values - lower, upper - values), where=lower < upper, initial=1.0)
    return objective, bodies, np.where(np.isfinite(objective), slack, np.nan)
