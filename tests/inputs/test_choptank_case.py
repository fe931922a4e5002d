"""The Choptank tables follow from the source figures."""

import runpy

import pandas as pd
import pytest

from rsra_kernel.inputs.load import load_case
from rsra_kernel.results.solve import solve
from rsra_kernel.support import paths

BUILD = runpy.run_path(str(paths.DATA / "choptank" / "build.py"))
BACKGROUND = 39.85 * 388 + 123.14 * 337 + 3.72 * 247


def test_the_committed_tables_are_what_the_figures_give():
    built, shipped = BUILD["build_case"](), load_case("choptank")
    assert built.settings == shipped.settings
    for name, table in shipped.tables.items():
        pd.testing.assert_frame_equal(built.tables[name], table, rtol=1e-9)


def test_the_figures_sum_to_the_totals_in_the_readme():
    land, years = BUILD["figures"]("land"), BUILD["figures"]("years")
    assert (land.area_km2 * land.tn_kg_per_km2).sum() == pytest.approx(244_000, abs=500)
    assert years.flow_million_m3.mean() == pytest.approx(129.0, abs=0.05)
    assert years.index.tolist() == list(range(1980, 2012))


def test_a_subset_of_years_uses_only_its_own_means():
    cap, mean_load = 1.34 * (134.5 + 69.9) / 2 * 1000, (115.7 + 67.4) / 2
    early = BUILD["build_case"]([1980, 1981])
    assert early.allowances.limit_low[0] == pytest.approx(cap / (115.7 / mean_load) - BACKGROUND)
    late = BUILD["build_case"]([1982], baseline=[1980, 1981])
    assert late.allowances.limit_low[0] == pytest.approx(cap / (98.4 / mean_load) - BACKGROUND)


def test_no_loss_in_any_year_needs_the_joint_method():
    case = load_case("choptank")
    limit = {"eta": case.eta, "epsilon": case.epsilon}
    assert solve(case, **limit, method="two_step").status == "lower_infeasible"
    safe = solve(case, **limit, method=case.method)
    free = solve(case, eta=None, epsilon=None, method=case.method)
    assert free.scenarios.benefit_pessimistic.min() < -1e5
    assert safe.scenarios.benefit_pessimistic.min() == pytest.approx(0, abs=1)
