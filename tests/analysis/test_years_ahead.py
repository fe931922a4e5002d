"""future_risk, by hand on four years and by simulation on thousands of records."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats
from small import one_field

import rsra_kernel as rk
from rsra_kernel import analysis
from rsra_kernel.analysis.years_ahead import YearRecord, upper_95


def record(limits, **changes):
    """Rice earns 100 a km², and each km² beyond the year's limit pays 120.

    So x km² make no loss in a year whose limit is x / 6 or more.
    """
    texts = {
        "scenarios": "scenario probability\n"
        + "\n".join(f"{year} {1 / len(limits)}" for year in limits),
        "activities": "sector activity zone target_low target_high benefit\n farms rice A 0 99 100",
        "discharge": "activity zone pollutant rate\n rice A TN 1",
        "penalties": "activity pollutant penalty\n rice TN 120",
        "allowances": "pollutant sector zone scenario limit\n"
        + "\n".join(f"TN - - {year} {limit}" for year, limit in limits.items()),
    }
    return one_field(**texts | changes)


YEARS = {2003: 1, 2001: 20, 2004: 30, 2002: 2}


def test_four_years_by_hand(solver):
    # The plan is 6 km². Without 2003 it is 12, which fails 2003; so does that of 2001 and 2002.
    result = rk.solve(record(YEARS), 0, 0, "joint", solver)
    (row,) = analysis.future_risk(result).to_dict("records")
    assert row == {
        "promise": "benefit",
        "allowed": 0,
        "years": 4,
        "seen": 0,
        "upper_95": approx(1 - 0.05**0.25),
        "left_out": 0.25,
        "later_half": 0.5,
        "ordered": True,
        "note": "",
    }


def test_a_general_program_gives_the_same():
    program = rk.IntervalProgram(
        [rk.Interval(0, 99)],
        [100],
        [[120]] * 4,
        [0.25] * 4,
        [[-1]],
        [[1]],
        [[-limit] for limit in YEARS.values()],
        scenario_names=[f"WY{year}" for year in YEARS],
    )
    general, case = (analysis.future_risk(rk.solve(p, 0, 0)) for p in (program, record(YEARS)))
    pd.testing.assert_frame_equal(general, case)


def test_a_part_with_no_plan_is_not_passed_over():
    # 2001 cannot earn 500. It may miss as one year in four, but not as one in three or two.
    result = rk.solve(record({2001: 1, 2002: 20, 2003: 20, 2004: 20}), 500, 0.25)
    with pytest.warns(rk.CaseWarning, match="no plan in 3 of the 4 trials"):
        (row,) = analysis.future_risk(result).itertuples()
    assert row.seen == 0.25
    assert np.isnan([row.left_out, row.later_half]).all()
    assert "no plan for the first half" in row.note


def test_what_is_not_a_record_or_not_a_promise():
    with pytest.raises(ValueError, match=r"equally likely years, but .* from 20% to 80%"):
        analysis.future_risk(rk.solve(one_field(), 0, 0))
    with pytest.raises(ValueError, match="infeasible"):
        analysis.future_risk(rk.solve(record(YEARS), 1e6, 0))
    assert analysis.future_risk(rk.solve(record(YEARS))).empty


def test_the_bound_is_clopper_and_pearsons():
    assert upper_95(0, 32) == approx(0.089, abs=5e-4)
    assert upper_95(32, 32) == 1
    assert stats.binom.cdf(3, 32, upper_95(3, 32)) == approx(0.05)


@pytest.mark.parametrize("spared", [0, 3])
def test_the_bound_covers_optimised_plans_as_often_as_it_claims(spared):
    # Limits are uniform on [0, 10], so x km² truly lose money with a chance of x / 60. The plan is
    # the least of 6 times the lowest limit that is not spared, and the best size on average.
    limits = np.sort(np.random.default_rng(0).uniform(0, 10, (20_000, 32)))
    plans = np.minimum(6 * limits[:, spared], limits[:, 26])
    seen = (6 * limits < plans[:, None]).sum(axis=1)
    covered = (plans / 60 <= upper_95(seen, 32)).mean()
    assert covered > 0.945
    assert spared or covered < 0.955  # and no more often, where the limit is all that holds it

    for n in range(3):  # Those are the solver's plans, and the misses that future_risk counts.
        result = rk.solve(record(dict(enumerate(limits[n], 1980))), 0, spared / 32)
        assert result.plan.target[0] == approx(plans[n])
        assert YearRecord(result, None).misses(result).benefit.sum() == seen[n]


def test_the_bound_covers_cvar_plans():
    # The poorest 4 years break even on average where x is 6 times their mean limit.
    limits = np.sort(np.random.default_rng(0).uniform(0, 10, (20_000, 32)))
    plans = np.minimum(6 * limits[:, :4].mean(axis=1), limits[:, 26])
    seen = (6 * limits < plans[:, None]).sum(axis=1)
    assert (plans / 60 <= upper_95(seen, 32)).mean() > 0.95
    result = rk.solve(record(dict(enumerate(limits[0], 1980))), 0, 4 / 32, measure="cvar")
    assert result.plan.target[0] == approx(plans[0])


def test_the_bound_is_too_hopeful_where_only_a_lucky_record_has_a_plan():
    # A reliability of 1 plants up to the lowest limit, and there is no plan below 0.05.
    lowest = np.random.default_rng(0).uniform(0, 1, (20_000, 32)).min(axis=1)
    true_chance = lowest[lowest >= 0.05]
    assert (true_chance <= upper_95(0, 32)).mean() == approx(0.74, abs=0.02)


def test_the_river_is_judged_with_the_years_loading_and_the_plans_practices():
    # 10 kg times the factor must stay under 10. A full buffer halves that, so a factor of 2 is the
    # most that can be met. Each plan buffers just enough for the wettest year that it knows.
    case = record(
        dict.fromkeys(range(2001, 2005), 10),
        activities="sector activity zone target benefit\n farms rice A 10 100",
        penalties="activity pollutant penalty\n rice TN 0",
        loading="scenario factor\n 2001 1.2\n 2002 1.5\n 2003 1.4\n 2004 1.8",
        practices="practice activity cost TN_removal\n buffer rice 10 0.5",
    )
    table = analysis.future_risk(rk.solve(case, 0, 0, reliability=1)).set_index("promise")
    assert table[["seen", "left_out", "later_half"]].T.to_dict("list") == {
        "benefit": [0, 0, 0],
        "river": [0, 0.25, 0.5],
    }
    assert table.ordered.all()


def test_the_bound_is_too_hopeful_where_each_zone_has_its_own_worst_year():
    # Each of 5 zones is planted up to its own lowest limit, and a new year must clear all 5.
    limits = np.random.default_rng(0).uniform(0, 1, (20_000, 32, 5))
    for zones, covered in ((2, 0.80), (5, 0.18)):
        true_chance = 1 - (1 - limits.min(axis=1)[:, :zones]).prod(axis=1)
        assert (true_chance <= upper_95(0, 32)).mean() == approx(covered, abs=0.01)

    cells = [(2000 + h, f"z{j}", limit) for (h, j), limit in np.ndenumerate(limits[0])]
    case = record(
        dict.fromkeys(range(2000, 2032), 0),
        activities="sector activity zone target_low target_high benefit"
        + "".join(f"\n farms rice z{j} 0 1 100" for j in range(5)),
        discharge="activity pollutant rate\n rice TN 1",
        allowances="pollutant scenario zone limit"
        + "".join("\n TN {} {} {}".format(*cell) for cell in cells),
    )
    result = rk.solve(case, reliability=1)
    assert result.plan.target.tolist() == approx(limits[0].min(axis=0))
    (row,) = analysis.future_risk(result, leave_out=False).itertuples()
    assert not row.ordered
    assert "upper_95 is no 95% bound" in row.note
    assert np.isnan(row.left_out)
    assert row.later_half == (limits[0, 16:] < limits[0, :16].min(axis=0)).any(axis=1).mean()
