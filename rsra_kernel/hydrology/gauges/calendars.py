"""Dates that are spread over several cells, gathered into one.

Year, month and day may be columns. In a yearbook the months run across the page and the days down
it, under a title that gives the year; or the years run down; or the days run across.
"""

import calendar
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

from rsra_kernel.hydrology.gauges import vocabulary as words
from rsra_kernel.hydrology.gauges.dates import are_consecutive, readings
from rsra_kernel.hydrology.gauges.formats import LOST_PLACE, SPACES
from rsra_kernel.hydrology.gauges.metadata import is_flow, is_mean
from rsra_kernel.hydrology.gauges.rows import (
    Row,
    as_note,
    cell_at,
    is_comment,
    is_summary,
    is_words,
)
from rsra_kernel.hydrology.gauges.vocabulary import (
    as_code,
    heads,
    is_figure,
    names_a_statistic,
    plain,
)
from rsra_kernel.inputs.reading.grid import Grid, as_name
from rsra_kernel.support.errors import CaseError, Problem

_PARTS = {"year": words.YEAR, "month": words.MONTH, "day": words.DAY}
_KEYS = (words.SITE, words.UNIT, words.SERIES)
_YEAR = r"(?:1[789]|2[01])\d\d"
_THREE_NUMBERS = re.compile(rf"(?:^| )({_YEAR} \d\d? \d\d?|\d\d? \d\d? {_YEAR}) ")

Across = dict[int, int]
"""The month, or the day, that each column holds."""


def with_whole_dates(grid: Grid) -> Grid:
    """The grid with a row for each value, and that value's date in one cell."""
    top = [row for row in grid.rows[:300] if row]
    dates = [next(filter(readings, row), "") for row in top]
    if any(_across(row)[1] for row in top) and not are_consecutive(dates):
        return _unfolded(grid)
    rows: list[Row] = []
    heading: Row = ()
    parts: dict[str, int] = {}
    for row in grid.rows:
        if not any(map(is_figure, row)) and "month" in _parts(row):
            heading, parts = row, _parts(row)
        elif heading and is_comment(heading) and _is_a_heading(row):
            heading, parts = (), {}  # The comment described some other table.
        if "year" in parts and row is heading:
            row = _joined(row, list(parts.values()), "date")
        elif "year" in parts:
            row = _by_heading(row, parts, heading)
        elif not words.WATER_YEAR.search(plain(heading)):  # Its autumn lies in the year before.
            row = _by_shape(row)
        rows.append(row)
    return replace(grid, rows=rows)


def _is_a_heading(row: Row) -> bool:
    return is_words(row) and not is_comment(row) and any(heads(words.DATE, cell) for cell in row)


def _parts(heading: Row) -> dict[str, int]:
    """The columns headed year, month and day."""
    return {p: i for p, name in _PARTS.items() for i, c in enumerate(heading) if heads(name, c)}


def _joined(row: Row, places: Sequence[int], date: Any) -> Row:
    return [date if i == places[0] else "" if i in places else c for i, c in enumerate(row)]


def _by_heading(row: Row, parts: dict[str, int], heading: Row) -> Row:
    cells = [as_code(row[i]) for i in parts.values() if i < len(row)]
    if len(cells) < len(parts) or not cells[0].isdecimal():
        return row
    cells[1] = str(_number("month", cells[1]) or cells[1])
    # "Date" may head the day of the month, or the whole date.
    days = [cell for cell, name in zip(row, heading, strict=False) if heads(words.DAY, name)]
    return _joined(row, list(parts.values()), next(filter(readings, days), "-".join(cells)))


def _by_shape(row: Row) -> Row:
    """With no heading, three whole numbers side by side are a date: 2001 01 13."""
    if len(row) < 4 or any(map(readings, row)):
        return row
    text = " ".join(as_code(cell).replace(" ", "_") or "_" for cell in row)
    if not (match := _THREE_NUMBERS.search(text)):
        return row
    first = text.count(" ", 0, match.start(1))
    return _joined(row, range(first, first + 3), match[1].replace(" ", "/"))


def _number(part: str, cell: Any) -> int | None:
    """The year, month or day that a cell names."""
    text = plain(as_code(cell))
    if part == "month" and text in words.MONTH_NUMBERS:
        return words.MONTH_NUMBERS[text]
    match = re.fullmatch(rf"({_YEAR})年?" if part == "year" else r"(\d\d?)[月日]?", text)
    return int(match[1]) if match else None


