"""What a plan changes from today: the loads, the cost, and the activities."""

import numpy as np
import pandas as pd

from rsra_kernel.core.river import delivery_factors
from rsra_kernel.figures.common import zone_label
from rsra_kernel.inputs.case import Case
from rsra_kernel.model.watershed import Watershed
from rsra_kernel.report.phrases import Phrases
from rsra_kernel.results.result import Result
from rsra_kernel.results.zones import zone_table
from rsra_kernel.support.words import count, listing, percent, quantity

MOST_NAMED = 3


def change_headline(result: Result, say: Phrases) -> list[str]:
    """The cut, the cost and the activities that move most, for a result that knows today."""
    clauses = filter(None, [_cut(result.reductions), _cost(result, say)])
    return [f"The plan {', and '.join(clauses)}.", *_movers(result)]


def activity_changes(result: Result) -> pd.DataFrame:
    """By activity that changes in any zone: the totals today and planned, largest change first."""
    case = result.problem
    assert isinstance(case, Case)
    table = result.targets.assign(today=case.today.to_numpy())
    table = table[table.activity.isin(result.changes.activity)]
    table = table.groupby(["activity", "unit"], sort=False)[["today", "target"]].sum().reset_index()
    table["share"] = (table.target / table.today - 1).fillna(0).round(9)
    # Amounts in unlike units compare only as shares of all that is measured in each.
    whole = (result.targets.target + case.today.to_numpy()).groupby(result.targets.unit).sum()
    weight = (table.target - table.today).abs() / table.unit.map(whole)
    return table.loc[weight.round(9).sort_values(ascending=False, kind="stable").index]


def unit_costs(result: Result, say: Phrases) -> list[str]:
    """For each pollutant with an allowance: the whole cost for each unit of load removed."""
    if result.cost is None or min(result.cost) < 0 or max(result.cost) == 0:
        return []
    shed = result.program
    assert isinstance(shed, Watershed)
    case = shed.case
    sentences, zones = [], zone_table(shed, result.outcome.x)
    mean = "mean " * (len(shed.p) > 1)
    for pollutant, rows in result.reductions.groupby("pollutant", sort=False):
        unit = rows.unit.iloc[0]
        at_source = (zones[f"{pollutant}_today"] - zones[f"{pollutant}_planned"]).sum()
        removed = {"at its sources": at_source}
        if len(outlets := rows[(rows["at"] != "") & (rows.sector == "")]):
            last = _furthest_downstream(outlets, case)
            removed[f"at the outlet of {zone_label(case, last['at'])}"] = last.removed
        parts = [
            f"{quantity(load, unit)} {where}, which is "
            f"{say.between(*(cost / load for cost in result.cost))} for each {unit or 'unit'}"
            for where, load in removed.items()
            if load > 1e-9 * rows.today.max()
        ]
        if parts:
            sentences.append(f"The {mean}{pollutant} load falls by {'; and by '.join(parts)}.")
    if len(sentences := sentences[:MOST_NAMED]) > 1:
        sentences[-1] += " Each of these charges the whole cost to the one pollutant."
    return sentences


def _furthest_downstream(outlets: pd.DataFrame, case: Case) -> pd.Series:
    river, zones = case.river, {*case.river.zone, *case.river.downstream}
    catchments = delivery_factors(river, outlets.pollutant.iloc[0], np.ones(len(river)), zones)
    # The nearer an outlet is to the mouth, the fewer catchments it lies in.
    steps = [sum(at in upstream for upstream in catchments.values()) for at in outlets["at"]]
    return (
        outlets.assign(steps=steps).sort_values(["steps", "today"], ascending=[True, False]).iloc[0]
    )


def _cut(table: pd.DataFrame) -> str:
    table = table[table.cut.notna()]
    if not len(table):
        return ""
    least, most = table.cut.min(), table.cut.max()
    if len(table) == 1:
        row = table.iloc[0]
        if not most:
            return f"leaves {row.limit} at today's {quantity(row.today, row.unit)}"
        return (
            f"{'cuts' if most > 0 else 'raises'} {row.limit} by {percent(abs(most))}, from "
            f"{quantity(row.today, row.unit)} today to {quantity(row.planned, row.unit)}"
        )
    loads = f"today's loads under {count(len(table), 'allowance')}"
    if least == most == 0:
        return f"leaves {loads} as they are"
    if least < 0 < most:
        return f"moves {loads} by between {percent(most)} down and {percent(-least)} up"
    low, high = map(percent, sorted([abs(least), abs(most)]))
    shares = low if low == high else f"between {low} and {high}"
    return f"{'cuts' if most > 0 else 'raises'} {loads} by {shares}"


def _cost(result: Result, say: Phrases) -> str:
    assert result.cost is not None
    least, most = sorted(result.cost)
    # The cost is measured from today's gross benefit, though today's load may bring penalties too.
    today = "today" if result.cost_study else "today would with no penalties"
    if least == most == 0:
        return f"costs no more than {today}"
    if least >= 0:
        return f"costs {say.between(least, most)} a year more than {today}"
    if most <= 0:
        return f"earns {say.between(-least, -most)} a year more than {today}"
    less, more = say.between(most), say.between(-least)
    return f"earns between {less} a year less and {more} more than {today}"


def _movers(result: Result) -> list[str]:
    """A sentence on what shrinks and one on what grows. Those that move alike go together."""
    table, sentences = activity_changes(result), []
    table["by"] = [
        f"by {percent(abs(s))}" if np.isfinite(s) else "from nothing" for s in table.share
    ]
    for verb, rows in (("shrinks", table[table.share < 0]), ("grows", table[table.share > 0])):
        alike = list(rows.groupby("by", sort=False).activity)
        parts = [f"{listing(names, most=5)} {by}" for by, names in alike[:MOST_NAMED]]
        if others := sum(len(names) for _, names in alike[MOST_NAMED:]):
            parts.append(count(others, "other activity"))
        if parts:
            sentences.append(f"It {verb} {listing(parts)}.")
    if len(table) and not sentences:
        return ["It moves activities between zones, and keeps their totals."]
    return sentences
