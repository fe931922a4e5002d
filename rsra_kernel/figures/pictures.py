"""The model in two pictures: the watershed, and the two stages of the decision."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.patches import FancyBboxPatch, Patch

from rsra_kernel.figures import style
from rsra_kernel.figures.common import assess_quietly, zone_label
from rsra_kernel.figures.style import COLOUR, GREY, GROUPS, INK, PALE, Drawing, Target, styled
from rsra_kernel.inputs.case import Case
from rsra_kernel.inputs.load import load_case
from rsra_kernel.support.words import count, listing, money, percent

MOST_ZONES, MOST_SECTORS, MOST_BRANCHES = 4, 6, 7
WATER, LAND = "#A9CFE0", "#F6F5EE"
LIMIT = "▲"
"""Marks the pollutants that have an allowance."""


@styled
def watershed(case: Case | str, *, ax: Target = None) -> Drawing:
    """Sketch a case: its zones, the activities in each, and where the allowances apply.

    Of many zones, those with the most load are drawn.

    Parameters
    ----------
    case : Case, str or Path
        A watershed.
    ax : Axes, optional
        Where to draw.

    Returns
    -------
    Chart
        With `ax`, the figure that holds it.
    """
    case = case if isinstance(case, Case) else load_case(case)
    pollutant, share = _shares(case)
    largest = share.nlargest(MOST_ZONES - (len(share) > MOST_ZONES)).index
    zones = [zone for zone in share.index if zone in largest]
    rest = share.drop(zones)
    sectors = min(case.activities.groupby("zone").sector.nunique()[zones].max(), MOST_SECTORS + 1)
    top, columns = 2.35 + 0.52 * sectors, len(zones) + bool(len(rest))

    chart, panel = style.one_panel(ax, top + 0.9)
    panel.set(xlim=(0, 8), ylim=(-0.35, top + 0.05))
    panel.axis("off")
    width = min(8 / columns, 3)
    centres = 4 + width * (np.arange(columns) - (columns - 1) / 2)
    for centre, zone in zip(centres, zones, strict=False):
        _card(panel, centre, width, 1.7, top)
        _zone(panel, case, zone, centre - width / 2 + 0.14, top, width)
    if len(rest):
        _card(panel, centres[-1], width, 1.7, top)
        others = f"and {count(len(rest), 'other zone')}"
        panel.text(centres[-1], (top + 1.7) / 2, others, ha="center")
    for centre, part in zip(centres, [*share[zones], rest.sum()], strict=False):
        along = np.linspace(0, 1, 40)
        x = centre + (4 - centre) * (3 - 2 * along) * along**2
        panel.plot(x, 1.72 - 1.2 * along, color=WATER, lw=1.5 + 20 * part, zorder=0)
        label = f"{percent(part)} of the {style.short(pollutant, 12)}" if pollutant else ""
        panel.text(centre, 1.78, label, ha="center", size=8, color=GREY)
    arrow = {"color": WATER, "width": 21, "headwidth": 38}
    panel.annotate("", (4, -0.35), (4, 0.6), arrowprops=arrow)
    panel.text(3.6, 0.15, "to the river", ha="right", va="center", style="italic", color=GREY)
    outlets, lines = case.allowances.get("at", pd.Series("", case.allowances.index)), []
    if len(wide := case.allowances[(case.allowances.zone == "") & (outlets == "")]):
        lines.append(f"{_limits(wide)} in the whole basin")
    if len(gauged := case.allowances[outlets != ""]):
        names = [zone_label(case, at) for at in gauged["at"].unique()]
        places = listing(names) if len(listing(names)) < 28 else count(len(names), "outlet")
        lines.append(f"{_limits(gauged)} at {places}")
    panel.text(4.4, 0.15, "\n".join(lines), va="center")
    routed = " The routes from zone to zone are not drawn." * (len(case.river) > 0)
    chart.key([], note=f"{LIMIT} marks the pollutants that have an allowance there.{routed}")

    title = f"The planner sets {count(len(case.activities), 'target')}"
    if case.activities.target_low.equals(case.activities.target_high):
        title = f"The basin has {count(len(case.activities), 'fixed source')}"
    title += f" in {count(len(share), 'zone')}"
    if pollutant and len(share) > 1:
        chief = style.short(zone_label(case, str(share.idxmax())), 40)
        title += f", and at mid-range {chief} discharges the most {pollutant}"
    return chart.headline(
        title,
        "A box for each zone lists its activities by sector and its allowances. Streams, as wide "
        "as each zone's share of the load, join in one river.",
    )


def _shares(case: Case) -> tuple[str, pd.Series]:
    """The pollutant with the most sources, and each zone's share of it at mid-range."""
    sources = case.rates.merge(case.activities, on=["activity", "zone"])
    zones = case.activities.zone.unique()
    load = (sources.rate_low + sources.rate_high) * (sources.target_low + sources.target_high)
    if not (load > 0).any():
        return "", pd.Series(0.0, zones)
    pollutant = sources.pollutant[load > 0].mode()[0]
    load = load[sources.pollutant == pollutant].groupby(sources.zone).sum()
    return pollutant, (load / load.sum()).reindex(zones, fill_value=0)


