"""Gauge files that could be misread: each is read rightly, or refused for the true reason.

Every value is invented.
"""

import json
from pathlib import Path

import pandas as pd
import pytest

from rsra_kernel.commands.cli import main
from rsra_kernel.hydrology.basin import case_from_flow
from rsra_kernel.hydrology.flow import describe_flow, read_flow
from rsra_kernel.support.errors import CaseError, CaseWarning

pytestmark = pytest.mark.filterwarnings("error::rsra_kernel.support.errors.CaseWarning")
RECORDS = Path(__file__).parent / "records"
MONTHS = "Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec"
CUBIC_FOOT = 0.028316846592


@pytest.fixture
def read(tmp_path):
    def read(text, *args, **options):
        (tmp_path / "gauge.txt").write_text(text, encoding="utf-8")
        return read_flow(tmp_path / "gauge.txt", *args, **options)

    return read


def days(form, first=13):
    """Four days whose flows `q` have a mean of 3, and `l` the same in litres."""
    flows = enumerate((1.5, 2.5, 3.5, 4.5), first)
    return "".join(form.format(d=f"2001-01-{d}", q=q, l=1000 * q) + "\n" for d, q in flows)


def table(lead, *rows):
    """Months across. Each row is its first cells and the value of every month."""
    lines = [f"{lead},{MONTHS}", *(start + f",{value}" * 12 for start, value in rows)]
    return "Flow (m3/s)\n" + "\n".join(lines) + "\n"


def yearbook(*extra, after=31):
    """2 m³/s on each day of January to March 2001, with other rows after one of the days."""
    lines = [f"{day},2,{'2' * (day < 29)},2" for day in range(1, 32)]
    lines[after:after] = extra
    return "Flow (m3/s), 2001\nDay,Jan,Feb,Mar\n" + "\n".join(lines) + "\n"


@pytest.mark.parametrize(
    ("name", "options", "mean"),
    [
        ("max_mean_min_rows.csv", {}, 4),
        ("tmean_beside_qmm.csv", {"unit": "mm/day", "area": 86.4}, 3),
        ("unit_row_commented.csv", {}, 3),
        ("grdc_original_calculated.txt", {"column": "Original"}, 2.3125),
        ("comment_taken_for_heading.dat", {"unit": "m3/s"}, 2.5),
        ("swatplus_unit_column.txt", {"column": "flo_out", "unit": "m3/s"}, 3),
    ],
)
def test_stored_files_that_are_read(name, options, mean):
    assert read_flow(RECORDS / name, **options).mean() == pytest.approx(mean)


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("ten_day_table_en.csv", {}, "row 4: has numbers under the months of row 2"),
        ("unit_row_commented.csv", {"unit": "m3/s"}, "the file says L/s"),
        ("rdb_two_gauges_short_first.txt", {}, "more than one gauge: 09990001 and 09990002"),
        ("ana_days_across.csv", {"unit": "m3/s"}, "row 4: .* not start with a year and a month"),
        ("swatplus_unit_column.txt", {"unit": "m3/s"}, "could be in .*'flo_out'"),
        ("hspf_pltgen.txt", {"unit": "ft3/s"}, "could be in .*'column 7'"),
        ("hspf_pltgen.txt", {"unit": "ft3/s", "column": "column 7"}, "row 5: .* run together"),
    ],
)
def test_stored_files_that_are_refused(name, options, words):
    with pytest.raises(CaseError, match=words):
        read_flow(RECORDS / name, **options)


def test_the_hints_for_numbers_that_run_together_lead_to_the_record(read):
    text = (RECORDS / "hspf_pltgen.txt").read_text().replace("0-1.0", "0 -1.0")
    assert read(text, "ft3/s", column="column 7").mean() == pytest.approx(250 * CUBIC_FOOT)


