"""nbval passes a wrong picture, so the plotted numbers are checked here."""

import pandas as pd
import pytest
from small import one_field

import rsra_kernel as rk
from rsra_kernel import figures
from rsra_kernel.figures.style import COLOUR


@pytest.fixture(scope="module")
def pair():
    """Limited to 7 km²: benefits [−320, 100] when dry and [630, 700] when wet. Free: 10 km²."""
    return rk.solve(one_field(), (-400, 100), 0.1), rk.solve(one_field())


def lines(ax, **wanted):
    return [
        line
        for line in ax.lines
        if all(getattr(line, f"get_{k}")() == v for k, v in wanted.items())
    ]


def test_risk_curves_jump_at_each_benefit(pair):
    (ax,) = (chart := figures.risk_curves(*pair)).axes
    expected = {"pessimistic": ([-800, 900], [-320, 630]), "optimistic": ([-200, 1000], [100, 700])}
    for bound, benefits in expected.items():
        curves = lines(ax, color=COLOUR[bound], drawstyle="steps-pre")
        for curve, (dry, wet) in zip(curves, benefits, strict=True):
            assert {dry, wet} <= set(curve.get_xdata())
            for eta, risk in curve.get_xydata():
                assert risk == pytest.approx(0.2 * (dry < eta) + 0.8 * (wet < eta))
    assert [mark.get_xydata().tolist() for mark in lines(ax, marker="o")] == [
        [[-400, 0.1]],
        [[100, 0.1]],
    ]
    assert "below −$400 from 20% to 0%" in chart.alt


def test_benefits(pair):
    dots = [
        line.get_ydata().tolist() for line in lines(figures.benefits(*pair).axes[0], marker="o")
    ]
    assert dots == [[-320, 630], [-800, 900], [100, 700], [-200, 1000]]


def test_targets(pair):
    before, after = figures.targets(*pair).axes[0].lines
    assert (before.get_xdata().tolist(), after.get_xdata().tolist()) == ([1], [0.7])


def test_loads_against_allowances(pair):
    (ax,) = figures.loads(pair[0]).axes
    assert [line.get_ydata()[0] for line in ax.lines] == pytest.approx([8.75, 7])
    assert [step.get_data().values.round(9).tolist() for step in ax.patches] == [
        [4, 8.75],
        [4, 20],
        [4, 7],
        [4, 20],
    ]
    band = figures.room_in_the_river(one_field()).axes[0].patches[-1]
    top, _, bottom = band.get_data()
    assert (bottom.tolist(), top.tolist()) == ([0, 0], [12.5, 12.5])


def test_no_limit_does_not_flatten_the_load():
    limits = "pollutant sector zone scenario limit\n TN - - dry 4\n TN - - wet 1e30"
    (ax,) = figures.loads(rk.solve(one_field(allowances=limits))).axes
    assert 12.5 < ax.get_ylim()[1] < 14


def test_who_pays_and_what_binds(pair):
    heights = [[bar.get_height() for bar in ax.patches] for ax in figures.who_pays(pair[0]).axes]
    assert heights == [[950, 0], [600, 0]]
    often, far = figures.binding_limits(pair[0]).axes
    assert [bar.get_width() for bar in often.patches] == pytest.approx([0.2, 0, 0.2, 0])
    assert [bar.get_width() for bar in far.patches] == pytest.approx([4.75 / 8.75, 3 / 7])
    assert [label.get_text() for label in far.texts] == ["4.75 kg", "3 kg"]


def test_a_load_at_the_limit_is_not_over_it():
    result = rk.solve(one_field(), 400, 0, "two_step")  # 4 km², which fill the dry year's 4 kg
    often, _ = figures.binding_limits(result).axes
    assert [bar.get_width() for bar in often.patches] == pytest.approx([0.2, 0, 0, 0.2])


def test_the_watershed_shows_each_zones_share():
    case = one_field(
        activities="sector activity zone target benefit\n farming rice A 1 9\n farming rice B 2 9",
        discharge="activity zone pollutant rate\n rice A TN 6\n rice B TN 1",
    )
    chart = figures.watershed(case)
    words = [text.get_text() for text in chart.axes[0].texts]
    assert [w for w in words if "%" in w] == ["75% of the TN", "25% of the TN"]
    assert "▲ TN in the whole basin" in words
    assert "A discharges the most TN" in chart.alt


