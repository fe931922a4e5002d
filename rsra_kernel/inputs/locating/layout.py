"""A table in a grid: its rows, and the cells under each of its columns."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import zip_longest
from typing import Any

from rsra_kernel.inputs.locating.header import Across, HeaderMatch, Names, find_header
from rsra_kernel.inputs.locating.headings import WantedColumn
from rsra_kernel.inputs.locating.vocabulary import NOTES, words_for
from rsra_kernel.inputs.reading.grid import Grid, as_name, fold, is_blank
from rsra_kernel.inputs.reading.numerals import holds_number, marks_shown
from rsra_kernel.inputs.schema import Column, Table
from rsra_kernel.support.errors import Findings
from rsra_kernel.support.units import is_unit
from rsra_kernel.support.words import listing


@dataclass(frozen=True)
class ColumnCells:
    """One column of a grid: its heading, the cells below it, and its position from the left."""

    heading: str
    values: list[Any]
    place: int = 0


@dataclass(frozen=True)
class TableLayout:
    """Where a table's columns were found. An interval has one `ColumnCells`, or two."""

    table: Table
    grid: Grid
    lines: list[int]
    columns: dict[str, list[ColumnCells]]
    across: dict[Across, list[ColumnCells]]
    """The values of a table that has a column for each scenario or pollutant."""
    across_shorthand: dict[Across, list[ColumnCells]]
    """The loads or cuts that stand beside those values, for some of the pollutants."""
    spare: list[ColumnCells]
    """The grid's other columns, which are not read."""
    top: int
    """How many of the grid's rows stand above the header."""
    value: Column
    """The column that the values of `across` belong to."""
    ignored: list[str]
    """The headings of the columns that belong to a later format than the case states."""

    @property
    def numeric(self) -> list[ColumnCells]:
        """Every column that holds the table's numbers."""
        return [cells for _, cells, _ in self.figures()]

    def figures(self) -> Iterator[tuple[Column, ColumnCells, str | None]]:
        """Each column of numbers: what it holds, its cells, and any pollutant that heads it."""
        for column in (c for c in self.table.columns if c.kind in ("number", "interval")):
            yield from ((column, cells, None) for cells in self.columns.get(column.name, ()))
            wide = self.across_shorthand if column == self.table.shorthand else {}
            for names, found in (self.across if column.name == self.value.name else wide).items():
                yield from ((column, cells, dict(names).get("pollutant")) for cells in found)

    @cached_property
    def marks(self) -> set[str]:
        """The decimal marks that the table's numbers prove to be in use."""
        return marks_shown(value for cells in self.numeric for value in cells.values)

    def only(self, rows: Sequence[int]) -> "TableLayout":
        """The layout of some of the rows."""

        def cut(found: list[ColumnCells]) -> list[ColumnCells]:
            return [replace(cells, values=[cells.values[i] for i in rows]) for cells in found]

        return replace(
            self,
            lines=[self.lines[i] for i in rows],
            columns={name: cut(found) for name, found in self.columns.items()},
            across={names: cut(found) for names, found in self.across.items()},
            across_shorthand={names: cut(found) for names, found in self.across_shorthand.items()},
            spare=cut(self.spare),
        )


def locate(table: Table, grid: Grid, findings: Findings, known: Names) -> TableLayout | None:
    """The layout of `table` in `grid`, or `None` if its header has a problem."""
    if not (match := find_header(table, grid, known)):
        names = listing((column.name for column in table.columns if not column.sparse), most=10)
        cause = "has no header row." if grid.rows else "is empty."
        findings.refuse(grid.file, cause, hint=f"It needs the columns {names}.")
        return None
    ignored = list(_ignored(match, findings))
    for column, cause, hint in match.header.faults:
        findings.refuse(grid.file, cause, grid.lines[match.rows[0]] or None, column, hint)
    if match.header.faults:
        return None
    for column, cause, hint in match.doubts:
        findings.warn(grid.file, cause, None, column, hint)

    lines, columns = _columns(match, findings)
    taken = {*match.places, *ignored}

    def cells_of(found: Mapping[Any, WantedColumn]) -> dict[Any, list[ColumnCells]]:
        return {key: [columns[i] for i in wanted.places] for key, wanted in found.items()}

    return TableLayout(
        table,
        grid,
        lines,
        cells_of(match.columns),
        cells_of(match.across),
        cells_of(match.across_shorthand),
        [cells for cells in columns if cells.place not in taken],
        match.rows[0],
        match.value,
        [columns[i].heading for i in ignored],
    )


