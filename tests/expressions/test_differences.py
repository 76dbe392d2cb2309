import numpy as np
import pytest
from graph_support import all_slopes, as_matrix, problem_of
from numpy.testing import assert_allclose


def differenced(problem, central=True, typical=1.0):
    """The slopes at the start, and the number of points."""
    typical = np.full(problem.n, typical)
    *slopes, points = problem.functions.differences(problem.start, problem.lower, problem.upper, typical, central)
    return as_matrix(problem.functions, *slopes), points


@pytest.mark.parametrize("central", [True, False])
@pytest.mark.parametrize(("lower", "start", "upper"), [(1, 1, 2), (0, 1, 1), (1 - 1e-9, 1, 2), (1, 1, 1 + 1e-6)])
def test_no_point_lies_outside_the_bounds(lower, start, upper, central):
    cliff = f"exp(x) + (if x < {lower} or x > {upper} then 1e6*x)"
    problem = problem_of({"x": {"lower": lower, "start": start, "upper": upper}}, cliff)
    assert differenced(problem, central)[0].item() == pytest.approx(np.e, rel=1e-8 if central else 1e-6)


def test_a_variable_with_no_room_gets_slope_zero():
    assert differenced(problem_of({"x": {"lower": 1, "upper": 1, "start": 1}}, "exp(x)"))[0].item() == 0


@pytest.mark.parametrize("size", [1e-8, 1e8])
def test_steps_follow_the_variables_size(size):
    problem = problem_of({"x": size}, f"sin(x/{size})")
    assert differenced(problem, typical=size / 10)[0].item() == pytest.approx(np.cos(1) / size, rel=1e-9)


@pytest.mark.parametrize("central", [True, False])
@pytest.mark.parametrize("expression", ["x + (1 - x)^2.5 + x^2", "x + (x - 1)^2.5 + x^2"])
def test_the_other_side_is_used_where_one_is_undefined(expression, central):
    assert differenced(problem_of({"x": 1}, expression), central)[0].item() == pytest.approx(3, rel=1e-6)


@pytest.mark.parametrize("start", [1e-4, 1e-7, 1e-10])
def test_a_trace_amount_under_a_logarithm(start):
    problem = problem_of({"x": {"lower": 0, "start": start}}, "x*log(x)")
    assert differenced(problem)[0].item() == pytest.approx(np.log(start) + 1, rel=1e-5)


def test_large_terms_do_not_drown_small_ones():
    problem = problem_of({"x": 1, "y": 1}, "1e12 + 1e10*x^2 + 1e10*x + sin(y)")
    assert differenced(problem)[0][0, 1] == pytest.approx(np.cos(1), rel=1e-9)


def test_independent_variables_move_together():
    problem = problem_of(
        {"x {i in 1..500}": {"start": "sin(i)"}},
        "sum {i in 1..499} (x[i+1] - x[i]^2)^2",
        "sum {i in 1..500} exp(x[i]) <= 1",
    )
    slopes, points = differenced(problem)
    assert points == 4
    assert_allclose(slopes, all_slopes(problem.functions, problem.start), atol=1e-8)


def test_more_points_than_fit_in_one_pass():
    problem = problem_of({"x {i in 1..400}": {"start": "sin(i)"}}, "log(sum {i in 1..400} exp(x[i]))")
    slopes, points = differenced(problem)
    assert points == 800
    assert_allclose(slopes[0], np.exp(problem.start) / np.exp(problem.start).sum(), atol=1e-8)
