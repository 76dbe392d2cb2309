"""`nmsqp solve`, as scripts see it: the record and the exit status."""

import signal
import subprocess

import pytest
from support import NMSQP, PROBLEMS, environment, heed_ctrl_c, run_nmsqp, strict_json

from nmsqp_cli.cli.group import run_command

HS071 = PROBLEMS / "hs071.yaml"
PARABOLA = "params: {a: 3}\nvariables: {x: 0}\nminimize: (x - a)^2 + 1\n"

# Newton's method passes along the chain at about one link an iteration, so this takes thousands.
SLOW = """
params: {n: 5000}
variables:
  x {i in 1..n}: -1
minimize: sum {i in 1..n-1} (100*(x[i+1] - x[i]^2)^2 + (1 - x[i])^2)
options: {max_iter: 1000000}
"""


def solved(*args, **settings):
    run = run_nmsqp("solve", *args, "--json", **settings)
    return run.returncode, strict_json(run.stdout)


def test_the_record_of_hs071():
    run = run_nmsqp("solve", HS071, "--json")
    record = strict_json(run.stdout)
    assert (run.returncode, run.stderr, run.stdout.count("\n")) == (0, "", 1)
    assert (record["schema"], record["name"], record["status"], record["expected"]) == (1, "hs071", "optimal", True)
    assert record["objective"] == pytest.approx(17.0140173)
    assert list(record["variables"].values()) == pytest.approx([1, 4.7429996, 3.82115, 1.3794083])
    assert record["constraints"]["product"] == pytest.approx({"value": 25, "dual": 0.5522937}, rel=1e-5)
    assert record["bound_duals"] == pytest.approx({"x[1]": 1.0878712}, rel=1e-5)
    assert "history" not in record


def test_history_has_an_entry_per_iteration():
    _, record = solved(PROBLEMS / "maratos.yaml", "--preset", "paper", "--derivatives", "exact", "--history")
    assert [entry["step"] for entry in record["history"]] == pytest.approx([0.512, 1, 1, 1, 1])
    assert [entry["correction"] for entry in record["history"]] == ["used", "used", "none", "none", "none"]


def test_set_overrides_a_parameter_of_standard_input():
    status, record = solved("-", "--set", "a=10/4", input=PARABOLA)
    assert (status, record["variables"]) == (0, pytest.approx({"x": 2.5}))


def test_a_flag_beats_the_files_options(problem_file):
    path = problem_file(HS071.read_text() + "options: {max_iter: 1}\n")
    status, record = solved(path)
    assert (status, record["status"], record["iterations"]) == (1, "iteration_limit", 1)
    assert solved(path, "--max-iter", 2)[1]["iterations"] == 2


@pytest.mark.parametrize(
    ("text", "status", "exit_status"),
    [
        (PARABOLA + "expect: {objective: 2}", "optimal", 1),
        (PARABOLA + "subject_to: [x >= 1, x <= 0]", "infeasible", 1),
        (PARABOLA + "subject_to: [x >= 1, x <= 0]\nexpect: {status: infeasible}", "infeasible", 0),
        ("variables: {x: 0}\nminimize: log(-1 - x^2)", "evaluation_error", 1),
    ],
)
def test_exit_status(text, status, exit_status, problem_file):
    found, record = solved("-", input=text)
    assert (record["status"], found) == (status, exit_status)
    assert run_command(["solve", str(problem_file(text))]) == exit_status  # and without --json


@pytest.mark.parametrize(
    ("args", "cause"),
    [
        (["missing.yaml"], "missing.yaml: no such file"),
        ([HS071, "--alpha", "2"], "below 0.5"),
        ([HS071, "--set", "n"], "NAME=VALUE"),
        ([HS071, "--tolerance", "1"], "--tol"),
        ([HS071, "--scheduler", "tcp://127.0.0.1:1"], "--starts"),
    ],
)
def test_bad_usage_is_a_record_too(args, cause):
    status, record = solved(*args)
    assert (status, record["status"]) == (2, "input_error")
    assert cause in record["message"]


def streaming(path):
    """A solve that has begun to iterate."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    process = subprocess.Popen([NMSQP, "solve", path], text=True, env=environment(), preexec_fn=heed_ctrl_c, **pipes)
    assert any(line.startswith("   2") for line in iter(process.stdout.readline, ""))
    return process


def test_rows_stream_and_ctrl_c_gives_the_best_point(problem_file):
    with streaming(problem_file(SLOW)) as process:
        process.send_signal(signal.SIGINT)
        rest = process.stdout.read()
        assert (process.wait(), "Traceback" in process.stderr.read()) == (130, False)
    assert "interrupted" in rest and "x[5000]" in rest


def test_it_ends_quietly_when_the_reader_goes(problem_file):
    with streaming(problem_file(SLOW)) as process:
        process.stdout.close()
        assert process.wait(60) == 141
        assert "rror" not in process.stderr.read()
