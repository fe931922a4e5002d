"""A daily flow record, in m³/s."""

import datetime
import math
import re
from collections.abc import Sequence
from itertools import pairwise
from numbers import Real
from pathlib import Path
from typing import Any

import pandas as pd

from rsra_kernel.choices import one_of
from rsra_kernel.errors import Problem
from rsra_kernel.hydrology.dates import are_months, read_dates
from rsra_kernel.hydrology.gauge import Record, open_record
from rsra_kernel.hydrology.gauge_words import ACROSS, DRY, SUMMARY, plain
from rsra_kernel.hydrology.meaning import Unclear
from rsra_kernel.hydrology.units import SECONDS, FlowUnit, flow_unit
from rsra_kernel.inputs.cell_grid import Unreadable
from rsra_kernel.inputs.findings import Findings
from rsra_kernel.inputs.numerals import NumberError, decimal_marks, marks_shown, read_number
from rsra_kernel.words import count, number

_MARKER = re.compile(r"-(9+(\.9+)?|(\d)\3\3+|32768|1e\+\d+)")
"""A negative number that stands for a missing day, such as -999, and not for a reverse flow."""


def read_flow(
    path: str | Path,
    unit: str | None = None,
    *,
    column: str | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    area: float | None = None,
) -> pd.Series:
    """Daily flow in m³/s, for every day from the first to the last, NaN where it is missing.

    Reads daily or monthly mean flows from text, JSON or .xlsx, as agencies lay them out. `unit`,
    such as "m3/s" or "ft3/s", is required unless the file states it. `area` is the catchment in
    km², for flows given as a depth. The other arguments are needed only when an error asks for
    them. Bad input raises `CaseError`.
    """
    given = None if unit is None else flow_unit(unit)
    if decimal is not None:
        one_of("decimal", decimal, (".", ","))
    if area is not None and not (isinstance(area, Real) and 0 < area < math.inf):
        raise ValueError(f"area: {area!r} is not a number of km² above zero.")
    findings = Findings()
    record = open_record(Path(path).expanduser(), column, encoding, findings)
    file = record.file
    days = read_dates(file, record.date_heading, record.dates, record.lines, dayfirst, findings)
    values = _values(record, decimal, findings)
    by_day = _one_a_day(record, days, values, findings)
    monthly = _is_monthly(record, sorted(by_day), findings)
    found = _unit(record, given, area, monthly, findings)
    if not findings.problems and all(map(math.isnan, values)):
        findings.refuse(file, "has no flow on any day.", column=record.flow_heading)
    findings.settle()
    assert found and found.time

    flow = pd.Series(list(by_day.values()), index=pd.to_datetime(list(by_day)).as_unit("ns"))
    flow = _on_each_day(flow) if monthly else flow.sort_index().asfreq("D")
    seconds = SECONDS.get(found.time) or flow.index.days_in_month.to_numpy() * SECONDS["d"]
    volume = found.cubic_metres * (area if area and found.is_depth else 1)
    flow = (flow * (volume / seconds)).rename("flow").rename_axis("date")
    flow.attrs = {
        "file": file,
        "column": record.flow_heading,
        "unit": str(found),
        "step": "monthly" if monthly else "daily",
        "period": (f"{flow.index[0]:%Y-%m-%d}", f"{flow.index[-1]:%Y-%m-%d}"),
        "mean": float(flow.mean()),
    }
    return flow


def describe_flow(flow: pd.Series) -> str:
    """Say what was read from a gauge file: the column, the unit, the period and the mean.

    Parameters
    ----------
    flow : pandas.Series
        Daily flows in m³/s, as `read_flow` returns them. The period and the mean are those of this
        Series, so the sentence also holds for a slice of a record.

    Returns
    -------
    str
        One sentence of plain text. It quotes the file, so escape it in Markdown or HTML.
    """
    read, source = flow.attrs, "The record has daily flows"
    if {"file", "column", "unit", "step"} <= read.keys():
        column = read["column"]
        place = f"the {column}" if column == ACROSS else f"column {column!r}"
        source = f"Read {place} of {read['file']} as {read['step']} mean flows in {read['unit']}"
    first, last = flow.index.min(), flow.index.max()
    missing = (last - first).days + 1 - int(flow.count())
    return (
        f"{source}, from {first:%Y-%m-%d} to {last:%Y-%m-%d} with {count(missing, 'day')} missing. "
        f"The mean is {number(flow.mean())} m³/s."
    )


def _is_missing(cell: Any) -> bool:
    """A blank, #N/A, or a code with no digits in it, such as Ice, Eqp or --."""
    if isinstance(cell, Unreadable):
        return "#N/A" in cell.cause
    return isinstance(cell, str) and not re.search(r"\d|inf|∞", cell, re.IGNORECASE)


