"""What-if changes, and the warnings that a slip of units brings."""

from pathlib import Path

import pandas as pd
import pytest
from input_samples import write_folder

from rsra_kernel.inputs.case import warnings_for
from rsra_kernel.inputs.load import load_case, shipped_cases
from rsra_kernel.support import paths
from rsra_kernel.support.errors import CaseError

pytestmark = pytest.mark.filterwarnings("error::rsra_kernel.support.errors.CaseWarning")
REFERENCE = sorted(p.parent for p in Path(__file__).parents[1].glob("reference/*/activities.csv"))


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    return load_case(write_folder(tmp_path_factory.mktemp("case"), toml="eta = 0\nepsilon = 0"))


def test_scaling_changes_only_the_chosen_rows_of_a_copy(case):
    before = case.fingerprint
    changed = case.scaled("allowances", "limit", 0.8, pollutant="TN", zone="")
    assert changed.allowances.limit_low.tolist() == [40, 72, 20, 40]
    assert changed.allowances.limit_high.tolist() == [48, 88, 25, 45]
    assert changed.settings == case.settings
    assert case.scaled("penalties", "penalty", 2, sector=["herd"]).penalties.penalty_low[1] == 800
    assert case.fingerprint == before


def test_replacing(case):
    changed = case.replace(resources=None, eta=None, epsilon=None, title="Open water")
    assert (changed.title, changed.eta, len(changed.resources)) == ("Open water", None, 0)
    assert "water_low" not in changed.activities


def test_changes_are_checked(case):
    with pytest.raises(ValueError, match="Did you mean 'north'"):
        case.scaled("allowances", "limit", 0.8, zone="nroth")
    with pytest.raises(ValueError, match="nothing would change"):
        case.scaled("discharge", "rate", 2, activity="pigs", zone="south")
    with pytest.raises(ValueError, match=r"give 0\.8"):
        case.scaled("allowances", "limit", -0.2)
    with pytest.raises(ValueError, match="Did you mean 'demand'"):
        case.replace(demands=None)
    with pytest.raises(CaseError, match="reversed"):
        case.scaled("discharge", "rate_low", 10)


@pytest.mark.parametrize(
    ("table", "column", "factor", "words"),
    [
        ("allowances", "limit", 1000, "can never bind"),
        ("allowances", "limit", 0.001, "orders of magnitude below"),
        ("penalties", "penalty", 0.001, "too low ever to change"),
        ("penalties", "penalty", 1000, "orders of magnitude above"),
        ("resources", "supply", 1000, "can never bind"),
        ("resources", "supply", 0.001, "below the least use"),
        ("demand", "max", 0.001, "cannot be met"),
    ],
)
def test_unit_slips(case, table, column, factor, words):
    assert not warnings_for(case)
    found = warnings_for(case.scaled(table, column, factor))
    assert found and all(w.file == table and words in w.cause for w in found)


def test_a_penalty_below_the_benefit_is_a_slip_only_if_nothing_competes(case):
    mild = case.scaled("penalties", "penalty", 0.3, activity="rice")
    assert not warnings_for(mild)
    [warning] = warnings_for(mild.replace(resources=None))
    assert "'rice' is too low" in warning.cause


def test_missing_rows_and_near_twin_names(case):
    twin = case.activities.iloc[[0]].assign(zone="North")
    changed = case.replace(
        activities=pd.concat([case.activities, twin]), units={"tn": "kg"}, eta=1e9
    )
    text = " ".join(map(str, warnings_for(changed)))
    for words in ("no TN rate in North", "different names", "Did you mean 'TN'", "eta, 1 billion"):
        assert words in text


@pytest.mark.parametrize("name", [*shipped_cases(), paths.DATA / "template.xlsx", *REFERENCE])
def test_sound_cases_get_no_warning(name):
    assert warnings_for(load_case(name)) == []


def test_a_notebook_shows_the_counts_and_the_tables_as_text(case):
    tables = {name: t.replace("rice", "<b>rice</b>") for name, t in case.tables.items()}
    page = case.replace(title="<script>", currency="<i>", **tables)._repr_html_()
    assert "3 targets, 2 zones" in page and "<summary>discharge: 3 rows</summary>" in page
    assert "&lt;b&gt;rice" in page and "&lt;script&gt;" in page
    assert not any(tag in page for tag in ("<script>", "<b>", "<i>", "soil"))