def _zone(ax: Any, case: Case, zone: str, left: float, top: float, width: float) -> None:
    """A zone's name, and a line for each sector: its activities, and below them its allowances."""
    here, limits = case.activities[case.activities.zone == zone], case.allowances
    own, letters = limits[limits.zone == zone], int(12.5 * width)
    name = style.short(zone_label(case, zone), letters * 3 // 4 if own.empty else letters // 2)
    ax.text(left, top - 0.22, name, weight="bold", size=9.5)
    zone_wide = _limits(own[own.sector == ""], 2)
    ax.text(left + width - 0.28, top - 0.21, zone_wide, ha="right", size=7.5)
    order = case.activities.sector.unique().tolist()
    for n, (sector, rows) in enumerate(here.groupby("sector", sort=False)):
        y = top - 0.5 - 0.52 * n
        if n == MOST_SECTORS:
            others = count(here.sector.nunique() - n, "other sector")
            ax.text(left, y - 0.1, f"and {others}", size=8)
            break
        colour = GROUPS[order.index(sector) % len(GROUPS)]
        ax.plot([left + 0.02] * 2, [y + 0.09, y - 0.3], color=colour, lw=4, solid_capstyle="butt")
        lines: tuple[tuple[str, dict[str, Any]], ...] = (
            (style.short(sector, letters), {"weight": "bold"}),
            (_fitted(rows.activity, letters), {}),
            (_limits(own[own.sector == sector]), {"color": GREY}),
        )
        for line, (text, look) in enumerate(lines):
            ax.text(left + 0.1, y - 0.145 * line, text, size=7.5, **look)


def _fitted(names: pd.Series, letters: int) -> str:
    """As many of the names as fit on a line."""
    if len(names) == 1:
        return style.short(names.iloc[0], letters)
    tries = (listing(names, most) for most in range(len(names), 1, -1))
    return next((text for text in tries if len(text) <= letters + 3), count(len(names), "activity"))


def _limits(allowances: pd.DataFrame, most: int = 4) -> str:
    names = [style.short(name, 10) for name in sorted(allowances.pollutant.unique())]
    return f"{LIMIT} {listing(names, most)}" if names else ""


def _card(ax: Any, centre: float, width: float, bottom: float, top: float) -> None:
    corner = (centre - width / 2 + 0.05, bottom)
    shape: Any = {"boxstyle": "round,pad=0,rounding_size=0.08", "fc": LAND, "ec": GREY, "lw": 0.7}
    ax.add_patch(FancyBboxPatch(corner, width - 0.1, top - bottom, zorder=0.5, **shape))


@styled
def two_stages(case: Case | str, solver: str = "highs", *, ax: Target = None) -> Drawing:
    """Draw the decision as a scenario tree: one plan now, and then each scenario's penalty.

    The plan has every target at mid-range and no practices, on pessimistic figures. A cost study
    has no second stage to draw.

    Parameters
    ----------
    case : Case, str or Path
        A watershed.
    solver : {"highs", "glpk"}
        What evaluates the plans.
    ax : Axes or list of Axes, optional
        Where to draw, an Axes for each panel: two.

    Returns
    -------
    Chart
        With `ax`, the figure that holds it.
    """
    case = case if isinstance(case, Case) else load_case(case)
    if case.cost_study:
        return style.blank("A cost study has no second stage: no excess can be paid for", ax)
    plan = case.activities.assign(target=lambda t: (t.target_low + t.target_high) / 2)
    table = assess_quietly(case, plan[["activity", "zone", "target"]], solver).scenarios
    gross, currency = plan.target @ plan.benefit_low, case.currency
    table = table.sort_values("benefit_pessimistic", kind="stable")
    spread = np.linspace(0, len(table) - 1, min(len(table), MOST_BRANCHES)).round().astype(int)
    shown = table.iloc[spread]
    benefit, at = shown.benefit_pessimistic, np.arange(len(shown))
    penalty = (gross - benefit).where(gross - benefit > 1e-9 * abs(gross), 0)

    chart = style.canvas(ax, 2.3 + 0.36 * max(len(shown), 3))
    tree, bars = chart.subplots(1, 2, sharey=True, width_ratios=(1.15, 1))
    middle = at.mean()
    now = f"Set {count(len(plan), 'target')}, x.\nGross benefit:\n{money(gross, currency)}"
    box = {"boxstyle": "round,pad=0.6", "fc": LAND, "ec": GREY}
    tree.text(0.19, middle, now, ha="center", va="center", bbox=box, zorder=3)
    for n, row in enumerate(shown.itertuples()):
        tree.plot([0.19, 0.43, 0.58, 1], [middle, middle, n, n], color=GREY, lw=1)
        label = f"{style.short(row.scenario, 18)} ({percent(row.probability)})"
        tree.text(0.59, n - 0.08, label, size=8.5)
    tree.plot(0.43, middle, "o", ms=9, mfc="white", mec=INK)
    tree.set(xlim=(0, 1), ylim=(max(at[-1], middle + 1) + 0.6, min(0, middle - 1) - 0.7))
    tree.axis("off")
    tree.set_title("Stage 1: plan now", weight="bold")
    some = f"{len(shown)} of the {len(table)} scenarios" if len(shown) < len(table) else "Scenarios"
    tree.set_title(some, loc="center", x=0.59, ha="left")

    bars.barh(at, benefit, 0.6, color=COLOUR["pessimistic"])
    paid = bars.barh(at, penalty, 0.3, left=benefit, color=PALE, ec=GREY, lw=0.6, hatch="////")
    labels = [f"pays {money(amount, currency)}" if amount else "no penalty" for amount in penalty]
    bars.bar_label(paid, labels, padding=4, size=8)
    low, high = min(benefit.min(), 0), max(gross, 0)
    bars.set(xlim=(low, high + 0.6 * (high - low) or 1), yticks=[])
    bars.set_title("Stage 2: pay for the excess, y", weight="bold")
    style.amount_axis(bars.xaxis, "Benefit", [low, high], currency)
    kept = Patch(color=COLOUR["pessimistic"], label="benefit, on pessimistic figures")
    chart.key([kept, Patch(fc=PALE, ec=GREY, hatch="////", label="lost to the penalty")])
    least, most = (money(value, currency) for value in benefit.iloc[[0, -1]])
    earns = f"{least} in every scenario" if least == most else f"from {least} to {most}"
    return chart.headline(
        f"One plan, with every target at mid-range, earns {earns}",
        "A tree branches from one plan into the scenarios. At the end of each branch a bar splits "
        "the gross benefit into what is kept and the penalty.",
    )
