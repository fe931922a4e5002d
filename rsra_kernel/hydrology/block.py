"""The block of dated rows in a gauge file, whatever stands above and below it."""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from statistics import mode
from typing import Any

from rsra_kernel.errors import Problem
from rsra_kernel.hydrology import gauge_words as words
from rsra_kernel.hydrology.dates import are_consecutive, readings
from rsra_kernel.hydrology.formats import LOST_PLACE, SPACES
from rsra_kernel.hydrology.gauge_words import heads, is_figure, plain
from rsra_kernel.hydrology.rows import (
    Row,
    as_note,
    cell_at,
    date_place,
    group_names,
    heading_rows,
    headings_and_labels,
    is_comment,
    is_summary,
    is_words,
    labels_columns,
    width,
    wording,
)
from rsra_kernel.hydrology.units import has_a_measure
from rsra_kernel.inputs.cell_grid import Grid, as_name

LONG_ENOUGH = 11
"""A run of this many dates in one year is part of the record, and not a table of notes."""

Extent = tuple[int, int, int]
"""The first and last rows of a record, and the column of its dates."""


@dataclass
class Block:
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
    problems: list[Problem] = field(default_factory=list)
    cautions: list[Problem] = field(default_factory=list)

    def column(self, at: int) -> list[Any]:
        return [cell_at(row, at) for row in self.rows.values()]


def find_block(grid: Grid) -> Block | None:
    """The block in a grid, or `None` if it has no dates."""
    live = {i: row for i, row in enumerate(grid.rows) if row and not is_comment(row)}
    if not (extent := _extent(live)):
        return None
    first, last, date = extent
    widths = [width(row) for i, row in live.items() if first <= i <= last] or [2]
    head = heading_rows(grid, first, date, mode(widths))
    block = _headed_block(grid, head or range(first, first), date, max(widths))
    start = head.stop if head else first
    while last + 1 in live and _has_a_bad_date(live[last + 1], date):
        last += 1
    _fill(block, start, last + 1)
    _note_rows_apart(block, {i: row for i, row in live.items() if not start <= i <= last}, last)
    if grid.origin == SPACES:
        block.problems += _lost_places(block)
    if head and grid.is_text:
        block.problems += _spills(block, grid.rows[head.start])
    return block


def _headed_block(grid: Grid, head: range, date: int, columns: int) -> Block:
    """A block with its headings and the notes above it, and no rows yet."""
    unnamed = [[f"column {at + 1}" for at in range(columns)]]
    heading, *under = [grid.rows[i] for i in head] or unnamed
    aligned = [row for row in under if labels_columns(row, heading, grid.origin)]
    remarks = [as_note(row, grid.origin) for row in under if row not in aligned]
    above = [as_note(row, grid.origin) for row in grid.rows[: head.start]]
    above += [f"unit: {r}" if " " not in r and has_a_measure(f"({r})") else r for r in remarks]
    headings, labels = headings_and_labels([heading, *aligned], date + 2)
    if head and head.start and len(headings) > date:
        groups = group_names(grid.rows[head.start - 1], date, len(headings))
        labels = [f"{label} {group}".strip() for label, group in zip(labels, groups, strict=True)]
    return Block(grid, date, headings, labels, above)


def _fill(block: Block, start: int, stop: int) -> None:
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


def _note_rows_apart(block: Block, outside: dict[int, Row], last: int) -> None:
    """Warn of dated rows that are left out. Above the record, a list of odd dates is a note."""
    grid = block.grid
    dated = {i: row for i, row in outside.items() if date_place(row) == block.date}
    shapes = {len(row) for row in block.rows.values()}
    block.apart = [row for row in dated.values() if len(row) in shapes and width(row) > 2]
    is_a_run = are_consecutive([row[block.date] for i, row in dated.items() if i < last])
    if left := [i for i in dated if i > last or is_a_run]:
        cause = "the dated rows from here on stand apart from the record, and are not read."
        block.cautions.append(Problem(grid.file, cause, grid.lines[left[0]]))


