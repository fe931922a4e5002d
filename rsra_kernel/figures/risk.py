"""Risk curves, and the benefits by scenario that they are made from."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke

from rsra_kernel.analysis.choosing import contrast
from rsra_kernel.core.intervals import PESSIMISTIC, own_end
from rsra_kernel.figures import style
from rsra_kernel.figures.common import (
    SAME_COST,
    Side,
    benefit_sides,
    finite_benefits,
    known_bounds,
    tail,
)
from rsra_kernel.figures.style import COLOUR, GREY, GROUPS, INK, SIGN, Drawing, Target, styled
from rsra_kernel.model.limits import tail_mean
from rsra_kernel.results.messages import Wording
from rsra_kernel.results.result import Result
from rsra_kernel.results.rounding import tidy
from rsra_kernel.results.tables import LOW_TO_HIGH
from rsra_kernel.support.words import listing, percent, sentence

DASHED: dict[str, Any] = {"lw": 1.1, "ls": (0, (3, 1.5))}
LOOK = {"chance limit": (GROUPS[3], 2.8), "limit on CVaR": (GROUPS[5], 1.7)}
"""The first line is the wider, so that both show where they coincide."""


def risk_at(scenarios: pd.DataFrame, bound: str, etas: np.ndarray) -> np.ndarray:
    """The chance that the benefit is strictly below each of `etas`."""
    table = scenarios.sort_values(f"benefit_{bound}")
    below = np.searchsorted(table[f"benefit_{bound}"], etas, side="left")
    return np.append(0, table.probability.cumsum())[below]


def draw_band(
    ax: Axes, scenarios: pd.DataFrame, shown: list[Side], reach: tuple[float, float], main: bool
) -> None:
    """One plan's risk curves as steps across `reach`, with the band between them shaded."""
    etas = np.unique(np.append(finite_benefits(scenarios), reach))
    solved = known_bounds(scenarios)
    risks = {side: risk_at(scenarios, side.bound, etas) for side in shown if side.bound in solved}
    if len(risks) == 2 and main:
        left, right = risks.values()
        ax.fill_between(etas, left, right, step="pre", color=style.BAND, alpha=0.3, lw=0)
    for n, (side, risk) in enumerate(risks.items()):
        # The first is the wider, so that both show where they coincide.
        look = {"lw": 2.6 - 0.8 * n, "zorder": 3} if main else DASHED
        ax.plot(etas, risk, drawstyle="steps-pre", color=side.colour, **look)


