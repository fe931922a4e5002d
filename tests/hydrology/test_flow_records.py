"""Gauge files, water years, and the scenarios and allowances made from them. Flows are invented."""

import datetime
import math

import openpyxl
import pandas as pd
import pytest

from rsra_kernel.commands.cli import main
from rsra_kernel.hydrology.allowances import allowances_from_cap, allowances_from_standard
from rsra_kernel.hydrology.basin import case_from_flow
from rsra_kernel.hydrology.flow import read_flow
from rsra_kernel.hydrology.years import scenarios_from_years, water_year_volumes
from rsra_kernel.inputs.load import load_case, make_case
from rsra_kernel.inputs.save import save_case
from rsra_kernel.support import paths
from rsra_kernel.support.errors import CaseError, CaseWarning

pytestmark = pytest.mark.filterwarnings("error::rsra_kernel.support.errors.CaseWarning")
CUBIC_FOOT, DAY = 0.028316846592, 86_400
RDB = (
    '# A "comment\n#\tretrieved: 2020-03-16\n'
    "agency_cd\tsite_no\tdatetime\t7_00065_00003\t7_00060_00003\t7_00060_00003_cd\n"
    "5s\t15s\t20d\t14n\t14n\t10s\n"
    "USGS\t01\t2001-01-13\t4\t1500\tA\nUSGS\t01\t2001-01-14\t4\tIce\tP\n"
    "USGS\t01\t2001-01-15\t4\t2.5\tA:e\n"
)
WATER_DATA = (
    "monitoring_location_id,parameter_code,statistic_id,time,value,unit_of_measure,last_modified\n"
    "USGS-01,00060,00003,2001-01-15,2.5,ft^3/s,2025-03-10\n"
    "USGS-01,00065,00003,2001-01-14,4,ft,2025-03-10\n"
    "USGS-01,00060,00003,2001-01-13,1500,ft^3/s,2025-03-10\n"
)


def read(tmp_path, text, *args, **options):
    (tmp_path / "gauge.txt").write_text(text, encoding="utf-8")
    return read_flow(tmp_path / "gauge.txt", *args, **options)


@pytest.mark.parametrize(
    ("text", "unit", "factor"),
    [
        (RDB, None, CUBIC_FOOT),
        (WATER_DATA, "cfs", CUBIC_FOOT),
        ("date\tQ\n1/13/2001\t1500\n1/14/2001\t-999999\n1/15/2001\t2.5\n", "ft3/s", CUBIC_FOOT),
        ("Pegel 7\n\nDatum;Abfluss (m³/s)\n15.01.2001;2,5\n13.01.2001;1.500\n", None, 1),
        (
            "日期,流量（立方米/秒）\n2001年1月13日,1500\n2001年1月14日,\n2001年1月15日,2.5\n",
            None,
            1,
        ),
        ("year,month,day,stage,flow_l_s\n2001,1,13,4,1500\n2001,1,15,4,2.5\n", None, 0.001),
        ("when,amount\n13-Jan-2001,1500\n14-Jan-2001,Eqp\n15-Jan-2001,2.5\n", "m3/s", 1),
        ("date,flow\n,m3/s\n13/01/2001,1500\n15/01/2001,2.5\n15/01/2001,2.5\n", None, 1),
        ("2001-01-13T00:00:00Z,1500\n2001-01-15T00:00:00Z,2.5\n", "m3/s", 1),
    ],
)
def test_forms(tmp_path, text, unit, factor):
    flow = read(tmp_path, text, unit)
    assert flow.index.equals(pd.date_range("2001-01-13", "2001-01-15"))
    assert flow.tolist() == pytest.approx([1500 * factor, math.nan, 2.5 * factor], nan_ok=True)


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Date", "Flow (m3/s)"], [datetime.date(2001, 2, 3), 0]):
        book.active.append(row)
    book.save(tmp_path / "gauge.xlsx")
    assert read_flow(tmp_path / "gauge.xlsx").to_dict() == {pd.Timestamp(2001, 2, 3): 0}


