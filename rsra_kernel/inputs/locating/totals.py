"""Rows that add up other rows. They are checked against their sum, and then left out."""

import re
from decimal import Decimal
from typing import NamedTuple

import pandas as pd

from rsra_kernel.inputs.locating.cells import read_table
from rsra_kernel.inputs.locating.header import Names
from rsra_kernel.inputs.locating.layout import TableLayout
from rsra_kernel.inputs.locating.vocabulary import CELLS
from rsra_kernel.inputs.reading.grid import as_name, fold
from rsra_kernel.inputs.schema import Table
from rsra_kernel.support.errors import Findings
from rsra_kernel.support.units import BRACKETS

MOST_ROUNDING = 0.02
"""The greatest share of a total that rounding its parts may explain."""
AMOUNTS = ("probability", "target", "today", "load", "limit", "supply", "min", "max")
"""The columns that have a sum. The others are per unit, so a Total under them may be a mean."""


class _Gap(NamedTuple):
    """A total that is not the sum of its rows."""

    column: str
    given: float
    found: float
    is_rounding: bool


def without_totals(layout: TableLayout, known: Names, findings: Findings) -> TableLayout:
    """The layout without its Total rows. A name that the case is known to have is not one."""
    labelled = _labelled(layout, known)
    if not labelled:
        return layout
    # The case's decimal mark is not settled yet, so a total may agree under either.
    readings = [read_table(layout, {mark}, Findings()) for mark in ".,"]
    totals = set()
    for line, label in labelled.items():
        gaps = min((_gaps(layout, rows, line, set(labelled)) for rows in readings), key=_badness)
        adds_up = all(gap.is_rounding for gap in gaps)
        if not _is_a_name(layout, readings[0], line, adds_up):
            totals.add(line)
            for gap in gaps:
                _report(layout, line, label, gap, findings)
        elif len(layout.lines) > len(labelled):
            cause = f"{label!r} is not the sum of other rows, so it is read as a name."
            findings.warn(layout.grid.file, cause, line, hint="If it is a total, mend it.")
    return layout.only([n for n, line in enumerate(layout.lines) if line not in totals])


def _report(layout: TableLayout, line: int, label: str, gap: _Gap, findings: Findings) -> None:
    file, column = layout.grid.file, gap.column.removesuffix("_low").removesuffix("_high")
    cause = f"the total is {gap.given:.12g}, but its rows sum to {gap.found:.12g}."
    if gap.is_rounding or (gap.found and column not in AMOUNTS):
        findings.warn(file, cause, line, column, "The row is left out.")
        return
    hint = "Is a row missing or mistyped?"
    if layout.table.name not in ("scenarios", "activities", "plan"):
        hint += f" If it is no sum, but holds for the whole basin, clear the word {label!r}."
    findings.refuse(file, cause, line, column, hint)


def _labelled(layout: TableLayout, known: Names) -> dict[int, str]:
    """The label of each row that says Total in place of a name, or beside no name at all."""
    names = {
        column.name: cells.values
        for column in layout.table.columns
        if column.name in layout.table.key or column.name == "sector"
        for cells in layout.columns.get(column.name, ())
    }
    found = {}
    for kind, values in (*names.items(), *(("", cells.values) for cells in layout.spare)):
        texts = {cell for cell in values if isinstance(cell, str)}
        labels = {t for t in texts if says_total(t, kind) and as_name(t) not in known.get(kind, ())}
        for n, cell in enumerate(values if labels else ()):
            labelled = isinstance(cell, str) and cell in labels
            if labelled and (kind or not any(column[n] for column in names.values())):
                found[layout.lines[n]] = as_name(cell)
    return found


def says_total(text: str, kind: str) -> bool:
    """Whether a name is a word for a total. "Crops total" is too, but not a pollutant "N total"."""
    name = fold(text).rstrip(":").replace("合_计", "合计")
    if kind in ("sector", "activity", "zone", "scenario"):
        name = fold(BRACKETS.sub(" ", name))
        return name.rpartition("_")[2] in CELLS["total"] or name[-2:] in CELLS["total"]
    return name in CELLS["total"]


def _is_a_name(layout: TableLayout, rows: pd.DataFrame, line: int, adds_up: bool) -> bool:
    """Whether a row labelled Total is a scenario or an activity of that name, and not a sum."""
    if layout.table.name == "scenarios":
        return rows.probability.sum(skipna=False) < 1 + MOST_ROUNDING and not adds_up
    whole = rows.loc[[line]].drop(columns="today", errors="ignore").notna().all(axis=None)
    return layout.table.name in ("activities", "plan") and bool(whole) and not adds_up


def _gaps(layout: TableLayout, rows: pd.DataFrame, line: int, totals: set[int]) -> list[_Gap]:
    """How a total differs from its sum.

    It may add up all the rows that share its other names, or those since the total before it.
    """
    gaps = []
    parts, since = rows[~rows.index.isin(totals)], max((n for n in totals if n < line), default=0)
    for _, total in rows.loc[[line]].iterrows():
        alike = parts
        for column in (c for c in ("sector", *layout.table.key) if c in rows):
            name = total[column]
            if isinstance(name, str) and says_total(name, column):
                # "Crops total" adds up the crops, if that is a name in its column.
                group = re.sub(r"\s*(\S*total|[合总小]计)$", "", name, flags=re.IGNORECASE)
                name = group if group in parts[column].to_numpy() else ""
            if isinstance(name, str) and name:
                alike = alike[alike[column] == name]
        block = alike[(alike.index > since) & (alike.index < line)]
        gaps += min((_compare(layout.table, total, some) for some in (alike, block)), key=_badness)
    return gaps


def _badness(gaps: list[_Gap]) -> tuple[int, int]:
    return sum(not gap.is_rounding for gap in gaps), len(gaps)


def _compare(table: Table, total: pd.Series, parts: pd.DataFrame) -> list[_Gap]:
    blanks = {stored: column.blank for column in table.columns for stored in column.stored}
    gaps: dict[tuple[float, float], _Gap] = {}
    for column in parts.select_dtypes("number"):
        given, values = total[column], parts[column].to_numpy()
        values = values[values != blanks[column]]
        # An empty or unreadable cell is NaN, and so makes no gap.
        if given != blanks[column] and abs(given - values.sum()) > 1e-9 * abs(given):
            places = max(-_exponent(value) for value in (given, *values))
            slack = min((len(values) + 1) * 0.5 * 10.0**-places, MOST_ROUNDING * abs(given))
            gap = _Gap(column, given, values.sum(), abs(given - values.sum()) <= slack)
            gaps.setdefault((gap.given, gap.found), gap)
    return list(gaps.values())


def _exponent(value: float) -> int:
    return min(int(Decimal(f"{value:.12g}").as_tuple().exponent), 0)
