"""Which rows of a grid are a table's header. Each likely choice is tried, and the best is kept."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import combinations, product
from typing import Any

from rsra_kernel.inputs.locating.headings import Header, WantedColumn, beside, readings, spellings
from rsra_kernel.inputs.locating.vocabulary import END_WORDS, FALLBACKS
from rsra_kernel.inputs.reading.grid import Grid, as_name, fold, is_blank
from rsra_kernel.inputs.reading.numerals import holds_number
from rsra_kernel.inputs.schema import ENDS, Column, Table
from rsra_kernel.support.spreadsheets import unguard

Names = Mapping[str, Sequence[str]]
"""The scenarios, pollutants, zones and so on that a case is known to have, by kind."""
Across = tuple[tuple[str, str], ...]
"""The names in one heading of a wide table: (("scenario", "dry"), ("pollutant", "TN"))."""


def header_score(table: Table, row: Sequence[Any]) -> int:
    """How many of the table's columns `row` names."""
    names = {name for cell in row[:200] if isinstance(cell, str) for name in _may_name(cell[:200])}
    return sum(not names.isdisjoint(spellings(column)) for column in table.columns) if names else 0


@lru_cache(maxsize=4096)
def _may_name(cell: str) -> frozenset[str]:
    """The names that a cell may give, unless it is a number or a line cut at the wrong mark."""
    if cell[:1].isdigit() or len(re.findall(r"[,;\t|]", cell)) > 2:
        return frozenset()
    return frozenset(fold(name) for name, _ in readings(cell))


def find_header(table: Table, grid: Grid, known: Names) -> "HeaderMatch | None":
    """The simplest header that finds the most columns, with its faults; or else `None`."""
    matches = [HeaderMatch(table, grid, rows, known) for rows in _candidates(table, grid, known)]
    best = max(matches, key=lambda match: len(match.places), default=None)
    if best is None or not best.places:
        return None
    best.find_faults()
    return best


def _candidates(table: Table, grid: Grid, known: Names) -> list[range]:
    """Each of the likeliest rows, alone and then with up to two rows of labels beside it."""
    rows = grid.head
    scores = [header_score(table, row) for row in rows]
    ranked = sorted(range(len(rows)), key=lambda n: -scores[n])
    likely = ranked[:1] + [n for n in ranked[1:3] if scores[n]]
    years = set(known.get("scenario", ())) if "scenario" in table.across else set()

    def is_labels(n: int) -> bool:
        return not any(holds_number(cell) and as_name(cell) not in years for cell in rows[n])

    spans = []
    for height, top in product((1, 2, 3), likely):
        for first in range(max(top - height + 1, 0), min(top, len(rows) - height) + 1):
            span = range(first, first + height)
            if span not in spans and all(is_labels(n) for n in span if n != top):
                spans.append(span)
    return spans