def _values(record: Record, decimal: str | None, findings: Findings) -> list[float]:
    file, heading = record.file, record.flow_heading
    distinct = set(record.flows)
    marks = {decimal} if decimal else _decimal_marks(record, distinct)
    known: dict[Any, float] = {cell: math.nan for cell in distinct if _is_missing(cell)}
    values = []
    for cell, line in zip(record.flows, record.lines, strict=True):
        try:
            if cell not in known:
                known[cell] = read_number(cell, marks)
        except NumberError as error:
            findings.refuse(file, error.cause, line, heading, error.hint)
        values.append(known.get(cell, math.nan))

    def caution(cause: str, hint: str) -> None:
        findings.cautions.append(Problem(file, cause, column=heading, hint=hint))

    gaps = [row for row, value in zip(record.rows, values, strict=True) if math.isnan(value)]
    if any(cell == "D" or DRY.search(plain(cell)) for row in gaps for cell in row):
        caution("days marked Dry or ZFL are read as missing.", "Write 0 if nothing flowed.")
    negative = [value for value in values if value < 0 and not _MARKER.fullmatch(f"{value:g}")]
    if set(negative) - {-1}:
        cause = f"negative flows, {len(negative):,} in all, are read as missing."
        caution(cause, "If they are reverse flows, as in a tidal river, filter the record first.")
    peak = max((value for value in values if value >= 0), default=0)
    if re.fullmatch(r"9{4,}(\.9+)?|999\.9+", f"{peak:.10g}"):
        caution(f"{peak:.10g} is read as a flow.", "If it marks a missing day, leave it blank.")
    return [value if value >= 0 else math.nan for value in values]


def _decimal_marks(record: Record, cells: set[Any]) -> set[str]:
    """The marks that may be decimal. If every flow is like 12.345, the notes may show which."""
    nearby: set[str] = set()
    figures = [str(cell).strip() for cell in cells if not _is_missing(cell)]
    if record.origin == ";" and all(re.search(r"[.,]\d{3}$", figure) for figure in figures):
        notes = "\n".join(record.says.notes)
        nearby = marks_shown(re.findall(r"(?m)[:;] *(-?\d+[.,]\d+) *$", notes))
    return decimal_marks(record.origin, marks_shown(cells), nearby)


def _one_a_day(
    record: Record, days: Sequence[datetime.date | None], values: list[float], findings: Findings
) -> dict[datetime.date, float]:
    """The flow of each day. A day may be repeated only with the same flow, or with none."""
    by_day: dict[datetime.date, float] = {}
    first: dict[datetime.date, int] = {}
    for day, value, line in zip(days, values, record.lines, strict=True):
        if day is None:
            continue
        if math.isnan(by_day.get(day, math.nan)):
            by_day[day], first[day] = value, line
        elif not math.isnan(value) and value != by_day[day]:
            cause = f"{day} already has another flow, in row {first[day]}."
            hint = "Give one mean flow a day, from one gauge."
            findings.refuse(record.file, cause, line, record.date_heading, hint)
    return by_day


def _is_monthly(record: Record, days: list[datetime.date], findings: Findings) -> bool:
    """Whether the values are those of months. Values further apart than that are refused."""
    gaps = [(later - day).days for day, later in pairwise(days)]
    if len(gaps) > 1 and min(gaps) > 31:
        cause = "is not a daily or monthly record: its dates are all more than a month apart."
        findings.refuse(record.file, cause, column=record.date_heading)
    if days and are_months(record.dates):
        return True
    # A month is dated by its first day, its middle or its last.
    marks = ({1}, {14, 15, 16}, {28, 29, 30, 31})
    if len(gaps) < 2 or min(gaps) < 28 or not any({d.day for d in days} <= m for m in marks):
        return False
    cause = "has one value a month. Each is read as that month's mean."
    findings.cautions.append(Problem(record.file, cause, column=record.flow_heading))
    return True


def _on_each_day(monthly: pd.Series) -> pd.Series:
    """Each month's value on every day of that month."""
    monthly = monthly.to_period("M")
    days = pd.date_range(monthly.index.min().start_time, monthly.index.max().end_time, unit="ns")
    return monthly.reindex(days.to_period("M")).set_axis(days)


def _unit(
    record: Record, given: FlowUnit | None, area: float | None, monthly: bool, findings: Findings
) -> FlowUnit | None:
    """The unit of the values, or `None` if it has been refused."""
    file, heading = record.file, record.flow_heading
    try:
        unit = record.says.unit(given, daily=not monthly)
        if unit.is_depth and area is None:
            cause = f"is in {unit}, a depth over the catchment, and not a flow."
            raise Unclear(cause, "Give area=N, where N is the catchment in km².")
        if unit.time == "month" and not monthly:
            raise Unclear(f"is in {unit}, but has a value for each day.", "Check the unit.")
        if unit.time != "month" and monthly and SUMMARY.search(plain(heading)):
            raise Unclear(f"holds each month's total, but in {unit}.", "Give each month's mean.")
    except Unclear as error:
        findings.refuse(file, error.args[0], column=heading, hint=error.args[1])
        return None
    for text in record.says.unknown_words() if given else []:
        cause = f"the heading says {text!r}, which is not a known unit. It is read as {unit}."
        findings.cautions.append(Problem(file, cause, column=heading))
    return unit