READ = {
    "the mean first": (table("Year,", ("2001,Mean", 4), (",Max", 9), (",Min", 1)), 4),
    "the year on each row": (table("Year,Kind", ("2001,Max", 9), ("2001,Mean", 4)), 4),
    "a footer of means": (table("Year", ("2001", 4), ("Mean", 5), ("Years counted", 1)), 4),
    "units under the months": (table("Year", ("", "L/s"), ("2001", 4000)), 4),
    "a yearbook's footer": (yearbook("Max,9,9,9", "Date,3,4,5", ",1,1,1"), 2),
    "ten-day means among the days": (yearbook("Mean,7,7,7", after=10), 2),
    "a statistic in a column": ("date,kind,Q (m3/s)\n" + days("{d},max,9\n{d},mean,{q}"), 3),
    "a unit in a comment under the heading": ("date,Q\n# in L/s\n" + days("{d},{l}"), 3),
    "a remark and then units": ("date,Q\n# checked, twice\n,L/s\n" + days("{d},{l}"), 3),
    "commented units among spaces": ("date P Q\n# mm/d L/s\n" + days("{d} 0 {l}"), 3),
    "commented units above": ("#,m,L/s\ndate,H,Q\n" + days("{d},0,{l}"), 3),
    "a comment among the rows": (
        "date,Q (m3/s)\n" + days("{d},{q}") + "# stage sensor mended\n" + days("{d},{q}", 17),
        3,
    ),
    "a short start and a note": (
        "date,Q (m3/s)\n2001-01-11,6\n2001-01-12,6\nweir mended\n" + days("{d},{q}"),
        4,
    ),
    "pages of one gauge": (
        "Gauge 7, page one\ndate,Q (m3/s)\n2001-01-11,6\n2001-01-12,6\nGauge 7, page two\n"
        + days("{d},{q}"),
        4,
    ),
    "the statistic before the year": (table("Kind,Year", ("Max,2001", 9), ("Mean,2001", 4)), 4),
    "a remark on one day": ("date,Q (m3/s),x\n2001-01-12,3,peak\n" + days("{d},{q},"), 3),
    "two units among spaces": ("date stage Q\n# m L/s\n" + days("{d} 7 {l}"), 3),
    "a site with such a name": ("site name,date,Q (m3/s)\n" + days("Maximin,{d},{q}"), 3),
    "months in a remark": ("# Ice in,Dec,Jan,Feb\ndate,Q (m3/s)\n" + days("{d},{q}"), 3),
    "a legend of date parts": ("# Q;YYYY;MM\ndate;n;k;Q (m3/s)\n" + days("{d};1999;7;{q}"), 3),
    "a mean under a title of flow": ("Flow (m3/s)\ndate,Mean,n\n" + days("{d},{q},96"), 3),
    "flow beside runoff": ("date,runoff (mm),Qsim,Q (m3/s)\n" + days("{d},9,9,{q}"), 3),
    "two labelled columns a month": (
        "Flow (m3/s)\nYear,Jan,,Feb,,Mar,\n,Mean,Max,Mean,Max,Mean,Max\n2001,4,9,4,9,4,9\n",
        4,
    ),
    "a flag beside each month": ("Flow (m3/s)\nYear,Jan,,Feb,,Mar,\n2001,4,B,4,,4,E\n", 4),
    "a flow beside a model's": ("m3/s\ndate,streamflow,Qsim\n" + days("{d},{q},9"), 3),
    "a value beside its quality": ("date,value,QC,unit\n" + days("{d},{q},9,m3/s"), 3),
    "a unit on the right": ("Year,Jan,Feb,Mar,Mean,Unit\n2001,3000,3000,3000,7,L/s\n", 3),
    "a lone unit under the heading": ("date,Q\nL/s\n" + days("{d},{l}"), 3),
    "runoff beside weather": ("date,SWE_mean,runoff (m3/s)\n" + days("{d},21,{q}"), 3),
}


@pytest.mark.parametrize("kind", READ)
def test_what_is_read(read, kind):
    text, mean = READ[kind]
    assert read(text).mean() == pytest.approx(mean)


