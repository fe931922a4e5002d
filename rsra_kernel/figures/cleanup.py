"""Cleaning up: what practices cost, which a promise calls on, and what a cut costs."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from rsra_kernel.figures import style
from rsra_kernel.figures.common import both_bounds, sides
from rsra_kernel.figures.style import GROUPS, INK, Drawing, Target, styled
from rsra_kernel.results.result import Result
from rsra_kernel.results.tables import LOW_TO_HIGH
from rsra_kernel.support.choices import one_of
from rsra_kernel.support.words import SYMBOLS, listing, money, number, percent

MOST_ROWS = 24


@styled
def removal_costs(
    table: pd.DataFrame,
    currency: str = "",
    pollutant: str | None = None,
    *,
    delivered: bool = False,
    ax: Target = None,
) -> Drawing:
    """Draw each practice's cost for a unit of load removed, the cheapest first.

    A dot stands for one zone. Any penalty on the same unit is drawn beside it.

    Parameters
    ----------
    table : DataFrame
        From `analysis.removal_costs`.
    currency : str, optional
        The case's currency, for the axes and the title.
    pollutant : str, optional
        By default, the first that a practice removes.
    delivered : bool
        Count the load kept from the table's outlet, after the river's losses, and not the load
        removed at its source.
    ax : Axes, optional
        Where to draw.

    Returns
    -------
    Chart
        With `ax`, the figure that holds it.
    """
    column = "cost_per_delivered" if delivered else "cost_per_removed"
    table = table[(table["count"] == 1) & table[column].notna()]
    if not len(table):
        return style.blank("No practice removes any load", ax)
    known = list(table.pollutant.unique())
    pollutant = one_of("pollutant", pollutant or known[0], known)
    table = table[table.pollutant == pollutant]
    table = table.assign(name=table.practices + " on " + table.activity, price=table[column])
    ranked = table.groupby("name").price.min().sort_values(kind="stable").index
    names, unit = ranked[:MOST_ROWS], table.unit.iloc[0] or "unit"
    table = table[table.name.isin(names)]
    # A penalty is paid at the source, so it does not compare with a cost at the outlet.
    drawn = ["price"] + ["penalty"] * bool(table.penalty.any() and not delivered)
    shown = sides(*(table.loc[table.bound == bound, drawn] for bound in LOW_TO_HIGH))
    chart, panel = style.one_panel(ax, 1.8 + 0.22 * len(names))
    key: list[Any] = []
    for n, side in enumerate(shown):
        rows = table[table.bound == side.bound]
        at = names.get_indexer(rows.name)
        look: Any = {"color": side.colour, "ms": 5, "alpha": 0.8, "label": side.of("cost")}
        key += panel.plot(rows.price, at + (0.24 * n - 0.12) * side.named, "o", **look)
        if "penalty" in drawn:
            label = side.of("penalty")
            key.append(panel.vlines(rows.penalty, at - 0.5, at + 0.5, side.colour, label=label))
    _price_axis(panel, table[drawn].to_numpy())
    rows = table.drop_duplicates("name").set_index("name").loc[names]
    labels = rows.practices.map(lambda name: style.short(name, 34)) + " on " + rows.activity
    style.name_rows(panel, labels, 60)
    where = "kept from the outlet" if delivered else "removed"
    symbol = SYMBOLS.get(currency.upper(), currency)
    panel.set_xlabel(f"Cost per {unit} of {pollutant} {where}" + f" ({symbol})" * bool(symbol))
    panel.grid(axis="y")
    chart.key(key * (len(key) > 1))
    least, most = (money(price, currency) for price in table.price.agg(["min", "max"]))
    among = f" with the {len(names)} cheapest choices" * (len(ranked) > len(names))
    return chart.headline(
        f"Each {unit} of {pollutant} {where} costs "
        f"{least if least == most else f'from {least} to {most}'}{among}",
        "Dots give each practice's cost in the mean year, one for each zone."
        + " Upright lines give the penalty." * ("penalty" in drawn),
    )


def _price_axis(ax: Axes, prices: np.ndarray) -> None:
    """A logarithmic axis if the prices are far apart, with a place at 0 for what is free."""
    paid = prices[prices > 0]
    if len(paid) and paid.max() > 20 * paid.min():
        if prices.min() > 0:
            ax.set_xscale("log")
            steps = (1, 2, 5) if paid.max() < 1000 * paid.min() else (1,)
            ax.xaxis.set_major_locator(LogLocator(subs=steps))
        else:
            ax.set_xscale("symlog", linthresh=10 ** np.floor(np.log10(paid.min())))
        if paid.max() > 1e4 * paid.min():
            ax.tick_params(axis="x", rotation=30)
        ax.xaxis.set_minor_formatter(NullFormatter())
    ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: number(value)))


@styled
def uptake(table: pd.DataFrame, *, ax: Target = None) -> Drawing:
    """Draw how the activities and practices move as the reliability rises.

    Parameters
    ----------
    table : DataFrame
        From `analysis.uptake`.
    ax : Axes or list of Axes, optional
        Where to draw, an Axes for each panel: two, or one if only activities or only practices
        move.

    Returns
    -------
    Chart
        With `ax`, the figure that holds it.
    """
    if not len(table):
        return style.blank("There are no plans to follow", ax)
    if table.reliability.isna().any() or table.point.nunique() > table.reliability.nunique():
        raise ValueError(
            "table: give the uptake of a frontier with one point for each reliability."
        )
    whole = table.practice == ""
    amounts = {
        "Activities": _movers(table[whole], "activity"),
        "Practices": (used := _movers(table[~whole], "practice")),
    }
    title = "None of these plans takes a practice"
    if len(used.columns):
        title = f"Up to a reliability of {percent(table.reliability.max())}, the plan calls on "
        title += listing(used.columns, most=4)
    if not (amounts := {name: wide for name, wide in amounts.items() if len(wide.columns)}):
        return style.blank(f"{title}, and no activity moves", ax)
    chart, panels = style.panel_row(ax, 4.9, len(amounts), sharex=True)
    for panel, (name, wide) in zip(panels, amounts.items(), strict=True):
        _amounts(panel, wide, name)
    return chart.headline(title, f"Lines give the amounts of {listing(amounts).lower()}.")


@styled
def cost_curve(
    table: pd.DataFrame,
    currency: str = "",
    budget: float | None = None,
    *,
    chosen: Result | None = None,
    ax: Target = None,
) -> Drawing:
    """Draw the least cost of each cut in today's load: the abatement cost curve.

    Parameters
    ----------
    table : DataFrame
        From `analysis.cost_curve`. A cut with no plan is marked with a cross.
    currency : str, optional
        The case's currency, for the axes and the title.
    budget : float, optional
        A sum to mark with a line. The title then names the deepest of these cuts that it pays for.
    chosen : Result, optional
        A plan to mark with a ring, if it asks the same cut of every allowance.
    ax : Axes, optional
        Where to draw.

    Returns
    -------
    Chart
        With `ax`, the figure that holds it.
    """
    table = table.sort_values("cut")
    costs = table[[f"cost_{bound}" for bound in LOW_TO_HIGH]].astype(float)
    costs = costs.where(table.status == "optimal").set_axis(LOW_TO_HIGH, axis=1)
    dearest = costs.max(axis=1).dropna()  # A benefit given up is dearer on optimistic figures.
    if not len(dearest):
        return style.blank("None of these cuts has a plan", ax)
    chart, panel = style.one_panel(ax, 4.1)
    key = both_bounds(panel, table.cut, costs, table.status)
    exact = not sides(*costs.T.to_numpy())[0].named
    deepest, cost = percent(table.cut[dearest.index[-1]]), dearest.iloc[-1]
    verb, limit = ("costs", "up to ") if cost >= 0 else ("earns", "at least ")
    has = "is known to have" if (table.status == "time_limit").any() else "has"
    title = (
        f"The deepest of these cuts that {has} a plan, {deepest}, {verb} "
        f"{'' if exact else limit}{money(abs(cost), currency)} a year more than today"
    )
    if chosen is not None and chosen.cost and (cut_asked := common_cut(chosen)) is not None:
        key += panel.plot([cut_asked] * 2, [*chosen.cost], "o", **style.AS_ASKED)
    if budget is not None:
        key.append(panel.axhline(budget, color=INK, lw=1, ls="--", label="budget"))
        bought = table.cut[dearest.index[dearest <= budget * (1 + 1e-9)]]
        cut = f"a cut of {percent(bought.max())}" if len(bought) else "none"
        pays = "pays for" if exact else "is sure to pay for"
        title = f"Of these cuts in today's load, {money(budget, currency)} a year {pays} {cut}"
    style.chance_axis(panel.xaxis, "Cut in today's load")
    style.amount_axis(panel.yaxis, "Cost a year, over today's", costs, currency)
    panel.set_ylim(bottom=min(panel.get_ylim()[0], 0))
    chart.key(key, columns=5)
    return chart.headline(title, "Lines give the least cost of each cut.")


def common_cut(result: Result) -> float | None:
    """The cut for which `Case.with_cut` gives this result's allowances, if there is one."""
    cuts, loads = result.reductions.cut_asked, result.loads
    constant = loads.groupby("limit").allowance.nunique().max() == 1
    return float(cuts.iloc[0]) if constant and np.ptp(cuts.to_numpy()) < 1e-9 else None


