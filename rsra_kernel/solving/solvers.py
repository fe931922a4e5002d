"""The one module that talks to solvers: HiGHS in this process, GLPK through `glpsol`.

Both keep a linear program and its last basis between solves. They maximise, and are given
numbers that are already scaled.
"""

import math
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable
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


class OutOfTime(Exception):
    """The time limit passed. `best` is the best answer found by then, if any."""

    best: Any = None


class Unbounded(SolverError):
    """The objective can grow without limit."""


class Solver:
    """Which solver to use, and until when."""

    def __init__(self, name: str = "highs", time_limit: float | None = None) -> None:
        self.name = one_of("solver", name, SOLVERS)
        if name == "glpk" and not shutil.which("glpsol"):
            raise SolverError(GLPK_ADVICE)
        if time_limit is not None and not (isinstance(time_limit, int | float) and time_limit >= 0):
            raise ValueError(f"time_limit: {time_limit!r} is not a number of seconds.")
        self.time_limit = math.inf if time_limit is None else time_limit
        self.restart()

    def restart(self, at_most: float = math.inf) -> None:
        """Start the clock again."""
        self._deadline = time.monotonic() + min(self.time_limit, at_most)

    def uncounted(self, work: Callable[[], object]) -> None:
        """Do something with the clock stopped."""
        left = self.seconds_left()
        work()
        self._deadline = time.monotonic() + left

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


class _Highs:
    def __init__(self) -> None:
        self.highs = highspy.Highs()
        self.highs.setOptionValue("output_flag", False)
        self.highs.setOptionValue("simplex_strategy", 0)  # primal after a change of objective
        # The problem comes scaled, and steepest-edge weights are dear to renew after each new row.
        self.highs.setOptionValue("simplex_scale_strategy", 0)
        self.highs.setOptionValue("simplex_dual_edge_weight_strategy", 1)
        self.highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
        self.cost = np.empty(0)
        self.columns, self.rows = np.empty((2, 0)), np.empty((2, 0))

    def add_columns(self, count: int) -> None:
        self.highs.addVars(count, np.zeros(count), np.zeros(count))
        self.cost = np.append(self.cost, np.zeros(count))
        self.columns = np.hstack([self.columns, np.zeros((2, count))])

    def add_rows(self, A: Rows, bounds: np.ndarray) -> None:
        self.highs.addRows(
            len(A.indptr) - 1, *bounds, len(A.data), A.indptr[:-1], A.indices, A.data
        )
        self.rows = np.hstack([self.rows, bounds])

    def drop_rows(self, rows: np.ndarray) -> None:
        self.highs.deleteRows(len(rows), rows)
        self.rows = np.delete(self.rows, rows, axis=1)

    def maximise(
        self, cost: np.ndarray, columns: np.ndarray, rows: np.ndarray, seconds: float
    ) -> Vertex | None:
        highs, status = self.highs, highspy.HighsModelStatus
        if len(new := np.flatnonzero(cost != self.cost)):
            highs.changeColsCost(len(new), new, cost[new])
        if len(new := np.flatnonzero((columns != self.columns).any(axis=0))):
            highs.changeColsBounds(len(new), new, *columns[:, new])
        if len(new := np.flatnonzero((rows != self.rows).any(axis=0))):
            highs.changeRowsBounds(len(new), new, *rows[:, new])
        self.cost, self.columns, self.rows = cost, columns, rows
        highs.setOptionValue("time_limit", highs.getRunTime() + seconds)
        for _ in ("from the last basis", "afresh"):
            highs.run()
            outcome = highs.getModelStatus()
            if outcome == status.kOptimal:
                found = highs.getSolution()
                return Vertex(np.array(found.col_value), np.array(found.col_dual + found.row_dual))
            if outcome == status.kInfeasible:
                return None
            if outcome == status.kTimeLimit:
                raise OutOfTime
            highs.clearSolver()
        if outcome == status.kUnbounded:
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

    def add_rows(self, A: Rows, bounds: np.ndarray) -> None:
        terms = zip(A.indices.tolist(), A.data.tolist(), strict=True)
        entries = [f"{j + 1} {value!r}" for j, value in terms]
        self.entries += [entries[start:stop] for start, stop in pairwise(A.indptr)]
        self.row_basis += ["b"] * (len(A.indptr) - 1)

    def drop_rows(self, rows: np.ndarray) -> None:
        for row in rows[::-1]:
            del self.entries[row]
            self.warm &= self.row_basis.pop(row) == "b"

    def maximise(
        self, cost: np.ndarray, columns: np.ndarray, rows: np.ndarray, seconds: float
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
        wait = deadline - time.monotonic() if math.isfinite(deadline) else None
        try:
            run = subprocess.run(
                [*command, *options], cwd=folder, capture_output=True, text=True, timeout=wait
            )
        except subprocess.TimeoutExpired:
            raise OutOfTime from None
        answer = Path(folder, "answer")
        lines = answer.read_text(encoding="ascii").splitlines() if answer.exists() else []
    return [line.split() for line in lines if line.startswith(("s", "i", "j"))], run.stdout
