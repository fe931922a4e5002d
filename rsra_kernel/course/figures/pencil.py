"""Pictures for the pencil-and-paper cases of chapters 9 and 10."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from rsra_kernel.figures import style
from rsra_kernel.figures.style import GROUPS, INK, Drawing, Target, styled
from rsra_kernel.support.words import money, number, percent


@styled
def stacking(load: float, removals: Mapping[str, float], *, ax: Target = None) -> Drawing:
    """What each of two practices removes from a `load` in kg, alone and one after the other."""
    (first, a), (second, b) = removals.items()
    rows = {"neither": (0, 0), first: (a, 0), second: (0, b), "both": (a, (1 - a) * b)}
    removed = load * np.array(list(rows.values()))
    parts = {
        "reaches the river": (load - removed.sum(axis=1), style.PALE),
        f"removed by {second}": (removed[:, 1], GROUPS[1]),
        f"removed by {first}": (removed[:, 0], GROUPS[2]),
    }
    chart, panel = style.one_panel(ax, 2.9)
    key, left = [], np.zeros(len(rows))
    for label, (widths, colour) in parts.items():
        key.append(bars := panel.barh(list(rows), widths, 0.7, left, color=colour, label=label))
        panel.bar_label(bars, [number(w) if w else "" for w in widths], label_type="center")
        left = left + widths
    panel.set(xlim=(0, load), ylim=(len(rows) - 0.5, -0.5), xlabel="Load of one km² (kg)")
    chart.key(key)
    return chart.headline(
        f"{percent(a)} and {percent(b)} make {percent(sum(rows['both']))}: "
        "the second practice acts on what the first has left",
        "Bars split one field's load into what is removed and what reaches the river.",
    )


@styled
def cheapest_first(
    offers: pd.DataFrame, needed: float, currency: str, *, ax: Target = None
) -> Drawing:
    """Each zone's removals as a block, cheapest first, counted at the field and at the mouth.

    `offers` has a row for each `zone`: the `most` kg that it can remove, the `cost` of each, and
    its `delivery`. `needed` is the cut at the mouth.
    """
    chart = style.canvas(ax, 3.7)
    field, mouth = chart.subplots(1, 2, sharey=True)
    offers = offers.assign(colour=[GROUPS[n] for n in (2, 1, 5, 6, 7)[: len(offers)]])
    arriving = offers.assign(most=offers.most * offers.delivery, cost=offers.cost / offers.delivery)
    here, there = _blocks(field, offers, currency), _blocks(mouth, arriving, currency)
    mouth.axvline(needed, color=INK, ls="--", lw=1.2)
    dearest = arriving.cost.max()
    mouth.text(needed, 1.1 * dearest, f"{number(needed)} kg needed ", ha="right")
    field.set(title="Counted at the field", xlabel="kg removed", ylim=(0, 1.2 * dearest))
    mouth.set(title="Counted at the mouth", xlabel="kg less at the mouth")
    style.amount_axis(field.yaxis, "Cost per kg", arriving.cost, currency)
    return chart.headline(
        f"A kilogram is cheapest in the {here}, but a kilogram at the mouth comes cheapest "
        f"from the {there}",
        "Each block is as wide as what a zone can remove, and as high as its cost per kilogram.",
    )


def _blocks(ax: Axes, offers: pd.DataFrame, currency: str) -> str:
    """Draw the blocks, and name the cheapest."""
    offers = offers.sort_values("cost")
    starts = offers.most.cumsum() - offers.most
    bars = ax.bar(starts, offers.cost, offers.most, align="edge", color=offers.colour, ec="white")
    labels = [f"{row.zone}\n{money(row.cost, currency)}" for row in offers.itertuples()]
    ax.bar_label(bars, labels, label_type="center")
    return str(offers.zone.iloc[0])
