"""Finding a table in a grid: its header, its rows, and the cells under each column."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from rsra_kernel.inputs.cell_grid import HEADER_SEARCH, Grid, as_name, fold
from rsra_kernel.inputs.findings import Findings
from rsra_kernel.inputs.schema import ENDS, Column, Table
from rsra_kernel.spreadsheets import unguard
from rsra_kernel.words import listing, suggest

UNUSED = "is not used."
_MULTIPLIER = re.compile(r"[(\[（].*(10\^|10[²³⁴-⁹]|\b1,?000|1e\d|thousand|[mb]illion|万|亿)", re.I)


@dataclass(frozen=True)
class Cells:
    """One column of a grid."""

    heading: str
    values: Sequence[Any]


@dataclass(frozen=True)
class Layout:
    """Where a table's columns were found. An interval has one `Cells`, or two."""

    table: Table
    grid: Grid
    lines: list[int]
    columns: dict[str, list[Cells]]
    by_scenario: dict[str, list[Cells]]
    """The limits of an allowances table that has a column for each scenario."""


def likeness(table: Table, row: Sequence[Any]) -> int:
    """How many of the table's columns `row` names."""
    keys = {_bare(cell) for cell in row[:200] if isinstance(cell, str)}
    return sum(bool(keys & {column.name, *column.stored}) for column in table.columns)


def _bare(heading: str) -> str:
    """A heading without a unit in brackets or a ± sign: "Limit low (kg)" is "limit_low"."""
    return fold(re.sub(r"[(\[（][^()\[\]]*[)\]）]|[±*:]", " ", heading[:200]))


def body(grid: Grid, top: int, findings: Findings) -> tuple[list[Sequence[Any]], list[int]]:
    """The rows below the header at `top`, as wide as it, and their numbers."""
    header = grid.rows[top]
    width = max((i for i, cell in enumerate(header) if as_name(cell)), default=0) + 1
    rows, lines = [], []
    for row, line in zip(grid.rows[top + 1 :], grid.lines[top + 1 :], strict=True):
        if row == header or (str(row[0]).startswith("#") and not any(row[1:])):
            continue
        if not grid.is_text and row.count("") == len(row):
            continue
        if len(row) > width and grid.is_text and _spills(row, header, width):
            findings.refuse(
                grid.file,
                f"has {len(row)} cells, but the header names {width}.",
                line,
                hint=f"Put quotation marks round any number or text that holds {grid.origin!r}.",
            )
        rows.append(row if len(row) == width else [*row[:width], *[""] * (width - len(row))])
        lines.append(line)
    return rows, lines


def _spills(row: Sequence[str], header: Sequence[str], width: int) -> bool:
    """Whether a row's cells have slipped to the right, as opposed to a note beside the table."""
    if any(cell.strip() for cell in row[len(header) :]):
        return True
    if len(row) > len(header) and re.match("note|source|comment|remark", fold(header[width - 1])):
        return bool(re.fullmatch(r"[\d.]+", row[width - 1]))
    return bool(re.fullmatch(r"\d[\d.]*", row[width]))


class _Header:
    """The headings of a grid, which remembers those that have been claimed."""

    def __init__(self, grid: Grid, top: int, findings: Findings) -> None:
        self.file, self.line, self.findings = grid.file, grid.lines[top] or None, findings
        self.names = [as_name(cell) for cell in grid.rows[top]]
        if grid.is_text:
            self.names = [unguard(name) for name in self.names]
        self.free = {i for i, name in enumerate(self.names) if name}
        self.sound = True
        self._spellings: list[dict[str, list[int]]] = [{}, {}, {}]
        for i, name in enumerate(self.names):
            for index, key in zip(self._spellings, (name, fold(name), _bare(name)), strict=True):
                index.setdefault(key, []).append(i)

    def refuse(self, cause: str, column: str | None, hint: str) -> None:
        self.sound = False
        self.findings.refuse(self.file, cause, self.line, column, hint)

    def _find(self, name: str, exact: bool) -> list[int]:
        keys = (name, fold(name), fold(name))
        found = [
            [i for i in index.get(key, []) if i in self.free]
            for index, key in zip(self._spellings, keys, strict=True)
        ]
        # Scenarios "A" and "a" are two columns; "Zone" and "zone" are the same one twice.
        places = (found[0] if exact else []) or found[1] or found[2]
        if len(places) > 1:
            self.refuse(f"appears {len(places)} times in the header.", name, "Keep one.")
        self.free -= set(places)
        return places[:1]

    def claim(self, name: str, interval: bool, exact: bool = False) -> list[int]:
        """The place of a column, or of its two ends; empty if it is not there."""
        whole = self._find(name, exact)
        if not interval:
            return whole
        low, high = (self._find(f"{name}_{end}", exact) for end in ENDS)
        if whole and (low or high):
            cause = f"is given both as {name} and as {name}_low or {name}_high."
            self.refuse(cause, name, "Keep one form.")
        elif bool(low) != bool(high):
            self.missing(f"{name}_{'high' if low else 'low'}", "An interval needs both ends.")
        return whole or low + high

    def missing(self, name: str, hint: str) -> None:
        others = [self.names[i] for i in sorted(self.free)][:200]
        if suggest(name, others).startswith("Did"):
            near = suggest(name, others).removeprefix("Did you mean ").rstrip("?")
            hint = f"Is {near} a misspelling of it? {hint}"
        self.refuse("this column is missing.", name, hint)


