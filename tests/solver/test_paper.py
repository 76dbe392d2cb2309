"""Section 4 of the paper, and its Theorem 3.8 in practice."""

import pytest
from support import PROBLEMS, run_nmsqp, strict_json

import nmsqp_cli


def as_in_the_paper(name, **options):
    return nmsqp_cli.solve(nmsqp_cli.load(PROBLEMS / f"{name}.yaml"), preset="paper", derivatives="exact", **options)


def test_example_4_1_to_every_printed_digit():
    flags = "--preset", "paper", "--derivatives", "exact", "--json", "--history"
    record = strict_json(run_nmsqp("solve", "problems/maratos.yaml", *flags).stdout)
    assert (record["iterations"], record["evaluations"]["objective"], record["corrections"]) == (5, 11, 2)
    assert f"{record['variables']['x1']:.6f} {record['variables']['x2']:.6e}" == "1.000000 1.550916e-07"
    assert [row["step"] for row in record["history"]] == pytest.approx([0.512, 1, 1, 1, 1])
    assert [row["correction"] for row in record["history"]] == ["used", "used", "none", "none", "none"]


def test_example_4_1_needs_the_merit_function_to_rise_once():
    assert [row.merit_rose for row in as_in_the_paper("maratos").history] == [False, False, True, False, False]


@pytest.mark.parametrize("memory, iterations, evaluations", [(4, 22, 244), (1, 34, 444)])
def test_example_4_1_without_the_cure_shows_the_maratos_effect(memory, iterations, evaluations):
    result = as_in_the_paper("maratos", correction=False, memory=memory)
    assert (result.iterations, result.evaluations.objective, result.corrections) == (iterations, evaluations, 0)


@pytest.mark.parametrize("name, iterations", [("yuan_near", 5), ("yuan_far", 14)])
def test_example_4_2(name, iterations):
    result = as_in_the_paper(name)
    assert result.iterations == iterations
    assert result.x == pytest.approx([0, 0], abs=3e-7)


@pytest.mark.parametrize("preset", ["paper", "default"])
@pytest.mark.parametrize("name", ["maratos", "yuan_far", "hs006", "hs014", "hs039", "hs043", "hs065", "hs071", "hs100"])
def test_the_last_steps_are_full_and_compute_no_correction(name, preset):
    result = nmsqp_cli.solve(nmsqp_cli.load(PROBLEMS / f"{name}.yaml"), preset=preset, derivatives="exact")
    assert result.status == "optimal"
    assert [(row.step, row.correction) for row in result.history[-2:]] == [(1, "none")] * 2


def test_w_is_the_largest_of_the_last_four_merit_values():
    rows = []
    as_in_the_paper("yuan_far", observe=rows.append)
    merits = [row.merit for row in rows]
    assert [row.reference for row in rows[1:]] == [max(merits[max(k - 4, 0) : k]) for k in range(1, len(rows))]


def test_the_paper_preset_gives_every_qp_to_cvxopt(monkeypatch):
    from cvxopt import solvers

    calls, qp = [], solvers.qp
    monkeypatch.setattr(solvers, "qp", lambda *args, **named: calls.append(1) or qp(*args, **named))
    result = as_in_the_paper("hs071")
    assert len(calls) == result.iterations + 1 + result.corrections
    assert solvers.options == {}