class HeaderMatch:
    """Where a table's columns are in a grid, supposing that `rows` are its header."""

    def __init__(self, table: Table, grid: Grid, rows: range, known: Names) -> None:
        self.table, self.grid, self.rows, self.known = table, grid, rows, known
        width = max(len(grid.rows[n]) for n in rows)
        self.header = Header([self._texts(n, width) for n in rows])
        self.columns = {column.name: self._wanted(column) for column in table.columns}
        self.across: dict[Across, WantedColumn] = {}
        """In a wide table: the column under each scenario or pollutant."""
        self.value = table.value
        """The column whose values stand under the headings of `across`."""
        self.across_shorthand: dict[Across, WantedColumn] = {}
        """Where a wide table has rates or limits: the columns such as "TN load" beside them."""
        self.ignored = {column: self._wanted(column) for column in table.ignored}
        """The columns of a later format than the case states."""
        self.doubts: list[tuple[str, str, str]] = []
        """Like the header's faults, but only warnings."""
        shorthand = table.shorthand
        self.header.find([self.columns[c.name] for c in table.columns if c is not shorthand])
        self._release_labels()
        for column in (table.value, shorthand):
            if column and table.across and not self.has_values:
                self._find_across(column)
        if shorthand and self.across and self.value is not shorthand:
            self._find_shorthand_across(shorthand)
        # Where pollutants are headings, a plain `load` or `cut` would not say whose it is.
        may_mix = shorthand and {"pollutant", shorthand.name} <= set(self.columns)
        if shorthand and may_mix and self._lacks_a_value():
            self.header.find([self.columns[shorthand.name]])
        self._find_fallbacks()

    @property
    def places(self) -> set[int]:
        """The columns of the grid that were found to be the table's."""
        wanted = (*self.columns.values(), *self.across.values(), *self.across_shorthand.values())
        return {place for column in wanted for place in column.places}

    @property
    def has_values(self) -> bool:
        """Whether the table's figures were found: long, wide or in shorthand."""
        columns = filter(None, (self.table.value, self.table.shorthand))
        return bool(self.across) or any(self.columns[column.name].found for column in columns)

    def cells(self, place: int) -> list[Any]:
        """The cells under one heading."""
        return [row[place] if place < len(row) else "" for row in self.grid.rows[self.rows.stop :]]

    def _texts(self, row: int, width: int) -> list[str]:
        texts = [as_name(cell) for cell in self.grid.rows[row]]
        texts += [""] * (width - len(texts))
        return [unguard(text) for text in texts] if self.grid.is_text else texts

    def _wanted(self, column: Column) -> WantedColumn:
        # A scenario may be called "cap", which is then no word for a limit.
        taken = {fold(name) for kind in self.table.across for name in self.known.get(kind, ())}
        synonyms = [word for word in spellings(column) if word not in taken]
        return WantedColumn(column.name, synonyms, column.kind == "interval")

    def _release_labels(self) -> None:
        """Give up an optional column found by a synonym, such as `year`, if it names nothing."""
        for column in self.table.columns:
            wanted, names = self.columns[column.name], self.known.get(column.name)
            if not (names and wanted.found and (column.sparse or column.name == "scenario")):
                continue
            [place] = wanted.places
            is_own = fold(readings(self.header.names[place])[0][0]) == column.name
            if not is_own and set(map(fold, names)).isdisjoint(map(fold, self.cells(place))):
                self.header.free.add(place)
                wanted.found.clear()

    def _lacks_a_value(self) -> bool:
        """Whether some row has no rate or limit. If all do, a `load` or `cut` is only workings."""
        found = self.across.values() or [self.columns[self.value.name]]
        values = [self.cells(place) for wanted in found for place in wanted.places]
        return not values or any(all(map(is_blank, row)) for row in zip(*values, strict=True))

    def _find_fallbacks(self) -> None:
        missing = [wanted for wanted in self.columns.values() if not wanted.found]
        for wanted in missing:
            # With only one thing to measure, "low" and "high" are enough.
            bare = [""] if self.table.across and wanted.name == self.value.name else []
            wanted.synonyms = [*FALLBACKS.get(wanted.name, ()), *bare]
        self.header.find([wanted for wanted in missing if wanted.synonyms])

    def _find_across(self, value: Column) -> None:
        """Look for a column for each scenario and pollutant, or else for each of just one kind."""
        absent = [kind for kind in self.table.across if not self.columns[kind].found]
        for kinds in (*combinations(absent, 2), *combinations(absent, 1)):
            wide = {
                tuple(zip(kinds, names, strict=True)): self._wanted_under(names, value)
                for names in product(*(self.known.get(kind, ()) for kind in kinds))
            }
            self.header.find(list(wide.values()))
            if any(wanted.found for wanted in wide.values()):
                # Every scenario is needed, but a table need not mention every pollutant.
                self.across = {k: w for k, w in wide.items() if w.found or kinds == ("scenario",)}
                self.value = value
                for name in (*kinds, value.name):
                    del self.columns[name]
                return

    def _find_shorthand_across(self, shorthand: Column) -> None:
        """Look for each pollutant's `load` or `cut`. One that fills no gap is only workings."""
        if [kind for kind, _ in next(iter(self.across))] != ["pollutant"]:
            return
        for name in self.known["pollutant"]:
            key, wanted = (("pollutant", name),), self._wanted_under((name,), shorthand)
            before, value = list(self.header.faults), self.across.get(key)
            self.header.find([wanted])
            if self._filled(wanted) - (self._filled(value) if value else set()):
                self.across_shorthand[key] = wanted
                self.across.setdefault(key, WantedColumn(name, (), True))
            else:
                self.header.free |= set(wanted.places)
                self.header.faults = before

    def _filled(self, wanted: WantedColumn) -> set[int]:
        """The rows that have a number under a column."""
        columns = map(self.cells, wanted.places)
        return {n for cells in columns for n, cell in enumerate(cells) if holds_number(cell)}

    def _wanted_under(self, names: tuple[str, ...], value: Column) -> WantedColumn:
        """The column headed by these names, in either order: "TN dry", "dry TN limit"."""
        texts = list(dict.fromkeys(["_".join(names), "_".join(reversed(names))]))
        synonyms = [other for text in texts for other in beside(text, value.name)]
        if value is self.table.shorthand:  # A bare "TN" is a rate, and never a load.
            return WantedColumn(synonyms[0], synonyms, value.kind == "interval")
        return WantedColumn(texts[0], [*map(fold, texts), *synonyms], True, exact=True)

    def find_faults(self) -> None:
        """Record in the header each column that is missing or misspelt."""
        faults = list(self.header.faults)
        self.header.find(list(self.ignored.values()))
        self.header.faults = faults  # A column that is not read can have none.
        for names, wanted in self.across.items():
            if not wanted.found and names not in self.across_shorthand:
                self.header.missing(wanted.name, "Give a column for each scenario.")
        for column in self.table.columns:
            if column.name not in self.columns or self.columns[column.name].found:
                continue
            if hint := self._how_to_add(column):
                self.header.missing(column.name, hint)
            elif _must_be_spelt_right(column, self.table) and self.header.misspelling(column.name):
                self.header.missing(column.name, "Rename it.")
            elif column.name in ("zone", "scenario"):
                self._check_ends_are_not(column.name)

    def _how_to_add(self, column: Column) -> str | None:
        """The hint for a required column that is absent; `None` for an optional one."""
        name, add = column.name, "Add it."
        if column.kind == "interval":
            add = f"Add {name}_low and {name}_high, or {name}."
        if column.of and column.of[1] == "use":
            return f"The resources table names {name!r}. {add}"
        if column is self.table.value and (shorthand := self.table.shorthand):
            return None if self.has_values else f"{add} Or give {shorthand.name} in its place."
        return add if column.blank is None and not column.implied else None

    def _check_ends_are_not(self, kind: str) -> None:
        """In a basin with zones upper and lower, a column "upper" may be an end or a zone."""
        words = END_WORDS.intersection(map(fold, self.known.get(kind, ())))
        if kind == "zone":
            words -= {*ENDS, *self.columns}  # The standard headings keep their meaning.
        for heading in (self.header.names[i] for i in sorted(self.places) if words):
            if shared := words.intersection(re.split(r"[\W_]+", fold(heading))):
                cause = f"is read as an end of an interval, not as the {kind} {min(shared)!r}."
                hint = f"If so, write min and max. If not, give each {kind} a row, under {kind}."
                self.doubts.append((heading, cause, hint))
                return


def _must_be_spelt_right(column: Column, table: Table) -> bool:
    """Whether a near miss of this optional column's heading is refused, and not just unread."""
    is_a_label = column.name == "unit" or (column.kind == "name" and column.sparse)
    return not (is_a_label or column.of or column is table.shorthand)
