"""Gauge files as agencies and people lay them out. Every value is invented.

Most hold the standard record: 1.5, 2.5, 3.5 and 4.5 m³/s from 13 January 2001.
"""

import datetime
import json
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from rsra_kernel.hydrology.flow import read_flow
from rsra_kernel.hydrology.years import water_year_volumes
from rsra_kernel.support.errors import CaseError, CaseWarning

pytestmark = pytest.mark.filterwarnings("error::rsra_kernel.support.errors.CaseWarning")
RECORDS = Path(__file__).parent / "records"
STANDARD = {13: 1.5, 14: 2.5, 15: 3.5, 16: 4.5}
CUBIC_FOOT = 0.028316846592
MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec"


def rows(form="2001-01-{d},{q}", scale=1):
    """The standard record, with its day as d, and its flow as q or, with a decimal comma, as c."""
    flows = {d: f"{q * scale:.10g}" for d, q in STANDARD.items()}
    return "".join(form.format(d=d, q=q, c=q.replace(".", ",")) + "\n" for d, q in flows.items())


def waterml(*series):
    def one(parameter, statistic, unit, scale):
        variable = {
            "variableCode": [{"value": parameter}],
            "unit": {"unitCode": unit},
            "options": {"option": [{"name": "Statistic", "optionCode": statistic}]},
        }
        values = [
            {"value": str(q * scale), "qualifiers": ["A"], "dateTime": f"2001-01-{d}T00:00:00.000"}
            for d, q in STANDARD.items()
        ]
        return {"variable": variable, "values": [{"value": values}]}

    return json.dumps({"value": {"timeSeries": [one(*s) for s in series]}})


def geojson(**fields):
    days = [{"time": f"2001-01-{d}", "value": str(q)} for d, q in STANDARD.items()]
    first = {"id": "7a", "last_modified": "2025-03-10T10:00:00+00:00"}
    features = [{"geometry": None, "properties": first | day | fields} for day in days]
    return json.dumps({"features": features, "links": [{"rel": "self"}]})


@pytest.fixture
def read(tmp_path):
    def read(text, *args, **options):
        (tmp_path / "gauge.txt").write_text(text, encoding="utf-8")
        return read_flow(tmp_path / "gauge.txt", *args, **options)

    return read


def assert_standard(flow):
    assert flow.index.equals(pd.date_range("2001-01-13", "2001-01-16"))
    assert flow.tolist() == pytest.approx(list(STANDARD.values()))


@pytest.mark.parametrize(
    ("name", "unit"),
    [
        ("unit_wan_m3_d.csv", None),
        ("unit_ls-1.csv", None),
        ("unit_ML.csv", None),
        ("wsc_flow_and_level.csv", None),
        ("nrfa_keys_above.csv", None),
        ("spaces_date_flow.txt", None),
        ("ehyd_dated_notes.csv", None),
        ("gkd_empty_unit_column.csv", None),
        ("wsc_footer.csv", "m3/s"),
    ],
)
def test_stored_files_that_hold_the_standard_record(name, unit):
    assert_standard(read_flow(RECORDS / name, unit))


@pytest.mark.parametrize(
    ("name", "unit", "days", "mean"),
    [
        ("camels_spaces.txt", "ft3/s", 4, 300 * CUBIC_FOOT),
        ("usgs_daily.json", None, 2, 150 * CUBIC_FOOT),
        ("yearbook_matrix.csv", "m3/s", 90, 3),
    ],
)
def test_other_stored_files(name, unit, days, mean):
    flow = read_flow(RECORDS / name, unit)
    assert (len(flow), flow.count(), flow.mean()) == (days, days, pytest.approx(mean))


@pytest.mark.parametrize(
    ("name", "unit", "words"),
    [
        ("wsc_level_only.csv", "m3/s", "level"),
        ("usgs_daily_maximum.csv", "ft3/s", "00060_Maximum"),
        ("usgs_peaks.txt", "ft3/s", "daily means, only 'peak_va'"),
        ("unit_mm_d.csv", None, "area="),
        ("unit_mm_d.csv", "m3/s", "says mm/d"),
        ("unit_ls-1.csv", "m3/s", "says L/s"),
        ("unit_ML.csv", "m3/s", "says ML/d"),
        ("unit_wan_m3_d.csv", "m3/d", r"says 10\^4 m3/d"),
    ],
)
def test_stored_files_that_are_refused(name, unit, words):
    with pytest.raises(CaseError, match=words):
        read_flow(RECORDS / name, unit)


