import numpy as np
import pytest
from graph_support import all_values, problem_of
from numpy.testing import assert_allclose

from nmsqp_cli.solver.driver import solve
from nmsqp_cli.solver.options import resolve_options

POSITIVE = {"x": 1, "y": {"lower": 1, "start": 2}}
NONNEGATIVE = {"x": 1, "y": {"lower": 0, "start": 2}}


def optimum(problem):
    result = solve(problem, resolve_options({"derivatives": "exact"}))
    assert result.status == "optimal", result.message
    return result


def pinned_at(problem, x):
    """The pinned problem near x, and the arguments that describe its optimum."""
    pinned = problem.kinks.pinned(problem, np.array(x, float) + 1e-7, 1e-5)
    result = optimum(pinned.problem)
    assert_allclose(result.x, x, atol=1e-6)
    return pinned, (result.x, result.constraint_duals)


@pytest.mark.parametrize("objective", ["x^2 + y", "sqrt(x) + y^0.3", "sqrt(1 + x^2 + y^2)"])
def test_a_smooth_problem_has_no_kinks(objective):
    assert problem_of("xy", objective).kinks is None


@pytest.mark.parametrize(
    ("variables", "objective", "added"),
    [
        ("xy", "2*abs(x) + max(x, y) - min(x, y)", (3, 6)),
        ("xy", "exp(abs(x) - 1) + log(1 + abs(y))", (2, 4)),
        ("xy", "(abs(x) + abs(y))^2", (2, 4)),
        ("xy", "max {i in 1..5} abs(x*i - y)", (1, 10)),
        ("xy", "max(x, 0) + y^2", (1, 1)),
        ("xy", "-1/(1 + abs(x)) + y^2", (1, 2)),
        (POSITIVE, "y*abs(x) + abs(x - 1)/y", (2, 4)),
        (POSITIVE, "x^2 - abs(y)", (0, 0)),
    ],
)
def test_rewritten_kinks_start_feasible_at_the_same_objective(variables, objective, added):
    problem = problem_of({"x": 0.3, "y": -0.8} if variables == "xy" else variables, objective)
    smooth = problem.kinks.smoothed(problem)
    assert (smooth.n - problem.n, smooth.m - problem.m) == added and smooth.kinks is None
    values = all_values(smooth.functions, smooth.start)
    assert values[0] == pytest.approx(all_values(problem.functions, problem.start)[0])
    assert (values[1:] >= -1e-15).all()


@pytest.mark.parametrize(
    ("variables", "objective", "constraints"),
    [
        ("xy", "-abs(x) + min(x, y)", []),
        ("xy", "abs(x)^3 + max(y, 0)^2", []),
        ("xy", "(abs(x) - 1)^2 + sin(abs(y))", []),
        ("xy", "x", ["abs(x) + abs(y) = 1"]),
        ("xy", "x", ["abs(x) >= 1", "min(x, y) <= 0"]),
        ("xy", "sqrt(max(x, y))", []),
        ("xy", "if x > 0 then abs(log(x)) else y", []),
        ("xy", "min(abs(x), 3) + y", []),
        (NONNEGATIVE, "y*abs(x) - y", []),
    ],
)
def test_kinks_whose_sign_forbids_it_are_not_rewritten(variables, objective, constraints):
    problem = problem_of(variables, objective, *constraints)
    assert problem.kinks.smoothed(problem) is None


@pytest.mark.parametrize(
    ("objective", "constraints", "sense", "x"),
    [
        ("sum {i in 1..5} abs(x - i^2) + abs(y - x)", [], "minimize", [9, 9]),
        ("max {i in 0..4} abs(x + y*i/4 - (i/4)^2)", [], "minimize", [-0.125, 1]),
        ("min(x, 2*y, 6 - x - y)", [], "maximize", [2.4, 1.2]),
        ("(x - 3)^2 + (y - 1)^2", ["abs(x) + abs(y) <= 1"], "minimize", [1, 0]),
        ("x + y", ["min(x, y + 1) >= 2"], "minimize", [2, 1]),
    ],
)
def test_smoothed_problems_have_the_optimum(objective, constraints, sense, x):
    problem = problem_of("xy", objective, *constraints, sense=sense)
    assert_allclose(optimum(problem.kinks.smoothed(problem)).x[:2], x, atol=1e-6)


NORM = "sqrt(x^2 + y^2)"
PULL = "(x - 3)^2/2 + (y - 4)^2/2"  # its slope at the origin has length 5


