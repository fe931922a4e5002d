"""Practices, loading, the river, and the format that holds them."""

import re
import tomllib
import warnings

import pandas as pd
import pytest
from input_samples import TEXTS, problems_of, workbook, write_folder

import rsra_kernel as rk
from rsra_kernel.inputs import schema
from rsra_kernel.inputs.loads import deliveries
from rsra_kernel.support import choices

pytestmark = pytest.mark.filterwarnings("error::rsra_kernel.support.errors.CaseWarning")

PLANNING = {
    "practices": (
        "practice,activity,zone,group,cost,max_share,TN_removal\n"
        "cover,rice,,,10-12,,20-30%\n"
        "cover,rice,south,,15,50%,0.4\n"
        "no till,rice,north,soil,-2,0.6,-0.05\n"
    ),
    "loading": "pollutant,sector,zone,dry,wet\nTN,farm,,0.8,1.1-1.3\n,,south,1,1.5\n",
    "river": (
        "zone,downstream,pollutant,passing\n"
        "north,lake,,0.9\nnorth,lake,TN,0.5-0.6\nlake,south,,50%\nsouth,,,\n"
    ),
    "allowances": "pollutant,sector,zone,at,limit\nTN,,,south,30\nTN,farm,north,,20\n",
    "demand": "activity,zone,min,max\nrice,,18,\nrice,south,,12\n",
}
GAUGE = "date,flow\n2001-01-13,1.5\n2001-01-14,2.5\n"


def folder(path, toml=None, **changes):
    return write_folder(path, toml=toml, **PLANNING | changes)


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    toml = 'reliability = ["80%", 0.7]\nmeasure = "CVaR"'
    return rk.load_case(folder(tmp_path_factory.mktemp("case"), toml))


def test_the_tables_as_a_case_holds_them(case):
    assert case.practices.to_numpy().tolist() == [
        ["cover", "rice", "north", "", 10, 12, 1, 0.2, 0.3],
        ["cover", "rice", "south", "", 15, 15, 0.5, 0.4, 0.4],
        ["no till", "rice", "north", "soil", -2, -2, 0.6, -0.05, -0.05],
    ]
    assert case.loading.iloc[1].tolist() == ["TN", "farm", "", "wet", 1.1, 1.3]
    assert case.river.zone.tolist() == ["north", "north", "lake"]
    assert case.allowances["at"].tolist() == ["south", "south", "", ""]
    assert case.demand.zone.tolist() == ["", "south"]
    assert (case.format, case.reliability, case.measure) == (2, rk.Interval(0.8, 0.7), "cvar")
    assert case.warnings == ()


def test_deliveries_multiply_along_the_river(case):
    shares = deliveries(case.river, "TN", ["south"]).set_index("zone").delivery_high
    assert shares.to_dict() == {"south": 1, "lake": 0.5, "north": 0.6 * 0.5}


def test_workbooks_and_dataframes_give_the_same(tmp_path, case):
    workbook(**PLANNING).save(tmp_path / "basin.xlsx")
    frames = {name: pd.read_csv(case.source / f"{name}.csv") for name in TEXTS | PLANNING}
    for other in (rk.load_case(tmp_path / "basin.xlsx"), rk.make_case(frames)):
        assert other.fingerprint == case.fingerprint


@pytest.mark.parametrize("name", ["folder", "book.xlsx"])
def test_round_trip(tmp_path, case, name):
    again = rk.load_case(rk.save_case(case, tmp_path / name))
    assert (again.fingerprint, again.settings) == (case.fingerprint, case.settings)


