"""The parameter values of a sweep. Ranges and grids are computed from a position, and never listed."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import TypeAlias

from nmsqp_cli.batch.errors import BatchError

Value: TypeAlias = int | float | str

MOST_VALUES = 10**9
_NUMBER = r"[-+]?(?:(?:0|[1-9][0-9]{0,300})(?:\.[0-9]{0,300})?|\.[0-9]{1,300})(?:[eE][-+]?[0-9]{1,3})?"
_FORMS = "write NAME=V1,V2,... or NAME=FROM:TO:COUNT"


class Listed:
    def __init__(self, values: Sequence[Value]) -> None:
        self._values = list(dict.fromkeys(values))
        self._positions = {value: position for position, value in enumerate(self._values)}
        self.count = len(self._values)

    def value(self, position: int) -> Value:
        return self._values[position]

    def position(self, value: Value) -> int | None:
        return self._positions.get(value)


class Range:
    """Evenly spaced, ends included. Exact arithmetic makes the fourth value of 0:1:11 be 0.3 and no neighbour."""

    def __init__(self, first: Fraction, last: Fraction, count: int) -> None:
        self._first, self._step = first, (last - first) / (count - 1)
        self.count = count

    def value(self, position: int) -> Value:
        return _plain(self._first + position * self._step)

    def position(self, value: Value) -> int | None:
        if isinstance(value, str):
            return None
        nearest = round((Fraction(value) - self._first) / self._step)
        return nearest if 0 <= nearest < self.count and self.value(nearest) == value else None


class Grid:
    """Every combination of the swept values, the last parameter changing fastest. With no sweep it has one point."""

    def __init__(self, sweeps: Sequence[str] = (), fixed: Mapping[str, str] | None = None) -> None:
        self._axes: dict[str, Listed | Range] = {}
        for text in sweeps:
            name, axis = _parse_sweep(text)
            if name in self._axes or name in (fixed or {}):
                raise BatchError(f"--sweep {text}: '{name}' is given twice")
            self._axes[name] = axis
        self.swept = list(self._axes)
        self._axes |= {name: Listed([parse_value(text)]) for name, text in (fixed or {}).items()}
        self.names = list(self._axes)
        self.size = math.prod(axis.count for axis in self._axes.values())
        if self.size > MOST_VALUES:
            raise BatchError(f"the sweep has {self.size:,} points, and the limit is {MOST_VALUES:,}")

    def point(self, number: int) -> dict[str, Value]:
        point, block = {}, self.size
        for name, axis in self._axes.items():
            block //= axis.count
            point[name] = axis.value(number // block % axis.count)
        return point

    def number(self, point: Mapping[str, Value]) -> int | None:
        """The inverse of `point`, or None for a point that is not in this grid."""
        if point.keys() != self._axes.keys():
            return None
        number = 0
        for name, axis in self._axes.items():
            if (position := axis.position(point[name])) is None:
                return None
            number = number * axis.count + position
        return number


def parse_value(text: str) -> Value:
    """A number if it is one. Anything else, such as `steel` or `pi/2`, is for the problem's reader to understand."""
    return _plain(Fraction(text)) if _is_number(text) else text


def _is_number(text: str) -> bool:
    return bool(re.fullmatch(_NUMBER, text)) and math.isfinite(float(text))


def _plain(number: Fraction) -> int | float:
    return int(number) if number.denominator == 1 and abs(number) < 10**15 else float(number)


def _parse_sweep(text: str) -> tuple[str, Listed | Range]:
    name, _, values = (part.strip() for part in text.partition("="))
    listed, ends = _split(values, ","), _split(values, ":")
    try:
        if not name or not all(listed) or (len(ends) > 1 and len(listed) > 1):
            raise ValueError(_FORMS)
        if re.fullmatch(rf"{_NUMBER}\s*\.\.\s*{_NUMBER}", values):
            raise ValueError("a range is FROM:TO:COUNT, such as 1:10:10")
        return name, _parse_range(ends) if len(ends) > 1 else Listed([parse_value(each) for each in listed])
    except ValueError as error:
        raise BatchError(f"--sweep {text}: {error}") from None


def _parse_range(parts: list[str]) -> Listed | Range:
    if len(parts) != 3 or not all(map(_is_number, parts)):
        raise ValueError("a range is three numbers, FROM:TO:COUNT, such as 0:1:11")
    first, last, count = map(Fraction, parts)
    if count.denominator != 1 or count < 1:
        raise ValueError("COUNT is the number of values, not the step, so it must be a whole number of at least 1")
    if first == last:
        return Listed([_plain(first)])
    if count == 1:
        raise ValueError("COUNT is the number of values, not the step, and both ends count: it must be at least 2")
    if abs(last - first) / (count - 1) < 2 * math.ulp(max(abs(first), abs(last))):
        raise ValueError("the values are too close together to be told apart")
    return Range(first, last, int(count))


def _split(text: str, separator: str) -> list[str]:
    """At the separators that are outside brackets and quotes, so that `min(a, b)` and `[1, 2]` are one value."""
    parts, depth = [""], 0
    for piece in re.findall(r"""'[^']*'|"[^"]*"|.""", text, re.DOTALL):
        depth += (piece in ("(", "[", "{")) - (piece in (")", "]", "}"))
        if piece == separator and depth == 0:
            parts.append("")
        else:
            parts[-1] += piece
    return [part.strip() for part in parts]
