"""Which rows of a grid are a table's header. Each likely choice is tried, and the best is kept."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import combinations, product
from typing import Any

from rsra_kernel.inputs.locating.headings import Header, WantedColumn, beside, readings, spellings
from rsra_kernel.inputs.locating.vocabulary import END_WORDS, FALLBACKS
from rsra_kernel.inputs.reading.grid import HEADER_SEARCH, Grid, as_name, fold
from rsra_kernel.inputs.reading.numerals import holds_number
from rsra_kernel.inputs.schema import ENDS, Column, Table
from rsra_kernel.spreadsheets import unguard

Names = Mapping[str, Sequence[str]]
"""The scenarios, pollutants, zones and so on that a case is known to have, by kind."""
Across = tuple[tuple[str, str], ...]
"""What a heading says of the values under it: (("scenario", "dry"),)."""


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
    rows = grid.rows[:HEADER_SEARCH]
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
    """A table's columns, as they are found if some rows are its header."""

    def __init__(self, table: Table, grid: Grid, rows: range, known: Names) -> None:
        self.table, self.grid, self.rows, self.known = table, grid, rows, known
        width = max(len(grid.rows[n]) for n in rows)
        self.header = Header([self._texts(n, width) for n in rows])
        # A scenario may be called "cap", which is then no word for a limit.
        taken = {fold(name) for kind in table.across for name in known.get(kind, ())}
        self.claims = {}
        for column in table.columns:
            others = [word for word in spellings(column) if word not in taken]
            self.claims[column.name] = WantedColumn(column.name, others, column.kind == "interval")
        self.header.claim(list(self.claims.values()))
        self._release_labels()
        self.doubts: list[tuple[str, str, str]] = []
        """Like the header's faults, but only warnings."""
        self.across: dict[Across, WantedColumn] = {}
        self.value = table.columns[-1]
        """The column whose values stand under the headings of `across`."""
        self.ignored: dict[str, WantedColumn] = {}
        """The columns of a later format than the case's, where they were found."""
        if table.across and not self.claims[self.value.name].found:
            any(self._claim_across(column) for column in (self.value, table.shorthand) if column)
        self._claim_fallbacks()

    @property
    def places(self) -> set[int]:
        """The columns of the grid that were found to be the table's."""
        return {i for claim in (*self.claims.values(), *self.across.values()) for i in claim.places}

    @property
    def has_values(self) -> bool:
        """Whether the table's last column was found, or the shorthand for it."""
        columns = filter(None, (self.table.columns[-1], self.table.shorthand))
        return any(self.claims[c.name].found for c in columns if c.name in self.claims)

    def _texts(self, row: int, width: int) -> list[str]:
        texts = [as_name(cell) for cell in self.grid.rows[row]]
        texts += [""] * (width - len(texts))
        return [unguard(text) for text in texts] if self.grid.is_text else texts

    def _release_labels(self) -> None:
        """A `year` or `region` that a table can do without counts only if it has known names."""
        for column in self.table.columns:
            claim, names = self.claims[column.name], self.known.get(column.name)
            if not (names and claim.found and (column.sparse or column.name == "scenario")):
                continue
            [place] = claim.places
            rows = self.grid.rows[self.rows.stop :]
            cells = (fold(row[place]) for row in rows if place < len(row))
            is_own = fold(readings(self.header.names[place])[0][0]) == column.name
            if not is_own and set(map(fold, names)).isdisjoint(cells):
                self.header.free.add(place)
                claim.found.clear()

    def _claim_fallbacks(self) -> None:
        missing = [claim for claim in self.claims.values() if not claim.found]
        for claim in missing:
            # With only one thing to measure, "low" and "high" are enough.
            bare = [""] if self.table.across and claim.name == self.value.name else []
            claim.others = [*FALLBACKS.get(claim.name, ()), *bare]
        self.header.claim([claim for claim in missing if claim.others])

    def _claim_across(self, value: Column) -> bool:
        """Look for a column for each scenario and pollutant, or else for each of just one kind."""
        absent = [kind for kind in self.table.across if not self.claims[kind].found]
        for kinds in (*combinations(absent, 2), *combinations(absent, 1)):
            claims = {}
            for names in product(*(self.known.get(kind, ()) for kind in kinds)):
                texts = dict.fromkeys(["_".join(names), "_".join(reversed(names))])
                others = [other for text in texts for other in beside(text, value.name)]
                if value is self.table.shorthand:  # A bare "TN" is a rate, and never a load.
                    claim = WantedColumn(others[0], others, value.kind == "interval")
                else:
                    claim = WantedColumn(
                        "_".join(names), [*map(fold, texts), *others], True, exact=True
                    )
                claims[tuple(zip(kinds, names, strict=True))] = claim
            self.header.claim(list(claims.values()))
            if any(claim.found for claim in claims.values()):
                # Every scenario is needed, but a table need not mention every pollutant.
                self.across = {k: c for k, c in claims.items() if c.found or kinds == ("scenario",)}
                self.value = value
                for name in (*kinds, value.name):
                    del self.claims[name]
                return True
        return False

    def find_faults(self) -> None:
        """Record in the header each column that is missing or misspelt."""
        later = [
            WantedColumn(c.name, spellings(c), c.kind == "interval") for c in self.table.ignored
        ]
        faults = list(self.header.faults)
        self.header.claim(later)
        self.header.faults, self.ignored = faults, {c.name: c for c in later if c.found}
        for claim in self.across.values():
            if not claim.found:
                self.header.missing(claim.name, "Give a column for each scenario.")
        for column in self.table.columns:
            if column.name not in self.claims or self.claims[column.name].found:
                continue
            if hint := self._need_for(column):
                self.header.missing(column.name, hint)
            elif column.name in ("zone", "scenario"):
                self._check_ends_are_not(column.name)

    def _need_for(self, column: Column) -> str | None:
        """How to give a column that is absent; `None` if it can be done without."""
        name, add = column.name, "Add it."
        if column.kind == "interval":
            add = f"Add {name}_low and {name}_high, or {name}."
        if column.of and column.of[1] == "use":
            return f"The resources table names {name!r}. {add}"
        if column is self.table.columns[-1] and (shorthand := self.table.shorthand):
            if self.value is shorthand or self.claims[shorthand.name].found:
                return None
            add += f" Or give {shorthand.name} in its place."
        if column.blank is None and not column.implied:
            return add
        is_a_label = (
            name == "unit"
            or column is self.table.shorthand
            or column.of
            or (column.sparse and column.format < 3)
        )
        return "Rename it." if not is_a_label and self.header.misspelling(name) else None

    def _check_ends_are_not(self, kind: str) -> None:
        """In a basin with zones upper and lower, a column "upper" may be an end or a zone."""
        words = END_WORDS.intersection(map(fold, self.known.get(kind, ())))
        if kind == "zone":
            words -= {*ENDS, *self.claims}  # The standard headings keep their meaning.
        for heading in (self.header.names[i] for i in sorted(self.places) if words):
            if shared := words.intersection(re.split(r"[\W_]+", fold(heading))):
                cause = f"is read as an end of an interval, not as the {kind} {min(shared)!r}."
                hint = f"If so, write min and max. If not, give each {kind} a row, under {kind}."
                self.doubts.append((heading, cause, hint))
                return
