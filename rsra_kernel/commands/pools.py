"""Where jobs run: on this machine's cores, or on a Dask cluster."""

import logging
from collections.abc import Callable, Iterator, Mapping
from concurrent import futures
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from threading import Event
from typing import Any

from rsra_kernel.commands.console import count, tell
from rsra_kernel.notebook.kernels import Job, Report, perform

CLUSTER_QUEUE = 256
"""Jobs handed to a scheduler at one time. Each carries a copy of its case."""


@dataclass(frozen=True)
class Pool:
    """Something that takes up to `width` jobs at a time."""

    submit: Callable[[Job], "futures.Future[Report]"]
    width: int

    def reports(self, jobs: Mapping[str, Job]) -> Iterator[tuple[str, Report]]:
        """Each job's key and report, exactly once, in the order they finish."""
        waiting = iter(jobs.items())
        running: dict[futures.Future[Report], str] = {}
        while True:
            for key, job in islice(waiting, self.width - len(running)):
                running[self.submit(job)] = key
            if not running:
                return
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


@contextmanager
def cluster(address: str, width: int | None = None) -> Iterator[Pool]:
    """The workers of a Dask scheduler, which hands a lost worker's jobs to the others."""
    try:
        from distributed import Client
    except ImportError:
        raise ValueError(
            "--scheduler needs Dask, which is the optional extra `cluster`. Install it with: "
            "pip install distributed"
        ) from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # It logs what it also raises.
    try:
        client = Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ValueError(
            f"--scheduler: no Dask scheduler answers at {address} ({error}). "
            "An address looks like tcp://host:8786."
        ) from None
    with client:
        if workers := client.nthreads():
            tell(f"The scheduler has {count(len(workers), 'worker')}.")
        else:
            tell("The scheduler has no workers yet. The runs will start when one joins.")
        executor = client.get_executor(pure=False)
        yield Pool(lambda job: executor.submit(perform, job), width or CLUSTER_QUEUE)
