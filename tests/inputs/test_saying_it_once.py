"""Short ways to write a table mean exactly what the long way does."""

import io
import re

import pandas as pd
import pytest
from input_samples import TEXTS, edited, problems_of, workbook, write_folder

from rsra_kernel.inputs.load import load_case
from rsra_kernel.inputs.locating import vocabulary
from rsra_kernel.inputs.reading.numerals import read_interval
from rsra_kernel.support import choices, paths
from rsra_kernel.support.errors import CaseWarning
from rsra_kernel.support.interval import Interval

pytestmark = pytest.mark.filterwarnings("error")

ACTIVITIES = TEXTS["activities"].split("\n", 1)[1]
RATES = TEXTS["discharge"].split("\n", 1)[1]
LIMITS = "TN,,,50,60,90,110\nTN,farm,north,20,25,40,45\n"
SAME = {
    "a blank zone, and a more specific row": {
        "discharge": "activity,zone,pollutant,rate\nrice,,TN,2-3\nrice,north,TN,2.5-3.1\n"
        "pigs,all,TN,0.1 to 0.2\n"
    },
    "a blank activity": {"penalties": "activity,pollutant,penalty\npigs,TN,400\n,TN,900\n"},
    "by sector": {"penalties": "sector,pollutant,penalty\nfarm,TN,900\nherd,TN,400\n"},
    "a blank scenario": {
        "allowances": TEXTS["allowances"].replace(",,,dry", ",,,").replace("north,wet", "north,")
    },
    "pollutants as columns": {
        "discharge": "activity,zone,TN rate min,TN rate max,Source\n" + RATES.replace("TN,", ""),
        "penalties": "activity,TN ($/kg)\nrice,900\npigs,400\n",
        "allowances": "sector,zone,scenario,TN\n,,dry,50~60\n,,wet,100 ± 10\n"
        "farm,north,dry,20-25\nfarm,north,wet,40-45\n",
    },
    "two rows, names above": {
        "allowances": "pollutant,sector,zone,dry,,wet,\n,,,lower,upper,lower,upper\n" + LIMITS
    },
    "three rows, names below": {
        "allowances": ",,,Allowed load,,,\n,,,dry,,wet,\npollutant,sector,zone,min,max,min,max\n"
        + LIMITS
    },
    "pollutant over scenario": {
        "allowances": "sector,zone,TN,\n,,dry,wet\n,,50-60,90-110\nfarm,north,20-25,40-45\n"
    },
    "units among the ends": {
        "activities": "sector,activity,zone,target,,benefit,water\n,,,low,high,$/ha,m3/ha\n"
        + ACTIVITIES
    },
    "ends in brackets, and before": {
        "activities": "Sector,Crop,Region,Target (min),Target (max),Profit,Water use\n"
        + ACTIVITIES,
        "discharge": "activity,zone,pollutant,Min. rate,Max. rate\n" + RATES,
    },
    "signs for ends": {"discharge": "activity,zone,pollutant,rate⁻,rate⁺\n" + RATES},
    "only low and high": {"discharge": "Discharge\nactivity,zone,pollutant,low,high\n" + RATES},
    "a unit with no brackets": edited("penalties", "penalty", "penalty_usd_per_kg"),
    "Chinese": {
        "activities": None,
        "活动": "部门,活动,分区,目标下限,目标上限,净收益,water\n" + ACTIVITIES,
        "demand": "活动,下限,上限\nrice,18,不限\npigs,-,180\n",
    },
    "totals": {
        "scenarios": TEXTS["scenarios"] + "合计,100%\n",
        "activities": edited("activities", "herd,", "farm total,,,15,35,,\nherd,")["activities"]
        + "Total,,,115,235,,\nSource: our survey\n",
        "resources": TEXTS["resources"] + "water,Total,120\n",
    },
    "numbered rows": {
        "penalties": "No.,activity,pollutant,penalty\n1,rice,TN,900\n2,pigs,TN,400\n"
    },
}


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return load_case(write_folder(tmp_path_factory.mktemp("clean")))


@pytest.mark.parametrize("form", SAME)
def test_the_same_case_in_a_folder(tmp_path, clean, form):
    assert load_case(write_folder(tmp_path, **SAME[form])).fingerprint == clean.fingerprint


def test_the_same_case_in_a_workbook(tmp_path, clean):
    workbook(**SAME["totals"], **SAME["pollutants as columns"]).save(tmp_path / "basin.xlsx")
    assert load_case(tmp_path / "basin.xlsx").fingerprint == clean.fingerprint


def test_a_case_with_no_zones_and_one_limit_for_every_year(tmp_path):
    write_folder(
        tmp_path,
        activities="sector,activity,target,benefit\nfarm,rice,1-2,5\nherd,pigs,3-4,6\n",
        discharge="activity,TN,TP\nrice,1,2\npigs,3,\n",
        penalties="TN,TP\n7,8\n",
        allowances="pollutant,limit\nTN,9\nTP,no limit\n",
        resources=None,
        demand=None,
    )
    case = load_case(tmp_path)
    assert case.rates.iloc[:, :4].to_numpy().tolist() == [
        ["rice", "basin", "TN", 1],
        ["rice", "basin", "TP", 2],
        ["pigs", "basin", "TN", 3],
    ]
    assert case.penalties.penalty_low.tolist() == [7, 7, 8]
    assert case.allowances.limit_high.tolist() == [9, 9, 1e30, 1e30]
    assert case.format == 1


