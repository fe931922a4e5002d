"""The choice of η and ε, laid out: what safety costs, who has a plan, and how the plan moves."""

import numpy as np
import pandas as pd

from rsra_kernel.figures import style
from rsra_kernel.figures.style import COLOUR, GREY, GROUPS, INK, SIGN, Chart, styled
from rsra_kernel.interval import Interval
from rsra_kernel.results.result import Result
from rsra_kernel.words import listing, money, percent, span

EPSILON = ["epsilon_low", "epsilon_high"]
PLAN_FROM = {
    "both": ("two_step and joint", GROUPS[0], "o"),
    "joint": ("joint alone", GROUPS[2], "s"),
    "neither": ("neither", GREY, "x"),
    "unknown": ("out of time", GREY, "+"),
}
MOST_MAPS = 3


@styled
def frontier(grid: pd.DataFrame, currency: str = "", chosen: Result | None = None) -> Chart:
    """Expected benefit against the benefit target, a line for each ε of an `rk.frontier`."""
    solved = grid[grid.status == "optimal"]
    if not len(solved):
        return style.blank("No point of the grid has a plan that holds on both bounds")
    chart, (eta, sign) = Chart(4.2), _steering(solved)
    for ax, (bound, f) in zip(chart.subplots(1, 2), style.F.items(), strict=True):
        key = []
        for n, (epsilon, rows) in enumerate(solved.sort_values(eta).groupby(EPSILON)):
            label = f"ε = {span(Interval(*epsilon))}"
            key += ax.plot(rows[eta], rows[f], ms=4, label=label, **style.group(n))
        if chosen is not None and chosen.status == "optimal" and chosen.eta is not None:
            at = chosen.eta.low if eta == "eta_low" else chosen.eta.high
            ring = {"ms": 11, "mfc": "none", "mec": INK, "mew": 1.5, "label": "as asked"}
            key += ax.plot(at, getattr(chosen, f), "o", **ring)
        ax.set_title(f"{bound} figures", color=COLOUR[bound])
        ax.grid()
        ax.locator_params(axis="x", nbins=5)
        style.amount_axis(ax.xaxis, f"Benefit target η{sign}", solved[eta], currency)
        style.amount_axis(ax.yaxis, f"Expected benefit f{SIGN[bound]}", solved[f], currency)
    chart.key(key, columns=min(len(key), 6))
    cost = money(np.ptp(solved.f_plus), currency, 3)
    return chart.headline(
        f"From the boldest plan to the most careful, f⁺ falls by {cost}",
        "Lines give expected benefit against the benefit target, one for each allowed risk.",
    )


def _steering(rows: pd.DataFrame) -> tuple[str, str]:
    """The column and the sign of the end of η that steers these rows' method."""
    return ("eta_low", "⁻") if rows.method.iloc[0] == "joint" else ("eta_high", "⁺")


@styled
def benefit_and_risk(grid: pd.DataFrame, currency: str = "") -> Chart:
    """Expected benefit against the allowed risk, from an `rk.frontier` with a single η."""
    if len(grid[["eta_low", "eta_high"]].drop_duplicates()) != 1:
        raise ValueError("grid: give a frontier with one η and several ε.")
    grid, eta = grid.sort_values(EPSILON), Interval(grid.eta_low.iloc[0], grid.eta_high.iloc[0])
    has_plan = grid.status == "optimal"
    if not has_plan.any():
        return style.blank("At none of these risks is there a plan for this benefit target")
    f, at = grid[["f_minus", "f_plus"]].where(has_plan), grid.epsilon_low
    chart, key = Chart(3.9), []
    ax = chart.subplots()
    ax.fill_between(at, f.f_minus, f.f_plus, step="post", color=style.BAND, alpha=0.3, lw=0)
    for bound, column in style.F.items():
        label = f"f{SIGN[bound]}, {bound}"
        key += ax.plot(at, f[column], "o-", ds="steps-post", color=COLOUR[bound], label=label)
    if not has_plan.all():
        floor, none = ax.get_xaxis_transform(), at[~has_plan]
        key += ax.plot(none, 0 * none + 0.04, "x", color=INK, transform=floor, label="no plan")
    ax.margins(y=0.12)
    ax.grid()
    style.chance_axis(ax.xaxis, f"Allowed risk ε of falling below {span(eta, currency)}")
    style.amount_axis(ax.yaxis, "Expected benefit", f, currency)
    chart.key(key)
    least, cost = percent(at[has_plan].iloc[0]), f.f_plus.max() - f.f_plus[has_plan].iloc[0]
    return chart.headline(
        f"The least risk with a plan is {least}, which costs f⁺ "
        f"{money(cost, currency, 3) if cost else 'nothing'}",
        "Steps give both bounds of the expected benefit as more risk is allowed.",
    )


@styled
def method_map(table: pd.DataFrame, currency: str = "") -> Chart:
    """Which method has a plan for each pair (η⁻, η⁺), from `analysis.method_map`."""
    maps = list(table.groupby(EPSILON))[:MOST_MAPS]
    if not maps:
        return style.blank("There are no benefit targets to map")
    chart, key = Chart(3.9), {}
    axes = chart.subplots(1, len(maps), squeeze=False)[0]
    for ax, (epsilon, rows) in zip(axes, maps, strict=True):
        for kind, (label, colour, mark) in PLAN_FROM.items():
            if len(cells := rows[rows.plan_from == kind]):
                look = {"color": colour, "ms": 5 if mark in "x+" else 10, "label": label}
                (key[kind],) = ax.plot(cells.eta_high, cells.eta_low, mark, **look)
        ax.set_title(f"ε = {span(Interval(*epsilon))}")
        ax.margins(0.09)
        ax.locator_params(nbins=4)
        style.amount_axis(ax.xaxis, "η⁺", table.eta_high, currency)
        style.amount_axis(ax.yaxis, "η⁻", table.eta_low, currency)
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
def plan_shifts(table: pd.DataFrame, currency: str = "") -> Chart:
    """How far each activity's total moves along a frontier, from `analysis.plan_shifts`."""
    if not len(table):
        return style.blank("There are no plans to follow")
    eta, sign = _steering(table)
    points = table.drop_duplicates("point").sort_values(eta)
    u = table.pivot(index="point", columns="activity", values="u").loc[points.point]
    swing = (u.max() - u.min()).round(4).sort_values(ascending=False, kind="stable")
    movers = swing.index[swing > 0]
    if not len(movers):
        return style.blank("The plan is the same at every point")
    chart, key = Chart(4.3), []
    ax = chart.subplots()
    for n, activity in enumerate(movers[: len(GROUPS)]):
        key += ax.plot(points[eta], u[activity], ms=4, label=activity, **style.group(n))
    if len(rest := swing.index[len(key) :]):
        key += ax.plot(points[eta], u[rest], color=GREY, lw=0.7, zorder=1, label="others")[:1]
    ax.set(ylim=(-0.04, 1.04), ylabel="Total over the zones, as u")
    ax.grid()
    style.amount_axis(ax.xaxis, f"Benefit target η{sign}", points[eta], currency)
    chart.key(key, columns=min(len(key), 5 if max(map(len, movers)) < 16 else 3))
    return chart.headline(
        f"As the benefit target rises, the plan changes most in {listing(movers[:3])}",
        "Lines place each activity's total in its range, from the bottom (0) to the top (1).",
    )
