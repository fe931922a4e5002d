"""Account for every number: whatever holds some and is not used is named, with a guess."""

import difflib
import re
from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

from rsra_kernel.inputs.cell_grid import HEADER_SEARCH, Grid, as_name, fold
from rsra_kernel.inputs.findings import Findings
from rsra_kernel.inputs.header_search import Names, likeness
from rsra_kernel.inputs.headings import is_a_removal, readings, spellings
from rsra_kernel.inputs.layout import Cells, Layout
from rsra_kernel.inputs.measures import is_unit
from rsra_kernel.inputs.numerals import holds_number
from rsra_kernel.inputs.schema import SCHEMA
from rsra_kernel.inputs.settings import LEVELS
from rsra_kernel.inputs.vocabulary import NOTES, words_for
from rsra_kernel.words import listing

SAMPLE = 2000
"""How many filled cells of a column are enough to tell what it holds."""
_COUNTER = re.compile(r"|unnamed.*|no\.?|#|id|index|row|序号|编号")
_YEAR = re.compile(r"(19|20)\d\d")
_WITH_UNIT = re.compile(r"[-$€£¥]*\d[\d,.]* ?/?(\D.*)")
_HOMES = {"scenario": "scenarios table", "pollutant": "discharge and penalties tables"}


def account_for(layout: Layout, known: Names, findings: Findings) -> None:
    """Mention the rows above a table's header, and the spare columns, that look like data."""
    file, above = layout.grid.file, layout.grid.rows[: layout.top]
    for row, line in zip(above, layout.grid.lines, strict=False):
        if any(holds_number(cell) and not _YEAR.fullmatch(as_name(cell)) for cell in row):
            cause = "holds numbers above the header, which are not used."
            findings.warn(file, cause, line, hint="If they are data, put them in their table.")
            break
    unused: dict[str, list[str]] = {}
    for cells in layout.spare:
        filled = _filled(cells.values)
        if layout.table.name == "practices" and is_a_removal(cells.heading) and known["pollutant"]:
            hint = f"A removal's heading is like TN_removal, for {listing(known['pollutant'])}."
            findings.refuse(file, "names no known pollutant.", None, cells.heading, hint)
        elif kind := _kind_of_names(layout, cells, filled, known):
            _mention_names(layout, cells, kind, findings)
        elif _is_data(cells.heading, filled):
            unused.setdefault(_guess(layout, cells, known), []).append(_label(cells))
    for hint, (first, *others) in unused.items():
        also = f", nor {'are' if others[1:] else 'is'} {listing(others, most=12)}" if others else ""
        findings.warn(file, f"is not used{also}.", None, first, hint)


def account_for_grid(grid: Grid, name: str, findings: Findings) -> None:
    """Mention a file or a sheet that is none of the tables, if it holds numbers."""
    rows = grid.rows[:SAMPLE]
    if not any(_is_data(name, _filled(cells)) for cells in zip_longest(*rows, fillvalue="")):
        return
    top = rows[:HEADER_SEARCH]
    scores = {table.name: max(likeness(table, row) for row in top) for table in SCHEMA.values()}
    alike = difflib.get_close_matches(name, SCHEMA, n=1) or [t for t in SCHEMA if t in name]
    table = alike[0] if alike else max(scores, key=scores.__getitem__)
    if any(fold(cell) in LEVELS for row in top for cell in row[:3]):
        hint = "Settings go on a sheet named 'case', or in a folder's case.toml."
    elif alike or scores[table] > 1:
        hint = f"If it belongs to the {table} table, put its rows in one named {table!r}."
    else:
        hint = f"If it is only workings, all is well. The tables are {listing(SCHEMA, most=12)}."
    findings.warn(grid.file, "holds numbers, but is not read.", hint=hint)


def _filled(values: Sequence[Any]) -> list[Any]:
    return [cell for cell in values if not isinstance(cell, str) or cell.strip()][:SAMPLE]


def _label(cells: Cells) -> str:
    return cells.heading or f"{cells.place + 1} (no heading)"