REFUSED = {
    "only maxima": (table("Year,", ("2001,Max", 9), ("2002,Max", 9)), "holds 'Max'"),
    "maxima by the corner": (table("Maximum", ("2001", 9)), "it says 'Maximum'"),
    "maxima under the months": (table("Year", ("", "Max"), ("2001", 9)), "Max"),
    "two columns a month": (
        "Year,Jan,,Feb,,Mar,\n,Max,Mean,Max,Mean,Max,Mean\n2001,9,4,9,4,9,4\n",
        "Max",
    ),
    "two unlabelled columns a month": ("Year,Jan,,Feb,,Mar,\n2001,9,4,9,4,9,4\n", "more than one"),
    "numbered thirds": (table("2001", ("1", 1), ("2", 4), ("3", 4)), "ten-day"),
    "thirds by their first days": (table("2001", ("1", 1), ("11", 4), ("21", 4)), "ten-day"),
    "thirds in a column": ("year,month,part,Q\n2001,1,1,1\n2001,1,2,4\n", "2001-01 already has"),
    "a flag named for the flow": ("date,Value,flow_estimated\n" + days("{d},{q},0"), "could be in"),
    "Q for quality": ("date,Value,Q\n" + days("{d},{q},10"), "could be in 'Value' and 'Q'"),
    "a count named for the flow": ("date,Qm,flow_count\n" + days("{d},{q},96"), "could be in"),
    "a value of something": ("date,value,Qmm\n" + days("{d},21,{q}"), "could be in"),
    "maxima on the right": ("Year,Jan,Feb,Mar,Kind\n2001,9,9,9,Max\n", "holds 'Max'"),
    "two gauges on the right": ("Year,Jan,Feb,Mar,Site\n2001,9,9,9,7\n2002,4,4,4,8\n", "7 and 8"),
    "maxima by a subheading": ("Year,Jan,Feb,Mar\nMaximum\n2001,9,9,9\n", "it says 'Maximum'"),
    "rows with no label": (table("Year", ("2001", 1), ("", 4)), "row 4: has numbers"),
    "thirds of months": (table("Year,", ("2001,early", 1), (",late", 4)), "row 4: has numbers"),
    "a marked last year": (table("Year", ("2001", 1), ("2002 so far", 4)), "row 4: has numbers"),
    "a stray row among years": (table("Year", ("2001", 1), ("b", 4), ("2002", 1)), "row 4: has"),
    "means among years": (table("Year", ("2001", 9), ("Mean", 4), ("2002", 9)), "row 4: has"),
    "a slip in a day": (yearbook().replace("\n15,", "\nl5,"), "row 17: has numbers"),
    "only air temperature": ("date,Tmean\n" + days("{d},21"), "only 'Tmean'"),
    "a mean of something": ("date,ndvi_mean,b\n" + days("{d},21,{q}"), "could be in"),
    "a bare mean": ("date,mean,b\n" + days("{d},21,{q}"), "could be in"),
    "what is left over": ("date,rain,wind\n" + days("{d},0,{q}"), 'column="wind"'),
    "the speed of the flow": ("date,flow velocity\n" + days("{d},{q}"), "velocity"),
    "a commented unit": ("date,Q\n# L/s\n" + days("{d},{l}"), "says L/s"),
    "a commented unit that is unknown": ("date,Q\n# gal/min\n" + days("{d},{l}"), "gal/min"),
    "the unit of another column": ("date,Q,x\n#,L/s,m3/s\n" + days("{d},{l},"), "says L/s"),
    "day numbers under units": ("date,Q\n#,m3/s\n36904,1.5\n36905,2.5\n", "day number"),
    "rows of maximum flow": (table("Year,", ("2001,Max flow", 9)), "holds 'Max flow'"),
    "rows of levels": (table("Year,", ("2001,Level", 9)), "holds 'Level'"),
    "two gauges down the side": (table("Station,Year", ("A,2001", 9), ("B,2002", 4)), "A and B"),
    "a year above its rows": (table("Year", ("2001", ""), ("Max", 9), ("Mean", 4)), "row 4: has"),
    "a label among spaces": (table("Year", ("2001,Max", 9)).replace(",", " "), "has 14 cells"),
    "a commented statistic": ("date,Q\n#,max\n" + days("{d},{q}"), "max"),
    "a change of unit in a comment": (
        "date,Q\n" + days("{d},{q}") + "# now in L/s\n" + days("{d},{l}", 17),
        "row 6: 'now in L/s' starts another table",
    ),
    "a second gauge by a comment": (
        "# Site 1234\ndate,Q\n" + days("{d},{q}") + "# Site 5678\n" + days("{d},{q}", 17),
        "'Site 5678' starts another table",
    ),
    "a gauge with one row": (
        "site,date,Q1\nA,2001-01-01,7\nsite,date,Q2\n" + days("B,{d},{q}"),
        "more than one gauge: A and B",
    ),
}