def _across(row: Row) -> tuple[str, Across]:
    """Whether a row heads columns of months or of days, and which column is which."""
    if len(row) < 3:
        return "", {}
    texts = [plain(cell) for cell in row]
    numbered: dict[str, Across] = {}  # 1, 2, 3 or flow1, flow2, flow3
    for i, text in enumerate(texts):
        if match := re.fullmatch(r"(\D*?) ?(\d\d?)日?", text):
            numbered.setdefault(match[1], {})[i] = int(match[2])
    for columns in numbered.values():
        if list(columns.values()) == list(range(1, 32)):
            return "day", columns
    named = {i: words.MONTH_NUMBERS[t] for i, t in enumerate(texts) if t in words.MONTH_NUMBERS}
    in_turn = all(b == a % 12 + 1 for a, b in pairwise(named.values()))
    if in_turn and len(named) >= min(3, len(row) - 1):
        return "month", named
    if texts[1:] == [str(month) for month in range(1, 13)]:
        return "month", {month: month for month in range(1, 13)}
    is_a_year = sorted(numbered.get("", {}).values()) == list(range(1, 13))
    return ("month", numbered[""]) if is_a_year and not is_figure(row[0]) else ("", {})


def _unfolded(grid: Grid) -> Grid:
    """Each table's cells as rows of date and value, after whatever else its rows start with."""
    rows: list[Row] = []
    lines: list[int] = []
    titles: list[str] = []
    table = None
    for row, line in zip(grid.rows, grid.lines, strict=True):
        part, across = _across(row)
        if across:
            table = _Calendar(grid, line, row, part, across, titles)
            found, titles = table.top, []
        elif table and is_summary(row, 0) and not table.dated_by_heading(row):
            table.pass_over(row, line)
            continue
        elif not table or not (found := table.read(row, line)):
            titles.append(as_note(row, grid.origin))
            found = [] if is_figure(titles[-1]) else [[titles[-1]]]
        rows += found
        lines += [line] * len(found)
    return Grid(grid.file, rows, lines, grid.origin.replace(SPACES, "\t"))


def _years_in(titles: str) -> set[int]:
    """The years that titles name: those called a year, or else any outside a date of printing."""
    called = re.findall(rf"(?i)(?:year|jahr|année|año)\W*({_YEAR})\b|({_YEAR}) ?年(?! ?\d)", titles)
    alone = re.findall(rf"(?<!\d)(?<!\d[-./]){_YEAR}(?!\d|[-./]\d\d?\b|年 ?\d)", titles)
    return {int("".join(year)) for year in called or alone}


