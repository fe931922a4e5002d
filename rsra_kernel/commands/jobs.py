"""Notebooks as jobs: the parameters that one is given, and running several at a time."""

import re
import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent import futures
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from itertools import islice
from typing import Any, TypeVar

import nbformat

from rsra_kernel.model.request import Request
from rsra_kernel.notebook.kernels import OUTPUTS, Job, Report, perform, start_kernel
from rsra_kernel.notebook.parameters import Settings
from rsra_kernel.support.interval import Interval
from rsra_kernel.support.words import listing

QUEUED = 4
"""Jobs submitted for each local kernel, so that none waits while we deal with a report."""
Value = TypeVar("Value")


def arguments(case: str, run: Settings) -> dict[str, Any]:
    """The parameters of a run on the case that the notebook will find at `case`."""
    given = {"case": case, "eta": _level(run.eta), "epsilon": _level(run.epsilon)}
    given |= {"method": run.method, "solver": run.solver, "output_dir": OUTPUTS}
    return given | _overrides(run)


def parameters_of(notebook: bytes) -> set[str]:
    """The names that a notebook's parameters cell sets."""
    cells = nbformat.reads(notebook.decode(), 4).cells
    code = "\n".join(c.source for c in cells if "parameters" in c.metadata.get("tags", ()))
    return set(re.findall(r"^(\w+)\s*[:=]", code, re.MULTILINE))


def check_notebook(name: str, parameters: set[str], run: Settings) -> None:
    """Raise if a notebook cannot be told what `run` asks.

    One with no parameter for the reliability, the measure or the cut will do for the case's own.
    """
    if unheard := [key for key in _overrides(run) if key not in parameters]:
        raise ValueError(
            f"{name} has no parameter {listing(unheard)}, so it would ignore what you ask. "
            "For notebooks that can take it, use `rsra init` with a new folder."
        )


def _overrides(run: Settings) -> dict[str, Any]:
    """The parameters that older notebooks lack, where they differ from the case's own."""
    given: dict[str, Any] = {} if run.cut is None else {"cut": run.cut}
    if run.reliability != Request.of(run.case, reliability=run.case.reliability).reliability:
        given["reliability"] = _level(run.reliability)
    if run.measure != (run.case.measure or "chance"):
        given["measure"] = run.measure
    return given


def _level(level: Interval | None) -> Any:
    """To a notebook, None would mean the case's own."""
    return "none" if level is None else list(level)


class WrongSoftware(ValueError):
    """A machine's software differs from ours, so that none of its results could be trusted."""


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
            tick()
            self.watch()
            # On Windows, Ctrl-C cannot break a wait that has no end.
            for future in futures.wait(running, 1, futures.FIRST_COMPLETED).done:
                yield running.pop(future), _report(future)


def _report(future: "futures.Future[Report]") -> Report:
    if future.cancelled():
        raise ConnectionError("the scheduler went away, or cancelled the runs.")
    if isinstance(error := future.exception(), WrongSoftware):
        raise error
    if error is not None:
        return Report({}, f"{type(error).__name__}: {error}")
    return future.result()


@contextmanager
def threads(width: int) -> Iterator[tuple[futures.Executor, threading.Event]]:
    """Threads to drive kernels, and the signal that ends those kernels when the block is left."""
    stop, pool = threading.Event(), futures.ThreadPoolExecutor(width)
    try:
        yield pool, stop
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)


def result_of(future: "futures.Future[Value]") -> Value:
    """Wait for a future in short spells. On Windows, Ctrl-C cannot break a wait that has no end."""
    while not future.done():
        futures.wait([future], 1)
    return future.result()


@contextmanager
def local(width: int, on_cell: Callable[[], Any] = int) -> Iterator[Pool]:
    """`width` jobs at a time on this machine, each in a new kernel. None outlives the block."""
    with threads(width) as (pool, stop):
        yield Pool(lambda job: pool.submit(perform, job, stop, on_cell), QUEUED * width)


@contextmanager
def reusing(width: int, on_cell: Callable[[], Any], set_up: str) -> Iterator[Pool]:
    """As `local`, but each kernel runs the code `set_up` and then one job after another.

    That spares the imports. It suits only notebooks that leave their process as they found it.
    """
    own = threading.local()

    def work(job: Job) -> Report:
        if not hasattr(own, "kernel"):
            own.kernel = kernels.enter_context(start_kernel(stop))
            own.kernel.run(set_up, history=False)
        return own.kernel.perform(job, on_cell)

    with ExitStack() as kernels, threads(width) as (pool, stop):
        yield Pool(lambda job: pool.submit(work, job), QUEUED * width)
