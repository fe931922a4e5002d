"""Finding a table in a grid: its header, its rows, and the cells under each column."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import combinations, product
from typing import Any

from rsra_kernel.inputs.cell_grid import HEADER_SEARCH, Grid, as_name, fold
from rsra_kernel.inputs.findings import Findings
from rsra_kernel.inputs.headings import Claim, Header, beside, readings, spellings
from rsra_kernel.inputs.measures import is_unit
from rsra_kernel.inputs.numerals import holds_number, marks_shown
from rsra_kernel.inputs.schema import Column, Table
from rsra_kernel.inputs.vocabulary import NOTES
from rsra_kernel.spreadsheets import unguard
from rsra_kernel.words import listing

Names = Mapping[str, Sequence[str]]
"""The scenarios, pollutants, zones and so on that a case is known to have, by kind."""
Across = tuple[tuple[str, str], ...]
"""What a heading says of the values under it: (("scenario", "dry"),)."""


@dataclass(frozen=True)
class Cells:
    """One column of a grid."""

    heading: str
    values: Sequence[Any]
    place: int = 0


@dataclass(frozen=True)
class Layout:
    """Where a table's columns were found. An interval has one `Cells`, or two."""

    table: Table
    grid: Grid
    lines: list[int]
    columns: dict[str, list[Cells]]
    across: dict[Across, list[Cells]]
    """The values of a table that has a column for each scenario or pollutant."""
    spare: list[Cells]
    """The columns that are none of the table's."""
    top: int
    """How many of the grid's rows stand above the header."""

    @cached_property
    def marks(self) -> set[str]:
        """The decimal marks that the table's numbers prove to be in use."""
        numeric = [self.columns.get(c.name, []) for c in self.table.columns if c.kind != "name"]
        found = [*numeric, *self.across.values()]
        return marks_shown(value for pair in found for cells in pair for value in cells.values)

    def only(self, rows: Sequence[int]) -> "Layout":
        """The layout of some of the rows."""

        def cut(found: list[Cells]) -> list[Cells]:
            return [replace(cells, values=[cells.values[i] for i in rows]) for cells in found]

        return replace(
            self,
            lines=[self.lines[i] for i in rows],
            columns={name: cut(found) for name, found in self.columns.items()},
            across={names: cut(found) for names, found in self.across.items()},
            spare=cut(self.spare),
        )


def likeness(table: Table, row: Sequence[Any]) -> int:
    """How many of the table's columns `row` names."""
    names = {name for cell in row[:200] if isinstance(cell, str) for name in _may_name(cell[:200])}
    return sum(not names.isdisjoint(spellings(column)) for column in table.columns) if names else 0


@lru_cache(maxsize=4096)
def _may_name(cell: str) -> frozenset[str]:
    """The names that a cell may give, unless it is a number or a line cut at the wrong mark."""
    if cell[:1].isdigit() or len(re.findall(r"[,;\t|]", cell)) > 2:
        return frozenset()
    return frozenset(fold(name) for name, _ in readings(cell))


def locate(table: Table, grid: Grid, findings: Findings, known: Names) -> Layout | None:
    """The layout of `table` in `grid`, or `None` if its header has a problem."""
    attempts = [_Attempt(table, grid, rows, known) for rows in _header_rows(table, grid, known)]
    best = max(attempts, key=lambda attempt: attempt.score, default=None)
    if best is None or not best.score:
        names = listing((column.name for column in table.columns if not column.sparse), most=10)
        cause = "has no header row." if grid.rows else "is empty."
        findings.refuse(grid.file, cause, hint=f"It needs the columns {names}.")
        return None
    best.require()
    for column, cause, hint in best.header.faults:
        findings.refuse(grid.file, cause, grid.lines[best.rows[0]] or None, column, hint)
    return None if best.header.faults else best.layout(findings)


def _header_rows(table: Table, grid: Grid, known: Names) -> list[range]:
    """Where the header may be, the simplest first: a likely row, with rows of labels beside it."""
    rows = grid.rows[:HEADER_SEARCH]
    scores = [likeness(table, row) for row in rows]
    likely = sorted(range(len(rows)), key=lambda n: -scores[n])[:3]
    years = set(known.get("scenario", ())) if "scenario" in table.across else set()

    def is_labels(n: int) -> bool:
        return not any(holds_number(cell) and as_name(cell) not in years for cell in rows[n])

    spans = [
        range(first, first + height)
        for height in (1, 2, 3)
        for top in likely
        if scores[top] or top == likely[0]
        for first in range(max(top - height + 1, 0), min(top, len(rows) - height) + 1)
        if all(n == top or is_labels(n) for n in range(first, first + height))
    ]
    return list(dict.fromkeys(spans))


