"""From the cells of a located table to a DataFrame of names and floats."""

import datetime
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from rsra_kernel.inputs.cell_grid import Unreadable, as_name
from rsra_kernel.inputs.findings import Findings
from rsra_kernel.inputs.layout import Cells, Layout
from rsra_kernel.inputs.numerals import NumberError, marks_shown, read_interval, read_number
from rsra_kernel.inputs.schema import Column
from rsra_kernel.spreadsheets import unguard


def marks_in(layout: Layout) -> set[str]:
    """The decimal marks that a table's numbers prove to be in use."""
    numeric = [layout.columns.get(c.name, []) for c in layout.table.columns if c.kind != "name"]
    found = [*numeric, *layout.by_scenario.values()]
    return marks_shown(value for pair in found for cells in pair for value in cells.values)


def read_table(layout: Layout, marks: set[str], findings: Findings) -> pd.DataFrame:
    """The table, indexed by the user's row numbers. A refused cell is missing (NaN)."""
    reader = _Reader(layout, marks, findings)
    data: dict[str, Any] = {}
    for column in layout.table.columns:
        if column.name in layout.columns:
            data |= reader.read(column, layout.columns[column.name])
    if not layout.by_scenario:
        return pd.DataFrame(data).set_axis(layout.lines)
    repeats = np.repeat(np.arange(len(layout.lines)), len(layout.by_scenario))
    frame = pd.DataFrame(data).set_axis(layout.lines).iloc[repeats].copy()
    frame["scenario"] = pd.array(list(layout.by_scenario) * len(layout.lines), dtype=str)
    limit = layout.table.columns[-1]
    limits = [reader.read(limit, found) for found in layout.by_scenario.values()]
    for stored in limit.stored:
        frame[stored] = np.column_stack([ends[stored] for ends in limits]).ravel()
    return frame


class _Reader:
    def __init__(self, layout: Layout, marks: set[str], findings: Findings) -> None:
        self.grid, self.lines = layout.grid, layout.lines
        self.table, self.marks, self.findings = layout.table, marks, findings

    def refuse(self, at: int, cells: Cells, cause: str, hint: str) -> None:
        self.findings.refuse(self.grid.file, cause, self.lines[at], cells.heading, hint)

    def read(self, column: Column, found: list[Cells]) -> dict[str, Any]:
        """The stored columns for one column of the schema."""
        found = found or [Cells(column.name, [""] * len(self.lines))]
        if column.kind == "name":
            return {column.name: pd.Series(self._names(column, found[0]), dtype=str)}
        pairs = column.kind == "interval" and len(found) == 1
        read = [self._numbers(column, cells, pairs) for cells in found]
        (low, _, no_low), (_, high, no_high) = read[0], read[-1]
        for cells, (least, _, blank) in zip(found, read, strict=True):
            unfilled = blank if column.blank is None else blank & (no_low != no_high)
            for at in np.flatnonzero(unfilled):
                hint = "Give a number." if len(found) == 1 else "Give both ends; they may be equal."
                self.refuse(int(at), cells, "is empty.", hint)
            for at in np.flatnonzero((least < 0) & (not column.signed)):
                cause = f"{least[at]:.12g} is negative."
                self.refuse(int(at), cells, cause, f"A {column.name} is zero or more.")
        for cells, ends in zip((found[0], found[-1]), (low, high), strict=True):
            for at in np.flatnonzero((abs(ends) > column.most) & ((ends > 0) | column.signed)):
                cause = f"{ends[at]:.12g} is not between {-1 if column.signed else 0} and 1."
                self.refuse(int(at), cells, cause, "It is a share: write 30% as 0.3 or 30%.")
        for at in np.flatnonzero(low > high):
            cause = f"the interval [{low[at]:.12g}, {high[at]:.12g}] is reversed."
            self.refuse(int(at), found[0], cause, "The low end comes first.")
        if column.blank is not None and (blank := no_low & no_high).any():
            low[blank] = high[blank] = column.blank
            if self.table.name == "activities":
                cause = f"is empty in {blank.sum()} of {len(blank)} rows, which are read as 0."
                line = self.lines[blank.argmax()]
                self.findings.warn(self.grid.file, cause, line, column.name)
        return dict(zip(column.stored, (low, high), strict=False))

    def _names(self, column: Column, cells: Cells) -> list[str | None]:
        texts = {cell: as_name(cell) for cell in {c for c in cells.values if isinstance(c, str)}}
        if self.grid.is_text:
            texts = {cell: unguard(name) for cell, name in texts.items()}
        # A line break in a cell is how a spreadsheet wraps a long name.
        texts = {cell: re.sub(r"\s*[\x00-\x1f]\s*", " ", name) for cell, name in texts.items()}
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

    def _numbers(self, column: Column, cells: Cells, pairs: bool) -> tuple[Any, Any, Any]:
        """The low ends, the high ends, and which cells are blank."""
        blank = np.zeros(len(cells.values), dtype=bool)
        in_percent = column.percent == 100 and re.search(r"[(\[（]\s*[%％]", cells.heading)
        if "," not in self.marks and not in_percent and (plain := _plain(cells.values)) is not None:
            return plain, plain.copy(), blank
        ends = np.full((2, len(blank)), np.nan)
        for at, cell in enumerate(cells.values):
            if isinstance(cell, str) and not as_name(cell):
                blank[at] = True
            elif self.grid.origin == "frame" and cell == column.blank:
                ends[:, at] = cell
            else:
                try:
                    read = read_interval if pairs else read_number
                    ends[:, at] = read(cell, self.marks, column.percent)
                except NumberError as error:
                    unlimited = " Leave it blank for no limit." * (column.name == "max")
                    self.refuse(at, cells, error.cause, error.hint + unlimited)
                if in_percent and not re.search("[%％]", str(cell)):
                    ends[:, at] /= 100
        return ends[0], ends[1], blank


def _plain(values: Sequence[Any]) -> np.ndarray | None:
    """A column of nothing but plain finite numbers, read in one step."""
    kinds = set(map(type, values))
    if kinds <= {int, float} or (kinds == {str} and "_" not in "".join(values)):
        with suppress(ValueError, OverflowError):
            numbers = np.array(values, dtype=float) + 0.0
            return numbers if np.isfinite(numbers).all() else None
    return None
