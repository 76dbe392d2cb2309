"""A run by iteration: objective, violation, merit against W, and step length."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from nmsqp_cli.cli.plots.saving import BLUE, GREEN, GREY, ORANGE, RED
from nmsqp_cli.solver.result import Correction, Iteration

MOST_MARKERS = 80
WIDE_RANGE = 1e3  # sizes that differ by more are drawn on a logarithmic scale


def draw_objective(axes: Axes, run: Sequence[Iteration]) -> None:
    _frame(axes, "objective")
    _scale(axes, _line(axes, run, "objective"))


def draw_violation(axes: Axes, run: Sequence[Iteration]) -> None:
    _frame(axes, "constraint violation")
    positive = [value for value in _line(axes, run, "violation") if 0 < value < np.inf]
    if positive and len(positive) == len(run):
        axes.set_yscale("log")
    elif positive:  # a logarithmic scale has no place for a feasible point
        _nearly_logarithmic(axes, min(positive), max(positive))
        axes.set_ylim(bottom=-min(positive) / 10)
    else:
        axes.set(ylim=(-0.05, 1), yticks=[0])


def draw_merit(axes: Axes, run: Sequence[Iteration]) -> None:
    _frame(axes, "merit against W")
    ceilings = _line(
        axes, _steps(run), "reference", color=GREY, linestyle="--", marker="", label="W, the value to beat"
    )
    _scale(axes, _line(axes, run, "merit", label="merit") + ceilings)
    _mark(axes, [each for each in run if each.merit_rose], "merit", "^", RED, "merit rose")
    axes.legend()


def draw_steps(axes: Axes, run: Sequence[Iteration]) -> None:
    _frame(axes, "step length t")
    steps = _steps(run)
    lengths = _line(axes, steps, "step")
    if 0 < min(lengths, default=1) < 1 / WIDE_RANGE:
        axes.set_yscale("log")
    else:
        axes.set_ylim(0, 1.1 * max([1, *lengths]))
    for kind, marker, colour in ((Correction.USED, "D", GREEN), (Correction.REJECTED, "X", ORANGE)):
        _mark(axes, [each for each in steps if each.correction == kind], "step", marker, colour, f"correction {kind}")
    if any(each.correction != Correction.NONE for each in steps):
        axes.legend()


def _steps(run: Sequence[Iteration]) -> list[Iteration]:
    return [each for each in run if each.number > 0]


def _frame(axes: Axes, title: str) -> None:
    axes.set_title(title)
    axes.set_xlabel("iteration")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.grid(alpha=0.25)


def _line(axes: Axes, run: Sequence[Iteration], field: str, **style: str) -> list[float]:
    values = [getattr(each, field) for each in run]
    usual = {"color": BLUE, "marker": "o" if len(run) <= MOST_MARKERS else ""}
    axes.plot([each.number for each in run], values, scalex=True, **usual | style)  # type: ignore[arg-type]
    return values


def _mark(axes: Axes, run: Sequence[Iteration], field: str, marker: str, colour: str, name: str) -> None:
    if run:
        numbers, values = [each.number for each in run], [getattr(each, field) for each in run]
        axes.plot(numbers, values, marker, color=colour, markersize=7 if len(run) < 20 else 4, label=name)


def _scale(axes: Axes, values: Sequence[float]) -> None:
    sizes = [abs(value) for value in values if 0 < abs(value) < np.inf]
    if not sizes or max(sizes) < WIDE_RANGE * min(sizes):
        return
    if all(value > 0 for value in values):
        axes.set_yscale("log")
    elif max(sizes) > WIDE_RANGE * float(np.median(sizes)):
        _nearly_logarithmic(axes, float(np.median(sizes)), max(sizes))


def _nearly_logarithmic(axes: Axes, smallest: float, largest: float) -> None:
    """Linear below `smallest`, with room between the labels there."""
    decades = np.log10(largest) - np.log10(smallest)
    axes.set_yscale("symlog", linthresh=10 ** np.floor(np.log10(smallest)), linscale=max(decades / 8, 0.5))
    axes.yaxis.get_major_locator().set_params(numticks=7)  # type: ignore[call-arg]
