"""Costs of removal, the uptake of practices and loads along a river, against hand arithmetic."""

import numpy as np
import pytest
from pencil_cases import farm, valley
from pytest import approx
from small import REFERENCE, one_field, tables

import rsra_kernel as rk
from rsra_kernel import analysis, examples


def test_costs_add_and_what_is_left_multiplies():
    table = analysis.removal_costs(farm()).query("bound == 'pessimistic'").set_index("practices")
    columns = ["count", "cost", "load", "removal", "removed", "cost_per_removed", "penalty"]
    assert len(table) == 3
    assert table.loc["care", columns].tolist() == approx([1, 2000, 1000, 0.2, 200, 10, 8])
    assert table.loc["cover", columns].tolist() == approx([1, 10_000, 1000, 0.5, 500, 20, 8])
    assert table.loc["care + cover", columns].tolist() == approx([2, 12_000, 1000, 0.6, 600, 20, 8])


def test_each_bound_has_its_own_ends_and_the_mean_year():
    case = one_field(
        practices="practice activity cost_low cost_high TN_removal_low TN_removal_high\n"
        "strip rice 6 9 0.2 0.5\n plough rice 1 1 -0.1 0",
        loading="pollutant scenario factor\n TN dry 0.5\n TN wet 2",  # a mean of 1.7
    )
    costs = analysis.removal_costs(case).set_index(["practices", "bound"]).cost_per_removed
    assert costs["strip", "pessimistic"] == approx(9 / (1.25 * 1.7 * 0.2))
    assert costs["strip", "optimistic"] == approx(6 / (1 * 1.7 * 0.5))
    assert costs.xs("plough").isna().all()


def test_no_practices_no_rows_and_a_general_program_is_refused():
    assert not len(analysis.removal_costs(one_field()))
    with pytest.raises(ValueError, match="only a watershed"):
        analysis.removal_costs(examples.farmer())


def test_uptake_follows_the_wettest_year_kept():
    """The mean load must fall to 9,000 ÷ the factor: by 200 kg a km² of care, then 400 of cover."""
    grid = rk.frontier(farm(), reliabilities=[0, 0.7, 0.9, 1])
    amounts = analysis.uptake(farm(), grid).pivot_table("amount", "practice", "reliability")
    assert amounts.loc[["", "care", "cover"]].to_numpy() == approx(
        np.array([[10, 10, 10, 10], [0, 5, 10, 10], [0, 0, 5, 8.75]])
    )


def test_loads_gather_down_the_river():
    table = (
        analysis.outlet_loads(valley()).set_index("zone").loc[["hills", "lake", "plain", "coast"]]
    )
    assert table.own.tolist() == [1000, 0, 1000, 1000]
    assert table.load.tolist() == [1000, 800, 1000, 2200]
    assert table.delivery.tolist() == approx([0.4, 0.5, 0.8, 1])
    assert table.allowance.dropna().to_dict() == {"coast": 1650}


def test_a_pollutants_own_reach_wins_and_the_pessimist_lets_more_pass():
    river = """zone downstream pollutant passing_low passing_high
        hills lake TN 0.1 0.2\n hills lake - 0.8 0.8\n lake coast - 0.5 0.5\n plain coast - 1 1"""
    case = valley().replace(**tables(river=river))
    for bound, load in (("pessimistic", 2100), ("optimistic", 2050)):
        assert analysis.outlet_loads(case, bound=bound).load.iloc[-1] == approx(load)


def test_outlets_agree_with_the_models_own_rows():
    result = rk.solve(REFERENCE / "planning_all")
    rows = result.loads[(result.loads["at"] != "") & (result.loads.sector == "")]
    assert len(rows)
    for (pollutant, scenario, bound), own in rows.groupby(["pollutant", "scenario", "bound"]):
        table = analysis.outlet_loads(result, pollutant, scenario, bound).set_index("zone")
        assert table.load[own["at"]].tolist() == approx(own.load.tolist())
        assert table.allowance[own["at"]].tolist() == approx(own.allowance.tolist())
    first = analysis.outlet_loads(result).iloc[0]
    own = rows[(rows.pollutant == first.pollutant) & (rows.bound == "pessimistic")]
    assert first.scenario == own.scenario[(own.load / own.allowance).idxmax()]


def test_a_name_that_is_not_there_and_a_result_with_no_plan():
    with pytest.raises(ValueError, match="scenario"):
        analysis.outlet_loads(valley(), scenario="flood")
    with pytest.raises(ValueError, match="has no plan"):
        analysis.outlet_loads(rk.solve(valley(coast=1000), reliability=1))


@pytest.mark.parametrize(
    ("limits", "cost", "prices"), [({}, 5750, [15]), ({"lake": 600}, 6000, [10, 2.5])]
)
def test_the_shadow_prices_of_chapter_10(limits, cost, prices):
    result = rk.solve(valley(**limits), reliability=1)
    assert result.practices.cost_optimistic.sum() == approx(cost)
    assert analysis.shadow_prices(result).price_optimistic.tolist() == approx(prices)


def test_the_map_reaches_down_to_what_joint_can_promise():
    """Under the promise the field shrinks to 3.2 km², where step 1 alone would leave it at 4."""
    table = analysis.method_map(one_field(), [0], reliability=1)
    assert table.eta_high.min() < 320
    assert set(table.plan_from) >= {"joint", "neither"}
