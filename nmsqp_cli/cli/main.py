"""The entry point: sets the process up, runs a command, and turns whatever escapes into an exit status."""

from __future__ import annotations

import io
import os
import sys
from typing import NoReturn

from nmsqp_cli.cli import exits

_THREAD_SETTINGS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def main() -> NoReturn:
    _use_one_thread()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    from nmsqp_cli.cli.group import nmsqp

    nmsqp(prog_name="nmsqp")
    sys.exit(exits.SUCCESS)


def _use_one_thread() -> None:
    """numpy and cvxopt each start a pool of BLAS threads when imported, and the two only get in each other's way."""
    if not any(name in os.environ for name in _THREAD_SETTINGS):
        os.environ.update(dict.fromkeys(_THREAD_SETTINGS, "1"))
