"""The kinds of row in a gauge file: dated rows, comments, words, totals and headings."""

import re
from collections.abc import Sequence
from typing import Any

from rsra_kernel.hydrology import gauge_words as words
from rsra_kernel.hydrology.dates import readings
from rsra_kernel.hydrology.formats import SPACES
from rsra_kernel.hydrology.gauge_words import heads, is_figure, names_a_statistic, plain
from rsra_kernel.hydrology.units import flow_units_in, has_a_measure
from rsra_kernel.inputs.cell_grid import Grid, as_name

_WIDTH_AND_TYPE = r"\d+[sdnSDN]"  # Under an RDB heading: 5s 15s 20d 14n.
_NOT_A_LABEL = re.compile(rf"{_WIDTH_AND_TYPE}|[-=_*: ]*")

Row = Sequence[Any]


def cell_at(row: Row, at: int) -> Any:
    return row[at] if at < len(row) else ""


def width(row: Row) -> int:
    """How far the filled cells of a row reach."""
    return next((at + 1 for at in reversed(range(len(row))) if as_name(row[at])), 0)


def date_place(row: Row) -> int | None:
    """The column of a row's first date."""
    return next((at for at, cell in enumerate(row[:50]) if readings(cell)), None)


def wording(row: Row) -> str:
    """What a row says, less any year, so that the titles of two years' tables compare equal."""
    return re.sub(r"(?<!\d)(1[89]|20)\d\d(?!\d)", "", plain(" ".join(map(str, row))))


def as_note(row: Row, origin: str) -> str:
    """A row outside the table as one line of text."""
    cells = filter(None, (as_name(cell).lstrip("#").strip() for cell in row))
    return (" " if origin == SPACES else "; ").join(cells)[:500]


def is_comment(row: Row) -> bool:
    return str(row[0]).startswith("#") and not re.match(r"#(N/A|[A-Z]+!)", str(row[0]))


def is_words(row: Row) -> bool:
    """Whether a row has neither a date nor a number."""
    filled = [cell for cell in row if not re.fullmatch(_WIDTH_AND_TYPE, str(cell))]
    return not any(is_figure(cell) or readings(cell) for cell in filled)


def is_summary(row: Row, date: int) -> bool:
    """Whether a row is a total, a mean or an extreme of the rows above it."""
    if readings(cell_at(row, date)) or is_words(row):
        return False
    start = plain(f"{row[0]} {cell_at(row, date)}")
    return any(kind.search(start) for kind in (words.SUMMARY, words.MEAN, words.OTHER_STATISTIC))


def heading_rows(grid: Grid, first: int, date: int, columns: int) -> range:
    """The heading of the dated rows that start at `first`, and any rows of units under it.

    It is the nearest row with a word for "date" over the dates, or else the row just above them.
    """
    above = [_uncommented(row) for row in grid.rows[:first]]

    def fits(row: Row, least: int) -> bool:
        # Spaces also part the words of a heading, which then no longer stand over their columns.
        spans = len(row) == columns if grid.origin == SPACES else width(row) >= least
        return spans and date_place(row) is None

    named = [
        i
        for i, row in enumerate(above)
        if heads(words.DATE, cell_at(row, date)) and fits(row, 2)
        if i == first - 1 or not is_comment(grid.rows[i])
    ]
    if named:
        top = next(i for i in named if above[i] == above[named[-1]])  # The first page's.
        while top - 1 in named:
            top -= 1
        under = range(top + 1, first)
        ends = (i for i in under if not is_words(above[i]) and not is_comment(grid.rows[i]))
        return range(top, next(ends, first))

    for top in reversed(range(first)):
        over_dates = cell_at(above[top], date)
        is_units = _NOT_A_LABEL.fullmatch(over_dates) or over_dates[0] in "(["
        if not (is_units and top and fits(above[top - 1], columns) and is_words(above[top])):
            is_a_note = re.search(r"\d\d|:$", over_dates) or not fits(above[top], max(columns, 2))
            is_a_remark = is_comment(grid.rows[top]) and columns < 3 and not _names_any(above[top])
            return range(0) if is_a_note or is_a_remark else range(top, first)
    return range(0)


def _names_any(row: Row) -> bool:
    """Whether a row has a word that heads a column of dates or of values."""
    kinds = (words.DATE, words.FLOW, words.OTHER_QUANTITY, words.VALUE)
    return any(kind.search(plain(cell)) for kind in kinds for cell in row)


def labels_columns(row: Row, heading: Row, origin: str) -> bool:
    """Whether a row next to the heading has a cell for each column, and is not one remark."""
    if origin == SPACES:
        return len(row) == len(heading)
    return not is_comment(row) or (len(row) >= width(heading) and any(map(_is_a_label, row[1:])))


def _is_a_label(cell: Any) -> bool:
    text = as_name(cell)
    return bool(flow_units_in(text) or has_a_measure(f"({text})") or names_a_statistic(text))


def headings_and_labels(rows: Sequence[Row], least: int) -> tuple[list[str], list[str]]:
    """Each column's heading, and that heading with whatever stands under it: "flow (m3/s)"."""
    top, *under = map(_uncommented, rows)
    headings = top[: max(width(top), least)]
    labels = []
    for at, heading in enumerate(headings):
        notes = [cell_at(row, at) for row in under]
        labels.append(heading + "".join(f" ({n})" for n in notes if not _NOT_A_LABEL.fullmatch(n)))
    return headings, labels


def group_names(row: Row, date: int, columns: int) -> list[str]:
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
