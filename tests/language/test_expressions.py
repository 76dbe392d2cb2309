"""Precedence, functions, sets and conditions, against values worked out in Python."""

import math
import random

import numpy as np
import pytest
from mod_support import objective_at, read, value_of

DECLARATIONS = """
set I := 1..4; set S ordered := {'a', 'b', 'c'}; set C circular := S; set A := {(1,2), (1,3), (2,3), (4,3)};
param n := 4; param w {i in I} := 10*i; var x := 3; var y {i in I} := i;
"""
VALUES = {
    "-x^2": -9,
    "2^3^2": 512,
    "2**-1*4": 2,
    "x^-.67+.4": 3**-0.67 + 0.4,
    "-2^-x^2": -(2**-9),
    "x^if n > 1 then 2 else 1": 9,
    "12/x/2*5": 10,
    "1 - x - 2 + 4": 0,
    "-7 mod 3 + 7 div -2": -4,
    "5 less x less 1": 1,
    "x less 5 + 1": 1,
    "1.0D+3 + 0.22d+0 + 110. + .5": 1110.72,
    "sum {i in I} y[i]*2 + 1": 21,
    "sum {i in I} y[i]/2 - 1": 4,
    "2 * sum {i in I} y[i] * 3": 60,
    "prod {i in I} y[i] + min {i in I} w[i] + max {i in I} y[i]": 38,
    "sum {i in 1..0} x + prod {i in 1..0} x": 1,
    "if min {i in {}} 1 = Infinity and max {i in {}} 1 = -inf then 1": 1,
    "sum {i in I, j in 1..i} 1": 10,
    "sum {I, S} 1 + sum {{2, 3}} 1 + sum {i in {2, 3}} i": 19,
    "sum {i in 10..1 by -3} i + card(0..0.3 by 0.1)": 26,
    "sum {i in I} sum {i in 1..i} i": 20,
    "if n > 5 then 1": 0,
    "1 + if n = 4 then 2 else 3 + 10": 3,
    "if n == 1 then 1 else if n <> 4 then 2 else 3": 3,
    "if x > 2 then x else log(-x)": 3,
    "if n = 4 then 1 else 1/0 + w[99]": 1,
    "if 1 <= n <= 3 then 1 else 2": 2,
    "if n > 1 || n < 0 && n > 9 then 1": 1,
    "if not n in 1..3 and !(n < 0) and n not in {1} then 1": 1,
    "if x < 1 or x > 2 and not x > 5 then 1": 1,
    "if n then 1": 1,
    "if exists {i in I} y[i] > 3 and i > 1 then 1": 1,
    "if forall {i in I} w[i] > 10 then 1": 0,
    "if {1, 2} within I and I not within {1} then 1": 1,
    "sum {(i,j) in A} 10*i*j": 230,
    "sum {k in I} k * sum {(k,j) in A} j": 23,
    "sum {(n,j) in A} j": 3,
    "sum {(i,2+1) in A} i": 7,
    "sum {i in I, (i,j) in A: j > 2} i": 7,
    "card(I union 3..6) + 10*card(I inter 3..6) + 100*card(I diff {1}) + 1000*card(I symdiff 3..6)": 4326,
    "card({1} union {2} inter {3}) + card(I cross S cross A)": 49,
    "card(setof {(i,j) in A} j) + card(union {i in I} i..5) + card(inter {i in I} i..5)": 9,
    "card({i in I: i > 2} cross {'a'}) + card(if n > 0 then S else {})": 5,
    "sum {s in S: s != last(S)} ord(next(s), S) * ord(s) + ord0('z', S)": 8,
    "ord(prev('a', C), S) + ord(nextw('c', S), S) + ord(next('a', S, 2), S) + first(I) + member(2, I)": 10,
    "if 'a' & 1 = \"a1\" and 'it''s' = \"it's\" and 'a' < 'b' then 1": 1,
    "round(2.5) + round(-0.5) + round(1.26, 1) + trunc(-1.29, 1) + precision(1234, 2)": 1202.1,
    "floor(-1.5) + ceil(1.2) + abs(-x) + min(x, 2, 7) + max({i in I} w[i], x)": 45,
    "ln(x) + log10(100) + atan2(1, x) + erf(x) + pi": math.log(3) + 2 + math.atan2(1, 3) + math.erf(3) + math.pi,
    "<<1, 2; 10, 20, 30>> x": 60,
    "<<-1; 5, 1>> (-x) + <<{i in 1..2} i; {i in 1..3} w[i]>> (x, 1) + <<1; 2, 3>> n": -11 + 50 + 11,
    "(x - 3)^0 + x^1 + 0*log(-x)": 4,
    "−x² + 2×x·2 ÷ 4 + 10⁻¹ + √(n) + y[2]³": -9 + 3 + 0.1 + 2 + 8,
    "∑ {i ∈ I: i ≥ 2 ∧ i ≤ 3 ∧ i ≠ 0}\u00a0i + π": 5 + math.pi,
    "1 /* one; */ + # two\n 2": 3,
}


@pytest.mark.parametrize("expression", VALUES)
def test_value(expression):
    assert value_of(expression, DECLARATIONS) == pytest.approx(VALUES[expression], rel=1e-13)


def test_a_declared_name_beats_a_built_in_one():
    declarations = "param pi := 3; param diff := 2; param first := 1; param sum := 5; param min := 7;"
    assert value_of("pi*diff + first + sum + min + sum {i in 1..2} min(min, i)", declarations) == 22


