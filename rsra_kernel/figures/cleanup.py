"""Cleaning up: what practices cost, which of them a promise calls on, and what the river gets."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from rsra_kernel.analysis.exceedance import standings, widest
from rsra_kernel.analysis.years_ahead import dates
from rsra_kernel.choices import one_of
from rsra_kernel.figures import style
from rsra_kernel.figures.style import COLOUR, GREY, GROUPS, INK, Drawing, Target, styled
from rsra_kernel.model.program import PESSIMISTIC
from rsra_kernel.results.result import Result
from rsra_kernel.results.tables import LOW_TO_HIGH
from rsra_kernel.words import SYMBOLS, listing, money, number, percent, some_of

MOST_ROWS = 24


@styled
def removal_costs(
    table: pd.DataFrame, currency: str = "", pollutant: str | None = None, *, ax: Target = None
) -> Drawing:
    """Each practice's cost for a unit of load, beside the penalty, from `analysis.removal_costs`.

    A mark stands for one zone. Left out, `pollutant` is the first that a practice removes.
    """
    table = table[(table["count"] == 1) & table.cost_per_removed.notna()]
    if not len(table):
        return style.blank("No practice removes any load", ax)
    known = list(table.pollutant.unique())
    pollutant = one_of("pollutant", pollutant or known[0], known)
    table = table[table.pollutant == pollutant]
    table = table.assign(name=table.practices + " on " + table.activity)
    ranked = table.groupby("name").cost_per_removed.min().sort_values(kind="stable").index
    names, unit = ranked[:MOST_ROWS], table.unit.iloc[0] or "unit"
    table = table[table.name.isin(names)]
    chart = style.canvas(ax, 1.8 + 0.22 * len(names))
    panel = chart.subplots()
    key: list[Any] = []
    for n, bound in enumerate(LOW_TO_HIGH):
        rows, colour = table[table.bound == bound], COLOUR[bound]
        at = names.get_indexer(rows.name)
        look: dict[str, Any] = {"color": colour, "ms": 5, "alpha": 0.8, "label": f"cost, {bound}"}
        key += panel.plot(rows.cost_per_removed, at + 0.24 * n - 0.12, "o", **look)
        key.append(
            panel.vlines(rows.penalty, at - 0.5, at + 0.5, colour, label=f"penalty, {bound}")
        )
    prices = table[["cost_per_removed", "penalty"]].to_numpy()
    if prices.min() > 0 and prices.max() > 20 * prices.min():
        panel.set_xscale("log")
        panel.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        panel.xaxis.set_minor_formatter(NullFormatter())
    panel.xaxis.set_major_formatter(FuncFormatter(lambda value, _: number(value)))
    style.name_rows(panel, names, 46)
    symbol = SYMBOLS.get(currency.upper(), currency)
    panel.set_xlabel(f"Cost per {unit} of {pollutant} removed" + f" ({symbol})" * bool(symbol))
    panel.grid(axis="y")
    chart.key(key)
    least, most = (money(v, currency, 2) for v in table.cost_per_removed.agg(["min", "max"]))
    among = f" with the {len(names)} cheapest choices" * (len(ranked) > len(names))
    return chart.headline(
        f"Removing one {unit} of {pollutant} costs "
        f"{least if least == most else f'from {least} to {most}'}{among}",
        "Dots give each practice's cost in the mean year, and upright lines the penalty.",
    )


@styled
def uptake(table: pd.DataFrame, *, ax: Target = None) -> Drawing:
    """How the activities and practices move as the reliability rises, from `analysis.uptake`."""
    if not len(table):
        return style.blank("There are no plans to follow", ax)
    if table.reliability.isna().any() or table.point.nunique() > table.reliability.nunique():
        raise ValueError(
            "table: give the uptake of a frontier with one point for each reliability."
        )
    chart, whole = style.canvas(ax, 4.9), table.practice == ""
    left, right = chart.subplots(1, 2, sharex=True)
    _amounts(left, table[whole], "activity", "Activities")
    used = _amounts(right, table[~whole], "practice", "Practices")
    title = "None of these plans takes a practice"
    if len(used):
        title = f"Up to a reliability of {percent(table.reliability.max())}, the plan calls on "
        title += listing(used, most=4)
    return chart.headline(title, "Lines give the amount of each activity and of each practice.")


@styled
def cost_curve(
    table: pd.DataFrame, currency: str = "", budget: float | None = None, *, ax: Target = None
) -> Drawing:
    """Draw the least cost of each cut in today's load: the abatement cost curve.

    Parameters
    ----------
    table : DataFrame
        From `analysis.cost_curve`. A cut with no plan is marked with a cross.
    currency : str, optional
        The case's currency.
    budget : float, optional
        A sum to mark with a line. The title then names the deepest of these cuts that it pays for.
    ax : Axes, optional
        Where to draw.

    Returns
    -------
    Figure
    """
    table = table.sort_values("cut")
    costs = table[[f"cost_{bound}" for bound in LOW_TO_HIGH]].astype(float)
    costs = costs.where(table.status == "optimal").set_axis(LOW_TO_HIGH, axis=1)
    dearest = costs[PESSIMISTIC].dropna()
    if not len(dearest):
        return style.blank("None of these cuts has a plan", ax)
    chart = style.canvas(ax, 4.1)
    panel = chart.subplots()
    key = style.both_bounds(panel, table.cut, costs, table.status)
    deepest, most = table.cut[dearest.index[-1]], money(dearest.iloc[-1], currency)
    title = f"A cut of {percent(deepest)} in today's load costs up to {most} more than today"
    if budget is not None:
        key.append(panel.axhline(budget, color=INK, lw=1, ls="--", label="budget"))
        bought = table.cut[dearest.index[dearest <= budget * (1 + 1e-9)]]
        cut = f"a cut of {percent(bought.max())}" if len(bought) else "none"
        title = f"Of these cuts in today's load, {money(budget, currency)} is sure to pay for {cut}"
    style.chance_axis(panel.xaxis, "Cut in today's load")
    style.amount_axis(panel.yaxis, "Cost, over today's", costs, currency)
    chart.key(key, columns=5)
    return chart.headline(title, "Lines give the least cost of each cut.")


def _amounts(ax: Axes, table: pd.DataFrame, kind: str, title: str) -> list[str]:
    """Draw the activities that move or the practices in use, and name them, the earliest first."""
    units = table.unit.unique()
    names = table[kind] if len(units) == 1 else table[kind] + " (" + table.unit + ")"
    wide = table.groupby(["reliability", names]).amount.sum().unstack()
    start = wide.iloc[0] if kind == "activity" else 0
    moved = (wide - start).abs() > 1e-7 * wide.max()
    movers = list(moved.loc[:, moved.any()].idxmax().sort_values(kind="stable").index)
    if len(units) > 1:  # Unlike units share an axis only as shares.
        wide = wide / wide.max()
        style.chance_axis(ax.yaxis, "Share of its own largest amount")
    else:
        style.amount_axis(ax.yaxis, "Amount", wide[movers], "".join(units))
    drawn = movers[: len(GROUPS)]
    lines = [
        ax.plot(wide.index, wide[name], ms=3.5, **style.group(n))[0] for n, name in enumerate(drawn)
    ]
    if lines:
        labels = [" " + style.short(name, 22) for name in drawn]
        ax.legend(
            lines, labels, loc="upper center", bbox_to_anchor=(0.5, -0.16), ncols=2, fontsize=8
        )
    more = f": the first {len(drawn)} of {len(movers)}" * (len(movers) > len(drawn))
    ax.set_title(title + more)
    ax.set_ylim(bottom=0)
    ax.grid()
    style.chance_axis(ax.xaxis, "Reliability asked")
    return movers


@styled
def load_by_year(result: Result, unlimited: Result | None = None, *, ax: Target = None) -> Drawing:
    """The pessimistic load under the widest allowance, with the scenarios in the case's order.

    `unlimited` is the same case solved with no promise, drawn behind for comparison.
    """
    table = standings(result)
    if "pollutant" not in table:
        raise ValueError("Only a watershed has loads and allowances to draw.")
    if not len(table):
        return style.blank("There is no plan or no allowance, so there are no loads to show", ax)
    wanted = f"row == {widest(table)[0]} and bound == '{PESSIMISTIC}'"
    own, chart = table.query(wanted), style.canvas(ax, 4.3)
    panel, at, key = chart.subplots(), np.arange(len(own)), []
    promised = result.request.reliability
    label = f"with a reliability of {percent(promised.low)}" if promised else "this plan"
    noun = "year" if dates(own.scenario.tolist()) else "scenario"
    title = f"The load is within the limit in {some_of((~own.over).sum(), len(own), noun)}"
    if unlimited is not None and len(unlimited.plan):
        other = standings(unlimited).query(wanted)
        key.append(panel.bar(at, other.load, 0.85, color="#CCCCCC", label="with no promise"))
        title += f", against {(~other.over).sum() or 'none'} with no promise"
        title += _cost(result, unlimited)
    key.append(panel.bar(at, own.load, 0.55, color=GROUPS[0], label=label))
    top = 1.5 * panel.get_ylim()[1]
    panel.stairs(own.allowance.clip(upper=top), np.arange(len(own) + 1) - 0.5, baseline=None)
    panel.patches[-1].set(edgecolor=INK, linewidth=1.8)
    panel.set_ylim(0, min(panel.get_ylim()[1], 0.98 * top))
    about = f"{style.short(result.problem.title, 40)}: {style.short(own.limit.iloc[0], 34)}"
    panel.set_title(f"{about.removeprefix(': ')}, on pessimistic figures", color=GREY)
    panel.grid(axis="y")
    style.name_ticks(panel, own.scenario)
    style.amount_axis(panel.yaxis, "Load", panel.get_ylim(), own.unit.iloc[0])
    chart.key([*key, style.swatch("limit", lw=1.8)])
    return chart.headline(title, "Bars give the load in each scenario, and a line the limit.")


def _cost(result: Result, unlimited: Result) -> str:
    """The end of a title: what the promise costs, if it costs something on both bounds."""
    f = np.array([[r.f_minus, r.f_plus] for r in (unlimited, result)], dtype=float)
    costs = np.sort(f[0] - f[1])
    if not (costs > 0).all():
        return ""
    amounts = dict.fromkeys(money(cost, result.problem.currency, 2) for cost in costs)
    return f". That costs {' to '.join(amounts)} a year"