@pytest.mark.parametrize(
    ("objective", "constraints", "x", "optimal"),
    [
        (f"5.01*{NORM} + {PULL}", [], [0, 0], True),
        (f"4.99*{NORM} + {PULL}", [], [0, 0], False),
        (f"(26*x*x + 26*y^2)^0.5 + {PULL}", [], [0, 0], True),
        (f"1e-8*(4.9*{NORM} + {PULL})", [], [0, 0], False),
        (f"0.1*{NORM} + 5*(x^2 + y^2)^0.5 + {PULL}", [], [0, 0], True),
        (f"0.1*{NORM} + 4.8*(x^2 + y^2)^0.5 + {PULL}", [], [0, 0], False),
        (f"5.6*(abs(x)^3 + abs(y)^3)^(1/3) + {PULL}", [], [0, 0], True),
        (f"5.5*(abs(x)^3 + abs(y)^3)^(1/3) + {PULL}", [], [0, 0], False),
        (f"sqrt(abs(x)) + {PULL}", [], [0, 4], True),
        (f"sqrt(max(x, 0)) + {PULL}", [], [0, 4], True),
        (f"sqrt(max(-x, 0)) + {PULL}", [], [0, 4], False),
        ("x^2 + y^2 - abs(x)", [], [0, 0], False),
        ("(x - 3)^2 + (y - 1)^2", ["abs(x) + abs(y) = 1"], [1, 0], True),
        ("(x - 3)^2 + (y - 2.5)^2", ["abs(x) + abs(y) = 1"], [1, 0], False),
        ("max(x, y, -x - y) + x^2", [], [0, 0], True),
        ("max(x, y, -x - y) - 1.5*x", [], [0, 0], False),
        ("-min(x, y) + (x + y - 1)^2 + 0.4*(x - y)", [], [0.625, 0.625], True),
        ("-min(x, y) + (x + y - 1)^2 + 0.6*(x - y)", [], [0.625, 0.625], False),
    ],
)
@pytest.mark.parametrize("sense", ["minimize", "maximize"])
def test_a_pinned_point_is_certified_only_if_it_is_optimal(objective, constraints, x, optimal, sense):
    sign = 1 if sense == "minimize" else -1
    problem = problem_of("xy", f"{sign}*({objective})", *constraints, sense=sense)
    pinned, answer = pinned_at(problem, x)
    assert pinned.certifies(*answer) == optimal
    if not optimal:
        before, after = (all_values(problem.functions, at) for at in (answer[0], pinned.escape(*answer)))
        assert sign * after[0] < sign * before[0]


@pytest.mark.parametrize(("weight", "optimal"), [(3.1, True), (2.9, False)])
def test_a_norm_pinned_on_bounds(weight, optimal):
    problem = problem_of({"x": {"lower": 0}, "y": {"upper": 0}}, f"{weight}*{NORM} + {PULL}")
    pinned, answer = pinned_at(problem, [0, 0])
    assert pinned.certifies(*answer) == optimal


@pytest.mark.parametrize(
    ("objective", "constraints", "x"),
    [
        (f"{NORM} + abs(x)", [], [0.1, 0]),
        ("max(x, y, 5) + (x - 1)^2", [], [1, 1]),
        ("x + y", ["abs(x) + y <= 5"], [0, 0]),
        ("abs(x)^2 + y", [], [0, 0]),
        ("if y > 1 then abs(x) else x", [], [0, 0]),
    ],
)
def test_kinks_that_are_far_or_do_not_matter_are_not_pinned(objective, constraints, x):
    problem = problem_of("xy", objective, *constraints)
    assert problem.kinks.pinned(problem, np.array(x, float), 1e-5) is None


def test_a_norm_through_a_shared_sum_and_at_its_very_kink():
    problem = problem_of("xy", f"6*sqrt(d) + d + {PULL}", "d <= 4", define={"d": "x^2 + y^2"})
    pinned = problem.kinks.pinned(problem, np.zeros(2), 1e-5)
    result = optimum(pinned.problem)
    assert pinned.problem.m == 3 and pinned.certifies(result.x, result.constraint_duals)


def test_a_kink_on_a_bound_counts_with_its_inner_slope():
    problem = problem_of({"x": {"upper": 0}, "y": 0}, f"{NORM} - 2*abs(x) + x^2")
    pinned, answer = pinned_at(problem, [0, 0])
    assert not pinned.certifies(*answer) and pinned.escape(*answer)[0] < 0


def test_a_concave_kink_with_a_flat_argument_is_not_certified():
    problem = problem_of("xy", "x^2 + y^2 - 5*abs(x*y)")
    pinned = problem.kinks.pinned(problem, np.zeros(2), 1e-9)
    assert not pinned.certifies(np.zeros(2), np.zeros(1))
