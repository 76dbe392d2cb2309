"""The one loop under batches, sweeps and multistart: keep a pool fed, and hand on outcomes as they arrive."""

from __future__ import annotations

import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from contextlib import closing, contextmanager
from itertools import islice
from queue import Empty, Queue

from nmsqp_cli.batch.pools import LocalPool, Pool
from nmsqp_cli.batch.supervisor import POLL_SECONDS
from nmsqp_cli.batch.tasks import Outcome, Task


def open_pool(jobs: int | None, scheduler: str | None, note: Callable[[str], None]) -> Pool:
    """`note` is told of anything that keeps the user waiting."""
    if scheduler is None:
        return LocalPool(jobs)
    from nmsqp_cli.batch.cluster import ClusterPool

    return ClusterPool(scheduler, note)


def run_tasks(tasks: Iterable[Task], pool: Pool, deliver: Callable[[Task, Outcome], None]) -> bool:
    """Draws on `tasks` only as the pool has room, and closes the pool. Returns False if Ctrl-C ended the run.

    What had finished by then is still delivered. So, from a local pool, are the best points of the running tasks, as
    `interrupted` records.
    """
    waiting = iter(tasks)
    submitted: dict[Future[Outcome], Task] = {}
    # Not SimpleQueue: its timed `get` can wait for ever if a signal arrives just as the time runs out.
    finished: Queue[Future[Outcome]] = Queue()

    def submit(task: Task) -> None:
        future = pool.submit(task)
        submitted[future] = task
        future.add_done_callback(finished.put)

    with _deferred_interrupt() as interrupted:
        with closing(pool):
            while not interrupted.is_set():
                for task in islice(waiting, max(0, pool.capacity() - len(submitted))):
                    submit(task)
                if not submitted:
                    return True
                try:
                    future = finished.get(timeout=POLL_SECONDS)
                except Empty:
                    continue
                task = submitted.pop(future)
                if (outcome := pool.outcome(task, future)) is None:
                    submit(task)
                else:
                    deliver(task, outcome)
        for future, task in submitted.items():
            if future.done() and not future.cancelled() and not future.exception():
                deliver(task, future.result())
    return False


@contextmanager
def _deferred_interrupt() -> Iterator[threading.Event]:
    """The first Ctrl-C only sets the event, so that no record is half written. A second raises as usual."""
    interrupted = threading.Event()
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield interrupted
        return

    def defer(*_: object) -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        interrupted.set()

    signal.signal(signal.SIGINT, defer)
    try:
        yield interrupted
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
