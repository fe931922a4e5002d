"""A daily flow record, in m³/s."""

import datetime
import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from rsra_kernel.choices import one_of
from rsra_kernel.errors import Problem
from rsra_kernel.hydrology.dates import read_dates
from rsra_kernel.hydrology.gauge import Record, open_record
from rsra_kernel.hydrology.units import FLOW, flow_unit
from rsra_kernel.inputs.cell_grid import Unreadable, as_name
from rsra_kernel.inputs.findings import Findings
from rsra_kernel.inputs.numerals import NumberError, decimal_marks, marks_shown, read_number


def read_flow(
    path: str | Path,
    unit: str | None = None,
    *,
    column: str | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> pd.Series:
    """Daily flow in m³/s, for every day from the first to the last, NaN where it is missing.

    Reads USGS RDB, the USGS Water Data CSV, and tables of date and flow in text or .xlsx.
    `unit` ("m3/s" or "ft3/s") is required unless the file states it. The other arguments are
    needed only when an error asks for them. Bad input raises `CaseError`.
    """
    unit = None if unit is None else flow_unit(unit)
    if decimal is not None:
        one_of("decimal", decimal, (".", ","))
    findings = Findings()
    record = open_record(Path(path).expanduser(), column, encoding, findings)
    file = record.grid.file
    days = read_dates(file, record.date_heading, record.dates, record.lines, dayfirst, findings)
    values = _values(record, decimal, findings)
    by_day = _one_a_day(record, days, values, findings)
    factor = _factor(record, unit, findings)
    if not findings.problems and all(map(math.isnan, values)):
        findings.refuse(file, "has no flow on any day.", column=record.flow_heading)
    findings.settle()
    flow = pd.Series(list(by_day.values()), index=pd.to_datetime(list(by_day)).as_unit("ns"))
    return (flow.sort_index().asfreq("D") * factor).rename("flow").rename_axis("date")


def _is_missing(cell: Any) -> bool:
    """A blank, #N/A, or a code with no digits in it, such as Ice, Eqp or --."""
    if isinstance(cell, Unreadable):
        return "#N/A" in cell.cause
    return isinstance(cell, str) and not re.search(r"\d|inf|∞", cell, re.IGNORECASE)


def _values(record: Record, decimal: str | None, findings: Findings) -> list[float]:
    file, heading = record.grid.file, record.flow_heading
    distinct = set(record.flows)
    marks = (
        {decimal} if decimal else decimal_marks(record.grid.origin, marks_shown(distinct), set())
    )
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

    if any(as_name(cell).lower() in ("dry", "zfl") for cell in distinct):
        caution("days marked Dry or ZFL are read as missing.", "Write 0 if nothing flowed.")
    if any(value < 0 and not value.is_integer() and value > -9 for value in known.values()):
        caution("negative flows are read as missing.", "A tidal record needs filtering first.")
    peak = max((value for value in values if value >= 0), default=0)
    if re.fullmatch(r"9{4,}(\.9+)?|999\.9+", f"{peak:.10g}"):
        caution(f"{peak:.10g} is read as a flow.", "If it marks a missing day, leave it blank.")
    return [value if value >= 0 else math.nan for value in values]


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
            findings.refuse(record.grid.file, cause, line, record.date_heading, hint)
    return by_day


def _factor(record: Record, unit: str | None, findings: Findings) -> float:
    stated = next(iter(record.units)) if len(record.units) == 1 else None
    if unit and stated and unit != stated:
        cause, hint = f"the file says {stated}, but unit is {unit}.", "Leave unit out."
    elif chosen := unit or stated:
        return FLOW[chosen]
    else:
        cause = "the file does not say what unit the flow is in."
        hint = 'Give unit="m3/s" or unit="ft3/s", or put it in the heading: flow (m3/s).'
    findings.refuse(record.grid.file, cause, column=record.flow_heading, hint=hint)
    return math.nan
