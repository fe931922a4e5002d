"""Time `rsra run`, side by side with another checkout.

    python benchmarks/whole_run.py [OTHER_CHECKOUT] [--repeats 3]

The checkouts take turns, and each figure is the best of its repeats. CPU time counts the kernels
too, and is the steadier measure on a busy machine. It needs Linux or macOS.
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from additions import with_every_table
from basins import basin

import rsra_kernel as rk

HERE = Path(__file__).resolve().parents[1]


def run(checkout: Path, words: list[str]) -> np.ndarray:
    """The seconds on the clock and of CPU that one `rsra run` takes."""

    def clocks() -> np.ndarray:
        used = resource.getrusage(resource.RUSAGE_CHILDREN)
        return np.array([time.perf_counter(), used.ru_utime + used.ru_stime])

    with tempfile.TemporaryDirectory() as scratch:
        command = [sys.executable, "-m", "rsra_kernel", "run", *words]
        environment, start = os.environ | {"PYTHONPATH": str(checkout)}, clocks()
        subprocess.run(command, cwd=scratch, env=environment, capture_output=True, check=True)
        return clocks() - start


def side_by_side(label: str, checkouts: list[Path], words: list[str], repeats: int) -> np.ndarray:
    """Print a row of the table, and return the best times of each checkout."""
    best = np.min([[run(each, words) for each in checkouts] for _ in range(repeats)], axis=0)
    cells = [f"{clock:.1f} s ({cpu:.1f} s of CPU)" for clock, cpu in best]
    cells += ["{:.2f} ({:.2f})".format(*best[0] / other) for other in best[1:]]
    print(f"| {label} | {' | '.join(cells)} |", flush=True)
    return best


def request(case: rk.Case) -> dict[str, float]:
    """A risk limit that binds: η is between the two poorest years of the plan without one."""
    poorest = rk.solve(case).scenarios.benefit_pessimistic.nsmallest(2)
    return {"eta": float(poorest.mean()), "epsilon": 0.0}


def one_solve(case: rk.Case, asked: dict[str, float], repeats: int) -> float:
    """The seconds of CPU for `rk.solve`."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        assert rk.solve(case, **asked, method="joint").status == "optimal"
        times.append(time.process_time() - start)
    return min(times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("other", nargs="?", type=Path, help="the checkout to compare with")
    parser.add_argument("--repeats", type=int, default=3)
    args = parser.parse_args()
    checkouts = [HERE, *([args.other.resolve()] if args.other else [])]
    headings = ["`rsra run`", "here", *["the other", "ratio"] * bool(args.other)]
    print(f"| {' | '.join(headings)} |\n|{'---|' * len(headings)}")
    for name in ("choptank", "choptank_practices"):
        side_by_side(f"`{name}`", checkouts, [name], args.repeats)

    cases = {
        "1 × 3, the fixed cost": basin(1, 1, 3),
        "50 × 30, ordered": basin(1, 50, 30),
        "50 × 30, every table": with_every_table(basin(1, 50, 30, ordered=False), 1),
    }
    fixed, remarks = None, []
    for label, case in cases.items():
        asked = request(case)
        with tempfile.TemporaryDirectory() as scratch:
            path = rk.save_case(case, Path(scratch, "basin"))
            words = [str(path), "--method=joint", *(f"--{k}={v}" for k, v in asked.items())]
            times = side_by_side(label, checkouts, words, args.repeats)
        if fixed is None:
            fixed = times
            continue
        solve = one_solve(case, asked, args.repeats)
        remarks.append(f"{label}: one solve takes {solve:.2f} s. Beyond the fixed cost:")
        for checkout, (clock, cpu) in zip(checkouts, (times - fixed) / solve, strict=True):
            remarks.append(f"  {checkout.name}: {clock:.1f} solves by the clock, {cpu:.1f} of CPU")
    print("", *remarks, sep="\n")


if __name__ == "__main__":
    main()
