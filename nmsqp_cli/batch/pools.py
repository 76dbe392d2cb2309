"""Where tasks run: what the runner asks of a pool, and the pool on this machine."""

from __future__ import annotations

import os
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Protocol

from nmsqp_cli.batch.supervisor import Supervisor
from nmsqp_cli.batch.tasks import Outcome, Task


class Pool(Protocol):
    def capacity(self) -> int:
        """How many tasks to have submitted at once, so that no worker waits for the next."""

    def submit(self, task: Task) -> Future[Outcome]: ...

    def outcome(self, task: Task, future: Future[Outcome]) -> Outcome | None:
        """What a finished future holds, or None if the task has to be submitted again."""

    def close(self) -> None:
        """Stops whatever is running, and leaves no process of this pool's behind. May be called again."""


class LocalPool:
    def __init__(self, jobs: int | None) -> None:
        self._jobs = jobs or _cores()
        self._closing = threading.Event()
        self._supervisors: dict[int, Supervisor] = {}
        self._threads = ThreadPoolExecutor(self._jobs)

    def capacity(self) -> int:
        return 4 * self._jobs

    def submit(self, task: Task) -> Future[Outcome]:
        return self._threads.submit(self._run, task)

    def outcome(self, task: Task, future: Future[Outcome]) -> Outcome:
        return future.result()

    def close(self) -> None:
        self._closing.set()
        self._threads.shutdown(cancel_futures=True)
        for supervisor in self._supervisors.values():
            supervisor.close()

    def _run(self, task: Task) -> Outcome:
        supervisor = self._supervisors.setdefault(threading.get_ident(), Supervisor())
        return supervisor.run(task, self._closing.is_set)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
