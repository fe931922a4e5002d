"""Efficient frontiers: benefit against η, ε or reliability, and how the plan moves along them."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from rsra_kernel.figures import style
from rsra_kernel.figures.common import SAME_COST, both_bounds, sides
from rsra_kernel.figures.style import GREY, GROUPS, Drawing, Target, styled
from rsra_kernel.results.result import Result
from rsra_kernel.results.tables import LOW_TO_HIGH
from rsra_kernel.support.interval import Interval
from rsra_kernel.support.words import listing, money, percent, span

EPSILON = ["epsilon_low", "epsilon_high"]
RELIABILITY = ["reliability_low", "reliability_high"]
PLAN_FROM = {
    "both": ("two_step and joint", GROUPS[0], "o"),
    "joint": ("joint alone", GROUPS[2], "s"),
    "neither": ("neither", GREY, "x"),
    "unknown": ("out of time", GREY, "+"),
}
MOST_MAPS = 3
NO_TARGET = f"{SAME_COST}, and a benefit target does not apply"


@styled
def frontier(
    grid: pd.DataFrame, currency: str = "", chosen: Result | None = None, *, ax: Target = None
) -> Drawing:
    """Draw expected benefit against the benefit target η, with a line for each ε.

    With several reliabilities each has its own lines. With no η, it is `benefit_and_reliability`.

    Parameters
    ----------
    grid : DataFrame
        From `rk.frontier`.
    currency : str, optional
        The case's currency, for the axes and the title.
    chosen : Result, optional
        A plan to mark with a ring.
    ax : Axes or list of Axes, optional
        Where to draw, an Axes for each panel: one for each bound, or one if they agree.

    Returns
    -------
    Chart
        With `ax`, the figure that holds it.
    """
    if len(grid) and grid.eta_low.isna().all():
        return benefit_and_reliability(grid, currency, chosen, ax=ax)
    if _is_cost_study(grid):
        return style.blank(NO_TARGET, ax)
    solved = grid[grid.status == "optimal"]
    if not len(solved):
        return style.blank("No point of the grid has a plan that holds on both bounds", ax)
    eta, sign = _plotted_eta(solved)
    several = len(grid.reindex(columns=RELIABILITY).drop_duplicates()) > 1
    lines = EPSILON + RELIABILITY * several
    shown = sides(solved.f_minus, solved.f_plus)
    chart, axes = style.panel_row(ax, 4.2, len(shown))
    for panel, side in zip(axes, shown, strict=True):
        f, key = style.F[side.bound], []
        for n, (asked, rows) in enumerate(solved.sort_values(eta).groupby(lines)):
            label = f"ε = {span(Interval(*asked[:2]))}"
            label += f", reliability {span(Interval(*asked[2:]))}" if asked[2:] else ""
            key += panel.plot(rows[eta], rows[f], ms=4, label=label, **style.group(n))
        if chosen is not None and chosen.status == "optimal" and chosen.eta is not None:
            at = chosen.eta.low if eta == "eta_low" else chosen.eta.high
            key += panel.plot(at, getattr(chosen, f), "o", **style.AS_ASKED)
        panel.set_title(side.heading, color=side.colour)
        panel.grid()
        panel.locator_params(axis="x", nbins=5)
        style.amount_axis(panel.xaxis, f"Benefit target η{sign}", solved[eta], currency)
        style.amount_axis(panel.yaxis, f"Expected benefit f{side.sign}", solved[f], currency)
    chart.key(key, columns=min(len(key), 3 if several else 6))
    cost = np.ptp(solved.f_plus)
    return chart.headline(
        f"From the boldest plan to the most careful, f⁺ falls by {money(cost, currency)}"
        if cost
        else "Every one of these plans has the same f⁺",
        "Lines give expected benefit against the benefit target, one for each allowed risk.",
    )


def _is_cost_study(table: pd.DataFrame) -> bool:
    """Whether an analysis was of a cost study."""
    return bool(table.attrs.get("cost_study")) or "cost_pessimistic" in table


def _plotted_eta(rows: pd.DataFrame) -> tuple[str, str]:
    """The column and the sign of the η to plot against: η⁻ for `joint`, η⁺ for the two steps."""
    return ("eta_low", "⁻") if rows.method.iloc[0] == "joint" else ("eta_high", "⁺")


@styled
def benefit_and_risk(grid: pd.DataFrame, currency: str = "", *, ax: Target = None) -> Drawing:
    """Draw expected benefit against the allowed risk ε. It does not apply to a cost study.

    Parameters
    ----------
    grid : DataFrame
        From `rk.frontier`, with one η and several ε.
    currency : str, optional
        The case's currency, for the axes and the title.
    ax : Axes, optional
        Where to draw.

    Returns
    -------
    Chart
        With `ax`, the figure that holds it.
    """
    if _is_cost_study(grid):
        return style.blank(NO_TARGET, ax)
    if not _varies_only_in(grid, EPSILON) or grid.eta_low.isna().any():
        raise ValueError("grid: give a frontier with one η and several ε.")
    grid, eta = grid.sort_values(EPSILON), Interval(grid.eta_low.iloc[0], grid.eta_high.iloc[0])
    solved = grid[grid.status == "optimal"]
    if not len(solved):
        return style.blank("At none of these risks is there a plan for this benefit target", ax)
    chart, panel = style.one_panel(ax, 3.9)
    cvar = "measure" in grid
    chart.key(_draw_points(panel, grid, grid.epsilon_low, None if cvar else "post", currency))
    label = "Allowed risk ε of falling below"
    if cvar:
        label = "Poorest share ε of years that must average"
    style.chance_axis(panel.xaxis, f"{label} {span(eta, currency)}")
    least = percent(solved.epsilon_low.iloc[0])
    price = _cost_clause(solved.iloc[::-1], "epsilon_low", "an ε" if cvar else "a risk", currency)
    return chart.headline(
        f"{'Of these, the least ε' if cvar else 'The least risk'} with a plan is {least}{price}",
        f"{'Lines' if cvar else 'Steps'} give both bounds of the expected benefit as more risk "
        "is allowed.",
    )


@styled
def benefit_and_reliability(
    grid: pd.DataFrame, currency: str = "", chosen: Result | None = None, *, ax: Target = None
) -> Drawing:
    """Draw expected benefit, or a cost study's cost, against the reliability.

    Parameters
    ----------
    grid : DataFrame
        From `rk.frontier`, with several reliabilities, and one η and ε or none.
    currency : str, optional
        The case's currency, for the axes and the title.
    chosen : Result, optional
        A plan to mark with a ring.
    ax : Axes, optional
        Where to draw.

    Returns
    -------
    Chart
        With `ax`, the figure that holds it.
    """
    if "reliability" not in grid or not _varies_only_in(grid, RELIABILITY):
        raise ValueError(
            "grid: give a frontier with several reliabilities, and one η and ε or none."
        )
    grid = grid.sort_values(RELIABILITY)
    solved = grid[grid.status == "optimal"]
    if not len(solved):
        return style.blank("At none of these reliabilities is there a plan", ax)
    end = "reliability_low" if grid.reliability_low.nunique() > 1 else "reliability_high"
    chart, panel = style.one_panel(ax, 4.1)
    key = _draw_points(panel, grid, grid[end], None, currency)
    if chosen is not None and chosen.status == "optimal" and chosen.request.reliability:
        at = getattr(chosen.request.reliability, end.removeprefix("reliability_"))
        ends = (_is_cost_study(grid) and chosen.cost) or (chosen.f_minus, chosen.f_plus)
        key += panel.plot([at, at], [*ends], "o", **style.AS_ASKED)
    style.chance_axis(panel.xaxis, "Reliability asked: the chance of meeting every allowance")
    chart.key(key)
    return chart.headline(
        f"Of these, the highest reliability with a plan is {percent(solved[end].iloc[-1])}"
        + _cost_clause(solved, end, "a reliability", currency),
        f"Lines give the {'cost' if _is_cost_study(grid) else 'expected benefit'} as more is "
        "promised to the river.",
    )


def _cost_clause(solved: pd.DataFrame, column: str, noun: str, currency: str) -> str:
    """The end of a title: what the last point costs, measured from the first."""
    if len(solved) == 1:
        return ""
    first, last = solved.iloc[0], solved.iloc[-1]
    baseline = f"{noun} of {percent(first[column])}"
    if (cost := first.f_plus - last.f_plus) <= 1e-9 * abs(first.f_plus):
        return f", which costs no more than {baseline}"
    bound = " on optimistic figures" * sides(solved.f_minus, solved.f_plus)[0].named
    return f", which costs {money(cost, currency)} a year more than {baseline}{bound}"


def _varies_only_in(grid: pd.DataFrame, varied: list[str]) -> bool:
    """Whether the points of a frontier differ in nothing that was asked but `varied`."""
    asked = [c for c in ("eta_low", "eta_high", *EPSILON, *RELIABILITY) if c not in varied]
    return len(grid.reindex(columns=asked).drop_duplicates()) == 1


def _draw_points(
    ax: Axes, grid: pd.DataFrame, at: pd.Series, step: Any, currency: str
) -> list[Any]:
    """Draw each point's expected benefit, or its cost in a cost study, and give the legend."""
    columns, label = list(style.F.values()), "Expected benefit"
    if _is_cost_study(grid) and grid.cost_optimistic.notna().any():
        columns, label = [f"cost_{bound}" for bound in LOW_TO_HIGH], "Cost a year, over today's"
    values = grid[columns].astype(float).where(grid.status == "optimal")
    key = both_bounds(ax, at, values.set_axis(LOW_TO_HIGH, axis=1), grid.status, step)
    style.amount_axis(ax.yaxis, label, values, currency)
    return key


