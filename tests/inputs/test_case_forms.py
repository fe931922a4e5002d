"""An ordinary file gives the same case as a clean one."""

import math

import pandas as pd
import pytest
from input_samples import SOIL, TEXTS, edited, problems_of, write_folder

from rsra_kernel.inputs.load import load_case, make_case
from rsra_kernel.support import paths
from rsra_kernel.support.errors import CaseError, CaseWarning
from rsra_kernel.support.interval import Interval

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return load_case(write_folder(tmp_path_factory.mktemp("clean")))


def test_tables_are_normalised(clean):
    assert clean.activities.iloc[0].to_dict() == {
        **{"sector": "farm", "activity": "rice", "zone": "north", "unit": ""},
        **{"target_low": 10, "target_high": 20, "benefit_low": 1500.5, "benefit_high": 1500.5},
        **{"water_low": 2, "water_high": 2},
    }
    assert clean.demand.to_numpy().tolist() == [
        ["rice", 18, 18, math.inf, math.inf],
        ["pigs", 0, 0, 180, 180],
    ]
    assert clean.soil.empty
    assert load_case(clean) is clean


FORMS = {
    "semicolons and decimal commas": lambda t: t.replace(",", ";").replace(".", ","),
    "tabs": lambda t: t.replace(",", "\t"),
    "old Mac line ends": lambda t: t.replace("\n", "\r"),
    "title": lambda t: f'Table 3, "Our basin"\r\n\r\n{t}',
    "Excel's sep line": lambda t: "sep=;\n" + t.replace(",", ";"),
    "empty rows and columns": lambda t: "".join(f",{row},,\n,,,\n" for row in t.splitlines()),
    "stray spaces": lambda t: t.replace(",", " ,\xa0"),
    "headings": lambda t: t.split("\n")[0].upper().replace("_", " ") + t[t.index("\n") :],
    "notes": lambda t: t.replace("\n", ',"see\nbelow, p. 4"\n'),
    "comment": lambda t: f'# 12" of rain\n{t}# end\n',
    "units row": lambda t: t.replace("\n", "\n,kg/km2\n", 1),
}


@pytest.mark.parametrize("form", FORMS)
def test_layouts(tmp_path, clean, form):
    texts = {name: FORMS[form](text) for name, text in TEXTS.items()}
    assert load_case(write_folder(tmp_path, **texts)).fingerprint == clean.fingerprint


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *[(encoding, "北区") for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "gbk")],
        *[("gbk", name) for name in ("A区", "淅川", "zone北")],
        *[
            ("cp1252", name)
            for name in ("Rhône", "Größe", "Conceição", "Île d’Yeu", "SEÇÃO", "Äänekoski")
        ],
    ],
)
def test_encodings(tmp_path, encoding, name):
    texts = {table: text.replace("north", name) for table, text in TEXTS.items()}
    assert load_case(write_folder(tmp_path, encoding, **texts)).activities.zone[0] == name


def test_another_encoding_must_be_named(tmp_path):
    texts = {table: text.replace("north", "Северный") for table, text in TEXTS.items()}
    assert "encoding" in problems_of(write_folder(tmp_path, "cp1251", **texts))[0].cause
    write_folder(tmp_path, "cp1251", toml='encoding = "cp1251"', **texts)
    assert load_case(tmp_path).activities.zone[0] == "Северный"


def test_file_names_in_any_case(tmp_path, clean):
    write_folder(tmp_path, notes="anything", sources="author,year\nUSGS,2020\n")
    (tmp_path / "demand.csv").rename(tmp_path / " Demand .CSV")
    assert load_case(tmp_path).fingerprint == clean.fingerprint


def test_allowances_with_a_column_for_each_scenario(tmp_path, clean):
    wide = (
        "pollutant,sector,zone,Dry (p = 0.25),wet_low,wet_high\n"
        'TN,,,"[50, 60]",90,110\nTN,farm,north,[20, 25],40,45\n'
    )
    case = load_case(write_folder(tmp_path, allowances=wide))
    pd.testing.assert_frame_equal(case.allowances, clean.allowances)


def test_names_that_look_like_numbers_stay_distinct(tmp_path):
    case = load_case(
        write_folder(
            tmp_path,
            scenarios="scenario,probability\nNA,20%\n01,80 %\n1,0\n",
            allowances="pollutant,1,01,NA\nTN,7,8,9\n",
        )
    )
    assert case.scenarios.to_numpy().tolist() == [["NA", 0.2], ["01", 0.8], ["1", 0]]
    assert case.allowances.limit_low.tolist() == [9, 8, 7]


