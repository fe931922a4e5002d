"""The units that headings state, compared with the case's own. Nothing is ever converted."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from rsra_kernel.inputs.cell_grid import as_name, fold
from rsra_kernel.inputs.findings import Findings
from rsra_kernel.inputs.layout import Layout
from rsra_kernel.inputs.measures import Measure, measures, unit_in
from rsra_kernel.inputs.schema import Column
from rsra_kernel.inputs.vocabulary import words_for
from rsra_kernel.words import listing, number

_NOT_CONVERTED = "Nothing is converted: change the numbers, or the unit that is wrong."
_IN_A_TITLE = re.compile(r"(?:\bunits?|单位)\s*[:：]\s*(.+)|\bin ((?:thousand|[mb]illion).*)", re.I)


def compare_units(
    layouts: Mapping[str, Layout],
    tables: Mapping[str, pd.DataFrame],
    settings: Mapping[str, Any],
    findings: Findings,
) -> None:
    """Warn of each stated unit that differs from the case's, or else from one stated earlier."""
    ledger = _Ledger(tables["activities"], settings)
    for name, layout in layouts.items():
        said = set()
        for column, heading, unit, rows in _statements(layout, tables[name]):
            for cause, hint in ledger.objections(column, unit, rows, layout.grid.file):
                if (column.name, cause) not in said:
                    said.add((column.name, cause))
                    with findings.about(name, "units", "currency"):
                        findings.warn(layout.grid.file, cause, None, heading, hint)


def _statements(
    layout: Layout, rows: pd.DataFrame
) -> Iterator[tuple[Column, str | None, str, pd.DataFrame]]:
    """Each unit that is stated for a column: where, what it is, and the rows that it is for."""
    numeric = [column for column in layout.table.columns if column.kind != "name"]
    for column in numeric:
        for cells in layout.columns.get(column.name, ()):
            yield from ((column, cells.heading, unit, rows) for unit in unit_in(cells.heading))
    for names, found in layout.across.items():
        pollutant = dict(names).get("pollutant")
        for cells in found:
            for unit in unit_in(cells.heading):
                some = rows[rows.pollutant == pollutant] if pollutant else rows
                yield numeric[-1], cells.heading, unit, some
    # A column of units, or a title, speaks of the table's one measure.
    units = {column.unit for column in numeric if column.unit and not column.of}
    main = next(c for c in numeric if c.unit) if len(units) == 1 else Column("", "number", "")
    for cells in layout.spare:
        if fold(cells.heading).rpartition("_")[2] in words_for("unit"):
            stated = pd.Series(map(as_name, cells.values), layout.lines, dtype=str)
            for unit, some in stated[stated != ""].groupby(stated, sort=False):
                yield main, cells.heading, unit, rows[rows.index.isin(some.index)]
    for row in layout.grid.rows[: layout.top]:
        if len(titles := {as_name(cell) for cell in row} - {""}) <= 2:
            for title in sorted(titles):
                said = _IN_A_TITLE.search(title)
                for unit in (
                    [said[1] or said[2]]
                    if said
                    else unit_in(title) * ("(" in title or "（" in title)
                ):
                    yield main, None, unit, rows


class _Ledger:
    """The unit of the money, and of each pollutant, resource and activity, and who says so."""

    def __init__(self, activities: pd.DataFrame, settings: Mapping[str, Any]) -> None:
        given = {("money", ""): (settings.get("currency", ""), "the currency is")}
        for name, unit in settings.get("units", {}).items():
            given["pollutant", name] = given["resource", name] = (unit, f"units.{name} is")
        for name, unit in activities[["activity", "unit"]].drop_duplicates().to_numpy():
            given.setdefault(("activity", name), (unit, f"{name!r} is counted in"))
        self.given = {key: (measures(u)[0], who) for key, (u, who) in given.items() if u}
        self.stated: dict[tuple[str, str], tuple[Measure, str]] = {}
        periods = [m for unit, _ in given.values() for m in measures(unit)[1:] if m.kind == "time"]
        self.period = periods[0] if periods else measures("year")[0]

    def objections(
        self, column: Column, unit: str, rows: pd.DataFrame, file: str
    ) -> Iterator[tuple[str, str]]:
        """The cause and a hint for each way in which `unit` does not fit `column`."""
        top, *below = measures(unit)
        for period in (m for m in below if m.kind == "time" and m.size != self.period.size):
            cause = f"says {unit!r}, but the case's period is taken to be a {self.period.text}."
            yield cause, f"If it is a {period.text} throughout, say so in the case's units."
        if top.kind == "time" or (top.kind == "share" and top.size == 1 and column.percent):
            top = Measure("")
        sides = [top, *(measure for measure in below if measure.kind != "time")]
        for side, role in zip(sides, [*column.unit.split("/"), ""], strict=False):
            if side.kind or side.multiplier != 1:
                yield from self._clash(unit, side, self._expected(role, column, rows, side, file))

    def _expected(
        self, role: str, column: Column, rows: pd.DataFrame, side: Measure, file: str
    ) -> list[tuple[Measure, str]]:
        """The units that the things in `rows` are known to have in this role."""
        if not role:
            # It is not known what this is the unit of, so any of the case's will do.
            alike = [m for m, _ in self.given.values() if m.multiplier == side.multiplier]
            return [(side if alike else _plain(side), "")]
        if role not in ("money", "pollutant", "resource", "activity"):
            return [(measures(role)[0], "this column is read in")]
        names = (
            rows[role].unique()
            if role in rows
            else [column.of[0] if role == "resource" and column.of else ""]
        )
        expected = []
        for key in ((role, name) for name in names):
            self.stated.setdefault(key, (side, f"{file} has"))
            measure, who = self.given.get(key) or self.stated[key]
            expected.append(
                (_plain(side), "") if measure == side and key not in self.given else (measure, who)
            )
        return expected

    def _clash(
        self, unit: str, side: Measure, expected: list[tuple[Measure, str]]
    ) -> Iterator[tuple[str, str]]:
        others = list(dict.fromkeys(pair for pair in expected if not _same(side, pair[0])))
        if not others:
            return
        cause, hint = f"says {unit!r}", _NOT_CONVERTED
        if side.multiplier != 1:
            cause += f", whose multiplier of {number(side.multiplier)} is not applied"
        if facts := [f"{who} {other.text!r}" for other, who in others if who]:
            cause += f"{', and' if side.multiplier != 1 else ', but'} {listing(facts, most=3)}"
        other = others[0][0]
        if facts and side.kind == other.kind != "":
            hint += f" 1 {side.text} is {number(_size(side) / _size(other))} {other.text}."
        yield f"{cause}.", hint


def _plain(measure: Measure) -> Measure:
    return Measure(measure.text, 1, measure.kind, measure.size)


def _size(measure: Measure) -> float:
    return measure.multiplier * measure.size


def _same(stated: Measure, known: Measure) -> bool:
    if not stated.kind:
        return stated.multiplier == known.multiplier
    return stated.kind == known.kind and math.isclose(_size(stated), _size(known), rel_tol=1e-6)
