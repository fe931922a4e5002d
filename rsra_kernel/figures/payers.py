"""Where the money goes: who pays the penalties, and which zones cost most."""

import numpy as np
import pandas as pd
from matplotlib.patches import Patch

from rsra_kernel.figures import style
from rsra_kernel.figures.common import (
    PENALTY,
    column_sides,
    expenses,
    known_bounds,
    sides,
    zone_label,
)
from rsra_kernel.figures.style import GROUPS, Drawing, Target, styled
from rsra_kernel.inputs.case import Case
from rsra_kernel.results.result import Result
from rsra_kernel.support.words import listing, money, percent, some_of

MOST_ZONES = 12
CONVENTION = "The split is a convention: sources with the same penalty share a cut by their loads."


@styled
def who_pays(result: Result, *, ax: Target = None) -> Drawing:
    """Draw the penalty in each scenario, stacked by sector (by activity if under three pay).

    It does not apply to a cost study.

    Parameters
    ----------
    result : Result
        A solved problem.
    ax : Axes or list of Axes, optional
        Where to draw, an Axes for each panel: one for each bound, or one if they agree.

    Returns
    -------
    Chart
        With `ax`, the figure that holds it.
    """
    if result.cost_study:
        return style.blank("A cost study has no penalties, so nobody pays one", ax)
    table = result.excess
    shown = column_sides(table, "penalty", known_bounds(result.scenarios))
    bounds = [side.bound for side in shown]
    columns = [f"penalty_{bound}" for bound in bounds]
    table = table[(table[columns].abs() > 0).any(axis=1)]
    if not len(table):
        return style.blank("Nobody pays a penalty" if bounds else "There is no plan to pay for", ax)
    by = "sector" if table.sector.nunique() >= 3 else "activity"
    chance = table.scenario.map(result.scenarios.set_index("scenario").probability)
    weighted = table[columns[0]].abs() * chance
    expected = weighted.groupby(table[by]).sum().sort_values(ascending=False)
    names = sorted(expected.index[: len(GROUPS) - (len(expected) > len(GROUPS))])
    payer = table[by].where(table[by].isin(names), "all others")
    order = result.scenarios.sort_values([f"benefit_{bounds[0]}", "scenario"]).scenario
    stacked = len(order) > 12

    chart = style.canvas(ax, 1.6 + 2.2 * len(bounds) if stacked else 4)
    shape = (len(bounds), 1) if stacked else (1, len(bounds))
    axes = chart.subplots(*shape, sharex=True, sharey=True, squeeze=False).ravel()
    for panel, side, column in zip(axes, shown, columns, strict=True):
        paid: pd.DataFrame = table[column].groupby([table.scenario, payer]).sum().unstack()
        paid, key = paid.reindex(order).fillna(0), []
        above, below = np.zeros((2, len(order)))
        for (name, amounts), colour in zip(paid.items(), GROUPS, strict=False):
            bottom = np.where(amounts < 0, below, above)
            panel.bar(range(len(order)), amounts, bottom=bottom, color=colour)
            above, below = above + amounts.clip(lower=0), below + amounts.clip(upper=0)
            key.append(Patch(color=colour, label=str(name)))
        panel.set_title(side.heading, color=side.colour)
        panel.grid(axis="y")
        style.name_ticks(panel, order, most=34 if stacked or len(bounds) == 1 else 22)
        totals = table.groupby("scenario")[columns].sum()
        style.amount_axis(panel.yaxis, "Penalty", totals, result.problem.currency)
        panel.label_outer()
    convention = CONVENTION * result.shared_cuts
    chart.key(key, min(len(key), 5 if len(key) <= 5 else 4), convention)
    share = percent(expected.iloc[0] / (expected.sum() or 1))
    return chart.headline(
        f"{share} of the expected {shown[0].of('penalty')} falls on {expected.index[0]}",
        f"Stacked bars give each scenario's penalty, poorest first, for {listing(names, most=9)}. "
        f"{convention}".strip(),
    )


@styled
def spending(result: Result, *, ax: Target = None) -> Drawing:
    """Draw where the money goes: the dearest zones, by practice and expected penalty.

    The costs are pessimistic. A case with one zone is drawn by activity.

    Parameters
    ----------
    result : Result
        A solved watershed.
    ax : Axes, optional
        Where to draw.

    Returns
    -------
    Chart
        With `ax`, the figure that holds it.
    """
    if not isinstance(case := result.problem, Case):
        raise ValueError("Only a watershed has zones and practices to draw.")
    if not len(result.plan):
        return style.blank("There is no plan to pay for", ax)
    table = expenses(result)
    side = sides(table.pessimistic, table.optimistic, known_bounds(result.scenarios))[0]
    note = "What saves money is left out." * bool((table[side.bound] < 0).any())
    if not len(table := table[table[side.bound] > 0]):
        return style.blank("The plan spends nothing on practices or penalties", ax)
    by = "zone" if case.activities.zone.nunique() > 1 else "activity"
    wide = table.pivot_table(side.bound, by, "item", "sum", fill_value=0)
    sums = wide.sum(axis=1)
    wide = wide.loc[_dearest(sums[sums > sums.max() / 500])[:MOST_ZONES]]  # Less cannot be seen.
    items = _dearest(wide.sum()[lambda sums: sums > 0])
    if len(items) > len(GROUPS):
        wide["all others"] = wide[items[len(GROUPS) - 1 :]].sum(axis=1)
        items = [*items[: len(GROUPS) - 1], "all others"]
    chart, panel = style.one_panel(ax, 1.6 + 0.27 * len(wide) + 0.1 * len(items))
    starts = wide[items].cumsum(axis=1) - wide[items]
    key = [
        panel.barh(range(len(wide)), wide[item], 0.7, starts[item], color=colour, label=item)
        for item, colour in zip(items, GROUPS, strict=False)
    ]
    names = [zone_label(case, name) if by == "zone" else name for name in wide.index]
    style.name_rows(panel, names)
    sums, total = wide[items].sum(axis=1), table[side.bound].sum()
    style.amount_axis(panel.xaxis, "Cost a year", sums, case.currency)
    panel.set_xlim(0, 1.03 * sums.max())
    chart.key(key, columns=2 if max(map(len, items)) > 20 else 4, note=note)
    kinds = dict.fromkeys("penalties" if item == PENALTY else "practices" for item in table.item)
    bill = f"the {money(total, case.currency)} spent on {listing(kinds)}"
    leaders = min((sums.cumsum() < total / 2).sum() + 1, len(sums))  # enough to hold half of it
    who = names[0] if leaders == 1 else some_of(leaders, case.activities[by].nunique(), by)
    return chart.headline(
        side.says(f"{percent(sums[:leaders].sum() / total)} of {bill} falls on {who}"),
        f"Stacked bars give the cost in each {by}, the dearest first.",
    )


def _dearest(sums: pd.Series) -> list[str]:
    return sums.sort_values(ascending=False, kind="stable").index.tolist()
