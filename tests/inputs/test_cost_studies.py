"""What a cost study may leave out or abbreviate. The figures are invented, and worked by hand.

Today, at the lake, in the mean year (whose factor for land is 1.1):
crop up 100 × 20 × 1.1 × 0.5 + crop down 50 × 10 × 1.1 + works 1,000 = 2,650 kg.
"""

import io
import json
import math
import tomllib
from pathlib import Path

import pandas as pd
import pytest
from input_samples import TEXTS, problems_of, workbook, write_folder

import rsra_kernel as rk
from rsra_kernel.inputs.overview import overview

pytestmark = pytest.mark.filterwarnings("error::rsra_kernel.support.errors.CaseWarning")
HERE = Path(__file__).parent
SHORT = dict.fromkeys(TEXTS) | {
    "activities": "activity,zone,target\ncrop,up,100\ncrop,down,50\nworks,down,1\n",
    "discharge": "activity,zone,pollutant,load\ncrop,up,TN,1800-2200\ncrop,down,TN,500\n"
    "works,down,TN,1000\n",
    "allowances": "pollutant,at,cut\nTN,lake,0.25\n",
    "loading": "sector,scenario,factor\ncrop,dry,0.7\ncrop,wet,1.4-1.6\n",
    "river": "zone,downstream,passing\nup,down,0.4-0.6\ndown,lake,1\n",
    "practices": "practice,activity,cost,min_share,whole,TN_removal\n"
    "cover,crop,100,0.1,no,0.3\nupgrade,works,20000,,yes,0.6\n",
}
IN_FULL = {
    "scenarios": "scenario,probability\ndry,0.5\nwet,0.5\n",
    "activities": "sector,activity,zone,target,benefit\ncrop,crop,up,100,0\ncrop,crop,down,50,0\n"
    "works,works,down,1,0\n",
    "discharge": "activity,zone,pollutant,rate\ncrop,up,TN,18-22\ncrop,down,TN,10\n"
    "works,down,TN,1000\n",
    "allowances": "pollutant,at,limit\nTN,lake,1987.5\n",
}
RANGED = "activity,zone,target,today\ncrop,up,0-120,{}\ncrop,down,50,\nworks,down,1,\n"


def folder(path, toml=None, **changes):
    for name, change in changes.items():
        if isinstance(change, tuple):
            assert change[0] in SHORT[name]
            changes[name] = SHORT[name].replace(*change)
    return write_folder(path, toml=toml, **SHORT | changes)


def assert_same(case, other):
    assert list(case.tables) == list(other.tables)
    for name, table in case.tables.items():
        pd.testing.assert_frame_equal(table, other.tables[name], rtol=1e-12)


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    return rk.load_case(folder(tmp_path_factory.mktemp("short")))


def test_it_is_the_case_written_out_in_full(tmp_path, case):
    assert_same(case, rk.load_case(folder(tmp_path, **IN_FULL)))
    assert (case.cost_study, case.knows_today, case.format, case.warnings) == (True, True, 3, ())
    assert case.today_loads.to_numpy().tolist() == [["TN", "", "", "lake", pytest.approx(2650)]]
    assert case.practices[["min_share", "whole"]].to_dict("list") == {
        "min_share": [0.1, 0.1, 0],
        "whole": [False, False, True],
    }


def test_the_check_says_what_was_filled_in(case):
    text = "\n".join(overview(case))
    for words in (
        "This is a cost study",
        "every benefit is 0",
        "2 scenarios, equally likely: dry and wet",
        "each activity is a sector of its own",
        "2,000 ÷ 100 is a rate of 20",
        "a cut of 25% from 2,650 today is a limit of 1,987.5",
    ):
        assert words in text