@pytest.mark.parametrize(
    ("text", "unit", "words"),
    [
        ("date,flow\n2001-01-13,1\n", None, "does not say what unit"),
        ("date,flow (1000 cfs)\n2001-01-13,1\n", None, "does not say what unit"),
        (RDB, "m3/s", "the file says ft3/s"),
        (RDB + "USGS\t02\t2001-01-16\t4\t1\tA\n", None, "more than one gauge"),
        (RDB.replace("00060_00003", "00060_00001"), None, "no column of flows"),
        (WATER_DATA.replace("00060", "00010"), None, "not daily mean discharge"),
        ("date,flow\n01/02/2001,1\n01/03/2001,1\n", "m3/s", "day first or month first"),
        ("date,flow\n13/01/2001,1\n01/14/2001,1\n", "m3/s", "is not a date"),
        ("date,flow\n2001-02-30,1\n", "m3/s", "row 2, column date"),
        ("date,flow\n2001-01-13 00:00,1\n2001-01-13 00:15,2\n", "m3/s", "one mean flow a day"),
        ("date,flow\n2001-01-13,1,5\n", "m3/s", "3 cells"),
        ("date\tflow\n2001-01-13\t1,500\n", "m3/s", "ambiguous"),
        ("date,flow\n2001-01-13,<0.1\n", "m3/s", "not a number"),
        ("date,a,b\n2001-01-13,1,2\n", "m3/s", "could be in 'a' and 'b'"),
        ("date,flow\n2001-01-13,Ice\n", "m3/s", "no flow on any day"),
        ("", "m3/s", "no dated rows"),
    ],
)
def test_refusals(tmp_path, text, unit, words):
    with pytest.raises(CaseError, match=words):
        read(tmp_path, text, unit)


def test_options_settle_what_the_file_leaves_open(tmp_path):
    text = "date\ta\tb\n01/02/2001\t7\t1,500\n"
    flow = read(tmp_path, text, "m3/s", column="b", dayfirst=True, decimal=".")
    assert flow.to_dict() == {pd.Timestamp(2001, 2, 1): 1500}


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("12/31/99,1\n1/1/00,1", "1999 to 2000"),
        ("2001-01-13,9999", "read as a flow"),
        ("2001-01-13,1\n2001-01-14,Dry", "Write 0"),
        ("2001-01-13,1\n2001-01-14,-0.2", "negative"),
    ],
)
def test_warnings(tmp_path, rows, words):
    with pytest.warns(CaseWarning, match=words):
        read(tmp_path, f"date,flow\n{rows}\n", "m3/s")


@pytest.fixture
def flow():
    """1, 2 and 3 m³/s in the water years 2001, 2002 and 2003."""
    return pd.Series(
        [1.0] * 365 + [2.0] * 365 + [3.0] * 365, pd.date_range("2000-10-01", "2003-09-30")
    )


def test_water_years(flow):
    assert water_year_volumes(flow).to_dict() == {2000 + n: n * 365 * DAY for n in (1, 2, 3)}
    leap = pd.Series(1.0, pd.date_range("2004-01-01", "2004-12-31"))
    assert water_year_volumes(leap, first_month=1).to_dict() == {2004: 366 * DAY}
    with pytest.raises(CaseError, match="no complete water year"):
        water_year_volumes(leap)


def test_incomplete_years_are_reported_and_left_out(flow):
    flow["2002-09-30"] = math.nan
    with pytest.warns(CaseWarning, match="2001 lacks 5 days and 2002 lacks 1 day"):
        assert water_year_volumes(flow[5:]).index.tolist() == [2003]
    assert water_year_volumes(flow, max_missing=1)[2002] == 2 * 365 * DAY


def test_classes():
    yearly = pd.Series([50, 10, 40, 20, 30], index=range(2001, 2006))
    table = scenarios_from_years(yearly, {"dry": 0.2, "normal": 0.6, "wet": 0.2})
    assert table[["scenario", "probability", "low", "high"]].to_numpy().tolist() == [
        ["dry", 0.2, 10, 10],
        ["normal", 0.6, 20, 40],
        ["wet", 0.2, 50, 50],
    ]
    assert scenarios_from_years(yearly, 3).probability.tolist() == [0.4, 0.2, 0.4]
    with pytest.raises(ValueError, match="none in 'rare'"):
        scenarios_from_years(yearly, {"rare": 0.01, "usual": 0.99})


def test_allowances():
    scenarios = scenarios_from_years(pd.Series({2001: 1e6, 2002: 3e6}))
    limits = ["limit_low", "limit_high"]
    standard = allowances_from_standard(scenarios, "TN", (1, 2), background=(100, 200))
    assert standard[limits].to_numpy().tolist() == [[800, 1900], [2800, 5900]]
    tonnes = allowances_from_standard(scenarios, "TN", "1.5", load_unit="t N/yr")
    assert tonnes.limit_low.tolist() == [1.5, 4.5]
    with pytest.raises(ValueError, match="cannot be turned"):
        allowances_from_standard(scenarios, "TN", 1, load_unit="kg/day")
    with pytest.warns(CaseWarning, match="in 2002"):
        capped = allowances_from_cap(scenarios, "TN", (300, 600), background=250)
    assert capped[limits].to_numpy().tolist() == [[350, 950], [0, 150]]


