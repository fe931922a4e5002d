"""Account for every number: whatever holds some and is not used is named, with a guess."""

import difflib
import re
from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

from rsra_kernel.inputs.cell_grid import HEADER_SEARCH, Grid, as_name, fold
from rsra_kernel.inputs.findings import Findings
from rsra_kernel.inputs.headings import readings, spellings, stem
from rsra_kernel.inputs.layout import Cells, Layout, Names, likeness
from rsra_kernel.inputs.numerals import holds_number
from rsra_kernel.inputs.schema import SCHEMA, SETTINGS
from rsra_kernel.inputs.vocabulary import NOTES
from rsra_kernel.words import listing

SAMPLE = 2000
"""How many filled cells of a column are enough to tell what it holds."""
_COUNTER = re.compile(r"|unnamed.*|no\.?|#|id|index|row|序号|编号")
_YEAR = re.compile(r"(19|20)\d\d")


def account_for(layout: Layout, known: Names, findings: Findings) -> None:
    """Mention the rows above a table's header, and the spare columns, that look like data."""
    grid = layout.grid
    for row, line in zip(grid.rows[: layout.top], grid.lines, strict=False):
        if any(holds_number(cell) and not _YEAR.fullmatch(as_name(cell)) for cell in row):
            hint = "If they are data, move the header above them; a heading is read only as a name."
            findings.warn(
                grid.file, "holds numbers above the header, which are not used.", line, hint=hint
            )
            break
    unused: dict[str, list[str]] = {}
    for cells in layout.spare:
        filled = _filled(cells.values)
        if _mention_names(layout, cells, filled, known, findings):
            continue
        if layout.table.name == "practices" and stem(cells.heading, "removal") != stem(
            cells.heading, "\0"
        ):
            hint = f"A removal's heading is like TN_removal, for {listing(known['pollutant'])}."
            findings.refuse(grid.file, "names no known pollutant.", None, cells.heading, hint)
        elif _is_data(cells.heading, filled) or (
            not filled and fold(cells.heading).endswith("_low")
        ):
            unused.setdefault(_guess(layout, cells, known), []).append(_label(cells))
    for hint, (first, *others) in unused.items():
        also = f", nor {'are' if others[1:] else 'is'} {listing(others, most=12)}" if others else ""
        findings.warn(grid.file, f"is not used{also}.", None, first, hint)


def account_for_grid(grid: Grid, name: str, findings: Findings) -> None:
    """Mention a file or a sheet that is none of the tables, if it holds numbers."""
    rows = grid.rows[:HEADER_SEARCH]
    columns = (_filled(column) for column in zip_longest(*rows, fillvalue=""))
    # Any cell may be a heading here, so a column's first is not counted against it.
    if not any(_is_data(name, cells[1:]) or _is_data(name, cells) for cells in columns):
        return
    scores = {t.name: max(likeness(t, row) for row in rows) for t in SCHEMA.values()}
    alike = difflib.get_close_matches(name, SCHEMA, n=1) or [t for t in SCHEMA if t in name]
    table = alike[0] if alike else max(scores, key=scores.__getitem__)
    if alike or scores[table] > 1:
        hint = f"If it belongs to the {table} table, put its rows in one named {table!r}."
    elif any(fold(cell) in SETTINGS[3:] for row in rows for cell in row[:3]):
        hint = "Settings go on a sheet named 'case', or in a folder's case.toml."
    else:
        hint = f"If it is only workings, all is well. The tables are {listing(SCHEMA, most=12)}."
    findings.warn(grid.file, "holds numbers, but is not read.", hint=hint)


def _filled(values: Sequence[Any]) -> list[Any]:
    return [cell for cell in values if not isinstance(cell, str) or cell.strip()][:SAMPLE]


