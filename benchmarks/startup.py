"""Times the whole command on hs071 against a script that solves it with SciPy's SLSQP."""

from __future__ import annotations

import compileall
import os
import resource
import subprocess
import sys
import sysconfig
import time
from pathlib import Path
from statistics import median

import nmsqp_cli

ROUNDS = 21
NMSQP = str(Path(sysconfig.get_path("scripts"), "nmsqp"))
HS071 = str(Path(__file__).resolve().parent.parent / "problems" / "hs071.yaml")

SLSQP = """
from scipy.optimize import minimize
result = minimize(
    lambda x: x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2], [1, 5, 5, 1], method="SLSQP", bounds=[(1, 5)] * 4,
    constraints=[{"type": "ineq", "fun": lambda x: x.prod() - 25}, {"type": "eq", "fun": lambda x: x @ x - 40}],
)
assert result.success
print(result)
"""

COMMANDS = {
    "SciPy's SLSQP script": [sys.executable, "-c", SLSQP],
    "importing our dependencies": [sys.executable, "-c", "import numpy, cvxopt, click, yaml, rich.console"],
    "nmsqp solve, in colour": ["env", "FORCE_COLOR=1", NMSQP, "solve", HS071],
    "nmsqp solve, into a pipe": [NMSQP, "solve", HS071],
    "nmsqp solve --json": [NMSQP, "solve", HS071, "--json"],
    "nmsqp -v": [NMSQP, "-v"],
}


def timed(command: list[str]) -> tuple[float, float]:
    """Wall and processor seconds. Every command gets one BLAS thread, which nmsqp would choose anyway."""
    before, began = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"})
    wall, after = time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN)
    return wall, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main() -> None:
    compileall.compile_dir(Path(nmsqp_cli.__file__).parent, quiet=1)  # as pip does, and did for SciPy
    rounds = [[timed(command) for command in COMMANDS.values()] for _ in range(ROUNDS)]
    medians = [[median(clock) for clock in zip(*runs, strict=True)] for runs in zip(*rounds, strict=True)]
    print(f"{f'median of {ROUNDS}, taken in turn':28} {'wall':>8} {'ratio':>6} {'CPU':>8} {'ratio':>6}")
    for name, (wall, cpu) in zip(COMMANDS, medians, strict=True):
        print(f"{name:28} {wall:6.3f} s {wall / medians[0][0]:6.2f} {cpu:6.3f} s {cpu / medians[0][1]:6.2f}")


if __name__ == "__main__":
    main()
