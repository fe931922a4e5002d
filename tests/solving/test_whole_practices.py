"""Practices that are built whole or have a least share: by hand, and against enumeration."""

from itertools import product

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from cost_studies import cost_study
from planning_cases import covered_field, random_request, random_tables, with_whole_practices
from planning_enumeration import Enumeration
from pytest import approx

import rsra_kernel as rk
from rsra_kernel.model.problem import as_program
from rsra_kernel.solving import attainable
from rsra_kernel.solving.lp.highs import HighsSession
from rsra_kernel.solving.optimiser import Optimiser

pytestmark = pytest.mark.filterwarnings("ignore::rsra_kernel.CaseWarning")
every_way = pytest.mark.parametrize(
    ("method", "engine"), list(product(["joint", "two_step"], ["fast", "pyomo"]))
)


def works(loads, costs, limit, worst_costs=None):
    """Treatment works named a, b, c and so on. An upgrade removes all of one's load."""
    names = pd.DataFrame({"activity": [chr(97 + n) for n in range(len(loads))], "zone": "A"})
    upgrades = {
        "cost_low": costs,
        "cost_high": worst_costs or costs,
        "TP_removal": 1,
        "whole": True,
    }
    return rk.make_case(
        {
            "activities": names.assign(target=1),
            "discharge": names.assign(pollutant="TP", rate=loads),
            "practices": names.assign(practice="upgrade", **upgrades),
            "allowances": pd.DataFrame({"pollutant": ["TP"], "limit": [limit]}),
        }
    )


def built(result):
    assert (result.practices.share == 1).all()
    return "".join(result.practices.activity)


@every_way
def test_the_cheapest_kilogram_is_not_always_bought(method, engine, solver):
    """6 of 17 kg must go. In part, a would do it for 60; whole, it costs 100, and b with c 85."""
    case = works([10, 4, 3], [100, 45, 40], 11)
    result = rk.solve(case, method=method, solver=solver, engine=engine)
    assert (built(result), result.f_minus, result.f_plus) == ("bc", -85, -85)


@every_way
def test_a_tie_in_f_plus_goes_to_the_better_f_minus(method, engine, solver):
    case = works([4, 4, 4], [50, 50, 50], 10, worst_costs=[70, 55, 60])
    result = rk.solve(case, method=method, solver=solver, engine=engine)
    assert (built(result), result.f_minus, result.f_plus) == ("b", -55, -50)