@pytest.mark.parametrize(
    ("table", "old", "new", "row", "column", "words"),
    [
        ("practices", "0.4\n", "40\n", 3, "TN_removal", "between -1 and 1"),
        ("practices", "50%", "1.5", 3, "max_share", "between 0 and 1"),
        ("practices", "rice,south", "rice,", 3, "zone", "duplicate of row 2"),
        ("practices", "rice,north", "pigs,south", 4, "zone", "no row for 'pigs'"),
        ("practices", "rice,north", "rcie,north", 4, "activity", "Did you mean 'rice'"),
        ("practices", "south,,", "south,soil,", 3, "group", "'soil' here but in no group"),
        ("practices", "no till", "cover + ditch", 4, "practice", "ambiguous"),
        ("practices", "TN_", "TP_", None, "TP_removal", "no known pollutant"),
        ("loading", "0.8", "-1", 2, "dry", "negative"),
        ("loading", "south", "lake", 3, "zone", "unknown zone"),
        ("loading", "TN,", "TP,", 2, "pollutant", "unknown pollutant"),
        ("river", "50%", "1.2", 4, "passing", "between 0 and 1"),
        ("river", "south,,,", "south,north,,1", 5, "downstream", "north → lake → south → north"),
        ("river", "lake,south", "lake,lake", 4, "downstream", "loop: lake → lake"),
        ("river", "north,lake,TN", "north,south,TN", 3, "downstream", "one outlet"),
        ("river", "lake,TN", "lake,", 3, "zone", "duplicate of row 2"),
        ("allowances", ",,south", ",north,south", 2, "at", "names both"),
        ("allowances", "south", "suoth", 2, "at", "Did you mean 'south'"),
        ("demand", "rice,south,,12", "pigs,south,1,", 3, "zone", "minimum cannot be met"),
    ],
)
def test_one_fault(tmp_path, table, old, new, row, column, words):
    assert old in PLANNING[table]
    [problem] = problems_of(folder(tmp_path, **{table: PLANNING[table].replace(old, new, 1)}))
    assert (problem.file, problem.row, problem.column) == (f"{table}.csv", row, column)
    assert words in str(problem)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"river": PLANNING["river"].replace("lake,south", "lake,South")}, "Did you mean 'south'"),
        ({"river": None}, "does not place 'north' and 'south'"),
        ({"allowances": TEXTS["allowances"]}, "no allowance stands on it"),
        ({"allowances": "pollutant,sector,at,limit\nTN,herd,south,5", "river": None}, "no source"),
        ({"loading": "scenario,factor\ndry,80\nwet,120\n"}, "write 1.2"),
        ({"loading": "scenario,factor\nwet,1.2\n"}, "no factor for 'dry'"),
        ({"practices": "practice,activity,cost\ncover,rice,5\n"}, "removed by 'cover'"),
    ],
)
def test_likely_slips(tmp_path, changes, words):
    with warnings.catch_warnings(action="ignore"):
        case = rk.load_case(folder(tmp_path, **changes))
    assert any(words in text for text in case.warnings)


def test_an_allowance_that_only_a_wet_year_reaches_is_no_slip(case):
    # Unscaled, north's rice discharges at most 20 × 3.1 = 62; wet and untilled, 62 × 1.3 × 1.05.
    assert case.scaled("allowances", "limit", 84 / 20, zone="north").warnings == ()
    assert "never bind" in case.scaled("allowances", "limit", 85 / 20, zone="north").warnings[0]


@pytest.mark.slow
def test_the_limits_on_packages(case, monkeypatch):
    def stacked(n, group=""):
        names = [f"p{i}" for i in range(n)]
        rows = {"practice": names, "activity": "rice", "group": group, "cost": 1, "TN_removal": 0.1}
        return case.replace(practices=pd.DataFrame(rows))

    assert len(stacked(12).practices) == 24
    assert len(stacked(40, group="one of these").practices) == 80
    with pytest.raises(rk.CaseError, match="8,192 packages of practices; the limit is 4,096"):
        stacked(13)
    monkeypatch.setattr(schema, "MAX_PACKAGES", 15)
    with pytest.raises(rk.CaseError, match="16 packages"):
        stacked(3)


