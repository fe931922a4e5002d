"""A gauge file as rows of cells, whether it is delimited text, JSON or a workbook."""

import json
import re
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

from rsra_kernel.hydrology.gauges.dates import readings
from rsra_kernel.hydrology.gauges.vocabulary import is_figure
from rsra_kernel.inputs.reading.grid import Grid, check_size
from rsra_kernel.inputs.reading.text import read_text, split_at
from rsra_kernel.inputs.reading.workbook import WORKBOOKS, Workbook
from rsra_kernel.support.errors import CaseError, Problem

SPACES = " "
LOST_PLACE = (
    "has fewer cells than other rows, and with only spaces between them their columns are unknown. "
    "Put - in each blank cell, and a space between numbers that run together."
)
_DELIMITERS = "\t;|,"
_SAMPLE = 600
"""How many lines are looked at to choose the delimiter."""
_WORD = re.compile(
    r"""(?x)
      "[^"]*"
    | \d\d?\.?\ [^\W\d]{3,9}\.?\ \d{4}\b | [^\W\d]{3,9}\.?\ \d\d?,?\ \d{4}\b  # 3 Feb 2001
    | \S+ (?:\ [(\[] [^)\]]* [)\]])?                                          # flow (m3/s)
    """
)


def open_grids(path: Path, encoding: str | None) -> dict[str, Grid]:
    """The cells of each sheet, by its name. A text file is one sheet, with no name."""
    if path.suffix.lower() in WORKBOOKS:
        book = Workbook(path)
        return _years_together(path.name, {sheet: book.grid(sheet) for sheet in book.sheets})
    text = read_text(path, encoding)
    if re.match(r"\s*<[?!a-zA-Z]", text):
        hint = "Download the record as CSV, tab-separated text or JSON."
        raise CaseError(Problem(path.name, "is a web page or XML, not a table.", hint=hint))
    is_json = path.suffix.lower().endswith("json") or re.match(r'\s*(\{\s*"|\[\s*\{)', text)
    return {"": _from_json(path.name, text) if is_json else _from_text(path.name, text)}


def _years_together(file: str, grids: dict[str, Grid]) -> dict[str, Grid]:
    """Sheets that are named for years, as one, in which each is titled with its year."""
    years = [sheet for sheet in grids if re.fullmatch(r"(1[89]|20)\d\d年?", sheet)]
    if not years:
        return grids
    rows = [row for sheet in years for row in [[f"year {sheet[:4]}"], *grids[sheet].rows]]
    lines = [line for sheet in years for line in [0, *grids[sheet].lines]]
    place = f"{file}, sheet {years[0]}" + f" to {years[-1]}" * (len(years) > 1)
    others = {sheet: grid for sheet, grid in grids.items() if sheet not in years}
    return others | {years[0]: Grid(place, rows, lines, "sheet")}


def _from_text(file: str, text: str) -> Grid:
    """Cut the text at the delimiter that gives most dated rows."""
    lines = text.split("\n")
    sample = [line[:2000] for line in lines[:_SAMPLE] if not line.startswith("#")]

    def fit(delimiter: str) -> tuple[int, int]:
        rows = [cells for line in sample if len(cells := _cut(line, delimiter)) > 1]
        return sum(map(_may_be_dated, rows)), len(rows)

    delimiter = max(_DELIMITERS, key=fit)
    # Spaces are the last resort, for they also part a date from its time.
    if 2 * fit(delimiter)[0] >= fit(SPACES)[0]:
        return split_at(file, text, delimiter)
    check_size(file, len(lines) - 1, len(text.split()))
    filled = {n: _cut(line, SPACES) for n, line in enumerate(lines, start=1) if line.strip()}
    return Grid(file, list(filled.values()), list(filled), SPACES)


def _may_be_dated(row: list[str]) -> bool:
    """Whether a row has a date, or a whole number that may be part of one, before a figure."""
    return any(map(readings, row)) or any(a.isdecimal() and is_figure(b) for a, b in pairwise(row))


def _cut(line: str, delimiter: str) -> list[str]:
    line = re.sub("^# +", "#", line)
    cells = _WORD.findall(line) if delimiter == SPACES else line.split(delimiter)
    return [cell.strip('" ') for cell in cells]


def _from_json(file: str, text: str) -> Grid:
    """A row for each observation, under the names of its fields."""
    try:
        document = json.loads(text)
        is_waterml = isinstance(document, dict) and "timeSeries" in (document.get("value") or ())
        records = list(_waterml(document)) if is_waterml else _longest_list(document)
        records = [record.get("properties", record) for record in records]  # GeoJSON
        names = list(dict.fromkeys(name for record in records for name in record))
        check_size(file, len(records), len(records) * len(names))
        rows = [[_as_cell(record.get(name)) for name in names] for record in records]
    except json.JSONDecodeError as error:
        cause, hint = f"is not whole JSON: {error.msg}.", "Download it again."
        raise CaseError(Problem(file, cause, error.lineno, hint=hint)) from None
    except (LookupError, TypeError, AttributeError, RecursionError):
        raise CaseError(Problem(file, "is JSON, but not a list of dated values.")) from None
    return Grid(file, [names, *rows], range(len(rows) + 1), "frame")


def _waterml(document: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """The USGS's nested JSON, with what it says of each series repeated beside each value."""

    def first(items: list[dict[str, Any]] | None, key: str) -> Any:
        return items[0].get(key) if items else None

    for series in document["value"]["timeSeries"]:
        variable = series.get("variable", {})
        about = {
            "site": first(series.get("sourceInfo", {}).get("siteCode"), "value"),
            "parameter": first(variable.get("variableCode"), "value"),
            "statistic": first(variable.get("options", {}).get("option"), "optionCode"),
            "unit": variable.get("unit", {}).get("unitCode"),
        }
        for sensor in series["values"]:
            yield from (about | observation for observation in sensor["value"])


def _longest_list(node: Any) -> list[dict[str, Any]]:
    if isinstance(node, dict):
        return max(map(_longest_list, node.values()), key=len, default=[])
    return [item for item in node if isinstance(item, dict)] if isinstance(node, list) else []


def _as_cell(value: Any) -> Any:
    if isinstance(value, list):
        return " ".join(map(str, value))
    return "" if value is None or isinstance(value, dict) or value != value else value
