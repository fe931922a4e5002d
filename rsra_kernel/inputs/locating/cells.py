"""From the cells of a located table to a DataFrame of names and floats."""

import datetime
import math
import re
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from rsra_kernel.inputs.locating.header import Across
from rsra_kernel.inputs.locating.layout import ColumnCells, TableLayout
from rsra_kernel.inputs.locating.vocabulary import CELLS
from rsra_kernel.inputs.reading.grid import Unreadable, as_name, fold, is_blank
from rsra_kernel.inputs.reading.numerals import NumberError, read_interval, read_number
from rsra_kernel.inputs.schema import NO_LIMIT, Column
from rsra_kernel.support.errors import Findings
from rsra_kernel.support.spreadsheets import unguard

_SEPARATOR = re.compile(r"(\s*(?:[,;/&+，；、]\s*(?:and\s)?|\sand\s)\s*)")


def names_in(layout: TableLayout, kind: str) -> list[str]:
    """The distinct names of one kind. Their problems are left for `read_table` to report."""
    names = [name for names in layout.across for k, name in names if k == kind]
    reader = _CellReader(layout, set(), Findings())
    for cells in layout.columns.get(kind, ()):
        names += filter(None, reader.names(Column(kind, "name", ""), cells))
    return list(dict.fromkeys(names))


def read_table(layout: TableLayout, marks: set[str], findings: Findings) -> pd.DataFrame:
    """The table, indexed by the user's row numbers. A refused cell is missing (NaN)."""
    if (shorthand := layout.table.shorthand) and layout.columns.get(shorthand.name):
        layout = _with_one_figure_a_row(layout, shorthand.name, findings)
    reader = _CellReader(layout, marks, findings)
    data: dict[str, Any] = {}
    for column in layout.table.columns:
        if column.name in layout.columns:
            data |= reader.read(column, layout.columns[column.name])
    frame = pd.DataFrame(data).set_axis(layout.lines)
    return _to_long_form(frame, layout, reader) if layout.across else frame


def _with_one_figure_a_row(layout: TableLayout, shorthand: str, findings: Findings) -> TableLayout:
    """Let a rate or limit be blank, and clear the `load` or `cut` of each row that has one."""
    short = [replace(cells, values=list(cells.values)) for cells in layout.columns[shorthand]]
    values = [cells for column, cells, _ in layout.figures() if column.name == layout.value.name]
    for n, line in enumerate(layout.lines):
        if all(is_blank(cells.values[n]) for cells in values):
            continue
        if not all(is_blank(cells.values[n]) for cells in short):
            cause, hint = f"is not used, as the row has a {layout.value.name}.", "Clear one."
            findings.warn(layout.grid.file, cause, line, short[0].heading, hint)
        for cells in short:
            cells.values[n] = ""
    table = layout.table.with_blank(layout.value.name, math.nan)
    columns = layout.columns | {shorthand: short}
    return replace(layout, table=table, value=table.value, columns=columns)


def _to_long_form(names: pd.DataFrame, layout: TableLayout, reader: "_CellReader") -> pd.DataFrame:
    """A row for each value of a table that has a column for each scenario or pollutant."""
    frame = names.iloc[np.repeat(np.arange(len(names)), len(layout.across))].copy()
    headings = [dict(names) for names in layout.across]
    for kind in headings[0]:
        frame[kind] = pd.array([heading[kind] for heading in headings] * len(names), dtype=str)
    # Under a pollutant, an empty cell says that there is no such row. No value can be -inf.
    value, may_skip = layout.value, list(headings[0]) == ["pollutant"]

    def stack(column: Column, found: Mapping[Across, list[ColumnCells]]) -> None:
        values = [reader.read(column, found.get(key, [])) for key in layout.across]
        for stored in column.stored:
            frame[stored] = np.column_stack([ends[stored] for ends in values]).ravel()

    stack(replace(value, blank=-math.inf) if may_skip else value, layout.across)
    if (shorthand := layout.table.shorthand) and layout.across_shorthand:
        stack(shorthand, layout.across_shorthand)
        frame.loc[frame[value.stored[0]] != -math.inf, shorthand.stored] = math.nan
        frame.loc[frame[shorthand.stored[0]].notna(), value.stored] = math.nan
    order = [stored for column in layout.table.columns for stored in column.stored]
    return frame.loc[~(may_skip & (frame[value.stored[0]] == -math.inf)), order]


