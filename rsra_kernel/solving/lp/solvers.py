"""The one module that talks to solvers: HiGHS in this process, GLPK through `glpsol`.

Both keep a linear program and its last basis between solves. They maximise, and are given
numbers that are already scaled.
"""

import math
import numbers
import shutil
import subprocess
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import highspy
import numpy as np

from rsra_kernel.choices import SOLVERS, one_of
from rsra_kernel.errors import SolverError

GLPK_ADVICE = (
    "GLPK's program `glpsol` is not on the PATH. Install it with `sudo apt-get install glpk-utils` "
    "(Debian, Ubuntu), `brew install glpk` (macOS) or `conda install -c conda-forge glpk` "
    "(any system), or use solver='highs', which needs no set-up."
)
LONGEST_WAIT = 1e6
"""Seconds. The system cannot wait for a process much longer."""


class OutOfTime(Exception):
    """The time limit passed."""

    best: Any = None
    """The best answer found by then, if any."""
    upper_bound: float = math.inf
    """What the first goal is proven not to pass."""


class Unbounded(SolverError):
    """The objective can grow without limit."""


class Solver:
    """Which solver to use, and until when."""

    def __init__(self, name: str = "highs", time_limit: float | None = None) -> None:
        self.name = one_of("solver", name, SOLVERS)
        if name == "glpk" and not shutil.which("glpsol"):
            raise SolverError(GLPK_ADVICE)
        if time_limit is not None and not (
            isinstance(time_limit, numbers.Real) and time_limit >= 0
        ):
            raise ValueError(f"time_limit: {time_limit!r} is not a number of seconds.")
        self.time_limit = math.inf if time_limit is None else float(time_limit)
        self.news = ""
        """How the search stands, for whoever is watching."""
        self.restart()

    def restart(self) -> None:
        """Start the clock again."""
        self._deadline = time.monotonic() + self.time_limit

    def hurry(self, seconds: float) -> None:
        """Stop within this many seconds, if the time limit is further off."""
        self._deadline = min(self._deadline, time.monotonic() + seconds)

    @contextmanager
    def untimed(self) -> Iterator[None]:
        """Let some work finish, whatever the time. The clock runs on."""
        deadline, self._deadline = self._deadline, math.inf
        try:
            yield
        finally:
            self._deadline = deadline

    def seconds_left(self) -> float:
        """The time left. Raises `OutOfTime` if there is none."""
        if (left := self._deadline - time.monotonic()) <= 0:
            raise OutOfTime
        return left

    def session(self) -> "_Highs | _Glpk":
        """An empty linear program."""
        return _Highs() if self.name == "highs" else _Glpk()

    @property
    def version(self) -> str:
        if self.name == "highs":
            return str(highspy.Highs().version())
        banner = subprocess.run(["glpsol", "--version"], capture_output=True, text=True).stdout
        return banner.partition("\n")[0].split()[-1]


class Rows(NamedTuple):
    """Sparse rows laid out as in SciPy's CSR format, without the cost of its checks."""

    data: np.ndarray
    indices: np.ndarray
    indptr: np.ndarray


@dataclass(frozen=True)
class Vertex:
    """An optimum. `duals` has the reduced costs of the columns, then the duals of the rows."""

    values: np.ndarray
    duals: np.ndarray
    finished: bool = True
    """False if the solve stopped at its floor. The duals then only bound the objective."""


HIGHS_OPTIONS = {
    "output_flag": False,
    "small_matrix_value": 1e-12,
    "presolve": "off",
    "simplex_strategy": 0,  # dual, but primal after a change of objective
    "simplex_scale_strategy": 0,  # The problem comes scaled.
    "simplex_dual_edge_weight_strategy": 1,  # Steepest-edge weights are dear to renew.
}
HIGHS_RETRIES: list[dict[str, Any]] = [
    {},
    {"simplex_strategy": 4},  # primal
    {"simplex_scale_strategy": 2},
    {"simplex_scale_strategy": 2, "presolve": "on"},
]
"""What to change, each time from a fresh start, when a solve ends with no verdict."""


def _accepted(status: Any) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refused a number that it was given.")


QUICK = 10_000
"""An LP with fewer nonzeros than this is solved in well under a second."""