def test_of_many_equal_works_the_first_by_name_are_built(solver):
    """Half are needed. Of 20 there are 184,756 such sets, which is too many for GLPK."""
    n = {"highs": 20, "glpk": 8}[solver]
    result = rk.solve(works([2] * n, [5] * n, n + 1, worst_costs=[6] * n), solver=solver)
    assert (built(result), result.f_minus) == ("abcdefghij"[: n // 2], -3 * n)


def test_an_upgrade_that_falls_short_within_a_solvers_tolerance_is_not_taken(solver):
    result = rk.solve(works([10, 20], [1, 100], 20 - 2e-6), solver=solver)
    assert built(result) == "b"


@every_way
@pytest.mark.parametrize(
    ("column", "cell", "reliability", "f"),
    [("whole", "yes", 0.5, 1000), ("whole", "yes", 0.8, 900), ("min_share", 0.6, 0.8, 940)],
)
def test_cover_on_one_field(column, cell, reliability, f, method, engine):
    """The wet year needs cover on 4 of the 10 km², at 10 each."""
    header = f"practice activity cost TN_removal {column}"
    case = covered_field(practices=f"{header}\n cover rice 10 0.5 {cell}")
    result = rk.solve(case, method=method, engine=engine, reliability=reliability)
    assert (result.f_minus, result.f_plus) == approx((f, f))


def test_the_highest_eta_is_that_of_a_whole_practice(solver):
    """A flood of 20 kg is fined 20 on each over 12. Cover on 8 km² would do for 80; on all, 100."""
    case = covered_field(
        penalties="activity pollutant penalty\n rice TN 20",
        practices="practice activity cost TN_removal whole\n cover rice 10 0.5 yes",
    )
    assert tuple(rk.highest_eta(case, 0, solver)) == approx((900, 900))
    assert rk.solve(case, 910, 0, "joint", solver).diagnosis.eta == rk.Interval(900, 900)


def test_the_highest_reliability_is_that_of_a_whole_practice(solver):
    """Half of a practice that trades nitrogen for phosphorus would meet both limits."""
    changes = {
        "discharge": "activity zone pollutant rate\n rice A TN 1\n rice A TP 1",
        "penalties": "activity pollutant penalty\n rice TN 0\n rice TP 0",
        "allowances": "pollutant limit\n TN 16\n TP 13",
    }
    for whole, highest in (("no", 1), ("yes", 0.8)):
        row = f"practice activity cost TN_removal TP_removal whole\n till rice 1 0.5 -0.5 {whole}"
        case = covered_field(practices=row, **changes)
        assert rk.highest_reliability(case, solver).low == approx(highest)


@pytest.mark.parametrize(
    ("budget", "cut"), [(np.inf, 17), (99, 7), (100, 10), (39, 0), (-1, -np.inf)]
)
def test_the_deepest_cut_within_a_budget(budget, cut, solver):
    optimiser = Optimiser(works([10, 4, 3], [100, 45, 40], 11), solver)
    found = attainable.deepest_cut(optimiser, rk.Interval(1, 1), np.array([17.0]), -budget)
    assert found == approx(cut / 17)


def test_a_budget_for_the_deepest_cut_includes_the_penalties():
    """Cover on v km² leaves L = 10 − v/2 kg in a dry year, and 1.5 L is allowed.

    Only a flood is over, by L/2 kg, fined 20 with a chance of 0.2. So the cost is 10 v + 2 L, or
    20 + 9 v. A budget of 56 buys v = 4, and the allowance is then 12 kg of today's 13.5.
    """
    optimiser = Optimiser(covered_field(penalties="activity pollutant penalty\n rice TN 20"))
    found = attainable.deepest_cut(optimiser, rk.Interval(0.8, 0.8), np.array([13.5]), 1000 - 56)
    assert found == approx(1 - 12 / 13.5)


def test_a_plan_that_builds_in_part_is_told_from_one_that_does_not():
    shed = as_program(works([10, 4], [100, 45], 11))
    whole = np.array([1.0, 0, 0, 1])  # each works without its upgrade, and with it
    assert shed.partly_built(whole).tolist() == []
    assert shed.partly_built(np.array([1, 0, 0.5, 0.5])).tolist() == [1]
    assert shed.x_bounds_holding(whole)[1].tolist() == whole.tolist()


def test_an_edited_model_keeps_its_whole_practices(solver):
    m = rk.build_model(works([10, 4, 3], [100, 45, 40], 11))
    m.not_both = pyo.Constraint(
        expr=m.built["b", "A", "upgrade"] + m.built["c", "A", "upgrade"] <= 1
    )
    assert rk.solve_model(m, solver) == "optimal"
    assert [z.value for z in m.built.values()] == [1, 0, 0]


def test_time_running_out_in_the_solvers_search_leaves_its_best_plan(monkeypatch):
    def stopped(self, *args, maximise=HighsSession.maximise_integer):
        return maximise(self, *args)._replace(unproven=np.inf)

    monkeypatch.setattr(HighsSession, "maximise_integer", stopped)
    result = rk.solve(works([10, 4, 3], [100, 45, 40], 11))
    assert (result.status, built(result), result.gap) == ("time_limit", "bc", approx(85 - 60))


def outcome(result):
    return result.status, result.f_minus, result.f_plus


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_every_table_and_limit_with_whole_practices_agrees_with_enumeration(seed):
    frames, method = (
        with_whole_practices(random_tables(seed), seed),
        ["joint", "two_step"][seed % 2],
    )
    case = rk.make_case(frames)
    request = random_request(case, seed)
    expected = Enumeration(frames).solve(method, **request)
    for engine in ("fast", "pyomo"):
        found = rk.solve(case, method=method, engine=engine, **request)
        assert outcome(found) == approx(expected, abs=1e-4)


def test_each_point_of_a_frontier_is_what_solve_finds():
    case, shares = cost_study(1, 3, 5, 2), [0.4, 0.6, 0.8]
    frontier = rk.frontier(case, reliabilities=shares, method="joint", progress=False)
    assert frontier.f_plus.tolist() == approx(
        [rk.solve(case, reliability=r).f_plus for r in shares]
    )
    assert frontier.f_plus.nunique() == 3
