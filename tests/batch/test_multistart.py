"""`solve --starts`."""

import signal

import numpy as np
import pytest
from batch.helpers import INFEASIBLE, VALLEY, gone, running, struck_workers, wait_until, with_faults, write
from support import run_nmsqp, strict_json
from yaml_support import read

from nmsqp_cli.batch.sampling import sampled_starts

# Minima at the outer roots of 4x^3 - 4x + 0.3. The given start leads to the worse one.
TWO_WELLS = "variables: {x: {start: 0.9, lower: -2, upper: 2}}\nminimize: (x^2 - 1)^2 + 0.3*x\n"
BETTER, _, WORSE = sorted(np.roots([4, 0, -4, 0.3]).real)


def multistart(problem, *flags):
    return strict_json(run_nmsqp("solve", "-", "--json", "--starts", *flags, input=problem).stdout)


def test_the_best_optimum_is_found_and_the_seed_alone_decides_the_answer():
    one, three = (multistart(TWO_WELLS, 12, "--seed", 5, "--jobs", jobs) for jobs in (1, 3))
    assert one | {"seconds": 0} == three | {"seconds": 0}
    assert one["variables"]["x"] == pytest.approx(BETTER)
    assert [each["variables"]["x"] for each in one["optima"]] == pytest.approx([BETTER, WORSE])
    assert sum(each["count"] for each in one["optima"]) == one["statuses"]["optimal"] == 12
    assert one["evaluations"]["objective"] >= one["iterations"] + 2 * 11


def test_the_first_start_is_the_given_one():
    assert multistart(TWO_WELLS, 1)["variables"]["x"] == pytest.approx(WORSE)


def test_equally_good_optima_are_told_apart_and_shown():
    himmelblau = "variables: {x: 0, y: 0}\nmaximize: -(x^2 + y - 11)^2 - (x + y^2 - 7)^2"
    shown = run_nmsqp("solve", "-", "--starts", 40, input=himmelblau).stdout
    assert "4 distinct optima from 40 starts" in shown
    assert all(x in shown for x in ("3.58443", "-2.80512", "-3.77931"))


def test_a_maximum_is_the_highest():
    record = multistart(TWO_WELLS.replace("minimize: ", "maximize: -").replace("+ 0.3", "- 0.3"), 8)
    assert record["variables"]["x"] == pytest.approx(BETTER)
    assert record["optima"][0]["objective"] > record["optima"][1]["objective"]


@pytest.mark.parametrize("objective", ["(x - 1)^4 + y^2", "(x + y - 1)^2"])
def test_a_flat_minimum_is_one_optimum(objective):
    record = multistart(f"variables: {{x: 0, y: 0}}\nminimize: {objective}", 10)
    assert [each["count"] for each in record["optima"]] == [10]


def test_with_no_optimum_the_best_point_is_given():
    record = multistart(INFEASIBLE, 3)
    assert (record["status"], record["optima"], record["statuses"]) == ("infeasible", [], {"infeasible": 3})


def test_ctrl_c_gives_the_best_point_so_far(tmp_path):
    write(tmp_path, {"spin.yaml": VALLEY})
    with running("solve", "spin.yaml", "--starts", 5, "--json", cwd=tmp_path, env=with_faults(tmp_path)) as solve:
        workers = wait_until(lambda: struck_workers(tmp_path))
        solve.send_signal(signal.SIGINT)
        record = strict_json(solve.communicate(timeout=60)[0])
    x, y = record["variables"].values()
    assert (solve.returncode, record["status"]) == (130, "interrupted")
    assert record["objective"] == pytest.approx(100 * (y - x**2) ** 2 + (1 - x) ** 2)
    assert all(map(gone, workers))


def test_the_reason_for_crashed_runs_is_given(tmp_path):
    write(tmp_path, {"fussy.yaml": TWO_WELLS})
    run = run_nmsqp("solve", "fussy.yaml", "--starts", 5, "--json", cwd=tmp_path, env=with_faults(tmp_path))
    record = strict_json(run.stdout)
    assert record["statuses"] == {"optimal": 3, "crashed": 2}
    assert sum("ZeroDivisionError" in note for note in record["notes"]) == 1


def test_starts_cover_every_slice_of_every_range():
    text = b"""
variables:
  boxed: {lower: -1, upper: 3}
  free: 500
  positive: {lower: 0, upper: 1e20}
  fixed: {lower: 2, upper: 2}
minimize: boxed + free + positive + fixed
"""
    problem = read(text)
    starts = np.array(list(sampled_starts(problem, 20, seed=1)))
    for column, span in zip(starts.T, [(-1, 3), (-4500, 5500), (0, 10)], strict=False):
        assert np.histogram(column, bins=20, range=span)[0].tolist() == [1] * 20
    assert (starts[:, 3] == 2).all()
    assert not np.array_equal(starts, list(sampled_starts(problem, 20, seed=2)))


def test_many_mirror_images_share_a_row():
    corners = "variables:\n  x {i in 1..8}: {lower: -1, upper: 1, start: 0.5}\nmaximize: sum {i in 1..8} x[i]^2"
    objective, optima, reached = run_nmsqp("solve", "-", "--starts", 24, input=corners).stdout.splitlines()[-1].split()
    assert (objective, reached) == ("8", "24")
    assert int(optima) > 15


def test_a_feasible_point_better_than_every_optimum_is_pointed_out():
    record = multistart("variables: {x: 1}\nminimize: x^3 - 3*x", 6)
    assert record["objective"] == pytest.approx(-2)
    assert record["statuses"].keys() == {"optimal", "unbounded"}
    assert any("unbounded" in note for note in record["notes"])