def _run(highs: Any, integer: bool = False) -> None:
    """Solve. HiGHS does not see Ctrl-C, so a long solve runs in a thread while this one waits."""
    if not integer and highs.getNumNz() < QUICK:
        highs.run()
        return
    done = threading.Event()

    def work() -> None:
        try:
            highs.run()
            highs.resetThreadScheduler(False)  # or else the thread's end can hang on Windows
        finally:
            done.set()

    try:
        threading.Thread(target=work, name="HiGHS", daemon=True).start()
        while not done.wait(0.1):
            pass
    except BaseException:
        highs.HandleUserInterrupt = True  # Only now: it calls into Python at every iteration.
        highs.cancelSolve()
        done.wait(0.5)
        raise


class _Highs:
    """HiGHS stops at a floor only when it minimises, so it is given the negative of each cost."""

    def __init__(self) -> None:
        self.highs = highspy.Highs()
        self._set(HIGHS_OPTIONS)
        self.cost = np.empty(0)
        self.columns, self.rows = np.empty((2, 0)), np.empty((2, 0))

    def _set(self, options: dict[str, Any]) -> None:
        for name, value in options.items():
            _accepted(self.highs.setOptionValue(name, value))

    def add_columns(self, count: int) -> None:
        _accepted(self.highs.addVars(count, np.zeros(count), np.zeros(count)))
        self.cost = np.append(self.cost, np.zeros(count))
        self.columns = np.hstack([self.columns, np.zeros((2, count))])

    def add_rows(self, A: Rows) -> None:
        count, starts = len(A.indptr) - 1, A.indptr[:-1]
        bounds = np.outer([-np.inf, np.inf], np.ones(count))
        _accepted(self.highs.addRows(count, *bounds, len(A.data), starts, A.indices, A.data))
        self.rows = np.hstack([self.rows, bounds])

    def basis(self) -> Any:
        return self.highs.getBasis(), len(self.cost), self.rows.shape[1]

    def resume(self, saved: Any) -> None:
        """Start from a saved basis. Columns added since are at their lows, and rows are slack."""
        basis, columns, rows = saved
        if (columns, rows) != (len(self.cost), self.rows.shape[1]):
            old, basis, place = basis, self.highs.getBasis(), highspy.HighsBasisStatus
            basis.col_status = old.col_status + [place.kLower] * (len(self.cost) - columns)
            basis.row_status = old.row_status + [place.kBasic] * (self.rows.shape[1] - rows)
        _accepted(self.highs.setBasis(basis))

    def drop_rows(self, rows: np.ndarray) -> None:
        _accepted(self.highs.deleteRows(len(rows), rows))
        self.rows = np.delete(self.rows, rows, axis=1)

    def maximise(
        self, cost: np.ndarray, columns: np.ndarray, rows: np.ndarray, floor: float, seconds: float
    ) -> Vertex | None:
        highs, status = self.highs, highspy.HighsModelStatus
        if len(new := np.flatnonzero(cost != self.cost)):
            _accepted(highs.changeColsCost(len(new), new, -cost[new]))
        if len(new := np.flatnonzero((columns != self.columns).any(axis=0))):
            _accepted(highs.changeColsBounds(len(new), new, *columns[:, new]))
        if len(new := np.flatnonzero((rows != self.rows).any(axis=0))):
            _accepted(highs.changeRowsBounds(len(new), new, *rows[:, new]))
        self.cost, self.columns, self.rows = cost, columns, rows
        self._set({"time_limit": highs.getRunTime() + seconds, "objective_bound": -floor})
        verdicts = status.kOptimal, status.kObjectiveBound, status.kInfeasible, status.kTimeLimit
        _run(highs)
        for changes in HIGHS_RETRIES:
            if highs.getModelStatus() in verdicts:
                break
            highs.clearSolver()
            self._set(changes)
            _run(highs)
            self._set(HIGHS_OPTIONS)
        match outcome := highs.getModelStatus():
            case status.kOptimal | status.kObjectiveBound:
                found = highs.getSolution()
                duals = -np.array(found.col_dual + found.row_dual)
                return Vertex(np.array(found.col_value), duals, outcome == status.kOptimal)
            case status.kInfeasible:
                return None
            case status.kTimeLimit:
                raise OutOfTime
            case status.kUnbounded:
                raise Unbounded("The objective is unbounded.")
        raise SolverError(f"HiGHS stopped with: {highs.modelStatusToString(outcome)}.")


