import numpy as np
import pytest
from graph_support import all_slopes, all_values, full_hessian, functions_of, problem_of

from nmsqp_cli.expressions.graph import Graph, Op


@pytest.mark.parametrize(
    ("expression", "slope", "curvature"),
    [
        ("x^2", 0, 2), ("x^1", 1, 0), ("x^0", 0, 0), ("x^3", 0, 0), ("x^2.5", 0, 0), ("x^1.5", 0, np.inf),
        ("(x^2)^1.5", 0, 0), ("abs(x)", 1, 0), ("abs(x)^2", 0, 2), ("max(x, -x)", 1, 0), ("min(2*x, x)", 2, 0),
        ("if x > 0 then x*log(x) else x^2 + x", 1, 2), ("if x > 0 and log(x) > 1 then 1/x else 3*x", 3, 0),
        ("max(sqrt(x), 1) + x", 1, 0), ("floor(sqrt(x)) + x^2", 0, 2),
    ],
)  # fmt: skip
def test_derivatives_that_exist_at_zero(expression, slope, curvature):
    functions = problem_of("x", expression).functions
    assert np.isfinite(all_values(functions, [0])[0])
    assert all_slopes(functions, [0]).item() == slope
    assert full_hessian(functions, [0]).item() == curvature
    assert functions.undefined(np.zeros(1)) is None


def test_a_zero_factor_gives_a_root_a_slope():
    assert all_slopes(problem_of("x", "x*sqrt(x) + x").functions, [0]).item() == 1


def test_a_variable_exponent_at_a_zero_base():
    assert all_slopes(problem_of("xy", "x^y").functions, [0, 2]).tolist() == [[0, 0]]


@pytest.mark.parametrize("expression", ["-sqrt(x^2)", "sqrt(x)^2", "sqrt(x)*sqrt(x)", "cos(sqrt(x))"])
def test_zero_times_infinity_is_not_called_flat(expression):
    assert np.isnan(all_slopes(problem_of("x", expression).functions, [0]).item())


def test_a_zero_multiplier_hides_infinite_curvature():
    functions = problem_of("x", "x^2", "x^1.5 <= 1", "sqrt(x) <= 1").functions
    assert full_hessian(functions, [0], [1, 0, 0]).item() == 2


def test_an_undefined_condition_leaves_no_value():
    assert np.isnan(all_values(problem_of("x", "if log(x) > 0 then 1 else 2").functions, [-1])[0])


def test_a_quotient_reaches_the_edge_of_a_domain_exactly():
    graph = Graph()
    quotient = graph.binary(Op.DIVIDE, graph.variable(0), graph.constant(49.0))
    functions = functions_of(graph, 1, graph.unary(Op.SQRT, graph.sum([quotient], constant=-1.0)))
    assert all_values(functions, [49])[0] == 0


@pytest.mark.parametrize(
    ("objective", "constraint", "x", "blame"),
    [
        ("x", "1 + exp(log(x - 1))", 0.5, (0, "log(-0.5) is undefined")),
        ("sin(2*sqrt(x))", "x^2", 0, (-1, "sqrt(0) has no slope")),
        ("sqrt(x)", "(x + 3)/x", 0, (0, "3 / 0 is undefined")),
        ("x^0.3", "x^2", -2, (-1, "(-2)^0.3 is undefined")),
        ("exp(x)^2", "x^2", 1000, (-1, "exp(1000) overflows")),
        ("x", "(if x > 0 then log(x) else asin(x))", -3, (0, "asin(-3) is undefined")),
        ("x", "(if x > 5 then sqrt(x - 5) else acos(x))", 1, (0, "acos(1) has no slope")),
    ],
)
def test_the_operation_to_blame(objective, constraint, x, blame):
    assert problem_of("x", objective, f"{constraint} <= 1").functions.undefined(np.array([x], float)) == blame
