"""Solve the shipped optimal-control problem at growing sizes, one command each: status, time and peak memory."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import sysconfig
import time
from pathlib import Path
from typing import NamedTuple

import click

PROBLEM = Path(__file__).resolve().parent.parent / "problems/optimal_control.yaml"
NMSQP = Path(sysconfig.get_path("scripts"), "nmsqp")


class Measurement(NamedTuple):
    output: str
    exit_status: int
    seconds: float
    peak_bytes: int


def measure_command(*command: object) -> Measurement:
    began = time.perf_counter()
    with subprocess.Popen([str(word) for word in command], stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout is not None
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Measurement(output, os.waitstatus_to_exitcode(status), time.perf_counter() - began, peak)


@click.command(help=f"{__doc__} SIZES are numbers of variables; the default is 10000 100000.")
@click.argument("sizes", nargs=-1, type=click.IntRange(5))
@click.option("--time-limit", default=600.0, show_default=True, help="Seconds for each size.")
def main(sizes: tuple[int, ...], time_limit: float) -> None:
    click.echo(
        f"{'variables':>9}  {'status':16}{'objective':>11}{'iterations':>11}{'seconds':>9}{'ratio':>7}{'peak MB':>9}"
    )
    first_seconds = 0.0
    for size in sizes or (10_000, 100_000):
        steps = size // 3  # the problem has 3n + 2 variables
        run = measure_command(NMSQP, "solve", PROBLEM, "--set", f"n={steps}", "--time-limit", time_limit, "--json")
        record = json.loads(run.output) if run.output else {}
        if record.get("objective") is None:
            raise click.ClickException(f"exit status {run.exit_status} at {size:,} variables, with no answer")
        first_seconds = first_seconds or run.seconds
        click.echo(
            f"{len(record['variables']):9,}  {record['status']:16}{record['objective']:11.7f}{record['iterations']:11}"
            f"{run.seconds:9.2f}{run.seconds / first_seconds:7.1f}{run.peak_bytes / 1e6:9.0f}"
        )


if __name__ == "__main__":
    main()
