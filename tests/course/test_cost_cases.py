"""The two shipped cost studies: the published answers, and chapter 11's pencil arithmetic."""

import json
import runpy

import numpy as np
import pandas as pd
import pytest
from matplotlib.path import Path as Polygon

import rsra_kernel as rk
from rsra_kernel import analysis
from rsra_kernel.course.figures import cost_studies as draw
from rsra_kernel.support import paths

ECHO, LAKE = paths.DATA / "echo_reservoir", paths.DATA / "lake_basin"


@pytest.fixture(scope="module")
def echo():
    return rk.load_case(ECHO)


@pytest.fixture(scope="module")
def lake():
    return rk.load_case(LAKE)


def removed(result):
    return result.practices.groupby("practice").amount.sum().round().to_dict()


def upgrades(result):
    built = result.practices.query("practice == 'upgrade'")
    return dict(zip(built.activity, built.share.round(6), strict=True))


def test_both_load_with_no_warning(echo, lake):
    assert echo.cost_study and lake.cost_study
    assert echo.warnings == lake.warnings == ()


def test_echo_reservoir_with_cuts_in_each_sub_watershed(echo, solver):
    result = rk.solve(echo, solver=solver)
    assert list(result.cost) == pytest.approx([1_000_074.15] * 2, abs=0.01)
    by_zone = result.practices.groupby("zone").cost_pessimistic.sum()[echo.activities.zone.unique()]
    assert (by_zone / 1000).round().tolist() == [242, 172, 587]
    assert by_zone.tolist() == pytest.approx([241_862.56, 171_646.88, 586_564.71], abs=0.01)
    assert removed(result) == {
        "conservation tillage": 87,
        "grazing land protection": 880,
        "nutrient management": 4283,
        "stream bank stabilisation": 2816,
    }


def test_echo_reservoir_with_cuts_in_each_sources_total(echo, solver):
    limits = echo.allowances.groupby(["pollutant", "sector"]).limit_low.sum()
    result = rk.solve(echo.replace(allowances=limits.reset_index(name="limit")), solver=solver)
    assert list(result.cost) == pytest.approx([985_317.93] * 2, abs=0.01)
    assert removed(result) == {
        "grazing land protection": 880,
        "nutrient management": 4283 + 87,
        "stream bank stabilisation": 2816,
    }


def test_echo_reservoirs_practices_are_what_its_script_builds():
    built = runpy.run_path(str(ECHO / "build.py"))["practice_table"]()
    pd.testing.assert_frame_equal(built, pd.read_csv(ECHO / "practices.csv"))


def test_the_lakes_best_whole_plan_is_no_rounding_of_the_relaxed_one(lake, solver):
    average = lake.average_year()
    relaxed = average.replace(practices=average.practices.assign(whole=False))
    half, whole = (rk.solve(case, solver=solver) for case in (relaxed, average))
    assert (half.cost.high, upgrades(half)) == (pytest.approx(406_000), {"town works": 0.5})
    assert (whole.cost.high, upgrades(whole)) == (pytest.approx(424_000), {"village works": 1})


def test_what_a_budget_buys_at_the_lake(lake):
    assert analysis.deepest_cut(lake.average_year(), 500_000) == pytest.approx(0.286, abs=1e-5)


def test_the_lakes_average_plan_meets_the_cap_in_five_years_and_the_safe_one_in_nine(lake, solver):
    tried = rk.assess(lake, rk.solve(lake.average_year(), solver=solver))
    safe = rk.solve(lake, solver=solver)
    assert (safe.cost.high, upgrades(safe)) == (pytest.approx(623_000), {"town works": 1})
    factors = lake.loading.factor_low.to_numpy()
    for plan, land, steady, met in ((tried, 5100, 2400, 5), (safe, 6100 / 1.2, 1400, 9)):
        chart = draw.years_within_cap(plan, "It")
        heights = [bar.get_height() for bar in chart.axes[0].patches]
        assert heights == pytest.approx(land * factors + steady)
        assert f"It meets the cap in {met} of 10 years" in chart.alt

    (panel,) = draw.bills({"safe": safe}, "Title").axes
    assert [bar.get_width() for bar in panel.patches] == pytest.approx([216e3, 87e3, 320e3])


def test_the_staircase_is_sorted_merged_and_bought_from_the_left():
    offers = pd.DataFrame({"practice": list("abb"), "activity": "x", "cost": [9, 2, 2], "most": 5})
    chart = draw.cheapest_first(offers, needed=11)
    blocks = [(bar.get_x(), bar.get_width(), bar.get_height()) for bar in chart.axes[0].patches]
    assert blocks == [(0, 10, 2), (10, 5, 9), (0, 10, 2), (10, 1, 9)]
    assert "the last kilogram costs $9" in chart.alt


def test_the_lakes_outlines_have_its_areas_and_do_not_overlap(lake):
    features = json.loads((LAKE / "zones.geojson").read_bytes())["features"]
    km = 111.2 * np.array([np.cos(np.radians(45)), 1])
    rings = {f["properties"]["zone"]: np.array(f["geometry"]["coordinates"][0]) for f in features}
    rings = {zone: (ring - [-30, 45]) * km for zone, ring in rings.items()}
    hectares = {
        zone: 50 * (x[:-1] @ y[1:] - x[1:] @ y[:-1]) for zone in rings for x, y in [rings[zone].T]
    }
    stated = lake.activities.query("unit == 'ha'").groupby("zone").target_low.sum()
    assert hectares == pytest.approx(stated.to_dict(), rel=0.01)
    points = np.random.default_rng(0).uniform(-2, 22, (20_000, 2))
    assert sum(Polygon(ring).contains_points(points) for ring in rings.values()).max() == 1