def locate(
    table: Table, grid: Grid, findings: Findings, scenarios: Sequence[str] | None = None
) -> Layout | None:
    """The layout of `table` in `grid`, or `None` if its header has a problem."""
    scores = [likeness(table, row) for row in grid.rows[:HEADER_SEARCH]]
    if not any(scores):
        names = listing((column.name for column in table.columns), most=10)
        cause = "has no header row." if grid.rows else "is empty."
        findings.refuse(grid.file, cause, hint=f"It needs the columns {names}.")
        return None
    top = scores.index(max(scores))
    header = _Header(grid, top, findings)
    places = {c.name: header.claim(c.name, c.kind == "interval") for c in table.columns}
    wide: dict[str, list[int]] = {}
    value = table.columns[-1].name
    if "scenario" in table.across and not places["scenario"] and not places[value]:
        if scenarios is None:
            return None
        wide = {name: header.claim(name, True, exact=True) for name in scenarios}
        for name in [name for name, found in wide.items() if not found]:
            header.missing(name, "Give a column for each scenario, or scenario and limit columns.")
        del places["scenario"], places[value]
    for column in table.columns:
        if places.get(column.name) == [] and not _may_be_absent(table, column, header):
            header.missing(column.name, _how_to_give(table, column))
    if not header.sound:
        return None
    _mention_headings(header, findings)
    rows, lines = body(grid, top, findings)
    if len(rows) > 1 and _is_units_row(rows[0], places[next(iter(table.empty()))]):
        rows, lines = rows[1:], lines[1:]
    values = list(zip(*rows, strict=True)) or [()] * len(header.names)

    def cells(found: dict[str, list[int]]) -> dict[str, list[Cells]]:
        return {k: [Cells(header.names[i], values[i]) for i in at] for k, at in found.items()}

    return Layout(table, grid, lines, cells(places), cells(wide))


def _is_units_row(row: Sequence[Any], first_column: list[int]) -> bool:
    """Whether a row under the header has no name and no number, only labels such as kg/km2."""
    labels = all(isinstance(cell, str) and not re.search(r"\b\d", cell) for cell in row)
    return labels and all(row[i].strip() == "" for i in first_column)


def _may_be_absent(table: Table, column: Column, header: _Header) -> bool:
    """A column of blanks may be left out, unless some other heading might be meant for it."""
    if column.sparse or (table.format > 1 and column.blank is not None):
        return True
    if table.name == "activities":
        return column.name == "unit"
    return column.blank is not None and not header.free


def _how_to_give(table: Table, column: Column) -> str:
    name = column.name
    hint = f"Add {name}_low and {name}_high, or {name}." if column.kind == "interval" else "Add it."
    if column.blank is None:
        return hint
    if table.name == "activities":
        return f"The resources table names {name!r}. {hint}"
    return f"{hint} Its cells may be blank."


def _mention_headings(header: _Header, findings: Findings) -> None:
    """Warn of a multiplier in a heading, and of a spare interval, which is seldom just a note."""
    for i, name in enumerate(header.names):
        if i not in header.free and _MULTIPLIER.search(name):
            cause, hint = "the heading has a multiplier, which is not applied.", "Is that intended?"
            findings.warn(header.file, cause, None, name, hint)
        elif i in header.free and _bare(name).endswith("_low"):
            hint = "To count, it must be a resource or a scenario named in that table."
            findings.warn(header.file, UNUSED, None, name, hint)
