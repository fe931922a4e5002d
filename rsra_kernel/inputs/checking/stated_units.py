"""The units that headings state, compared with the case's own. Nothing is ever converted."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from rsra_kernel.inputs.checking.review import among
from rsra_kernel.inputs.locating.headings import spellings
from rsra_kernel.inputs.locating.layout import TableLayout
from rsra_kernel.inputs.locating.vocabulary import words_for
from rsra_kernel.inputs.reading.grid import as_name, fold
from rsra_kernel.inputs.schema import SCHEMA, Column
from rsra_kernel.support.errors import Findings
from rsra_kernel.support.units import BRACKETS, Measure, is_unit, measures, unit_in
from rsra_kernel.support.words import listing, number

_ROLES = ("money", "pollutant", "resource", "activity")
_PHYSICAL = ("mass", "area", "volume", "depth", "count")
_IN_A_TITLE = re.compile(r"(?:\bunits?|单位)\s*[:：]\s*(.+)|\bin ((?:thousand|[mb]illion).*)", re.I)
_ANY_COLUMN = Column("", "number", "")
_NOT_CONVERTED = "Nothing is converted: change the numbers, or the unit that is wrong."
_HEAD_IT_LOAD = "head it load, or with a pollutant as in TN load"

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
    """Warn of each stated unit that differs from the case's, or else from one stated earlier.

    A heading whose unit is that of another quantity is refused in a cost study. Other cases only
    get a warning, since earlier versions read them.
    """
    known_units = _KnownUnits(tables["activities"], settings)
    for name in filter(layouts.__contains__, SCHEMA):
        layout = layouts[name]
        file, rows, said = layout.grid.file, tables[name], set()
        statements = [*_in_headings(layout, rows), *_in_cells(layout, rows)]
        statements += _in_titles(layout, rows)
        doubts = list(_may_be_totals(layout, statements, tables["activities"]))
        for stated in statements:
            if fault := known_units.other_quantity(stated):
                doubts.append((stated, *fault, bool(stated.heading)))
            else:
                doubts += [(stated, *found, False) for found in known_units.conflicts(stated, file)]
        for stated, cause, hint, is_grave in doubts:
            report = findings.refuse if is_grave and tables["penalties"].empty else findings.warn
            if (stated.column.name, cause) not in said:  # as for both ends of an interval
                said.add((stated.column.name, cause))
                with findings.about(name, "units", "currency"):
                    report(file, cause, None, stated.heading, hint)


def _may_be_totals(
    layout: TableLayout, statements: list[_StatedUnit], activities: pd.DataFrame
) -> Iterator[tuple[_StatedUnit, str, str, bool]]:
    """Find each rate or cost whose unit, such as kg/yr, is that of the whole activity.

    With each come the cause, a hint, and whether nothing in its heading says that it is a rate.
    """
    several = activities.query("target_low != 1 or target_high != 1")
    for stated in (stated for stated in statements if stated.column.name in ("rate", "cost")):
        (top, *below), name = measures(stated.unit), stated.column.name
        is_unnamed = bool(layout.across) and name not in fold(stated.heading)
        is_whole = top.kind not in ("", "time", "share") and all(m.kind == "time" for m in below)
        if not is_whole or not (below or is_unnamed):
            continue
        # A column of units may say what it is per, where the heading gives only the rest.
        if not stated.is_surely_a_unit and any(other.is_surely_a_unit for other in statements):
            continue
        rows = stated.rows[among(stated.rows, several, ["activity", "zone"])]
        if len(rows := rows[rows.load_low.isna()] if name == "rate" else rows):
            cause = (
                f"says {stated.unit!r}, but a {name} is for one unit of an activity, and is "
                f"multiplied by the amount of {listing(map(repr, rows.activity.unique()))}."
            )
            mend = _HEAD_IT_LOAD if name == "rate" else "divide it by that amount"
            hint = f"If it is for all of it, {mend}. If not, write {top.text}/unit."
            yield stated, cause, hint, is_unnamed


def _in_headings(layout: TableLayout, rows: pd.DataFrame) -> Iterator[_StatedUnit]:
    """The units in the headings of figures, each once for a column and a pollutant."""
    first: dict[tuple[Column, str, str | None], str] = {}
    for column, cells, pollutant in layout.figures():
        is_bare = column.name == "target" and is_unit(cells.heading)  # as "acres" is
        for unit in unit_in(cells.heading) or [cells.heading] * is_bare:
            first.setdefault((column, unit, pollutant), cells.heading)
    for (column, unit, pollutant), heading in first.items():
        some = rows[rows.pollutant == pollutant] if pollutant else rows
        yield _StatedUnit(unit, column, some, heading)


def _in_cells(layout: TableLayout, rows: pd.DataFrame) -> Iterator[_StatedUnit]:
    """The units in a spare column such as `unit` or `benefit unit`, or in any that is all units."""
    for cells in layout.spare:
        name, _, word = fold(cells.heading).rpartition("_")
        units = pd.Series(map(as_name, cells.values), layout.lines, dtype=str)
        if word in words_for("unit") or all(map(is_unit, set(units) - {""})):
            named = [column for column in layout.table.columns if name in spellings(column)]
            column = named[0] if named else _only_measure(layout)
            for unit, some in units[units != ""].groupby(units, sort=False):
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
    measured = [column for column, _, _ in layout.figures() if column.unit]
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

    def other_quantity(self, stated: _StatedUnit) -> tuple[str, str] | None:
        """The cause and a hint, if a unit is not of the kind of quantity that its column holds."""
        column, (top, *below) = stated.column, measures(stated.unit)
        says = f"says {stated.unit!r}, but a {column.of[1] if column.of else column.name}"
        per = next((side for side in below if side.kind not in ("", "time")), None)
        if column.unit in ("pollutant", "resource") and per:
            is_a_rate = column.name == "load" and per.kind != "volume"
            hint = "If it is for one unit of the activity, head it rate, in place of load."
            return f"{says} is not per {per.text}.", hint if is_a_rate else _NOT_CONVERTED
        if column.name == "limit" and top.kind == "share":
            hint = "For the share by which today's load must fall, put the word cut in its heading."
            return f"{says} is a load.", hint
        if column.most == 1 and top.kind in _PHYSICAL and not (per and per.kind == top.kind):
            return f"{says} is a share.", "Give it as a part of the whole, such as 0.3 or 30%."
        return None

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
        if self._may_not_be_per_activity(stated, sides):
            cause = f"{says}, but a {column.name} is for one unit of an activity."
            yield cause, f"If that unit is {sides[1].text}, say so in the activities' column unit."
        else:
            yield from self._mismatches(stated, sides, file)

    def _may_not_be_per_activity(self, stated: _StatedUnit, sides: list[Measure]) -> bool:
        """Whether it is a cost per kg or a concentration, for an activity with no known unit."""
        kind = {"cost": "mass", "rate": "volume"}.get(stated.column.name)
        if not any(side.kind == kind for side in sides[1:2]):
            return False
        known = self.given | self.first_stated
        return any(("activity", name) not in known for name in stated.rows.activity.unique())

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
