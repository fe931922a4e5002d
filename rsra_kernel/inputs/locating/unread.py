"""Reporting the columns, rows and files that were not read, and guessing what each was meant for.

A column is judged by its cells: one that holds numbers, the case's own names, or yes and no is
never passed over as a note.
"""

import re
from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

from rsra_kernel.inputs.locating.cells import split_names
from rsra_kernel.inputs.locating.header import Names, header_score
from rsra_kernel.inputs.locating.headings import is_a_removal, readings, spellings
from rsra_kernel.inputs.locating.layout import ColumnCells, TableLayout
from rsra_kernel.inputs.locating.vocabulary import CELLS, FALLBACKS, NOTES, noun_for, words_for
from rsra_kernel.inputs.reading.grid import Grid, as_name, fold, nearest
from rsra_kernel.inputs.reading.numerals import holds_number
from rsra_kernel.inputs.schema import LEVELS, SCHEMA, Table
from rsra_kernel.support.errors import Findings
from rsra_kernel.support.units import is_unit, measures
from rsra_kernel.support.words import listing

SAMPLE = 2000
"""How many filled cells of a column are enough to tell what it holds."""
_COUNTER = re.compile(r"|unnamed.*|no\.?|#|id|index|row|序号|编号")
_YEAR = re.compile(r"(19|20)\d\d")
_WITH_UNIT = re.compile(r"[-$€£¥]*\d[\d,.]* ?/?(\D.*)")
_KINDS = ("zone", "activity", "sector", "scenario", "pollutant", "at", "practice", "resource")
"""Each kind of name that a case has."""


def report_unread_columns(layout: TableLayout, known: Names, findings: Findings) -> None:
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
        if layout.table.name == "practices" and is_a_removal(cells.heading):
            _refuse_removal(file, cells, known["pollutant"], findings)
        elif named := _names_in(layout, cells, known):
            kind, names = named
            cause = f"is not used, but {names[0]!r} in it may name the {noun_for(kind)}."
            is_grave = kind in known and _widens(layout, kind) and _are_clearly_names(names, filled)
            report = findings.refuse if is_grave else findings.warn
            report(file, cause, None, _label(cells), _where_names_go(layout, kind))
        elif _is_yes_and_no(filled):
            hint = "If yes means all of the target or none, head it whole, in a case of format 3."
            hint = hint if layout.table.name == "practices" else ""
            findings.warn(file, "holds yes and no, but is not read.", None, _label(cells), hint)
        elif _is_data(cells.heading, filled):
            unused.setdefault(_hint_for_numbers(layout, cells, known), []).append(_label(cells))
    for hint, (first, *others) in unused.items():
        also = f", nor {'are' if others[1:] else 'is'} {listing(others, most=12)}" if others else ""
        findings.warn(file, f"is not used{also}.", None, first, hint)


def unread_columns(layout: TableLayout) -> list[str]:
    """The heading of each column that is not read, notes included."""
    spare = [_label(cells) for cells in layout.spare if cells.heading or _filled(cells.values)]
    return [*layout.ignored, *spare]


def report_unread_grid(grid: Grid, name: str, findings: Findings) -> None:
    """Mention a file or a sheet that is none of the tables, if it holds numbers."""
    rows = grid.rows[:SAMPLE]
    if not any(_is_data(name, _filled(cells)) for cells in zip_longest(*rows, fillvalue="")):
        return
    scores = {key: max(header_score(t, row) for row in grid.head) for key, t in SCHEMA.items()}
    alike = nearest(name, {t: t for t in SCHEMA}, 0.6) or next((t for t in SCHEMA if t in name), "")
    table = alike or max(scores, key=scores.__getitem__)
    if any(fold(cell) in LEVELS for row in grid.head for cell in row[:3]):
        hint = "Settings go on a sheet named 'case', or in a folder's case.toml."
    elif alike or scores[table] > 1:
        hint = f"If it belongs to the {table} table, put its rows in one named {table!r}."
    else:
        hint = f"The tables that are read are {listing(SCHEMA, most=12)}."
    findings.warn(grid.file, "holds numbers, but is not read.", hint=hint)


