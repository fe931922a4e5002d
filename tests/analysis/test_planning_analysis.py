"""Each analysis on cases with practices, yearly loads, a river, a reliability and CVaR."""

from functools import cache

import numpy as np
import pytest
from planning_cases import covered_field, random_basin, random_tables, two_reaches
from small import one_field

import rsra_kernel as rk
from rsra_kernel import analysis, figures

FINED = "activity pollutant penalty\n rice TN 30"


@pytest.mark.parametrize("method", ["two_step", "joint"])
@pytest.mark.parametrize("measure", ["chance", "cvar"])
@pytest.mark.slow
def test_a_frontier_equals_separate_solves(measure, method):
    case, etas = random_basin(4), [(0, 60), (15, 103)]
    grid = rk.frontier(case, etas, [0.4], method, reliabilities=[0, (0.2, 1)], measure=measure)
    assert grid.f_plus.nunique() > 1
    for row in grid.itertuples():
        one = rk.solve(case, row.eta, 0.4, method, reliability=row.reliability, measure=measure)
        assert row.status == one.status
        expected = np.array([one.f_minus, one.f_plus], float)
        assert [row.f_minus, row.f_plus] == pytest.approx(expected, nan_ok=True)
        if one.status == "optimal":
            assert row.reliability_pessimistic == one.reliability.reached[0]


def test_the_cost_of_each_step_of_reliability():
    grid = rk.frontier(covered_field(), reliabilities=[0.5, 0.6, 0.8, 1])
    assert grid.f_plus.tolist() == [1000, 960, 960, 920]
    assert rk.evaluate(covered_field(), grid.targets[3]).benefit_optimistic.tolist() == [920] * 3


def test_the_plan_shifts_with_the_reliability():
    grid = rk.frontier(one_field(), method="joint", reliabilities=[0.8, 1])
    table = analysis.plan_shifts(one_field(), grid)
    assert table.total.tolist() == [10, 3.2]  # 4 kg at the high rate of 1.25
    line = figures.plan_shifts(table).axes[0].lines[0]
    assert line.get_xydata().tolist() == [[0.8, 1], [1, 0.32]]


def test_a_default_frontier_of_cvar_climbs_to_the_highest_eta():
    # The poorest quarter averages 640 − 60x for x from 4 to 10.
    grid = rk.frontier(one_field(), None, [0.25], measure="cvar")
    assert grid.eta_high.tolist() == pytest.approx(np.linspace(40, 400, 10))
    totals = analysis.plan_shifts(one_field(), grid).total
    assert totals.tolist() == pytest.approx(np.linspace(10, 4, 10))


def test_the_highest_eta_under_a_reliability():
    assert rk.highest_eta(covered_field(), 0, reliability=0.8) == rk.Interval(960, 960)


def test_prices_along_a_river_and_under_a_promise():
    assert analysis.shadow_prices(rk.solve(two_reaches())).price_optimistic.tolist() == [100]
    # One kg more in the flood is half a kg of usual load, which saves a km² of cover.
    promised = rk.solve(covered_field(), reliability=1)
    prices = [analysis.shadow_prices(promised, h).price_optimistic[0] for h in ("wet", "flood")]
    assert prices == [0, 10]


@cache
def priced_basin():
    """With no water or demand for step 2 to break."""
    frames = random_tables(4)
    frames["activities"] = frames["activities"].drop(columns=["water_low", "water_high"])
    del frames["resources"], frames["demand"]
    return rk.make_case(frames)


