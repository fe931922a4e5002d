"""Time the kernel beside the textbook model, check that they agree, and print the ratios.

    python benchmarks/run.py [--seed N] [--patience SECONDS] [--quick]

Every measurement has a process of its own, so that its peak memory is its own too. The exit code
is 1 if any answers disagree. A missed target is printed, but is no error. Needs Linux or macOS.
"""

import argparse
import multiprocessing
import os
import platform
import resource
import shutil
import signal
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import textbook
from basins import basin

import rsra_kernel as rk

EPSILON, REPEATS = 0.1, 5
METHODS = ("two_step", "joint")
SOLVERS = ("highs", "glpk") if shutil.which("glpsol") else ("highs",)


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


def _child(work: Callable[[], Any], repeats: int, pipe: Any) -> None:
    os.setsid()  # so that a glpsol can be stopped along with us
    pipe.send("ready")
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        answer = work()
        times.append(time.perf_counter() - start)
    pipe.send(Timing(min(times), _peak_megabytes(), answer))


def _peak_megabytes() -> float:
    if sys.platform == "darwin":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    # On Linux, getrusage would count the parent's peak too.
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1e3


def measure(
    work: Callable[[], Any], repeats: int = REPEATS, patience: float | None = None
) -> Timing:
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    (process := context.Process(target=_child, args=(work, repeats, theirs))).start()
    theirs.close()
    ours.recv()
    try:
        return ours.recv() if ours.poll(patience) else Timing(patience or 0)
    finally:
        if process.is_alive():
            os.killpg(process.pid, signal.SIGKILL)
        process.join()


def kernel(case: rk.Case, *request: Any) -> tuple[Any, Any]:
    result = rk.solve(case, *request)
    return result.f_minus, result.f_plus


def points(case: rk.Case, *request: Any) -> int:
    return len(rk.frontier(case, *request, progress=False))


def binding_eta(case: rk.Case, method: str) -> rk.Interval:
    """The steering end halfway from free to highest; the other just under what is then met."""
    grid = rk.frontier(case, None, [EPSILON], method, progress=False)
    low, high = grid.eta[len(grid) // 2]
    if method == "joint":
        return rk.Interval(low, max(low, high - 0.01 * abs(high)))
    return rk.Interval(low - 0.01 * abs(low), high)


def agree(ours: tuple[float, float], theirs: tuple[float, float]) -> bool:
    slack = 1e-5 * abs(ours[1])
    return abs(ours[1] - theirs[1]) <= slack and ours[0] >= theirs[0] - slack


def verdict(met: bool) -> str:
    return "met" if met else "MISSED"


def against_textbook(name: str, case: rk.Case, target: int, patience: float) -> bool:
    agreed = True
    for method in METHODS:
        request = binding_eta(case, method), EPSILON, method
        ours = {s: measure(partial(kernel, case, *request, s)) for s in SOLVERS}
        theirs = {
            s: measure(partial(textbook.solve, case, *request, s), 1, patience) for s in SOLVERS
        }
        print(f"\n{name}, {method}")
        for label, timings in (("kernel", ours), ("textbook", theirs)):
            for solver, timing in timings.items():
                same = timing.answer is None or agree(ours["highs"].answer, timing.answer)
                f = "" if timing.answer is None else "f = [{:,.0f}, {:,.0f}]".format(*timing.answer)
                print(f"  {label:9}{solver:6}{timing!s:20}{f}{'' if same else '  DISAGREES'}")
                agreed &= same
        fastest = min(theirs.values(), key=lambda timing: timing.seconds)
        ratio = fastest.seconds / ours["highs"].seconds
        over = "over " * (fastest.answer is None)
        print(f"  {over}{ratio:.0f}× faster; target {target}×: {verdict(ratio >= target)}")
    return agreed


def growth(seed: int) -> None:
    usual, long, wide = basin(seed, 4, 200), basin(seed, 4, 2000), basin(seed, 10, 200)
    for method in METHODS:
        one, many, broad = (
            measure(partial(kernel, case, binding_eta(case, method), EPSILON, method))
            for case in (usual, long, wide)
        )
        print(f"\nGrowth, {method}\n  4 × 200: {one}\n  10 × 200: {broad}")
        ratio = many.seconds / one.seconds
        met = verdict(ratio <= 15 and many.megabytes < 1000)
        print(f"  4 × 2,000: {many}; {ratio:.1f}×; target 15× and 1 GB: {met}")
        etas = rk.frontier(usual, None, [EPSILON], method, progress=False).eta.tolist()
        for name, grid in (
            ("10 η × 5 ε", (etas, np.linspace(0.05, 0.15, 5).tolist())),
            ("default grid", (None, None)),
        ):
            timing = measure(partial(points, usual, *grid, method), 3)
            ratio = timing.seconds / one.seconds
            print(
                f"  frontier, {name}, {timing.answer} points: {timing}; {ratio:.1f} solves; "
                f"target 10: {verdict(ratio <= 10)}"
            )


def shipped() -> None:
    print("\nThe shipped cases")
    for name in ("five_sector", "choptank"):
        case = rk.load_case(name)
        for solver in SOLVERS:
            timing = measure(partial(kernel, case, case.eta, case.epsilon, case.method, solver))
            print(f"  {name}, {solver}: {timing}; target 1 s: {verdict(timing.seconds < 1)}")


def main() -> int:
    parser = argparse.ArgumentParser(description="Time the kernel beside the textbook model.")
    parser.add_argument("--seed", type=int, default=1, help="of the invented basins")
    parser.add_argument("--patience", type=float, default=120, help="seconds for a textbook solve")
    parser.add_argument("--quick", action="store_true", help="leave the textbook model out")
    args = parser.parse_args()
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    agreed = True
    for name, scenarios, ordered, target in (
        ("4 zones × 200 ordered scenarios", 200, True, 20),
        ("4 zones × 50 unordered scenarios", 50, False, 3),
    ) * (not args.quick):
        agreed &= against_textbook(
            name, basin(args.seed, 4, scenarios, ordered), target, args.patience
        )
    growth(args.seed)
    shipped()
    return 0 if agreed else 1


if __name__ == "__main__":
    sys.exit(main())
