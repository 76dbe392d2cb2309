"""The built-in functions of numbers: how each is worked out for constants, and which node it is in the graph."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

from nmsqp_cli.expressions.graph import Op


class Function(NamedTuple):
    """`compute` raises ValueError or ZeroDivisionError where it is undefined."""

    compute: Callable[..., float]
    op: Op | None
    fewest: int = 1
    most: float = 1


def _overflowing(function: Callable[[float], float]) -> Callable[[float], float]:
    def compute(a: float) -> float:
        try:
            return function(a)
        except OverflowError:
            return math.copysign(math.inf, function(math.copysign(1.0, a)))

    return compute


def _power(a: float, b: float) -> float:
    try:
        return math.pow(a, b)
    except OverflowError:
        return -math.inf if a < 0 and b % 2 == 1 else math.inf


def _whole(rounding: Callable[[float], int]) -> Callable[[float], float]:
    return lambda a: float(rounding(a)) if math.isfinite(a) else a


_truncated = _whole(math.trunc)


def _places(places: float) -> int:
    return int(max(-300, min(places, 300)))


def _round(a: float, places: float = 0.0) -> float:
    if places == 0:  # halves go away from zero, where Python's go to the even neighbour
        whole = _truncated(a)
        return whole + math.copysign(1.0, a) if abs(a - whole) >= 0.5 else whole
    return round(a, _places(places))


def _trunc(a: float, places: float = 0.0) -> float:
    nearest = round(a, _places(places))
    if abs(nearest) <= abs(a):
        return nearest
    return round(nearest - math.copysign(10.0 ** -_places(places), a), _places(places))


def _precision(a: float, digits: float) -> float:
    return float(f"{a:.{_places(digits)}g}") if digits >= 1 else a


FUNCTIONS: dict[str, Function] = {
    **{
        name: Function(getattr(math, name), Op[name.upper()])
        for name in ("sqrt", "log", "log10", "sin", "cos", "tan", "asin", "acos", "atan")
        + ("tanh", "asinh", "acosh", "atanh", "erf")
    },
    **{name: Function(_overflowing(getattr(math, name)), Op[name.upper()]) for name in ("exp", "sinh", "cosh")},
    "ln": Function(math.log, Op.LOG),
    "abs": Function(abs, Op.ABS),
    "floor": Function(_whole(math.floor), Op.FLOOR),
    "ceil": Function(_whole(math.ceil), Op.CEIL),
    "atan2": Function(math.atan2, Op.ATAN2, 2, 2),
    "round": Function(_round, Op.ROUND, 1, 2),
    "trunc": Function(_trunc, Op.TRUNC, 1, 2),
    "precision": Function(_precision, Op.PRECISION, 2, 2),
    "min": Function(lambda *values: min(values, default=math.inf), Op.MIN, 1, math.inf),
    "max": Function(lambda *values: max(values, default=-math.inf), Op.MAX, 1, math.inf),
}
OPERATORS: dict[str, Function] = {
    "^": Function(_power, Op.POWER, 2, 2),
    "mod": Function(math.fmod, Op.MOD, 2, 2),
    "div": Function(lambda a, b: _truncated(a / b), Op.DIV, 2, 2),
    "less": Function(lambda a, b: max(a - b, 0.0), None, 2, 2),
}
CONSTANTS = {"pi": math.pi, "π": math.pi, "inf": math.inf, "Infinity": math.inf, "infinity": math.inf}
RANDOM_FUNCTIONS = frozenset(
    {"Beta", "Cauchy", "Exponential", "Gamma", "Irand224", "Normal", "Normal01", "Poisson", "Uniform", "Uniform01"}
)