def _extent(rows: dict[int, Row]) -> Extent | None:
    """Where the record is.

    Rows of words alone cut the file into sections, unless they recur, as headings do on each page.
    The record runs from the first to the last of the sections that look most like one,
    and takes in shorter sections of the same shape whose dates are consecutive.
    """
    places = {i: date_place(row) for i, row in rows.items()}
    wordy = {i: wording(row) for i, row in rows.items() if places[i] is None and is_words(row)}
    times = Counter(wordy.values())
    sections = []
    for _, section in groupby(rows, key=lambda i: i in wordy and times[wordy[i]] == 1):
        if found := {i: at for i in section if (at := places[i]) is not None}:
            date = mode(found.values())
            dated = [i for i, at in found.items() if at == date]
            sections.append((_likeness([rows[i] for i in dated], date), dated, date))
    best = max((likeness for likeness, _, _ in sections), default=(0,))
    chosen = [(dated, date) for likeness, dated, date in sections if likeness == best]
    if not chosen:
        return _under_a_date_heading(rows)
    (top, *_), date = chosen[0]
    ends = [top, chosen[-1][0][-1]]
    for (has_figures, _, _), dated, at in sections:
        is_alike = has_figures and at == date and len(rows[dated[0]]) == len(rows[top])
        if is_alike and are_consecutive([rows[i][at] for i in dated], or_months=True):
            ends += [dated[0], dated[-1]]
    extent = min(ends), max(ends), date
    return extent if best[0] else _under_a_date_heading(rows) or extent


def _likeness(rows: list[Row], date: int) -> tuple[int, int, int]:
    """How like a record some dated rows are: they have figures, close dates, and length."""
    has_figures = any(is_figure(cell) and not readings(cell) for row in rows for cell in row)
    years = [next(iter(readings(row[date]).values()))[0] for row in rows]
    close = sum(a == b for a, b in pairwise(years))
    return has_figures, min(close, LONG_ENOUGH), min(len(rows), LONG_ENOUGH)


def _under_a_date_heading(rows: dict[int, Row]) -> Extent | None:
    """The extent of a table in which no date can be read, so that each can be refused."""
    for i, row in rows.items():
        at = next((at for at, cell in enumerate(row) if heads(words.DATE, cell)), None)
        if at is not None and width(row) > 1 and date_place(row) is None:
            return i + 1, max(rows), at
    return None


def _has_a_bad_date(row: Row, date: int) -> bool:
    """Whether a row just after the last date is one more of the record, and not a footer."""
    cell = cell_at(row, date)
    if width(row) < 2 or is_words(row) or is_summary(row, date):
        return False
    if isinstance(cell, str) and re.search(r"[^\W\d]{4}", cell):
        return False
    return bool(re.search(r"^$|^\d.*\D\d|\d{4}", as_name(cell)))


def _spills(block: Block, heading: Row) -> list[Problem]:
    """Rows whose cells have slipped to the right, as opposed to a note beside the table."""
    grid, named = block.grid, len(block.headings)
    ends_in_notes = re.match("note|source|comment|remark", plain(block.headings[-1]))
    is_closed = len(heading) == named and grid.origin != SPACES

    def spills(row: Row) -> bool:
        beyond = as_name(cell_at(row, named))
        pushed_out = len(row) > len(heading) and ends_in_notes and is_figure(row[named - 1])
        return bool(pushed_out or is_figure(beyond) or (beyond and is_closed))

    hint = f"Put quotation marks round any number or text that holds {grid.origin!r}."
    return [
        Problem(grid.file, f"has {len(row)} cells, but the header names {named}.", line, hint=hint)
        for row, line in ((row, grid.lines[i]) for i, row in block.rows.items())
        if len(row) > named and spills(row)
    ][:100]


def _lost_places(block: Block) -> list[Problem]:
    """With only spaces between cells, a blank one moves the next into its column."""
    fullest = max(block.rows.values(), key=lambda row: sum(map(is_figure, row)), default=[])
    figures = [at for at, cell in enumerate(fullest) if at > block.date and is_figure(cell)]
    short = [i for i, row in block.rows.items() if figures and figures[0] < len(row) <= figures[-1]]
    return [Problem(block.grid.file, LOST_PLACE, block.grid.lines[i]) for i in short[:1]]