FORMS = {
    "a percentage": {"allowances": ("0.25", "25%"), "practices": ("0.1", "10%")},
    "a heading in per cent": {"allowances": "pollutant,at,Cut (%)\nTN,lake,25\n"},
    "decimal commas": {
        "allowances": "pollutant;at;cut\nTN;lake;0,25\n",
        "practices": "practice;activity;cost;Min share;Whole;TN_removal\n"
        "cover;crop;100;0,1;;0,3\nupgrade;works;20000;-;Yes;0,6\n",
    },
    "TRUE and FALSE": {
        "practices": SHORT["practices"].replace("yes", "TRUE").replace("no", "FALSE")
    },
    "1 and 0": {"practices": SHORT["practices"].replace("yes", "1").replace("no", "0")},
    "pollutants as columns": {
        "discharge": "activity,zone,TN load (kg)\ncrop,up,1800-2200\ncrop,down,500\nworks,,1000\n",
        "allowances": "at,TN cut\nlake,25%\n",
    },
    "ends as columns": {
        "discharge": "activity,zone,pollutant,load_low,load_high\ncrop,up,TN,1800,2200\n"
        "crop,down,TN,500,500\nworks,,TN,1000,1000\nTotal,,TN,3300,3700\n"
    },
    "rates and loads mixed": {
        "discharge": "activity,zone,pollutant,rate,load\ncrop,up,TN,18-22,\ncrop,down,TN,-,500\n"
        "works,,TN,,1000\n"
    },
    "years as columns": {"loading": "sector,dry,wet\ncrop,0.7,1.4-1.6\n"},
    "years over ends": {"loading": "sector,dry,,wet,\n,low,high,low,high\ncrop,0.7,0.7,1.4,1.6\n"},
    "other words": {"practices": ("min_share,whole", "Min. adoption,Whole? (yes/no)")},
    "scenarios with no probability": {"scenarios": "Year\ndry\nwet\n"},
    "today's amounts repeat the targets": {
        "activities": RANGED.format(100).replace("0-120", "100")
    },
    "a list of zones": {
        "practices": "practice,activity,zone,cost,min_share,whole,TN_removal\n"
        "cover,crop,up & down,100,0.1,no,0.3\nupgrade,works,,20000,,yes,0.6\n"
    },
}


@pytest.mark.parametrize("form", FORMS)
def test_another_form(tmp_path, case, form):
    assert_same(rk.load_case(folder(tmp_path, **FORMS[form])), case)


def test_workbooks_and_dataframes(tmp_path, case):
    book = workbook(**{name: text or "" for name, text in SHORT.items()})
    for name in (name for name, text in SHORT.items() if text is None):
        del book[name]
    book["practices"]["E3"], book["allowances"]["C2"].number_format = True, "0%"
    book.save(tmp_path / "lake.xlsx")
    frames = {name: pd.read_csv(io.StringIO(text)) for name, text in SHORT.items() if text}
    assert_same(rk.load_case(tmp_path / "lake.xlsx"), case)
    assert_same(rk.make_case(frames), case)


def test_a_list_of_activities_does_not_cut_a_name_in_two(tmp_path):
    texts = {k: t and t.replace("crop", '"hay, sown"') for k, t in SHORT.items()}
    texts["practices"] = 'practice,activity,cost,TN_removal\nfilter,"works and hay, sown",9,0.1\n'
    assert set(rk.load_case(folder(tmp_path, **texts)).practices.activity) == {"hay, sown", "works"}


def test_a_case_that_names_no_scenario_has_an_average_year(tmp_path):
    scenarios = rk.load_case(folder(tmp_path, loading=None)).scenarios
    assert scenarios.to_numpy().tolist() == [["average year", 1]]


@pytest.mark.parametrize("limit", ["900,", "900,see note"])
def test_limits_and_cuts_mix_and_a_limit_wins(tmp_path, limit):
    allowances = f"pollutant,zone,limit,cut\nTN,up,{limit}\nTN,down,,10%\n"
    folder(tmp_path, allowances=allowances, river=None)
    if "note" in limit:
        with pytest.warns(rk.CaseWarning, match="row 2, column cut: is not used"):
            case = rk.load_case(tmp_path)
    else:
        case = rk.load_case(tmp_path)
    assert case.allowances.limit_high.tolist() == pytest.approx([900, 900, 1395, 1395])


def test_workings_beside_every_rate_change_nothing(tmp_path):
    lines = TEXTS["discharge"].splitlines()
    rows = zip(lines, ("load,Load (t),loads", "5,1,1", "lots,2,2", "-1,3,3"), strict=True)
    write_folder(tmp_path / "b", discharge="".join(f"{a},{b}\n" for a, b in rows))
    with pytest.warns(rk.CaseWarning, match="is not used"):
        case = rk.load_case(tmp_path / "b")
    assert case.fingerprint == rk.load_case(write_folder(tmp_path / "a")).fingerprint


def test_today_beside_a_range(tmp_path):
    case = rk.load_case(folder(tmp_path, activities=RANGED.format(80)))
    assert case.today.tolist() == [80, 50, 1]
    assert "'crop' may be cut back at no cost" in case.warnings[0]
    assert case.discharge.rate_high[0] == 2200 / 80
    assert case.today_loads.load[0] == pytest.approx(2650)


def test_today_is_needed_only_under_the_cut(tmp_path):
    changes = {"activities": RANGED.format(""), "discharge": IN_FULL["discharge"], "river": None}
    case = rk.load_case(folder(tmp_path, allowances="pollutant,zone,cut\nTN,down,0.1\n", **changes))
    assert (case.knows_today, case.allowances.limit_low[0]) == (False, pytest.approx(1395))
    wider = case.replace(allowances=pd.DataFrame({"pollutant": ["TN"], "limit": [3000]}))
    assert math.isnan(wider.today_loads.load[0])
    with pytest.raises(rk.CaseError, match="amount today of 'crop'"):
        wider.with_cut(0.1)


