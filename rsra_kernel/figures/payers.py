"""The penalties, and who pays them."""

import numpy as np
import pandas as pd
from matplotlib.patches import Patch

from rsra_kernel.figures import style
from rsra_kernel.figures.common import known_bounds
from rsra_kernel.figures.style import COLOUR, GROUPS, Drawing, Target, styled
from rsra_kernel.results.result import Result
from rsra_kernel.words import listing, percent

CONVENTION = "The split is a convention: sources with the same penalty share a cut by their loads."


@styled
def who_pays(result: Result, *, ax: Target = None) -> Drawing:
    """The penalty in each scenario, stacked by sector (by activity if under three sectors pay)."""
    bounds, table = known_bounds(result.scenarios), result.excess
    columns = [f"penalty_{bound}" for bound in bounds]
    table = table[(table[columns].abs() > 0).any(axis=1)]
    if not len(table):
        return style.blank("Nobody pays a penalty" if bounds else "There is no plan to pay for", ax)
    by = "sector" if table.sector.nunique() >= 3 else "activity"
    chance = table.scenario.map(result.scenarios.set_index("scenario").probability)
    expected = (
        (table[columns[0]].abs() * chance).groupby(table[by]).sum().sort_values(ascending=False)
    )
    names = sorted(expected.index[: len(GROUPS) - (len(expected) > len(GROUPS))])
    payer = table[by].where(table[by].isin(names), "all others")
    order = result.scenarios.sort_values([f"benefit_{bounds[0]}", "scenario"]).scenario
    stacked = len(order) > 12

    chart = style.canvas(ax, 1.6 + 2.2 * len(bounds) if stacked else 4)
    shape = (len(bounds), 1) if stacked else (1, len(bounds))
    axes = chart.subplots(*shape, sharex=True, sharey=True, squeeze=False).ravel()
    for panel, bound, column in zip(axes, bounds, columns, strict=True):
        paid: pd.DataFrame = table[column].groupby([table.scenario, payer]).sum().unstack()
        paid, key = paid.reindex(order).fillna(0), []
        above, below = np.zeros((2, len(order)))
        for (name, amounts), colour in zip(paid.items(), GROUPS, strict=False):
            panel.bar(
                range(len(order)), amounts, bottom=np.where(amounts < 0, below, above), color=colour
            )
            above, below = above + amounts.clip(lower=0), below + amounts.clip(upper=0)
            key.append(Patch(color=colour, label=str(name)))
        panel.set_title(f"{bound} figures", color=COLOUR[bound])
        panel.grid(axis="y")
        style.name_ticks(panel, order, most=34 if stacked or len(bounds) == 1 else 22)
        totals = table.groupby("scenario")[columns].sum()
        style.amount_axis(panel.yaxis, "Penalty", totals, result.problem.currency)
        panel.label_outer()
    convention = CONVENTION * result.shared_cuts
    chart.key(key, min(len(key), 5 if len(key) <= 5 else 4), convention)
    share = percent(round(expected.iloc[0] / (expected.sum() or 1), 2))
    return chart.headline(
        f"{share} of the expected {bounds[0]} penalty falls on {expected.index[0]}",
        f"Stacked bars give each scenario's penalty, poorest first, for {listing(names, most=9)}. "
        f"{convention}".strip(),
    )