def test_the_template_and_a_gauge_file_make_a_case(tmp_path, flow):
    flow.rename("flow").rename_axis("date").to_csv(tmp_path / "gauge.csv")
    template = paths.DATA / "template.xlsx"
    with pytest.warns(CaseWarning, match="river|loading"):
        case = case_from_flow(template, tmp_path / "gauge.csv", standards={"TN": 2}, unit="m3/s")
    assert case.scenarios.scenario.tolist() == ["2001", "2002", "2003"]
    assert case.allowances.limit_low.tolist() == [63_072, 126_144, 189_216]
    assert "gauge.csv: TN at 2 mg/L" in case.description
    with pytest.raises(ValueError, match="Did you mean 'TN'"):
        case_from_flow(case, flow, standards={"tn": 2})


def test_the_replaced_tables_need_not_exist(tmp_path, flow):
    tables = {
        "activities": "sector,activity,zone,target,benefit\nfarms,corn,north,10,100\n",
        "discharge": "activity,zone,pollutant,rate\ncorn,north,TN,8\n",
        "penalties": "activity,pollutant,penalty\ncorn,TN,20\n",
        "allowances": "out of date",
    }
    for name, text in tables.items():
        (tmp_path / f"{name}.csv").write_text(text)
    case = case_from_flow(tmp_path, flow, caps={"TN": 60}, classes=3)
    assert case.allowances.set_index("scenario").limit_low.to_dict() == pytest.approx(
        {"dry": 120, "normal": 60, "wet": 40}
    )
    with pytest.warns(CaseWarning, match="taken to be in kg"):
        case_from_flow(case, flow, standards={"TN": 2})


@pytest.fixture
def two_zones():
    """Corn above a reservoir and beside it, with a practice."""
    zones = {"activity": "corn", "zone": ["upper", "lower"]}
    tables = {
        "scenarios": {"scenario": ["any"], "probability": 1},
        "activities": zones | {"sector": "farms", "target": 5, "benefit": 100},
        "discharge": zones | {"pollutant": "TN", "rate": 8},
        "penalties": {"activity": ["corn"], "pollutant": "TN", "penalty": 20},
        "allowances": {"pollutant": ["TN"], "scenario": "any", "limit": 50},
        "practices": {"practice": ["rye"], "activity": "corn", "cost": 90, "TN_removal": 0.4},
    }
    return make_case({name: pd.DataFrame(table) for name, table in tables.items()})


def test_a_fixed_cap_with_loads_that_follow_the_flow(two_zones, flow):
    case = case_from_flow(two_zones, flow, caps={"TN": (60, 70)}, loading=True)
    assert case.allowances[["limit_low", "limit_high"]].to_numpy().tolist() == [[60, 70]] * 3
    assert case.loading.factor_high.tolist() == [0.5, 1, 1.5]
    assert case.practices.equals(two_zones.practices)


def test_both_forms_of_a_cap_allow_the_same_plans(two_zones, flow):
    asked = {"caps": {"TN": (60, 70)}, "background": {"TN": (5, 10)}, "classes": 2}
    divided = case_from_flow(two_zones, flow, **asked).allowances
    fixed = case_from_flow(two_zones, flow, **asked, loading=True)
    limits, factors = fixed.allowances, fixed.loading
    assert (limits.limit_low / factors.factor_high).tolist() == pytest.approx(divided.limit_low)
    assert (limits.limit_high / factors.factor_low).tolist() == pytest.approx(divided.limit_high)


def test_an_old_loading_table_is_never_applied_twice(two_zones, flow, tmp_path):
    case = case_from_flow(two_zones, flow, caps={"TN": 60}, loading=True)
    for given in (case, save_case(case, tmp_path / "old")):
        with pytest.warns(CaseWarning, match="loading table goes with its old scenarios"):
            assert case_from_flow(given, flow, caps={"TN": 60}).loading.empty
    with pytest.raises(ValueError, match="goes with a cap"):
        case_from_flow(two_zones, flow, standards={"TN": 2}, loading=True)


def test_a_gauge_on_a_river(two_zones, flow, tmp_path):
    river = pd.DataFrame({"zone": ["upper"], "downstream": "lower", "passing": 0.5})
    at_upper = two_zones.allowances.assign(at="upper")
    old = save_case(two_zones.replace(river=river, allowances=at_upper), tmp_path / "old")
    with pytest.warns(CaseWarning, match="such as 'lower'"):
        case_from_flow(old, flow, caps={"TN": 60})
    with pytest.raises(ValueError, match="Did you mean 'lower'"):
        case_from_flow(old, flow, caps={"TN": 60}, at="lowr")

    flow.rename("flow (m3/s)").rename_axis("date").to_csv(tmp_path / "gauge.csv")
    files = [str(old), str(tmp_path / "gauge.csv"), "--out", str(tmp_path / "new")]
    assert main(["flow", *files, "--cap", "TN=60", "--loading", "--at", "lower"]) == 0
    new = load_case(tmp_path / "new")
    assert new.allowances[["at", "limit_low"]].to_numpy().tolist() == [["lower", 60]] * 3
    assert new.loading.factor_low.tolist() == [0.5, 1, 1.5]