@pytest.mark.parametrize(
    ("name", "words", "volumes"),
    [
        ("half_swapped_dates.xlsx", "swapped back", [31.54, 103.08]),
        ("monthly.csv", "that month's mean", [94.608, 94.608]),
    ],
)
def test_stored_files_of_whole_years(name, words, volumes):
    with pytest.warns(CaseWarning, match=words):
        flow = read_flow(RECORDS / name)
    with pytest.warns(CaseWarning, match="2001 lacks"):
        found = water_year_volumes(flow) / 1e6
    assert found.to_dict() == pytest.approx({2002: volumes[0], 2003: volumes[1]}, abs=0.005)


def test_a_depth_needs_the_area():
    assert_standard(read_flow(RECORDS / "unit_mm_d.csv", area=86.4))  # 1 mm a day is 1 m³/s.
    with pytest.raises(ValueError, match="area: -1"):
        read_flow(RECORDS / "unit_mm_d.csv", area=-1)


GRDC = (
    "# Title:  GRDC STATION DATA FILE\n# file generation date:  2024-03-01\n"
    "# Catchment area (km²):  100.0\n# Data Set Content:  MEAN DAILY DISCHARGE (Q)\n"
    "# Unit of measure:  m³/s\n#  YYYY-MM-DD - Date\n#  900 - calculated from daily water level\n"
    "# DATA\nYYYY-MM-DD;hh:mm; Value\n" + rows("2001-01-{d};--:--;     {q}00")
)
BOM = (
    "#Station Long Name,Rain Creek\n#Parameter Type Name,Water Course Discharge\n"
    "#Timeseries Name,DMQaQc.Merged.DailyMean.24HR\n#Unit Symbol,cumec\n#rows,4\n"
    "#Timestamp,Value,Quality Code,Interpolation Type\n"
    + rows("2001-01-{d}T00:00:00.000+10:00,{q},10,603")
)
EHYD = (
    "Messstelle: ;Erfunden\nPegelnullpunkt:\n gültig seit: ;Höhe [m]:\n"
    + "".join(f"  01.01.{year}  ;200,10\n" for year in range(1950, 2000, 10))
    + "Exportzeitreihe: ;(1,Abfluss,I,Mit,T,1,F,Z,0,,,)\nExportqualität: ;MAXQUAL (2)\n"
    + "Einheit: ;[m³/s]\nWerte:\n"
    + rows("{d}.01.2001 00:00:00;   {c}")
)
NRFA = (
    "station,id,99999\nstation,descriptionFlowRecord,Peak flows are low; levels since 1970\n"
    "dataType,parameter,Flow\ndataType,units,m3/s\ndataType,period,Day\n"
    "dataType,measurementType,Mean\ndata,last,2001-01-16\n" + rows().replace("2.5", "2.5,E")
)
GKD = (
    'Datenbankabfrage:;"24.10.2020 00:01"\nPegelnullpunktshöhe:;"391,84 m NHN"\n\n'
    '"Tageswerte Abfluss [m³/s]"\nDatum;Mittelwert;Maximum;Minimum;Prüfstatus\n'
    + rows("2001-01-{d};{c};9,5;0,5;Geprueft")
)
HUBEAU = (
    "code_site;code_station;date_obs_elab;resultat_obs_elab;date_prod;code_statut;longitude;"
    "grandeur_hydro_elab\n" + rows("X1;X101;2001-01-{d};{q};2020-05-01T00:00:00Z;16;2.5;QmnJ", 1000)
)
LAYOUTS = {
    "GRDC": GRDC,
    "Australia": BOM,
    "Austria": EHYD,
    "United Kingdom": NRFA,
    "Bavaria": GKD,
    "Hub'Eau": HUBEAU,
    "HydroPortail": '"Date (TU)","Valeur (en l/s)","Statut","Méthode"\n'
    + rows('2001-01-{d}T00:00:00.000Z,"{q}","12",10', 1000),
    "Sweden": "Parameternamn;Enhet\nVattenföring (Dygn);m³/s\n\n"
    "Datum (svensk sommartid);Vattenföring (Dygn);Kvalitet;;\n"
    + rows("2001-01-{d};{q};G;;;Tidsperiod = 1974-04-21"),
    "Switzerland": "Stationsname;Parameter;Zeitreihe;Parametereinheit;Zeitstempel;Wert\n"
    + rows("Erfunden;Abfluss;Tagesmittel;m3/s;2001-01-{d} 00:00:00+01:00;{q}"),
    "Canada, by a legend": "Level (m) (PARAM = 1) and Discharge (m3/s) (PARAM = 2)\n"
    " ID,PARAM,Date,Value,SYM\n" + rows("X,1,2001/01/{d},101,") + rows("X,2,2001/01/{d},{q},"),
    "USGS WaterML": waterml(
        ("00065", "00003", "ft", 2),
        ("00060", "00001", "ft3/s", 3),
        ("00060", "00003", "ft3/s", 1 / CUBIC_FOOT),
    ),
    "USGS GeoJSON": geojson(parameter_code="00060", statistic_id="00003", unit_of_measure="m^3/s"),
    "USGS in Python": "datetime,00060_Maximum,00060_Mean,00060_Mean_cd,site_no\n"
    + rows("2001-01-{d} 00:00:00+00:00,900,{q},A,09999999", 1 / CUBIC_FOOT),
    "a USGS code with another unit": "date,00060 (m3/s)\n" + rows(),
    "a footer with the unit": "date,flow\n" + rows() + "\nUnits: m3/s\nRetrieved,2020-03-16\n",
    "totals": "date,flow (m3/s)\n" + rows() + "Mean,3\nTotal,12\nDays counted,4\n",
    "pages": "Gauge 7\ndate,flow (m3/s)\n"
    + rows().replace("3.5\n", "3.5\nGauge 7\ndate,flow (m3/s)\n"),
    "a note among the rows": "date,flow (m3/s)\n" + rows().replace("1.5\n", "1.5\nweir mended\n"),
    "a long title": "A line of notes, with a comma\n" * 250
    + "date;flow (m3/s)\n"
    + rows("2001-01-{d};{c}"),
    "a note on floods": "Highest daily flow: 45.2 m3/s\nPeak flows are too low\ndate,flow\n"
    + rows(),
    "no heading": "Discharge in m3/s\n" + rows(),
    "a heading in a comment": "# date stage flow(m3/s)\n" + rows("2001-01-{d} 7.1 {q}"),
    "spaces in the heading": "Date   Mean daily flow (m3/s)\n-----  -----\n"
    + rows("{d} Jan 2001   {c}"),
    "spaces and times": "date time Q (m3/s)\n" + rows("2001-01-{d} 09:00 {q}"),
    "three rows of heading": "Date,Level,Discharge,Discharge\n,m,ML/d,ML/d\n,Mean,Max,Mean\n"
    + rows("00:00:00 {d}/01/2001,7,900,{q}", 86.4),
    "day, month, year": "Tag;Monat;Jahr;Q [m³/s]\n" + rows("{d},0;Jan;2001,0;{c}"),
    "day first, no heading": "m3/s\n" + rows("{d} 1 2001 {q}"),
    "groups above the headings": ",Level m,Flow m3/s,\nDate,Mean,Max,Mean\n"
    + rows("2001-01-{d},7,9,{q}"),
    "amounts in the notes": "Flows in m3/s\nUncertain above 100 m3/s\nRain 1000 mm\ndate,flow\n"
    + rows(),
    "USGS in two units": "# 00060 Discharge, cubic feet per second\n# 30208 Discharge, m3/s\n"
    "datetime,7_00060_00003,8_30208_00003\n" + rows("2001-01-{d},{q},9", 1 / CUBIC_FOOT),
    "footnotes": "date,flow (m3/s)\n" + rows() + "1,Estimated\n2,Under ice\n",
    "date as the day": "Year,Month,Date,flow (m3/s)\n" + rows("2001,1,{d},{q}"),
    "words that are names": "Elevation: 120 m\nPeak Creek, daily\ndate,Tempe\nUnit,m3/s\n" + rows(),
    "kinds of flow": "date,type,value (m3/s)\n"
    + rows("2001-01-{d},gauged flow,{q}").replace("gauged flow", "estimate", 1),
    "a long table": "date,variable,value,unit\n"
    + rows("2001-01-{d},nitrate,7,mg/L")
    + rows("2001-01-{d},Q,{q},m3/s"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(read, layout):
    assert_standard(read(LAYOUTS[layout]))


@pytest.mark.parametrize(
    ("heading", "scale"),
    [
        ("Q (m³·s⁻¹)", 1),
        ("Q m3s", 1),
        ("Caudal (m3/seg)", 1),
        ("Расход (м³/с)", 1),
        ("flow_lps", 1000),
        ("flow (L/min)", 60_000),
        ("flow (m3/h)", 3600),
        ("Flow (ML)", 86.4),
        ("流量(10⁴m³/d)", 8.64),
        ("日径流量（亿立方米）", 8.64e-4),
        ("flow (×10^3 m3/d)", 86.4),
        ("flow (hm3/day)", 0.0864),
        ("flow (kcfs)", 1e-3 / CUBIC_FOOT),
        ("flow (thousands of cubic feet per second)", 1e-3 / CUBIC_FOOT),
        ("flow (acre-feet/day)", 86_400 / 43_560 / CUBIC_FOOT),
    ],
)
def test_units(read, heading, scale):
    assert_standard(read(f"date,{heading}\n" + rows(scale=scale)))


@pytest.mark.parametrize(
    "heading",
    [
        "flow (m3/s x 1000)",
        "flow x100 (m3/s)",
        "flow (0.1 m3/s)",
        "flow (hundreds of m3/s)",
        "流量(十万m³/d)",
        "流量(104m3/d)",
        "flow (m3/s/km2)",
        "flow (cm3/s)",
        "flow (gal/min)",
        "flow_mgd",
        "flow (thousands)",
        "flow (m)",
        "flow (ft3)",
        "flow (1000 m3)",
        "flow_1000_m3",
        "flow_mm",
    ],
)
def test_a_unit_cannot_be_overruled(read, heading):
    with pytest.raises(CaseError, match="unit"):
        read(f"Flows in m3/s\ndate,{heading}\n" + rows(), "m3/s")


NOT_MEAN_FLOWS = {
    "Austrian levels": (
        EHYD.replace("Abfluss", "Wasserstand").replace("m³/s", "cm"),
        "Wasserstand",
    ),
    "Austrian maxima": (EHYD.replace("Mit", "Max"), "Max"),
    "British rain": (NRFA.replace(",Flow", ",Rainfall").replace("m3/s", "mm"), "Rainfall"),
    "British maxima": (NRFA.replace("Mean", "Maximum"), "Maximum"),
    "Bavarian levels": (GKD.replace("Abfluss [m³/s]", "Wasserstand [cm]"), "Wasserstand"),
    "Australian maxima": (BOM.replace("DailyMean", "DailyMax"), "DailyMax"),
    "French levels": (HUBEAU.replace("QmnJ", "HIXnJ"), "level"),
    "Chinese levels": ("逐日平均水位表\n" + rows(), "水位"),
    "USGS levels": (waterml(("00065", "00003", "ft", 1)), "00065"),
    "USGS readings": (geojson(parameter_code="00060", statistic_id="00011"), "00011"),
    "maxima by the title": ("Daily maximum discharge\ndate,flow\n" + rows(), "Daily maximum"),
    "a length by a note": ("Unit: m\ndate,value\n" + rows(), "'m' does not say"),
    "a multiplier by a note": ("Flows in 1000 m3/s\ndate,flow\n" + rows(), "1000"),
    "a factor by a note": ("Values multiplied by 100\ndate,flow (m3/s)\n" + rows(), "scaled"),
    "gallons by the title": ("Daily flow (MGD)\ndate,flow\n" + rows(), "MGD"),
    "levels by a footer": ("date,value\n" + rows() + "Values are water levels\n", "water levels"),
    "levels by their code": ("datetime,00065_Mean\n" + rows(), "00065_Mean"),
    "maxima in one word": ("date,MaxFlow\n" + rows(), "MaxFlow"),
    "monthly sums": ("month,total flow (m3/s)\n2001-01,93\n", "each month's total"),
    "water years as years": ("water year,month,day,flow\n" + rows("2001,10,{d},{q}"), "not a date"),
    "a mean of levels": (
        ",Flow,Level\nDate,Max,Mean\n" + rows("2001-01-{d},{q},7"),
        "'Mean Level'",
    ),
    "sediment": ("date,sediment discharge\n" + rows(), "sediment"),
    "a count beside maxima": ("date,flow_max,n\n" + rows("2001-01-{d},{q},96"), "flow_max"),
    "an empty column": ("date,flow,n\n" + rows("2001-01-{d},,96"), "no flow on any day"),
    "years": ("date,flow\n2001-03-04,9\n2002-04-05,8\n2003-01-02,7\n", "more than a month apart"),
    "a second table": (
        "date,flow\n" + rows() + "date,level\n" + rows("2002-01-{d},101"),
        "row 6: 'date; level' starts another table",
    ),
    "a blank among spaces": (
        "date flow stage\n" + rows("2001-01-{d} {q} 7").replace("2.5", ""),
        "row 3",
    ),
    "a slip in the first date": ("date,flow\n" + rows().replace("01-13", "0l-13"), "row 2"),
    "a slip in the last date": ("date,flow\n" + rows().replace("01-16", "01-1b"), "row 5"),
    "day numbers": ("date,flow\n36904,1.5\n36905,2.5\n", "day number"),
    "a web page": ("<!DOCTYPE html><p>No sites found</p>", "web page"),
    "half a download": (geojson()[:-20], "not whole JSON"),
    "other JSON": ('{"value": {"timeSeries": [{}]}}', "not a list of dated values"),
}


@pytest.mark.parametrize("kind", NOT_MEAN_FLOWS)
def test_refused_by_name_even_with_a_unit(read, kind):
    text, words = NOT_MEAN_FLOWS[kind]
    with pytest.raises(CaseError, match=words):
        read(text, "m3/s")


def test_naming_a_column_does_not_make_it_a_flow(read):
    with pytest.raises(CaseError, match="it says 'stage'"):
        read("date,flow,stage\n" + rows("2001-01-{d},{q},7"), "m3/s", column="stage")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("date,flow,flag\n2001-01-13,1,\n2001-01-14,,Dry\n", "Write 0"),
        ("ID,PARAM,Date,Value,SYM\nX,1,2001/01/13,1,\nX,1,2001/01/14,,D\n", "Write 0"),
        ("date,flow\n2001-01-13,1\n2001-01-14,-150\n2001-01-15,-999\n", "negative flows, 1 in all"),
        ("date,flow (quinaria)\n" + rows(), "'quinaria', which is not a known unit"),
        ("date,flow\n" + rows() + "Gaugings\n1990-05-01,7\n", "row 7: the dated rows from here"),
    ],
)
def test_what_is_read_with_a_warning(read, text, words):
    with pytest.warns(CaseWarning, match=words):
        read(text, "m3/s")


