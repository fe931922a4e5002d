"""Sensitivity: what one more unit of a limit is worth, and which intervals matter."""

import numpy as np
import pandas as pd
from matplotlib.patches import Patch

from rsra_kernel.figures import style
from rsra_kernel.figures.style import COLOUR, GREY, INK, SIGN, Drawing, Target, styled
from rsra_kernel.results.tables import LOW_TO_HIGH
from rsra_kernel.words import money, percent, some_of

MOST_UNITS, MOST_PRICES = 4, 5


@styled
def shadow_prices(table: pd.DataFrame, currency: str = "", *, ax: Target = None) -> Drawing:
    """The limits most worth easing, from `analysis.shadow_prices`: a panel for each unit."""
    if not len(table):
        return style.blank("There is no plan or no limit, so there is nothing to price", ax)
    columns = [f"price_{bound}" for bound in LOW_TO_HIGH]
    table = table.assign(size=table[columns].astype(float).abs().max(axis=1))
    priced = some_of((table["size"] > 0).sum(), len(table), "limit")
    table = table[table["size"] > 0].sort_values(["size", "limit"], ascending=[False, True])
    if not len(table):
        return style.blank("No limit has a price: one more unit of any would change nothing", ax)
    units = [(u, rows[:MOST_PRICES]) for u, rows in table.groupby("unit")][:MOST_UNITS]
    heights = [len(rows) + 0.4 for _, rows in units]
    chart = style.canvas(ax, 1 + 0.55 * len(units) + 0.3 * sum(heights))
    axes = chart.subplots(len(units), squeeze=False, height_ratios=heights)[:, 0]
    for panel, (unit, rows) in zip(axes, units, strict=True):
        at = np.arange(len(rows))
        for shift, bound, column in zip((-0.19, 0.19), LOW_TO_HIGH, columns, strict=True):
            panel.barh(at + shift, rows[column].astype(float), 0.36, color=COLOUR[bound])
        style.name_rows(panel, rows.limit)
        panel.axvline(0, color=INK, lw=0.6)
        style.amount_axis(
            panel.xaxis, f"Value of one more {unit or 'unit'}", rows["size"], currency
        )
    chart.key([Patch(color=COLOUR[b], label=f"change in f{SIGN[b]}") for b in LOW_TO_HIGH])
    dearest = ". Here are the dearest" * (sum(len(rows) for _, rows in units) < len(table))
    return chart.headline(
        f"The expected benefit would change with more room in {priced}{dearest}",
        "Pairs of bars give the change in each bound for one more unit of each limit.",
    )


@styled
def tornado(table: pd.DataFrame, currency: str = "", *, ax: Target = None) -> Drawing:
    """What is left of [f⁻, f⁺] as each group of intervals narrows, from `analysis.narrowing`."""
    whole, rows = table.iloc[0], table[1:].dropna(subset="removed")
    if not len(rows) or not whole.width > 0:
        return style.blank("There is no gap between f⁻ and f⁺ to narrow", ax)
    chart, at = style.canvas(ax, 1.7 + 0.28 * len(rows)), np.arange(len(rows))
    panel, key = chart.subplots(), []
    for bound, column in style.F.items():
        label = f"how far f{SIGN[bound]} moves"
        key.append(
            panel.barh(at, rows[column] - whole[column], 0.7, color=COLOUR[bound], label=label)
        )
    for n, row in enumerate(rows.itertuples()):
        share = percent(row.share)
        panel.text(1.01, n, share, transform=panel.get_yaxis_transform(), va="center", color=GREY)
    style.name_rows(panel, rows.narrowed)
    panel.axvline(0, color=INK, lw=0.6)
    style.amount_axis(panel.xaxis, "Change in the bound", rows.removed, currency)
    chart.key(key)
    first = rows.iloc[0]
    return chart.headline(
        f"Knowing the {first.narrowed} would remove {percent(first.share)} of the "
        f"{money(whole.width, currency, 3)} between f⁻ and f⁺",
        "Bars, longest first, show each bound moving as one group of intervals is narrowed.",
    )