def test_what_ifs(case):
    cheaper = case.scaled("practices", "cost", 0.5, practice="cover", sector="farm")
    assert cheaper.practices.cost_high.tolist() == [6, 7.5, -2]
    assert case.scaled("practices", "cost", 2, zone="north").practices.cost_low[2] == -4
    assert case.scaled("loading", "factor", 2, scenario="dry").loading.factor_low[0] == 1.6
    assert case.scaled("allowances", "limit", 2, at="south").allowances.limit_low[0] == 60
    with pytest.raises(rk.CaseError, match="between 0 and 1"):
        case.scaled("river", "passing", 2)
    assert "practices" not in case.replace(practices=None).tables


@pytest.mark.parametrize("kept", [None, *PLANNING, "reliability", "measure"])
def test_only_what_needs_format_2_is_saved_in_it(tmp_path, case, kept):
    plain = rk.load_case(write_folder(tmp_path / "plain"))
    changed = plain.replace(**{kept: getattr(case, kept)}) if kept else plain
    toml = (rk.save_case(changed, tmp_path / "saved") / "case.toml").read_text()
    assert tomllib.loads(toml)["format"] == (2 if kept else 1)


def test_format_1_leaves_the_additions_unread_and_says_how_to_turn_them_on(tmp_path):
    with pytest.warns(rk.CaseWarning):
        case = rk.load_case(folder(tmp_path, "format = 1", demand=None))
    assert (case.format, case.allowances.zone[0]) == (1, "")
    told = [text.split(":")[0] for text in case.warnings if "set format = 2" in text]
    assert sorted(told) == [
        "allowances.csv, column at",
        "loading.csv",
        "practices.csv",
        "river.csv",
    ]


@pytest.mark.parametrize(
    "stranger",
    [
        {"river": GAUGE},
        {"loading": "year,TN\ndry,5000\nwet,9000\n"},
        {"practices": "BMP,cost\ncover,ask\n"},
    ],
)
def test_with_no_format_a_file_that_does_not_fit_is_left_alone(tmp_path, stranger):
    with pytest.warns(rk.CaseWarning, match="is not read, as .* set format = 2"):
        assert rk.load_case(write_folder(tmp_path, **stranger)).format == 1


def test_with_no_format_and_no_river_a_column_at_may_be_a_note(tmp_path):
    with pytest.warns(rk.CaseWarning, match="column at"):
        case = rk.load_case(write_folder(tmp_path, allowances="pollutant,at,limit\nTN,noon,50\n"))
    assert case.format == 1


def test_with_format_2_it_is_refused(tmp_path):
    assert (
        problems_of(write_folder(tmp_path, toml="format = 2", river=GAUGE))[0].file == "river.csv"
    )


@pytest.mark.slow
def test_saving_removes_a_stale_table_but_never_a_stranger(tmp_path, case):
    plain = rk.load_case(write_folder(tmp_path))
    rk.save_case(case, tmp_path, overwrite=True)
    rk.save_case(plain, tmp_path, overwrite=True)
    assert not (tmp_path / "river.csv").exists()
    (tmp_path / "river.csv").write_text(GAUGE)
    rk.save_case(plain, tmp_path, overwrite=True)
    with pytest.raises(FileExistsError, match=r"river\.csv is no part of a case"):
        rk.save_case(case, tmp_path, overwrite=True)
    assert (tmp_path / "river.csv").read_text() == GAUGE


def test_reliability():
    assert choices.as_reliability("90%") == rk.Interval(0.9, 0.9)
    assert choices.as_reliability("[0.9, 0.8]") == rk.Interval(0.9, 0.8)
    with pytest.raises(ValueError, match=r"write 0\.9"):
        choices.as_reliability(90)


def test_a_demand_holds_in_its_own_zone(tmp_path):
    # With room for every load, rice fills both ranges: 20 in the north and 15 in the south.
    loose = {"allowances": "pollutant,limit\nTN,no limit\n", "resources": None}
    activities = re.sub(",(water|2|0.5)\n", "\n", TEXTS["activities"])
    write_folder(tmp_path, activities=activities, demand=PLANNING["demand"], **loose)
    assert rk.solve(tmp_path).plan.target.tolist() == [20, 12, 200]
