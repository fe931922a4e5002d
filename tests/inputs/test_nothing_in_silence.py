"""Columns, names and rows that could be misread. Each test is samples/lake with one change.

The invented lake's cheapest plan that keeps both caps in both years costs 14,877.78.
"""

import shutil
from pathlib import Path

import pytest
from input_samples import problems_of, workbook

import rsra_kernel as rk
from rsra_kernel.inputs.overview import overview

pytestmark = pytest.mark.filterwarnings("ignore::rsra_kernel.support.errors.CaseWarning")
LAKE = Path(__file__).parent / "samples" / "lake"
NO_FORMAT = "reliability = 1"


@pytest.fixture(scope="module")
def base():
    return rk.load_case(LAKE)


@pytest.fixture
def lake(tmp_path):
    def changed(toml=None, **tables):
        """A table is given whole, or as the pair (old text, new text), or as None."""
        shutil.copytree(LAKE, tmp_path, dirs_exist_ok=True)
        for name, text in tables.items():
            file = tmp_path / f"{name}.csv"
            if isinstance(text, tuple):
                assert text[0] in file.read_text()
                text = file.read_text().replace(*text)
            file.unlink() if text is None else file.write_text(text)
        if toml is not None:
            (tmp_path / "case.toml").write_text(toml)
        return tmp_path

    return changed


def with_column(table, heading, *cells):
    lines = (LAKE / f"{table}.csv").read_text().splitlines()
    return {table: "".join(f"{a},{b}\n" for a, b in zip(lines, (heading, *cells), strict=True))}


def cost(case):
    return -rk.solve(case, reliability=1, method="joint").f_minus


def test_the_base_case(base):
    assert base.warnings == ()
    assert cost(base) == pytest.approx(14_877.78, abs=0.01)


@pytest.mark.parametrize("heading", ["Source", "Source type", "Notes", "Applies to"])
@pytest.mark.parametrize(
    ("table", "text"),
    [
        ("practices", "practice,{},cost,TN_removal\ncover,crop,100,0.3\nupgrade,works,9,0.6\n"),
        ("practices", 'practice,{},cost,TN_removal\ncover,"Crop, works",100,0.3\n'),
        ("practices", "practice,{},cost,TN_removal\ncover,farm,100,0.3\n"),
        ("loading", "{},scenario,factor\nfarm,dry,0.8\nfarm,wet,1.2\n"),
        ("loading", "{},scenario,factor\ncrop,dry,0.8\ncrop,wet,1.2\n"),
        ("allowances", "pollutant,{},at,limit\nTN,crop,lake,3600\nTP,,lake,270\n"),
        ("allowances", "pollutant,{},limit\nTN,lake,3600\nTP,lake,270\n"),
        ("river", "zone,downstream,{},passing\nup,down,TN,0.5\ndown,lake,TN,1\n"),
    ],
)
def test_names_that_would_narrow_the_rows_are_refused_under_any_heading(lake, heading, table, text):
    [problem] = problems_of(lake(**{table: text.format(heading)}))
    assert (problem.file, problem.column) == (f"{table}.csv", heading)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            with_column("practices", "Notes", "see p. 4", "up", "new"),
            "'up' in it may name the zone",
        ),
        (with_column("practices", "Comment", "", "cover", ""), "may name the practice"),
        (with_column("practices", "Notes", "no", "No", "YES"), "holds yes and no"),
        (with_column("allowances", "Remarks", "TRUE", "FALSE"), "holds yes and no"),
        (with_column("practices", "Build whole?", "no", "no", "yes"), "set format = 3"),
        (with_column("practices", "min_share", 0.1, "", ""), "set format = 3"),
        (with_column("activities", "today", 90, 90, 1), "set format = 3"),
        (with_column("practices", "Uptake", 0.6, 0.3, 1), "head it max_share"),
        ({"allowances": (",at,", ",zone,")}, "'lake' is an outlet"),
    ],
)
def test_one_warning_and_the_same_case(lake, base, changes, words):
    case = rk.load_case(lake(**changes))
    [warning] = case.warnings
    assert words in warning
    assert case.fingerprint == base.fingerprint


@pytest.mark.parametrize(
    "changes",
    [
        {"practices": ("max_share", "Max adoption")},
        {"allowances": (",at,", ",Location,")},
        {"allowances": (",at,limit", ",Outlet,TMDL (kg/yr)")},
        {"activities": ("target", "Area")},
        with_column("practices", "unit", "ha", "ha", "plant"),
        with_column("practices", "unit", "USD", "$/ha", "USD per plant"),
        with_column("discharge", "unit", "kg/ha", "ha", "kg", "plant"),
        with_column("penalties", "unit", "kg", "USD"),
        with_column("practices", "Source", "county survey", "CAST", 2019),
    ],
)
def test_no_warning_and_the_same_case(lake, base, changes):
    case = rk.load_case(lake(**changes))
    assert (case.fingerprint, case.warnings) == (base.fingerprint, ())


