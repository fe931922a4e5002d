"""The mixing inequalities tighten the search's bounds, and change no answer."""

from itertools import count

import numpy as np
import pytest
from additions import with_every_table
from basins import basin
from planning_cases import covered_field

import rsra_kernel as rk
from rsra_kernel.model.limits import Reliability
from rsra_kernel.model.problem import as_program
from rsra_kernel.solving import optimiser
from rsra_kernel.solving.engines.mixing import MixingInequalities
from rsra_kernel.solving.lp.session import OutOfTime
from rsra_kernel.solving.lp.solvers import Solver


def test_one_inequality_by_hand():
    """A mean year has 1.35 times the dry load, so meeting 12 kg needs t ≤ 8.1, 10.8 or 16.2.

    The flood and the wet year may both be missed, and with no cover t is only 13.5.
    """
    mixing = MixingInequalities(
        as_program(covered_field()), Reliability("optimistic", 0.5), z=np.arange(2, 5)
    )
    rows, sides = mixing.violated(np.array([10, 0, 0, 0.2, 0.5]))  # x; z for dry, wet and flood
    assert rows.toarray()[0] == pytest.approx([-1.35, -0.675, 0, 13.5 - 10.8, 10.8 - 8.1])
    assert sides == pytest.approx([-8.1])
    assert mixing.violated(np.array([10, 0, 0, 1, 1])) is None


@pytest.fixture(scope="module")
def unordered():
    return with_every_table(basin(1, 3, 14, ordered=False), 1).scaled("allowances", "limit", 1.5)


@pytest.mark.slow
def test_the_same_plan_with_and_without_them(unordered, monkeypatch, solver):
    results = []
    for nodes in (0, np.inf):
        monkeypatch.setattr(optimiser, "PLAIN_NODES", nodes)
        results.append(rk.solve(unordered, method="joint", solver=solver, reliability=0.5))
    assert results[0].status == "optimal"
    assert results[0].plan.u.tolist() == pytest.approx(results[1].plan.u.tolist(), abs=1e-6)


@pytest.mark.slow
def test_the_gap_shrinks_as_the_search_goes_on(unordered, monkeypatch):
    """The clock is replaced by a count of the times that it is read."""
    monkeypatch.setattr(optimiser, "PLAIN_NODES", 6)
    best, bounds = rk.solve(unordered, method="joint", reliability=0.5).f_plus, []
    for readings in count(20, 12):
        clock = count(readings, -1)

        def seconds_left(self, clock=clock):
            if next(clock) <= 0 and self._deadline < np.inf:
                raise OutOfTime
            return 60

        monkeypatch.setattr(Solver, "seconds_left", seconds_left)
        result = rk.solve(unordered, method="joint", reliability=0.5)
        if result.status == "optimal":
            break
        if result.f_plus is not None:
            bounds.append(result.f_plus + result.gap)
    assert np.diff(bounds).max() <= 1e-9 * best
    assert bounds[0] > bounds[-1] >= best * (1 - 1e-9)