class _Attempt:
    """A table's columns, as they are found if some rows are its header."""

    def __init__(self, table: Table, grid: Grid, rows: range, known: Names) -> None:
        self.table, self.grid, self.rows = table, grid, rows
        width = max(len(grid.rows[n]) for n in rows)
        self.header = Header([_texts(grid, n, width) for n in rows])
        self.claims = {
            c.name: Claim(c.name, spellings(c), c.kind == "interval") for c in table.columns
        }
        self.header.claim(list(self.claims.values()))
        self.across: dict[Across, Claim] = {}
        value = self.claims[table.columns[-1].name]
        if table.across and not value.found:
            self._claim_across(value.name, known)
        if table.across and not value.found and not self.across:
            value.others = [""]  # With only one thing to measure, "low" and "high" are enough.
            self.header.claim([value])
        self.score = sum(len(c.places) for c in (*self.claims.values(), *self.across.values()))

    def _claim_across(self, value: str, known: Names) -> None:
        """Look for a column for each scenario, or for each pollutant, or for each of both."""
        absent = [kind for kind in self.table.across if not self.claims[kind].found]
        for kinds in (*combinations(absent, 2), *combinations(absent, 1)):
            claims = {}
            for names in product(*(known.get(kind, ()) for kind in kinds)):
                texts = dict.fromkeys(["_".join(names), "_".join(reversed(names))])
                others = [other for text in texts for other in (fold(text), *beside(text, value))]
                claim = Claim("_".join(names), others, interval=True, exact=True)
                claims[tuple(zip(kinds, names, strict=True))] = claim
            self.header.claim(list(claims.values()))
            if any(claim.found for claim in claims.values()):
                # Every scenario is needed, but a table need not mention every pollutant.
                self.across = {k: c for k, c in claims.items() if c.found or kinds == ("scenario",)}
                return

    def require(self) -> None:
        """Record each column that is needed, or misspelt, and was not found."""
        given = {kind for names in self.across for kind, _ in names}
        if self.across:
            given.add(self.table.columns[-1].name)
        for claim in self.across.values():
            if not claim.found:
                self.header.missing(claim.name, "Give a column for each scenario.")
        for column in self.table.columns:
            if column.name in given:
                del self.claims[column.name]
            elif not self.claims[column.name].found and (hint := self._need_for(column)):
                self.header.missing(column.name, hint)

    def _need_for(self, column: Column) -> str | None:
        """How to give a column that is absent; `None` if it can be done without."""
        name = column.name
        add = (
            f"Add {name}_low and {name}_high, or {name}."
            if column.kind == "interval"
            else "Add it."
        )
        if column.of and column.of[1] == "use":
            return f"The resources table names {name!r}. {add}"
        if column.blank is None:
            return add
        lookalike = name != "unit" and not column.sparse and not column.of
        return "Rename it." if lookalike and self.header.misspelling(name, cutoff=0.75) else None

    def layout(self, findings: Findings) -> Layout:
        rows = list(_body(self.grid, self.rows, findings))
        width = max([len(self.header.names), *(len(row) for _, row in rows)])
        headings = [*self.header.names, *[""] * (width - len(self.header.names))]
        cells = [
            row if len(row) == width else [*row, *[""] * (width - len(row))] for _, row in rows
        ]
        lines = [line for line, _ in rows]
        if len(cells) > 1 and self._is_units_row(cells[0]):
            units = [as_name(cell).strip("()[]（）") for cell in cells.pop(0)]
            headings = [
                f"{h} ({u})" if h and u else h for h, u in zip(headings, units, strict=True)
            ]
            del lines[0]
        values = list(zip(*cells, strict=True)) or [()] * width
        columns = [Cells(headings[i], values[i], i) for i in range(width)]
        taken = {i for c in (*self.claims.values(), *self.across.values()) for i in c.places}
        return Layout(
            self.table,
            self.grid,
            lines,
            {name: [columns[i] for i in claim.places] for name, claim in self.claims.items()},
            {names: [columns[i] for i in claim.places] for names, claim in self.across.items()},
            [cells for cells in columns if cells.place not in taken],
            self.rows[0],
        )

    def _is_units_row(self, row: Sequence[Any]) -> bool:
        """Whether a row under the header has no name and no number, only labels such as kg/km2."""
        if not all(isinstance(cell, str) and not holds_number(cell) for cell in row):
            return False
        names = [c.name for c in self.table.columns if c.kind == "name" and not c.sparse]
        places = [i for name in names if name in self.claims for i in self.claims[name].places]
        if places and fold(row[places[0]]) not in ("", "unit", "units", "单位"):
            return False
        return all(is_unit(cell) or not re.search(r"\b\d", cell) for cell in row)


def _texts(grid: Grid, row: int, width: int) -> list[str]:
    texts = [as_name(cell) for cell in grid.rows[row]]
    return [*(map(unguard, texts) if grid.is_text else texts), *[""] * (width - len(texts))]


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
    """Whether a row's cells have slipped to the right, as opposed to a note beside the table."""
    if any(cell.strip() for cell in row[len(header) :]):
        return True
    if len(row) > len(header) and NOTES.match(fold(header[width - 1])):
        return bool(re.fullmatch(r"[\d.]+", row[width - 1]))
    return bool(re.fullmatch(r"\d[\d.]*", row[width]))
