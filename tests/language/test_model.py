"""The declarations as YAML gives them: in any order, and with lists and mappings for values."""

from fractions import Fraction

import numpy as np
import pytest

from nmsqp_cli.formats.files import Files
from nmsqp_cli.formats.loading import load
from nmsqp_cli.language.errors import InputError


def start(declarations, expression, params=None):
    text = f"{declarations}\nvariables:\n  x: {expression}\n"
    return load("p.yaml", params=params, files=Files({"p.yaml": text.encode()})).start[0]


@pytest.mark.parametrize(
    ("value", "expression", "override", "expected"),
    [
        ("[1, 2]", "w[3]", "[4, 5, 6]", 6),
        ("[1, 2]", "w[1] + w[2]", {2: 10}, 11),
        ("[1, 2]", "w[1] + w[2]", 4, 8),
        ("{a: 1, b: 2}", "10*w['a'] + w['b']", {"a": 5}, 52),
        ("{a: 1, b: 2}", "10*w['a'] + w['b']", [5, 6], 56),
        ("[[1, 2], [3, 4]]", "w[2,1]", np.eye(2) + 7, 7),
        ("1", "w", np.float32(0.5), 0.5),
        ("1", "w", Fraction(1, 4), 0.25),
        ("1", "w", False, 0),
        ("1", "min(w, 3)", 10**400, 3),
    ],
    ids=lambda value: str(value)[:20],
)
def test_overrides(value, expression, override, expected):
    assert start(f"params:\n  w: {value}", expression, {"w": override}) == expected


def test_a_long_chain_of_params_in_reverse_order():
    chain = "".join(f"  p{k}: p{k + 1} + 1\n" for k in range(1500))
    assert start(f"params:\n{chain}  p1500: 0", "p0") == 1500


@pytest.mark.parametrize(
    "declarations",
    ["params: {a: b, b: a}", "sets: {A: B, B: A}", "define: {a: b + x, b: a}", "params:\n  a {i in 1..a[1]}: 1"],
)
def test_a_cycle_is_refused_even_if_nothing_uses_it(declarations):
    with pytest.raises(InputError, match="cycle"):
        start(declarations, "1")
