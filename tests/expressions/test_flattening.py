import math

import numpy as np
import pytest
from graph_support import all_slopes, all_values, full_hessian, functions_of

from nmsqp_cli.expressions.graph import Graph, Op


@pytest.mark.parametrize("shared", [False, True])
def test_the_objectives_constant_is_split_out_however_it_is_nested(shared):
    graph = Graph()
    square = graph.binary(Op.POWER, graph.variable(0), graph.constant(2.0))
    inner = graph.sum([graph.constant(1e10), square])
    scaled = graph.binary(Op.MULTIPLY, graph.binary(Op.POWER, graph.constant(10.0), graph.constant(8.0)), inner)
    objective = graph.sum([graph.binary(Op.DIVIDE, scaled, graph.constant(-2.0))], [-1.0])
    functions = functions_of(graph, 1, objective, [inner, scaled] if shared else [])
    assert functions.objective_constant == 5e17
    assert functions.values(np.array([1e-6]))[0] == pytest.approx(5e-5, rel=1e-14)


def test_a_shared_linear_part_leaves_its_rows_linear():
    graph = Graph()
    total = graph.sum([graph.variable(0), graph.variable(1)], [2.0, 3.0], 1.0)
    rows = [graph.sum([total, total]), graph.unary(Op.EXP, total), total]
    functions = functions_of(graph, 2, total, rows)
    assert not functions.nonlinear_objective and functions.nonlinear_rows.tolist() == [False, True, False]
    assert all_values(functions, [1, -1]).tolist() == [0, 0, 1, 0]


def test_what_no_row_uses_is_not_evaluated():
    graph = Graph()
    x = graph.variable(0)
    graph.unary(Op.EXP, graph.unary(Op.LOG, x))
    functions = functions_of(graph, 1, graph.sum([x, graph.unary(Op.SQRT, x)], [1.0, 0.0]))
    assert not len(functions.tape.ops) and all_values(functions, [-1]).tolist() == [-1]


def test_an_undefined_constant_is_blamed():
    graph = Graph()
    objective = graph.binary(Op.MULTIPLY, graph.unary(Op.LOG, graph.constant(-1.0)), graph.variable(0))
    assert functions_of(graph, 1, objective).undefined(np.ones(1)) == (-1, "log(-1) is undefined")


def test_no_objective_and_no_variables():
    graph = Graph()
    functions = functions_of(graph, 0, None, [graph.constant(3.0)])
    assert all_values(functions, []).tolist() == [0, 3]
    assert all_slopes(functions, []).shape == (2, 0) and full_hessian(functions, [], [1, 1]).shape == (0, 0)
    assert functions.differences(*[np.zeros(0)] * 4, True)[2] == 0


def test_a_piecewise_linear_term_is_zero_at_zero():
    graph = Graph()
    functions = functions_of(graph, 1, graph.piecewise([-1.0, 2.0], [-3.0, 1.0, 5.0], graph.variable(0)))
    assert [all_values(functions, [x])[0] for x in (-2, -1, 0, 2, 3)] == [2, -1, 0, 2, 7]


def test_a_written_out_sum_of_100_000_terms():
    graph, n = Graph(), 100_000
    total = graph.constant(0.0)
    for j in range(n):
        total = graph.sum([total, graph.unary(Op.EXP, graph.variable(j))])
    functions, x = functions_of(graph, n, total), np.linspace(0, 1, n)
    assert functions.values(x)[0] == pytest.approx(math.fsum(np.exp(x)), rel=1e-14)
    assert np.array_equal(functions.hessian(x, 1.0, np.zeros(0)), np.exp(x))


def test_running_totals_in_the_objective_do_not_square_the_work():
    graph, n = Graph(), 50_000
    totals = [graph.variable(0)]
    for j in range(1, n):
        totals.append(graph.sum([totals[-1], graph.variable(j)]))
    assert np.array_equal(all_slopes(functions_of(graph, n, graph.sum(totals)), np.zeros(n))[0], np.arange(n, 0, -1))


def test_a_recursion_deeper_than_the_stack():
    graph, value, slope = Graph(), 0.5, 1.0
    node = graph.variable(0)
    for _ in range(2000):
        node, value, slope = graph.unary(Op.SIN, node), math.sin(value), math.cos(value) * slope
    functions = functions_of(graph, 1, node)
    assert (all_values(functions, [0.5]).item(), all_slopes(functions, [0.5]).item()) == pytest.approx((value, slope))


def test_a_hessian_too_dense_for_memory_is_refused():
    graph, n = Graph(), 100_000
    functions = functions_of(graph, n, graph.unary(Op.EXP, graph.sum([graph.variable(j) for j in range(n)])))
    with pytest.raises(MemoryError, match="too dense"):
        _ = functions.hessian_pattern


@pytest.mark.parametrize(
    ("op", "a", "b"), [(Op.MULTIPLY, 1e200, 1e200), (Op.DIVIDE, 1.0, 0.0), (Op.POWER, 2.0, np.inf)]
)
def test_constants_that_overflow_are_not_lost(op, a, b):
    graph = Graph()
    objective = graph.sum([graph.binary(op, graph.constant(a), graph.constant(b)), graph.variable(0)])
    assert functions_of(graph, 1, objective).values(np.ones(1))[0] == np.inf
