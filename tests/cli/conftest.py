import fcntl
import os
import pty
import struct
import subprocess
import termios
from contextlib import suppress

import pytest
from support import NMSQP, ROOT, environment


@pytest.fixture
def on_terminal():
    """Runs the command on a terminal of 80 columns, and returns the bytes that reach the screen."""

    def run(*args, **env):
        screen, device = pty.openpty()
        fcntl.ioctl(device, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
        settings = environment(**{"TERM": "xterm-256color", "LC_ALL": "C.UTF-8"} | env)
        shown = b""
        with subprocess.Popen(
            [NMSQP, *map(str, args)], stdin=device, stdout=device, stderr=device, env=settings, cwd=ROOT
        ):
            os.close(device)
            with suppress(OSError):  # how Linux says that the other end has closed
                while chunk := os.read(screen, 65536):
                    shown += chunk
        os.close(screen)
        return shown.replace(b"\r\n", b"\n")

    return run


@pytest.fixture
def problem_file(tmp_path):
    def write(text, name="problem.yaml"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write
