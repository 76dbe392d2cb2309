"""`--output` and `--resume`."""

import csv
import os
import resource
import shutil
import subprocess
from contextlib import closing
from pathlib import Path

import pytest
from batch.helpers import INFEASIBLE, NEAREST, VALLEY, by_name, records, running, wait_until, with_faults, write
from support import NMSQP, run_nmsqp

from nmsqp_cli.batch.errors import BatchError
from nmsqp_cli.batch.output import OutputFile
from nmsqp_cli.batch.plan import Plan
from nmsqp_cli.batch.resume import Resumption
from nmsqp_cli.batch.sources import find_sources
from nmsqp_cli.batch.sweep import Grid

STORED = Path(__file__).parent / "stored"
STORED_SWEEP = "a=-1,0.5,pi"
both_formats = pytest.mark.parametrize("output", ["out.jsonl", "out.csv"])


def held(path):
    if path.suffix == ".jsonl":
        return [record | record.get("params", {}) for record in records(path.read_text())]
    with path.open(newline="", encoding="utf-8") as stream:
        return list(csv.DictReader(stream))


def resume(path, sweep=STORED_SWEEP, problem="line.yaml", flags=None):
    plan = Plan(find_sources([problem]), Grid([sweep]), flags or {}, history=False)
    with closing(OutputFile(str(path), plan.grid.names, resume=True)) as output:
        return Resumption(output, plan, lambda number, record: None)


@pytest.fixture(params=sorted(path.name for path in STORED.glob("v*")))
def stored(request, tmp_path, monkeypatch):
    """A copy of a file as some release wrote it. These are never regenerated: add one for each new version."""
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path / request.param


def test_files_of_every_release_are_resumed(stored):
    before = stored.read_bytes()
    run = run_nmsqp("batch", "line.yaml", "--sweep", STORED_SWEEP + ",4", "--output", stored, "--resume", cwd=".")
    assert stored.read_bytes().startswith(before)
    assert [float(row["objective"]) for row in held(stored)] == pytest.approx([0.5, 0.125, 4.9348022, 8])
    assert "4 optimal" in run.stdout


def test_a_file_torn_anywhere_keeps_exactly_its_whole_lines(stored):
    whole = stored.read_bytes()
    ends = [at + 1 for at, byte in enumerate(whole) if byte == ord("\n")]
    for size in {*range(0, len(whole), 13), 1, *ends, *(end - 1 for end in ends)}:
        stored.write_bytes(whole[:size])
        kept = len(resume(stored).done)
        assert kept == len(held(stored)) == sum(end <= size for end in ends[-3:])
        assert whole.startswith(stored.read_bytes())


def test_records_of_other_tasks_and_options_are_left_alone(stored):
    before = stored.read_bytes()
    resumption = resume(stored, "a=0.5,9", flags={"tol": 1e-3})
    assert (len(resumption.done), resumption.under_other_flags, resumption.of_other_batches) == (1, 1, 2)
    assert stored.read_bytes() == before


@pytest.mark.parametrize(
    ("damage", "complaint"),
    [
        (lambda whole: whole.replace(b"v1:", b"v99:"), "a later nmsqp"),
        (lambda whole: whole + b"[1]\n" + whole, "damaged"),
        (lambda whole: b"my only copy", "damaged"),
        (lambda whole: b'{"schema": 1, "mine": true}', "damaged"),
        (lambda whole: b"a,b\n1,2\n", "damaged|columns"),
    ],
)
def test_a_file_that_cannot_be_understood_is_not_touched(stored, damage, complaint):
    stored.write_bytes(before := damage(stored.read_bytes()))
    with pytest.raises(BatchError, match=complaint):
        resume(stored)
    assert stored.read_bytes() == before


def test_two_batches_cannot_share_an_output(stored):
    with closing(OutputFile(str(stored), ["a"], resume=True)), pytest.raises(BatchError, match="another batch"):
        resume(stored)