def _columns(match: HeaderMatch, findings: Findings) -> tuple[list[int], list[ColumnCells]]:
    """The line numbers of a table's rows, and its columns. A row of units joins the headings."""
    body, headings = dict(_body(match.grid, match.rows, findings)), match.header.names
    if len(body) > 1 and _is_units_row(match, body[min(body)]):
        units = [as_name(cell).strip("()[]（）") for cell in body.pop(min(body))]
        pairs = zip_longest(headings, units, fillvalue="")
        headings = [f"{name} ({unit})" if name and unit else name for name, unit in pairs]
    # With the headings as their first row, the columns are as many as the widest row has.
    filled = enumerate(zip_longest(headings, *body.values(), fillvalue=""))
    return list(body), [ColumnCells(cells[0], list(cells[1:]), place) for place, cells in filled]


def _ignored(match: HeaderMatch, findings: Findings) -> Iterator[int]:
    """The position of each column that is too new for the case's format, with a warning."""
    for column, wanted in match.ignored.items():
        yield from wanted.places
        if wanted.found and not all(map(is_blank, match.cells(wanted.places[0]))):
            cause = f"is not read in a case that states a format below {column.format}."
            hint = f"To read it as {column.name}, set format = {column.format} in the settings."
            heading = match.header.names[wanted.places[0]]
            findings.warn(match.grid.file, cause, None, heading, hint)


def _is_units_row(match: HeaderMatch, row: Sequence[Any]) -> bool:
    """Whether a row under the header has no name and no number, only labels such as kg/km2."""
    if not all(isinstance(cell, str) and not holds_number(cell) for cell in row):
        return False
    named = [
        (column, as_name(row[place]))
        for column in match.table.columns
        if column.kind == "name" and column.name in match.columns
        for place in match.columns[column.name].places
        if place < len(row)
    ]
    if any(name in match.known.get(column.name, ()) for column, name in named):
        return False
    first = next((name for column, name in named if not column.sparse), "")
    labels = all(is_unit(cell) or not re.search(r"\b\d", cell) for cell in row)
    return labels and fold(first) in ("", *words_for("unit"))


def _body(grid: Grid, header: range, findings: Findings) -> Iterator[tuple[int, Sequence[Any]]]:
    """The number and the cells of each row below the header, but for remarks."""
    headings = [grid.rows[n] for n in header]
    widest = max(headings, key=len)
    width = 1 + max(i for row in headings for i, cell in enumerate(row) if as_name(cell) or not i)
    for row, line in zip(grid.rows[header.stop :], grid.lines[header.stop :], strict=True):
        if row in headings or _is_remark(row):
            continue
        if len(row) > width and grid.is_text and _spills(row, widest, width):
            findings.refuse(
                grid.file,
                f"has {len(row)} cells, but the header names {width}.",
                line,
                hint="Give each column a heading. Put quotation marks round any one number or "
                f"text that holds {grid.origin!r}.",
            )
        yield line, row


def _is_remark(row: Sequence[Any]) -> bool:
    """Whether a row is empty, or is one cell that starts with # or a word such as "Source:"."""
    if row and "" != row[0] != row[-1] != "":
        return False
    filled = [cell for cell in row if not isinstance(cell, str) or cell]
    if not filled or not isinstance(filled[0], str) or filled.count(filled[0]) < len(filled):
        return not filled
    label, colon, _ = filled[0].replace("：", ":").partition(":")
    return label.startswith("#") or bool(colon and NOTES.search(fold(label)))


def _spills(row: Sequence[str], header: Sequence[str], width: int) -> bool:
    """Whether a row's extra cells come from an unquoted delimiter, and not from a side note."""
    if any(cell.strip() for cell in row[len(header) :]):
        return True
    if len(row) > len(header) and NOTES.match(fold(header[width - 1])):
        return bool(re.fullmatch(r"[\d.]+", row[width - 1]))
    return bool(re.fullmatch(r"\d[\d.]*", row[width]))