def yearbook(first, last, mark):
    """Days down and months across. A day's flow is its month plus a hundredth of its day."""
    months = pd.period_range(first, last, freq="M")
    lines = [["Day", *(month.strftime("%b") for month in months)]]
    for day in range(1, 32):
        flows = [f"{m.month}.{day:02}" if day <= m.days_in_month else "" for m in months]
        lines.append([str(day), *flows])
    lines.append(["Mean", *["5.5"] * len(months)])
    return "".join(mark.join(line) + "\n" for line in lines)


def days_across(first, last):
    lines = ["STATION_NUMBER,YEAR,MONTH," + ",".join(f"FLOW{d},SYMBOL{d}" for d in range(1, 32))]
    for m in pd.period_range(first, last, freq="M"):
        flows = (f"{m.month}.{d:02},A" for d in range(1, m.days_in_month + 1))
        lines.append(f"X,{m.year},{m.month}," + ",".join(flows))
    return "\n".join(lines)


@pytest.mark.parametrize(
    ("text", "first", "last"),
    [
        (
            "Flow in 2004\nExported 2017-03-01\n" + yearbook("2004-01", "2004-12", "  "),
            "2004-01-01",
            "2004-12-31",
        ),
        ("Water year 2002\n" + yearbook("2001-10", "2002-09", "\t"), "2001-10-01", "2002-09-30"),
        (
            "".join(f"Gauge 7, {y}\n" + yearbook(f"{y}-01", f"{y}-12", ",") for y in (2001, 2002)),
            "2001-01-01",
            "2002-12-31",
        ),
        (days_across("2003-12", "2004-03"), "2003-12-01", "2004-03-31"),
    ],
    ids=["spaces", "a water year", "two years", "days across"],
)
def test_yearbooks(read, text, first, last):
    flow, days = read(text, "m3/s"), pd.date_range(first, last)
    assert flow.index.equals(days)
    assert flow.tolist() == pytest.approx((days.month + days.day / 100).tolist())


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (yearbook("2001-01", "2001-12", ","), "which year"),
        ("2002\n" + yearbook("2001-10", "2002-09", ","), "which year"),
        ("Flow in 2001\nGauge 2016\n" + yearbook("2001-01", "2001-12", ","), "which year"),
        ("2001\n" + yearbook("2004-01", "2004-12", ","), "'2001-02-29' is not a date"),
        ("Water level, 2001\n" + yearbook("2001-01", "2001-12", ","), "Water level"),
    ],
    ids=["no year", "water year or not", "two years", "a leap day too many", "levels"],
)
def test_yearbooks_that_are_refused(read, text, words):
    with pytest.raises(CaseError, match=words):
        read(text, "m3/s")


