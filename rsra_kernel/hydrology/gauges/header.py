"""The header of a gauge file: which row heads the columns, and which rows give their units."""

import re
from typing import Any

from rsra_kernel.hydrology.gauges import vocabulary as words
from rsra_kernel.hydrology.gauges.flow_units import flow_units_in, has_a_measure
from rsra_kernel.hydrology.gauges.formats import SPACES
from rsra_kernel.hydrology.gauges.metadata import is_something_else
from rsra_kernel.hydrology.gauges.rows import (
    WIDTH_AND_TYPE,
    Row,
    as_note,
    cell_at,
    date_place,
    is_comment,
    is_words,
    width,
)
from rsra_kernel.hydrology.gauges.vocabulary import heads, names_a_statistic, plain
from rsra_kernel.inputs.reading.grid import Grid, as_name

_NOT_A_LABEL = re.compile(rf"{WIDTH_AND_TYPE}|[-=_*: ]*")
Header = tuple[list[str], list[str], list[str]]


def heading_rows(grid: Grid, first: int, date: int, columns: int) -> range:
    """The heading of the dated rows that start at `first`, and any units and comments under it.

    It is the nearest row with a word for "date" over the dates, or else the row just above them.
    """
    above = [_uncommented(row) for row in grid.rows[:first]]

    def fits(i: int, least: int) -> bool:
        # Spaces also part the words of a heading, which then no longer stand over their columns.
        spans = len(above[i]) == columns if grid.origin == SPACES else width(above[i]) >= least
        return spans and date_place(above[i]) is None

    def names_the_dates(i: int) -> bool:
        is_a_remark = is_comment(grid.rows[i]) and i < first - 1
        return heads(words.DATE, cell_at(above[i], date)) and fits(i, 2) and not is_a_remark

    if named := list(filter(names_the_dates, range(first))):
        top = above.index(above[named[-1]], named[0])  # The first page's.
        while top - 1 in named:
            top -= 1
        below = range(top + 1, first)
        data = (i for i in below if not (is_comment(grid.rows[i]) or is_words(above[i])))
        return range(top, next(data, first))

    top = first - 1
    while top > 0 and _is_units(above[top], date) and fits(top - 1, columns):
        top -= 1
    if top < 0 or not fits(top, max(columns, 2)) or _is_a_note(grid.rows[top], date, columns):
        return range(0)
    return range(top, first)


def read_header(grid: Grid, head: range, date: int, columns: int) -> Header:
    """The columns' headings; their labels, such as "flow (m3/s)"; and the header's other lines."""
    top, *under = [grid.rows[i] for i in head] or [[f"column {at + 1}" for at in range(columns)]]
    headings = _uncommented(top)[: max(width(top), date + 2)]
    labels, notes = list(headings), [as_note(row, grid.origin) for row in grid.rows[: head.start]]
    for row in under:
        if grid.origin == SPACES and date == 0 and all(map(_is_a_label, _uncommented(row))):
            row = ["", *row] if len(row) == len(top) - 1 else row  # The dates have no unit.
        if _labels_columns(row, top, grid.origin):
            for at, cell in enumerate(_uncommented(row)[: len(labels)]):
                labels[at] += "" if _NOT_A_LABEL.fullmatch(cell) else f" ({cell})"
        else:
            note = as_note(row, grid.origin)
            is_a_unit = " " not in note and has_a_measure(f"({note})")
            notes.append(f"unit: {note}" if is_a_unit else note)
    if head and head.start and len(headings) > date:
        groups = _group_names(grid.rows[head.start - 1], date, len(headings))
        labels = [f"{label} {group}".strip() for label, group in zip(labels, groups, strict=True)]
    return headings, labels, notes


def _is_units(row: Row, date: int) -> bool:
    """Whether a row stands under a heading: it has no word over the dates, or one in brackets."""
    over_dates = cell_at(row, date)
    return bool(_NOT_A_LABEL.fullmatch(over_dates) or over_dates[0] in "([") and is_words(row)


def _is_a_note(row: Row, date: int, columns: int) -> bool:
    """Whether a row just above the data is no heading: "Values:", or a remark of two words."""
    kinds = (words.DATE, words.FLOW, words.OTHER_QUANTITY, words.VALUE)
    is_known = any(kind.search(plain(cell)) for kind in kinds for cell in row)
    is_a_remark = is_comment(row) and columns < 3 and not is_known
    return is_a_remark or bool(re.search(r"\d\d|:$", as_name(cell_at(row, date))))


def _labels_columns(row: Row, heading: Row, origin: str) -> bool:
    """Whether a row next to the heading has a cell for each column, and is not one remark."""
    if width(row) == 1 and (flow_units_in(first := as_name(row[0])) or is_something_else(first)):
        return False
    if origin == SPACES:
        return len(row) == len(heading)
    return not is_comment(row) or (len(row) >= width(heading) and any(map(_is_a_label, row[1:])))


def _is_a_label(cell: Any) -> bool:
    text = as_name(cell)
    return bool(flow_units_in(text) or has_a_measure(f"({text})") or names_a_statistic(text))


def _group_names(row: Row, date: int, columns: int) -> list[str]:
    """Each column's name in a row above the headings: `,Flow,,Level` over `,Mean,Max,Mean`."""
    cells = _uncommented([cell_at(row, at) for at in range(columns)])
    if heads(words.UNIT, cells[date]) and width(row) == columns:
        return ["", *(f"({cell})" * bool(cell) for cell in cells[1:])]
    if cells[date] or len(set(cells) - {""}) < 2 or not is_words(row):
        return [""] * columns
    for at in range(1, columns):
        cells[at] = cells[at] or cells[at - 1]
    return cells


def _uncommented(row: Row) -> list[str]:
    return [as_name(cell).lstrip("# ") for cell in row]