@styled
def method_map(table: pd.DataFrame, currency: str = "", *, ax: Target = None) -> Drawing:
    """Draw which method has a plan for each pair (η⁻, η⁺). It does not apply to a cost study.

    Parameters
    ----------
    table : DataFrame
        From `analysis.method_map`.
    currency : str, optional
        The case's currency, for the axes and the title.
    ax : Axes or list of Axes, optional
        Where to draw, an Axes for each panel: one for each ε, up to three.

    Returns
    -------
    Chart
        With `ax`, the figure that holds it.
    """
    if _is_cost_study(table):
        return style.blank(NO_TARGET, ax)
    maps = list(table.groupby(EPSILON))[:MOST_MAPS]
    if not maps:
        return style.blank("There are no benefit targets to map", ax)
    chart, axes = style.panel_row(ax, 3.9, len(maps))
    key = {}
    for panel, (epsilon, rows) in zip(axes, maps, strict=True):
        for kind, (label, colour, mark) in PLAN_FROM.items():
            if len(cells := rows[rows.plan_from == kind]):
                look = {"color": colour, "ms": 5 if mark in "x+" else 10, "label": label}
                (key[kind],) = panel.plot(cells.eta_high, cells.eta_low, mark, **look)
        panel.set_title(f"ε = {span(Interval(*epsilon))}")
        panel.margins(0.09)
        panel.locator_params(nbins=4)
        style.amount_axis(panel.xaxis, "η⁺", table.eta_high, currency)
        style.amount_axis(panel.yaxis, "η⁻", table.eta_low, currency)
    chart.key([key[kind] for kind in PLAN_FROM if kind in key])
    drawn = pd.concat([rows for _, rows in maps]).plan_from
    missed, possible = (drawn == "joint").sum(), drawn.isin(["both", "joint"]).sum()
    return chart.headline(
        f"{possible} of these requests can be met; the two-step method misses {missed or 'none'}"
        if possible
        else "None of these requests can be met",
        "A mark for each pair of benefit targets says which methods find a plan.",
    )


