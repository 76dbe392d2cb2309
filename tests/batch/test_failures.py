"""Overruns, crashes and signals: each costs one record at most, and leaves no process behind."""

import os
import signal

import pytest
from batch.helpers import (
    NEAREST,
    VALLEY,
    by_name,
    children,
    gone,
    records,
    running,
    struck_workers,
    wait_until,
    with_faults,
    write,
)
from support import run_nmsqp

ONE_SECOND = "options: {time_limit: 1}\n"


@pytest.fixture(scope="module")
def troubled(tmp_path_factory):
    """The records of one batch in which everything goes wrong. The limits are the files' own."""
    files = {f"{name}.yaml": VALLEY for name in ("bug", "noisy", "segfault", "z")}
    folder = write(tmp_path_factory.mktemp("troubled"), files)
    write(folder, {"native.yaml": VALLEY + ONE_SECOND, "spin.yaml": VALLEY + ONE_SECOND})
    run = run_nmsqp("batch", folder, "--json", "--jobs", 2, env=with_faults(folder))
    assert run.returncode == 1
    assert all(map(gone, struck_workers(folder)))
    return by_name(run.stdout)


def valley(record):
    x, y = record["variables"].values()
    return 100 * (y - x**2) ** 2 + (1 - x) ** 2


def test_the_rest_go_on(troubled):
    assert troubled["z"]["status"] == troubled["noisy"]["status"] == "optimal"
    assert all(record.keys() == troubled["z"].keys() for record in troubled.values())


def test_a_dead_worker_is_a_record(troubled):
    assert troubled["segfault"]["status"] == "crashed"
    assert "SIGSEGV" in troubled["segfault"]["message"]


def test_an_unforeseen_exception_is_a_record(troubled):
    assert troubled["bug"]["status"] == "crashed"
    assert "ZeroDivisionError" in troubled["bug"]["message"]


@pytest.mark.parametrize(("name", "killed"), [("native", True), ("spin", False)])
def test_an_overrun_keeps_the_best_point(troubled, name, killed):
    record = troubled[name]
    assert record["status"] == "time_limit"
    assert ("killed" in record["message"]) == killed
    assert record["objective"] == pytest.approx(valley(record))
    assert record["objective"] < 24.2  # the start's


def test_a_file_that_is_never_read_to_its_end_overruns_too(tmp_path):
    os.mkfifo(tmp_path / "a.yaml")
    write(tmp_path, {"b.yaml": NEAREST})
    run = run_nmsqp("batch", ".", "--json", "--jobs", 1, "--time-limit", 1, "--output", "out.jsonl", cwd=tmp_path)
    assert [(each["name"], each["status"]) for each in records(run.stdout)] == [("a", "time_limit"), ("b", "optimal")]


def test_ctrl_c_keeps_what_has_finished(tmp_path):
    write(tmp_path, {"a.yaml": NEAREST, "native.yaml": VALLEY, "z.yaml": NEAREST})
    with running("batch", ".", "--jobs", 1, "--output", "out.jsonl", cwd=tmp_path, env=with_faults(tmp_path)) as batch:
        (worker,) = wait_until(lambda: struck_workers(tmp_path))
        batch.send_signal(signal.SIGINT)
        shown, complaints = batch.communicate(timeout=60)
    assert batch.returncode == 130
    assert gone(worker)
    assert "1 of 3 problems" in shown
    assert "--resume" in complaints
    assert list(by_name((tmp_path / "out.jsonl").read_text())) == ["a"]


@pytest.mark.parametrize("name", ["native", "spin"])
def test_workers_die_with_a_killed_parent(tmp_path, name):
    write(tmp_path, {f"{name}.yaml": VALLEY})
    with running("batch", ".", cwd=tmp_path, env=with_faults(tmp_path)) as batch:
        (worker,) = wait_until(lambda: struck_workers(tmp_path))
        batch.kill()
        wait_until(lambda: gone(worker), seconds=10)


def test_each_record_is_flushed_as_it_ends_and_a_closed_pipe_ends_the_batch_quietly(tmp_path):
    write(tmp_path, {"a.yaml": NEAREST, "gated.yaml": VALLEY, "native.yaml": VALLEY})
    with running("batch", ".", "--json", "--jobs", 2, cwd=tmp_path, env=with_faults(tmp_path)) as batch:
        assert records(batch.stdout.readline())[0]["name"] == "a"
        workers = children(batch)
        batch.stdout.close()
        (tmp_path / "gate").touch()
        assert batch.wait(timeout=60) == 141
        assert "Error" not in batch.stderr.read()
    assert workers
    assert all(map(gone, workers))
