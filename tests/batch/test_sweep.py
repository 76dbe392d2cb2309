"""`batch --sweep`."""

import tracemalloc
from concurrent.futures import Future
from itertools import product

import pytest
from batch.helpers import NEAREST, records, write
from support import run_nmsqp

from nmsqp_cli.batch.errors import BatchError
from nmsqp_cli.batch.plan import Plan
from nmsqp_cli.batch.runner import run_tasks
from nmsqp_cli.batch.sources import Source
from nmsqp_cli.batch.summary import Summary
from nmsqp_cli.batch.sweep import Grid
from nmsqp_cli.formats.records import failure_record


def test_a_grid_solves_each_combination_once(tmp_path):
    write(tmp_path, {"p.yaml": NEAREST})
    run = run_nmsqp("batch", "p.yaml", "--sweep", "a=-1,2.5", "--sweep", "b=0:1:3", "--json", cwd=tmp_path)
    found = {(each["params"]["a"], each["params"]["b"]): each["objective"] for each in records(run.stdout)}
    assert len(run.stdout.splitlines()) == 6
    assert found == pytest.approx({(a, b): (a - b) ** 2 / 2 for a, b in product([-1, 2.5], [0, 0.5, 1])})


def test_the_table_and_the_plot_set_the_objective_against_the_parameter(tmp_path):
    arguments = "--sweep", "a=2,3,2*2", "--set", "b=1", "--plot", tmp_path / "sweep.svg"
    run = run_nmsqp("batch", "-", *arguments, input=NEAREST)
    rows = [line.split()[:3] for line in run.stdout.strip().splitlines()[:4]]
    assert rows == [
        ["a", "status", "objective"],
        ["2", "optimal", "0.5"],
        ["3", "optimal", "2"],
        ["2*2", "optimal", "4.5"],
    ]
    assert "objective" in (tmp_path / "sweep.svg").read_text()
    assert run.returncode == 0


def test_a_misspelt_parameter_is_explained_once():
    run = run_nmsqp("batch", "-", "--sweep", "c=1:9:9", input=NEAREST)
    assert run.returncode == 1
    assert run.stdout.count("--sweep c: the model has no param 'c'") == 1


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("a=0:1:11", [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1]),
        ("a = 30 : 10 : 3", [30, 20, 10]),
        ("a=0:1:4", [0, 1 / 3, 2 / 3, 1]),
        ("a=5:5:3", [5]),
        ("a=1e3, -.5, 1000.0", [1000, -0.5]),
        ("a=steel,min(1, 2),[1,2],'x,y:z',007", ["steel", "min(1, 2)", "[1,2]", "'x,y:z'", "007"]),
    ],
)
def test_values(text, values):
    grid = Grid([text])
    found = [grid.point(number)["a"] for number in range(grid.size)]
    assert [(each, type(each)) for each in found] == [(each, type(each)) for each in values]


@pytest.mark.parametrize(
    "text",
    ["a", "a=", "=1", "a=1,,2", "a=1:2", "a=1:2:0", "a=1:2:1", "a=1:2:2.5", "a=x:2:3", "a=1..5", "a=0:1:3,7"]
    + ["a=0:1e999:3", "a=0:1:1e12", "a=1:1.0000000000000001:9", "b=1,2"],
)
def test_malformed_sweeps_are_refused(text):
    with pytest.raises(BatchError):
        Grid([text], {"b": "1"})


def test_a_point_leads_back_to_its_number():
    grid = Grid(["a=-1:1e-3:37", "b=u,2,v"], {"c": "3"})
    assert [grid.number(grid.point(number)) for number in range(grid.size)] == list(range(111))
    assert grid.number({"a": 0.123, "b": "u", "c": 3}) is None
    assert grid.number({"a": -1, "b": "u"}) is None


class InstantPool:
    def capacity(self):
        return 8

    def submit(self, task):
        future = Future()
        future.set_result(failure_record(task.path, "stalled", str(task.params), 0))
        return future

    def outcome(self, task, future):
        return future.result()

    def close(self):
        pass


def test_memory_does_not_grow_with_the_number_of_tasks(tmp_path):
    source = Source(str(write(tmp_path, {"p.yaml": NEAREST}) / "p.yaml"))

    def peak_bytes(count):
        tracemalloc.start()
        plan, summary = Plan([source], Grid([f"a=0:1:{count}"]), {}, history=False), Summary(count)
        run_tasks(plan.tasks(), InstantPool(), lambda task, record: summary.add(task.number, record))
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert summary.count == count
        return peak

    assert peak_bytes(5000) < peak_bytes(500) + 20_000  # under 5 bytes a task


@pytest.mark.parametrize(("finished", "shown"), [(7, range(7)), (1000, [*range(0, 1000, 32), 501])])
def test_a_long_table_keeps_evenly_spaced_rows_and_the_failures(finished, shown):
    summary = Summary(100_000)
    for number in range(finished):
        summary.add(number, failure_record(str(number), "stalled" if number == 501 else "optimal", "", 0))
    assert [int(row.file) for row in summary.rows()] == sorted(shown)
