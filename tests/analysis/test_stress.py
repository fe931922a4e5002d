"""Comparing plans, the value of information, hold-out and narrowing, against hand arithmetic."""

import numpy as np
import pandas as pd
import pytest
from small import one_field

import rsra_kernel as rk
from rsra_kernel import analysis, examples, figures
from rsra_kernel.support import paths


def test_measures(solver):
    # 10 km² earn −800 (chance 0.2) or 900 on pessimistic figures, and −200 or 1,000.
    table = analysis.compare_plans(one_field(), {"all": [10]}, (0, 1000), 0.25, solver)
    assert table.values.tolist() == [
        ["all", "pessimistic", 560, 0.2, 160, 900, (0.2 * -800 + 0.05 * 900) / 0.25, -800, ""],
        ["all", "optimistic", 760, 0.2, 240, 1000, pytest.approx(40), -200, ""],
    ]


def test_a_plan_that_breaks_a_limit_or_does_not_exist_is_reported(tmp_path):
    case = one_field(resources="resource zone supply_low supply_high\n water A 15 18")
    (tmp_path / "mine.csv").write_text("Activity;Zone;Target\nrice;A;8,5\n")
    plans = {"mine": tmp_path / "mine.csv", "huge": [11], "none": rk.solve(case, 999, 0)}
    table = analysis.compare_plans(case, plans)
    assert table.expected[1] == 160 + 60 * 8.5
    assert table.breaks.tolist() == [
        "water supply in A",
        "",
        *["water supply in A and range of rice in A"] * 2,
        *["no plan (infeasible)"] * 2,
    ]


def test_a_plan_may_carry_the_columns_of_its_case(recwarn):
    case = one_field()
    assert rk.evaluate(case, case.activities.assign(target=4)).benefit_optimistic[0] == 400
    assert not recwarn


def test_every_fault_in_a_plan_is_listed():
    plan = pd.DataFrame({"activity": ["rise"], "zone": ["A"], "target": [1]})
    with pytest.raises(
        rk.CaseError, match=r"(?s)no target for rice in A.*Did you mean 'rice in A'"
    ):
        rk.evaluate(one_field(), plan)


def test_the_farmers_published_values(solver):
    farmer = examples.farmer()
    assert analysis.mean_value_plan(farmer, solver=solver).target.tolist() == [120, 80, 300]
    for row in analysis.value_of_information(farmer, solver).itertuples():
        found = row.mean_value_promised, row.mean_value, row.stochastic, row.vss, row.evpi
        assert found == pytest.approx((118600, 107240, 108390, 1150, 7015.56), abs=0.005)


def test_the_value_of_information_on_each_bound():
    # With foresight a dry year plants 3.2 km² (pessimistic) or 4, and a wet year 10.
    table = analysis.value_of_information(one_field())
    assert table.perfect_information.tolist() == pytest.approx([0.2 * 288 + 720, 80 + 800])
    assert table.stochastic.tolist() == [560, 760]


def test_hold_out_and_its_figure():
    later = one_field(
        allowances="pollutant sector zone scenario limit\n TN - - dry 2\n TN - - wet 20"
    )
    table = analysis.hold_out(one_field(), later, {"small": [4]}, eta=0)
    poor = table[table.bound == "pessimistic"]
    assert poor[["years", "worst", "risk"]].values.tolist() == [
        ["seen", 160, 0],
        ["unseen", -240, 0.2],
    ]
    chart = figures.hold_out(one_field(), later, {"small": [4]}, eta=0)
    assert chart.axes[0].lines[0].get_ydata().tolist() == [160, 360, -240, 360]
    assert "neither seen year, and in 1 of the 2 unseen" in chart.alt


def test_what_chapter_6_says_of_the_choptank():
    seen, unseen = analysis.choptank_halves()
    assert seen.scenarios.scenario.tolist() == [str(year) for year in range(1980, 1996)]
    assert unseen.scenarios.scenario.tolist() == [str(year) for year in range(1996, 2012)]
    years = pd.read_csv(paths.DATA / "choptank" / "figures" / "years.csv", index_col=0)
    early, late = years.loc[:1995].mean(), years.loc[1996:].mean()
    assert late.nitrate_t / early.nitrate_t > late.flow_million_m3 / early.flow_million_m3 > 1
    # One cap serves both halves, so every allowance lies on one line against 1 / load.
    limits = pd.concat([seen.allowances, unseen.allowances]).limit_low
    assert np.corrcoef(limits, 1 / years.nitrate_t)[0, 1] == pytest.approx(1, abs=1e-6)

    plans = {eta: rk.solve(seen, eta, 0, "joint") for eta in (0, rk.highest_eta(seen, 0).low)}
    risk = analysis.hold_out(seen, unseen, plans, eta=0).groupby(["years", "bound"]).risk.agg(list)
    assert risk["seen", "pessimistic"] == risk["unseen", "optimistic"] == [0, 0]
    assert risk["unseen", "pessimistic"][0] > risk["unseen", "pessimistic"][1] > 0


def test_narrowing_and_its_figure():
    # At 10 km², the benefits span 10 × 10 and the rates 0.2 × 200 × 2.5.
    case = one_field(penalties="activity pollutant penalty_low penalty_high\n rice TN 200 200")
    case = case.scaled("activities", "benefit_high", 1.1)
    table = analysis.narrowing(case, [10])
    assert table[["narrowed", "f_minus", "f_plus", "removed"]].values.tolist() == [
        ["nothing", 560, 860, 0],
        ["benefits", 660, 760, 200],
        ["discharge rates", 610, 810, 100],
    ]
    assert analysis.narrowing(case).removed.tolist() == [0, 200, 100]
    chart = figures.tornado(table, "USD")
    assert [bar.get_width() for bar in chart.axes[0].patches] == [100, 50, -100, -50]
    assert "benefits would remove 66.7% of the $300" in chart.alt


def test_the_figure_of_several_plans():
    low, _ = figures.plans(one_field(), {"all": [10], "_few": [4]}, eta=0).axes
    for curve, (dry, wet) in zip(low.lines, [(-800, 900), (160, 360)], strict=False):
        assert {dry, wet} <= set(curve.get_xdata())
        for eta, risk in curve.get_xydata():
            assert risk == pytest.approx(0.2 * (dry < eta) + 0.8 * (wet < eta))