def _is_data(heading: str, filled: Sequence[Any]) -> bool:
    """Whether a column holds numbers, other than a count of its rows or the years of sources."""
    numbers = [as_name(cell) for cell in filled if holds_number(cell)]
    if not filled:  # An empty interval is a table's column in waiting, and not a note.
        return fold(heading).endswith("_low")
    if NOTES.match(fold(heading)):
        return not all(map(_YEAR.fullmatch, numbers)) and 2 * len(numbers) >= len(filled)
    counts = [[str(n) for n in range(first, first + len(numbers))] for first in (0, 1)]
    if numbers:
        return not (_COUNTER.fullmatch(fold(heading)) and numbers in counts and len(numbers) > 1)
    amounts = (_WITH_UNIT.fullmatch(cell) for cell in filled if isinstance(cell, str))
    return any(is_unit(amount[1]) for amount in amounts if amount)


def _kind_of_names(layout: Layout, cells: Cells, filled: list[Any], known: Names) -> str | None:
    """What a spare column names, if that would narrow its rows: "zone", for one."""
    table, heading = layout.table, fold(cells.heading)
    if not filled or NOTES.match(heading) or table.name in ("scenarios", "river"):
        return None
    if table.name == "activities":  # With no column of zones, any other text may be them.
        return None if layout.columns["zone"] or holds_number(filled[0]) else "zone"
    texts = [fold(cell) for cell in filled]
    # Beside an activity, a sector is only a label.
    for kind in ("zone", "activity", "scenario", "pollutant", "sector"):
        if kind == "sector" and "activity" in table.key:
            continue
        given, names = layout.columns.get(kind), set(map(fold, known.get(kind, ())))
        if given and list(map(as_name, given[0].values)) == list(map(as_name, cells.values)):
            continue
        by_cells = 2 * sum(text in names for text in texts) > len(texts)
        if by_cells or (given == [] and heading in words_for(kind)):
            return kind
    return None


def _mention_names(layout: Layout, cells: Cells, kind: str, findings: Findings) -> None:
    """Without this column each row covers more than may be meant."""
    table, example = layout.table, _filled(cells.values)[0]
    column = next((c for c in table.columns if c.name == kind), None)
    cause = f"is not used, but {as_name(example)!r} in it may name the {kind}."
    report = findings.warn
    if column is None:
        hint = f"The {table.name} table has no {kind}, so each row holds for every one."
    elif layout.columns.get(kind) == []:
        hint = f"If each row is for that {kind}, head this column {kind}."
        if table.name != "activities" and not column.sparse and not holds_number(example):
            report = findings.refuse
    else:
        hint = f"If each row is for that {kind}, move these names to the column {kind}."
    report(layout.grid.file, cause, None, _label(cells), hint)


def _guess(layout: Layout, cells: Cells, known: Names) -> str:
    """What a spare column of numbers may have been meant for."""
    table, heading = layout.table, fold(readings(cells.heading)[-1][0])
    if not heading and cells.place - 1 in [other.place for other in layout.numeric]:
        return "If it is the high end of the column before it, head the two NAME_low and NAME_high."
    for kind in ("scenario", "zone"):
        named = any(f"_{fold(name)}_" in f"_{heading}_" for name in known.get(kind, ()))
        if named and kind not in table.across:
            if kind in table.key:
                return f"For a value in each {kind}, give a row for each."
            if table.name in ("discharge", "soil"):
                return "For rates that change with the scenario, give factors in a loading table."
            return f"The {table.name} table cannot vary by {kind}."
    own = {word: c.name for c in table.columns if c.kind != "name" for word in spellings(c)}
    if close := difflib.get_close_matches(heading, own, n=1, cutoff=0.7):
        name = own[close[0]]
        used = listing(repr(other.heading) for other in layout.columns.get(name, ()))
        return f"Is it meant for {name}? That is read from {used or 'a column of that name'}."
    if table.name == "activities":
        return "If it is the use of a resource, give that a supply in the resources table."
    if table.name == "practices" and heading in map(fold, known["pollutant"]):
        return "If it is the share removed, add _removal to its name."
    if kinds := sorted({kind for names in layout.across for kind, _ in names}):
        return " ".join(f"If it is a {kind}, name it in the {_HOMES[kind]}." for kind in kinds)
    read = listing(dict.fromkeys(own.values()))
    return f"If it is only a note, all is well. Numbers are read only as {read}."