def test_a_logical_param_takes_a_condition():
    assert value_of("p + 2*q", "param p logical := 0 < 1; param q logical default 1 > 2 or p = 0;") == 1


def test_names_in_any_alphabet_and_either_form_of_an_accent():
    problem = read("var θ := 2; var café := 3; minimize coût: θ²·cafe\u0301;")
    assert list(problem.variable_names) == ["θ", "café"]
    assert objective_at(problem) == 12


def random_expression(rng, depth):
    """The same expression as text and as a Python function of x."""
    if not depth:
        k, number = rng.randrange(3), rng.choice([0.0, 1.0, 0.5, 2.0, 3.25])
        return rng.choice([(f"x[{k}]", lambda x: x[k]), (str(number), lambda x: number)])
    (a, f), (b, g) = random_expression(rng, depth - 1), random_expression(rng, rng.randrange(depth))
    return rng.choice(
        [
            (f"({a} + {b})", lambda x: f(x) + g(x)),
            (f"({a} - {b} - 1)", lambda x: f(x) - g(x) - 1),
            (f"(-{a} * {b})", lambda x: -f(x) * g(x)),
            (f"({a} / (2*exp(sin({b}))) * 3)", lambda x: f(x) / (2 * math.exp(math.sin(g(x)))) * 3),
            (f"({a}^2)", lambda x: f(x) ** 2),
            (f"max({a}, {b})", lambda x: max(f(x), g(x))),
            (f"(if {a} > 0.123 then {b})", lambda x: g(x) if f(x) > 0.123 else 0),
            (f"(sum {{i in 1..3}} i*{a})", lambda x: 6 * f(x)),
            (f"(prod {{i in 1..2}} ({b} + i))", lambda x: (g(x) + 1) * (g(x) + 2)),
        ]
    )


@pytest.mark.parametrize("seed", range(40))
def test_the_graph_and_a_command_both_agree_with_python(seed):
    rng = random.Random(seed)
    (text, function), x = random_expression(rng, 4), [rng.uniform(-2, 2) for _ in range(3)]
    lets = "".join(f"let x[{k}] := {value!r};" for k, value in enumerate(x))
    problem = read(f"var x {{0..2}}; var copy; minimize f: {text}; {lets} let copy := {text};")
    assert objective_at(problem) == pytest.approx(function(x), rel=1e-9, abs=1e-9)
    assert problem.start[3] == pytest.approx(function(x), rel=1e-9, abs=1e-9)


@pytest.mark.parametrize(
    ("indexing", "pairs"),
    [
        ("(i,j) in A: j = k", lambda arcs, k: [(i, j) for i, j in arcs if j == k]),
        ("(i,j) in A: i > 2 and k = i", lambda arcs, k: [(i, j) for i, j in arcs if i == k > 2]),
        ("(i,j) in A: i = k or j = k", lambda arcs, k: [(i, j) for i, j in arcs if k in (i, j)]),
        ("(i,j) in A: i = j", lambda arcs, k: [(i, j) for i, j in arcs if i == j]),
        ("i in {k}, j in 2..5: (i,j) in A", lambda arcs, k: [(i, j) for i, j in arcs if i == k and 2 <= j <= 5]),
        ("i in 1..6, j in 1..6: (j,j) in A and i = j", lambda arcs, k: [(i, j) for i, j in arcs if i == j]),
        ("i in 1..2, j in {1}, k in {2}: i = k", lambda arcs, k: [(2, 1)]),  # the inner k hides the outer
        ("i in 1..3, j in 1..6: j = i and i = k", lambda arcs, k: [(k, k)] * (k <= 3)),
    ],
)
def test_members_that_are_looked_up_are_those_that_a_search_would_find(indexing, pairs):
    arcs = random.Random(1).sample([(i, j) for i in range(1, 7) for j in range(1, 7)], 20)
    problem = read(
        f"set A dimen 2; var x := 1; c {{k in 1..6}}: x * sum {{{indexing}}} (10*i + j) <= 1;",
        f"set A := {' '.join(map(str, arcs))};",
    )
    expected = [sum(10 * i + j for i, j in pairs(arcs, k)) for k in range(1, 7)]
    assert list(problem.functions.values(problem.start)[1]) == expected


@pytest.mark.parametrize(
    ("constraint", "lower", "value", "upper"),
    [
        ("x + 1 <= 5", -np.inf, 4, 5),
        ("5 >= x + 1", -np.inf, 4, 5),
        ("5 <= x", 5, 3, np.inf),
        ("5 = 2*x", 5, 6, 5),
        ("x + 1 >= 2*x", 0, -2, np.inf),
        ("1 <= x <= 7", 1, 3, 7),
        ("7 >= x >= 1", 1, 3, 7),
        ("if x > 0 then x else 1 + x <= 4", -np.inf, 3, 4),
        ("1 <= 2", -np.inf, 1, 2),
    ],
)
def test_a_constraints_body_is_the_side_with_variables(constraint, lower, value, upper):
    problem = read(f"var x := 3; c: {constraint};")
    body = problem.functions.values(problem.start)[1]
    assert (problem.constraint_lower[0], body[0], problem.constraint_upper[0]) == (lower, value, upper)


def test_members_get_distinct_names():
    problem = read("var x {{1, '1', 2.5, 'a b', 'a,b'}}; var y {1..1, {'p'}};")
    assert list(problem.variable_names) == ["x[1]", "x['1']", "x[2.5]", "x[a b]", "x['a,b']", "y[1,p]"]
