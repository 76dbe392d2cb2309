"""--plot."""

import os

import numpy as np
import pytest
from matplotlib.figure import Figure
from support import PROBLEMS, run_nmsqp, strict_json

import nmsqp_cli
from nmsqp_cli.cli.plots.run import draw_run, plot_run
from nmsqp_cli.cli.plots.sweep import draw_sweep, plot_sweep

HS071 = PROBLEMS / "hs071.yaml"


def observed(path, **options):
    run = []
    return nmsqp_cli.solve(path, observe=run.append, **options), run


def test_the_command_writes_a_png(tmp_path):
    assert run_nmsqp("solve", PROBLEMS / "maratos.yaml", "--plot", tmp_path / "run.PNG").returncode == 0
    assert (tmp_path / "run.PNG").read_bytes().startswith(b"\x89PNG")


def test_a_multistart_draws_its_best_run_from_the_start(tmp_path):
    flags = "--starts", 2, "--json", "--history", "--plot", tmp_path / "run.svg"
    record = strict_json(run_nmsqp("solve", PROBLEMS / "maratos.yaml", *flags).stdout)
    assert [each["iteration"] for each in record["history"]] == list(range(1, record["iterations"] + 1))
    picture = (tmp_path / "run.svg").read_text()
    assert "maratos: optimal" in picture and "start</text>" in picture


def test_the_papers_example_is_drawn_as_it_ran():
    figure = Figure()
    draw_run(figure, *observed(PROBLEMS / "maratos.yaml", preset="paper", derivatives="exact"))
    axes = {each.get_title(): each for each in figure.axes}
    lengths, corrected = axes["step length t"].lines
    assert lengths.get_ydata() == pytest.approx([0.512, 1, 1, 1, 1])
    assert list(corrected.get_xdata()) == [1, 2]
    plane = axes["contours, constraints and path"]
    assert plane.lines[0].get_xydata()[[0, -1]] == pytest.approx(np.array([[0.8, 0.6], [1, 0]]), abs=1e-6)
    circle = np.vstack([path.vertices for path in plane.collections[-1].get_paths()])
    assert np.hypot(*circle.T) == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize(
    "model",
    [
        "variables: {x: 0, y: 0}\nminimize: x^2 + y^2",  # no iteration at all
        "variables: {x: 0, y: 0}\nminimize: log(-1 - x^2 - y^2)",
        "variables: {x: 0, y: 0}\nminimize: x - y",
        "variables: {x: {lower: 1, upper: 1}, y: 3}\nsubject_to: [x*y = 2]",
        "name: $\\frac$\nvariables: {x: {lower: 0, start: 4}, y: 1}\nminimize: y^2 + x - sqrt(x)",
    ],
)
def test_awkward_runs_are_drawn(model, problem_file, tmp_path, capsys):
    assert plot_run(str(tmp_path / "run.svg"), *observed(problem_file(model))), capsys.readouterr().err


def test_a_sweep_is_sorted_and_breaks_at_a_failure(tmp_path):
    figure = Figure()
    draw_sweep(figure, "n", {"a": [(3, 9.0, True), (1, 1.0, True), (2, -5.0, False)]})
    line, failures = figure.axes[0].lines
    np.testing.assert_equal(line.get_xydata(), [[1, 1], [2, np.nan], [3, 9]])
    assert list(failures.get_xdata()) == [2]
    assert plot_sweep(str(tmp_path / "kinds.svg"), "kind", {"a": [("steel", 2.0, True), ("wood", None, False)]})
    assert "steel" in (tmp_path / "kinds.svg").read_text()


@pytest.mark.parametrize(("name", "cause"), [("run.gif", ".png"), ("absent/run.png", "no folder")])
def test_a_bad_name_is_refused_before_solving(name, cause, tmp_path):
    run = run_nmsqp("solve", HS071, "--plot", tmp_path / name)
    assert (run.returncode, run.stdout) == (2, "") and cause in run.stderr


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_failed_plot_loses_no_result(tmp_path):
    (tmp_path / "run.png").symlink_to("/dev/full")
    run = run_nmsqp("solve", HS071, "--json", "--plot", tmp_path / "run.png")
    assert (run.returncode, strict_json(run.stdout)["status"]) == (2, "optimal")
    assert "could not write the plot" in run.stderr