def test_the_two_stages_split_the_gross_benefit():
    # 5 km² earn 450, and in the dry year pay 200 on each of 6.25 − 4 kg.
    _, bars = figures.two_stages(one_field()).axes
    assert [bar.get_width() for bar in bars.patches] == pytest.approx([0, 450, 450, 0])


def test_one_target():
    dry, wet, mean, _ = figures.one_target(one_field()).axes[0].lines
    assert [line.get_ydata()[-1] for line in (dry, wet, mean)] == pytest.approx([-200, 1000, 760])


def test_years_ahead():
    shares = {"seen": 0, "left_out": 0.03, "later_half": float("nan"), "upper_95": 0.089}
    (ax,) = figures.years_ahead(pd.DataFrame([{"promise": "river", "allowed": 0.1} | shares])).axes
    assert [bar.get_width() for bar in ax.patches] == [0, 0.03, 0, 0.089]
    assert [label.get_text() for label in ax.texts] == ["0%", "3%", "not known", "8.9%"]


def test_years():
    volumes = pd.Series([3e6, 1e6, 2e6], [2001, 2002, 2004])
    bars = figures.water_years(volumes).axes[0].patches
    assert [bar.get_center() for bar in bars] == [
        pytest.approx(centre) for centre in [(0, 1.5e6), (1, 0.5e6), (3, 1e6)]
    ]
    chart = figures.load_against_flow(volumes, pd.Series([9, 2, 7], volumes.index))
    x, y = chart.axes[0].lines[1].get_xydata()[1]
    assert y / x == pytest.approx(3e-6)
    assert "4.5 times" in chart.alt


@pytest.mark.parametrize("eta", [(-500, -300), 5000])
@pytest.mark.parametrize(
    "name", ["risk_curves", "benefits", "targets", "loads", "who_pays", "binding_limits"]
)
def test_every_outcome_can_be_drawn(name, eta):
    result = rk.solve(one_field(), eta, 0)
    chart = getattr(figures, name)(result)
    assert chart.png().startswith(b"\x89PNG")
    assert ("no plan" in chart.alt) == (result.status == "infeasible")


def down_the_river():
    """B's 8 kg double when wet, and half reach A, which adds 0 to 4. A buffer halves B's load."""
    return one_field(
        activities="""sector activity zone target_low target_high benefit
            farming rice A 0 4 100\n farming rice B 8 8 100""",
        discharge="activity zone pollutant rate\n rice A TN 1\n rice B TN 1",
        allowances="pollutant at limit\n TN A 9",
        river="zone downstream passing\n B A 0.5",
        loading="zone scenario factor\n B wet 2",
        practices="practice activity zone cost TN_removal\n buffer rice B 10 0.5",
    )


def test_loads_follow_the_year_the_river_and_the_practices():
    case = down_the_river()
    top, _, bottom = figures.room_in_the_river(case).axes[0].patches[-1].get_data()
    assert (bottom.tolist(), top.tolist()) == ([8, 4], [12, 8])
    result = rk.solve(case, reliability=1)  # 6 of B's 8 km² take the buffer, which leaves 5 kg.
    (ax,) = (chart := figures.loads(result)).axes
    assert ax.lines[0].get_ydata()[:2] == pytest.approx([9, 6.5])
    assert "keeps within this allowance" in chart.alt
    curve = figures.plans(case, {"ours": result}).axes[0].lines[0]
    assert 1200 - 60 in curve.get_xdata().round(6)
    assert "The promise to the river moves" in figures.targets(result, rk.solve(case)).alt


def test_one_target_takes_no_practices():
    dry, wet, *_ = figures.one_target(down_the_river()).axes[0].lines
    # 4 km² earn 400. When wet they bring 12 kg to A, and 3 of their own are the cheapest to cut.
    assert [dry.get_ydata()[-1], wet.get_ydata()[-1]] == pytest.approx([400, 400 - 3 * 200])


def test_a_cvar_limit_is_titled_by_its_mean():
    chart = figures.risk_curves(rk.solve(one_field(), (-400, 100), 0.2, measure="cvar"))
    assert "the poorest 20% of years average −$320" in chart.alt


def test_a_result_may_ask_more_of_the_pessimistic_bound():
    result = rk.solve(down_the_river(), (900, 800), 0, "joint", reliability=1)
    low, high = figures.plans(result.problem, {"ours": result}, result.eta).axes
    assert (low.lines[-1].get_xdata()[0], high.lines[-1].get_xdata()[0]) == (900, 800)