def _filled(values: Sequence[Any]) -> list[Any]:
    return [cell for cell in values if not isinstance(cell, str) or cell.strip()][:SAMPLE]


def _label(cells: ColumnCells) -> str:
    return cells.heading or f"{cells.place + 1} (no heading)"


def _is_data(heading: str, filled: Sequence[Any]) -> bool:
    """Whether a column holds numbers, other than a count of its rows or the years of sources."""
    numbers = [as_name(cell) for cell in filled if holds_number(cell)]
    if not filled:  # A heading such as land_low is meant as data, even with nothing under it.
        return fold(heading).endswith("_low")
    if NOTES.match(fold(heading)):
        return not all(map(_YEAR.fullmatch, numbers)) and 2 * len(numbers) >= len(filled)
    counts = [[str(n) for n in range(first, first + len(numbers))] for first in (0, 1)]
    if numbers:
        return not (_COUNTER.fullmatch(fold(heading)) and numbers in counts and len(numbers) > 1)
    amounts = (_WITH_UNIT.fullmatch(cell) for cell in filled if isinstance(cell, str))
    return any(is_unit(amount[1]) for amount in amounts if amount)


def _refuse_removal(
    file: str, cells: ColumnCells, pollutants: Sequence[str], findings: Findings
) -> None:
    if pollutants:  # If none is known, the fault lies in the discharge table.
        hint = f"A removal's heading is like TN_removal, for {listing(pollutants)}."
        findings.refuse(file, "names no known pollutant.", None, cells.heading, hint)


def _is_yes_and_no(filled: Sequence[Any]) -> bool:
    words = (*CELLS["yes"], *CELLS["no"], "x", "✓", "✔")
    return 2 * sum(fold(cell) in words for cell in filled) > len(filled)


def _names_in(
    layout: TableLayout, cells: ColumnCells, known: Names
) -> tuple[str, list[str]] | None:
    """The kind of name that a spare column holds, such as "zone", and the cells that hold one."""
    texts = [as_name(cell) for cell in _filled(cells.values)]
    if _is_a_label(layout, cells, known):
        return None
    found = {kind: _cells_naming(texts, known.get(kind, ())) for kind in _KINDS}
    absent = [kind for kind in _KINDS if layout.columns.get(kind) == []]
    kind = max(found, key=lambda kind: (len(found[kind]), kind in absent))
    if found[kind]:
        return kind, found[kind]
    if layout.table.name == "activities" and "zone" in absent:  # Then any text may be the zones.
        is_a_note = NOTES.match(fold(cells.heading)) or holds_number(texts[0])
        return None if is_a_note or _is_yes_and_no(texts) else ("zone", texts)
    headed = (k for k in absent if fold(cells.heading) in (*words_for(k), *FALLBACKS.get(k, ())))
    return next(((kind, texts) for kind in headed), None)


def _cells_naming(texts: list[str], known: Sequence[str]) -> list[str]:
    names = {name.casefold() for name in known}
    naming = {
        text for text in set(texts) if names.intersection(split_names(text.casefold(), names))
    }
    hits = [text for text in texts if text in naming]
    # A figure may equal a zone's number by chance, so then most of the column must.
    return hits if 2 * len(hits) > len(texts) or not all(map(holds_number, naming)) else []


def _is_a_label(layout: TableLayout, cells: ColumnCells, known: Names) -> bool:
    """Whether a spare column only repeats a name column of its table, or the activities' units."""
    texts = list(map(as_name, cells.values))
    given = (found[0].values for kind in _KINDS if (found := layout.columns.get(kind)))
    units = {measures(text)[-1].text for text in set(texts[:SAMPLE]) if text}
    return units <= set(known.get("unit", ())) or any(list(map(as_name, g)) == texts for g in given)


def _home(layout: TableLayout, kind: str) -> str:
    """The column for names of this kind. With none for activities, a table goes by their sector."""
    return "sector" if kind == "activity" and kind not in layout.columns else kind


