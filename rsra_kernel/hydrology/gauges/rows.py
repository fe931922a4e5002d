"""The kinds of row in a gauge file: dated rows, comments, words and totals."""

import re
from collections.abc import Sequence
from typing import Any

from rsra_kernel.hydrology.gauges import vocabulary as words
from rsra_kernel.hydrology.gauges.dates import readings
from rsra_kernel.hydrology.gauges.formats import SPACES
from rsra_kernel.hydrology.gauges.vocabulary import is_figure, plain
from rsra_kernel.inputs.reading.grid import as_name

WIDTH_AND_TYPE = r"\d+[sdnSDN]"  # Under an RDB heading: 5s 15s 20d 14n.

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
    return bool(re.match(r"#(?!N/A|[A-Z]+!)", str(cell_at(row, 0))))


def is_words(row: Row) -> bool:
    """Whether a row has neither a date nor a number."""
    filled = [cell for cell in row if not re.fullmatch(WIDTH_AND_TYPE, str(cell))]
    return not any(is_figure(cell) or readings(cell) for cell in filled)


def is_summary(row: Row, date: int) -> bool:
    """Whether a row is a total, a mean or an extreme of the rows above it."""
    if readings(cell_at(row, date)) or is_words(row):
        return False
    start = plain(f"{row[0]} {cell_at(row, date)}")
    return any(kind.search(start) for kind in (words.SUMMARY, words.MEAN, words.OTHER_STATISTIC))
