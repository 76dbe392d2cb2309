"""Models in the textbook's style, against the same linear programs written out for SciPy."""

import gzip
import shutil

import numpy as np
import pytest
from mod_support import SAMPLES, objective_at, read
from scipy.optimize import linprog
from support import run_nmsqp, strict_json


def solved(*arguments):
    run = run_nmsqp("solve", *arguments, "--json", cwd=SAMPLES)
    assert run.returncode == 0, run.stdout + run.stderr
    return strict_json(run.stdout)


def test_diet():
    content = np.array([[18, 6, 23, 3], [8, 5, 0, 4], [0, 1.1, 1.6, 0.1]])
    bounds = [(0, 6), (1, 8), (0, 4), (2, 9)]
    best = linprog([1.25, 0.5, 2.75, 1.5], content * [[-1], [-1], [1]], [-150, -70, 11], bounds=bounds)
    record = solved("diet.mod", "diet.dat")
    assert list(record["variables"]) == ["Serve[lentils]", "Serve[rye bread]", "Serve[herring]", "Serve[kale]"]
    assert list(record["variables"].values()) == pytest.approx(best.x, abs=1e-6)
    assert record["objective"] == pytest.approx(best.fun)
    assert record["constraints"]["Balance[protein]"]["dual"] == pytest.approx(-best.ineqlin.marginals[0])


def test_transport():
    # Columns: pine and birch on Alta-Oslo, Alta-Moss, Bodø-Oslo, Bodø-Moss and Bodø-Voss.
    mills = np.kron([[1, 1, 0, 0, 0], [0, 0, 1, 1, 1]], np.eye(2))
    yards = np.kron([[1, 0, 1, 0, 0], [0, 1, 0, 1, 0], [0, 0, 0, 0, 1]], np.eye(2))
    roads = np.kron(np.eye(5), [1, 1])
    limits, orders = [50, 20, 45, 35, 40, 40, 40, 30, 40], [30, 15, 25, 20, 20, 10]
    best = linprog([4, 5, 7, 6, 6, 9, 5, 4, 3, 2], np.vstack([mills, roads]), limits, yards, orders)
    record = solved("transport.mod", "transport.dat")
    assert record["objective"] == pytest.approx(best.fun)
    assert record["variables"]["Send[Bodø,Voss,birch]"] == pytest.approx(10)


@pytest.mark.parametrize(
    ("flags", "storage", "hours"),
    [
        ((), 0.5, [40, 20, 30, 35]),
        (("--set", "storage=3", "--set", "rush=summer", "--set", "hours[spring]=10"), 3, [10, 30, 30, 25]),
    ],
)
def test_seasons(flags, storage, hours):
    # Columns: Make, Keep and Sell, each for jugs in four seasons and then bowls.
    price, market = [9, 12, 10, 15, 4, 5, 7, 6], [12, 12, 12, 20, 5, 12, 12, 12]
    kiln = np.hstack([np.kron([2, 1], np.eye(4)), np.zeros((4, 16))])
    stock = np.hstack([np.eye(8), np.kron(np.eye(2), np.eye(4, k=-1) - np.eye(4)), -np.eye(8)])
    bounds = [(0, None)] * 16 + [(0, most) for most in market]
    best = linprog([0] * 8 + [storage] * 8 + [-p for p in price], kiln, hours, stock, [-3] + [0] * 7, bounds)
    assert solved("seasons.mod", *flags)["objective"] == pytest.approx(-best.fun)


def test_nodes_arcs_and_a_piecewise_cost():
    problem = read((SAMPLES / "pipes.mod").read_text())
    x = np.array([6.0, 3.0, 2.0])  # the main, and the two pipes
    assert objective_at(problem, x) == 4 * 1 + 2 * 5 + 3 * 1 + 2 * 2
    assert list(problem.functions.values(x)[1]) == [-3 + 9 - 6, 3 - 2, 2 - 9 + 6]


def test_a_script_of_commands():
    record = solved("script.mod")
    assert list(record["variables"].values()) == pytest.approx([0.5, 2**0.5, 2, 2.5])
    assert list(record["constraints"]) == ["cap[4]", "apart[1,2]", "apart[1,4]", "apart[2,3]", "apart[3,4]"]
    assert not (SAMPLES / "log.txt").exists()


def test_batch_pairs_a_model_with_its_data(tmp_path):
    shutil.copy(SAMPLES / "diet.dat", tmp_path)
    (tmp_path / "diet.mod.gz").write_bytes(gzip.compress((SAMPLES / "diet.mod").read_bytes()))
    run = run_nmsqp("batch", tmp_path, "--json", "--jobs", "1")
    assert strict_json(run.stdout)["objective"] == pytest.approx(13.5)


def test_check_reads_a_model_and_says_what_data_is_missing():
    assert run_nmsqp("check", "diet.mod", "diet.dat", cwd=SAMPLES).returncode == 0
    run = run_nmsqp("check", "diet.mod", cwd=SAMPLES)
    assert run.returncode == 2
    assert "diet.mod:" in run.stderr and "FOODS" in run.stderr