@pytest.mark.parametrize(
    "text",
    [
        "month,flow (m3/s)\n2004-01,1\n2004-02,2\n2004-03,3\n",
        "month,flow (m3/s)\n200401,1\n200402,2\n200403,3\n",
        "Jan 2004,1\nFeb 2004,2\nMar 2004,3\nUnit: m3/s\n",
        "year,month,flow (m3/s)\n2004,1,1\n2004,2,2\n2004,3,3\n",
        f"Mean flow (m3/s)\nYear {MONTHS} Annual\n2004 1 2 3{' -' * 9} 2\n",
        "month,flow (ML/month)\n2004-01,2678.4\n2004-02,5011.2\n2004-03,8035.2\n",
    ],
)
def test_monthly_means_fill_their_months(read, text):
    flow = read(text).dropna()
    assert flow.index.equals(pd.date_range("2004-01-01", "2004-03-31"))
    assert flow.tolist() == pytest.approx([1] * 31 + [2] * 29 + [3] * 31)


def test_months_as_a_spreadsheet_shows_them(read):
    with pytest.warns(CaseWarning, match="two digits|that month's mean"):
        flow = read("month,flow\nNov-99,1\nDec-99,2\nJan-00,3\n", "m3/s")
    assert (flow.index[0], len(flow), flow["2000-01-31"]) == (pd.Timestamp(1999, 11, 1), 92, 3)
    with pytest.raises(CaseError, match="not a date"):
        read("date,flow\nJan-01,1\nJan-02,2\nJan-03,3\n", "m3/s")


def test_a_yearbook_with_a_sheet_for_each_year(tmp_path):
    book = openpyxl.Workbook()
    for year in (2003, 2004):
        sheet = book.create_sheet(str(year))
        for line in yearbook(f"{year}-01", f"{year}-12", ",").splitlines():
            sheet.append(line.split(","))
    book.save(tmp_path / "gauge.xlsx")
    flow = read_flow(tmp_path / "gauge.xlsx", "m3/s")
    assert (flow.count(), flow["2003-03-01"], flow["2004-02-29"]) == (731, 3.01, 2.29)


def test_half_swapped_dates_that_have_since_been_sorted_are_refused(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["date", "flow (m3/s)"])
    for day in range(1, 16):
        book.active.append([datetime.date(2001, day, 1) if day < 13 else f"{day}/01/2001", 1])
    book.active.move_range("A2:B2", rows=20)
    book.save(tmp_path / "gauge.xlsx")
    with pytest.raises(CaseError, match="taken days 1 to 12 for months"):
        read_flow(tmp_path / "gauge.xlsx")
