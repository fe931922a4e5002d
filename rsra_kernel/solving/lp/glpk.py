"""GLPK, through its program `glpsol`."""

import math
import subprocess
import tempfile
import time
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from rsra_kernel.solving.lp.session import IntegerSolution, OutOfTime, Rows, Task, Unbounded, Vertex
from rsra_kernel.support.errors import SolverError

MIP_OPTIONS = ["--nointopt", "--pcost", "--mir"]
LONGEST_WAIT = 1e6
"""Seconds. The system cannot wait for a process much longer."""


class GlpkSession:
    """Uses GLPK's own plain-text formats, which tell infeasible from unbounded."""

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

    def maximise(self, task: Task) -> Vertex | None:
        cost, columns, rows, _, seconds = task
        m, n = rows.shape[1], columns.shape[1]
        files = {"problem": self._problem(task), "basis": [f"s bas {m} {n} u u 0"]}
        for tag, bounds, places in (("i", rows, self.row_basis), ("j", columns, self.column_basis)):
            for k, (low, high, place) in enumerate(zip(*bounds.tolist(), places, strict=True), 1):
                kind = _bound_kind(low, high)
                if place != "b" and not (kind == "d" and place == "u"):
                    place = "l" if kind == "d" else kind
                files["basis"].append(f"{tag} {k} {place} 0 0")
        simplex = "--dual" if np.array_equal(cost, self.cost) else "--primal"
        self.cost, deadline = cost, time.monotonic() + seconds
        for options in [["--ini", "basis", simplex]] * self.warm + [["--primal"], ["--dual"]]:
            records, log = _glpsol(files, options, deadline)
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

    def maximise_integer(self, task: Task, integer: np.ndarray) -> IntegerSolution | None:
        cost, _, rows, cutoff, seconds = task
        if math.isfinite(cutoff):  # glpsol has no option for it.
            used = np.flatnonzero(cost)
            self.add_rows(Rows(cost[used], used, np.array([0, len(used)])))
            rows = np.hstack([rows, [[cutoff], [np.inf]]])
        # It stops itself in whole seconds, and only then does it give its best solution so far.
        limit = ["--tmlim", str(int(seconds))] if 1 <= seconds < LONGEST_WAIT else []
        files = {"problem": self._problem(task._replace(rows=rows), integer)}
        deadline = time.monotonic() + seconds + bool(limit)
        records, log = _glpsol(files, [*MIP_OPTIONS, *limit], deadline)
        status = records[0][4] if records else "u"
        if status in ("o", "f"):
            values = np.array([r[2] for r in records[rows.shape[1] + 1 :]], dtype=float)
            return IntegerSolution(values, None if status == "o" else math.inf)
        if status == "n" or "NO PRIMAL FEASIBLE" in log or "NO FEASIBLE" in log:
            return None
        if "TIME LIMIT" in log:
            raise OutOfTime
        raise SolverError(f"GLPK gave no answer. It ended with:\n{log[-500:]}")

    def _problem(self, task: Task, integer: np.ndarray | None = None) -> list[str]:
        """The lines of the problem's file."""
        cost, columns, rows, *_ = task
        m, n, count = rows.shape[1], columns.shape[1], sum(map(len, self.entries))
        kinds = [""] * n if integer is None else np.where(np.isin(range(n), integer), "i ", "c ")
        lines = [f"p {'lp' if integer is None else 'mip'} max {m} {n} {count}"]
        lines += [f"i {i} {_bound_record(*ends)}" for i, ends in enumerate(rows.T.tolist(), 1)]
        for j, ends in enumerate(columns.T.tolist()):
            lines.append(f"j {j + 1} {kinds[j]}{_bound_record(*ends)}")
        lines += [f"a 0 {j} {value!r}" for j, value in enumerate(cost.tolist(), 1) if value]
        return lines + [f"a {i} {entry}" for i, row in enumerate(self.entries, 1) for entry in row]


def _bound_kind(low: float, high: float) -> str:
    """GLPK's letter for fixed (s), double-bounded, lower, upper or free."""
    return "s" if low == high else "fuld"[2 * math.isfinite(low) + math.isfinite(high)]


def _bound_record(low: float, high: float) -> str:
    ends = [repr(end) for end in ([low] if low == high else [low, high]) if math.isfinite(end)]
    return " ".join([_bound_kind(low, high), *ends])


def _glpsol(
    files: dict[str, list[str]], options: list[str], deadline: float
) -> tuple[list[list[str]], str]:
    """Run `glpsol`; return the records of its solution file, and its log."""
    with tempfile.TemporaryDirectory() as folder:
        for name, lines in files.items():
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
