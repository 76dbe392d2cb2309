"""Consoles, and users' text made safe to print on them."""

from __future__ import annotations

import json
import os
import sys
from collections.abc import Mapping
from functools import cache
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rich.console import Console

STATUS_STYLES = {"optimal": "bold green", "input_error": "bold red", "crashed": "bold red"}


def safe(text: object) -> str:
    """The text on one line, with control characters spelt out, so that it cannot steer the terminal."""
    line = str(text)
    if line.isprintable():
        return line
    return "".join(each if each.isprintable() else each.encode("unicode_escape").decode() for each in line)


def status_style(status: str) -> str:
    return STATUS_STYLES.get(status, "bold yellow")


def print_json(record: Mapping[str, Any]) -> None:
    """One line of strict JSON on standard output, flushed."""
    sys.stdout.write(json.dumps(record, allow_nan=False) + "\n")
    sys.stdout.flush()


@cache
def console(stderr: bool = False) -> Console:
    """A console that reads no markup in what it prints, and is plain in a pipe or with NO_COLOR."""
    from rich.console import Console  # late: --json runs print without it

    class PipeConsole(Console):
        def on_broken_pipe(self) -> None:
            raise BrokenPipeError  # rich would exit 1, which means "no optimum" here

    plain = bool(os.environ.get("NO_COLOR"))
    return PipeConsole(
        stderr=stderr, markup=False, emoji=False, highlight=False, color_system=None if plain else "auto"
    )


def draws_lines(screen: Console) -> bool:
    """Whether box-drawing characters will show. Python writes UTF-8 in the C locale too, so ask the locale."""
    names = (os.environ.get(name) for name in ("LC_ALL", "LC_CTYPE", "LANG"))
    return (
        screen.is_terminal and screen.encoding.startswith("utf") and next(filter(None, names), "") not in ("C", "POSIX")
    )