@pytest.mark.parametrize(
    ("typed", "ends"),
    [
        ("700-900", (700, 900)),
        ("-5", (-5, -5)),
        ("-5--3", (-5, -3)),
        ("−5 – 3", (-5, 3)),
        ("1e-3-2e-3", (0.001, 0.002)),
        ("$1,200 to $1,500", (1200, 1500)),
        ("6～7.5", (6, 7.5)),
        ("[6-7]", (6, 7)),
        ("5-10%", (0.05, 0.1)),
        ("40,000 ± 5,000", (35_000, 45_000)),
        ("0.3 +/- 0.1", (0.2, 0.4)),
        ("-200 ± 10%", (-220, -180)),
        ("20% ± 5%", (0.15, 0.25)),
    ],
)
def test_intervals(typed, ends):
    assert read_interval(typed, {"."}, 100) == ends


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"scenarios": TEXTS["scenarios"] + "Total,0.9\n"}, "total is 0.9, but its rows sum to 1"),
        ({"resources": TEXTS["resources"] + "water,Total,90\n"}, "clear the word 'Total'"),
        (
            {"discharge": "activity,zone,pollutant,rate\n,north,TN,1\nrice,,TN,2\n"},
            "both cover (rice, north, TN)",
        ),
        (edited("activities", "zone", "region,sub-basin"), "as 'region' and 'sub-basin'"),
    ],
)
def test_what_has_no_one_meaning_is_refused(tmp_path, changes, words):
    assert words in str(problems_of(write_folder(tmp_path, **changes))[0])


def test_zones_named_upper_and_lower_are_not_taken_for_ends_in_silence(tmp_path):
    texts = TEXTS | {"discharge": "activity,pollutant,north,south\nrice,TN,3,2\npigs,TN,2,1\n"}
    texts = {k: t.replace("north", "upper").replace("south", "lower") for k, t in texts.items()}
    with pytest.warns(CaseWarning, match="an end of an interval, not as the zone 'upper'"):
        load_case(write_folder(tmp_path, **texts))


def test_a_year_or_a_region_that_is_only_a_label_is_passed_over(tmp_path, clean):
    write_folder(
        tmp_path,
        allowances="year,pollutant,sector,zone,dry,wet\n"
        "2030,TN,,,50-60,90-110\n2030,TN,farm,north,20-25,40-45\n",
        demand="activity,min,max,region\nrice,18,,Hubei\npigs,,180,Hubei\n",
    )
    with pytest.warns(CaseWarning, match="column (year|region): is not used"):
        assert load_case(tmp_path).fingerprint == clean.fingerprint


def test_a_dataframe_with_two_rows_of_headings(clean):
    text = "sector,activity,zone,target,target,benefit,water\n,,,low,high,,\n" + ACTIVITIES
    frame = pd.read_csv(io.StringIO(text), header=[0, 1])
    assert clean.replace(activities=frame).fingerprint == clean.fingerprint


@pytest.mark.parametrize(("old", "new"), [("dry", "cap"), ("wet", "low"), ("water", "total")])
def test_a_name_of_ones_own_is_not_taken_for_another_word(tmp_path, old, new):
    texts = TEXTS | {"allowances": "pollutant,dry,wet\nTN,50,90\n"}
    case = load_case(write_folder(tmp_path, **{k: t.replace(old, new) for k, t in texts.items()}))
    assert case.allowances.limit_high.tolist() == [50, 90]
    assert case.resources.supply_high.tolist() == [120]


def test_names_win_over_the_words_for_all_and_total(tmp_path, clean):
    texts = {k: t.replace("north", "Total").replace("herd", "all") for k, t in TEXTS.items()}
    texts["allowances"] += "TN,all,,,7,8\n"
    with pytest.warns(CaseWarning, match="'Total' is not the sum of other rows"):
        case = load_case(write_folder(tmp_path, **texts))
    pd.testing.assert_frame_equal(case.discharge, clean.discharge.replace("north", "Total"))
    assert case.allowances.sector.tolist()[-1] == "all"


@pytest.mark.parametrize(
    ("typed", "ends"),
    [
        ("6,800,000", (6.8e6, 6.8e6)),
        ("250,000", (250_000, 250_000)),
        ("[-1,500.5, 6,800,000]", (-1500.5, 6.8e6)),
        ("[100,200]", (100, 200)),
        ("[−$1,200, $6.8 million]", (-1200, 6.8e6)),
    ],
)
def test_eta_as_it_is_typed_or_printed(typed, ends):
    assert choices.as_eta(typed) == Interval(*ends)


@pytest.mark.parametrize("typed", ["0,6000000", "6,80,000", "1,250", "6 800", "5 thousand"])
def test_an_unclear_eta_is_refused(typed):
    with pytest.raises(ValueError, match="cannot read"):
        choices.as_eta(typed)


def test_the_manual_lists_every_other_word():
    page = (paths.DATA.parent / "docs" / "data.md").read_text(encoding="utf-8")
    entries = re.findall(r"\*\*(\w+)\*\*: ([^;|]+)", page.split("## Other names")[1])
    listed = [(name, words.strip().split(", ")) for name, words in entries]
    assert listed == [
        (name, [word.replace("_", " ") for word in words if word != name])
        for table in (
            vocabulary.TABLES,
            vocabulary.HEADINGS,
            vocabulary.FALLBACKS,
            vocabulary.ENDS,
            vocabulary.CELLS,
        )
        for name, words in table.items()
    ]
