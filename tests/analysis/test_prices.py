"""Shadow prices, by hand and by finite differences."""

import numpy as np
import pytest
from small import one_field

import rsra_kernel as rk
from rsra_kernel import analysis, examples, figures

PRICES = ["price_pessimistic", "price_optimistic"]


def test_by_hand(solver):
    def price(*limit, scenario=None):
        result = rk.solve(one_field(), *limit, solver=solver)
        return analysis.shadow_prices(result, scenario)[PRICES].values[0].tolist()

    # A kg saves a fine of 200 one year in five. Under the limit it also frees 2 km² to plant.
    assert price() == price(scenario="dry") == [40, 40]
    assert price(scenario="wet") == [0, 0]
    assert price((-400, 100), 0) == [40 + 2 * 40, 40 + 2 * 60]


def test_water_and_the_figure():
    case = one_field(resources="resource zone supply\n water A 16")
    prices = analysis.shadow_prices(rk.solve(case))
    assert prices.set_index("limit").loc["water supply in A", PRICES].tolist() == [20, 30]
    widths = [[bar.get_width() for bar in ax.patches] for ax in figures.shadow_prices(prices).axes]
    assert widths == [[20, 30], [40, 40]]


def test_the_farmers_land(solver):
    # One more acre is wheat for sale: 2.5 × 170 − 150.
    prices = analysis.shadow_prices(rk.solve(examples.farmer(), solver=solver))
    assert prices.set_index("limit").price_optimistic["land"] == pytest.approx(275)


@pytest.mark.parametrize("name", ["five_sector", "choptank"])
@pytest.mark.slow
def test_by_finite_differences(name):
    case = rk.load_case(name)
    request = case.eta, case.epsilon, case.method
    result = rk.solve(case, *request)
    prices = analysis.shadow_prices(result).set_index("limit")[PRICES]
    limits = [
        ("allowances", "limit", row.limit, row._asdict())
        for row in result.program.rows[::4].itertuples()
    ]
    limits += [
        ("resources", "supply", f"{row.resource} supply in {row.zone}", row._asdict())
        for row in case.resources.itertuples()
    ]
    for table, column, label, keys in limits:
        frame = case.tables[table]
        names = frame.columns.intersection(list(keys)).difference(
            [f"{column}_low", f"{column}_high"]
        )
        rows = (frame[names] == [keys[n] for n in names]).all(axis=1)
        step = 1e-5 * frame.loc[rows, f"{column}_low"].mean()
        frame.loc[rows, [f"{column}_low", f"{column}_high"]] += step
        eased = rk.solve(case.replace(**{table: frame}), *request)
        slopes = np.array([eased.f_minus - result.f_minus, eased.f_plus - result.f_plus]) / step
        assert prices.loc[label].tolist() == pytest.approx(slopes, rel=2e-3, abs=2e-3 / step), label


def test_results_without_prices():
    assert analysis.shadow_prices(rk.solve(one_field(), 999, 0)).empty
    failed = analysis.shadow_prices(rk.solve(one_field(), 100, 0))
    np.testing.assert_array_equal(failed[PRICES].values[0], [np.nan, 160])
    with pytest.raises(ValueError, match="printed"):
        analysis.shadow_prices(rk.solve(one_field(), method="as_printed"))
