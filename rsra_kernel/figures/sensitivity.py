"""Sensitivity: which limits bind, what easing them is worth, and which intervals matter."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from rsra_kernel.figures import style
from rsra_kernel.figures.common import column_sides, known_bounds, load_sides, ranked_limits
from rsra_kernel.figures.style import COLOUR, GREY, INK, SIGN, Drawing, Target, styled
from rsra_kernel.inputs.case import Case
from rsra_kernel.results.result import Result
from rsra_kernel.results.tables import LOW_TO_HIGH
from rsra_kernel.support.words import listing, money, percent, quantity, some_of

MOST_ROWS, MOST_UNITS, MOST_PRICES = 8, 4, 5


@styled
def binding_limits(result: Result, *, ax: Target = None) -> Drawing:
    """Draw the allowances most often exceeded or reached: how often, and by how much.

    Parameters
    ----------
    result : Result
        A solved problem.
    ax : Axes or list of Axes, optional
        Where to draw, an Axes for each panel: two, or one if nothing is exceeded or there is one
        scenario.

    Returns
    -------
    Chart
        With `ax`, the figure that holds it.
    """
    if not len(whole := ranked_limits(result)):
        return style.blank("There is no plan or no allowance, so nothing binds", ax)
    is_case = isinstance(result.problem, Case)
    whole = whole.assign(row=whole.groupby("bound").cumcount())
    shown = load_sides(whole, known_bounds(result.scenarios))
    table = whole[whole.bound.isin([side.bound for side in shown])]
    table = table[table.row.isin(table.row[(table.times_over > 0) | (table.at_limit > 0)])]
    title = _binding_title(table, len(whole) // 2, is_case)
    table = table[table.row.isin(table.row.unique()[:MOST_ROWS])]
    draws = [_how_often] * (len(table) > 0 and len(result.scenarios) > 1)
    draws += [_how_far] * bool(table.times_over.any())
    if not draws:
        names = listing(table.limit.unique(), most=4)
        return style.blank(f"{title}: {names}" if names else title, ax)
    chart, panels = style.panel_row(ax, 1.9 + 0.36 * table.row.nunique(), len(draws), sharey=True)
    for panel, draw in zip(panels, draws, strict=True):
        for side, at in zip(shown, style.bar_places(table.row.nunique(), len(shown)), strict=True):
            draw(panel, table[table.bound == side.bound], at, side.colour, is_case)
    style.name_rows(panels[0], table.limit[table.bound == shown[0].bound], 34, fold=True)
    key = [Patch(color=s.colour, label="over it" + f": {s.bound}" * s.named) for s in shown]
    key *= bool(table.times_over.any())
    if table.at_limit.any() and _how_often in draws:
        key.append(Patch(color=GREY, alpha=0.3, label="exactly at the limit"))
    chart.key(key)
    return chart.headline(title, "Bars give the chance of going over each, and the largest excess.")


def _binding_title(reached: pd.DataFrame, total: int, is_case: bool) -> str:
    noun = "allowance" if is_case else "requirement"
    if not len(reached):
        return f"Every {noun} has room in every scenario"
    if not (exceeded := reached.row[reached.times_over > 0].nunique()):
        which = some_of(reached.row.nunique(), total, noun)
        return f"The plan just reaches {which}, and goes no further"
    verb = "can exceed" if is_case else "can need recourse for"
    title = f"The plan {verb} {some_of(exceeded, total, noun)}"
    if reached.row.nunique() > MOST_ROWS:
        return f"{title}; these {MOST_ROWS} are pressed hardest"
    return f"{title}, with a chance of up to {percent(reached.over.max())}"


def _how_often(ax: Axes, rows: pd.DataFrame, at: np.ndarray, colour: str, is_case: bool) -> None:
    ax.barh(at, rows.over, 0.36, color=colour)
    ax.barh(at, rows.at_limit, 0.36, left=rows.over, color=colour, alpha=0.3)
    ax.set(xlim=(0, 1), title="How often")
    style.chance_axis(ax.xaxis, f"Chance of {'an excess' if is_case else 'a shortfall'}")


def _how_far(ax: Axes, rows: pd.DataFrame, at: np.ndarray, colour: str, is_case: bool) -> None:
    excess = (rows.load - rows.allowance).where(rows.times_over > 0, 0)
    share = excess / np.maximum(rows.load.abs(), rows.allowance.abs())
    amounts = [quantity(v, unit) if v else "" for v, unit in zip(excess, rows.unit, strict=True)]
    ax.bar_label(ax.barh(at, share.fillna(0), 0.36, color=colour), amounts, padding=3, size=7.5)
    ax.set(xlim=(0, 1.35 * ax.dataLim.x1 or 1), title="How far, in the tightest scenario")
    ax.tick_params(left=False)
    style.chance_axis(ax.xaxis, f"Share of the {'load' if is_case else 'need'} that is over")


@styled
def shadow_prices(table: pd.DataFrame, currency: str = "", *, ax: Target = None) -> Drawing:
    """Draw the shadow prices of the limits most worth easing.

    Parameters
    ----------
    table : DataFrame
        From `analysis.shadow_prices`.
    currency : str, optional
        The case's currency, for the axes and the title.
    ax : Axes or list of Axes, optional
        Where to draw, an Axes for each panel: one for each unit.

    Returns
    -------
    Chart
        With `ax`, the figure that holds it.
    """
    if not len(table):
        return style.blank("There is no plan or no limit, so there is nothing to price", ax)
    costs, note = table.attrs.get("cost_study"), table.attrs.get("note", "")
    prices = table[[f"price_{bound}" for bound in LOW_TO_HIGH]].astype(float)
    shown = column_sides(prices, "price")
    table = table.assign(**prices, size=prices.abs().max(axis=1))
    priced = some_of((table["size"] > 0).sum(), len(table), "limit")
    priced = "at least " * bool(table["size"].isna().any()) + priced  # Not all were priced.
    table = table[table["size"] > 0].sort_values(["size", "limit"], ascending=[False, True])
    if not len(table):
        return style.blank("No limit has a price: one more unit of any would change nothing", ax)
    units = [(u, rows[:MOST_PRICES]) for u, rows in table.groupby("unit")][:MOST_UNITS]
    heights = [len(rows) + 0.4 for _, rows in units]
    chart = style.canvas(ax, 1.1 + 0.55 * len(units) + 0.34 * sum(heights))
    axes = chart.subplots(len(units), squeeze=False, height_ratios=heights)[:, 0]
    for panel, (unit, rows) in zip(axes, units, strict=True):
        for side, at in zip(shown, style.bar_places(len(rows), len(shown)), strict=True):
            panel.barh(at, rows[f"price_{side.bound}"], 0.36, color=side.colour)
        style.name_rows(panel, rows.limit, fold=True)
        panel.axvline(0, color=INK, lw=0.6)
        label = f"{'Saving from' if costs else 'Value of'} one more {unit or 'unit'}"
        style.amount_axis(panel.xaxis, label, rows["size"], currency)
    chart.key([Patch(color=s.colour, label=s.heading) for s in shown if s.named], note=note)
    dearest = ". Here are the dearest" * (sum(len(rows) for _, rows in units) < len(table))
    subject = "The cost" if costs else "The expected benefit"
    return chart.headline(
        f"{subject} would change with more room in {priced}{dearest}",
        "Bars give the change for one more unit of each limit.",
    )


@styled
def tornado(table: pd.DataFrame, currency: str = "", *, ax: Target = None) -> Drawing:
    """Draw a tornado diagram: how far each bound moves as a group of intervals is narrowed.

    Parameters
    ----------
    table : DataFrame
        From `analysis.narrowing`.
    currency : str, optional
        The case's currency, for the axes and the title.
    ax : Axes, optional
        Where to draw.

    Returns
    -------
    Chart
        With `ax`, the figure that holds it.
    """
    whole, rows = table.iloc[0], table[1:].dropna(subset="removed")
    costs = table.attrs.get("cost_study")
    ends = "the optimistic and the pessimistic cost" if costs else "f⁻ and f⁺"
    if not len(rows) or not whole.width > 0:
        return style.blank(f"There is no gap between {ends} to narrow", ax)
    chart, panel = style.one_panel(ax, 1.7 + 0.28 * len(rows))
    at, key = np.arange(len(rows)), []
    for bound, column in style.F.items():
        label = f"how far {f'the {bound} cost' if costs else f'f{SIGN[bound]}'} moves"
        change = (rows[column] - whole[column]) * (-1 if costs else 1)
        key.append(panel.barh(at, change, 0.7, color=COLOUR[bound], label=label))
    for n, share in enumerate(rows.share):
        place = panel.get_yaxis_transform()
        panel.text(1.01, n, percent(share), transform=place, va="center", color=GREY)
    style.name_rows(panel, rows.narrowed)
    panel.axvline(0, color=INK, lw=0.6)
    label = "Change in the cost" if costs else "Change in the bound"
    style.amount_axis(panel.xaxis, label, rows.removed, currency)
    chart.key(key)
    first = rows.iloc[0]
    return chart.headline(
        f"Knowing the {first.narrowed} would remove {percent(first.share)} of the "
        f"{money(whole.width, currency)} between {ends}",
        "Bars, longest first, show each bound moving as one group of intervals is narrowed.",
    )
