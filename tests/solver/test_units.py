"""The answer must not depend on the units of the objective, a constraint or a variable."""

import random
import re
from dataclasses import dataclass

import pytest
from solving import solve_text


@dataclass
class Case:
    variables: dict  # name: (lower, start, upper), with None for no bound
    objective: str
    constraints: list  # (body, relation, limit)
    answer: dict


CASES = {
    "hs071": Case(
        {"a": (1, 1, 5), "b": (1, 5, 5), "c": (1, 5, 5), "d": (1, 1, 5)},
        "a*d*(a + b + c) + c",
        [("a*b*c*d", ">=", 25), ("a^2 + b^2 + c^2 + d^2", "=", 40)],
        {"a": 1, "b": 4.74299963, "c": 3.82114998, "d": 1.37940829},
    ),
    "rosenbrock": Case(
        {"a": (None, -1.2, None), "b": (None, 1, None)}, "100*(b - a^2)^2 + (1 - a)^2", [], {"a": 1, "b": 1}
    ),
    "projection from zero": Case(
        {"a": (None, 0, None), "b": (None, 0, None)},
        "(a - 6)^2 + (b - 8)^2",
        [("a^2 + b^2", "<=", 25)],
        {"a": 3, "b": 4},
    ),
    "linear from zero": Case(
        {"a": (0, 0, None), "b": (0, 0, None)},
        "-3*a - 5*b",
        [("a", "<=", 4), ("2*b", "<=", 12), ("3*a + 2*b", "<=", 18)],
        {"a": 2, "b": 6},
    ),
    "homogeneous rows": Case(
        {"a": (None, 0, None), "b": (None, 0, None), "c": (None, 0, None)},
        "(a - 1)^2 + (b - 2)^2 + (c - 6)^2",
        [("a - b", "=", 0), ("b - c", ">=", 0)],
        {"a": 3, "b": 3, "c": 3},
    ),
    "entropy": Case(
        {"a": (0, 0.2, None), "b": (0, 0.5, None), "c": (0, 2, None)},
        "a*log(a) + b*log(b/2) + c*log(c/5)",
        [("a + b + c", "=", 4)],
        {"a": 0.5, "b": 1, "c": 2.5},
    ),
    "linear on a circle": Case(
        {"a": (None, 2, None), "b": (None, -1, None)}, "3*a + 4*b", [("a^2 + b^2", "=", 1)], {"a": -0.6, "b": -0.8}
    ),
    "exponential from zero": Case(
        {"a": (None, 0, None), "b": (None, 0, None)}, "exp(a) - 2*a + (b - a)^2", [], {"a": 0.69314718, "b": 0.69314718}
    ),
}


def written(case, units, objective_factor=1, row_factors=None, offset=0):
    """The case as YAML, with each variable v standing for units[v] times the original."""

    def substituted(text):
        return re.sub(r"\b[a-d]\b", lambda name: f"({name[0]}/{units.get(name[0], 1)})", text)

    lines = ["variables:"]
    for name, numbers in case.variables.items():
        fields = zip(("lower", "start", "upper"), numbers, strict=True)
        given = ", ".join(f"{key}: {value * units.get(name, 1)}" for key, value in fields if value is not None)
        lines.append(f"  {name}: {{{given}}}")
    lines.append(f"minimize: {offset} + {objective_factor}*({substituted(case.objective)})")
    lines += ["subject_to:"] * bool(case.constraints)
    for row, (body, relation, limit) in enumerate(case.constraints):
        factor = (row_factors or {}).get(row, 1)
        lines.append(f"  - {factor}*({substituted(body)}) {relation} {factor * limit}")
    return "\n".join(lines)


def assert_same_answer(case, derivatives, units, **changes):
    result = solve_text(written(case, units, **changes), derivatives=derivatives)
    assert result.status == "optimal", (units, changes, result.message)
    found = {name: value / units.get(name, 1) for name, value in result.variables.items()}
    assert found == pytest.approx(case.answer, rel=1e-5), (units, changes)


@pytest.mark.parametrize("derivatives", ["auto", "exact"])
@pytest.mark.parametrize("factor", [1e-8, 1e8])
@pytest.mark.parametrize("name", CASES)
def test_one_change_of_units(name, factor, derivatives):
    case = CASES[name]
    assert_same_answer(case, derivatives, {}, objective_factor=factor)
    for row in range(len(case.constraints)):
        assert_same_answer(case, derivatives, {}, row_factors={row: factor})
    for variable in case.variables:
        assert_same_answer(case, derivatives, {variable: factor})
    assert_same_answer(case, derivatives, dict.fromkeys(case.variables, factor))


@pytest.mark.parametrize("name", CASES)
def test_a_huge_constant(name):
    assert_same_answer(CASES[name], "auto", {}, offset=1e10)


@pytest.mark.parametrize("seed", range(80))
def test_random_changes_of_units_together(seed):
    draw = random.Random(seed)
    case = CASES[draw.choice(sorted(CASES))]

    def factor():
        return 10.0 ** draw.randint(-8, 8)

    assert_same_answer(
        case,
        draw.choice(["auto", "exact"]),
        {draw.choice(sorted(case.variables)): factor()},
        objective_factor=factor(),
        row_factors={row: factor() for row in range(len(case.constraints))},
        offset=draw.choice([0, 1e10]),
    )
