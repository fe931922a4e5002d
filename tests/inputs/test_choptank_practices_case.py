"""The tables of the Choptank case with practices follow from its figures, and give its answers."""

import runpy

import pandas as pd
import pytest

from rsra_kernel import highest_reliability
from rsra_kernel.inputs.load import load_case
from rsra_kernel.results.solve import solve
from rsra_kernel.support import paths

build_case = runpy.run_path(str(paths.DATA / "choptank_practices" / "build.py"))["build_case"]
SHIPPED = load_case("choptank_practices")


def test_the_committed_tables_are_what_the_figures_give():
    built = build_case()
    assert built.settings == SHIPPED.settings
    assert built.tables.keys() == SHIPPED.tables.keys()
    for name, table in SHIPPED.tables.items():
        pd.testing.assert_frame_equal(built.tables[name], table, rtol=1e-9)
    assert SHIPPED.warnings == ()


def test_later_years_keep_the_cap_and_the_average_year_of_the_baseline():
    late = build_case([1982], baseline=[1980, 1981])
    assert late.allowances.limit_low.tolist() == pytest.approx([1.34 * (134.5 + 69.9) / 2 * 1000])
    assert late.loading.factor_low.tolist() == pytest.approx([98.4 / 91.55], rel=1e-6)


@pytest.mark.parametrize(
    ("reliability", "free", "crops", "fixed"),
    [
        (None, (2.81, 7.52), 86.6, (2.57, 7.24)),
        (0.5, (1.23, 5.34), 82.8, (0.24, 4.49)),
        (0.75, (1.00, 3.80), 55.2, None),
        (0.9, (0.62, 2.65), 43.3, None),
        (1, None, None, None),
    ],
)
def test_the_table_in_the_readme(reliability, free, crops, fixed):
    """The figures are from a separate linear program that states every package."""
    for case, expected in ((build_case(fixed_areas=True), fixed), (SHIPPED, free)):
        result = solve(case, method="joint", reliability=reliability)
        assert result.status == ("optimal" if expected else "infeasible")
        if expected:
            assert (result.f_minus / 1e6, result.f_plus / 1e6) == pytest.approx(expected, abs=0.005)
    if crops:
        planned = result.plan[~result.plan.activity.isin(["forest", "all other land"])]
        assert planned.target.sum() == pytest.approx(crops, abs=0.05)


def test_practices_pay_only_under_a_promise():
    free = solve(SHIPPED, method="joint")
    assert free.practices.empty
    assert sorted(free.reliability.reached * 32) == pytest.approx([5, 13])
    promised = solve(SHIPPED, method=SHIPPED.method, reliability=SHIPPED.reliability)
    assert set(promised.practices.practice) == set(SHIPPED.practices.practice)
    assert highest_reliability(SHIPPED).low == pytest.approx(30 / 32)