def _widens(layout: TableLayout, kind: str) -> bool:
    """Whether, with these names unread, each row would cover more than it says."""
    home = _home(layout, kind)
    other_way = {"sector": "activity", "zone": "at", "at": "zone"}.get(home, home)
    is_absent = layout.columns.get(home) == [] and not layout.columns.get(other_way)
    return is_absent and layout.table.name not in ("activities", "demand")


def _are_clearly_names(names: list[str], filled: Sequence[Any]) -> bool:
    # A short number may be a zone's by chance, but a code such as 020402030101 is not.
    is_telling = any(len(name) > 6 or not holds_number(name) for name in names)
    return is_telling and 2 * len(names) >= len(filled)


def _where_names_go(layout: TableLayout, kind: str) -> str:
    table, noun, home = layout.table, noun_for(kind), _home(layout, kind)
    if home not in (column.name for column in table.columns):
        return f"The {table.name} table has no {noun}, so each row holds for every one."
    if home != kind:
        return f"The {table.name} table has no activity: name its sector, in a column sector."
    if layout.columns.get(home) != []:
        return f"If each row is for that {noun}, move these names to the column {home}."
    hint = f"If each row is for that {noun}, head this column {home}."
    has_outlets = home == "zone" and "at" in layout.columns
    return f"{hint} For all that reaches its outlet, head it at." if has_outlets else hint


def _hint_for_numbers(layout: TableLayout, cells: ColumnCells, known: Names) -> str:
    """What a spare column of numbers may have been meant for."""
    table, heading = layout.table, fold(readings(cells.heading)[-1][0])
    if not heading and cells.place - 1 in [other.place for other in layout.numeric]:
        return "If it is the high end of the column before it, head the two NAME_low and NAME_high."
    for kind in (kind for kind in ("scenario", "zone") if kind not in table.across):
        if any(f"_{fold(name)}_" in f"_{heading}_" for name in known.get(kind, ())):
            return _how_to_vary(table, kind)
    if table.name == "practices" and re.search("adopt|uptake", heading):
        return "If it is the most of the target that can take it, head it max_share."
    own = {word: c.name for c in table.columns if c.kind != "name" for word in spellings(c)}
    if close := nearest(heading, own, 0.7):
        return _why_not_read_as(layout, close)
    read = f"Numbers are read only as {listing(dict.fromkeys(own.values()), most=12)}."
    return _other_use(layout, heading, known) or read


def _why_not_read_as(layout: TableLayout, name: str) -> str:
    table = layout.table
    if table.shorthand and name == table.shorthand.name and layout.value is table.value:
        return f"A {name} counts only for a known pollutant, in a row with no {table.value.name}."
    if layout.across and name == layout.value.name:
        return _how_to_name(layout)
    used = listing(repr(other.heading) for other in layout.columns.get(name, ()))
    return f"Is it meant for {name}? That is read from {used or 'a column of that name'}."


def _how_to_vary(table: Table, kind: str) -> str:
    if kind in table.key:
        return f"For a value in each {kind}, give a row for each."
    if table.name in ("discharge", "soil"):
        return "For rates that change with the scenario, give factors in a loading table."
    return f"The {table.name} table cannot vary by {kind}."


def _other_use(layout: TableLayout, heading: str, known: Names) -> str:
    """A hint for a column of numbers that resembles none of its table's own."""
    table = layout.table.name
    for other in SCHEMA.values():
        if other.name != table and heading in (c.name for c in other.columns if c.kind != "name"):
            return f"A {heading} is read from the {other.name} table."
    if table == "activities":
        return "If it is the use of a resource, give that a supply in the resources table."
    if table == "practices" and heading in map(fold, known["pollutant"]):
        return "If it is the share removed, add _removal to its name."
    return _how_to_name(layout)


def _how_to_name(layout: TableLayout) -> str:
    """How a further heading of a wide table would come to be read."""
    homes = {"scenario": "the scenarios table", "pollutant": "the discharge table"}
    if layout.table.name == "discharge":
        homes["pollutant"] = "the penalties table, or in a cost study give it a unit"
    kinds = sorted({kind for names in layout.across for kind, _ in names})
    return " ".join(f"If it is a {kind}, name it in {homes[kind]}." for kind in kinds)
