"""A plan under test: beside other plans, in random years, and in unseen years."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from rsra_kernel.analysis.sampling import Simulation
from rsra_kernel.choices import Level, as_eta
from rsra_kernel.figures import style
from rsra_kernel.figures.common import finite_benefits, tried
from rsra_kernel.figures.risk import draw_band, risk_at, risk_axes
from rsra_kernel.figures.style import COLOUR, INK, PALE, Drawing, Target, styled
from rsra_kernel.model.build import AnyProblem, as_program
from rsra_kernel.results.result import Result
from rsra_kernel.results.tables import LOW_TO_HIGH
from rsra_kernel.words import money, percent, some_of

ESTIMATES = {
    "seen": "seen in the record",
    "left_out": "each year left out",
    "later_half": "the later half",
    "upper_95": "upper bound, 95%",
}
BROKEN = {"benefit": "The benefit target is missed", "river": "An allowance is exceeded"}


def _evaluated(case: AnyProblem, plans: Mapping[str, Any], solver: str) -> dict[str, pd.DataFrame]:
    """The scenarios of each plan that exists."""
    return {
        name: tried(case, plan, solver).scenarios
        for name, plan in plans.items()
        if not isinstance(plan, Result) or len(plan.plan)
    }


@styled
def plans(
    case: AnyProblem,
    plans: Mapping[str, Any],
    eta: Level = None,
    solver: str = "highs",
    *,
    ax: Target = None,
) -> Drawing:
    """The risk curves of several named plans, a panel for each bound."""
    program = as_program(case)
    if not (tables := _evaluated(program, plans, solver)):
        return style.blank("There are no plans to compare", ax)
    targets = [] if eta is None else list(as_eta(eta, either_order=True))
    values = np.append(finite_benefits(*tables.values()), targets)
    etas, chart = np.unique(np.append(values, style.reach(values))), style.canvas(ax, 4.2)
    axes = chart.subplots(1, 2, sharey=True)
    for side, (panel, bound) in enumerate(zip(axes, LOW_TO_HIGH, strict=True)):
        key = []
        for n, (name, table) in enumerate(tables.items()):
            look = style.group(n) | {"marker": "", "lw": max(3 - 0.6 * n, 1), "label": name}
            key += panel.plot(etas, risk_at(table, bound, etas), drawstyle="steps-pre", **look)
        own = [table[f"benefit_{bound}"] for table in tables.values()]
        if targets:
            key.append(
                panel.axvline(targets[side], color=INK, ls=":", lw=1, label="benefit target")
            )
        panel.set_xlim(style.reach(np.append(own, targets[side : side + 1])))
        panel.set_title(f"{bound} figures", color=COLOUR[bound])
    risk_axes(axes, values, program.currency)
    chart.key(key, columns=min(len(key), 5))
    worst = {name: table.benefit_pessimistic.min() for name, table in tables.items()}
    best = max(worst, key=worst.__getitem__)
    return chart.headline(
        f"On pessimistic figures the plan “{best}” does best in its worst year, with "
        f"{money(worst[best], program.currency, 3)}",
        "Step curves give each plan's chance of falling below each benefit target.",
    )


@styled
def monte_carlo(simulation: Simulation, eta: Level = None, *, ax: Target = None) -> Drawing:
    """The risk curve of the draws inside the plan's band, with the confidence interval at η."""
    draws, band = np.sort(simulation.draws.benefit), simulation.scenarios
    risks = None if eta is None else simulation.risk(eta)
    values = np.append(finite_benefits(band), draws[np.isfinite(draws)])
    reach = style.reach(np.append(values, [] if risks is None else risks.eta))
    etas, chart = np.linspace(*reach, 600), style.canvas(ax, 4.6)
    panel, currency = chart.subplots(), simulation.program.currency
    draw_band(panel, band, reach, main=True)
    key = [style.swatch(f"{b} figures", COLOUR[b], lw=2) for b in LOW_TO_HIGH]
    share = np.searchsorted(draws, etas) / len(draws)
    key += panel.plot(etas, share, color=INK, lw=1.5, zorder=4, label=f"{len(draws):,} draws")
    title = f"The draws average {money(simulation.mean, currency, 3)}"
    if risks is not None:
        panel.vlines(risks.eta, risks.low, risks.high, INK, lw=3, zorder=5)
        label = "η, with its 95% interval"
        key += panel.plot(risks.eta, risks.risk, "o", ms=12, mfc="none", mec=INK, label=label)
        first = risks.iloc[0]
        low, risk, high = (percent(first[c]) for c in ("low", "risk", "high"))
        title = f"{risk} of the draws fall below {money(first.eta, currency)} ({low} to {high})"
    panel.set(xlim=reach, ylim=(-0.04, 1.04))
    risk_axes([panel], values, currency)
    chart.key(key)
    return chart.headline(title, "A smooth curve of draws runs through the band of steps.")