@pytest.mark.parametrize("binding", ["reliability", "cvar"])
@pytest.mark.parametrize("method", ["two_step", "joint"])
@pytest.mark.slow
def test_prices_equal_finite_differences(binding, method):
    case, step, asked = priced_basin(), 1e-4, {"method": method}
    if binding == "reliability":
        asked["reliability"] = (0.5 if method == "joint" else 0, 0.5)
    if binding == "cvar":
        top = rk.highest_eta(case, 0.4, measure="cvar")
        eta = top.low - 0.5 if method == "joint" else (-999, top.high - 0.5)
        asked |= {"eta": eta, "epsilon": 0.4, "measure": "cvar"}
    result = rk.solve(case, **asked)
    assert result.f_plus < rk.solve(case, method=method).f_plus
    prices, slopes = analysis.shadow_prices(result).set_index("limit"), []
    for pollutant, at in result.loads.drop_duplicates("limit")[["pollutant", "at"]].values:
        raised = case.allowances.copy()
        own = (raised.pollutant == pollutant) & (raised["at"] == at)
        raised.loc[own, ["limit_low", "limit_high"]] += step
        after = rk.solve(case.replace(allowances=raised), **asked)
        slopes.append([after.f_minus - result.f_minus, after.f_plus - result.f_plus])
    found = prices.loc[result.loads.limit.unique(), ["price_pessimistic", "price_optimistic"]]
    assert found.to_numpy() == pytest.approx(np.array(slopes) / step, abs=1e-3)
    assert found.price_optimistic.max() > 0


def test_the_tornado_has_a_bar_for_each_new_table():
    case = random_basin(2)
    table = analysis.narrowing(case, rk.solve(case, method="joint"))
    for word in ("cost", "removal", "loading", "river"):
        assert table.removed[table.narrowed.str.contains(word)].max() > 0, table.narrowed.tolist()


def test_the_tornado_under_a_promise():
    # The flood takes 10 km² of cover at a removal of 0.4, and 8 at 0.5. Each costs 8 to 12.
    practices = "practice activity cost TN_removal\n cover rice [8,12] [0.4,0.6]"
    table = analysis.narrowing(covered_field(practices=practices), method="joint", reliability=1)
    assert table.width.tolist() == pytest.approx([40, 0, 32])


def test_monte_carlo_draws_a_practices_figures():
    # In the flood, 10 km² of cover leave 12 to 16 kg. The fine on the mean 2 kg is 60.
    practices = "practice activity cost TN_removal\n cover rice [8,12] [0.2,0.4]"
    case = covered_field(practices=practices, penalties=FINED)
    draws = analysis.monte_carlo(case, [0, 10], 4000).draws.groupby("scenario").benefit
    assert draws.mean().to_dict() == pytest.approx({"dry": 900, "wet": 900, "flood": 840}, abs=4)
    assert draws.std()["dry"] == pytest.approx(40 / 12**0.5, rel=0.05)


def test_the_value_of_information_averages_the_factors():
    # The mean factor of 1.35 needs 20/9 km² of cover. With foresight the years take 0, 4 and 8.
    # A km² saves 22.5 in a wet year and 30 in a flood, so one plan takes 4, and the flood pays 120.
    row = analysis.value_of_information(covered_field(penalties=FINED)).iloc[0]
    cover = 20 / 9
    assert row.mean_value_promised == pytest.approx(1000 - 10 * cover)
    fines = 0.3 * 22.5 * (4 - cover) + 0.2 * 30 * (8 - cover)
    assert row.mean_value == pytest.approx(1000 - 10 * cover - fines)
    assert (row.stochastic, row.perfect_information) == pytest.approx((936, 972))
    mean_plan = analysis.mean_value_plan(covered_field(penalties=FINED))
    assert mean_plan.target.tolist() == pytest.approx([10 - cover, cover])


def test_plans_with_practices_side_by_side_and_on_other_years():
    seen = covered_field(penalties=FINED)
    plans = {"cheap": rk.solve(seen), "safe": rk.solve(seen, reliability=1).packages}
    table = analysis.compare_plans(seen, plans, eta=900).query("bound == 'optimistic'")
    assert table[["expected", "risk", "worst"]].values.tolist() == [[936, 0.2, 840], [920, 0, 920]]
    # With a flood of 2.5, the plans' 8 and 6 kg are 8 and 3 over the cap.
    loading = "pollutant scenario factor\n TN dry 1\n TN wet 1.5\n TN flood 2.5"
    table = analysis.hold_out(seen, covered_field(penalties=FINED, loading=loading), plans)
    assert table.query("bound == 'optimistic'").worst.tolist() == [840, 920, 720, 830]
