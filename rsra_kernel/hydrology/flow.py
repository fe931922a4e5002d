"""Reading a stream gauge's record of discharge as a daily series in m³/s."""

import datetime
import math
import re
from itertools import pairwise
from numbers import Real
from pathlib import Path
from typing import Any

import pandas as pd

from rsra_kernel.hydrology.gauges.columns import GET_MEANS, DataColumn
from rsra_kernel.hydrology.gauges.dates import Days, are_months, read_dates, with_months_spelled_out
from rsra_kernel.hydrology.gauges.flow_units import SECONDS, FlowUnit, flow_unit
from rsra_kernel.hydrology.gauges.metadata import UnitError
from rsra_kernel.hydrology.gauges.record import open_record
from rsra_kernel.hydrology.gauges.vocabulary import ACROSS, DRY, SUMMARY, plain
from rsra_kernel.inputs.reading.grid import Unreadable
from rsra_kernel.inputs.reading.numerals import NumberError, decimal_marks, marks_shown, read_number
from rsra_kernel.support.choices import one_of
from rsra_kernel.support.words import count, number

ByDay = dict[datetime.date, float]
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
    """Read a stream gauge's record of daily or monthly mean discharge.

    Parameters
    ----------
    path : str or Path
        Delimited text, JSON or .xlsx, as an agency lays it out.
    unit : str, optional
        Such as "m3/s" or "ft3/s". It is needed unless the file states it, and never overrules it.
    column : str, optional
        The heading of the flows, where the file leaves it in doubt.
    dayfirst : bool, optional
        Whether 2/3/2001 is in March, where the dates fit both orders.
    decimal : {".", ","}, optional
        The decimal mark, where the numbers fit both.
    encoding : str, optional
        Such as "gbk", for text that is not Unicode.
    area : float, optional
        The catchment in km², for runoff given as a depth.

    Returns
    -------
    pandas.Series
        The flow in m³/s on each day from the first to the last, with NaN where it is missing.
        Its ``attrs`` say what was read: ``file``, ``column``, ``unit``, ``step`` ("daily" or
        "monthly"), ``period`` (the first and last dates) and ``mean`` (in m³/s).

    Raises
    ------
    CaseError
        If the file is not one gauge's mean flows, or could be read in more than one way.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "gauge.csv")
    ...     _ = file.write_text("date,Q (L/s)\\n2001-01-13,1500\\n2001-01-14,2500\\n")
    ...     flow = read_flow(file)
    >>> flow.tolist(), flow.attrs["unit"]
    ([1.5, 2.5], 'L/s')
    """
    given = None if unit is None else flow_unit(unit)
    if decimal is not None:
        one_of("decimal", decimal, (".", ","))
    if area is not None and not (isinstance(area, Real) and 0 < area < math.inf):
        raise ValueError(f"area: {area!r} is not a number of km² above zero.")
    dates, flows = open_record(Path(path).expanduser(), column, encoding)
    cells = with_months_spelled_out(dates.cells)
    days = read_dates(cells, dayfirst, dates.refuse, dates.warn)
    values = _values(flows, decimal)
    _warn_of_doubtful(flows, values)
    by_day = _one_a_day(dates, days, [value if value >= 0 else math.nan for value in values])
    if _least_gap(sorted(by_day)) > 31:
        dates.refuse("is not a daily or monthly record: its dates are all more than a month apart.")
    if len(by_day) > 6 and {day.day for day in by_day} in ({1, 2, 3}, {1, 11, 21}):
        dates.refuse("has three values a month, which seem to be ten-day means.", GET_MEANS)
    monthly = (bool(by_day) and are_months(cells)) or _has_one_a_month(dates, sorted(by_day))
    found, findings = _unit(flows, given, area, monthly), flows.block.findings
    if not findings.problems and all(map(math.isnan, by_day.values())):
        flows.refuse("has no flow on any day.")
    findings.settle()
    assert found

    flow = _in_cubic_metres(by_day, monthly, found, area)
    flow.attrs = {
        "file": flows.block.grid.file,
        "column": flows.name,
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


def _values(flows: DataColumn, decimal: str | None) -> list[float]:
    """The number in each cell: NaN where there is none, or where it is refused."""
    known = {cell: math.nan for cell in set(flows.cells) if _is_missing(cell)}
    marks = {decimal} if decimal else _decimal_marks(flows, set(flows.cells) - known.keys())
    for row, cell in enumerate(flows.cells):
        try:
            if cell not in known:
                known[cell] = read_number(cell, marks)
        except NumberError as error:
            flows.refuse(error.cause, error.hint, row)
    return [known.get(cell, math.nan) for cell in flows.cells]


def _decimal_marks(flows: DataColumn, figures: set[Any]) -> set[str]:
    """The marks that may be decimal. If every flow is like 12.345, the notes may show which."""
    origin, notes = flows.block.grid.origin, ""
    if origin == ";" and all(re.search(r"[.,]\d{3}\s*$", str(cell)) for cell in figures):
        notes = "\n".join(flows.metadata.notes)
    nearby = marks_shown(re.findall(r"(?m)[:;] *(-?\d+[.,]\d+) *$", notes))
    return decimal_marks(origin, marks_shown(figures), nearby)


def _warn_of_doubtful(flows: DataColumn, values: list[float]) -> None:
    """Point out each kind of value that may not mean what it is read as."""
    rows = zip(flows.block.rows.values(), values, strict=True)
    flags = {cell for row, value in rows if math.isnan(value) for cell in row}
    if "D" in flags or any(DRY.search(plain(cell)) for cell in flags):
        flows.warn("days marked Dry or ZFL are read as missing.", "Write 0 if nothing flowed.")
    negative = [value for value in values if value < 0 and not _MARKER.fullmatch(f"{value:g}")]
    if set(negative) - {-1}:
        hint = "If they are reverse flows, as in a tidal river, filter the record first."
        flows.warn(f"negative flows, {len(negative):,} in all, are read as missing.", hint)
    peak = max((value for value in values if value >= 0), default=0)
    if re.fullmatch(r"9{4,}(\.9+)?|999\.9+", f"{peak:.10g}"):
        flows.warn(f"{peak:.10g} is read as a flow.", "If it marks a missing day, leave it blank.")


def _one_a_day(dates: DataColumn, days: Days, values: list[float]) -> ByDay:
    """The flow of each day. A day may be repeated only with the same flow, or with none."""
    by_day: ByDay = {}
    first: dict[datetime.date, int] = {}
    for row, (day, value) in enumerate(zip(days, values, strict=True)):
        if day and math.isnan(by_day.get(day, math.nan)):
            by_day[day], first[day] = value, dates.lines[row]
        elif day and not math.isnan(value) and value != by_day[day]:
            when = f"{day:%Y-%m}" if are_months([dates.cells[row]]) else day
            cause = f"{when} already has another flow, in row {first[day]}."
            dates.refuse(cause, "Give one mean flow a day or a month, from one gauge.", row)
    return by_day


def _has_one_a_month(dates: DataColumn, days: list[datetime.date]) -> bool:
    """Whether the days stand for months: each is the first of its month, its middle or its last."""
    marks = ({1}, {14, 15, 16}, {28, 29, 30, 31})
    if _least_gap(days) < 28 or not any({day.day for day in days} <= mark for mark in marks):
        return False
    dates.warn("has one value a month. Each is read as that month's mean.")
    return True


def _least_gap(days: list[datetime.date]) -> int:
    """In days, between dates in order. Two dates are too few to show a time step, and give 0."""
    return min((b - a).days for a, b in pairwise(days)) if len(days) > 2 else 0


def _in_cubic_metres(by_day: ByDay, monthly: bool, unit: FlowUnit, area: float | None) -> pd.Series:
    """The flow in m³/s on every day. A month's value goes to each of its days."""
    periods = pd.to_datetime(list(by_day)).to_period("M" if monthly else "D")
    flow = pd.Series(list(by_day.values()), periods)
    days = pd.date_range(flow.index.min().start_time, flow.index.max().end_time, unit="ns")
    flow = flow.reindex(days.to_period(flow.index.freq)).set_axis(days.rename("date"))
    seconds = SECONDS.get(str(unit.time)) or days.days_in_month.to_numpy() * SECONDS["d"]
    volume = unit.cubic_metres * (area if area and unit.is_depth else 1)
    return (flow * (volume / seconds)).rename("flow")


def _unit(
    flows: DataColumn, given: FlowUnit | None, area: float | None, monthly: bool
) -> FlowUnit | None:
    """The unit of the values, or `None` if it has been refused."""
    try:
        unit = flows.metadata.unit(given, daily=not monthly)
        if unit.is_depth and area is None:
            cause = f"is in {unit}, a depth over the catchment, and not a flow."
            raise UnitError(cause, "Give area=N, where N is the catchment in km².")
        if unit.time == "month" and not monthly:
            raise UnitError(f"is in {unit}, but has a value for each day.", "Check the unit.")
        if unit.time != "month" and monthly and SUMMARY.search(plain(flows.heading)):
            raise UnitError(f"holds each month's total, but in {unit}.", "Give each month's mean.")
    except UnitError as error:
        flows.refuse(*error.args)
        return None
    for text in flows.metadata.unknown_words() if given else []:
        flows.warn(f"the heading says {text!r}, which is not a known unit. It is read as {unit}.")
    return unit