def test_an_existing_output_is_never_overwritten(tmp_path):
    write(tmp_path, {"p.yaml": NEAREST, "out.csv": "precious"})
    run = run_nmsqp("batch", "p.yaml", "--output", "out.csv", cwd=tmp_path)
    assert (run.returncode, (tmp_path / "out.csv").read_text()) == (2, "precious")
    assert "--resume" in run.stderr


@both_formats
def test_after_kill_9_resuming_gives_each_task_once(tmp_path, output):
    write(tmp_path, {"a.yaml": NEAREST, "gated.yaml": VALLEY + "params: {a: 0}"})
    command = "batch", ".", "--sweep", "a=1:10:10", "--output", output, "--resume", "--json"
    path = tmp_path / output
    with running(*command, cwd=tmp_path, env=with_faults(tmp_path)) as batch:
        wait_until(lambda: path.exists() and path.read_text().count("\n") >= 5)
        batch.kill()
    os.truncate(path, path.stat().st_size - 9)
    kept = path.read_text().count("\n") - (output == "out.csv")
    run = run_nmsqp(*command, cwd=tmp_path)
    assert len(records(run.stdout)) == 20 - kept
    tasks = sorted((row["name"], int(row["a"])) for row in held(path))
    assert tasks == [(name, a) for name in ("a", "gated") for a in range(1, 11)]


@both_formats
def test_only_a_changed_problem_is_solved_again(tmp_path, output):
    model = "param a; var x; minimize f: x^2 + a;"
    write(tmp_path, {"f/same.yaml": INFEASIBLE, "f/edited.yaml": NEAREST, "f/m.mod": model, "f/m.dat": "param a := 1;"})
    run_nmsqp("batch", "f", "--output", output, cwd=tmp_path)
    write(
        tmp_path,
        {"f/same.yaml": INFEASIBLE, "f/edited.yaml": NEAREST.replace("a: 2", "a: 4"), "f/m.dat": "param a := 5;"},
    )
    run = run_nmsqp("batch", tmp_path / "f", "--output", tmp_path / output, "--resume", "--json")
    assert by_name(run.stdout).keys() == {"edited", "m"}
    rows = sorted(held(tmp_path / output), key=lambda row: row["name"])
    assert [row["name"] for row in rows] == ["edited", "m", "same"]
    assert [float(row["objective"]) for row in rows[:2]] == pytest.approx([8, 5])
    assert run.returncode == 1  # the infeasible one still counts


@both_formats
def test_a_full_disk_is_a_clear_error_and_can_be_resumed_from(tmp_path, output):
    write(tmp_path, {"p.yaml": NEAREST})
    command = ["batch", "p.yaml", "--sweep", "a=1:20:20", "--output", output, "--resume"]
    run = subprocess.run(
        [NMSQP, *command],
        cwd=tmp_path,
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000)),
        capture_output=True,
        text=True,
    )
    assert run.returncode == 2
    assert f"cannot write {output}" in run.stderr
    assert 0 < len(held(tmp_path / output)) < 20
    run_nmsqp(*command, cwd=tmp_path)
    assert sorted(int(row["a"]) for row in held(tmp_path / output)) == list(range(1, 21))


def test_csv_text_is_never_a_formula_and_numbers_stay_numbers(tmp_path):
    names = ["=SUM(A1)", "+1", "-x", "@cmd"]
    problem = "params: {status: 1}\nvariables: {x: 0}\nminimize: x^2 + status\n"
    write(tmp_path, {f"{name}.yaml": problem for name in [*names, "two\nlines"]})
    files = [path.name for path in tmp_path.iterdir()]
    command = "batch", "--sweep", "status=-2,-2*2", "--output", "out.csv", "--resume", "--json", "--", *files
    run_nmsqp(*command, cwd=tmp_path)
    rows = held(tmp_path / "out.csv")
    assert {row["name"] for row in rows} == {*(f"'{name}" for name in names), "two\\nlines"}
    assert not any(row["file"].startswith(tuple("=+-@")) for row in rows)
    assert {(row["params.status"], round(float(row["objective"]))) for row in rows} == {("-2", -2), ("'-2*2", -4)}
    assert run_nmsqp(*command, cwd=tmp_path).stdout == ""
