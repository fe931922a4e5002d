"""Writing tables that a spreadsheet opens as data: a name such as =1+1 stays text."""

import io
import math
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from html import escape
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from rsra_kernel.support.files import atomic

WIDEST = 60
"""The width of a column, in characters, past which its text wraps."""
MOST_ROWS, LONGEST_TEXT = 1_048_576, 32_767
"""Excel's limits: the rows of a sheet, and the UTF-16 code units of a cell."""

_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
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
            frame.isetitem(i, _each(safe, frame.iloc[:, i]))
    text = frame.rename(columns=safe).to_csv(index=False, lineterminator="\n")
    with atomic(path) as scratch:
        # Without the byte-order mark, Excel garbles anything beyond ASCII.
        scratch.write_bytes(text.encode("ascii" if text.isascii() else "utf-8-sig"))


def write_xlsx(
    sheets: Mapping[str, pd.DataFrame],
    path: str | Path,
    notes: Mapping[str, Mapping[str, str]] | None = None,
    *,
    choices: Mapping[str, Mapping[str, Sequence[str] | str]] | None = None,
    exact: bool = False,
) -> None:
    """Write tables as the sheets of one workbook, atomically.

    openpyxl writes all but the rows of data. Those are spliced in as XML, since it takes twenty
    times as long over them, and drops the 17th digit of a float.

    Parameters
    ----------
    sheets : mapping of str to DataFrame
        The tables, by sheet name. An index is written if it has a name.
    path : str or Path
        The workbook to write.
    notes : mapping, optional
        ``notes[sheet][column]`` stands in a row above that column's heading.
    choices : mapping, optional
        ``choices[sheet][column]`` is a drop-down list for that column: a few names, or a range
        such as ``"activities!$B$3:$B$500"``. Other values can still be typed.
    exact : bool, default False
        What to do with text that a cell cannot hold, because of its length or its characters:
        refuse it with a ValueError, or else alter it with a warning.
    """
    from openpyxl import Workbook  # Slow to import, and most tables are CSV.
    from openpyxl.writer.excel import ExcelWriter

    faults: list[str] = []
    tables = {name: _storable(name, _flat(frame), faults) for name, frame in sheets.items()}
    if faults:
        found = f"{path}, {faults[0]}" + f" (and {len(faults) - 1:,} more)" * (len(faults) > 1)
        if exact:
            raise ValueError(f"{found}. Change the text, or save as a folder of CSV tables.")
        warnings.warn(f"{found}. The workbook has what it can hold of that.", stacklevel=3)

    with atomic(path) as scratch:
        book, rows = Workbook(write_only=True), {}
        for n, (name, frame) in enumerate(tables.items(), 1):
            sheet, above = book.create_sheet(name), (notes or {}).get(name)
            _write_headings(sheet, frame, above)
            first = 3 if above else 2
            _add_lists(sheet, frame, (choices or {}).get(name, {}), first)
            rows[f"xl/worksheets/sheet{n}.xml"] = _rows_xml(frame, first, _styles(sheet))
            sheet.close()
        with zipfile.ZipFile(outline := io.BytesIO(), "w") as parts:
            ExcelWriter(book, parts).write_data()
        with (
            zipfile.ZipFile(outline) as parts,
            zipfile.ZipFile(scratch, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as whole,
        ):
            for part in parts.namelist():
                before, end, after = parts.read(part).partition(b"</sheetData>")
                whole.writestr(part, before + "".join(rows.get(part, ())).encode() + end + after)


def _flat(frame: pd.DataFrame) -> pd.DataFrame:
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    return frame.reset_index(levels) if levels else frame.copy()


def _storable(sheet: str, frame: pd.DataFrame, faults: list[str]) -> pd.DataFrame:
    """`frame` with only such text as a cell can hold. Each change is noted in `faults`."""
    if len(frame) >= MOST_ROWS:
        raise ValueError(f"The table {sheet} has {len(frame):,} rows, more than a sheet can hold.")

    def fitted(column: int, text: Any) -> Any:
        if not isinstance(text, str):
            return text
        place = f"sheet {sheet}, column {column + 1}: {text[:30]!r}{'…' * (len(text) > 30)}"
        if odd := _NOT_XML.search(text):
            faults.append(f"{place} has the character U+{ord(odd[0]):04X}, which no cell can hold")
        units = _NOT_XML.sub(" ", text).encode("utf-16-le")
        if len(units) > 2 * LONGEST_TEXT:
            faults.append(f"{place} is over the {LONGEST_TEXT:,} characters that a cell can hold")
        return units[: 2 * LONGEST_TEXT].decode("utf-16-le", "ignore")

    frame.columns = [fitted(i, str(name)) for i, name in enumerate(frame.columns)]
    for i, kind in enumerate(frame.dtypes):
        if not pd.api.types.is_numeric_dtype(kind):
            frame.isetitem(i, _each(partial(fitted, i), frame.iloc[:, i]))
    return frame


def _each(function: Callable[[Any], Any], column: pd.Series) -> np.ndarray:
    """`function` of every cell, called once for each distinct value. Big tables repeat a lot."""
    if column.dtype == object and pd.api.types.infer_dtype(column) != "string":
        codes, values = np.arange(len(column)), column  # As keys, 1, 1.0 and True would be one.
    else:
        codes, values = column.factorize(use_na_sentinel=False)
    return np.fromiter(map(function, values.tolist()), object)[codes]


def _write_headings(sheet: Any, frame: pd.DataFrame, notes: Mapping[str, str] | None) -> None:
    """Lay out a sheet's columns, and write its notes and headings."""
    from openpyxl.styles import Alignment, Font, PatternFill
    from openpyxl.utils import get_column_letter

    for i, heading in enumerate(frame.columns):
        longest = max(len(str(cell)) for cell in [heading, *frame.iloc[:200, i]])
        column = sheet.column_dimensions[get_column_letter(i + 1)]
        column.width = min(max(longest + 5, 17 if notes else 10), WIDEST)
        if notes and all(isinstance(cell, str) for cell in frame.iloc[:, i]) and len(frame):
            column.number_format = "@"  # So that a name typed as 01 or 1-2 is kept as typed.
    sheet.freeze_panes = "A3" if notes else "A2"
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    if notes:
        sheet.row_dimensions[1].height = 13 * (1 + max(map(len, notes.values())) // 17)
        small = Font(name="Calibri", size=9, italic=True, color="555555")
        style = {"font": small, "alignment": Alignment("left", "top", wrap_text=True, indent=1)}
        sheet.append([_text_cell(sheet, notes.get(name), **style) for name in frame.columns])
    bold, fill = Font(name="Calibri", size=11, bold=True), PatternFill("solid", fgColor="DDEBF7")
    sides = ["right" if pd.api.types.is_numeric_dtype(kind) else "left" for kind in frame.dtypes]
    sheet.append(
        _text_cell(sheet, name, font=bold, fill=fill, alignment=Alignment(side, indent=1))
        for name, side in zip(frame.columns, sides, strict=True)
    )


def _add_lists(
    sheet: Any, frame: pd.DataFrame, choices: Mapping[str, Sequence[str] | str], first_row: int
) -> None:
    from openpyxl.utils import get_column_letter
    from openpyxl.worksheet.datavalidation import DataValidation

    for heading, offered in choices.items():
        letter = get_column_letter(frame.columns.get_loc(heading) + 1)
        formula = offered if isinstance(offered, str) else f'"{",".join(offered)}"'
        cells = f"{letter}{first_row}:{letter}{MOST_ROWS}"
        sheet.data_validations.append(
            DataValidation("list", formula, allow_blank=True, sqref=cells)
        )


def _text_cell(sheet: Any, text: str | None, **style: Any) -> Any:
    from openpyxl.cell import WriteOnlyCell

    cell = WriteOnlyCell(sheet, text or None)
    if text:
        cell.data_type = "s"
    for name, setting in ({"number_format": "@"} | style).items():
        setattr(cell, name, setting)
    return cell


def _styles(sheet: Any) -> dict[str, int]:
    """The workbook's number for the style of each kind of cell."""
    from openpyxl.styles import Alignment

    right, left = Alignment("right", "top", indent=1), Alignment("left", "top", indent=1)
    wrapped = Alignment("left", "top", wrap_text=True, indent=1)
    cells = {
        "number": _text_cell(sheet, None, alignment=right, number_format="General"),
        "number among text": _text_cell(sheet, None, alignment=left, number_format="General"),
        "text": _text_cell(sheet, None, alignment=left),
        "long text": _text_cell(sheet, None, alignment=wrapped),
    }
    return {kind: cell.style_id for kind, cell in cells.items()}


def _rows_xml(frame: pd.DataFrame, first_row: int, styles: Mapping[str, int]) -> Iterator[str]:
    """The ``<row>`` elements of a table's data."""
    from openpyxl.utils import get_column_letter

    columns, longest = [], np.zeros(len(frame), int)
    for i, kind in enumerate(frame.dtypes):
        numeric = pd.api.types.is_numeric_dtype(kind)
        style = styles["number" if numeric else "number among text"]
        columns.append(_each(partial(_cell_xml, styles, style), frame.iloc[:, i]))
        if not numeric:
            longest = np.maximum(longest, _each(lambda cell: len(str(cell)), frame.iloc[:, i]))
    row = "".join(f'<c r="{get_column_letter(i)}{{0}}"{{{i}}}' for i in range(1, len(columns) + 1))
    for n, (length, *cells) in enumerate(zip(longest.tolist(), *columns, strict=True), first_row):
        height = min(15 * (1 + length // (WIDEST - 8)), 400)
        tall = f' ht="{height}" customHeight="1"' if length > WIDEST - 5 else ""
        yield f'<row r="{n}"{tall}>{row.format(str(n), *cells)}</row>'


def _cell_xml(styles: Mapping[str, int], number_style: int, value: Any) -> str:
    """A ``<c>`` element, from after its address to its end."""
    if isinstance(value, (bool, np.bool_)):
        return f' s="{number_style}" t="b"><v>{int(value)}</v></c>'
    if isinstance(value, (float, Real)) and math.isfinite(value):  # `float` is the quick test.
        whole = not isinstance(value, float) and isinstance(value, Integral)
        return f' s="{number_style}"><v>{value if whole else float(value)}</v></c>'
    if pd.isna(value) is True or not (text := str(value)):
        return "/>"
    style = styles["long text" if len(text) > WIDEST - 5 else "text"]
    text = escape(text, quote=False).replace("\r", "&#13;")
    return f' s="{style}" t="inlineStr"><is><t xml:space="preserve">{text}</t></is></c>'