class _Glpk:
    """Speaks GLPK's own plain-text formats, which tell infeasible from unbounded."""

    def __init__(self) -> None:
        self.entries: list[list[str]] = []
        self.cost = np.empty(0)
        self.column_basis: list[str] = []
        self.row_basis: list[str] = []
        self.warm = False

    def add_columns(self, count: int) -> None:
        self.column_basis += ["l"] * count

    def add_rows(self, A: Rows) -> None:
        terms = zip(A.indices.tolist(), A.data.tolist(), strict=True)
        entries = [f"{j + 1} {value!r}" for j, value in terms]
        self.entries += [entries[start:stop] for start, stop in pairwise(A.indptr)]
        self.row_basis += ["b"] * (len(A.indptr) - 1)

    def basis(self) -> Any:
        return self.column_basis.copy(), self.row_basis.copy()

    def resume(self, saved: Any) -> None:
        columns, rows = saved
        self.column_basis = columns + ["l"] * (len(self.column_basis) - len(columns))
        self.row_basis = rows + ["b"] * (len(self.row_basis) - len(rows))

    def drop_rows(self, rows: np.ndarray) -> None:
        for row in rows[::-1]:
            del self.entries[row]
            self.warm &= self.row_basis.pop(row) == "b"

    def maximise(
        self, cost: np.ndarray, columns: np.ndarray, rows: np.ndarray, floor: float, seconds: float
    ) -> Vertex | None:
        m, n, count = rows.shape[1], columns.shape[1], sum(map(len, self.entries))
        problem, basis = [f"p lp max {m} {n} {count}"], [f"s bas {m} {n} u u 0"]
        for tag, bounds, places in (("i", rows, self.row_basis), ("j", columns, self.column_basis)):
            for k, (low, high, place) in enumerate(zip(*bounds.tolist(), places, strict=True), 1):
                kind = _bound_record(low, high)
                problem.append(f"{tag} {k} {kind}")
                if place != "b" and not (kind[0] == "d" and place == "u"):
                    place = "l" if kind[0] == "d" else kind[0]
                basis.append(f"{tag} {k} {place} 0 0")
        problem += [f"a 0 {j} {value!r}" for j, value in enumerate(cost.tolist(), 1) if value]
        problem += [f"a {i} {entry}" for i, row in enumerate(self.entries, 1) for entry in row]
        simplex = "--dual" if np.array_equal(cost, self.cost) else "--primal"
        self.cost, deadline = cost, time.monotonic() + seconds
        for options in [["--ini", "basis", simplex]] * self.warm + [["--primal"], ["--dual"]]:
            records, log = _glpsol(problem, basis, options, deadline)
            primal, dual = records[0][4:6] if records else "uu"
            if primal == "n":
                return None
            if primal == "f" and dual == "n":
                raise Unbounded("The objective is unbounded.")
            if primal == dual == "f":
                by_row, by_column = records[1 : m + 1], records[m + 1 :]
                self.row_basis = [r[2] for r in by_row]
                self.column_basis = [r[2] for r in by_column]
                self.warm = True
                values = np.array([r[3] for r in by_column], dtype=float)
                return Vertex(values, np.array([r[4] for r in by_column + by_row], dtype=float))
        raise SolverError(f"GLPK gave no answer. It ended with:\n{log[-500:]}")


def _bound_record(low: float, high: float) -> str:
    if low == high:
        return f"s {low!r}"
    if math.isfinite(low):
        return f"d {low!r} {high!r}" if math.isfinite(high) else f"l {low!r}"
    return f"u {high!r}" if math.isfinite(high) else "f"


def _glpsol(
    problem: list[str], basis: list[str], options: list[str], deadline: float
) -> tuple[list[list[str]], str]:
    """Run `glpsol`; return the records of its solution file, and its log."""
    with tempfile.TemporaryDirectory() as folder:
        for name, lines in (("problem", problem), ("basis", basis)):
            Path(folder, name).write_text("\n".join([*lines, "e o f\n"]), encoding="ascii")
        command = ["glpsol", "--glp", "problem", "--nopresol", "--noscale", "-w", "answer"]
        wait = min(deadline - time.monotonic(), LONGEST_WAIT)
        try:
            run = subprocess.run(
                [*command, *options], cwd=folder, capture_output=True, text=True, timeout=wait
            )
        except subprocess.TimeoutExpired:
            raise OutOfTime from None
        answer = Path(folder, "answer")
        ended_well = run.returncode == 0 and answer.exists()
        lines = answer.read_text(encoding="ascii").splitlines() if ended_well else []
    return [line.split() for line in lines if line.startswith(("s", "i", "j"))], run.stdout
