"""Risk curves, and the benefits by scenario that they are made from."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke

from rsra_kernel.analysis.promises import contrast
from rsra_kernel.figures import style
from rsra_kernel.figures.style import COLOUR, GREY, INK, SIGN, Drawing, Target, styled
from rsra_kernel.model.build import own_end
from rsra_kernel.results.result import Result
from rsra_kernel.results.tables import LOW_TO_HIGH
from rsra_kernel.words import listing, money, percent, sentence


def risk_at(scenarios: pd.DataFrame, bound: str, etas: np.ndarray) -> np.ndarray:
    """The chance that the benefit is strictly below each of `etas`."""
    table = scenarios.sort_values(f"benefit_{bound}")
    below = np.searchsorted(table[f"benefit_{bound}"], etas, side="left")
    return np.append(0, table.probability.cumsum())[below]


def known_bounds(scenarios: pd.DataFrame) -> list[str]:
    return [bound for bound in LOW_TO_HIGH if scenarios[f"benefit_{bound}"].notna().any()]


def finite_benefits(*tables: pd.DataFrame) -> np.ndarray:
    values = np.concatenate(
        [t[f"benefit_{b}"].to_numpy(float) for t in tables for b in LOW_TO_HIGH]
    )
    return values[np.isfinite(values)]


def draw_band(ax: Axes, scenarios: pd.DataFrame, reach: tuple[float, float], main: bool) -> None:
    """One plan's risk curves as steps across `reach`, with the band between them shaded."""
    etas = np.unique(np.append(finite_benefits(scenarios), reach))
    risks = {bound: risk_at(scenarios, bound, etas) for bound in known_bounds(scenarios)}
    if len(risks) == 2 and main:
        left, right = risks.values()
        ax.fill_between(etas, left, right, step="pre", color=style.BAND, alpha=0.3, lw=0)
    for n, (bound, risk) in enumerate(risks.items()):
        # The first is the wider, so that both show where they coincide.
        look = {"lw": 2.6 - 0.8 * n, "zorder": 3} if main else {"lw": 1.1, "ls": (0, (3, 1.5))}
        ax.plot(etas, risk, drawstyle="steps-pre", color=COLOUR[bound], **look)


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
    key: list[Line2D | Patch] = [
        Line2D([], [], color=COLOUR[b], lw=2.2, label=f"{b} figures (f{SIGN[b]})")
        for b in known_bounds(own if len(own) else other)
    ]
    if compared:
        key.append(
            Line2D([], [], color=GREY, lw=1.1, ls=(0, (3, 1.5)), label=f"with {compared.without}")
        )
    if result.eta is not None and result.epsilon is not None:
        limit = "CVaR limit (η, ε)" if result.measure == "cvar" else "limit (η, ε)"
        key.append(Line2D([], [], color=INK, marker="o", mfc="white", ls="", label=limit))
        marks: dict[tuple[float, float], list[str]] = {}
        for b in LOW_TO_HIGH:
            marks.setdefault((own_end(result.eta, b), own_end(result.epsilon, b)), []).append(b)
        for point, (bound, *also) in marks.items():
            colour, sign = (INK, "") if also else (COLOUR[bound], SIGN[bound])
            panel.plot(*point, "o", ms=8, mfc="white", mec=colour, mew=2, zorder=5)
            label = panel.annotate(f"η{sign}, ε{sign}", point, (-5, 6), textcoords="offset points")
            label.set(
                color=colour, ha="right", path_effects=[withStroke(linewidth=3, foreground="w")]
            )
    panel.set(xlim=reach, ylim=(-0.04, 1.04))
    panel.grid()
    style.amount_axis(panel.xaxis, "Benefit target η", values, currency)
    style.chance_axis(panel.yaxis, "Chance of falling below η")
    chart.key(key)
    dashed = f" Dashed curves belong to the plan with {compared.without}." if compared else ""
    return chart.headline(
        _risk_title(result, other),
        "Step curves give the chance of falling below each benefit target, on pessimistic and "
        f"optimistic figures.{dashed}",
    )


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
        poorest = (
            f"poorest {percent(row.allowed)} of years average"
            if row.allowed
            else "worst year earns"
        )
        return f"On {row.bound} figures the {poorest} {money(row.cvar, currency)}"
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
        key.append(
            Line2D([], [], color=GREY, marker="o", mfc="none", ls="", label=compared.without)
        )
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
