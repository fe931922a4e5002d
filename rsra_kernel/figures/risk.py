"""Risk curves, and the benefits by scenario that they are made from."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke

from rsra_kernel.analysis.promises import contrast
from rsra_kernel.figures import style
from rsra_kernel.figures.common import finite_benefits, known_bounds, tail
from rsra_kernel.figures.style import COLOUR, GREY, GROUPS, INK, SIGN, Drawing, Target, styled
from rsra_kernel.model.limits import tail_mean
from rsra_kernel.model.program import own_end
from rsra_kernel.results.result import Result
from rsra_kernel.results.tables import LOW_TO_HIGH
from rsra_kernel.words import listing, money, percent, sentence

DASHED: dict[str, Any] = {"lw": 1.1, "ls": (0, (3, 1.5))}
LOOK = {"chance limit": (GROUPS[3], 2.8), "limit on CVaR": (GROUPS[5], 1.7)}
"""The first line is the wider, so that both show where they coincide."""


def risk_at(scenarios: pd.DataFrame, bound: str, etas: np.ndarray) -> np.ndarray:
    """The chance that the benefit is strictly below each of `etas`."""
    table = scenarios.sort_values(f"benefit_{bound}")
    below = np.searchsorted(table[f"benefit_{bound}"], etas, side="left")
    return np.append(0, table.probability.cumsum())[below]


def draw_band(ax: Axes, scenarios: pd.DataFrame, reach: tuple[float, float], main: bool) -> None:
    """One plan's risk curves as steps across `reach`, with the band between them shaded."""
    etas = np.unique(np.append(finite_benefits(scenarios), reach))
    risks = {bound: risk_at(scenarios, bound, etas) for bound in known_bounds(scenarios)}
    if len(risks) == 2 and main:
        left, right = risks.values()
        ax.fill_between(etas, left, right, step="pre", color=style.BAND, alpha=0.3, lw=0)
    for n, (bound, risk) in enumerate(risks.items()):
        # The first is the wider, so that both show where they coincide.
        look = {"lw": 2.6 - 0.8 * n, "zorder": 3} if main else DASHED
        ax.plot(etas, risk, drawstyle="steps-pre", color=COLOUR[bound], **look)