@styled
def hold_out(
    seen: AnyProblem,
    unseen: AnyProblem,
    plans: Mapping[str, Any],
    eta: Level,
    solver: str = "highs",
    *,
    ax: Target = None,
) -> Drawing:
    """Each plan's pessimistic benefit, year by year, in the years it was made for and after."""
    early, late = (_evaluated(case, plans, solver) for case in (seen, unseen))
    if not early:
        return style.blank("There are no plans to test", ax)
    target, currency = as_eta(eta, either_order=True).low, as_program(seen).currency
    chart = style.canvas(ax)
    panel = chart.subplots()
    key: list[Any] = []
    for n, name in enumerate(early):
        years = pd.concat([early[name], late[name]], ignore_index=True)
        key += panel.plot(years.benefit_pessimistic, ls="", ms=5, label=name, **style.group(n))
    first = next(iter(early))
    edges = len(early[first]) - 0.5, len(years)
    key.append(panel.axvspan(*edges, color=PALE, alpha=0.6, lw=0, zorder=0, label="unseen years"))
    key.append(panel.axhline(target, color=INK, ls=":", lw=1, label="benefit target η⁻"))
    panel.grid(axis="y")
    style.name_ticks(panel, years.scenario)
    style.amount_axis(panel.yaxis, "Pessimistic benefit", years.benefit_pessimistic, currency)
    chart.key(key, columns=min(len(key), 5))
    missed_below = target - 1e-8 * years.benefit_pessimistic.abs().replace(np.inf, 0).max()
    misses = [
        some_of((table.benefit_pessimistic < missed_below).sum(), len(table), f"{kind} year")
        for kind, table in (("seen", early[first]), ("unseen", late[first]))
    ]
    return chart.headline(
        f"The plan “{first}” misses in {misses[0]}, and in {misses[1]}",
        "Marks give each plan's benefit on pessimistic figures in each year.",
    )


@styled
def years_ahead(table: pd.DataFrame, *, ax: Target = None) -> Drawing:
    """Each promise's chance of being broken, told four ways, from `analysis.future_risk`."""
    if not len(table):
        return style.blank("The plan makes no promise, so there is none to break", ax)
    chart = style.canvas(ax, 3)
    axes = chart.subplots(1, len(table), sharey=True, squeeze=False)[0]
    for panel, (_, row) in zip(axes, table.iterrows(), strict=True):
        shares = row[list(ESTIMATES)].astype(float)
        bars = panel.barh(
            list(ESTIMATES.values()), shares.fillna(0), 0.6, color=COLOUR["pessimistic"]
        )
        bars[-1].set_alpha(0.35)
        labels = ["no plan" if np.isnan(share) else percent(share) for share in shares]
        panel.bar_label(bars, labels, padding=4, bbox={"fc": "white", "lw": 0, "pad": 1})
        key = [
            panel.axvline(row.allowed, color=INK, ls=":", lw=1.2, label="what the promise allows")
        ]
        most = max(shares.max(), row.allowed)
        panel.set(xlim=(-0.02 * most, 1.2 * most), ylim=(3.6, -0.6), title=BROKEN[row.promise])
        style.chance_axis(panel.xaxis, "Share of years, on pessimistic figures")
    chart.key(key)
    row = table.loc[table.upper_95.idxmax()]
    return chart.headline(
        f"{BROKEN[row.promise]} in {percent(round(row.seen, 3))} of the years on record, but the "
        f"true chance may be {percent(round(row.upper_95, 3))}",
        "Bars give the share of years in which each promise is broken, by four estimates.",
    )
