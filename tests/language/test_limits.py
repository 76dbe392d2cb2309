"""What is too big is refused by the limit's name, before the work is done. What is merely long works."""

import numpy as np
import pytest
from mod_support import objective_at, read, refusal, value_of

from nmsqp_cli.formats.mod import run_state
from nmsqp_cli.language import limits
from nmsqp_cli.language.declarations import memo, workspace

X = "var x {1..1e5};"


@pytest.mark.parametrize(
    ("model", "limit"),
    [
        ("var x; minimize f: sum {i in 1..1e5, j in 1..1e5} x;", limits.MODEL_SIZE),
        ("var x; minimize f: sum {i in 1..1e5} sum {j in 1..1e5} i*x;", limits.MODEL_SIZE),
        ("var x; minimize f: sum {i in 1..1e5, j in 1..i} x;", limits.MODEL_SIZE),
        ("var x; minimize f: sum {i in 1..1e5, j in 1..1e5: i < j} x;", limits.MODEL_SIZE),
        (X + "c {i in 1..1e5: i > 1}: (if i > 2 then sum {j in 1..1e5} i*x[j]) <= 1;", limits.MODEL_SIZE),
        ("var x {i in 1..1e5} >= sum {j in 1..1e5} i*j;", limits.MODEL_SIZE),
        ("var x {1..9^9^9};", limits.SET_SIZE),
        ("var x {1..2 by 1e-9};", limits.SET_SIZE),
        ("var x {1..1e5, 1..1e5};", limits.SET_SIZE),
        ("var x {i in 1..1e5, 1..i};", limits.SET_SIZE),
        ("var x; minimize f: " + "(" * 200_000 + "x" + ")" * 200_000 + ";", limits.NESTING),
        ("var x; minimize f: " + "-" * 200_000 + "x;", limits.NESTING),
        ("var x; minimize f: x" + "^x" * 1000 + ";", limits.NESTING),
        ("var x; minimize f: x" + " mod 2" * 1000 + ";", limits.NESTING),
        ("var x;" + "if 1 then " * 1000 + "let x := 1;", limits.NESTING),
        ("var x {" + "1..1, " * 30 + "1..1};", limits.DIMENSION),
        ("var x; param s symbolic default 'a'; repeat {let s := s & s;};", limits.STRING_LENGTH),
        ("var x; include m.mod;", limits.INCLUDE_DEPTH),
    ],
    ids=lambda value: value[:60] if isinstance(value, str) else "",
)
def test_refused_by_name(model, limit):
    assert f"the {limit.name} limit of {limit.most:,}" in str(refusal(model))


@pytest.mark.parametrize(
    "commands",
    [
        "repeat {};",
        "repeat while x[1] >= 0 {let x[1] := x[1] + 1;}",
        "repeat {fix x;};",
        "for {i in 1..1000} for {j in 1..1000} let x[1] := i;",
    ],
)
def test_loops_end(commands, monkeypatch):
    monkeypatch.setattr(run_state, "LOOP_STEPS", limits.LOOP_STEPS._replace(most=5000))
    assert "the loop limit" in str(refusal("var x {1..100};" + commands))


def test_files_that_each_include_the_next_many_times_end():
    files = {f"f{k}_mod": f"include f{k + 1}.mod;" * 10 for k in range(15)}
    assert "the loop limit" in str(refusal("var x; include f0.mod;", **files, f15_mod=""))


def test_recursion_ends(monkeypatch):
    monkeypatch.setattr(memo, "RECURSION", limits.RECURSION._replace(most=1000))
    error = refusal("param p {i in 1..1e6} := p[i+1]; var x; minimize f: p[1]*x;")
    assert "the definition of 'p' exceeds the recursion limit" in str(error)


@pytest.mark.parametrize(
    ("declarations", "cycle"),
    [
        ("param p := p + 1;", "p -> p"),
        ("param q {i in 1..2} := q[3-i]; param p := q[1];", "q[1] -> q[2] -> q[1]"),
        ("param q {i in 0..99} := q[(i+1) mod 100]; param p := q[0];", "q[3] -> ... -> q[99] -> q[0]"),
        ("param p := q; param q := p;", "declared later"),
    ],
)
def test_a_cycle_is_named(declarations, cycle):
    message = str(refusal(declarations + "var x; minimize f: p*x;"))
    assert "cycle" in message and cycle in message


def test_a_written_out_sum_of_100000_terms():
    assert value_of(" + ".join(["x"] * 100_000), "var x := 2;") == 200_000


def test_a_param_100000_deep():
    assert value_of("p[1e5]", "param p {i in 0..1e5} := if i = 0 then 0 else p[i-1] + 2;") == 200_000


def test_a_deep_defined_variable_that_uses_each_member_twice():
    assert value_of("d[3000]", "var x := 1; var d {i in 0..3000} = if i = 0 then x else (d[i-1] + d[i-1])/2;") == 1


def test_nesting_below_the_limit():
    expected = 0.5
    for _ in range(190):
        expected = np.sin(expected)
    assert value_of("sin(" * 190 + "x" + ")" * 190, "var x := 0.5;") == pytest.approx(expected)


def test_a_long_chain_of_else_if():
    cases = " else ".join(f"if n = {k} then {2 * k}" for k in range(1000))
    assert value_of(cases, "param n := 999;") == 1998


def test_work_on_a_sparse_network_grows_with_its_arcs(monkeypatch):
    """With 2,000 nodes, a pass over all arcs or nodes for each would take millions of terms."""
    monkeypatch.setattr(workspace, "MODEL_SIZE", limits.MODEL_SIZE._replace(most=100_000))
    problem = read("""
        set N := 1..2000; set A := setof {i in N} (i, i mod 2000 + 1); var x {A} := 1;
        minimize f: sum {i in N} (i - sum {a in N} 1);
        c {k in N}: sum {(i,k) in A} x[i,k] + sum {(i,j) in A: i = k} x[i,j] + sum {j in N: (k,j) in A} x[k,j] = 3;
    """)
    assert (problem.functions.values(problem.start)[1] == 3).all()
    assert objective_at(problem) == 2000 * 2001 / 2 - 2000**2


def test_a_huge_table_of_defaults_is_never_listed():
    assert value_of("p[99999, 5]", "param p {1..1e5, 1..1e5} default 7;") == 7
