"""The plotted numbers of the figures on practices, reliability, CVaR and the river."""

import numpy as np
import pandas as pd
import pytest
from pencil_cases import farm, network, valley
from pytest import approx
from small import one_field

import rsra_kernel as rk
from rsra_kernel import analysis, examples, figures
from rsra_kernel.course.figures import pencil


@pytest.fixture(scope="module")
def steps():
    return rk.frontier(farm(), reliabilities=[0, 0.7, 0.9, 1])


def chain(length, limits):
    """Zone n drains to zone n − 1, and half of its load gets there."""
    river = "\n".join(f"z{n} z{n - 1} 0.5" for n in range(1, length))
    return network(river, {f"z{n}": 1 for n in range(length)}, limits)


def test_costs_of_removal_stand_beside_the_penalty():
    (ax,) = (chart := figures.removal_costs(analysis.removal_costs(farm()), "USD")).axes
    assert [label.get_text() for label in ax.get_yticklabels()] == ["care on corn", "cover on corn"]
    assert [sorted(line.get_xdata()) for line in ax.lines] == [approx([10, 20])]
    assert {line[0, 0] for lines in ax.collections for line in lines.get_segments()} == {8}
    assert "from $10 to $20" in chart.alt
    assert "No practice" in figures.removal_costs(analysis.removal_costs(one_field())).alt


def test_the_price_of_reliability(steps):
    """300,000 less the practices, and less 8 for each kg that is still over the cap."""
    expected = [300_000 - 20_800, 290_000 - 14_400, 230_000 - 2400, 192_500]
    chosen = rk.solve(farm(), reliability=0.9)
    for draw in (figures.benefit_and_reliability, figures.frontier):
        both, rings = (chart := draw(steps, "USD", chosen)).axes[0].lines
        assert both.get_xdata().tolist() == [0, 0.7, 0.9, 1]
        assert both.get_ydata() == approx(expected)
        assert rings.get_xydata().ravel() == approx([0.9, expected[2]] * 2)
        assert "100%, which costs $86,700 a year more than a reliability of 0%" in chart.alt
    with pytest.raises(ValueError, match="one η and several ε"):
        figures.benefit_and_risk(steps)


def test_a_frontier_keeps_its_reliabilities_apart():
    grid = rk.frontier(one_field(), [-1000, 0], [0], "joint", reliabilities=[0, 1])
    free, promised = figures.frontier(grid).axes[1].lines
    assert promised.get_ydata() == approx([320, 320])  # 4 kg at 1.25 kg a km², and 100 a km²
    assert free.get_ydata()[0] == approx(760)
    with pytest.raises(ValueError, match="several reliabilities"):
        figures.benefit_and_reliability(grid)


def test_uptake_draws_only_what_moves(steps):
    (practices,) = (chart := figures.uptake(analysis.uptake(farm(), steps))).axes
    care, cover = (line.get_ydata() for line in practices.lines)
    assert [*care, *cover] == approx([0, 5, 10, 10, 0, 0, 5, 8.75])
    assert "calls on care and cover" in chart.alt


def test_load_by_year():
    chart = figures.load_by_year(rk.solve(farm(), reliability=0.9), rk.solve(farm()))
    before, after = (bars.datavalues for bars in chart.axes[0].containers)
    assert before == approx([5000, 10_000, 15_000, 20_000])
    assert after == approx([3000, 6000, 9000, 12_000])
    assert chart.axes[0].patches[-1].get_data().values.tolist() == [9000] * 4
    assert "3 of the 4 scenarios, against 1 with no promise. The plan costs $51,600" in chart.alt
    assert "a year more than with no promise" in chart.alt


def test_two_measures():
    """CVaR takes 2.5 units from the farms: the low year gains 75, and the others lose 75."""
    water = examples.water_allocation()
    both = [rk.solve(water, 245, 0.25, measure=measure) for measure in ("chance", "cvar")]
    (ax,) = figures.two_measures(*both).axes
    for curve, mean, (low, high, tail) in zip(
        ax.lines[0:4:2], ax.lines[1:4:2], [(125, 500, 200), (200, 425, 245)], strict=True
    ):
        assert curve.get_xdata()[1:-1] == approx([low, high])
        assert curve.get_ydata() == approx([0, 0, 0.2, 1])
        assert mean.get_xdata() == approx([tail])
    with pytest.raises(ValueError, match="measure='cvar'"):
        figures.two_measures(both[0], both[0])
    too_high = [rk.solve(water, 450, 0.25, measure=measure) for measure in ("chance", "cvar")]
    assert figures.two_measures(*too_high).alt.startswith("Only the chance limit has a plan")


def test_a_small_river_has_its_loads_in_boxes():
    (ax,) = (chart := figures.river(valley(lake=900))).axes
    texts = {text.get_text() for text in ax.texts}
    assert {"lake\nload 800 kg\nlimit 900 ✓", "80% →", "50% →"} <= texts
    assert "coast\nadds 1,000\nload 2,200 kg\nlimit 1,650 ✗" in texts
    widths = np.sort([line.get_linewidth() - 1 for line in ax.lines])
    assert widths / widths[-1] == approx([0.8, 1, 1])
    assert "2,200 kg reach the mouth; over the limit at coast" in chart.alt
    assert "over the" not in figures.river(rk.solve(valley(), reliability=1)).alt


def test_a_long_river_has_a_bar_for_each_zone():
    _, bars = figures.river(chain(8, {"z0": 1500})).axes
    loads, own = (container.datavalues for container in bars.containers)
    assert loads == approx([2000 * (1 - 0.5**n) for n in range(1, 9)])
    assert own.tolist() == [1000] * 8
    assert bars.lines[0].get_xydata().tolist() == [[1500, 7]]


def test_a_huge_river_keeps_what_is_over_its_limit():
    river = "\n".join(f"z{n} z0 {1 - n / 100}" for n in range(1, 80))
    chart = figures.river(network(river, {f"z{n}": 1 for n in range(80)}, {"z79": 10}))
    names = {label.get_text().split()[0] for label in chart.axes[1].get_yticklabels()}
    assert names == {f"z{n}" for n in [*range(47), 79]}
    assert "the main 48 of 80 outlets" in chart.alt
    assert "Of 80,000 kg discharged" in chart.alt


def test_no_river_and_no_plan():
    assert "no river" in figures.river(one_field()).alt
    assert "no plan" in figures.river(rk.solve(valley(coast=1000), reliability=1)).alt


def test_the_pencil_pictures():
    left, second, first = pencil.stacking(1000, {"care": 0.2, "cover": 0.5}).axes[0].containers
    assert left.datavalues == approx([1000, 800, 500, 400])
    assert (first.datavalues[-1], second.datavalues[-1]) == approx((200, 400))
    offers = pd.DataFrame({"zone": ["a", "b"], "cost": [6, 10], "most": 500, "delivery": [0.4, 1]})
    _, mouth = pencil.cheapest_first(offers, 550, "USD").axes
    blocks = [(bar.get_x(), bar.get_width(), bar.get_height()) for bar in mouth.patches]
    assert blocks == [approx((0, 500, 10)), approx((500, 200, 15))]
