"""Where no plan exists, the diagnosis finds a request that has one."""

import pytest
from small import one_field

import rsra_kernel as rk
from rsra_kernel.results import suggestions
from rsra_kernel.solving.lp.session import OutOfTime
from rsra_kernel.solving.optimiser import Optimiser


def at_least_five():
    """5 to 10 km² discharge at least 5 kg, so the dry year's 4 kg (chance 0.2) cannot be met."""
    return one_field(
        activities="sector activity zone target_low target_high benefit\n farms rice A 5 10 100"
    )


def test_a_reliability_is_suggested_without_searching_for_the_best_plan(monkeypatch):
    def slow_unless_certain(self, query, best=Optimiser.best):
        eased = any(limit.allowed > 0.15 for limit in query.limits)
        if eased and any(name == "f" for name, _ in query.terms):
            raise OutOfTime
        return best(self, query)

    monkeypatch.setattr(Optimiser, "best", slow_unless_certain)
    result = rk.solve(at_least_five(), method="joint", reliability=0.9)
    assert result.diagnosis.reliability == rk.Interval(0.8, 0.8)
    assert "time" not in result.message


@pytest.mark.parametrize("method", ["two_step", "joint"])
def test_two_promises_out_of_reach_are_eased_together(method):
    # The dry year earns most at 5 km²: 500 less 200 for each of 1 or 2.25 kg.
    result = rk.solve(at_least_five(), 900, 0, method, reliability=1)
    assert "reliability=0.8 and eta=[50, 300]." in result.message
    assert ("method='joint'" in result.message) == (method == "two_step")
    assert result.diagnosis.eta is result.diagnosis.reliability is None
    assert rk.solve(at_least_five(), (50, 300), 0, "joint", reliability=0.8).status == "optimal"


def test_a_search_that_runs_out_of_time_still_ends_with_a_suggestion(monkeypatch):
    def slow(*_):
        raise OutOfTime

    for name in suggestions.NEAREST:
        monkeypatch.setitem(suggestions.NEAREST, name, (name, slow))
    result = rk.solve(one_field(), (0, 450), 0.1, "joint")
    assert result.diagnosis.eta == rk.Interval(0, 400)


def test_a_huge_penalty_leaves_the_gross_benefit_its_digits():
    case = one_field(
        activities="sector activity zone target benefit\n farms rice A 10 16.693",
        penalties="activity pollutant penalty\n rice TN 1e12",
    )
    sectors = rk.solve(case).sectors
    assert sectors.gross_pessimistic.tolist() == [166.93]
    assert sectors.penalty_pessimistic.tolist() == [0.2 * 8.5e12]
