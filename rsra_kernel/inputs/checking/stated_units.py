"""The units that headings state, compared with the case's own. Nothing is ever converted."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

import pandas as pd

from rsra_kernel.inputs.locating.headings import spellings
from rsra_kernel.inputs.locating.layout import TableLayout
from rsra_kernel.inputs.locating.vocabulary import words_for
from rsra_kernel.inputs.reading.grid import as_name, fold
from rsra_kernel.inputs.schema import SCHEMA, Column
from rsra_kernel.support.errors import Findings
from rsra_kernel.support.units import BRACKETS, Measure, measures, unit_in
from rsra_kernel.support.words import listing, number

_ROLES = ("money", "pollutant", "resource", "activity")
_PHYSICAL = ("mass", "area", "volume", "depth", "count")
_IN_A_TITLE = re.compile(r"(?:\bunits?|单位)\s*[:：]\s*(.+)|\bin ((?:thousand|[mb]illion).*)", re.I)
_ANY_COLUMN = Column("", "number", "")
_NOT_CONVERTED = "Nothing is converted: change the numbers, or the unit that is wrong."

KnownUnit = tuple[Measure, str]
"""A unit, and the words that say where it is from: "units.TN is"."""


@dataclass(frozen=True)
class _StatedUnit:
    """A unit that a file states for some rows of a column."""

    unit: str
    column: Column
    rows: pd.DataFrame
    heading: str | None
    is_surely_a_unit: bool = False
    """Text in brackets may be any remark, but a cell under "unit" is a unit, known or not."""


def compare_units(
    layouts: Mapping[str, TableLayout],
    tables: Mapping[str, pd.DataFrame],
    settings: Mapping[str, Any],
    findings: Findings,
) -> None:
    """Warn of each stated unit that differs from the case's, or else from one stated earlier."""
    known_units = _KnownUnits(tables["activities"], settings)
    for name in filter(layouts.__contains__, SCHEMA):
        layout = layouts[name]
        file, rows, said = layout.grid.file, tables[name], set()
        places = (_in_headings, _in_cells, _in_titles)
        for stated in chain(*(statements(layout, rows) for statements in places)):
            for cause, hint in known_units.conflicts(stated, file):
                if (stated.column.name, cause) not in said:  # as for both ends of an interval
                    said.add((stated.column.name, cause))
                    with findings.about(name, "units", "currency"):
                        findings.warn(file, cause, None, stated.heading, hint)


def _in_headings(layout: TableLayout, rows: pd.DataFrame) -> Iterator[_StatedUnit]:
    for column in (column for column in layout.table.columns if column.kind != "name"):
        for cells in layout.columns.get(column.name, ()):
            for unit in unit_in(cells.heading):
                yield _StatedUnit(unit, column, rows, cells.heading)
    seen = set()
    for names, found in layout.across.items():
        pollutant = dict(names).get("pollutant")
        for cells in found:
            for unit in (u for u in unit_in(cells.heading) if (u, pollutant) not in seen):
                seen.add((unit, pollutant))
                some = rows[rows.pollutant == pollutant] if pollutant else rows
                yield _StatedUnit(unit, layout.value, some, cells.heading)


def _in_cells(layout: TableLayout, rows: pd.DataFrame) -> Iterator[_StatedUnit]:
    """The units in a spare column such as `unit` or `benefit unit`."""
    for cells in layout.spare:
        name, _, word = fold(cells.heading).rpartition("_")
        if word in words_for("unit"):
            named = [column for column in layout.table.columns if name in spellings(column)]
            column = named[0] if named else _only_measure(layout)
            units = pd.Series(map(as_name, cells.values), layout.lines, dtype=str)
            for unit, some in units.groupby(units, sort=False):
                own = rows[rows.index.isin(some.index)]
                yield _StatedUnit(unit, column, own, cells.heading, is_surely_a_unit=True)


def _in_titles(layout: TableLayout, rows: pd.DataFrame) -> Iterator[_StatedUnit]:
    """The units in a line above the table or below it: "Caps (t/yr)", "Note: in thousands"."""
    grid, body = layout.grid, set(layout.lines)
    for n, (row, line) in enumerate(zip(grid.rows, grid.lines, strict=True)):
        texts = [] if line in body else list(filter(None, dict.fromkeys(map(as_name, row))))
        if texts and len(texts) <= (2 if n < layout.top else 1):
            title = " ".join(texts)
            said = _IN_A_TITLE.search(title)
            for unit in [said[1] or said[2]] if said else BRACKETS.findall(title):
                yield _StatedUnit(unit, _only_measure(layout), rows, None)


def _only_measure(layout: TableLayout) -> Column:
    """The column that a unit for the whole table speaks of, if that is clear."""
    given = [column for column in layout.table.columns if layout.columns.get(column.name)]
    measured = [c for c in (*given, *[layout.value] * bool(layout.across)) if c.unit]
    return measured[0] if len({column.unit for column in measured}) == 1 else _ANY_COLUMN


