"""Time a piece of work in a process of its own, so that its peak memory is its own too."""

import multiprocessing
import os
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil


@dataclass(frozen=True)
class Timing:
    """`answer` is None if patience ran out, and `seconds` is then a lower limit."""

    seconds: float
    megabytes: float = float("nan")
    answer: Any = None

    def __str__(self) -> str:
        if self.answer is None:
            return f"over {self.seconds:.0f} s"
        return f"{self.seconds:.3g} s, {self.megabytes:.0f} MB"


def measure(work: Callable[[], Any], repeats: int = 1, patience: float | None = None) -> Timing:
    """The least CPU time of `repeats` runs. The work is stopped after `patience` CPU seconds."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    (process := context.Process(target=_child, args=(work, repeats, theirs))).start()
    theirs.close()
    ours.recv()
    try:
        child = psutil.Process(process.pid)
        start = _cpu_seconds(child)
        while not ours.poll(0.5):
            if patience is not None and _cpu_seconds(child) - start > patience:
                return Timing(patience)
        timing = ours.recv()
        process.join()
        return timing
    finally:
        with suppress(psutil.NoSuchProcess):
            for solver in psutil.Process(process.pid).children(recursive=True):
                solver.kill()
        process.kill()
        process.join()


def _cpu_seconds(process: psutil.Process) -> float:
    return sum(process.cpu_times()[:4])


def _child(work: Callable[[], Any], repeats: int, pipe: Any) -> None:
    pipe.send("ready")
    times = []
    for _ in range(repeats):
        start = time.process_time() + sum(os.times()[2:4])  # with glpsol, which is a child
        answer = work()
        times.append(time.process_time() + sum(os.times()[2:4]) - start)
    pipe.send(Timing(min(times), _peak_megabytes(), answer))


def _peak_megabytes() -> float:
    if sys.platform == "win32":
        return psutil.Process().memory_info().peak_wset / 1e6
    if sys.platform == "linux":  # where getrusage would count the parent's peak too
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1e3
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
