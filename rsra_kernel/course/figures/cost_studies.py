"""Figures for chapter 11. Each takes a cost study with one pollutant, in kg, and no intervals."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.patches import Patch

from rsra_kernel.figures import style
from rsra_kernel.figures.style import GROUPS, INK, Drawing, Target, styled
from rsra_kernel.results.result import Result
from rsra_kernel.results.tables import Assessment
from rsra_kernel.support.words import count, money, number

COLOURS = {
    "buffer strips": GROUPS[5],
    "stream fencing": GROUPS[2],
    "cover crop": GROUPS[7],
    "town works": GROUPS[6],
    "village works": GROUPS[1],
}
"""The lake basin's measures keep their colours from figure to figure."""


def _measures(table: pd.DataFrame) -> pd.Series:
    """Each row's practice, but for an upgrade the name of the works."""
    return table.practice.where(table.practice != "upgrade", table.activity)


def _colours(names: pd.Series | pd.Index) -> dict[str, str]:
    spare = list(COLOURS.values())
    return {name: COLOURS.get(name, spare[n % len(spare)]) for n, name in enumerate(names.unique())}


@styled
def cheapest_first(
    offers: pd.DataFrame, needed: float, currency: str = "USD", *, ax: Target = None
) -> Drawing:
    """Draw the marginal abatement cost curve, as a block for each measure and price.

    Parameters
    ----------
    offers : DataFrame
        For each `practice` on an `activity`: the `most` kg it can remove, and the `cost` of each.
    needed : float
        The kg to remove. The blocks beyond it are pale.
    currency : str, optional
        The currency of `cost`.
    ax : Axes, optional
        Where to draw.

    Returns
    -------
    Figure
    """
    blocks = offers.assign(measure=_measures(offers), cost=offers.cost.round(6))
    blocks = blocks.groupby(["cost", "measure"], as_index=False).most.sum()
    start = blocks.most.cumsum() - blocks.most
    bought = (needed - start).clip(0, blocks.most)
    colours = _colours(blocks.measure)

    chart, panel = style.one_panel(ax, 3.9)
    look = {"align": "edge", "color": blocks.measure.map(colours)}
    bars = panel.bar(start, blocks.cost, blocks.most, alpha=0.4, ec="white", **look)
    panel.bar(start, blocks.cost, bought, **look)
    prices = [money(cost, currency) for cost in blocks.cost]
    panel.bar_label(bars, prices, size=8, padding=3, bbox={"fc": "white", "ec": "none", "pad": 0.5})
    top = 1.2 * blocks.cost.max()
    panel.axvline(needed, color=INK, ls="--", lw=1.2)
    panel.text(needed, 0.93 * top, f"{number(needed)} kg needed ", ha="right")
    panel.set(xlim=(0, blocks.most.sum()), ylim=(0, top))
    style.amount_axis(panel.xaxis, "Phosphorus removed", blocks.most, "kg")
    style.amount_axis(panel.yaxis, "Cost per kg", blocks.cost, currency)
    chart.key([Patch(color=colour, label=name) for name, colour in colours.items()], columns=5)
    last = blocks[bought > 0].iloc[-1]
    return chart.headline(
        f"Bought cheapest first, the last kilogram costs {money(last.cost, currency)}: "
        f"{last.measure}",
        "Each block is as wide as what a measure can remove, and as high as its cost per kilogram.",
    )


@styled
def bills(
    plans: Mapping[str, Result], title: str, currency: str = "USD", *, ax: Target = None
) -> Drawing:
    """Draw each plan's cost as a bar, split by measure.

    Parameters
    ----------
    plans : mapping of str to Result
        The plans, by the names to show.
    title : str
        What to see in them.
    currency : str, optional
        The case's currency.
    ax : Axes, optional
        Where to draw.

    Returns
    -------
    Figure
    """
    used = {name: plan.practices for name, plan in plans.items()}
    costs = {name: t.cost_pessimistic.groupby(_measures(t)).sum() for name, t in used.items()}
    spent = pd.DataFrame(costs).fillna(0)
    chart, panel = style.one_panel(ax, 1.7 + 0.4 * len(plans))
    key, total = [], np.zeros(len(plans))
    for measure, colour in _colours(spent.index).items():
        widths = spent.loc[measure].to_numpy()
        key.append(panel.barh(list(plans), widths, 0.7, total, color=colour, label=measure))
        total = total + widths
    panel.bar_label(key[-1], [money(cost, currency) for cost in total], padding=4)
    panel.set(xlim=(0, 1.15 * total.max()), ylim=(len(plans) - 0.5, -0.5))
    style.amount_axis(panel.xaxis, "Cost a year, over today's", total, currency)
    chart.key(key, columns=5)
    return chart.headline(title, "A bar for each plan splits its cost among the measures.")


@styled
def years_within_cap(plan: Assessment, name: str, *, ax: Target = None) -> Drawing:
    """Draw a plan's load in every year against a case's one allowance.

    Parameters
    ----------
    plan : Result or Assessment
        The plan, solved or assessed on those years.
    name : str
        What the title calls it.
    ax : Axes, optional
        Where to draw.

    Returns
    -------
    Figure
    """
    years = plan.loads.query("bound == 'pessimistic'")
    colours = {False: GROUPS[1], True: GROUPS[3]}
    chart, panel = style.one_panel(ax, 3.4)
    panel.bar(range(len(years)), years.load, color=years.over.map(colours))
    cap = panel.axhline(years.allowance.iloc[0], color=INK, ls="--", lw=1.2, label="the cap")
    style.name_ticks(panel, years.scenario)
    style.amount_axis(panel.yaxis, "Load at the lake", years.load, "kg")
    labels = {False: "within the cap", True: "over the cap"}
    chart.key([*(Patch(color=colours[over], label=labels[over]) for over in labels), cap])
    return chart.headline(
        f"{name} meets the cap in {(~years.over).sum()} of {count(len(years), 'year')}",
        "Bars give each year's load, and a dashed line the cap.",
    )