class _Calendar:
    """One table with a column for each month or each day, as in a hydrological yearbook."""

    def __init__(
        self, grid: Grid, line: int, heading: Row, part: str, across: Across, titles: list[str]
    ) -> None:
        self.grid, self.line, self.part = grid, line, part
        if min(across) == 0:  # Spaces leave no trace of an empty corner.
            heading, across = ["", *heading], {i + 1: n for i, n in across.items()}
        self.across, self.width = across, len(heading)
        self.unheaded = [i for i in range(min(across), max(across)) if not as_name(heading[i])]
        """Columns between the months. Numbers there are refused, unless a row labels them."""
        self.has_days = False  # If it has, a row that starts with a year is the next title.
        lead = heading[: min(across)]
        self.parts = {p: i for p, i in _parts(lead).items() if p != part}
        self.kept = [i for i in range(len(lead)) if i not in (self.parts.values() or [0])]
        after = range(max(across) + 1, self.width)
        self.keys = {i: heading[i] for i in self.kept}
        self.keys |= {i: heading[i] for i in after if any(heads(k, heading[i]) for k in _KEYS)}
        """Headings of the columns that label a row. In others on the right, only words do."""
        self.kept += after
        name = re.sub(r"\d+$", "", as_name(heading[min(across)])) if part == "day" else ""
        corner = [[lead[0]]] if as_name(lead[0]) and not is_figure(lead[0]) else []
        labels = (self.keys.get(i) or f"column {i + 1}" for i in self.kept)
        self.top: list[Row] = [*corner, ["date", name or words.ACROSS, *labels]]
        self.last: dict[str, int] = {}
        """The parts of the date of the last row that was read."""
        self.footer: int | None = None
        """The line of the first row of numbers that was taken for a footer."""
        self.title = " ".join([*titles[-5:], as_name(lead[0])])
        self.years = _years_in(" ; ".join([*titles, as_name(lead[0])]))

    def read(self, row: Row, line: int) -> list[Row]:
        """What a row under the heading gives: dates and values, a unit, or nothing for a note.

        A row of numbers with no date is refused, unless it is labelled and follows the last date.
        """
        cells = [text for i in self.across if (text := as_name(cell_at(row, i)))]
        if (when := self._when(row)) and len(row) > min(self.across):
            if self.footer:
                raise self._undated(self.footer)
            self.last = when if cells else self.last
            return self._values(row, when, line)
        if cells and not self.last and is_words(row):  # Such as L/s or Max under each month.
            if all(is_flow(cell) or is_mean(cell) is not None for cell in cells):
                self.unheaded = []
            return [[row[0], " ".join(dict.fromkeys(cells))]]
        if 2 * sum(map(is_figure, cells)) > len(cells) and not (is_comment(row) and self.last):
            self._take_for_footer(row, line)
        return []

    def pass_over(self, summary: Row, line: int) -> None:
        """Leave out a total or an extreme. Among rows of years, a mean may be the record itself."""
        is_of_years = self.last.get("day") == 0
        is_doubtful = not self.last or (is_of_years and words.MEAN.search(plain(summary[0])))
        if is_doubtful and any(is_figure(cell_at(summary, i)) for i in self.across):
            self._take_for_footer(summary, line)

    def _take_for_footer(self, row: Row, line: int) -> None:
        is_labelled = re.match(r"\W*[^\W\d]", str(row[0]))
        is_complete = self.last.get("day") == 31 or self.last.get("month") == 12
        if not (self.last and (is_labelled or is_complete)):
            raise self._undated(line)
        self.footer = self.footer or line

    def _undated(self, line: int) -> CaseError:
        start = "year and a month" if self.part == "day" else "year or a day of the month"
        cause = (
            f"has numbers under the {self.part}s of row {self.line}, but does not start with a "
            f"{start}, each in a cell of its own, so their dates are unknown."
        )
        hint = "Give the record as a column of dates and one of mean flows, or delete this row."
        return CaseError(Problem(self.grid.file, cause, line, hint=hint))

    def _values(self, row: Row, when: dict[str, int], line: int) -> list[Row]:
        """A row of date and value for each cell of `row`."""
        dates = {i: self._date(when | {self.part: n}) for i, n in self.across.items()}
        real = [i for i, (y, m, d) in dates.items() if m > 12 or d <= calendar.monthrange(y, m)[1]]
        cells = dict(enumerate(row))
        if any(map(is_figure, row[self.width :])):
            cause = f"has {len(row)} cells, but its heading in row {self.line} names {self.width}."
            raise CaseError(Problem(self.grid.file, cause, line, hint="Head every column."))
        if any(is_figure(cell_at(row, i)) for i in self.unheaded):
            cause = f"has more than one number for a {self.part}, and no heading tells them apart."
            hint = f"Keep one column for each {self.part}: that of the mean flows."
            raise CaseError(Problem(self.grid.file, cause, line, hint=hint))
        if self.grid.origin == SPACES and len(row) < self.width:
            if len(row) - min(self.across) != len(real):
                raise CaseError(Problem(self.grid.file, LOST_PLACE, line))
            cells = dict(zip(real, row[min(self.across) :], strict=True))
        others = {k: cell_at(row, k) for k in self.kept}
        labels = [cell if k in self.keys or is_words([cell]) else "" for k, cell in others.items()]
        return [
            ["{}-{:02}-{:02}".format(*date), cells.get(i, ""), *labels]
            for i, date in dates.items()
            if i in real or re.match(r"[\d.,]*[1-9]", as_name(cells.get(i, "")))
        ]

    def dated_by_heading(self, row: Row) -> dict[str, int]:
        """The parts of the date that a row has under headings such as Year and Month."""
        return {p: n for p, i in self.parts.items() if (n := _number(p, cell_at(row, i)))}

    def _when(self, row: Row) -> dict[str, int]:
        """The parts of the date that a row's first cells give."""
        lead = row[: min(self.across)]
        down = "day" if self.part == "month" else "month"
        when = self.dated_by_heading(row)
        if not when and not self.has_days and (year := _number("year", row[0])):
            when["year"] = year
        if not when and (number := _number(down, row[0])):
            when[down], self.has_days = number, True
        if not when and not as_name(row[0]) and names_a_statistic(" ".join(map(str, lead))):
            return {} if self.last.get("day") else self.last  # Max, Mean and Min of one year.
        if "year" in when:
            self.years = {when.pop("year")}  # It may be given on a year's first row alone.
            return when or ({} if down in self.parts else {"day": 0})
        return when

    def _date(self, when: dict[str, int]) -> tuple[int, int, int]:
        """Year, month and day. Months that run past December belong to a water year."""
        years = self.years
        first = next(iter(self.across.values())) if self.part == "month" else 1
        runs_on = self.part == "month" and min(self.across.values()) < first
        if runs_on and words.WATER_YEAR.search(plain(self.title)) and len(years) == 1:
            years = {min(years) - 1, *years}
        if not years or sorted(years) != list(range(min(years), min(years) + 1 + runs_on)):
            cause = "does not say clearly which year this table is for."
            hint = "Put a line above it such as 2001, or 'water year 2002' if that ends in 2002."
            raise CaseError(Problem(self.grid.file, cause, self.line, hint=hint))
        month = when.get("month", 13)
        return max(years) if month < first else min(years), month, when.get("day", 0)