def _movers(table: pd.DataFrame, kind: str) -> pd.DataFrame:
    """By reliability: the activities that move or the practices in use, the earliest first."""
    if not len(table):
        return pd.DataFrame()
    units = table.unit.unique()
    names = table[kind] if len(units) == 1 else table[kind] + " (" + table.unit + ")"
    wide = table.groupby(["reliability", names]).amount.sum().unstack()
    start = wide.iloc[0] if kind == "activity" else 0
    moved = (wide - start).abs() > 1e-7 * wide.max()
    wide = wide[moved.loc[:, moved.any()].idxmax().sort_values(kind="stable").index]
    wide.attrs["units"] = units.tolist()
    return wide


def _amounts(ax: Axes, wide: pd.DataFrame, title: str) -> None:
    """Draw a line for each of the first columns of `_movers`."""
    if len(units := wide.attrs["units"]) > 1:  # Unlike units share an axis only as shares.
        wide = wide / wide.max()
        style.chance_axis(ax.yaxis, "Share of its own largest amount")
    else:
        style.amount_axis(ax.yaxis, "Amount", wide, units[0])
    drawn, total = wide.columns[: len(GROUPS)], len(wide.columns)
    lines = [ax.plot(wide[name], ms=3.5, **style.group(n))[0] for n, name in enumerate(drawn)]
    labels = [" " + style.short(name, 28) for name in drawn]
    ax.legend(lines, labels, loc="upper center", bbox_to_anchor=(0.5, -0.16), ncols=2, fontsize=8)
    ax.set_title(title + f": the first {len(drawn)} of {total}" * (total > len(drawn)))
    ax.set_ylim(bottom=0)
    ax.grid()
    style.chance_axis(ax.xaxis, "Reliability asked")
