"""Time the kernel beside the textbook model, check that they agree, and print the ratios.

    python benchmarks/run.py [PART ...] [--seed N] [--patience SECONDS]

The parts are textbook, zones, years and shipped. The exit code is 1 if any answers disagree.
"""

import argparse
import os
import platform
import shutil
import sys
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import textbook
from additions import with_crossing, with_every_table
from basins import basin
from products import products
from timing import measure

import rsra_kernel as rk

EPSILON = 0.1
METHODS = ("two_step", "joint")
SOLVERS = ("highs", "glpk") if shutil.which("glpsol") else ("highs",)
PARTS = ("textbook", "zones", "years", "shipped")


def kernel(case: Any, **request: Any) -> tuple[Any, Any]:
    result = rk.solve(case, **request)
    if result.status != "optimal":
        raise RuntimeError(result.message)
    return result.f_minus, result.f_plus


def points(case: rk.Case, *request: Any) -> int:
    return len(rk.frontier(case, *request, progress=False))


def binding_etas(case: Any, lift: float = 0.02) -> dict[str, dict[str, Any]]:
    """A request for each method, whose η is `lift` times f⁺ above what the free plan meets.

    That is η⁺ for `two_step` and η⁻ for `joint`: the end that steers it. The other end is easy.
    """
    free = rk.solve(case, method="joint")
    poorest = int(EPSILON * len(free.scenarios) + 1e-9)
    low, high = np.sort(free.scenarios.filter(like="benefit"), axis=0)[poorest]
    step = lift * free.f_plus
    etas = (
        rk.Interval(low - 10 * step, high + step / 2),
        rk.Interval(low + step, max(high, low + step)),
    )
    return {
        method: {"eta": eta, "epsilon": EPSILON, "method": method}
        for method, eta in zip(METHODS, etas, strict=True)
    }


def binding_reliabilities(case: rk.Case) -> dict[str, dict[str, Any]]:
    """A request for each method, halfway from what the free plan reaches to the highest."""
    reached = rk.solve(case, method="joint").reliability.reached.to_numpy()
    low, high = (reached + list(rk.highest_reliability(case))) / 2
    return {
        "two_step": {"reliability": rk.Interval(0, high), "method": "two_step"},
        "joint": {"reliability": rk.Interval(low, low), "method": "joint"},
    }


def contests(seed: int) -> Iterator[tuple[str, Any, dict[str, dict[str, Any]]]]:
    planning = with_every_table(basin(seed, 12, 30, ordered=False), seed)
    for name, case in {
        "4 zones × 200 ordered years": basin(seed, 4, 200),
        "4 × 50": basin(seed, 4, 50, ordered=False),
        "50 × 20": basin(seed, 50, 20, ordered=False),
        "200 × 10": basin(seed, 200, 10, ordered=False),
        "4 × 200 ordered, allowances that cross": with_crossing(basin(seed, 4, 200)),
        "12 × 30, every table": planning,
    }.items():
        yield name, case, binding_etas(case)
    roomy = planning.scaled("allowances", "limit", 1.4)
    yield "12 × 30, every table, a reliability", roomy, binding_reliabilities(roomy)
    general = products(seed, 6, 200)
    yield "general form, 6 × 200", general, binding_etas(general, lift=0.06)


def against_textbook(seed: int, patience: float) -> bool:
    """The ratio is that of the textbook model in HiGHS to the kernel with HiGHS."""
    agreed = True
    for name, case, requests in contests(seed):
        for method, request in requests.items():
            ours = measure(partial(kernel, case, **request), repeats=3)
            theirs = measure(partial(textbook.solve, case, **request), patience=patience)
            (f_minus, f_plus), verdict = ours.answer, "not finished"
            if theirs.answer is not None:
                slack = 1e-5 * abs(f_plus)
                same = (
                    abs(f_plus - theirs.answer[1]) <= slack and f_minus >= theirs.answer[0] - slack
                )
                agreed, verdict = agreed and same, "agrees" if same else "DISAGREES"
            ratio = theirs.seconds / ours.seconds
            print(
                f"{name}, {method}: {ours}; textbook {theirs}, {verdict}; {ratio:.0f}×", flush=True
            )
    return agreed


def many_zones(seed: int) -> None:
    first: dict[str, float] = {}
    for zones in (50, 500):
        case = with_every_table(basin(seed, zones, 30, ordered=False), seed)
        for name, request in (
            ("no limit", {"method": "joint"}),
            ("η", binding_etas(case)["joint"]),
        ):
            timing = measure(partial(kernel, case, **request))
            ratio = timing.seconds / first.setdefault(name, timing.seconds)
            print(f"{zones} × 30, every table, joint, {name}: {timing}; {ratio:.1f}×", flush=True)


def many_years(seed: int) -> None:
    for zones, years in ((4, 200), (10, 200), (4, 2000)):
        case = basin(seed, zones, years)
        for method, request in binding_etas(case).items():
            for solver in SOLVERS if years * zones == 800 else ["highs"]:
                timing = measure(partial(kernel, case, **request, solver=solver), repeats=3)
                print(f"{zones} × {years} ordered, {method}, {solver}: {timing}", flush=True)
    for method in METHODS:
        timing = measure(partial(points, basin(seed, 4, 200), None, None, method), repeats=3)
        print(f"4 × 200 ordered, {method}, a frontier of {timing.answer} points: {timing}")


def shipped() -> None:
    for name in ("five_sector", "choptank", "choptank_practices"):
        case = rk.load_case(name)
        request = {key: getattr(case, key) for key in ("eta", "epsilon", "method", "reliability")}
        for solver in SOLVERS:
            print(
                f"{name}, {solver}: {measure(partial(kernel, case, **request, solver=solver), 5)}"
            )


def main() -> int:
    parser = argparse.ArgumentParser(description="Time the kernel beside the textbook model.")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {PARTS}; by default, all")
    parser.add_argument("--seed", type=int, default=1, help="of the invented problems")
    parser.add_argument("--patience", type=float, default=120, help="seconds for a textbook solve")
    parser.add_argument("--quick", action="store_true", help="leave the textbook model out")
    args = parser.parse_args()
    if unknown := set(args.parts) - set(PARTS):
        parser.error(f"{unknown.pop()!r} is not one of {PARTS}.")
    parts = set(args.parts or PARTS) - ({"textbook"} if args.quick else set())
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    agreed = "textbook" not in parts or against_textbook(args.seed, args.patience)
    if "zones" in parts:
        many_zones(args.seed)
    if "years" in parts:
        many_years(args.seed)
    if "shipped" in parts:
        shipped()
    return 0 if agreed else 1


if __name__ == "__main__":
    sys.exit(main())