class _KnownUnits:
    """The unit of the money, and of each pollutant, resource and activity."""

    def __init__(self, activities: pd.DataFrame, settings: Mapping[str, Any]) -> None:
        given = {("money", ""): (settings.get("currency", ""), "the currency is")}
        for name, unit in settings.get("units", {}).items():
            given["pollutant", name] = given["resource", name] = (unit, f"units.{name} is")
        for name, unit in activities[["activity", "unit"]].drop_duplicates().to_numpy():
            given.setdefault(("activity", name), (unit, f"{name!r} is counted in"))
        self.given = {key: (measures(unit)[0], who) for key, (unit, who) in given.items() if unit}
        self.first_stated: dict[tuple[str, str], KnownUnit] = {}
        periods = [m for unit, _ in given.values() for m in measures(unit)[1:] if m.kind == "time"]
        self.period = periods[0] if periods else measures("year")[0]

    def conflicts(self, stated: _StatedUnit, file: str) -> Iterator[tuple[str, str]]:
        """The cause and a hint for each way in which a stated unit does not fit its column."""
        column, says = stated.column, f"says {stated.unit!r}"
        top, *below = measures(stated.unit)
        for period in (m for m in below if m.kind == "time" and m.size != self.period.size):
            cause = f"{says}, but the case's period is taken to be a {self.period.text}."
            yield cause, f"If it is a {period.text} throughout, say so in the case's units."
        if top.kind == "time" or (top.kind == "share" and top.size == 1 and column.percent):
            top = Measure("")
        sides = [top, *(m for m in below if m.kind != "time")]
        is_a_total = column.unit in ("pollutant", "resource")
        if is_a_total and (extra := [side.text for side in sides[1:] if side.kind]):
            yield f"{says}, but a {column.name} is not per {extra[0]}.", _NOT_CONVERTED
        else:
            yield from self._mismatches(stated, sides, file)

    def _mismatches(
        self, stated: _StatedUnit, sides: list[Measure], file: str
    ) -> Iterator[tuple[str, str]]:
        """Compare the numerator and the denominator, each with the unit known for its role."""
        roles = stated.column.unit.split("/")
        is_bare = stated.is_surely_a_unit and len(sides) < len(roles)
        if is_bare and not self._is_numerator(sides[0], stated):
            roles = roles[1:]  # "ha" beside a cost is what the cost is per.
        for side, role in zip(sides, [*roles, ""], strict=False):
            is_named = stated.is_surely_a_unit and side.text[:1].isalpha()
            if side.kind or side.multiplier != 1 or is_named:
                expected = self._expected(role, stated, side, file)
                if others := [known for known in expected if not _same(side, known[0])]:
                    yield _clash(f"says {stated.unit!r}", side, list(dict.fromkeys(others)))

    def _is_numerator(self, unit: Measure, stated: _StatedUnit) -> bool:
        """Whether a bare unit beside a ratio is that of the amount, and not of what it is per."""
        amount, per = stated.column.unit.split("/")

        def is_given_for(role: str) -> bool:
            names = stated.rows[role].unique() if role in stated.rows else [""]
            given = (self.given.get((role, name)) for name in names)
            return any(known and _same(unit, known[0]) for known in given)

        if is_given_for(amount) or is_given_for(per):
            return is_given_for(amount)
        if amount == "money":
            return unit.kind not in _PHYSICAL and bool(unit.kind or unit.multiplier != 1)
        return unit.kind in ("mass", "volume")

    def _expected(
        self, role: str, stated: _StatedUnit, side: Measure, file: str
    ) -> list[KnownUnit]:
        """The known unit of each activity, pollutant or resource (the `role`) in these rows."""
        unscaled = (replace(side, multiplier=1), "")
        if not role:  # It is not known what this is the unit of, so any of the case's will do.
            scales = {measure.multiplier for measure, _ in self.given.values()}
            return [] if side.multiplier in scales else [unscaled]
        if role not in _ROLES:
            return [(measures(role)[0], "this column is read in")]
        names = [""]
        if role in stated.rows:
            names = list(stated.rows[role].unique())
        elif role == "resource" and stated.column.of:
            names = [stated.column.of[0]]
        expected = []
        for key in ((role, name) for name in names):
            first = self.first_stated.setdefault(key, (side, f"{file} has"))
            # Only the case's own units can vouch for a multiplier.
            expected.append(self.given.get(key) or (unscaled if first[0] == side else first))
        return expected


def _clash(says: str, side: Measure, others: list[KnownUnit]) -> tuple[str, str]:
    cause, hint, link = says, _NOT_CONVERTED, "but"
    if side.multiplier != 1:
        cause += f", whose multiplier of {number(side.multiplier)} is not applied"
        link = "and"
    if facts := [f"{who} {other.text!r}" for other, who in others if who]:
        cause += f", {link} {listing(facts, most=3)}"
    other = others[0][0]
    if facts and side.kind == other.kind != "":
        hint += f" 1 {side.text} is {number(_size(side) / _size(other))} {other.text}."
    return f"{cause}.", hint


def _size(measure: Measure) -> float:
    return measure.multiplier * measure.size


def _same(stated: Measure, known: Measure) -> bool:
    if stated.kind:
        return stated.kind == known.kind and math.isclose(_size(stated), _size(known), rel_tol=1e-6)
    if stated.multiplier != 1 or known.multiplier != 1:
        return stated.multiplier == known.multiplier
    return fold(stated.text).rstrip("s") in (fold(known.text).rstrip("s"), "unit")
