"""The report's tables, with every number already in words."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rsra_kernel.analysis.exceedance import exceedances, standings, widest
from rsra_kernel.analysis.promises import contrast
from rsra_kernel.figures.common import known_bounds
from rsra_kernel.inputs.case import Case
from rsra_kernel.results.result import Result
from rsra_kernel.results.tables import LOW_TO_HIGH
from rsra_kernel.words import HUGE, column, count, in_full, percent

MOST_ALLOWANCES, MOST_ROWS, MOST_SCENARIOS = 6, 24, 8
GENERAL_HEADINGS = ["group", "Figures", "Needs recourse", "Binds otherwise", "Mean shortfall"]


@dataclass
class Listing:
    """A table for the body of the page and, if that is only an extract, the whole for the appendix.

    A column `group` becomes a heading over its rows. Columns named in lower case are for the
    template, and are not shown.
    """

    title: str
    shown: pd.DataFrame
    whole: pd.DataFrame | None = None


def listings(result: Result, unlimited: Result | None) -> dict[str, Listing]:
    """Each table that has rows, by name."""
    if not len(result.plan):
        return {}
    found = {
        "plan": _plan(result, unlimited),
        "practices": _practices(result),
        "allowances": _allowances(result),
        "scenarios": _scenarios(result),
        "sectors": _sectors(result),
        "limits": _limits(result),
    }
    return {name: listing for name, listing in found.items() if len(listing.shown)}


def _allowances(result: Result) -> Listing:
    rows, is_case = exceedances(result), isinstance(result.problem, Case)
    if not len(rows):
        return Listing("", rows)
    table = pd.DataFrame(
        {
            "group": _with_unit(rows.limit, rows.unit),
            "Figures": rows.bound,
            "Over it": rows.over.map(percent),
            "At the limit": rows.at_limit.map(percent),
            "Mean excess": [in_full(value) if value else "–" for value in rows.mean_excess],
            "Tightest scenario": rows.tightest,
            "Load when tightest": rows.load.map(in_full),
            "Allowance then": rows.allowance.map(_limit),
        }
    )
    if is_case:
        loads = standings(result)
        drawn = rows.limit.isin(loads.limit[loads.row.isin(widest(loads))])
        table = pd.concat([table[drawn], table[~drawn]])
    else:
        table = table.iloc[:, :5].set_axis(GENERAL_HEADINGS, axis=1)
    title = f"All {count(len(rows) // 2, 'allowance' if is_case else 'requirement')}"
    extract = _said_once(table[: 2 * MOST_ALLOWANCES])
    return Listing(title, extract, _said_once(table) if len(rows) > 2 * MOST_ALLOWANCES else None)


def _plan(result: Result, unlimited: Result | None) -> Listing:
    targets, compared = result.targets, contrast(result, unlimited)
    if unlimited is not None:
        targets = targets.assign(before=unlimited.targets.target)

    def in_words(rows: pd.DataFrame) -> pd.DataFrame:
        width = (rows.high - rows.low).where((rows.high > rows.low) & (rows.high < HUGE))
        table = pd.DataFrame(
            {
                "group": rows.zone,
                "Activity": _with_unit(rows.activity, rows.unit),
                "Planned": rows.target.map(in_full),
                "low": rows.low.map(in_full),
                "high": rows.high.map(_limit),
                "place": ((rows.target - rows.low) / width).fillna(0),
            }
        )
        if compared:
            before = rows.before.map(in_full)
            table[f"With {compared.without}"] = before.where(before != table.Planned, "same")
            table["place_before"] = ((rows.before - rows.low) / width).fillna(0)
        return table

    return _by_zone("The plan, zone by zone", targets, ["activity", "unit"], in_words)


def _practices(result: Result) -> Listing:
    targets = result.targets[["activity", "zone", "unit", "target"]]
    totals = targets.groupby(["activity", "unit"], as_index=False).target.sum().assign(zone="")
    sizes = pd.concat([targets, totals]).drop_duplicates(["activity", "zone", "unit"])

    def in_words(rows: pd.DataFrame) -> pd.DataFrame:
        by_target = rows.groupby(["zone", "activity"], sort=False).ngroup()
        rows = rows.iloc[np.argsort(by_target, kind="stable")].merge(sizes, how="left")
        place = (" in " + rows.zone).where(rows.zone != "", "")
        table = pd.DataFrame(
            {
                "group": _with_unit("On " + rows.activity + place, rows.unit),
                "Practice": rows.practice,
                "Amount": rows.amount.map(in_full),
                "Share": (rows.amount / rows.target).round(3).map(percent),
            }
        )
        costs = {f"{bound.capitalize()} cost": f"cost_{bound}" for bound in LOW_TO_HIGH}
        return table.join(_money(result, rows, costs))

    if not len(result.practices):
        return Listing("", result.practices)
    used = result.practices.merge(targets.drop(columns="target"))
    return _by_zone("The practices, zone by zone", used, ["practice", "activity", "unit"], in_words)


def _by_zone(
    title: str, rows: pd.DataFrame, keys: list[str], in_words: Callable[[Any], pd.DataFrame]
) -> Listing:
    """The rows zone by zone if they are few, or else their totals, with an appendix."""
    whole = in_words(rows.iloc[np.argsort(pd.factorize(rows.zone)[0], kind="stable")])
    if len(rows) <= MOST_ROWS or rows.zone.nunique() == 1:
        return Listing(title, whole)
    totals = rows.groupby(keys, sort=False, as_index=False).sum(numeric_only=True)
    return Listing(title, in_words(totals.assign(zone="")), whole)


def _scenarios(result: Result) -> Listing:
    bounds = known_bounds(result.scenarios)
    rows = result.scenarios.sort_values([*(f"benefit_{bound}" for bound in bounds), "scenario"])
    table = pd.DataFrame({"Scenario": rows.scenario, "Chance": rows.probability.map(percent)})
    table = table.join(_money(result, rows, {b.capitalize(): f"benefit_{b}" for b in bounds}))
    return _extract("The benefit in every scenario, poorest first", table, MOST_SCENARIOS)


def _sectors(result: Result) -> Listing:
    rows = result.sectors if isinstance(result.problem, Case) else result.sectors[:0]
    columns = {bound.capitalize(): f"penalty_{bound}" for bound in known_bounds(result.scenarios)}
    table = pd.DataFrame({"Sector": rows.sector}).join(_money(result, rows, columns))
    return Listing("", table if rows[list(columns.values())].any(axis=None) else table[:0])


def _limits(result: Result) -> Listing:
    rows = result.limits.query("binding or broken").sort_values(
        "broken", ascending=False, kind="stable"
    )
    table = pd.DataFrame(
        {
            "Limit": _with_unit(rows.limit, rows.unit),
            "Figures": rows.bound,
            "Planned": rows.planned.map(in_full),
            "Limit set": rows.allowed.map(in_full),
            "Standing": np.where(rows.broken, "broken", "at the limit"),
        }
    )
    return _extract("Every limit that is reached", _said_once(table), MOST_SCENARIOS)


def _said_once(table: pd.DataFrame) -> pd.DataFrame:
    """One row for both sets of figures where they agree."""
    agree = table.drop(columns="Figures").duplicated(keep=False)
    return table.assign(Figures=table.Figures.mask(agree, "both")).drop_duplicates()


def _limit(value: float) -> str:
    return in_full(value) if value < HUGE else "no limit"


def _extract(title: str, table: pd.DataFrame, most: int) -> Listing:
    """The first `most` rows, unless the rest are too few to be worth an appendix."""
    return Listing(title, table[:most], table) if len(table) > 1.5 * most else Listing(title, table)


def _money(result: Result, rows: pd.DataFrame, columns: dict[str, str]) -> pd.DataFrame:
    """Columns of money under new headings, all in one magnitude."""
    amounts = rows[list(columns.values())].to_numpy(float)
    texts = np.reshape(column(amounts.ravel(), result.problem.currency), amounts.shape)
    texts = np.where(np.isfinite(amounts), texts, "no way to cope")
    return pd.DataFrame(texts, rows.index, list(columns))


def _with_unit(names: pd.Series, units: Iterable[str]) -> pd.Series:
    texts = [f"{name} ({unit})" if unit else name for name, unit in zip(names, units, strict=True)]
    return pd.Series(texts, names.index, object)
