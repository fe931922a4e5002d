"""Finding the dates, the flows and their unit in a gauge file."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rsra_kernel.errors import CaseError, Problem
from rsra_kernel.hydrology.dates import readings
from rsra_kernel.hydrology.units import flow_units_in
from rsra_kernel.inputs.cell_grid import HEADER_SEARCH, Grid, as_name, fold
from rsra_kernel.inputs.findings import Findings
from rsra_kernel.inputs.layout import body
from rsra_kernel.inputs.text import read_text, split
from rsra_kernel.inputs.workbook import WORKBOOKS, Workbook
from rsra_kernel.words import listing, suggest

_DATE = re.compile(r"(date|datetime|date_time|time|timestamp|day|datum|fecha|日期|时间)(_?\(.*\))?")
_PARTS = (("year", "年"), ("month", "月"), ("day", "日"))
_FLOW = re.compile(r"flow|discharge|00060|流量|d[ée]bit|abfluss|caudal|^q(daily|obs|mean)?(\b|_)")
_NOT_FLOW = re.compile(r"(_|\b)(cd|codes?|flags?|qual\w*|units?|status|symbols?|notes?)$")
_OTHER_QUANTITY = re.compile(r"stage|height|level|temp|rain|precip|水位|\d{5}_\d{5}")
_OTHER_STATISTIC = re.compile(r"00060_(?!00003)\d{5}")
_SITES = ("site_no", "monitoring_location_id", "site", "station", "station_id", "gauge")
_DISCHARGE, _DAILY_MEAN = 60, 3  # USGS parameter 00060 and statistic 00003.


@dataclass(frozen=True)
class Record:
    """The cells of one gauge's daily record."""

    grid: Grid
    lines: Sequence[int]
    date_heading: str
    dates: Sequence[Any]
    flow_heading: str
    flows: Sequence[Any]
    units: set[str]
    """What the file says the unit is, where that is a known unit of flow."""


def open_record(path: Path, column: str | None, encoding: str | None, findings: Findings) -> Record:
    """The record in a text file, or in the one sheet of a workbook that has dates."""
    grid = _open(path, encoding)
    top = _header_row(grid)
    if top is None:
        hint = "It needs a column of dates, such as 2001-02-03, and a column of flows."
        raise CaseError(Problem(grid.file, "has no dated rows.", hint=hint))
    if top < 0:
        names = [f"column {i + 1}" for i in range(len(grid.rows[0]))]
        grid, top = Grid(grid.file, [names, *grid.rows], [0, *grid.lines], grid.origin), 0
    rows, lines = body(grid, top, findings)
    dated = [(row, line) for row, line in zip(rows, lines, strict=True) if not _is_format_row(row)]
    if not dated:
        raise CaseError(Problem(grid.file, "has a header but no rows."))
    headings = [as_name(cell) for cell in grid.rows[top]][: len(rows[0])]
    keys = [fold(heading) for heading in headings]
    labels = [as_name(cell) for cell in dated[0][0]]
    if len(dated) > 1 and not re.search(r"\d\d", "".join(labels)):  # A row of units.
        notes = [f"_({label})" if label.strip("-") else "" for label in labels]
        keys, dated = [key + note for key, note in zip(keys, notes, strict=True)], dated[1:]
    dated = _one_series(grid.file, keys, dated)
    columns = list(zip(*(row for row, _ in dated), strict=True))

    when = _date_columns(grid.file, keys, columns)
    dates: Sequence[Any] = columns[when[0]]
    if len(when) == 3:
        dates = ["-".join(as_name(row[i]) for i in when) for row, _ in dated]
    at = _flow_column(grid.file, headings, columns, when, column)
    above = " ; ".join(" ".join(map(str, row)) for row in grid.rows[:top])
    units = _units(grid.file, keys, columns, at, above)
    lines = [line for _, line in dated]
    return Record(grid, lines, headings[when[0]], dates, headings[at], columns[at], units)


def _open(path: Path, encoding: str | None) -> Grid:
    if path.suffix.lower() not in WORKBOOKS:
        return split(path.name, read_text(path, encoding), _likeness)
    book = Workbook(path)
    grids = {sheet: book.grid(sheet) for sheet in book.sheets}
    dated = [sheet for sheet, grid in grids.items() if _header_row(grid) is not None]
    dated = [sheet for sheet in dated if fold(sheet) == "flow"] or dated
    if len(dated) > 1:
        cause = f"the sheets {listing(map(repr, dated))} all hold dates."
        raise CaseError(Problem(path.name, cause, hint="Name the one to read 'flow'."))
    return grids[(dated or book.sheets)[0]]


def _likeness(row: Sequence[Any]) -> int:
    """2 for a row that reads like a header, 1 for one that reads like data."""
    if sum(cell != "" for cell in row) < 2 or str(row[0]).startswith("#"):
        return 0
    if any(readings(cell) for cell in row[:50]):
        return 1
    return 2 * any(_DATE.fullmatch(fold(cell)) or cell == "日" for cell in row[:50])