@pytest.mark.parametrize(
    ("typed", "ends"),
    [
        ('"[2.5, 3.1]"', [2.5, 3.1]),
        ("[2.5,3.1]", [2.5, 3.1]),
        ("［−2.5，３.1］", [-2.5, 3.1]),
        ('"[2,5; 3,1]"', [2.5, 3.1]),
        ('"[80,120]"', [80, 120]),
        ("[1, 234]", [1, 234]),
        ('"[1,234, 2,345.5]"', [1234, 2345.5]),
        ('"1,234"', [1234, 1234]),  # The 0.5 in the same table shows which mark is decimal.
        ("1 234 567", [1234567, 1234567]),
        ('"$1,200.50"', [1200.5, 1200.5]),
        ("1.5E+03", [1500, 1500]),
    ],
)
def test_numbers(tmp_path, typed, ends):
    case = load_case(write_folder(tmp_path, **edited("activities", "1500.5", typed)))
    assert case.activities.loc[0, ["benefit_low", "benefit_high"]].tolist() == ends


def test_a_lone_separator_is_read_only_on_evidence(tmp_path):
    penalties = "activity;pollutant;penalty\nrice;TN;1.234\npigs;TN;{}\n"
    [problem] = problems_of(write_folder(tmp_path, penalties=penalties.format(4)))
    assert (problem.row, problem.column) == (2, "penalty")
    assert "1.234" in problem.cause and "1234" in problem.cause
    for other, toml, value in (("4,5", "", 1234), ("4.5", "", 1.234), (4, 'decimal = ","', 1234)):
        write_folder(tmp_path, toml=toml, penalties=penalties.format(other))
        assert load_case(tmp_path).penalties.penalty_low[0] == value


def test_rounded_probabilities(tmp_path):
    scenarios = "scenario,probability\ndry,0.333\nwet,0.333\nmid,0.333\n"
    write_folder(tmp_path, scenarios=scenarios, allowances="pollutant,dry,wet,mid\nTN,1,2,3\n")
    with pytest.warns(CaseWarning, match="0.999.*rescaled"):
        assert load_case(tmp_path).scenarios.probability.tolist() == pytest.approx([1 / 3] * 3)


@pytest.mark.parametrize("typed", ["0.5", "0.5%"])
def test_soil_rates(tmp_path, typed):
    case = load_case(
        write_folder(
            tmp_path,
            **edited("discharge", "rice,south,TN,2,3\n", ""),
            soil=f"{SOIL}rice,south,10,2000,3,1,{typed},0.1\n",
            penalties=TEXTS["penalties"] + "rice,TP,1\nrice,soil,1\n",
        )
    )
    rates = case.rates.query("zone == 'south'").set_index("pollutant").rate_low.to_dict()
    assert rates == {"TN": 10 * 3 + 10, "TP": 10 * 1 + 2, "soil": 10}


def test_settings(tmp_path):
    toml = 'format = 1\ntitle = "T"\neta = [0, 6e6]\nepsilon = "5%"\n[units]\nTN = "kg"\n'
    case = load_case(write_folder(tmp_path, toml=toml))
    assert (case.title, case.units, case.source) == ("T", {"TN": "kg"}, tmp_path.resolve())
    assert (case.eta, case.epsilon) == (Interval(0, 6e6), Interval(0.05, 0.05))


def test_dataframes(tmp_path, clean):
    write_folder(tmp_path)
    tables = {name: pd.read_csv(tmp_path / f"{name}.csv") for name in TEXTS}
    tables["scenarios"] = tables["scenarios"].set_index("scenario")
    tables["penalties"]["penalty"] = [(900, 900), Interval(400, 400)]
    before = tables["allowances"].copy()
    assert make_case(tables).fingerprint == clean.fingerprint
    pd.testing.assert_frame_equal(tables["allowances"], before)
    with pytest.raises(CaseError, match="Did you mean 'demand'"):
        make_case(tables | {"demands": tables["demand"]})


def test_a_local_case_wins_over_a_shipped_one_but_other_folders_do_not(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "choptank").mkdir()
    assert load_case("choptank").source == paths.DATA / "choptank"
    write_folder(tmp_path / "choptank")
    assert load_case("choptank").source == (tmp_path / "choptank").resolve()
    assert "Did you mean 'choptank'" in problems_of("choptnk")[0].hint
