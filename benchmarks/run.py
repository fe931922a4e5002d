"""Time the kernel beside the textbook model, check that they agree, and print the ratios.

    python benchmarks/run.py [PART ...] [--seed N] [--patience SECONDS]

The parts are textbook, whole, reliability, scipy, zones, years and shipped. Times are CPU times.
The exit code is 1 if any answers disagree.
"""

import argparse
import os
import platform
import shutil
import sys
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import networks
import numpy as np
import textbook
from additions import with_crossing, with_every_table
from basins import basin
from cost_studies import cost_study
from products import products
from timing import measure

import rsra_kernel as rk

EPSILON = 0.1
METHODS = ("two_step", "joint")
SOLVERS = ("highs", "glpk") if shutil.which("glpsol") else ("highs",)
PARTS = ("textbook", "whole", "reliability", "scipy", "zones", "years", "shipped")
Work = Callable[[], Any]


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


def race(
    name: str, ours: Work, rival: str, theirs: Work, patience: float, repeats: int = 3
) -> bool:
    """Print both times and their ratio. Returns whether the answers agree, if there are two."""
    first, second = measure(ours, repeats), measure(theirs, patience=patience)
    (f_minus, f_plus), verdict = first.answer, "not finished"
    if second.answer is not None:
        slack = 1e-5 * abs(f_plus)
        same = abs(f_plus - second.answer[1]) <= slack and f_minus >= second.answer[0] - slack
        verdict = "agrees" if same else "DISAGREES"
    ratio = second.seconds / first.seconds
    print(f"{name}: {first}; {rival} {second}, {verdict}; {ratio:.3g}×", flush=True)
    return verdict != "DISAGREES"


def against_textbook(name: str, case: Any, request: Any, patience: float, repeats: int = 3) -> bool:
    ours, theirs = (partial(solve, case, **request) for solve in (kernel, textbook.solve))
    return race(name, ours, "textbook", theirs, patience, repeats)


def risk_limits(seed: int, patience: float) -> Iterator[bool]:
    for name, case, requests in contests(seed):
        for method, request in requests.items():
            yield against_textbook(f"{name}, {method}", case, request, patience)


def whole_practices(seed: int, patience: float) -> Iterator[bool]:
    request = {"method": "joint", "reliability": rk.Interval(0.8, 0.8)}
    yield against_textbook("60 × 30, 40 works", cost_study(seed, 60, 30, 40), request, patience)


def low_reliabilities(seed: int, patience: float) -> Iterator[bool]:
    case = with_every_table(basin(seed, 50, 30, ordered=False), seed)
    case = case.scaled("allowances", "limit", 1.4)
    for share in (0.7, 0.5):
        request = {"method": "joint", "reliability": rk.Interval(share, share)}
        name = f"50 × 30, every table, a reliability of {share}"
        yield against_textbook(name, case, request, patience, repeats=1)


def no_intervals(seed: int, patience: float) -> Iterator[bool]:
    for name, program in (
        ("12 depots × 100", networks.depots(seed, 12, 100)),
        ("6 airports × 128", networks.airline(seed, 6, 128)),
    ):
        ours, theirs = partial(kernel, program), partial(networks.in_scipy, program)
        yield race(f"{name}, no intervals", ours, "SciPy", theirs, patience)


RACES = {
    "textbook": risk_limits,
    "whole": whole_practices,
    "reliability": low_reliabilities,
    "scipy": no_intervals,
}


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
    for name in ("five_sector", "choptank", "choptank_practices", "echo_reservoir", "lake_basin"):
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
    parser.add_argument(
        "--patience", type=float, default=120, help="CPU seconds for a textbook solve"
    )
    parser.add_argument("--quick", action="store_true", help="leave the textbook model out")
    args = parser.parse_args()
    if unknown := set(args.parts) - set(PARTS):
        parser.error(f"{unknown.pop()!r} is not one of {PARTS}.")
    parts = set(args.parts or PARTS) - (
        {"textbook", "whole", "reliability"} if args.quick else set()
    )
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    races = [run for name, run in RACES.items() if name in parts]
    agreements = [agreed for run in races for agreed in run(args.seed, args.patience)]
    if "zones" in parts:
        many_zones(args.seed)
    if "years" in parts:
        many_years(args.seed)
    if "shipped" in parts:
        shipped()
    return 0 if all(agreements) else 1


if __name__ == "__main__":
    sys.exit(main())