@pytest.mark.parametrize("kind", REFUSED)
def test_what_is_refused(read, kind):
    text, words = REFUSED[kind]
    with pytest.raises(CaseError, match=words):
        read(text, "m3/s")


@pytest.mark.parametrize("name", ["Alder Brook", "mean"])
def test_a_lone_column_of_unknown_name_is_read_with_a_warning_until_it_is_named(read, name):
    text = f"date,{name}\n" + days("{d},{q}")
    with pytest.warns(CaseWarning, match="nothing in the file says that it is a flow"):
        assert read(text, "m3/s").mean() == 3
    assert read(text, "m3/s", column=name).mean() == 3


def test_of_two_tables_side_by_side_the_flows_keep_their_own_dates(read):
    flow = read("date,stage,date,Q (m3/s)\n" + days("{d},7,{d},{q}").replace(",2001", ",2002"))
    assert flow.attrs["period"] == ("2002-01-13", "2002-01-16")


def test_twelve_numbered_gauges_are_not_months(read):
    text = f"date,{','.join(map(str, range(1, 13)))}\n" + days("{d},{q}" + ",9" * 11)
    assert read(text, "m3/s", column="1").mean() == 3


def test_the_series_says_what_was_read():
    flow = read_flow(RECORDS / "unit_row_commented.csv")
    assert json.loads(json.dumps(flow.attrs)) == {
        "file": "unit_row_commented.csv",
        "column": "Q",
        "unit": "L/s",
        "step": "daily",
        "period": ["2001-01-13", "2001-01-16"],
        "mean": 3,
    }
    assert describe_flow(flow) == (
        "Read column 'Q' of unit_row_commented.csv as daily mean flows in L/s, "
        "from 2001-01-13 to 2001-01-16 with no days missing. The mean is 3 m³/s."
    )
    assert "2001-01-15 with one day missing. The mean is 2.5" in describe_flow(flow.iloc[[0, 2]])
    bare = pd.Series(2.0, flow.index)
    assert describe_flow(bare).startswith("The record has daily flows, from 2001-01-13")


def test_the_command_says_what_was_read_and_both_ways_take_a_column(tmp_path, capsys):
    year = pd.date_range("2000-10-01", "2001-09-30", name="date")
    pd.DataFrame({"a": 7, "b": 2000}, year).to_csv(gauge := tmp_path / "gauge.csv")
    options = ["--cap", "TN=9", "--unit", "L/s", "--column", "b", "--out", str(tmp_path / "new")]
    assert main(["flow", "choptank", str(gauge), *options]) == 0
    said = capsys.readouterr().out
    assert "column 'b' of gauge.csv as daily mean flows in L/s, from 2000-10-01 to 2001-09" in said
    assert "The mean is 2 m³/s." in said
    case = case_from_flow("choptank", gauge, standards={"TN": 1}, unit="L/s", column="b")
    assert case.allowances.limit_low.tolist() == [pytest.approx(2 * 365 * 86.4)]


def test_a_yearbooks_unknown_row_label_is_not_passed_over(read):
    with pytest.warns(CaseWarning, match="labelled 'High'"):
        read("Flow (m3/s)\n" + table("Year,", ("2001,High", 9), ("2002,High", 9)))
    with pytest.raises(CaseError, match="Largest"):
        read("Largest monthly flow (m3/s)\n" + table("Year", ("2001", 9)))


def test_a_gauge_named_like_rainfall_is_read_when_asked_for(read):
    with pytest.warns(CaseWarning, match="as you asked"):
        assert read("date,P,R\n" + days("{d},{q},9"), "m3/s", column="P").mean() == 3
