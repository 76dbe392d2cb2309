"""The picture of a sweep: the objective against one parameter."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import cycle
from operator import itemgetter
from typing import Any, TypeAlias

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from nmsqp_cli.cli.plots.panels import MOST_MARKERS, WIDE_RANGE
from nmsqp_cli.cli.plots.saving import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, label, legend, save_picture

Point: TypeAlias = tuple[Any, float | None, bool]
"""The parameter's value (a number or a text), the objective if there is one, and whether it is optimal."""

MOST_NAMED = 10
_CROSS: dict[str, Any] = {"color": RED, "marker": "X", "markersize": 7, "linestyle": "", "zorder": 3}


def plot_sweep(path: str, parameter: str, series: Mapping[str, Sequence[Point]]) -> bool:
    """Whether the picture was written. `series` has the points of each problem, in any order."""
    return save_picture(path, lambda figure: draw_sweep(figure, parameter, series))


def draw_sweep(figure: Figure, parameter: str, series: Mapping[str, Sequence[Point]]) -> None:
    figure.set_size_inches(8, 5)
    axes = figure.subplots()
    values = [point[0] for points in series.values() for point in points]
    numeric = all(isinstance(value, int | float) for value in values)
    entries: list[tuple[Artist, str]] = []
    for (name, given), colour in zip(series.items(), cycle((BLUE, ORANGE, GREEN, PURPLE, GREY))):
        points = sorted(given, key=itemgetter(0)) if numeric else [(label(p[0], 16), *p[1:]) for p in given]
        # The line breaks at a failed run, whose objective says nothing of the optimum.
        optima = np.array([objective if optimal else None for _, objective, optimal in points], dtype=float)
        marker = "o" if len(points) <= MOST_MARKERS or not numeric else ","
        (line,) = axes.plot([p[0] for p in points], optima, marker + "-" * numeric, color=colour)
        if 1 < len(series) <= MOST_NAMED:
            entries.append((line, label(name)))
        if failed := [value for value, _, optimal in points if not optimal]:
            axes.plot(failed, [0] * len(failed), transform=axes.get_xaxis_transform(), clip_on=False, **_CROSS)
    if not all(point[2] for points in series.values() for point in points):
        entries.append((Line2D([], [], **_CROSS), "no optimum"))
    if entries:
        legend(axes, entries)
    if numeric and _spread_by_ratio(values):
        axes.set_xscale("log")
    axes.set(xlabel=label(parameter), ylabel="optimal objective", title=label(", ".join(series), 80))
    axes.grid(alpha=0.25)


def _spread_by_ratio(values: Sequence[float]) -> bool:
    """Like 0.01, 0.1, 1, 10, which a linear axis would crowd at one end."""
    return bool(values) and 0 < WIDE_RANGE * min(values) <= max(values) > 5 * float(np.median(values))
