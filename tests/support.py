"""What many tests share: the project's folders, and running the real command."""

import json
import os
import signal
import subprocess
import sysconfig
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PROBLEMS = ROOT / "problems"
SCRIPTS = Path(sysconfig.get_path("scripts"))
NMSQP = str(SCRIPTS / "nmsqp")

_DISPLAY_SETTINGS = ("NO_COLOR", "FORCE_COLOR", "TTY_COMPATIBLE", "COLUMNS", "LINES")


def environment(**changes):
    """This process's environment, with `nmsqp` on the path and without the developer's display settings."""
    inherited = {name: value for name, value in os.environ.items() if name not in _DISPLAY_SETTINGS}
    return inherited | {"PATH": f"{SCRIPTS}{os.pathsep}{os.environ.get('PATH', '')}"} | changes


def heed_ctrl_c():
    """A `preexec_fn`: in a shell's background job SIGINT is ignored, and children would inherit that."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def run_nmsqp(*args, input=None, env=None, cwd=None, timeout=120):
    """Runs the installed command, in the project's root unless told otherwise. `env` adds to the environment."""
    run = subprocess.run(
        [NMSQP, *map(str, args)],
        input=input.encode() if isinstance(input, str) else input or b"",
        env=environment(**env or {}),
        cwd=cwd or ROOT,
        capture_output=True,
        timeout=timeout,
    )
    run.stdout, run.stderr = run.stdout.decode(), run.stderr.decode()
    assert "Traceback (most recent call last)" not in run.stderr, run.stderr
    return run


def strict_json(text):
    """Parses JSON, refusing the NaN and Infinity that Python would let through."""

    def refuse(constant):
        raise ValueError(f"{constant} is not JSON")

    return json.loads(text, parse_constant=refuse)