@styled
def plan_shifts(table: pd.DataFrame, currency: str = "", *, ax: Target = None) -> Drawing:
    """Draw how far each activity's total moves along a frontier.

    Parameters
    ----------
    table : DataFrame
        From `analysis.plan_shifts`.
    currency : str, optional
        The case's currency, for the axes and the title.
    ax : Axes, optional
        Where to draw.

    Returns
    -------
    Chart
        With `ax`, the figure that holds it.
    """
    if not len(table):
        return style.blank("There are no plans to follow", ax)
    eta, sign = _plotted_eta(table)
    by_reliability = "reliability_low" in table and table[eta].nunique() <= 1
    along = eta.replace("eta", "reliability") if by_reliability else eta
    points = table.drop_duplicates("point").sort_values(along)
    u = table.pivot(index="point", columns="activity", values="u").loc[points.point]
    u = u.where(np.isfinite(u))  # A fixed target has no place in a range.
    swing = (u.max() - u.min()).round(4).sort_values(ascending=False, kind="stable")
    movers = swing.index[swing > 0]
    if not len(movers):
        return style.blank("Every activity has the same total at every point", ax)
    key: list[Any] = []
    chart, panel = style.one_panel(ax, 4.3)
    for n, activity in enumerate(movers[: len(GROUPS)]):
        key += panel.plot(points[along], u[activity], ms=4, label=activity, **style.group(n))
    if len(rest := swing.index[len(key) :]):
        key += panel.plot(points[along], u[rest], color=GREY, lw=0.7, zorder=1, label="others")[:1]
    panel.set(ylim=(-0.04, 1.04), ylabel="Total over the zones, as u")
    panel.grid()
    if by_reliability:
        style.chance_axis(panel.xaxis, "Reliability asked")
    else:
        style.amount_axis(panel.xaxis, f"Benefit target η{sign}", points[eta], currency)
    chart.key(key, columns=min(len(key), 5 if max(map(len, movers)) < 16 else 3))
    return chart.headline(
        f"As the {'reliability' if by_reliability else 'benefit target'} rises, "
        f"the plan changes most in {listing(movers[:3])}",
        "Lines place each activity's total in its range, from the bottom (0) to the top (1).",
    )