class _CellReader:
    """Parses a table's columns, and records each cell that it refuses."""

    def __init__(self, layout: TableLayout, marks: set[str], findings: Findings) -> None:
        self.grid, self.lines = layout.grid, layout.lines
        self.table, self.marks, self.findings = layout.table, marks, findings

    def refuse(self, at: int | np.integer, cells: ColumnCells, cause: str, hint: str) -> None:
        self.findings.refuse(self.grid.file, cause, self.lines[at], cells.heading, hint)

    def read(self, column: Column, found: list[ColumnCells]) -> dict[str, Any]:
        """The stored columns for one column of the schema."""
        if column.kind == "name":
            cells = found[0] if found else ColumnCells(column.name, [""] * len(self.lines))
            return {column.name: pd.Series(self.names(column, cells), dtype=str)}
        if not found:
            default = math.nan if column.blank is None else column.blank
            return {stored: np.full(len(self.lines), default) for stored in column.stored}
        if column.kind == "flag":
            return {column.name: self._flags(found[0])}
        return self._figures(column, found)

    def _figures(self, column: Column, found: list[ColumnCells]) -> dict[str, Any]:
        """A column of numbers, or the two ends of a column of intervals."""
        pairs = column.kind == "interval" and len(found) == 1
        read = [self._numbers(column, cells, pairs) for cells in found]
        (low, _, no_low), (_, high, no_high) = read[0], read[-1]
        hint = "Give a number." if len(found) == 1 else "Give both ends; they may be equal."
        hint += " A source with no area has a target of 1." * (column.name == "target")
        for cells, (least, most, blank) in zip(found, read, strict=True):
            for at in np.flatnonzero(blank & ((column.blank is None) | (no_low != no_high))):
                self.refuse(at, cells, "is empty.", hint)
            self._check_range(column, cells, least, most)
        for at in np.flatnonzero(low > high):
            cause = f"the interval [{low[at]:.12g}, {high[at]:.12g}] is reversed."
            self.refuse(at, found[0], cause, "The low end comes first.")
        if column.blank is not None and (blank := no_low & no_high).any():
            low[blank] = high[blank] = column.blank
            if self.table.name == "activities" and column.blank == 0:
                cause = f"is empty in {blank.sum()} of {len(blank)} rows, which are read as 0."
                line = self.lines[blank.argmax()]
                self.findings.warn(self.grid.file, cause, line, column.name)
        return dict(zip(column.stored, (low, high), strict=False))

    def _check_range(self, column: Column, cells: ColumnCells, low: Any, high: Any) -> None:
        for at in np.flatnonzero((low < 0) & (not column.signed)):
            cause = f"{low[at]:.12g} is negative."
            self.refuse(at, cells, cause, f"A {column.name} is zero or more.")
        furthest = np.where(low < -high, low, high)
        for at in np.flatnonzero((abs(furthest) if column.signed else furthest) > column.most):
            cause = f"{furthest[at]:.12g} is not between {-1 if column.signed else 0} and 1."
            self.refuse(at, cells, cause, "It is a share: write 30% as 0.3 or 30%.")

    def names(self, column: Column, cells: ColumnCells) -> list[str | None]:
        """The name in each cell, or `None` where it is refused."""
        texts = {cell: as_name(cell) for cell in {c for c in cells.values if isinstance(c, str)}}
        if self.grid.is_text:
            texts = {cell: unguard(name) for cell, name in texts.items()}
        # A line break in a cell is how a spreadsheet wraps a long name.
        texts = {cell: re.sub(r"\s*[\x00-\x1f]\s*", " ", name) for cell, name in texts.items()}
        if set(map(type, cells.values)) <= {str} and (column.blank == "" or all(texts.values())):
            return [texts[cell] for cell in cells.values]
        names: list[str | None] = []
        for at, cell in enumerate(cells.values):
            name: str | None = None
            if isinstance(cell, Unreadable):
                self.refuse(at, cells, cell.cause, cell.hint)
            elif isinstance(cell, datetime.date | datetime.time | datetime.timedelta):
                hint = "Spreadsheets turn names like 1-2 into dates. Format it as Text and retype."
                self.refuse(at, cells, f"holds the date or time {cell}, not a name.", hint)
            else:
                name = texts[cell] if isinstance(cell, str) else as_name(cell)
                if not name and column.blank is None:
                    self.refuse(at, cells, "is empty.", f"Name the {column.name} in every row.")
                    name = None
            names.append(name)
        return names

    def _flags(self, cells: ColumnCells) -> np.ndarray:
        """1 for yes, and 0 for no or a blank."""
        flags = np.zeros(len(cells.values))
        for at, cell in enumerate(cells.values):
            word = fold(cell)
            if word in (*CELLS["yes"], "1", "1.0", "1,0"):
                flags[at] = 1
            elif isinstance(cell, Unreadable):
                self.refuse(at, cells, cell.cause, cell.hint)
            elif word not in (*CELLS["no"], "0", "0.0", "0,0") and not is_blank(cell):
                self.refuse(at, cells, f"{as_name(cell)!r} is not yes or no.", "Blank is no.")
        return flags

    def _numbers(self, column: Column, cells: ColumnCells, pairs: bool) -> tuple[Any, Any, Any]:
        """The low ends, the high ends, and which cells are blank."""
        blank = np.zeros(len(cells.values), dtype=bool)
        in_percent = column.percent == 100 and re.search(r"[(\[（]\s*[%％]|.[%％]$", cells.heading)
        if "," not in self.marks and not in_percent and (plain := _plain(cells.values)) is not None:
            return plain, plain.copy(), blank
        ends = np.full((2, len(blank)), np.nan)
        for at, cell in enumerate(cells.values):
            if is_blank(cell) and (column.blank is not None or not as_name(cell)):
                blank[at] = True
            elif column.unlimited and _says_no_limit(cell):
                ends[:, at] = math.inf if column.blank == math.inf else NO_LIMIT
                if fold(cell) == "none" and column.name == "supply":
                    cause, hint = f"{cell!r} is read as no limit.", "If there is none, write 0."
                    self.findings.warn(self.grid.file, cause, self.lines[at], cells.heading, hint)
            else:
                try:
                    read = read_interval if pairs else read_number
                    ends[:, at] = read(cell, self.marks, column.percent)
                except NumberError as error:
                    unlimited = " If it is unlimited, write 'no limit'." * column.unlimited
                    self.refuse(at, cells, error.cause, error.hint + unlimited)
                if in_percent and not re.search("[%％]", str(cell)):
                    ends[:, at] /= 100
        return ends[0], ends[1], blank


def split_names(cell: str, known: Collection[str]) -> list[str]:
    """The names in a cell such as "cropland, pasture". A known name is never cut in two."""
    pieces, names, start = _SEPARATOR.split(cell), [], 0
    while start < len(pieces):
        stops = range(min(len(pieces), start + 19), start, -2)
        stop = next((n for n in stops if "".join(pieces[start:n]) in known), start + 1)
        names.append("".join(pieces[start:stop]))
        start = stop + 1
    is_a_list = any(name in known for name in names)
    return list(dict.fromkeys(filter(None, names))) if is_a_list else [cell]


def _says_no_limit(cell: Any) -> bool:
    if isinstance(cell, float):
        return cell == math.inf
    return isinstance(cell, str) and not cell.startswith("-") and fold(cell) in CELLS["unlimited"]


def _plain(values: Sequence[Any]) -> np.ndarray | None:
    """A column of nothing but plain finite numbers, read in one step."""
    kinds = set(map(type, values))
    if kinds <= {int, float} or (kinds == {str} and "_" not in "".join(values)):
        with suppress(ValueError, OverflowError):
            numbers = np.array(values, dtype=float) + 0.0
            return numbers if np.isfinite(numbers).all() else None
    return None
