"""On seeded random problems, many of them ill-posed, `optimal` must mean what it says and nothing may raise."""

import os
import random

import numpy as np
import pytest
from scipy.optimize import minimize
from yaml_support import read

import nmsqp_cli

TERMS = ["{a}", "{a}^2", "{a}*{b}", "{a}^3", "({a} - {b})^2", "exp({a}/2)", "sin({a})", "log({a} + 3)", "sqrt({a} + 2)"]


def random_problem(seed):
    draw = random.Random(seed)
    names = [f"x{j}" for j in range(draw.randint(1, 5))]

    def expression():
        terms = [
            draw.choice(TERMS).format(a=draw.choice(names), b=draw.choice(names)) for _ in range(draw.randint(1, 4))
        ]
        return " + ".join(f"{draw.choice([-2, -1, 1, 1, 3])}*{term}" for term in terms)

    bounds = ["lower: -1, upper: 2", "lower: 0, upper: 3", "lower: -1.5, upper: 1", "lower: 0, upper: 1e3"]
    lines = ["variables:", *(f"  {x}: {{{draw.choice(bounds)}, start: {draw.choice([0, 0, 1])}}}" for x in names)]
    rows = [f"  - {expression()} {draw.choice(['<=', '>=', '<=', '='])} {draw.randint(0, 2)}" for _ in range(seed % 4)]
    return "\n".join([*lines, f"minimize: {expression()}", *["subject_to:"] * bool(rows), *rows])


def lowest_nearby(problem, x):
    """What SciPy's SLSQP finds from random points in a small box around x."""
    values, lowest = problem.functions.values, np.inf
    low, high = np.maximum(problem.lower, x - 0.01), np.minimum(problem.upper, x + 0.01)

    def room(point):
        rows = values(point)[1]
        return np.minimum(np.r_[rows - problem.constraint_lower, problem.constraint_upper - rows, 1], 1e3)

    for start in np.random.default_rng(0).uniform(low, high, (3, len(x))):
        constraints = {"type": "ineq", "fun": room}
        found = minimize(lambda p: values(p)[0], start, bounds=np.c_[low, high], constraints=constraints, tol=1e-12)
        if room(found.x).min() > -1e-13:
            lowest = min(lowest, found.fun)
    return lowest + problem.functions.objective_constant


@pytest.mark.filterwarnings("ignore::RuntimeWarning:scipy")
@pytest.mark.parametrize("seed", range(int(os.environ.get("NMSQP_RANDOM_PROBLEMS", 40))))
def test_an_optimum_is_feasible_and_has_nothing_lower_beside_it(seed):
    problem = read(random_problem(seed))
    result = nmsqp_cli.solve(problem, derivatives=["auto", "exact"][seed // 4 % 2], max_iter=400)
    assert (problem.lower <= result.x).all() and (result.x <= problem.upper).all()
    if result.status == "optimal":
        assert result.violation <= 2e-6
        assert lowest_nearby(problem, result.x) >= result.objective - 1e-5 * max(1, abs(result.objective))
