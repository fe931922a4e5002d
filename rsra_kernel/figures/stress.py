"""A plan under test: beside other plans, in random years, and in unseen years."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from rsra_kernel.analysis.sampling import Simulation
from rsra_kernel.figures import style
from rsra_kernel.figures.common import SAME_COST, assess_quietly, benefit_sides, finite_benefits
from rsra_kernel.figures.risk import draw_band, risk_at, risk_axes
from rsra_kernel.figures.style import COLOUR, INK, PALE, Drawing, Target, styled
from rsra_kernel.inputs.case import Case
from rsra_kernel.model.problem import AnyProblem, as_program
from rsra_kernel.model.program import PESSIMISTIC
from rsra_kernel.results.messages import Wording
from rsra_kernel.results.result import Result
from rsra_kernel.results.tables import LOW_TO_HIGH
from rsra_kernel.results.today import is_cost_study
from rsra_kernel.support.choices import Level, as_eta
from rsra_kernel.support.words import money, percent, some_of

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
        name: assess_quietly(case, plan, solver).scenarios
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
    """Draw the risk curves of several plans. It does not apply to a cost study.

    Parameters
    ----------
    case : Case, IntervalProgram, str or Path
        The problem.
    plans : mapping
        Plans by name, each as `evaluate` takes it.
    eta : float or pair, optional
        The benefit target η, to mark.
    solver : {"highs", "glpk"}
        What evaluates the plans.
    ax : Axes or list of Axes, optional
        Where to draw, an Axes for each panel: one for each bound, or one if they agree.

    Returns
    -------
    Chart
        With `ax`, the figure that holds it.
    """
    if is_cost_study(program := as_program(case)):
        return style.blank(f"{SAME_COST}, and has no risk curve to compare", ax)
    if len(program.p) == 1:
        return style.blank("There is one scenario, so there are no risk curves to compare", ax)
    if not (tables := _evaluated(program, plans, solver)):
        return style.blank("There are no plans to compare", ax)
    targets = [] if eta is None else list(as_eta(eta, either_order=True))
    values = np.append(finite_benefits(*tables.values()), targets)
    etas = np.unique(np.append(values, style.reach(values)))
    shown = benefit_sides(list(tables.values()), targets or None)
    chart, axes = style.panel_row(ax, 4.2, len(shown), sharey=True)
    for end, (panel, side) in enumerate(zip(axes, shown, strict=True)):
        bound, key = side.bound, []
        for n, (name, table) in enumerate(tables.items()):
            look = style.group(n) | {"marker": "", "lw": max(3 - 0.6 * n, 1), "label": name}
            key += panel.plot(etas, risk_at(table, bound, etas), drawstyle="steps-pre", **look)
        own = [table[f"benefit_{bound}"] for table in tables.values()]
        if targets:
            key.append(panel.axvline(targets[end], color=INK, ls=":", lw=1, label="benefit target"))
        panel.set_xlim(style.reach(np.append(own, targets[end : end + 1])))
        panel.set_title(side.heading, color=side.colour)
    risk_axes(axes, values, say := Wording(program))
    chart.key(key, columns=min(len(key), 5))
    worst = {name: table.benefit_pessimistic.min() for name, table in tables.items()}
    best = max(worst, key=worst.__getitem__)
    amount = say.amount(worst[best], PESSIMISTIC)
    return chart.headline(
        shown[0].says(f"the plan “{best}” does best in its worst year, with {amount}"),
        "Step curves give each plan's chance of falling below each benefit target.",
    )


@styled
def monte_carlo(simulation: Simulation, eta: Level = None, *, ax: Target = None) -> Drawing:
    """Draw the risk curve of random draws inside the plan's band, with a confidence interval at η.

    For a cost study it draws a histogram of the cost.

    Parameters
    ----------
    simulation : Simulation
        From `analysis.monte_carlo`.
    eta : float or pair, optional
        The benefit target η, to mark.
    ax : Axes, optional
        Where to draw.

    Returns
    -------
    Chart
        With `ax`, the figure that holds it.
    """
    if is_cost_study(simulation.program):
        return _drawn_costs(simulation, ax)
    draws, band = np.sort(simulation.draws.benefit), simulation.scenarios
    risks = None if eta is None else simulation.risk(eta)
    values = np.append(finite_benefits(band), draws[np.isfinite(draws)])
    reach = style.reach(np.append(values, [] if risks is None else risks.eta))
    etas, say = np.linspace(*reach, 600), Wording(simulation.program)
    chart, panel = style.one_panel(ax, 4.6)
    draw_band(panel, band, shown := benefit_sides([band]), reach, main=True)
    key = [style.swatch(side.heading or "the scenarios", side.colour, lw=2) for side in shown]
    share = np.searchsorted(draws, etas) / len(draws)
    key += panel.plot(etas, share, color=INK, lw=1.5, zorder=4, label=f"{len(draws):,} draws")
    title = f"The draws average {say.amount(simulation.mean, PESSIMISTIC)}"
    if risks is not None:
        panel.vlines(risks.eta, risks.low, risks.high, INK, lw=3, zorder=5)
        label = "η, with its 95% interval"
        key += panel.plot(risks.eta, risks.risk, "o", ms=12, mfc="none", mec=INK, label=label)
        first = risks.iloc[0]
        low, risk, high = (percent(first[c]) for c in ("low", "risk", "high"))
        miss = "cost more than" if say.of_cost else "fall below"
        title = f"{risk} of the draws {miss} {say.amount(first.eta, PESSIMISTIC)} ({low} to {high})"
    panel.set(xlim=reach, ylim=(-0.04, 1.04))
    risk_axes([panel], values, say)
    chart.key(key)
    return chart.headline(title, "A smooth curve of draws runs through the band of steps.")


def _drawn_costs(simulation: Simulation, ax: Target) -> Drawing:
    """A histogram of a cost study's draws, in which only the intervals vary the cost."""
    case = simulation.program.problem
    if isinstance(case, Case) and case.activities[["benefit_low", "benefit_high"]].any(axis=None):
        why = "the draws vary today's benefit too, so they do not give the plan's cost"
        return style.blank(f"This does not apply to a cost study with benefits: {why}", ax)
    costs = 0 - simulation.draws.benefit
    low, high = (money(cost, case.currency) for cost in costs.quantile([0.05, 0.95]))
    mean = money(costs.mean(), case.currency)
    if low == high:
        return style.blank(f"Every draw costs the same, {mean} a year more than today", ax)
    chart, panel = style.one_panel(ax, 3.8)
    panel.hist(costs, 40, weights=np.full(len(costs), 1 / len(costs)), color=style.BAND)
    ends = {bound: -simulation.scenarios[f"benefit_{bound}"].iloc[0] for bound in LOW_TO_HIGH}
    chart.key([panel.axvline(v, color=COLOUR[b], label=f"{b} cost") for b, v in ends.items()])
    style.amount_axis(panel.xaxis, "Cost a year, over today's", costs, case.currency)
    style.chance_axis(panel.yaxis, "Share of the draws")
    return chart.headline(
        f"The draws cost {mean} a year more than today, and nine in ten from {low} to {high}",
        "A histogram of the draws lies between the optimistic and the pessimistic cost.",
    )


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
    """Draw each plan's pessimistic benefit by year, in sample and out of sample.

    It does not apply to a cost study, for which see `years_ahead`.

    Parameters
    ----------
    seen : Case, IntervalProgram, str or Path
        The years that the plans were made for.
    unseen : Case, IntervalProgram, str or Path
        The same problem in other years.
    plans : mapping
        Plans by name, each as `evaluate` takes it.
    eta : float or pair
        The benefit target η.
    solver : {"highs", "glpk"}
        What evaluates the plans.
    ax : Axes, optional
        Where to draw.

    Returns
    -------
    Chart
        With `ax`, the figure that holds it.
    """
    if is_cost_study(program := as_program(seen)):
        return style.blank(f"{SAME_COST}, and has no benefit target to miss", ax)
    early, late = (_evaluated(case, plans, solver) for case in (seen, unseen))
    if not early:
        return style.blank("There are no plans to test", ax)
    target, currency = as_eta(eta, either_order=True).low, program.currency
    chart, panel = style.one_panel(ax)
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
    """Draw each promise's chance of being broken: as seen, and out of sample.

    The 95% confidence bound is drawn only where it holds, which is for ordered years.

    Parameters
    ----------
    table : DataFrame
        From `analysis.future_risk`.
    ax : Axes or list of Axes, optional
        Where to draw, an Axes for each panel: one for each promise.

    Returns
    -------
    Chart
        With `ax`, the figure that holds it.
    """
    if not len(table):
        return style.blank("The plan makes no promise, so there is none to break", ax)
    ordered = bool(table.get("ordered", pd.Series([True])).all())
    drawn = [name for name in ESTIMATES if name != "upper_95" or ordered]
    chart, axes = style.panel_row(ax, 3, len(table), sharey=True)
    for panel, (_, row) in zip(axes, table.iterrows(), strict=True):
        shares = row[drawn].astype(float)
        bars = panel.barh(range(len(drawn)), shares.fillna(0), 0.6, color=COLOUR[PESSIMISTIC])
        bars[-1].set_alpha(0.35 if ordered else 1)
        labels = ["not known" if np.isnan(share) else percent(share) for share in shares]
        panel.bar_label(bars, labels, padding=4, bbox={"fc": "white", "lw": 0, "pad": 1})
        key = panel.axvline(row.allowed, color=INK, ls=":", lw=1.2, label="what the promise allows")
        most = max(shares.max(), row.allowed) or 0.1
        panel.set(xlim=(-0.02 * most, 1.2 * most), title=BROKEN[row.promise])
        style.chance_axis(panel.xaxis, "Share of years, on pessimistic figures")
    style.name_rows(axes[0], [ESTIMATES[name] for name in drawn])
    chart.key([key])
    return chart.headline(
        _outlook(table, ordered),
        "Bars give several estimates of the share of years in which each promise is broken.",
    )


def _outlook(table: pd.DataFrame, ordered: bool) -> str:
    """The confidence bound where it holds, and otherwise the worst of the hold-outs."""
    ahead = table.upper_95 if ordered else table[["left_out", "later_half"]].max(axis=1)
    row = table.iloc[ahead.astype(float).fillna(-1).argmax()]
    seen, worst = f"{percent(row.seen)} of the years on record", ahead.max()
    if ordered:
        return f"{BROKEN[row.promise]} in {seen}, but the true chance may be {percent(worst)}"
    if pd.isna(worst):
        return f"{BROKEN[row.promise]} in {seen}; no plan could be tried on unseen years"
    unseen = f"up to {percent(worst)} of the years that a plan had not seen"
    return f"{BROKEN[row.promise]} in {unseen}, against {seen}"
