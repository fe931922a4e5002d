"""The report's tables, with every number already in words.

Each has the rows that matter most first, and stops after a few. The workbook has the rest.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rsra_kernel.analysis.choosing import contrast
from rsra_kernel.figures.common import (
    PENALTY,
    column_sides,
    expenses,
    known_bounds,
    ranked_limits,
    zone_label,
)
from rsra_kernel.inputs.case import Case
from rsra_kernel.report.change_findings import activity_changes
from rsra_kernel.report.phrases import Phrases
from rsra_kernel.results.result import Result
from rsra_kernel.results.tables import LOW_TO_HIGH
from rsra_kernel.support.words import HUGE, count, listing, money, number, percent, some_of

FEW, MANY = 5, 9
"""How many rows a shortened table keeps. A table only a third longer than that is shown whole."""
REST = "The workbook has them all, under “%s”."
GENERAL_HEADINGS = ["Requirement", "Figures", "Needs recourse", "Binds otherwise", "Mean shortfall"]
"""What a general program calls the first columns of the table of allowances."""


@dataclass
class Listing:
    """A table, and a note on what it leaves to the workbook. Lower-case columns are not shown."""

    shown: pd.DataFrame
    note: str = ""


def listings(result: Result, unlimited: Result | None, say: Phrases) -> dict[str, Listing]:
    """Each table that says something, by name."""
    if not len(result.plan):
        return {}
    found = {
        "allowances": _allowances(result),
        "plan": _plan(result, unlimited),
        "limits": _limits(result),
        "scenarios": _scenarios(result, say),
    }
    if isinstance(result.problem, Case):
        found |= {
            "practices": _practices(result),
            "zones": _zones(result),
            "sectors": _sectors(result),
        }
    if result.knows_today:
        found |= {"reductions": _reductions(result), "changes": _changes(result)}
    return {name: table for name, table in found.items() if table and len(table.shown)}


def _reductions(result: Result) -> Listing:
    tightest = ranked_limits(result).groupby("limit", sort=False).allowance.min()
    rows = result.reductions.set_index("limit").loc[tightest.index].reset_index()
    rows, note = _first(rows, MANY, "allowance", "reductions")
    has_no_mean = ~(rows.allowance < HUGE) & (rows.limit.map(tightest) < HUGE)
    table = {
        "Allowance": _with_unit(rows.limit, rows.unit),
        "Load today": rows.today.map(number),
        "Planned": rows.planned.map(number),
        "Cut": rows.cut.map(_share),
        "Allowed": rows.allowance.map(_limit).mask(has_no_mean, "limited at times"),
    }
    return Listing(_shared_words_in_heading(pd.DataFrame(table)), note)


def _changes(result: Result) -> Listing:
    rows, note = _first(activity_changes(result), FEW + 1, "activity", "changes")
    change = [
        "new" if np.isinf(share) else "+" * (share > 0) + percent(share) if share else "moved"
        for share in rows.share
    ]
    table = {
        "Activity": _with_unit(rows.activity, rows.unit),
        "Today": rows.today.map(number),
        "Planned": rows.target.map(number),
        "Change": change,
    }
    return Listing(pd.DataFrame(table), note)


def _allowances(result: Result) -> Listing | None:
    rows, is_case = ranked_limits(result), isinstance(result.problem, Case)
    if not len(rows):
        return None
    names = rows.drop_duplicates("limit")
    names, note = _first(names, FEW - 1, "allowance" if is_case else "requirement", "exceedances")
    rows = rows[rows.limit.isin(names.limit)]
    table = pd.DataFrame(
        {
            "Allowance": _with_unit(rows.limit, rows.unit),
            "Figures": rows.bound,
            "Over it": rows.over.map(percent),
            "At the limit": rows.at_limit.map(percent) if rows.at_limit.any() else "–",
            "Mean excess": [number(value) if value else "–" for value in rows.mean_excess],
            "Tightest scenario": rows.tightest,
            "Load then": rows.load.map(number),
            "Allowed then": rows.allowance.map(_limit),
        }
    )
    if not is_case:
        table = table.loc[:, :"Mean excess"].set_axis(GENERAL_HEADINGS, axis=1)
    elif len(result.scenarios) == 1:  # Chances of 0 or 1 say nothing.
        table = table[["Allowance", "Figures", "Load then", "Allowed then", "Mean excess"]]
        table.columns = ["Allowance", "Figures", "Load", "Allowed", "Excess"]
    table = _said_once(table.loc[:, (table != "–").any()])
    repeats = result.knows_today and len(result.scenarios) == 1 and "Figures" not in table
    return None if repeats else Listing(_shared_words_in_heading(table), note)


def _plan(result: Result, unlimited: Result | None) -> Listing:
    """The targets that were free to move: zone by zone if they are few, or else their totals."""
    rows, compared, note = result.targets, contrast(result, unlimited), ""
    rows = rows.assign(before=(unlimited if unlimited and compared else result).targets.target)
    rows = rows[rows.activity.isin(rows.activity[rows.low < rows.high])]
    if len(rows) > 4 * MANY / 3 and rows.zone.nunique() > 1:
        note = f"These are totals over {count(rows.zone.nunique(), 'zone')}. "
        rows = rows.groupby(["activity", "unit"], sort=False, as_index=False).sum(numeric_only=True)
        rows["zone"] = ""
    width = (rows.high - rows.low).where((rows.high > rows.low) & (rows.high < HUGE))
    rows["place"] = ((rows.target - rows.low) / width).fillna(0)
    rows["place_before"] = ((rows.before - rows.low) / width).fillna(0)
    if len(rows) > 4 * MANY / 3:  # Those that move come first, and then those held back most.
        rows = rows.iloc[np.lexsort((rows.place, -(rows.place - rows.place_before).abs().round(6)))]
        rows, rest = _first(rows, MANY, "activity", "plan")
        note += rest
    elif note:
        note += REST % "plan"
    table = pd.DataFrame(
        {
            "Activity": _with_unit(rows.activity + _places(result, rows.zone), rows.unit),
            "Planned": rows.target.map(number),
            "low": rows.low.map(number),
            "high": rows.high.map(_limit),
            "place": rows.place,
        }
    )
    if not np.allclose(rows.before, rows.target, rtol=1e-6, atol=0) and compared:
        before = rows.before.map(number)
        table[f"With {compared.without}"] = before.where(before != table.Planned, "same")
        table["place_before"] = rows.place_before
    return Listing(table, note)


def _practices(result: Result) -> Listing | None:
    """By practice and activity, the dearest first, with the zones where they are few."""
    if not len(result.practices):
        return None
    targets = result.targets
    used = result.practices.merge(targets[["activity", "zone", "unit"]])
    sums = dict.fromkeys(["amount", "cost_pessimistic", "cost_optimistic"], "sum")
    rows = used.groupby(["practice", "activity", "unit"], sort=False).agg(sums | {"zone": list})
    rows = rows.sort_values("cost_pessimistic", ascending=False, kind="stable").reset_index()
    whole = targets.groupby("activity").target.agg(["sum", "size"])
    rows, note = _first(rows, MANY, "row", "practices")
    table = pd.DataFrame({"Practice": rows.practice, "On": _with_unit(rows.activity, rows.unit)})
    if targets.zone.nunique() > 1:
        totals = rows.activity.map(whole["size"])
        table["Where"] = [_where(result, *each) for each in zip(rows.zone, totals, strict=True)]
    table["Amount"] = rows.amount.map(number)
    table["Share"] = (rows.amount / rows.activity.map(whole["sum"])).map(percent)
    return Listing(table.join(_money(result, rows, "cost")), note)


def _zones(result: Result) -> Listing | None:
    """The zones where the money goes, on practices and in penalties."""
    spent = expenses(result)
    if result.targets.zone.nunique() == 1 or not len(spent):
        return None
    spent["middle"] = spent[known_bounds(result.scenarios)].mean(axis=1)
    rows = spent.groupby("zone", sort=False)[[*LOW_TO_HIGH, "middle"]].sum().add_prefix("cost_")
    rows["item"] = spent.groupby(["zone", "item"]).middle.sum().unstack().idxmax(axis=1)
    rows = rows.sort_values("cost_middle", ascending=False, kind="stable").reset_index()
    shares = rows.cost_middle / rows.cost_middle.sum()
    rows, note = _first(rows, FEW, "zone", "zones")
    table = pd.DataFrame({"Zone": [zone_label(result.problem, zone) for zone in rows.zone]})
    if spent.item.nunique() > 1:
        table["Dearest item"] = rows.item
    if note and PENALTY in set(spent.item):
        note += " Penalties are under “excess”."
    if (spent.groupby("zone").middle.sum() >= 0).all():  # A saving is no share of a cost.
        table["Share"] = shares.map(_share)
        note = note.replace(".", f", with {_share(shares[: len(rows)].sum())} of the cost.", 1)
    return Listing(table.join(_money(result, rows, "cost")), note)


def _scenarios(result: Result, say: Phrases) -> Listing | None:
    rows = result.scenarios
    benefits = [f"benefit_{bound}" for bound in known_bounds(rows)]
    if rows[benefits].nunique().max() == 1:
        return None
    rows, note = _first(rows.sort_values([*benefits, "scenario"]), FEW, "scenario", "scenarios")
    rows = rows.assign(**{f"cost_{b}": 0 - rows[f"benefit_{b}"] for b in LOW_TO_HIGH})
    table = pd.DataFrame({"Scenario": rows.scenario, "Chance": rows.probability.map(percent)})
    return Listing(table.join(_money(result, rows, say.noun)), note)


def _sectors(result: Result) -> Listing | None:
    penalties = [f"penalty_{bound}" for bound in known_bounds(result.scenarios)]
    rows = result.sectors[result.sectors[penalties].any(axis=1)]
    if not len(rows):
        return None
    rows = rows.sort_values(penalties, ascending=False, kind="stable")
    rows, note = _first(rows, FEW, "sector", "sectors")
    table = pd.DataFrame({"Sector": rows.sector})
    return Listing(table.join(_money(result, rows, "penalty")), note)


def _limits(result: Result) -> Listing:
    rows = result.limits.query("binding or broken")
    rows = rows.sort_values(["broken", "limit"], ascending=[False, True], kind="stable")
    names, note = _first(rows.drop_duplicates("limit"), FEW - 1, "limit", "limits")
    rows = rows[rows.limit.isin(names.limit)]
    table = {
        "Limit": _with_unit(rows.limit, rows.unit),
        "Figures": rows.bound,
        "Planned": rows.planned.map(number),
        "Limit set": rows.allowed.map(number),
        "Standing": np.where(rows.broken, "broken", "at the limit"),
    }
    return Listing(_said_once(pd.DataFrame(table)), note)


def _first(rows: pd.DataFrame, most: int, noun: str, sheet: str) -> tuple[pd.DataFrame, str]:
    """The first `most` rows and a note on the rest, or all of them if there are hardly more."""
    if len(rows) <= 4 * most / 3:
        return rows, ""
    return rows[:most], f"These are the first {most} of {count(len(rows), noun)}. {REST % sheet}"


def _said_once(table: pd.DataFrame) -> pd.DataFrame:
    """One row for both bounds where they agree, and no column for them if they always do."""
    agree = table.drop(columns="Figures").duplicated(keep=False)
    table = table.assign(Figures=table.Figures.mask(agree, "both")).drop_duplicates()
    return table.drop(columns="Figures") if agree.all() else table


def _shared_words_in_heading(table: pd.DataFrame) -> pd.DataFrame:
    """Where many allowances all begin alike, as "TP at the outlet of", say that only once."""
    names = table.iloc[:, 0]
    starts = names.str.extract(r"^(.*? (?:of|in|from) )", expand=False).fillna("").unique()
    if names.nunique() < 3 or len(starts) > 1 or not starts[0]:
        return table
    table = table.assign(**{str(names.name): names.str.removeprefix(starts[0])})
    return table.rename(columns={names.name: f"{names.name}: {starts[0]}…"})


def _money(result: Result, rows: pd.DataFrame, noun: str) -> pd.DataFrame:
    """The columns of `noun` on each bound, or one if they agree."""
    shown = column_sides(rows, noun, known_bounds(result.scenarios))
    table = rows[[f"{noun}_{side.bound}" for side in shown]].astype(float)
    currency = result.problem.currency
    table = table.map(lambda v: money(v, currency) if np.isfinite(v) else "no way to cope")
    return table.set_axis([side.of(noun).capitalize() for side in shown], axis=1)


def _where(result: Result, zones: list[str], total: int) -> str:
    """A few zones by name, or else how many of the `total` that have the activity."""
    if len(zones) == 1 or len(zones) <= min(3, total - 1):
        return listing(zone_label(result.problem, zone) for zone in zones)
    return some_of(len(zones), total, "zone").replace(" the ", " ")


def _places(result: Result, zones: pd.Series) -> pd.Series:
    """What follows an activity's name: " in Kent", or nothing where there is one zone or none."""
    named = zones.map(lambda zone: f" in {zone_label(result.problem, zone)}")
    return named.where((zones != "") & (result.targets.zone.nunique() > 1), "")


def _share(value: float) -> str:
    return "–" if np.isnan(value) else percent(value)


def _limit(value: float) -> str:
    return number(value) if value < HUGE else "no limit"


def _with_unit(names: pd.Series, units: Iterable[str]) -> pd.Series:
    texts = [f"{name} ({unit})" if unit else name for name, unit in zip(names, units, strict=True)]
    return pd.Series(texts, names.index, object)