def risk_axes(axes: Sequence[Axes], values: Any, currency: str) -> None:
    """Label the panels of risk curves, which hold the benefits `values`."""
    for ax in axes:
        ax.grid()
        ax.locator_params(axis="x", nbins=9 // len(axes) + 1)
        style.amount_axis(ax.xaxis, "Benefit target η", values, currency)
    style.chance_axis(axes[0].yaxis, "Chance of falling below η")


@styled
def risk_curves(result: Result, unlimited: Result | None = None, *, ax: Target = None) -> Drawing:
    """The plan's risk curves as a band of steps, with (η, ε) marked.

    `unlimited` is the same problem solved with no risk limit, drawn dashed for comparison.
    """
    own, currency = result.scenarios, result.problem.currency
    compared = contrast(result, unlimited)
    other = unlimited.scenarios if unlimited and compared else own.iloc[:0]
    values = np.append(finite_benefits(own, other), list(result.eta or ()))
    if not len(own) and not len(other):
        return style.blank("There is no plan, so there is no risk curve", ax)
    chart, reach = style.canvas(ax, 4.9), style.reach(values)
    panel = chart.subplots()
    draw_band(panel, other, reach, main=False)
    draw_band(panel, own, reach, main=True)
    bounds = known_bounds(own if len(own) else other)
    key = [style.swatch(f"{b} figures (f{SIGN[b]})", COLOUR[b], lw=2.2) for b in bounds]
    if compared:
        key.append(style.swatch(f"with {compared.without}", GREY, **DASHED))
    key += _mark_limit(panel, result)
    panel.set(xlim=reach, ylim=(-0.04, 1.04))
    risk_axes([panel], values, currency)
    chart.key(key)
    dashed = f" Dashed curves belong to the plan with {compared.without}." if compared else ""
    return chart.headline(
        _risk_title(result, other),
        "Step curves give the chance of falling below each benefit target, on pessimistic and "
        f"optimistic figures.{dashed}",
    )


def _mark_limit(ax: Axes, result: Result) -> list[Line2D]:
    """Put a ring at each bound's (η, ε), or one where they coincide."""
    if result.eta is None or result.epsilon is None:
        return []
    points = {b: (own_end(result.eta, b), own_end(result.epsilon, b)) for b in LOW_TO_HIGH}
    rings = [(point, COLOUR[bound], SIGN[bound]) for bound, point in points.items()]
    for point, colour, sign in rings if rings[0][0] != rings[1][0] else [(rings[0][0], INK, "")]:
        ax.plot(*point, "o", ms=8, mfc="white", mec=colour, mew=2, zorder=5)
        label = ax.annotate(f"η{sign}, ε{sign}", point, (-5, 6), textcoords="offset points")
        label.set(color=colour, ha="right", path_effects=[withStroke(linewidth=3, foreground="w")])
    name = "CVaR limit (η, ε)" if result.measure == "cvar" else "limit (η, ε)"
    return [style.swatch(name, marker="o", mfc="white")]


def _risk_title(result: Result, other: pd.DataFrame) -> str:
    own, currency = result.scenarios, result.problem.currency
    if not len(own):
        why = (
            "Time ran out" if result.status == "time_limit" else "No plan meets all that was asked"
        )
        return f"{why}; only the plan with no limit is drawn"
    if result.status == "lower_infeasible":
        return "The risk curves of step 1's plan, which fails step 2"
    if result.eta is None:
        values = finite_benefits(own)
        low, high = money(values.min(), currency, 3), money(values.max(), currency, 3)
        reach = f"is {low} in every scenario" if low == high else f"runs from {low} to {high}"
        promise = "the promise to the river" if result.request.reliability else "no risk limit"
        return f"With {promise}, the benefit {reach}"
    row = result.risk.iloc[0]
    if result.measure == "cvar":
        return f"On {row.bound} figures {tail(row.allowed)} {money(row.cvar, currency)}"
    target = f"the {row.bound} chance of falling below {money(row.eta, currency)}"
    if row.bound in known_bounds(other):
        before = risk_at(other, row.bound, np.array([row.eta - 1e-9 * abs(row.eta)]))[0]
        if before > row.reached + 1e-9:
            return f"The limit cuts {target} from {percent(before)} to {percent(row.reached)}"
    return f"{sentence(target)} is {percent(row.reached)}"


@styled
def benefits(result: Result, unlimited: Result | None = None, *, ax: Target = None) -> Drawing:
    """The benefit in each scenario, poorest first, with η; hollow marks are `unlimited`'s."""
    table, currency = result.scenarios, result.problem.currency
    if not len(table):
        return style.blank("There is no plan, so there are no benefits to show", ax)
    bounds, at = known_bounds(table), np.arange(len(table))
    table = table.sort_values([f"benefit_{bounds[0]}", "scenario"])
    compared = contrast(result, unlimited)
    chart = style.canvas(ax, 4.1)
    panel, key, size = chart.subplots(), [], 7 if len(table) < 40 else 3
    panel.vlines(
        at, table[f"benefit_{bounds[0]}"], table[f"benefit_{bounds[-1]}"], style.PALE, lw=3
    )
    for bound in bounds:
        column, colour = f"benefit_{bound}", COLOUR[bound]
        key += panel.plot(at, table[column], "o", ms=size, color=colour, label=bound)
        if unlimited and compared:
            before = unlimited.scenarios[column][table.index]
            panel.plot(at, before, "o", ms=size, mfc="none", mec=colour)
        if result.eta is not None:
            eta = own_end(result.eta, bound)
            key.append(panel.axhline(eta, color=colour, lw=1, ls=":", label=f"η{SIGN[bound]}"))
    if compared:
        key.append(style.swatch(compared.without, GREY, "o", mfc="none"))
    panel.grid(axis="y")
    style.name_ticks(panel, table.scenario)
    style.amount_axis(panel.yaxis, "Benefit", finite_benefits(table), currency)
    panel.set_xlabel("Scenario, poorest first")
    chart.key(key, columns=5)
    column = table[f"benefit_{bounds[0]}"]
    poorest = table.scenario[column == column.min()]
    are = "scenario is" if len(poorest) == 1 else "scenarios are"
    return chart.headline(
        f"On {bounds[0]} figures the poorest {are} {listing(poorest, most=3)}, "
        f"with {money(column.min(), currency, 3)}",
        "Dots give the benefit in each scenario.",
    )


@styled
def two_measures(chance: Result, cvar: Result, *, ax: Target = None) -> Drawing:
    """The risk curves of two plans for one η and ε: under the chance limit, and under CVaR."""
    eta, epsilon, currency = chance.eta, chance.epsilon, chance.problem.currency
    if eta is None or epsilon is None:
        return style.blank("With no risk limit there are no measures of risk to compare", ax)
    if (chance.measure, cvar.measure, cvar.eta, cvar.epsilon) != ("chance", "cvar", eta, epsilon):
        raise ValueError("cvar: give two results for one η and ε, the second with measure='cvar'.")
    named = zip(LOOK, (chance, cvar), strict=True)
    plans = {name: result.scenarios for name, result in named if result.status == "optimal"}
    if not plans:
        return style.blank("There is no plan under either measure", ax)
    alike = eta.low == eta.high and epsilon.low == epsilon.high
    alike &= all(t.benefit_pessimistic.equals(t.benefit_optimistic) for t in plans.values())
    chart, bounds = style.canvas(ax, 4.4), LOW_TO_HIGH[: 1 if alike else 2]
    axes = chart.subplots(1, len(bounds), sharey=True, squeeze=False)[0]
    for panel, bound in zip(axes, bounds, strict=True):
        limit, key = (own_end(eta, bound), own_end(epsilon, bound)), []
        benefits = {name: table[f"benefit_{bound}"].to_numpy() for name, table in plans.items()}
        panel.set_xlim(reach := style.reach(np.concatenate([*benefits.values(), limit[:1]])))
        for name, table in plans.items():
            colour, width = LOOK[name]
            etas = np.unique(np.append(finite_benefits(table), reach))
            look = {"ds": "steps-pre", "color": colour, "lw": width, "label": name}
            key += panel.plot(etas, risk_at(table, bound, etas), **look)
            mean = tail_mean(benefits[name], table.probability.to_numpy(), limit[1])
            panel.plot(mean, -0.045, "^", color=colour, ms=4 + 2 * width)
        key += panel.plot(*limit, "o", ms=8, mfc="none", mec=INK, mew=1.5, label="limit (η, ε)")
        key += panel.plot([], [], "^", color=INK, label="mean of the poorest ε share")
        panel.axvline(limit[0], color=INK, lw=0.7, ls=":")
        panel.set_title("" if alike else f"{bound} figures", color=COLOUR[bound])
    risk_axes(axes, reach, currency)
    chart.key(key)
    title = f"Only the {next(iter(plans))} has a plan"
    if len(plans) == 2:
        title = sentence("on pessimistic figures " * (not alike) + _depths(chance, cvar))
    return chart.headline(
        title,
        "Step curves give each plan's chance of falling below each benefit target.",
    )


def _depths(chance: Result, cvar: Result) -> str:
    assert chance.epsilon is not None
    share, p = chance.epsilon.low, chance.scenarios.probability.to_numpy()
    means = [
        tail_mean(r.scenarios.benefit_pessimistic.to_numpy(), p, share) for r in (chance, cvar)
    ]
    loose, tight = (money(mean, chance.problem.currency, 3) for mean in means)
    if loose == tight:
        return f"{tail(share)} {loose} under either measure"
    return f"{tail(share)} {loose} under the chance limit, and {tight} under CVaR"
