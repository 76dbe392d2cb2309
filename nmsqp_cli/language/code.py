"""What a syntax tree is compiled to: a closure that is run once for each member, and the kind of its result."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

Env: TypeAlias = dict[int, Any]  # the dummy indices' values, by slot
Run: TypeAlias = Callable[[Env], Any]

# Each kind is also its description in a message.
NUMBER = "a number"
MEMBER = "a number or a string"
TRUTH = "a condition"
SET = "a set"
TUPLE = "a tuple"


class Code(NamedTuple):
    run: Run
    kind: str = NUMBER
    variable: bool = False  # the result may be a term of the graph
    dimension: int = 1  # of a tuple, or of a set's members; 0 for `{}`, which suits any
    literal: bool = False  # the result never changes, and `run` needs no dummies


def literal(value: float | str) -> Code:
    return Code(lambda env: value, MEMBER if isinstance(value, str) else NUMBER, literal=True)


def tuple_of(runs: list[Run]) -> Run:
    """Gives the member that is made of the runs' results."""
    if len(runs) == 1:
        return runs[0]
    if len(runs) == 2:
        first, second = runs
        return lambda env: (first(env), second(env))
    return lambda env: tuple([run(env) for run in runs])