@pytest.mark.parametrize("unit", ["acre", "USD/acre", "USD/plant"])
def test_a_cost_per_some_other_unit_is_named(lake, unit):
    [warning] = rk.load_case(lake(**with_column("practices", "unit", unit, "ha", ""))).warnings
    assert f"says {unit!r}, but 'crop' is counted in 'ha'" in warning


def test_in_format_3_the_column_of_yes_and_no_is_read(lake):
    changes = with_column("practices", "Build whole?", "no", "no", "yes")
    changed = lake("format = 3", allowances=("3600", "3200"), **changes)
    assert cost(changed) == pytest.approx(29_457.14, abs=0.01)


def test_an_area_beside_a_target_is_not_taken_for_it(lake, base):
    case = rk.load_case(lake(**with_column("activities", "Area max", 500, 500, 1)))
    assert case.fingerprint == base.fingerprint


def test_a_zone_under_location_could_mean_two_things(lake):
    [problem] = problems_of(lake(allowances="pollutant,Location,limit\nTN,down,3600\n"))
    assert problem.column == "Location"
    assert "head this column zone" in problem.hint and "head it at" in problem.hint


def test_pollutants_may_head_the_factors_of_a_case_that_states_no_format(lake):
    loading = "sector,scenario,TN,TP\nfarm,dry,0.8,0.8\nfarm,wet,1.2,1.2\n"
    assert cost(lake(NO_FORMAT, loading=loading)) == pytest.approx(14_877.78, abs=0.01)


@pytest.mark.parametrize(
    ("toml", "penalties", "words"),
    [
        ("", (0, 0), "the TN allowance for all sectors at lake, nor to 1 more"),
        ("reliability = 0", (50, 0), "the TP allowance for all sectors at lake:"),
        ("", (50, 50), None),
    ],
)
def test_allowances_that_nothing_enforces(lake, toml, penalties, words):
    case = rk.load_case(lake(toml, penalties="TN,TP\n{},{}\n".format(*penalties)))
    assert len(case.warnings) == bool(words)
    assert all(words in text and "Set reliability" in text for text in case.warnings)


def test_two_loading_rows_multiply_and_the_check_shows_it(lake, base):
    rows = "farm,,dry,0.8\nfarm,,wet,1.2\nfarm,up,dry,0.7\nfarm,up,wet,1.3\n"
    case = rk.load_case(lake(loading=f"sector,zone,scenario,factor\n{rows}"))
    [line] = [line for line in overview(case) if "multiply" in line]
    assert "crop in zone up" in line and "= 0.56" in line
    assert not [line for line in overview(base) if "multiply" in line]
    assert cost(case) == pytest.approx(23_313.33, abs=0.01)


def test_all_that_is_unread_is_listed_in_one_line(lake, tmp_path):
    notes = with_column("river", "Notes", "a weir", "") | {"contacts": "the county\n"}
    [line] = [line for line in overview(rk.load_case(lake(**notes))) if "Not read" in line]
    assert line == "Not read: contacts.csv; 'Notes' in river.csv."
    book = workbook(about="By the county\n", demand="activity,min,Permit\nrice,18,A-17\n")
    book.save(tmp_path / "b.xlsx")
    assert rk.load_case(tmp_path / "b.xlsx").notes[-1] == (
        "Not read: sheet Sheet; sheet about; 'Permit' in b.xlsx, sheet demand."
    )


def test_the_check_says_what_blank_names_cover(lake):
    practices = "practice,activity,zone,cost,TN_removal\ncover,crop,up,1,0.1\nany,,,9,0.6\n"
    lines = overview(rk.load_case(lake(practices=practices)))
    for line in (
        "No activity in practices.csv, row 3: taken to cover each activity (crop and works).",
        "No sector in allowances.csv, every row: taken to cover all sectors together (farm and "
        "point).",
        "No zone in loading.csv, every row: taken to cover each zone (up and down).",
    ):
        assert line in lines


@pytest.mark.parametrize(
    ("row", "words"),
    [("p{0},crpo,1,0.1", "Did you mean 'crop'"), ("p{0},crop,1,{0}0", "not between -1 and 1")],
)
def test_a_repeated_fault_is_reported_once_with_its_rows(lake, row, words):
    rows = "".join(f"{row.format(n)}\n" for n in range(1, 40))
    practices = f"practice,activity,cost,TN_removal,group\n{rows}".replace("0.1\n", "0.1,g\n")
    [problem] = problems_of(lake(practices=practices.replace("0\n", "0,g\n")))
    assert (problem.row, problem.other_rows) == (2, tuple(range(3, 41)))
    assert words in str(problem) and "rows 3–40" in str(problem)


def test_a_hint_is_not_given_where_it_would_be_false(lake):
    [problem] = problems_of(lake(activities=("target", "Acreage (ha)")))
    assert "misspelling" not in str(problem)
    with pytest.raises(rk.CaseError) as caught:
        rk.load_case(lake(discharge=None))
    assert "removal" not in " ".join(text for text in caught.value.__notes__ if "Warning" in text)
