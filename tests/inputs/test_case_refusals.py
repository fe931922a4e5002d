"""Each fault is reported once, at its place; each likely slip gets a warning."""

import pytest
from input_samples import SOIL, TEXTS, edited, problems_of, write_folder

from rsra_kernel.inputs import schema
from rsra_kernel.inputs.load import load_case
from rsra_kernel.support.errors import CaseWarning


@pytest.mark.parametrize(
    ("table", "old", "new", "row", "column", "words"),
    [
        ("discharge", "2.5,3.1", "3.1,2.5", 2, "rate_low", "reversed"),
        ("discharge", "2,3", "-2,3", 3, "rate_low", "negative"),
        ("discharge", "2,3", "2,", 3, "rate_high", "empty"),
        ("discharge", "2,3", "2,1,234", 3, None, "6 cells"),
        ("discharge", "rice,south", "rice,suoth", 3, "zone", "Did you mean 'south'"),
        ("discharge", "pigs,north", "pigs,south", 4, "zone", "no row for 'pigs'"),
        ("discharge", "rice,south", '"rice,south', 3, None, "quotation mark"),
        ("discharge", "rate_high", "rate_hihg", 1, "rate_high", "'rate_hihg'"),
        ("discharge", "rate_high", "rate_high,rate", 1, "rate", "both"),
        ("penalties", "900", "NaN", 2, "penalty", "finite"),
        ("penalties", "900", "1e999", 2, "penalty", "finite"),
        ("penalties", "900", "9_00", 2, "penalty", "not a number"),
        ("penalties", "900", "10²", 2, "penalty", "not a number"),
        ("penalties", "900", "(900)", 2, "penalty", "not a number"),
        ("penalties", "900", "2 -3", 2, "penalty", "[2.5, 3.1]"),
        ("penalties", "900", "01-02", 2, "penalty", "a date"),
        ("penalties", "900", "2001-01-13", 2, "penalty", "a date"),
        ("penalties", "900", "3-Jan", 2, "penalty", "a date"),
        ("penalties", "900", "900-700", 2, "penalty", "reversed"),
        ("discharge", "2.5,3.1", "2-3,3.1", 2, "rate_low", "one number"),
        ("activities", "1500.5", "0.3 ± 10%", 2, "benefit", "ambiguous"),
        ("penalties", "900", '"[1,234]"', 2, "penalty", "ambiguous"),
        ("penalties", "900", "[1,234]", 2, "penalty", "ambiguous"),
        ("penalties", "900", '"[1, 2, 3]"', 2, "penalty", "two numbers"),
        ("penalties", "400\n", "400\nrice,TN,1\n", 4, "pollutant", "duplicate of row 2"),
        ("penalties", "penalty", "penalty,Penalty", 1, "penalty", "2 times"),
        ("activities", "10,20", "-10,20", 2, "target_low", "negative"),
        ("activities", "farm,rice,south", "herd,rice,south", 3, "sector", "one sector"),
        ("activities", "water", "watter", 1, "water", "'watter'"),
        ("allowances", "TN,,,wet,90,110\n", "", 2, "scenario", "missing for scenario 'wet'"),
        ("allowances", "50,60", "50,60%", 2, "limit_high", "percentage"),
        ("allowances", "zone", "catchment", None, "catchment", "head this column zone"),
        ("scenarios", "0.75", "0.7", None, "probability", "sum to 0.95"),
        ("scenarios", "0.75", "0.74", None, "probability", "sum to 0.99"),
        ("scenarios", "0.25\nwet,0.75", "25\nwet,75", None, "probability", "20%"),
        ("scenarios", "0.25", "-0.25", 2, "probability", "negative"),
        ("resources", "north", "nowhere", 2, "zone", "unknown zone"),
        ("demand", "18,", "18,lots", 2, "max", "write 'no limit'"),
        ("demand", ",180", "190,180", 3, "min", "above the maximum"),
        ("demand", "max", "maxx", 1, "max", "misspelling"),
    ],
)
def test_one_fault(tmp_path, table, old, new, row, column, words):
    problems = problems_of(write_folder(tmp_path, **edited(table, old, new)))
    assert [(p.file, p.row, p.column) for p in problems if words in str(p)] == [
        (f"{table}.csv", row, column)
    ]
    assert len(problems) == 1 + (words == "6 cells")  # The slipped cells are also reversed.


def test_all_faults_come_at_once(tmp_path):
    write_folder(
        tmp_path,
        toml="epsilom = 0.1",
        allowances=None,
        **edited("penalties", "pigs,TN,400\n", ""),
        **edited("activities", "5,15", "15,5"),
        soil=f"{SOIL}rice,south,1,1,1,1,1,1\n",
    )
    text = "\n".join(map(str, problems_of(tmp_path)))
    for words in (
        "case.toml: unknown setting 'epsilom'. Did you mean 'epsilon'?",
        "allowances.csv: this table is missing",
        "activities.csv, row 3, column target_low",
        "row 4, column pollutant: 'pigs' discharges 'TN' but has no penalty",
        "soil.csv also yields the TN rate",
        "soil.csv, row 2, column activity: 'rice' discharges 'TP'",
    ):
        assert words in text


@pytest.mark.parametrize(
    ("toml", "words"),
    [
        ("format = 4\nnovelty = 1", "newer"),
        ("eta = 5", "without epsilon"),
        ("eta = 5\nepsilon = 5", "between 0 and 1"),
        ('method = "joined"', "Did you mean 'joint'"),
        ("title = My basin", "not valid TOML"),
        ('[units]\nmethod = "joint"', "under [units]"),
    ],
)
def test_bad_settings(tmp_path, toml, words):
    [problem] = problems_of(write_folder(tmp_path, toml=toml))
    assert words in str(problem)


def test_a_misspelt_optional_table_is_not_passed_over(tmp_path):
    [problem] = problems_of(write_folder(tmp_path, demand=None, demands=TEXTS["demand"]))
    assert problem.file == "demands.csv"


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"allowances": "pollutant,sector,zone,dry,wet\nTN,herd,south,1,2"}, "covers no source"),
        (edited("activities", "1400,2", "1400,"), "read as 0"),
        (edited("activities", "water", "water,land_low,land_high"), "land_low: is not used"),
        (edited("penalties", "penalty", "penalty (10^3 RMB)"), "multiplier"),
        ({"demand": None, "demand (1)": TEXTS["demand"]}, "is not read"),
        (
            edited("activities", "1400,2", "1400,0") | edited("resources", "north", "south"),
            "no activity in south uses any water",
        ),
    ],
)
def test_warnings_on_loading(tmp_path, changes, words):
    with pytest.warns(CaseWarning, match=words):
        load_case(write_folder(tmp_path, **changes))


def test_a_flood_of_problems_is_counted(tmp_path):
    rows = "".join(f"{chr(0x4E00 + n)},1,2\n" for n in range(250))
    problems = problems_of(write_folder(tmp_path, demand=f"activity,min,max\n{rows}"))
    assert (len(problems), problems[-1].cause) == (101, "150 more problems.")


@pytest.mark.parametrize(
    ("limit", "value"),
    [
        ("MAX_FILE_BYTES", 130),
        ("MAX_ROWS", 3),
        ("MAX_CELLS", 22),
        ("MAX_SCENARIOS", 1),
        ("MAX_RECOURSE", 5),
    ],
)
def test_size_limits(tmp_path, monkeypatch, limit, value):
    monkeypatch.setattr(schema, limit, value)
    assert all("limit" in problem.cause for problem in problems_of(write_folder(tmp_path)))
