"""The default case must show what the chapters say it shows."""

import runpy

import pytest

import rsra_kernel as rk
from rsra_kernel.support import paths


def test_the_tables_are_what_the_script_makes():
    built = runpy.run_path(str(paths.DATA / "five_sector" / "build.py"))["build_case"]()
    shipped = rk.load_case("five_sector")
    assert (built.fingerprint, built.settings) == (shipped.fingerprint, shipped.settings)


@pytest.mark.parametrize("name", ["five_sector", "choptank"])
def test_the_default_limit_has_a_plan_and_changes_it(name, solver):
    case = rk.load_case(name)
    limited = rk.solve(case, case.eta, case.epsilon, case.method, solver)
    free = rk.solve(case, method=case.method, solver=solver)
    assert limited.status == "optimal"
    assert (abs(limited.plan.u - free.plan.u) > 0.2).sum() >= 5


def test_every_kind_of_allowance_binds_and_some_targets_are_inside():
    case = rk.load_case("five_sector")
    result = rk.solve(case, case.eta, case.epsilon)
    loads = result.loads
    binds = loads.groupby(["pollutant", "sector", loads.zone == "", "bound"]).binding.any()
    assert len(binds) == 2 * 13  # Appendix 2 has 9 limits by sector and zone, and 4 wider ones
    assert binds.all()
    assert result.plan.u.between(0.05, 0.95).sum() >= 5
    assert all(len(table) for table in case.tables.values())
