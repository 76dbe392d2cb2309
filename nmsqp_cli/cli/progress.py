"""Progress on standard error, for work that turns out to be long. Quick work shows nothing."""

from __future__ import annotations

import time
from typing import TYPE_CHECKING

from nmsqp_cli.cli.terminal import console, draws_lines, print_line, safe

if TYPE_CHECKING:
    import rich.progress

QUIET_SECONDS = 1.0
SECONDS_PER_LOG_LINE = 5.0


class ProgressDisplay:
    """A bar that is wiped at the end, on a terminal; in a log, a line now and then."""

    def __init__(self) -> None:
        self._next_showing = time.monotonic() + QUIET_SECONDS
        self._bar: rich.progress.Progress | None = None

    def __enter__(self) -> ProgressDisplay:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._bar:
            self._bar.stop()

    def __call__(self, stage: str, fraction: float | None) -> None:
        if time.monotonic() < self._next_showing:
            return
        if console(stderr=True).is_interactive:
            self._bar = self._bar or _started_bar()
            task = self._bar.tasks[0]
            task.total = None if fraction is None else 1  # with no total the bar pulses; `update` cannot unset it
            self._bar.update(task.id, description=safe(stage), completed=min(fraction or 0, 0.99))
        else:
            print_line(stage if fraction is None else f"{stage}: {fraction:.0%}", stderr=True)
            self._next_showing = time.monotonic() + SECONDS_PER_LOG_LINE


def _started_bar() -> rich.progress.Progress:
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    screen = console(stderr=True)
    gauge = BarColumn() if draws_lines(screen) else TaskProgressColumn()
    columns = TextColumn("{task.description}", markup=False), gauge, TimeElapsedColumn()
    bar = Progress(*columns, console=screen, transient=True, redirect_stdout=False, redirect_stderr=False)
    bar.add_task("", total=1)
    bar.start()
    return bar
