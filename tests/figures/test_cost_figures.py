"""Figures of a cost study, and which figures a result gets."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from pytest import approx
from small import one_field, tables

import rsra_kernel as rk
from rsra_kernel import analysis, figures
from rsra_kernel.figures.sweep import comparison


@pytest.fixture(scope="module")
def case():
    """Two fields shed 1,000 kg each, times 0.8 or 1.2. Half of the hill's reaches the lake.

    A buffer halves a field's load for $4,000 to $6,000.
    """
    frames = tables(
        activities="activity zone unit target\n field hill ha 100\n field shore ha 100",
        discharge="activity pollutant rate\n field TP 10",
        allowances="pollutant at cut\n TP lake 0.3",
        river="zone downstream passing\n hill lake 0.5\n shore lake 1",
        loading="pollutant scenario factor\n TP 2001 0.8\n TP 2002 1.2",
        practices="practice activity cost_low cost_high TP_removal\n buffer field 40 60 0.5",
    )
    return rk.make_case(frames, currency="USD", units={"TP": "kg"})


@pytest.fixture(scope="module")
def result(case):
    """The wet year's 1,800 kg must fall to 1,050: the shore's whole buffer and half the hill's."""
    return rk.solve(case)


def test_the_cost_curve_marks_the_budget_and_the_cuts_with_no_plan():
    table = pd.DataFrame(
        {
            "cut": [0.2, 0.1, 0.3],
            "status": ["optimal", "optimal", "infeasible"],
            "cost_pessimistic": [30, 12, np.nan],
            "cost_optimistic": [20, 10, np.nan],
        }
    )
    high, low, none, budget = (chart := figures.cost_curve(table, "USD", 25)).axes[0].lines
    assert (high.get_ydata()[:2], low.get_ydata()[:2]) == (approx([12, 30]), approx([10, 20]))
    assert (none.get_xdata().tolist(), budget.get_ydata()[0]) == ([0.3], 25)
    assert "$25 a year is sure to pay for a cut of 10%" in chart.alt
    assert "20%, costs up to $30 a year more than today" in figures.cost_curve(table, "USD").alt
    assert figures.cost_curve(table[2:]).blank
    saving = table.assign(cost_pessimistic=[-5, -8, np.nan], cost_optimistic=[-7, -9, np.nan])
    assert "earns at least $5 a year more than today" in figures.cost_curve(saving, "USD").alt
    forgone = table.assign(cost_optimistic=[45, 26, np.nan])  # as where cropland is retired
    assert "costs up to $45" in figures.cost_curve(forgone, "USD").alt
    assert "is sure to pay for none" in figures.cost_curve(forgone, "USD", 25).alt


def test_the_load_by_year_stands_against_todays(result):
    today, planned = (chart := figures.load_by_year(result)).axes[0].containers
    assert (today.datavalues, planned.datavalues) == (approx([1200, 1800]), approx([700, 1050]))
    assert "$6,000 to $9,000 a year more than today" in chart.alt


def test_one_scenario_has_a_bar_for_each_allowance(case):
    today, planned = figures.loads(rk.solve(case.average_year())).axes[0].containers
    assert (today.datavalues, planned.datavalues) == (approx([1]), approx([0.7]))


def test_spending_leads_with_the_dearest_zone(result):
    (ax,) = (chart := figures.spending(result)).axes
    assert [label.get_text() for label in ax.get_yticklabels()] == ["shore", "hill"]
    assert ax.containers[0].datavalues == approx([6000, 3000])
    assert "66.7% of the $9,000 spent on practices falls on shore" in chart.alt


def test_a_kilogram_delivered_costs_more_upstream(case):
    table = analysis.removal_costs(case)
    (at_source,), (delivered,) = (figures.removal_costs(table, delivered=d).axes for d in (0, 1))
    assert at_source.lines[1].get_xdata() == approx([8, 8])
    assert delivered.lines[1].get_xdata() == approx([16, 8])
    assert not at_source.collections  # There is no penalty to draw.


def test_analyses_speak_of_cost(case, result):
    # The dry year alone needs 150 kg less, or 0.375 of the shore's buffer.
    promise = figures.frontier(rk.frontier(case, reliabilities=[0.5, 1]), "USD")
    assert promise.axes[0].lines[1].get_ydata() == approx([1500, 6000])
    assert "$4,500 a year more than a reliability of 50%" in promise.alt
    draws = figures.monte_carlo(analysis.monte_carlo(case, result, draws=50))
    assert [line.get_xdata()[0] for line in draws.axes[0].lines] == approx([9000, 6000])
    prices = figures.shadow_prices(analysis.shadow_prices(result))
    for chart in (promise, draws, prices, figures.tornado(analysis.narrowing(case, result))):
        assert "cost" in chart.alt
        assert "benefit" not in chart.alt


def test_what_does_not_apply_says_so(case, result):
    charts = [draw(result) for draw in (figures.risk_curves, figures.benefits, figures.who_pays)]
    charts += [figures.two_stages(case), figures.two_measures(result, result)]
    charts += [figures.plans(case, {"a": result}), figures.hold_out(case, case, {"a": result}, 0)]
    assert all(chart.blank and "cost study" in chart.alt for chart in charts)
    assert "Every target is fixed" in figures.targets(result).alt
    assert "image/png" not in charts[0]._repr_mimebundle_()[0]


@pytest.mark.slow
def test_a_result_gets_only_the_figures_that_say_something(result):
    assert list(figures.for_result(result)) == ["load_by_year", "river", "cost_curve", "spending"]
    assert list(figures.for_result(rk.solve(one_field()), skip=["targets"])) == [
        "loads",
        "spending",
        "risk_curve",
    ]
    assert not figures.for_result(rk.solve(one_field(), 5000, 0))


def test_unordered_years_get_no_confidence_bound():
    shares = {"seen": 0, "left_out": 0.3, "later_half": 0.4, "upper_95": 0.089, "ordered": False}
    chart = figures.years_ahead(pd.DataFrame([{"promise": "river", "allowed": 0.1} | shares]))
    assert [bar.get_width() for bar in chart.axes[0].patches] == [0, 0.3, 0.4]
    assert chart.alt.startswith("An allowance is exceeded in up to 40% of the years that a plan")


def test_a_sweep_over_cuts_is_drawn_as_costs():
    same = {"case": "a", "method": "joint", "solver": "highs", "currency": "USD"}
    limits = dict.fromkeys(["eta_low", "eta_high", "epsilon_low", "epsilon_high"], np.nan)
    runs = {"cut": [0.2, 0.1], "status": "optimal", "f_minus": [-9, -4], "f_plus": [-8, -3]}
    costs = {"cost_pessimistic": [9, 4], "cost_optimistic": [8, 3]}
    (ax,) = comparison(pd.DataFrame(same | limits | runs | costs)).axes
    assert ax.lines[0].get_xydata().tolist() == [[0.1, 4], [0.2, 9]]
    assert ax.get_ylabel().startswith("Cost")
    comparison(pd.DataFrame(same | limits | runs | costs), ax=(own := Figure().subplots()))
    assert own.lines[0].get_xydata().tolist() == [[0.1, 4], [0.2, 9]]


def test_a_chart_is_rendered_again_only_when_it_changes(result):
    chart = figures.spending(result)
    assert (first := chart.png()) is chart.png()
    chart.axes[0].set_xlim(0, 1)
    assert chart.png() != first