def _header_row(grid: Grid) -> int | None:
    """The place of the header, or −1 if the dates start in the first row."""
    scores = [_likeness(row) for row in grid.rows[:HEADER_SEARCH]]
    if 2 in scores:
        return scores.index(2)
    # A lone date is more likely part of a title than the start of the record.
    starts = (i for i, score in enumerate(scores) if score and scores[i + 1 : i + 2] != [0])
    return next((i - 1 for i in starts), None)


def _is_format_row(row: Sequence[Any]) -> bool:
    """The row under an RDB header, which gives each column's width and type: 5s 15s 20d 14n."""
    return sum(bool(re.fullmatch(r"\s*\d+[sdnSDN]\s*", str(cell))) for cell in row) > 1


def _one_series(file: str, keys: list[str], dated: list[Any]) -> list[Any]:
    """The rows of daily mean discharge, in a download that may hold other series too."""
    for key, wanted in (("parameter_code", _DISCHARGE), ("statistic_id", _DAILY_MEAN)):
        if key in keys:
            at = keys.index(key)
            dated = [d for d in dated if as_name(d[0][at]).lstrip("0") in (str(wanted), "")]
            if not dated:
                cause = f"no row has {wanted:05d}, so this is not daily mean discharge."
                raise CaseError(Problem(file, cause, column=key))
    for key in (key for key in _SITES if key in keys):
        sites = dict.fromkeys(as_name(row[keys.index(key)]) for row, _ in dated)
        if len(names := [site for site in sites if site not in ("", key)]) > 1:
            cause = f"holds more than one gauge: {listing(names)}."
            raise CaseError(Problem(file, cause, column=key, hint="Keep the rows of one."))
    return dated


def _date_columns(file: str, keys: list[str], columns: Sequence[Sequence[Any]]) -> list[int]:
    """The place of the dates, or of the year, the month and the day."""
    dated = [i for i, cells in enumerate(columns) if any(map(readings, cells[:20]))]
    named = [i for i, key in enumerate(keys) if _DATE.fullmatch(key)]
    parts = [keys.index(name) for names in _PARTS for name in names if name in keys]
    both = [i for i in named if i in dated]
    if not both and len(parts) == 3:
        return parts
    if not (found := both or named or dated):
        raise CaseError(Problem(file, "has no column of dates.", hint="Head it 'date'."))
    return found[:1]


def _flow_column(
    file: str,
    headings: list[str],
    columns: Sequence[Sequence[Any]],
    when: list[int],
    wanted: str | None,
) -> int:
    keys = {i: fold(heading) for i, heading in enumerate(headings) if i not in when and heading}
    if wanted is not None:
        found = [i for i, key in keys.items() if key == fold(wanted)]
        if not found:
            hint = suggest(wanted, [headings[i] for i in keys])
            raise CaseError(Problem(file, f"has no column {wanted!r}.", hint=hint))
    else:
        keys = {i: k for i, k in keys.items() if not _NOT_FLOW.search(k) and k not in _SITES}
        keys = {i: key for i, key in keys.items() if not _OTHER_STATISTIC.search(key)}
        numeric = [i for i in keys if any(re.search(r"\d", str(cell)) for cell in columns[i])]
        found = (
            [i for i, key in keys.items() if key.endswith("00060_00003")]
            or [i for i, key in keys.items() if _FLOW.search(key) or flow_units_in(key)]
            or [i for i, key in keys.items() if key == "value"]
            or [i for i in numeric if not _OTHER_QUANTITY.search(keys[i])]
        )
    if len(found) != 1:
        cause = f"the flow could be in {listing(repr(headings[i]) for i in found)}."
        hint = "Keep one column headed 'flow', or say which with column."
        raise CaseError(Problem(file, cause if found else "has no column of flows.", hint=hint))
    return found[0]


def _units(
    file: str, keys: list[str], columns: Sequence[Sequence[Any]], at: int, above: str
) -> set[str]:
    """The unit, from a column of units, or the heading, or else the text above the header."""
    for key in (key for key in ("unit_of_measure", "unit", "units") if key in keys):
        given = {as_name(cell) for cell in columns[keys.index(key)]} - {""}
        units = {unit for text in given for unit in flow_units_in(text) or {text}}
        if len(units) > 1 or not all(map(flow_units_in, units)):
            cause = f"does not hold one unit of flow, but {listing(map(repr, sorted(given)))}."
            raise CaseError(Problem(file, cause, column=key))
        if units:
            return units
    if "00060" in keys[at]:
        return {"ft3/s"}
    # A heading with a unit that we do not know must not be overruled by a note.
    return flow_units_in(keys[at]) or (set() if "(" in keys[at] else flow_units_in(above))
