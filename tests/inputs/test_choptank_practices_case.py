"""The tables of the Choptank case with practices follow from the source figures."""

import runpy

import pandas as pd
import pytest

from rsra_kernel import paths
from rsra_kernel.inputs.load import load_case

build_case = runpy.run_path(str(paths.DATA / "choptank_practices" / "build.py"))["build_case"]


def test_the_committed_tables_are_what_the_figures_give():
    built, shipped = build_case(), load_case("choptank_practices")
    assert built.settings == shipped.settings
    assert built.tables.keys() == shipped.tables.keys()
    for name, table in shipped.tables.items():
        pd.testing.assert_frame_equal(built.tables[name], table, rtol=1e-9)
    assert shipped.warnings == ()


def test_later_years_keep_the_cap_and_the_average_year_of_the_baseline():
    late = build_case([1982], baseline=[1980, 1981])
    assert late.allowances.limit_low.tolist() == pytest.approx([1.34 * (134.5 + 69.9) / 2 * 1000])
    assert late.loading.factor_low.tolist() == pytest.approx([98.4 / 91.55], rel=1e-6)