def _is_data(heading: str, filled: Sequence[Any]) -> bool:
    """Whether a column is mostly numbers, and not a count of the rows or the years of sources."""
    numbers = [as_name(cell) for cell in filled if holds_number(cell)]
    if not numbers or 2 * len(numbers) < len(filled):
        return False
    if NOTES.match(fold(heading)) and all(map(_YEAR.fullmatch, numbers)):
        return False
    counts = ([str(n) for n in range(first, first + len(numbers))] for first in (0, 1))
    return not (_COUNTER.fullmatch(fold(heading)) and numbers in counts and len(numbers) > 1)


def _label(cells: Cells) -> str:
    return cells.heading or f"{cells.place + 1} (no heading)"


def _mention_names(
    layout: Layout, cells: Cells, filled: list[Any], known: Names, findings: Findings
) -> bool:
    """Mention a spare column of zones, say. Without it, each row covers more than was meant."""
    table, file = layout.table, layout.grid.file
    if not filled or NOTES.match(fold(cells.heading)) or table.name in ("scenarios", "river"):
        return False
    if table.name == "activities":
        if layout.columns["zone"] or holds_number(filled[0]):
            return False
        hint = "The case has one zone. If this column names zones, head it zone."
        findings.warn(file, "is not used.", None, _label(cells), hint)
        return True
    texts = [fold(cell) for cell in filled]
    for kind in ("zone", "activity", "scenario", "pollutant", "sector"):
        names = set(map(fold, known.get(kind, ())))
        if 2 * sum(text in names for text in texts) <= len(texts):
            continue
        given = layout.columns.get(kind)
        if given and list(map(as_name, given[0].values)) == list(map(as_name, cells.values)):
            return True
        if kind == "sector" and "activity" in table.key:
            return True
        column = next((c for c in table.columns if c.name == kind), None)
        cause = f"is not used, but holds the name of a {kind}: {as_name(filled[0])!r}."
        if column is None:
            hint = f"The {table.name} table has no {kind}, so each row holds for every one."
        elif given:
            hint = f"If each row is for that {kind}, move these names to the column {kind}."
        else:
            hint = f"If each row is for that {kind}, head this column {kind}."
        # The first format knew nothing of a column that may be left out in silence.
        needed = column and not column.sparse and given == [] and not holds_number(filled[0])
        (findings.refuse if needed else findings.warn)(file, cause, None, _label(cells), hint)
        return True
    return False


def _guess(layout: Layout, cells: Cells, known: Names) -> str:
    """What a spare column of numbers may have been meant for."""
    table, heading = layout.table, fold(readings(cells.heading)[-1][0])
    found = [*layout.columns.values(), *layout.across.values()]
    left = [c[0] for c in found if len(c) == 1 and c[0].place == cells.place - 1]
    if not heading and left and any(map(holds_number, left[0].values)):
        return "If it is the high end of the column before it, head the two NAME_low and NAME_high."
    for kind in ("scenario", "zone"):
        if kind not in table.across and any(
            f"_{fold(n)}_" in f"_{heading}_" for n in known.get(kind, ())
        ):
            if kind in table.key:
                return f"For a value in each {kind}, give a row for each."
            if kind == "scenario" and table.name in ("discharge", "soil"):
                return "For rates that change with the scenario, give factors in a loading table."
            return f"The {table.name} table cannot vary by {kind}."
    own = {s: c.name for c in table.columns if c.kind != "name" for s in spellings(c)}
    if close := difflib.get_close_matches(heading, own, n=1, cutoff=0.7):
        name = own[close[0]]
        return f"Is it meant for {name}? That is read from {_read_from(layout, name)}."
    if table.name == "activities":
        return "If it is the use of a resource, give that a supply in the resources table."
    if kinds := {kind for names in layout.across for kind, _ in names}:
        homes = {"scenario": "scenarios table", "pollutant": "discharge and penalties tables"}
        return " ".join(
            f"If it is a {kind}, name it in the {homes[kind]}." for kind in sorted(kinds)
        )
    read = listing(dict.fromkeys(own.values()))
    return f"If it is only a note, all is well. The numbers that are read are {read}."


def _read_from(layout: Layout, name: str) -> str:
    found = layout.columns.get(name) or []
    return listing(repr(cells.heading) for cells in found) or f"a column headed {name}"