RIVALS = "practice,activity,group,cost,min_share,whole,TN_removal\na,works,g,1,{},{},0.1\n"


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"activities": RANGED.format("")}, "row 2, column load: needs the amount of 'crop'"),
        ({"activities": RANGED.format(0)}, "its amount today is 0"),
        (
            {"activities": RANGED.format(""), "discharge": IN_FULL["discharge"]},
            "needs today's load",
        ),
        ({"activities": ("works,down,1", "works,down,")}, "no area has a target of 1"),
        ({"allowances": ("0.25", "25")}, "30% as 0.3"),
        ({"allowances": "pollutant,at,limit,cut\nTN,lake,,\nTN,up,,0.1\n"}, "a cut or a limit"),
        ({"allowances": ("at,cut\nTN,lake", "Location,cut\nTN,lkae")}, "head this column at"),
        ({"allowances": ("cut", "cutt")}, "Or give cut"),
        ({"practices": ("yes", "maybe")}, "'maybe' is not yes or no"),
        ({"practices": ("whole", "whoel")}, "misspelling"),
        ({"practices": ("min_share", "min_shar")}, "misspelling"),
        ({"practices": ("cost", "cots")}, "misspelling"),
        ({"practices": ("cover,crop", 'cover,"crop, wroks"')}, "Did you mean 'works'"),
        ({"activities": RANGED.format(80), "practices": ("no", "yes")}, "is one number"),
        (
            {"practices": "practice,activity,cost,min_share,max_share\na,crop,1,0.5,0.4\n"},
            "0.5 is above max_share, 0.4",
        ),
        ({"practices": RIVALS.format(0.6, "") + "b,works,g,1,0.5,,0.2\n"}, "1.1 times the target"),
        ({"practices": RIVALS.format(0.1, "yes") + "b,works,g,1,0.5,,0.2\n"}, "1.5 times"),
        ({"penalites": "pollutant,penalty\nTN,5\n"}, "name it 'penalties'"),
        ({"charges": "pollutant,penalty\nTN,5\n"}, "name it 'penalties'"),
        ({"penalties": "pollutant,penalty\nTN,\n", **IN_FULL}, "is empty"),
        ({"years": "year,probability\ndry,0.2\nwet,0.8\n"}, "name it 'scenarios'"),
        ({"practices": None, "practises": SHORT["practices"]}, "name it 'practices'"),
        ({"scenarios": "scenario,probabilty\ndry,0.2\nwet,0.8\n"}, "misspelling"),
        ({"scenarios": "scenario,weight\ndry,20\nwet,80\n"}, "adds up as probabilities do"),
        ({"scenarios": "scenario,probability\ndry,0.2\nwet,\n"}, "is empty"),
        ({"activities": IN_FULL["activities"].replace("benefit", "benfit")}, "misspelling"),
        ({"activities": IN_FULL["activities"].replace("sector", "sectr")}, "misspelling"),
    ],
)
def test_what_is_refused(tmp_path, changes, words):
    problems = problems_of(folder(tmp_path, **changes))
    assert any(words in str(problem) for problem in problems), problems


def test_penalties_that_cannot_be_opened_do_not_make_a_cost_study(tmp_path):
    (folder(tmp_path) / "penalties.xls").write_bytes(b"\xd0\xcf\x11\xe0")
    assert problems_of(tmp_path)[0].file == "penalties.xls"


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"toml": "format = 2", "practices": None, **IN_FULL}, "read as a cost study"),
        ({"discharge": "activity,TN,load\ncrop,20,\nworks,,9\n"}, "load: is not used"),
        ({"river": None, "allowances": ("at,", "Location,")}, "may name the outlet"),
        ({"penalties": "activity,pollutant,penalty\n"}, "read as a cost study"),
        ({"discharge": "activity,pollutant,load\ncrop,TN,900\nworks,TN,9\n"}, "in full by each"),
        ({"activities": IN_FULL["activities"].replace("works,works", ",works")}, "of its own"),
        ({"loading": None, "allowances": "pollutant,at,now,goal\nTN,lake,9,8\n"}, "equally likely"),
        ({"practices": "practice,activity,cost,max_share,whole\na,works,1,0.5,y\n"}, "never be"),
    ],
)
def test_what_is_warned_of(tmp_path, changes, words):
    with pytest.warns(rk.CaseWarning, match=words):
        rk.load_case(folder(tmp_path, **changes))


