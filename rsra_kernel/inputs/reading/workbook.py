"""The sheets of an .xlsx file, as the person who made them sees them."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from pathlib import Path
from typing import Any

from rsra_kernel.inputs import schema
from rsra_kernel.inputs.reading.grid import Grid, Percentage, Unreadable, check_size, read_bytes
from rsra_kernel.support.errors import CaseError, Problem

WORKBOOKS = (".xlsx", ".xlsm")
_UNCALCULATED = Unreadable(
    "holds a formula with no stored value.",
    "Open the file in Excel or LibreOffice, recalculate and save it; or type the value.",
)
_ASKS_TO_RECALCULATE = re.compile(rb'fullCalcOnLoad="(1|true)"')
# Strict Open XML differs in its namespaces, and openpyxl knows only the transitional ones.
_STRICT = b"http://purl.oclc.org/ooxml/%b/"
_TRANSITIONAL = b"http://schemas.openxmlformats.org/%b/2006/"


class Workbook:
    """An .xlsx file held in memory, whose sheets are parsed only when asked for."""

    def __init__(self, path: Path) -> None:
        self.name, self._data = path.name, read_bytes(path)
        with self._reading():
            self._archive = zipfile.ZipFile(io.BytesIO(self._data))
            size = sum(member.file_size for member in self._archive.infolist())
            if size > schema.MAX_UNZIPPED_BYTES:
                most = schema.MAX_UNZIPPED_BYTES / 1e6
                cause = f"unpacks to {size / 1e6:,.0f} MB; the limit is {most:,.0f} MB."
                raise CaseError(Problem(self.name, cause))
            self._make_transitional()
            self._values = self._open(data_only=True)
            self.sheets: list[str] = [sheet.title for sheet in self._values.worksheets]
        if not self.sheets:
            raise CaseError(Problem(self.name, "has no sheets."))

    def grid(self, sheet: str) -> Grid:
        """A sheet's stored values. Merged cells each take the value shown across them."""
        file = f"{self.name}, sheet {sheet}"
        with self._reading():
            # In its fast mode openpyxl reports neither merged cells nor which have formulas.
            xml = self._archive.read(self._values[sheet]._worksheet_path)
            check_size(file, xml.count(b"</row>") - 1, xml.count(b"</c>"))
            formulas = self._formulas(sheet, file) if re.search(rb"<(\w+:)?f[ >/]", xml) else set()
            rows: dict[int, list[Any]] = {}
            for line, cells in _rows(self._values[sheet], file):
                row = [_shown(cell, (line, i) in formulas) for i, cell in enumerate(cells)]
                if any(cell != "" for cell in row):
                    rows[line] = row
            self._drop_placeholders(rows, formulas)
            for merged in re.findall(rb'<(?:\w+:)?mergeCell ref="([A-Z\d]+:[A-Z\d]+)"', xml):
                _spread(rows, merged.decode(), file)
        return Grid(file, list(rows.values()), list(rows), "sheet")

    def _make_transitional(self) -> None:
        if b"purl.oclc.org/ooxml" not in self._archive.read("_rels/.rels"):
            return
        with zipfile.ZipFile(buffer := io.BytesIO(), "w") as usual:
            for name in self._archive.namelist():
                part = self._archive.read(name)
                for kind in (b"spreadsheetml", b"officeDocument"):
                    part = part.replace(_STRICT % kind, _TRANSITIONAL % kind)
                usual.writestr(name, part)
        self._data = buffer.getvalue()
        self._archive = zipfile.ZipFile(io.BytesIO(self._data))

    def _open(self, data_only: bool) -> Any:
        import openpyxl  # Slow to import, and most cases are CSV.

        return openpyxl.load_workbook(
            io.BytesIO(self._data), read_only=True, data_only=data_only, keep_links=False
        )

    def _formulas(self, sheet: str, file: str) -> set[tuple[int, int]]:
        rows = _rows(self._open(data_only=False)[sheet], file)
        return {(n, i) for n, cells in rows for i, c in enumerate(cells) if c.data_type == "f"}

    def _drop_placeholders(self, rows: dict[int, list], formulas: set[tuple[int, int]]) -> None:
        """Mark as unreadable the zeros that some libraries store for uncalculated formulas."""
        zeros = [(rows[n], i) for n, i in formulas if n in rows and rows[n][i] in (0, "0%")]
        if zeros and _ASKS_TO_RECALCULATE.search(self._archive.read("xl/workbook.xml")):
            for row, i in zeros:
                row[i] = _UNCALCULATED

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings(action="ignore"):  # about styles, which are not read
                yield
        except CaseError:
            raise
        except Exception as error:  # A damaged file can fail anywhere in zipfile or openpyxl.
            cause = "cannot be opened: it is damaged, has a password, or is not an .xlsx file."
            hint = "Open it in a spreadsheet and save it as .xlsx."
            raise CaseError(Problem(self.name, cause, hint=hint)) from error


def _rows(sheet: Any, file: str) -> Iterator[tuple[int, Any]]:
    sheet.reset_dimensions()  # The size that a file declares is often wrong.
    count = 0
    for line, cells in enumerate(sheet.iter_rows(), start=1):
        count += len(cells)
        check_size(file, line // 2, count)
        yield line, cells


def _shown(cell: Any, is_formula: bool) -> Any:
    """A cell's value, or its text where the format changes what it says: 20%, or zone 01."""
    value = cell.value
    if value is None:
        return _UNCALCULATED if is_formula and cell.data_type != "str" else ""
    if cell.data_type == "e":
        return Unreadable(f"holds the spreadsheet error {value}.", "Mend the formula.")
    if isinstance(value, str):
        return value if value.strip() else ""
    if cell.data_type == "n" and (style := cell.number_format) != "General":
        if "%" in re.sub(r'"[^"]*"|[\\_*].', "", style):
            return Percentage(f"{(Decimal(repr(value)) * 100).normalize():f}%")
        if re.fullmatch("00+", style) and isinstance(value, int):
            return f"{value:0{len(style)}d}"
    return value


def _spread(rows: dict[int, list[Any]], merged: str, file: str) -> None:
    """Copy the value of a merged range, such as "A1:B2", into each of its cells."""
    from openpyxl.utils import range_boundaries

    left, top, right, bottom = range_boundaries(merged)
    if len(rows.get(top, ())) < left:
        return
    lines = [line for line in range(top, min(bottom, next(reversed(rows))) + 1) if line in rows]
    check_size(file, 0, len(lines) * (right - left + 1))
    for line in lines:
        rows[line] += [""] * (right - len(rows[line]))
        rows[line][left - 1 : right] = [rows[top][left - 1]] * (right - left + 1)
