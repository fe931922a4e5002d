"""HiGHS, in this process."""

import threading
from typing import Any

import highspy
import numpy as np

from rsra_kernel.solving.lp.session import IntegerSolution, OutOfTime, Rows, Task, Unbounded, Vertex
from rsra_kernel.support.errors import SolverError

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
MIP_OPTIONS = {
    "presolve": "on",
    "simplex_strategy": 1,
    "mip_rel_gap": 0.0,
    # With few binaries among many continuous columns, these heuristics take most of the time.
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
}


def _accepted(status: Any) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refused a number that it was given.")


QUICK = 0.3
"""Seconds. HiGHS does not see Ctrl-C, so it keeps the calling thread for no longer than this."""


def _run_in_thread(highs: Any) -> None:
    """Solve in another thread, while this one waits and can be interrupted."""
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


class HighsSession:
    """HiGHS honours a cutoff only when it minimises, so it is given the negative of each cost."""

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
        basis, columns, rows = saved
        if (columns, rows) != (len(self.cost), self.rows.shape[1]):
            old, basis, place = basis, self.highs.getBasis(), highspy.HighsBasisStatus
            basis.col_status = old.col_status + [place.kLower] * (len(self.cost) - columns)
            basis.row_status = old.row_status + [place.kBasic] * (self.rows.shape[1] - rows)
        _accepted(self.highs.setBasis(basis))

    def drop_rows(self, rows: np.ndarray) -> None:
        _accepted(self.highs.deleteRows(len(rows), rows))
        self.rows = np.delete(self.rows, rows, axis=1)

    def _update(self, task: Task) -> None:
        highs, (cost, columns, rows, cutoff, _) = self.highs, task
        if len(new := np.flatnonzero(cost != self.cost)):
            _accepted(highs.changeColsCost(len(new), new, -cost[new]))
        if len(new := np.flatnonzero((columns != self.columns).any(axis=0))):
            _accepted(highs.changeColsBounds(len(new), new, *columns[:, new]))
        if len(new := np.flatnonzero((rows != self.rows).any(axis=0))):
            _accepted(highs.changeRowsBounds(len(new), new, *rows[:, new]))
        self.cost, self.columns, self.rows = cost, columns, rows
        self._set({"objective_bound": -cutoff})

    def _run(self, deadline: float, quick: float = QUICK) -> None:
        """Solve. Most LPs are done before a thread would be worth starting."""
        highs = self.highs
        if quick:
            self._set({"time_limit": min(deadline, highs.getRunTime() + quick)})
            highs.run()
        if not quick or highs.getModelStatus() == highspy.HighsModelStatus.kTimeLimit:
            self._set({"time_limit": deadline})
            _run_in_thread(highs)

    def maximise(self, task: Task) -> Vertex | None:
        highs, status = self.highs, highspy.HighsModelStatus
        self._update(task)
        verdicts = status.kOptimal, status.kObjectiveBound, status.kInfeasible, status.kTimeLimit
        self._run(deadline := highs.getRunTime() + task.seconds)
        for changes in HIGHS_RETRIES:
            if highs.getModelStatus() in verdicts:
                break
            highs.clearSolver()
            self._set(changes)
            self._run(deadline)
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

    def maximise_integer(self, task: Task, integer: np.ndarray) -> IntegerSolution | None:
        highs, status = self.highs, highspy.HighsModelStatus
        self._update(task)
        self._set(MIP_OPTIONS)
        _accepted(highs.changeColsIntegrality(len(integer), integer, np.ones(len(integer), "u1")))
        self._run(task.seconds, quick=0)  # A search cannot be stopped and then continued.
        found = highs.getSolution()
        match outcome := highs.getModelStatus():
            case status.kOptimal:
                return IntegerSolution(np.array(found.col_value))
            case status.kInfeasible | status.kObjectiveBound | status.kUnboundedOrInfeasible:
                return None  # It is not unbounded, since its LP relaxation has been solved.
            case status.kTimeLimit if found.value_valid:
                return IntegerSolution(np.array(found.col_value), -highs.getInfo().mip_dual_bound)
            case status.kTimeLimit:
                raise OutOfTime
        raise SolverError(f"HiGHS stopped with: {highs.modelStatusToString(outcome)}.")
