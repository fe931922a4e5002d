"""A table as it was found: rows of cells, before any of them has a meaning."""

import difflib
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from rsra_kernel.inputs import schema
from rsra_kernel.support.errors import CaseError, Problem

HEADER_SEARCH = 200
"""How many filled rows may stand above a header."""

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060")) | {0xA0: " "}


@dataclass(frozen=True)
class Unreadable:
    """A cell that holds no usable value. It is a problem only in a column that is read."""

    cause: str
    hint: str


class Percentage(str):
    """A number that a spreadsheet shows as a percentage. Its decimal mark is always a point."""


@dataclass(frozen=True)
class Grid:
    """The filled rows of a file, sheet or DataFrame. An empty cell is ""."""

    file: str
    rows: Sequence[Sequence[Any]]
    lines: Sequence[int]
    """The number by which the user knows each row."""
    origin: str
    """The delimiter of a text file, or "sheet", or "frame"."""

    @property
    def head(self) -> Sequence[Sequence[Any]]:
        """The rows among which a header is looked for."""
        return self.rows[:HEADER_SEARCH]

    @property
    def is_text(self) -> bool:
        """Whether it was read from a delimited text file."""
        return self.origin not in ("sheet", "frame")


def from_frame(name: str, frame: pd.DataFrame) -> Grid:
    """A DataFrame as a grid, its rows counted from 1. A named index counts as columns."""
    if not isinstance(frame, pd.DataFrame):
        raise CaseError(Problem(name, f"is a {type(frame).__name__}, not a DataFrame."))
    check_size(name, len(frame), frame.size)
    if levels := [n for n in frame.index.names if n is not None and n not in frame.columns]:
        frame = frame.reset_index(levels)
    header = [list(frame.columns.get_level_values(n)) for n in range(frame.columns.nlevels)]
    if len(header) > 1:  # So pandas names the empty cells of a heading in several rows.
        header = [["" if str(c).startswith("Unnamed: ") else c for c in row] for row in header]
    cells = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    return Grid(name, [*header, *cells], [*[0] * len(header), *range(1, len(cells) + 1)], "frame")


def as_name(cell: Any) -> str:
    """A cell as text, without stray spaces. A whole number loses its ".0"."""
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)
    return unicodedata.normalize("NFC", str(cell).translate(_INVISIBLE)).strip()


def is_blank(cell: Any) -> bool:
    """Whether a cell is empty, or holds only a dash or "n/a"."""
    return isinstance(cell, str) and as_name(cell) in ("", "-", "–", "—", "/", "n/a", "N/A")


def fold(cell: Any) -> str:
    """Text normalised for comparison, by case folding and spacing: "Target Low" is "target_low"."""
    text = unicodedata.normalize("NFKC", as_name(cell)).casefold()
    return re.sub(r"[\s_\-]+", "_", text).strip("_")


def nearest(name: str, spellings: Mapping[str, Any], cutoff: float = 0.75) -> Any:
    """What the folded spelling that is most like `name` stands for, if any is close enough."""
    close = difflib.get_close_matches(fold(name), spellings, n=1, cutoff=cutoff)
    return spellings[close[0]] if close else None


def read_bytes(path: Path) -> bytes:
    """A file's contents, if it can be read and is not too large."""
    try:
        if not path.is_file():
            raise CaseError(Problem(str(path), "there is no such file."))
        if (size := path.stat().st_size) > schema.MAX_FILE_BYTES:
            cause = f"is {size / 1e6:,.0f} MB; the limit is {schema.MAX_FILE_BYTES / 1e6:,.0f} MB."
            raise CaseError(Problem(path.name, cause))
        return path.read_bytes()
    except OSError as error:
        raise CaseError(Problem(path.name, f"cannot be read: {error.strerror}.")) from None


def check_size(file: str, rows: int, cells: int) -> None:
    """Refuse a table past the limits."""
    for count, most, what in ((rows, schema.MAX_ROWS, "rows"), (cells, schema.MAX_CELLS, "cells")):
        if count > most:
            raise CaseError(Problem(file, f"has more than the limit of {most:,} {what}."))
