"""A unit in a heading that shows its column to hold some other quantity."""

import pytest
from input_samples import TEXTS, problems_of, write_folder

import rsra_kernel as rk

pytestmark = pytest.mark.filterwarnings("ignore::rsra_kernel.support.errors.CaseWarning")
STUDY = dict.fromkeys(TEXTS) | {
    "activities": "activity,target\ncrop,100\nworks,1\n",
    "discharge": "activity,TN\ncrop,20\nworks,1000\n",
    "allowances": "pollutant,cut\nTN,0.25\n",
    "practices": "practice,activity,cost,TN removal\ncover,crop,100,0.3\n",
}


def study(path, table, old, new, **others):
    assert old in STUDY[table]
    return write_folder(path, **STUDY | others | {table: STUDY[table].replace(old, new)})


@pytest.mark.parametrize(
    ("table", "old", "heading", "words"),
    [
        ("discharge", "TN", "TN (kg/yr)", "multiplied by the amount of 'crop'."),
        ("discharge", "TN", "TN kg", "as in TN load"),
        ("discharge", "TN", "TN load (kg/ha)", "head it rate"),
        ("allowances", "cut", "limit (%)", "the word cut"),
        ("allowances", "cut", "reduction (t)", "a cut is a share"),
        ("practices", "TN removal", "TN reduction (kg/ha)", "a removal is a share"),
    ],
)
def test_a_cost_study_is_refused(tmp_path, table, old, heading, words):
    [problem] = problems_of(study(tmp_path, table, old, heading))
    assert problem.column == heading
    assert words in str(problem)


def test_a_case_with_penalties_still_loads(tmp_path):
    more = {"activities": "activity,target,benefit\ncrop,100,5\nworks,1,0\n"}
    more["penalties"] = "pollutant,penalty\nTN,1\n"
    [warning] = rk.load_case(study(tmp_path, "discharge", "TN", "TN (kg/yr)", **more)).warnings
    assert "a rate is for one unit" in warning


@pytest.mark.parametrize(
    ("table", "old", "new", "words"),
    [
        ("discharge", "TN", "TN rate (kg/yr)", "write kg/unit"),
        ("discharge", "TN", "TN (mg/L)", "If that unit is L"),
        ("practices", "cost", "cost ($/yr)", "divide it by that amount"),
        ("practices", "cost", "cost ($/kg)", "If that unit is kg"),
        (
            "practices",
            "removal\ncover,crop,100,0.3",
            "removal,Built\ncover,crop,1,0.3,x",
            "yes",
        ),
    ],
)
def test_a_doubt_is_a_warning(tmp_path, table, old, new, words):
    [warning] = rk.load_case(study(tmp_path, table, old, new)).warnings
    assert words in warning


@pytest.mark.parametrize(
    ("table", "old", "new"),
    [
        ("discharge", "TN", "TN (kg/unit/yr)"),
        ("discharge", "TN", "TN load (kg/yr)"),
        ("practices", "cost", "cost (USD)"),
        ("practices", "cost,TN removal\ncover,crop", "cost ($/yr),TN removal\nupgrade,works"),
    ],
)
def test_a_unit_that_fits_needs_no_word(tmp_path, table, old, new):
    assert rk.load_case(study(tmp_path, table, old, new)).warnings == ()


def test_units_are_compared_whatever_their_heading(tmp_path):
    practices = "practice,activity,cost,basis,TN removal\ncover,crop,100,$/ha,0.3\n"
    case = rk.load_case(study(tmp_path, "activities", "target", "acres", practices=practices))
    [warning] = case.warnings
    assert "1 ha is 2.471 acres" in warning


def test_scenarios_that_differ_only_in_letter_case_are_named(tmp_path):
    rows = "scenario,cut\nTN,,0.2\nTN,dry,0.3\nTN,Dry,0.4"
    case = rk.load_case(study(tmp_path, "allowances", "cut\nTN,0.25", rows))
    assert any("'dry' and 'Dry' count as different names" in text for text in case.warnings)


def test_a_wide_table_may_mix_rates_with_loads_and_limits_with_cuts(tmp_path):
    wide = {
        "discharge": "activity,TN (kg/ha),TN load (kg/yr),TP load\ncrop,20,9,300\nworks,,900,50\n",
        "allowances": "sector,TN,TN cut,TP cut\n,2500,,10%\nworks,,50%,\n",
    }
    case = rk.load_case(write_folder(tmp_path, **STUDY | wide))
    assert case.rates.rate_low.tolist() == [20, 3, 900, 50]
    assert case.allowances.limit_low.tolist() == [2500, 315, 450]
    assert case.warnings == ()


def test_a_cut_of_nothing_is_not_blamed_on_units(tmp_path):
    [warning] = rk.load_case(study(tmp_path, "allowances", "0.25", "0")).warnings
    assert warning.endswith("It is met with no cut at all.")
