"""Writing tables that a spreadsheet opens as data: a name such as =1+1 stays text."""

import math
import re
from collections.abc import Mapping
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from rsra_kernel.files import atomic

WIDEST = 60
"""The width of a column, in characters, past which its text wraps."""

_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def guard(text: str) -> str:
    """`text`, behind an apostrophe if a spreadsheet would run it as a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def unguard(text: str) -> str:
    """The text that `guard` was given."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def write_csv(frame: pd.DataFrame, path: str | Path) -> None:
    """Write a table as UTF-8 CSV, atomically, with its index if that has a name."""

    def safe(cell: Any) -> Any:
        return guard(cell) if isinstance(cell, str) else cell

    frame = _flat(frame)
    for i, kind in enumerate(frame.dtypes):
        if not pd.api.types.is_numeric_dtype(kind):
            frame.isetitem(i, frame.iloc[:, i].map(safe))
    text = frame.rename(columns=safe).to_csv(index=False, lineterminator="\n")
    with atomic(path) as scratch:
        # Without the byte-order mark, Excel garbles anything beyond ASCII.
        scratch.write_bytes(text.encode("ascii" if text.isascii() else "utf-8-sig"))


def write_xlsx(
    sheets: Mapping[str, pd.DataFrame],
    path: str | Path,
    notes: Mapping[str, Mapping[str, str]] | None = None,
) -> None:
    """Write tables as the sheets of one workbook, atomically.

    `notes[sheet][column]` stands in a row above that column's heading.
    """
    from openpyxl import Workbook  # Slow to import, and most tables are CSV.

    book = Workbook(write_only=True)
    for name, frame in sheets.items():
        _fill(book.create_sheet(name), _flat(frame), (notes or {}).get(name))
    with atomic(path) as scratch:
        book.save(scratch)


def _flat(frame: pd.DataFrame) -> pd.DataFrame:
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    return frame.reset_index(levels) if levels else frame.copy()


def _fill(sheet: Any, frame: pd.DataFrame, notes: Mapping[str, str] | None) -> None:
    from openpyxl.styles import Alignment, Font, PatternFill
    from openpyxl.utils import get_column_letter

    wrapped = Alignment("left", "top", wrap_text=True)
    for i, heading in enumerate(frame.columns):
        longest = max(len(str(cell)) for cell in [heading, *frame.iloc[:200, i]])
        column = sheet.column_dimensions[get_column_letter(i + 1)]
        column.width = min(max(longest + 3, 17 if notes else 10), WIDEST)
        if notes and all(isinstance(cell, str) for cell in frame.iloc[:, i]) and len(frame):
            column.number_format = "@"  # So that a name typed as 01 or 1-2 is kept as typed.
    sheet.freeze_panes = "A3" if notes else "A2"
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    if notes:
        sheet.row_dimensions[1].height = 13 * (1 + max(map(len, notes.values())) // 17)
        style = {
            "font": Font(name="Calibri", size=9, italic=True, color="555555"),
            "alignment": wrapped,
        }
        sheet.append([_cell(sheet, notes.get(heading), **style) for heading in frame.columns])
    bold, fill = Font(name="Calibri", size=11, bold=True), PatternFill("solid", fgColor="DDEBF7")
    numeric = [pd.api.types.is_numeric_dtype(kind) for kind in frame.dtypes]
    sheet.append(
        _cell(sheet, str(name), font=bold, fill=fill, alignment=Alignment("right" if n else "left"))
        for name, n in zip(frame.columns, numeric, strict=True)
    )
    for line, row in enumerate(frame.itertuples(index=False, name=None), start=2 + bool(notes)):
        cells = [_cell(sheet, value) for value in row]
        longest = max((len(value) for value in row if isinstance(value, str)), default=0)
        if longest > WIDEST - 3:
            sheet.row_dimensions[line].height = min(15 * (1 + longest // (WIDEST - 8)), 400)
        for cell, value, in_numbers in zip(cells, row, numeric, strict=True):
            if longest > WIDEST - 3 or not (in_numbers or isinstance(value, str)):
                cell.alignment = Alignment(vertical="top") if in_numbers else wrapped
        sheet.append(cells)


def _cell(sheet: Any, value: Any, **style: Any) -> Any:
    from openpyxl.cell import WriteOnlyCell

    cell = WriteOnlyCell(sheet)
    if isinstance(value, bool | np.bool_):
        cell.value = bool(value)
    elif isinstance(value, Real) and math.isfinite(value):
        # Given a float, openpyxl keeps 16 digits, one too few to read the same number back.
        cell.value = str(value) if isinstance(value, Integral) else repr(float(value))
        cell.data_type = "n"
    elif pd.isna(value) is not True and value != "":
        cell.value = re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f]", " ", str(value))
        cell.data_type, cell.number_format = "s", "@"
    for name, setting in style.items():
        setattr(cell, name, setting)
    return cell
