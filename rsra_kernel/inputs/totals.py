"""Rows that add up other rows. They are checked against their sum, and then left out."""

from decimal import Decimal

import numpy as np
import pandas as pd

from rsra_kernel.inputs.cell_grid import as_name, fold
from rsra_kernel.inputs.cells import read_table
from rsra_kernel.inputs.findings import Findings
from rsra_kernel.inputs.layout import Layout, Names
from rsra_kernel.inputs.vocabulary import CELLS

MOST_ROUNDING = 0.02
"""The greatest share of a total that rounding its parts may explain."""
AMOUNTS = ("probability", "target", "limit", "supply", "min", "max")
"""The columns that have a sum. The others are per unit, so a Total under them may be a mean."""


def without_totals(layout: Layout, known: Names, findings: Findings) -> Layout:
    """The layout without its Total rows. A name that the case is known to have is not one."""
    labelled = _labelled(layout, known)
    if not labelled:
        return layout
    # The case's decimal mark is not settled yet, so a total may agree under either.
    readings = [read_table(layout, {mark}, Findings()) for mark in ".,"]
    totals = set()
    for line, label in labelled.items():
        gaps = min((_gaps(layout, rows, line, set(labelled)) for rows in readings), key=_badness)
        wrong = [(column, cause) for column, cause, rounding in gaps if not rounding]
        if _is_a_name(layout, readings[0], line, adds_up=not wrong):
            if wrong and len(layout.lines) > len(labelled):
                cause = f"{label!r} is not the sum of other rows, so it is read as a name."
                findings.warn(layout.grid.file, cause, line, hint="If it is a total, mend it.")
            continue
        totals.add(line)
        for column, cause, rounding in gaps:
            if rounding or column.removesuffix("_low").removesuffix("_high") not in AMOUNTS:
                findings.warn(layout.grid.file, cause, line, column, "The row is left out.")
            else:
                hint = "Is a row missing or mistyped?"
                if layout.table.name in ("allowances", "resources", "demand"):
                    hint += f" If it is a limit of its own on them all, clear the word {label!r}."
                findings.refuse(layout.grid.file, cause, line, column, hint)
    return layout.only([n for n, line in enumerate(layout.lines) if line not in totals])


def _labelled(layout: Layout, known: Names) -> dict[int, str]:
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
        labels = {t for t in texts if says_total(t) and as_name(t) not in known.get(kind, ())}
        for n, cell in enumerate(values if labels else ()):
            labelled = isinstance(cell, str) and cell in labels
            if labelled and (kind or not any(column[n] for column in names.values())):
                found[layout.lines[n]] = as_name(cell)
    return found


def says_total(text: str) -> bool:
    return fold(text).rstrip(":").replace("合_计", "合计") in CELLS["total"]


def _is_a_name(layout: Layout, rows: pd.DataFrame, line: int, adds_up: bool) -> bool:
    """In the tables that give things their names, "Total" may be one of them."""
    if layout.table.name == "scenarios":
        return rows.probability.sum(skipna=False) < 1 + MOST_ROUNDING and not adds_up
    whole = rows.loc[[line]].notna().all(axis=None)
    return layout.table.name in ("activities", "plan") and bool(whole) and not adds_up


def _gaps(
    layout: Layout, rows: pd.DataFrame, line: int, totals: set[int]
) -> list[tuple[str, str, bool]]:
    """Each column in which a total is not the sum, how, and whether rounding explains that.

    It may add up all the rows that share its other names, or those since the total before it.
    """
    gaps = []
    parts, since = rows[~rows.index.isin(totals)], max((n for n in totals if n < line), default=0)
    for _, total in rows.loc[[line]].iterrows():
        alike = parts
        for column in (c for c in layout.table.key if c in rows):
            if isinstance(name := total[column], str) and name and not says_total(name):
                alike = alike[alike[column] == name]
        block = alike[(alike.index > since) & (alike.index < line)]
        gaps += min((_compare(total, some) for some in (alike, block)), key=_badness)
    return gaps


def _badness(gaps: list[tuple[str, str, bool]]) -> tuple[int, int]:
    return sum(not rounding for _, _, rounding in gaps), len(gaps)


def _compare(total: pd.Series, parts: pd.DataFrame) -> list[tuple[str, str, bool]]:
    gaps = {}
    for column in parts.select_dtypes("number"):
        given, values = total[column], parts[column].to_numpy()
        gap = abs(given - values.sum()) if 0 < abs(given) < np.inf else 0
        if gap > 1e-9 * abs(given):
            places = max(-_exponent(value) for value in (given, *values) if np.isfinite(value))
            slack = min((len(values) + 1) * 0.5 * 10.0**-places, MOST_ROUNDING * abs(given))
            cause = f"the total is {given:.12g}, but its rows sum to {values.sum():.12g}."
            gaps[cause] = (column, cause, bool(gap <= slack))
    return list(gaps.values())


def _exponent(value: float) -> int:
    return min(int(Decimal(f"{value:.12g}").as_tuple().exponent), 0)
