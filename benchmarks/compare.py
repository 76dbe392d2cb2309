"""Run nmsqp beside SciPy's SLSQP and Ipopt, verify every answer, and write a table and performance profiles."""

from __future__ import annotations

import os

os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")  # before numpy loads

from functools import partial
from importlib.util import find_spec
from pathlib import Path

import click
import contenders
import report
from runs import Run, read, run_problem

from nmsqp_cli.formats.files import split_name
from nmsqp_cli.formats.loading import is_problem_file
from nmsqp_cli.language.errors import InputError

ROOT = Path(__file__).resolve().parent.parent


@click.command(help=f"{__doc__} PATHS are problem files or folders; the default is the shipped problems.")
@click.argument("paths", nargs=-1, type=click.Path(exists=True, path_type=Path))
@click.option("--time-limit", default=20.0, show_default=True, help="Seconds for one solver on one problem.")
@click.option("--every", default=1, type=click.IntRange(1), help="Take every Nth problem.")
@click.option("--variants/--no-variants", default=True, help="Also run nmsqp with parts of the method switched off.")
@click.option("--out", default=ROOT / "benchmarks/out", type=click.Path(path_type=Path), help="Folder to write to.")
def main(paths: tuple[Path, ...], time_limit: float, every: int, variants: bool, out: Path) -> None:
    files = _problem_files(paths or (ROOT / "problems",))[::every]
    solvers = _solvers(files, variants)
    _warm_up(solvers)
    out.mkdir(parents=True, exist_ok=True)
    runs: list[Run] = []
    for number, path in enumerate(files, 1):
        try:
            latest = run_problem(path, solvers, time_limit)
        except InputError as error:
            click.echo(f"left out: {error}", err=True)
            continue
        runs += latest
        report.write_csv(runs, out / "runs.csv")
        solved = sum(run.solved for run in latest)
        click.echo(f"{number}/{len(files)} {path.name}: solved by {solved} of {len(latest)}", err=True)
    if not runs:
        raise click.UsageError("there is no readable problem file there")
    title = f"{len(runs) // len(solvers)} problems, {time_limit:g} s for each."
    summary = f"{title}\n\n{report.table(runs)}\n{report.LEGEND}"
    (out / "table.md").write_text(summary, encoding="utf-8")
    report.draw_profiles(runs, out / "profile.png")
    click.echo(f"{summary}\nWrote table.md, runs.csv and profile.png to {out}")


def _problem_files(paths: tuple[Path, ...]) -> list[Path]:
    return [
        file
        for path in paths
        for file in (sorted(filter(is_problem_file, path.rglob("*"))) if path.is_dir() else [path])
    ]


def _solvers(files: list[Path], variants: bool) -> dict[str, contenders.Solver]:
    solvers: dict[str, contenders.Solver] = {"nmsqp": contenders.nmsqp, "SLSQP": contenders.slsqp}
    if find_spec("ipyopt"):
        solvers["Ipopt"] = contenders.ipopt
    else:
        click.echo('Ipopt is left out, because ipyopt is missing: pip install ".[bench]"', err=True)
    if any(split_name(file)[1] not in (".nl", ".mod") for file in files):  # where the default is differences
        solvers["nmsqp --derivatives exact"] = partial(contenders.nmsqp, derivatives="exact")
    return solvers | contenders.variants() if variants else solvers


def _warm_up(solvers: dict[str, contenders.Solver]) -> None:
    """Let the late imports happen here, and not in each timed child."""
    for solver in solvers.values():
        solver(read(ROOT / "problems/hs071.yaml"))


if __name__ == "__main__":
    main()