def test_an_earlier_format_that_has_lost_its_scenarios_is_not_passed_over(tmp_path):
    with pytest.warns(rk.CaseWarning, match="scenarios.csv: is missing"):
        rk.load_case(write_folder(tmp_path, toml="format = 1", scenarios=None))


def test_an_earlier_format_says_how_to_turn_the_shorthand_on(tmp_path):
    with pytest.raises(rk.CaseError) as caught:
        rk.load_case(folder(tmp_path, "format = 2"))
    told = [note.split(":")[1] for note in caught.value.__notes__ if "To read it as" in note]
    assert [place.split()[-1] for place in told] == ["load", "min_share", "whole", "cut"]


def test_with_cut(case):
    assert case.with_cut("10%").allowances.limit_low.tolist() == pytest.approx([2385, 2385])
    assert case.with_cut(-0.2, "TN").allowances.limit_high.tolist() == pytest.approx([3180, 3180])
    assert case.with_cut(0.6).with_cut(0.25).fingerprint == case.fingerprint
    for cut, pollutant in ((25, None), (math.nan, None), (True, None), (0.1, "TP")):
        with pytest.raises(ValueError, match=r"cut|pollutant"):
            case.with_cut(cut, pollutant)


def test_with_cut_leaves_other_pollutants_alone():
    case = rk.load_case(HERE / "samples" / "lake")  # TP today: 100 × 0.5 + 100 + 100.
    assert case.with_cut(0.2, "TP").allowances.limit_low.tolist() == [3600, 3600, 200, 200]


def test_the_average_year_takes_the_mean_of_each_sources_product(tmp_path):
    changes = {
        "scenarios": "scenario,probability\ndry,0.25\nwet,0.75\n",
        "loading": "sector,zone,dry,wet\ncrop,,0.5,1-2\n,up,2,3\n",
        "allowances": "pollutant,at,dry,wet\nTN,lake,1000,2000-3000\nTN,up,900,no limit\n",
    }
    year = rk.load_case(folder(tmp_path, **changes)).average_year()
    assert year.scenarios.probability.tolist() == [1]
    assert year.loading[["zone", "factor_low", "factor_high"]].to_numpy().tolist() == [
        ["up", 0.25 * 1 + 0.75 * 3, 0.25 * 1 + 0.75 * 6],
        ["down", 0.25 * 0.5 + 0.75 * 1, 0.25 * 0.5 + 0.75 * 2],
    ]
    assert year.allowances[["limit_low", "limit_high"]].to_numpy().tolist() == [
        [1750, 2500],
        [1e30, 1e30],
    ]


def test_what_ifs(case):
    dearer = case.scaled("practices", "cost", 2, practice="upgrade").replace(title="Dearer")
    assert (dearer.cost_study, dearer.practices.whole[2], dearer.practices.cost_low[2]) == (
        True,
        True,
        4e4,
    )
    priced = case.replace(penalties=pd.DataFrame({"TN": [5]}))
    assert (priced.cost_study, priced.format) == (False, 3)
    assert priced.replace(practices=None).format == 2
    assert priced.replace(penalties=None).fingerprint == case.fingerprint
    with pytest.raises(ValueError, match="has no penalties"):
        case.scaled("penalties", "penalty", 2)


@pytest.mark.parametrize("name", ["folder", "book.xlsx"])
def test_round_trip(tmp_path, name):
    activities = RANGED.format(80).replace("down,50", "down,40-50")
    case = rk.load_case(folder(tmp_path / "typed", **IN_FULL | {"activities": activities}))
    saved = rk.save_case(case, tmp_path / name)
    assert rk.load_case(saved).fingerprint == case.fingerprint
    if saved.is_dir():
        assert tomllib.loads((saved / "case.toml").read_text())["format"] == 3


def test_saving_a_cost_study_removes_stale_penalties(tmp_path, case):
    assert rk.load_case(rk.save_case(case, write_folder(tmp_path), overwrite=True)).cost_study


@pytest.mark.parametrize("name", ["cost_fields", "cost_works"])
def test_the_reference_cuts(name):
    path = HERE.parent / "reference" / name
    limits = rk.load_case(path).allowances.drop_duplicates(["pollutant", "at"]).limit_low
    assert list(limits) == pytest.approx(json.loads((path / "expected.json").read_text())["limits"])


@pytest.mark.slow
def test_a_planners_first_try():
    case = rk.load_case(HERE / "samples" / "cost_first_try.xlsx")
    assert case.warnings == ()
    costs = [-rk.solve(case, reliability=level).f_minus for level in (0.8, 0.7)]
    assert costs == pytest.approx([1_575_549.14, 1_360_682.81], abs=0.01)
    assert rk.solve(case, reliability=0.9).status == "infeasible"
