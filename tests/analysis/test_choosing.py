"""Steps 5 to 8. In `one_field` a plan of x km² earns, once x is past the dry year's allowance:

optimistic:  800 − 100 x when dry, 100 x when wet, so f⁺ = 160 + 60 x
pessimistic: 800 − 160 x when dry,  90 x when wet, so f⁻ = 160 + 40 x
"""

import math

import numpy as np
import pytest
from small import one_field, random_case, random_limit

import rsra_kernel as rk
from rsra_kernel import analysis, examples, figures


def test_highest_eta(solver):
    # The dry year earns most at 4 km², or 3.2 on pessimistic figures; the wet year at 10.
    assert tuple(rk.highest_eta(one_field(), 0, solver)) == pytest.approx((288, 400))
    assert tuple(rk.highest_eta(one_field(), 0.2, solver)) == pytest.approx((900, 1000))
    assert tuple(rk.highest_eta(one_field(), (0, 1), solver)) == pytest.approx((288, math.inf))
    assert tuple(rk.highest_eta(examples.farmer(), 0, solver)) == pytest.approx((59950, 59950))


def test_a_given_grid_keeps_its_order_and_its_infeasible_points(solver):
    grid = rk.frontier(one_field(), [500, (-400, 100), 100], [0.2, 0], solver=solver)
    assert list(zip(grid.eta_high, grid.epsilon, grid.status, strict=True)) == [
        (500, 0.2, "optimal"),
        (500, 0, "infeasible"),
        (100, 0.2, "optimal"),
        (100, 0, "optimal"),
        (100, 0.2, "optimal"),
        (100, 0, "lower_infeasible"),
    ]
    np.testing.assert_allclose(grid.f_plus, [760, np.nan, 760, 580, 760, 580])
    np.testing.assert_allclose(grid.f_minus, [560, np.nan, 560, 440, 560, np.nan])


@pytest.mark.parametrize(
    ("method", "end", "first", "last"),
    [("two_step", "eta_high", -200, 400), ("joint", "eta_low", -800, 288)],
)
def test_the_default_grid_runs_from_free_to_highest(method, end, first, last):
    grid = rk.frontier(one_field(), method=method)
    assert (grid.status == "optimal").all()
    assert set(grid.epsilon) == {0, 0.2}
    assert grid[end][grid.epsilon == 0].tolist() == pytest.approx(np.linspace(first, last, 10))


@pytest.mark.parametrize("method", ["two_step", "joint", "as_printed"])
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_a_frontier_gives_what_separate_solves_give(seed, method):
    case = random_case(seed, crossing=seed == 3)
    etas = [random_limit(case, seed + n)[0] for n in range(3)]
    given, chosen = (rk.frontier(case, e, [0.3, 0], method) for e in (etas, None))
    for row in [*given.itertuples(), *chosen[::7].itertuples()]:
        alone = rk.solve(case, row.eta, row.epsilon, method)
        assert row.status == alone.status
        expected = np.array([alone.f_minus, alone.f_plus], dtype=float)
        np.testing.assert_allclose([row.f_minus, row.f_plus], expected, atol=1e-5)


@pytest.mark.parametrize(("etas", "fault"), [([], "etas"), ([(2, 1)], "reversed"), ("x", "read")])
def test_a_bad_grid_is_refused(etas, fault):
    with pytest.raises(ValueError, match=fault):
        rk.frontier(one_field(), etas, [0])


def test_the_map_of_methods_and_its_figure():
    table = analysis.method_map(one_field(), 0)
    for row in table.itertuples():
        step_one = min((800 - row.eta_high) / 100, 10)
        largest = min(step_one, (800 - row.eta_low) / 160)
        possible = largest >= max(row.eta_high / 100, row.eta_low / 90)
        passes = possible and largest == step_one
        assert row.plan_from == ("both" if passes else "joint" if possible else "neither")
    (ax,) = figures.method_map(table).axes
    for line, kind in zip(ax.lines, ("both", "joint", "neither"), strict=True):
        cells = table[table.plan_from == kind]
        assert line.get_xydata().tolist() == cells[["eta_high", "eta_low"]].values.tolist()


def test_frontier_and_shift_figures():
    grid = rk.frontier(one_field(), [(-800, -200), (-320, 100), (160, 400), 999], 0)
    low, high = figures.frontier(grid, "USD").axes
    assert low.lines[0].get_xydata().tolist() == [[-200, 560], [100, 440], [400, 320]]
    assert high.lines[0].get_xydata().tolist() == [[-200, 760], [100, 580], [400, 400]]
    joint = rk.frontier(one_field(), [(-320, 0)], 0, "joint")
    assert figures.frontier(joint).axes[1].lines[0].get_xydata().tolist() == [[-320, 580]]
    shifts = analysis.plan_shifts(one_field(), grid)
    assert shifts.total.tolist() == pytest.approx([10, 7, 4])
    line = figures.plan_shifts(shifts).axes[0].lines[0]
    assert line.get_xydata().tolist() == [[-200, 1], [100, 0.7], [400, 0.4]]


def test_benefit_against_risk():
    chart = figures.benefit_and_risk(rk.frontier(one_field(), [(-400, 100)], [0.2, 0]), "USD")
    assert [line.get_ydata().tolist() for line in chart.axes[0].lines] == [[440, 560], [580, 760]]
    assert "is 0%, which costs $180" in chart.alt
    chart = figures.benefit_and_risk(rk.frontier(one_field(), [500], [0, 0.2]))
    assert chart.axes[0].lines[-1].get_xdata().tolist() == [0]
    assert "with a plan is 20%." in chart.alt


def test_the_price_of_safety():
    free = rk.solve(one_field())
    words = analysis.price_of_safety(rk.solve(one_field(), (-400, 100), 0), free)
    assert "from 20% to 0%" in words
    assert "from −$800 to −$320" in words
    assert "costs $180 a year of expected benefit on optimistic figures, and costs $120" in words
    assert "is free" in analysis.price_of_safety(rk.solve(one_field(), 0, 0.2), free)
    assert "no plan" in analysis.price_of_safety(rk.solve(one_field(), 999, 0), free)