def risk_axes(axes: Sequence[Axes], values: Any, say: Wording) -> None:
    """Label the panels of risk curves, which hold the benefits `values`."""
    for ax in axes:
        ax.grid()
        ax.locator_params(axis="x", nbins=9 // len(axes) + 1)
        label, sign = ("Cost", -1) if say.of_cost else ("Benefit target η", 1)
        style.amount_axis(ax.xaxis, label, values, say.currency, sign)
    miss = "costing more" if say.of_cost else "falling below η"
    style.chance_axis(axes[0].yaxis, f"Chance of {miss}")


@styled
def risk_curves(result: Result, unlimited: Result | None = None, *, ax: Target = None) -> Drawing:
    """Draw the plan's risk curves: the cumulative distribution of its benefit on each bound.

    A ring marks (η, ε). A cost study has no risk curve, and nor has a single scenario.

    Parameters
    ----------
    result : Result
        A solved problem.
    unlimited : Result, optional
        The same problem solved with no risk limit or reliability, drawn for comparison.
    ax : Axes, optional
        Where to draw.

    Returns
    -------
    Chart
        With `ax`, the figure that holds it.

    Examples
    --------
    >>> import rsra_kernel as rk
    >>> from matplotlib.figure import Figure
    >>> result = rk.solve(rk.examples.farmer())
    >>> rk.figures.risk_curves(result).get_suptitle()
    'With no risk limit, the benefit runs from $48,820 to $167,000'
    >>> left, right = Figure().subplots(1, 2)
    >>> rk.figures.risk_curves(result, ax=left) is left.figure
    True
    """
    if result.cost_study:
        return style.blank(f"{SAME_COST}, and has no risk curve", ax)
    if len(result.program.p) == 1:
        return style.blank("There is one scenario, so there is no risk curve", ax)
    own = result.scenarios
    compared = contrast(result, unlimited)
    other = unlimited.scenarios if unlimited and compared else own.iloc[:0]
    values = np.append(finite_benefits(own, other), list(result.eta or ()))
    if not len(own) and not len(other):
        return style.blank("There is no plan, so there is no risk curve", ax)
    chart, panel = style.one_panel(ax, 4.9)
    shown, reach = benefit_sides([own, other], result.eta, result.epsilon), style.reach(values)
    draw_band(panel, other, shown, reach, main=False)
    draw_band(panel, own, shown, reach, main=True)
    key = [style.swatch(side.heading or "this plan", side.colour, lw=2.2) for side in shown]
    if compared:
        key.append(style.swatch(f"with {compared.without}", GREY, **DASHED))
    key += _mark_limit(panel, result)
    panel.set(xlim=reach, ylim=(-0.04, 1.04))
    risk_axes([panel], values, Wording(result.program))
    chart.key(key)
    dashed = f" Dashed curves belong to the plan with {compared.without}." if compared else ""
    return chart.headline(
        _risk_title(result, other, shown[0].named),
        f"Step curves give the chance of falling below each benefit target.{dashed}",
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


def _risk_title(result: Result, other: pd.DataFrame, named: bool) -> str:
    own, say = result.scenarios, Wording(result.program)
    if not len(own):
        stopped = result.status == "time_limit"
        why = "Time ran out" if stopped else "No plan meets all that was asked"
        return f"{why}; only the plan with no limit is drawn"
    if result.status == "lower_infeasible":
        return "The risk curves of step 1's plan, which fails step 2"
    if result.eta is None:
        ends = np.sort(finite_benefits(own))[[-1, 0] if say.of_cost else [0, -1]]
        low, high = (say.amount(end, PESSIMISTIC) for end in ends)
        reach = f"is {low} in every scenario" if low == high else f"runs from {low} to {high}"
        promise = "the promise to the river" if result.request.reliability else "no risk limit"
        return f"With {promise}, the {'cost' if say.of_cost else 'benefit'} {reach}"
    row = result.risk.iloc[0]
    side = Side(row.bound, named)
    if result.measure == "cvar":
        return side.says(f"{tail(row.allowed, say.of_cost)} {say.amount(row.cvar, row.bound)}")
    miss = "costing more than" if say.of_cost else "falling below"
    target = f"the {side.of('chance')} of {miss} {say.amount(row.eta, row.bound)}"
    if row.bound in known_bounds(other):
        before = risk_at(other, row.bound, np.array([row.eta - 1e-9 * abs(row.eta)]))[0]
        if before > row.reached + 1e-9:
            return f"The limit cuts {target} from {percent(before)} to {percent(row.reached)}"
    return f"{sentence(target)} is {percent(row.reached)}"


@styled
def benefits(result: Result, unlimited: Result | None = None, *, ax: Target = None) -> Drawing:
    """Draw the benefit in each scenario, the poorest first, with η.

    It does not apply to a cost study, or to a single scenario.

    Parameters
    ----------
    result : Result
        A solved problem.
    unlimited : Result, optional
        The same problem solved with no risk limit or reliability, drawn for comparison.
    ax : Axes, optional
        Where to draw.

    Returns
    -------
    Chart
        With `ax`, the figure that holds it.
    """
    if result.cost_study:
        return style.blank(SAME_COST, ax)
    table, say = result.scenarios, Wording(result.program)
    noun, worst, sign = ("cost", "dearest", -1) if say.of_cost else ("benefit", "poorest", 1)
    if not len(table):
        return style.blank("There is no plan, so there are no benefits to show", ax)
    if len(table) == 1:
        return style.blank("There is one scenario, so its benefit is the expected benefit", ax)
    shown, at = benefit_sides([table], result.eta), np.arange(len(table))
    columns = [f"benefit_{side.bound}" for side in shown]
    table = table.sort_values([columns[0], "scenario"])
    compared = contrast(result, unlimited)
    chart, panel = style.one_panel(ax, 4.1)
    size = 7 if len(table) < 40 else 3
    key: list[Any] = []
    panel.vlines(at, table[columns[0]], table[columns[-1]], style.PALE, lw=3)
    for side, column in zip(shown, columns, strict=True):
        colour = side.colour
        key += panel.plot(at, table[column], "o", ms=size, color=colour, label=side.of(noun))
        if unlimited and compared:
            before = unlimited.scenarios[column][table.index]
            panel.plot(at, before, "o", ms=size, mfc="none", mec=colour)
        if result.eta is not None:
            eta = own_end(result.eta, side.bound)
            key.append(panel.axhline(eta, color=colour, lw=1, ls=":", label=f"η{side.sign}"))
    if compared:
        key.append(style.swatch(compared.without, GREY, "o", mfc="none"))
    panel.grid(axis="y")
    style.name_ticks(panel, table.scenario)
    style.amount_axis(panel.yaxis, noun.capitalize(), finite_benefits(table), say.currency, sign)
    panel.set_xlabel(f"Scenario, {worst} first")
    chart.key(key, columns=5)
    least = table[columns[0]].min()
    poorest = table.scenario[table[columns[0]] == least]
    are = "scenario is" if len(poorest) == 1 else "scenarios are"
    title = f"the {worst} {are} {listing(poorest, 3)}, with {say.amount(least, shown[0].bound)}"
    return chart.headline(shown[0].says(title), f"Dots give the {noun} in each scenario.")


@styled
def two_measures(chance: Result, cvar: Result, *, ax: Target = None) -> Drawing:
    """Draw the risk curves of two plans for one η and ε: under a chance constraint and CVaR.

    Parameters
    ----------
    chance : Result
        Solved with ``measure="chance"``.
    cvar : Result
        The same request, solved with ``measure="cvar"``.
    ax : Axes or list of Axes, optional
        Where to draw, an Axes for each panel: one for each bound, or one if they agree.

    Returns
    -------
    Chart
        With `ax`, the figure that holds it.
    """
    eta, epsilon, say = chance.eta, chance.epsilon, Wording(chance.program)
    if chance.cost_study:
        return style.blank(f"{SAME_COST}, and has no risk to measure", ax)
    if eta is None or epsilon is None:
        return style.blank("With no risk limit there are no measures of risk to compare", ax)
    if (chance.measure, cvar.measure, cvar.eta, cvar.epsilon) != ("chance", "cvar", eta, epsilon):
        raise ValueError("cvar: give two results for one η and ε, the second with measure='cvar'.")
    named = zip(LOOK, (chance, cvar), strict=True)
    plans = {name: result.scenarios for name, result in named if result.status == "optimal"}
    if not plans:
        return style.blank("There is no plan under either measure", ax)
    shown = benefit_sides(list(plans.values()), eta, epsilon)
    chart, axes = style.panel_row(ax, 4.4, len(shown), sharey=True)
    for panel, side in zip(axes, shown, strict=True):
        bound = side.bound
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
        panel.set_title(side.heading, color=side.colour)
    risk_axes(axes, reach, say)
    chart.key(key)
    title = f"Only the {next(iter(plans))} has a plan"
    if len(plans) == 2:
        title = shown[0].says(_tail_means_title(chance, cvar, say))
    return chart.headline(
        title,
        "Step curves give each plan's chance of falling below each benefit target.",
    )


def _tail_means_title(chance: Result, cvar: Result, say: Wording) -> str:
    assert chance.epsilon is not None
    share, p = chance.epsilon.low, chance.scenarios.probability.to_numpy()
    benefits = [result.scenarios.benefit_pessimistic.to_numpy() for result in (chance, cvar)]
    means = [tidy(tail_mean(each, p, share), abs(each).max(), digits=9) for each in benefits]
    loose, tight = (say.amount(mean, PESSIMISTIC) for mean in means)
    if loose == tight:
        return f"{tail(share, say.of_cost)} {loose} under either measure"
    return f"{tail(share, say.of_cost)} {loose} under the chance limit, and {tight} under CVaR"
