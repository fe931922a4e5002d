"""Running several jobs at a time, and doing so on this machine's cores."""

from collections.abc import Callable, Iterator, Mapping
from concurrent import futures
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from threading import Event
from typing import Any

from rsra_kernel.notebook.kernels import Job, Report, perform


@dataclass(frozen=True)
class Pool:
    """Something that takes up to `width` jobs at a time."""

    submit: Callable[[Job], "futures.Future[Report]"]
    width: int
    watch: Callable[[], Any] = int
    """Called every second or so while jobs run. It raises if they never will end."""

    def reports(
        self, jobs: Mapping[str, Job], tick: Callable[[], Any] = int
    ) -> Iterator[tuple[str, Report]]:
        """Each job's key and report, exactly once, in the order they finish.

        `tick` is called every second or so, however long a job takes.
        """
        waiting = iter(jobs.items())
        running: dict[futures.Future[Report], str] = {}
        while True:
            for key, job in islice(waiting, self.width - len(running)):
                running[self.submit(job)] = key
            if not running:
                return
            self.watch()
            tick()
            # On Windows, Ctrl-C cannot break a wait that has no end.
            for future in futures.wait(running, 1, futures.FIRST_COMPLETED).done:
                yield running.pop(future), _report(future)


def _report(future: "futures.Future[Report]") -> Report:
    if future.cancelled():
        raise ConnectionError("the scheduler went away, or cancelled the runs.")
    if (error := future.exception()) is not None:
        return Report({}, f"{type(error).__name__}: {error}")
    return future.result()


@contextmanager
def threads(width: int) -> Iterator[tuple[futures.Executor, Event]]:
    """Threads to drive kernels, and the signal that ends those kernels when the block is left."""
    stop, pool = Event(), futures.ThreadPoolExecutor(width)
    try:
        yield pool, stop
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)


@contextmanager
def local(width: int, on_cell: Callable[[], Any] = int) -> Iterator[Pool]:
    """`width` kernels at a time on this machine. None outlives the block."""
    with threads(width) as (pool, stop):
        yield Pool(lambda job: pool.submit(perform, job, stop, on_cell), width)
