"""What comes of a solver that is wrong, breaks down, or runs out of time."""

import _thread
import io
import sys
import threading
import time
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse
from small import one_field

import rsra_kernel as rk
from rsra_kernel.results import suggestions
from rsra_kernel.solving.lp import solvers
from rsra_kernel.solving.lp.highs import QUICK, HighsSession
from rsra_kernel.solving.lp.session import Task
from rsra_kernel.support import progress


def test_a_feasible_plan_that_is_not_the_best_is_never_called_optimal(monkeypatch):
    def blind(self, task, maximise=HighsSession.maximise):
        return maximise(self, task._replace(cost=np.minimum(task.cost, 0)))  # It sees no benefit.

    monkeypatch.setattr(HighsSession, "maximise", blind)
    with pytest.raises(rk.SolverError, match="could not be proven to be the best"):
        rk.solve(one_field())


def test_a_false_claim_that_a_node_is_beaten_is_not_believed(monkeypatch):
    claims = []

    def hasty(self, task, maximise=HighsSession.maximise):
        found = maximise(self, task._replace(cutoff=-np.inf))
        claims.append(np.isfinite(task.cutoff))
        return found and replace(found, finished=not claims[-1])

    monkeypatch.setattr(HighsSession, "maximise", hasty)
    # The dry year earns 100 x − 200 (x − 4), which is 100 at x = 7.
    assert rk.solve(one_field(), (-320, 100), 0).plan.target.tolist() == [7]
    assert any(claims)


@pytest.mark.parametrize(
    ("factor", "error", "message"),
    [
        (1e20, rk.CaseError, r"penalties, column penalty: the figure of rice for TN weighs 3e\+20"),
        (1, rk.SolverError, "broke down"),
    ],
)
def test_a_breakdown_past_the_stated_range_names_the_cell(factor, error, message, monkeypatch):
    def broken(*_):
        raise rk.SolverError("It broke down.")

    monkeypatch.setattr(HighsSession, "maximise", broken)
    with pytest.raises(error, match=message):
        rk.solve(one_field().scaled("penalties", "penalty", 1.2 * factor))


def test_a_failure_in_the_diagnosis_loses_neither_the_status_nor_the_rest(monkeypatch):
    monkeypatch.setitem(suggestions.NEAREST, "eta", ("η", lambda *_: {}["gone"]))
    result = rk.solve(one_field(), (0, 450), 0.1)
    assert (result.status, result.diagnosis.epsilon) == ("infeasible", rk.Interval(0.2, 0.2))
    assert "failed (KeyError('gone'))" in result.message


@pytest.mark.parametrize("terminal", [True, False])
def test_a_long_solve_shows_itself_on_a_terminal_and_then_leaves_no_trace(terminal, monkeypatch):
    screen = io.StringIO()
    screen.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setattr(progress, "DELAY", 0.01)
    monkeypatch.setattr(progress, "BEAT", 0.01)
    with progress.watched(lambda: "within 5 of the best"):
        for _ in range(3000 if terminal else 20):
            time.sleep(0.01)
            if "best" in screen.getvalue():
                break
    shown = screen.getvalue()
    assert ("Solving for" in shown, "within 5 of the best" in shown) == (terminal, terminal)
    assert shown.rstrip("\r").rpartition("\r")[2].strip() == ""


@pytest.mark.parametrize("seconds", [np.int64(10), np.float32(10)])
def test_a_time_limit_may_be_any_kind_of_number(seconds):
    assert rk.solve(one_field(), time_limit=seconds).f_plus == 760


def test_ctrl_c_stops_highs_in_the_middle_of_a_solve():
    rng, n = np.random.default_rng(0), 3000
    session = solvers.Solver().session()
    session.add_columns(n)
    session.add_rows(sparse.random_array((n, n), density=0.02, format="csr", random_state=rng))
    bounds = np.outer([0, 1], np.ones(n))
    threading.Timer(2 * QUICK, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        session.maximise(Task(1 + rng.random(n), bounds, bounds, -np.inf, 60))
    for thread in threading.enumerate():
        if thread.name == "HiGHS":
            thread.join()
    assert session.highs.getModelStatus().name == "kInterrupt"
