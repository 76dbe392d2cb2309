"""Problems with known answers, and the real command running in the background."""

import subprocess
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
from support import NMSQP, environment, heed_ctrl_c, strict_json

# The point of the line x + y = a that is nearest to (0, b): the objective is (a - b)^2 / 2.
NEAREST = """\
params: {a: 2, b: 0}
variables: {x: 3, y: -1}
minimize: x^2 + (y - b)^2
subject_to:
  line: x + y = a
"""
VALLEY = """\
variables: {x: -1.2, y: 1}
minimize: 100*(y - x^2)^2 + (1 - x)^2
"""
INFEASIBLE = """\
variables: {x: 0}
minimize: x
subject_to: [x >= 2, x <= 1]
"""


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    return folder


def records(text):
    return [strict_json(line) for line in text.splitlines()]


def by_name(text):
    found = records(text)
    named = {record["name"]: record for record in found}
    assert len(named) == len(found)
    return named


def with_faults(folder):
    """Environment variables under which workers misbehave: see faults/sitecustomize.py."""
    return {"PYTHONPATH": str(Path(__file__).parent / "faults"), "FAULT_FOLDER": str(folder)}


def struck_workers(folder):
    return [int(path.name.removeprefix("struck-")) for path in folder.glob("struck-*")]


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return value


def gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def children(process):
    return [child.pid for child in psutil.Process(process.pid).children(recursive=True)]


@contextmanager
def running(*args, cwd, env=None, **streams):
    with subprocess.Popen(
        [NMSQP, *map(str, args)],
        cwd=cwd,
        env=environment(**env or {}),
        text=True,
        preexec_fn=heed_ctrl_c,
        **{"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams,
    ) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                process.kill()
