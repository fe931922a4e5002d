"""The data block of a gauge file: its dated rows, apart from the header and footer notes."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from statistics import mode
from typing import Any, NamedTuple

from rsra_kernel.hydrology.gauges import vocabulary as words
from rsra_kernel.hydrology.gauges.dates import are_consecutive, readings
from rsra_kernel.hydrology.gauges.formats import LOST_PLACE, SPACES
from rsra_kernel.hydrology.gauges.header import heading_rows, read_header
from rsra_kernel.hydrology.gauges.rows import (
    Row,
    as_note,
    cell_at,
    date_place,
    is_comment,
    is_summary,
    is_words,
    width,
    wording,
)
from rsra_kernel.hydrology.gauges.vocabulary import heads, is_figure, plain
from rsra_kernel.inputs.reading.grid import Grid, as_name
from rsra_kernel.support.errors import CaseError, Findings, Problem

LONG_ENOUGH = 11
"""A run of this many dates in one year is part of the record, and not a table of notes."""

Extent = tuple[int, int, int]
"""The first and last rows of a record, and the column of its dates."""


@dataclass
class DataBlock:
    """A table of dated rows, and what the file says around it."""

    grid: Grid
    date: int
    headings: list[str]
    labels: list[str]
    """Each heading, with the rows of units or further headings under it."""
    above: list[str]
    rows: dict[int, Row] = field(default_factory=dict)
    """The rows, by their place in the grid."""
    between: dict[int, Row] = field(default_factory=dict)
    """Titles and notes that interrupt the rows."""
    below: list[str] = field(default_factory=list)
    apart: list[Row] = field(default_factory=list)
    """Dated rows of the same shape that stand outside the block."""
    findings: Findings = field(default_factory=Findings)

    def column(self, at: int) -> list[Any]:
        return [cell_at(row, at) for row in self.rows.values()]

    def headed(self, pattern: re.Pattern[str]) -> list[int]:
        """The columns whose heading is one of those in `pattern`."""
        return [at for at, heading in enumerate(self.headings) if heads(pattern, heading)]

    def error(
        self, cause: str, hint: str | None = None, column: str | None = None, row: int | None = None
    ) -> CaseError:
        column = column and column.removeprefix("column ")
        return CaseError(Problem(self.grid.file, cause, row and self.grid.lines[row], column, hint))


def find_block(grid: Grid) -> DataBlock | None:
    """The block in a grid, or `None` if it has no dates."""
    live = {i: row for i, row in enumerate(grid.rows) if row and not is_comment(row)}
    if not (extent := _extent(live)):
        return None
    first, last, date = extent
    widths = [width(row) for i, row in live.items() if first <= i <= last] or [2]
    head = heading_rows(grid, first, date, mode(widths)) or range(first, first)
    block = DataBlock(grid, date, *read_header(grid, head, date, max(widths)))
    while last + 1 in live and _has_a_bad_date(live[last + 1], date):
        last += 1
    _fill(block, head.stop, last + 1)
    _note_rows_apart(block, {i: row for i, row in live.items() if not head.stop <= i <= last}, last)
    if grid.origin == SPACES:
        _refuse_short_rows(block)
    if head and grid.is_text:
        _refuse_long_rows(block, grid.rows[head.start])
    return block


def _fill(block: DataBlock, start: int, stop: int) -> None:
    """Sort the rows from `start` on into data, notes among the data, and notes below."""
    rows = block.grid.rows
    said_before = {wording(row) for row in rows[:start]}
    for i, row in enumerate(rows[start:stop], start):
        if not row or is_summary(row, block.date):
            continue
        if not is_comment(row) and (readings(cell_at(row, block.date)) or not is_words(row)):
            block.rows[i] = row
        elif wording(row) not in said_before:
            block.between[i] = row
    block.below = [as_note(row, block.grid.origin) for row in rows[stop:]]


def _note_rows_apart(block: DataBlock, outside: dict[int, Row], last: int) -> None:
    """Warn of dated rows that are left out. Above the record, a list of odd dates is a note."""
    grid = block.grid
    dated = {i: row for i, row in outside.items() if date_place(row) == block.date}
    shapes = {len(row) for row in block.rows.values()}
    block.apart = [row for row in dated.values() if len(row) in shapes and width(row) > 2]
    is_a_run = are_consecutive([row[block.date] for i, row in dated.items() if i < last])
    if left := [i for i in dated if i > last or is_a_run]:
        cause = "the dated rows from here on stand apart from the record, and are not read."
        block.findings.warn(grid.file, cause, grid.lines[left[0]])


class _Section(NamedTuple):
    """Dated rows that no title interrupts, and the column of their dates."""

    score: tuple[int, int, int]
    rows: list[int]
    date: int


def _sections(rows: dict[int, Row]) -> Iterator[_Section]:
    """Cut the file at each row of words alone, unless it recurs, as a heading does on each page."""
    places = {i: date_place(row) for i, row in rows.items()}
    wordy = {i: wording(row) for i, row in rows.items() if places[i] is None and is_words(row)}
    times = Counter(wordy.values())
    for _, section in groupby(rows, key=lambda i: i in wordy and times[wordy[i]] == 1):
        if found := {i: at for i in section if (at := places[i]) is not None}:
            date = mode(found.values())
            dated = [i for i, at in found.items() if at == date]
            yield _Section(_score([rows[i] for i in dated], date), dated, date)


def _extent(rows: dict[int, Row]) -> Extent | None:
    """The record spans the best sections, and others of their shape with consecutive dates."""
    if not (sections := list(_sections(rows))):
        return _under_a_date_heading(rows)
    best = max(sections, key=lambda section: section.score)
    shape, spanned = (True, best.date, len(rows[best.rows[0]])), []
    for score, dated, date in sections:
        is_alike = (score[0], date, len(rows[dated[0]])) == shape
        dates = (rows[i][date] for i in dated)
        if score == best.score or (is_alike and are_consecutive(dates, or_months=True)):
            spanned += dated
    extent = spanned[0], spanned[-1], best.date
    return extent if best.score[0] else _under_a_date_heading(rows) or extent


def _score(rows: list[Row], date: int) -> tuple[int, int, int]:
    """How like a record dated rows are: numbers first, then dates in one year, then length."""
    has_figures = any(is_figure(cell) and not readings(cell) for row in rows for cell in row)
    years = [next(iter(readings(row[date]).values()))[0] for row in rows]
    close = sum(a == b for a, b in pairwise(years))
    return has_figures, min(close, LONG_ENOUGH), min(len(rows), LONG_ENOUGH)


def _under_a_date_heading(rows: dict[int, Row]) -> Extent | None:
    """The extent of a table in which no date can be read, so that each can be refused."""
    for i, row in rows.items():
        at = next((at for at, cell in enumerate(row) if heads(words.DATE, cell)), None)
        if at is not None and width(row) > 1 and date_place(row) is None:
            return next((n for n in rows if n > i and not is_words(rows[n])), i + 1), max(rows), at
    return None


def _has_a_bad_date(row: Row, date: int) -> bool:
    """Whether a row just after the last date is one more of the record, and not a footer."""
    cell = cell_at(row, date)
    if width(row) < 2 or is_words(row) or is_summary(row, date):
        return False
    if isinstance(cell, str) and re.search(r"[^\W\d]{4}", cell):
        return False
    return bool(re.search(r"^$|^\d.*\D\d|\d{4}", as_name(cell)))


def _refuse_long_rows(block: DataBlock, heading: Row) -> None:
    """Refuse rows whose cells have slipped to the right, as opposed to a note beside the table."""
    grid, named = block.grid, len(block.headings)
    ends_in_notes = re.match("note|source|comment|remark", plain(block.headings[-1]))
    is_closed = len(heading) == named and grid.origin != SPACES

    hint = f"Put quotation marks round any number or text that holds {grid.origin!r}."
    for i, row in ((i, row) for i, row in block.rows.items() if len(row) > named):
        beyond = as_name(row[named])
        pushed_out = len(row) > len(heading) and ends_in_notes and is_figure(row[named - 1])
        if pushed_out or is_figure(beyond) or (beyond and is_closed):
            cause = f"has {len(row)} cells, but the header names {named}."
            block.findings.refuse(grid.file, cause, grid.lines[i], hint=hint)


def _refuse_short_rows(block: DataBlock) -> None:
    """With only spaces between cells, a blank one moves the next into its column."""
    fullest = max(block.rows.values(), key=lambda row: sum(map(is_figure, row)), default=[])
    figures = [at for at, cell in enumerate(fullest) if at > block.date and is_figure(cell)]
    short = [i for i, row in block.rows.items() if figures and figures[0] < len(row) <= figures[-1]]
    if short:
        block.findings.refuse(block.grid.file, LOST_PLACE, block.grid.lines[short[0]])
