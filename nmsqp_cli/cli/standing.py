"""Where values stand against their limits, for display."""

from __future__ import annotations

import numpy as np

from nmsqp_cli.cli.tables import number
from nmsqp_cli.solver.problem import Vector

ON_BOUND = 1e-6  # a value this near to a bound, relative to the larger of it and 1, is shown as on it


def violations(values: Vector, lower: Vector, upper: Vector) -> Vector:
    """How far each value lies outside its limits; NaN where it is undefined."""
    with np.errstate(invalid="ignore", over="ignore"):
        return np.maximum(np.maximum(lower - values, values - upper), 0)


def nearest_limit(value: float, lower: float, upper: float) -> str:
    if lower == upper:
        return f"= {number(lower)}"
    is_lower = upper == np.inf or (lower > -np.inf and value <= lower / 2 + upper / 2)
    return f">= {number(lower)}" if is_lower else f"<= {number(upper)}"


def on_limit(values: Vector, bounds: Vector) -> Vector:
    with np.errstate(invalid="ignore", over="ignore"):
        return np.isfinite(bounds) & (np.abs(values - bounds) <= ON_BOUND * np.maximum(np.abs(bounds), 1))
