"""Loads, the allowances that they meet, and the penalties that follow."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

from rsra_kernel.figures import style
from rsra_kernel.figures.risk import known_bounds
from rsra_kernel.figures.style import COLOUR, GROUPS, INK, PALE, Chart, styled
from rsra_kernel.model.build import AnyProblem, as_program
from rsra_kernel.model.program import OPTIMISTIC, PESSIMISTIC, Program
from rsra_kernel.model.watershed import Watershed
from rsra_kernel.results.result import Result
from rsra_kernel.results.tables import LOW_TO_HIGH
from rsra_kernel.words import listing, percent

MOST_PANELS, MOST_ROWS = 6, 48


def _allowance_panels(program: Program) -> tuple[Chart, list[tuple[Any, int, np.ndarray]]]:
    """A panel for each pollutant's widest allowance: its axes, its row, its scenario order."""
    if not isinstance(program, Watershed):
        raise ValueError("Only a watershed has loads and allowances to draw.")
    widest_first = program.rows.assign(size=-program.covers.sum(axis=1)).sort_values(
        ["size", "limit"]
    )
    rows = widest_first.drop_duplicates("pollutant")[:MOST_PANELS].sort_values("pollutant")
    across = 1 if len(rows) <= 1 else 2
    down = max(-(-len(rows) // across), 1)
    chart, panels = Chart(3.9 if down == 1 else 1 + 2.4 * down), []
    allowance = {bound: program.allowance(bound) for bound in LOW_TO_HIGH}
    for place, row in enumerate(rows.itertuples(), 1):
        ax, n = chart.add_subplot(down, across, place), row.Index
        order = np.lexsort((np.array(program.scenarios), allowance[PESSIMISTIC][:, n]))
        ax.set_title(style.short(row.limit, 44))
        ax.grid(axis="y")
        style.name_ticks(ax, np.array(program.scenarios)[order], most=34 if across == 1 else 22)
        style.amount_axis(ax.yaxis, "Load", allowance[OPTIMISTIC][:, n], row.unit)
        panels.append((ax, n, order))
    return chart, panels


def _from_zero(ax: Any) -> None:
    """Start the loads at zero, with a margin above the highest."""
    ax.use_sticky_edges = False
    ax.set_ylim(0, 1.06 * ax.dataLim.y1 or 1)


def _draw_allowance(ax: Any, program: Any, bound: str, n: int, order: np.ndarray) -> Any:
    edges, limit = np.arange(len(order) + 1) - 0.5, program.allowance(bound)[order, n]
    return ax.stairs(
        limit, edges, baseline=None, color=COLOUR[bound], lw=2, label=f"{bound} allowance"
    )


@styled
def room_in_the_river(case: AnyProblem) -> Chart:
    """Each pollutant's widest allowance by scenario, against the loads that the targets span."""
    program = as_program(case)
    chart, panels = _allowance_panels(program)
    if not panels:
        return style.blank("This case has no allowances")
    least = -program.submodel(OPTIMISTIC).Tx(program.x_low)[0]
    most = -program.submodel(PESSIMISTIC).Tx(program.x_high)[0]
    for ax, n, order in panels:
        key = [_draw_allowance(ax, program, bound, n, order) for bound in LOW_TO_HIGH]
        key.append(
            ax.axhspan(
                least[n], most[n], color=PALE, zorder=0, label="load, smallest to largest plan"
            )
        )
        _from_zero(ax)
    shown = [n for _, n, _ in panels]
    over = (most[shown] > -program.submodel(PESSIMISTIC).w[:, shown]).any(axis=1)
    chart.key(key)
    return chart.headline(
        f"At worst, the largest plan exceeds a drawn allowance in {over.sum()} of {len(over)} "
        "scenarios",
        "Steps give the allowance by scenario, tightest first; a band gives the possible loads.",
    )


@styled
def loads(result: Result) -> Chart:
    """The plan's load against each pollutant's widest allowance. The shaded part is over it."""
    program, x, bounds = result.program, result.outcome.x, known_bounds(result.scenarios)
    chart, panels = _allowance_panels(program)
    if x is None or not panels:
        return style.blank("There is no plan or no allowance, so there are no loads to show")
    over = np.zeros(len(program.p), dtype=bool)
    for ax, n, order in panels:
        key, edges = [], np.arange(len(order) + 1) - 0.5
        for bound in bounds:
            sub = program.submodel(bound, result.request.printed)
            load, limit, colour = -sub.Tx(x)[0, n], -sub.w[:, n], COLOUR[bound]
            ax.stairs(
                np.minimum(limit[order], load),
                edges,
                baseline=load,
                fill=True,
                color=colour,
                alpha=0.2,
            )
            key.append(_draw_allowance(ax, program, bound, n, order))
            key.append(ax.axhline(load, color=colour, lw=1.2, ls="--", label=f"{bound} load"))
            if bound == bounds[0]:
                over |= load > limit * (1 + 1e-8)
        _from_zero(ax)
    chart.key(key)
    return chart.headline(
        f"On {bounds[0]} figures the load exceeds a drawn allowance in {over.sum()} of "
        f"{len(over)} scenarios",
        "Steps give the allowance by scenario, tightest first; a dashed line gives the load.",
    )


@styled
def binding_limits(result: Result) -> Chart:
    """Which second-stage limits are used to the full, scenario by scenario."""
    program, bounds, table = result.program, known_bounds(result.scenarios), result.loads
    if not len(table):
        return style.blank("There is no plan or no allowance, so nothing binds")
    shape = len(program.p), len(program.rows)
    down, up = (table.binding[table.bound == b].to_numpy().reshape(shape) for b in LOW_TO_HIGH)
    state = down + 2 * up
    often = (state > 0).sum(axis=0)
    rows = np.sort(np.argsort(-often, kind="stable")[: min(MOST_ROWS, np.count_nonzero(often))])
    if not len(rows):
        return style.blank("No allowance binds in any scenario")
    rows = rows[np.argsort(program.rows.limit.to_numpy()[rows], kind="stable")]
    order = np.lexsort((program.scenarios, result.scenarios[f"benefit_{bounds[0]}"]))
    colours = ["#F4F4F4", COLOUR[PESSIMISTIC], COLOUR[OPTIMISTIC], INK]
    chart = Chart(1.9 + 0.16 * len(rows))
    ax = chart.subplots()
    ax.pcolormesh(
        np.arange(len(order) + 1) - 0.5,
        np.arange(len(rows) + 1) - 0.5,
        state[np.ix_(order, rows)].T,
        cmap=ListedColormap(colours),
        vmin=0,
        vmax=3,
        edgecolors="white",
        lw=0.6 * (len(order) < 80),
    )
    ax.set_yticks(range(len(rows)), [style.short(program.rows.limit[r], 40) for r in rows], size=8)
    ax.set_ylim(len(rows) - 0.5, -0.5)
    style.name_ticks(ax, np.array(program.scenarios)[order], most=32)
    ax.set_xlabel("Scenario, poorest first")
    labels = ["has room", "binds: pessimistic", "binds: optimistic", "binds: both"]
    chart.key([Patch(color=colours[n], label=labels[n]) for n in np.unique(state[:, rows])])
    return chart.headline(
        f"Allowances that bind in at least one scenario: {np.count_nonzero(often)} of {len(often)}",
        "A grid of allowances by scenario, filled where the allowance is used to the full.",
    )


@styled
def who_pays(result: Result) -> Chart:
    """The penalty in each scenario, stacked by sector (by activity if under three sectors pay)."""
    program, bounds, table = result.program, known_bounds(result.scenarios), result.excess
    columns = [f"penalty_{bound}" for bound in bounds]
    table = table[(table[columns].abs() > 0).any(axis=1)]
    if not len(table):
        return style.blank("Nobody pays a penalty" if bounds else "There is no plan to pay for")
    by = "sector" if table.sector.nunique() >= 3 else "activity"
    chance = table.scenario.map(dict(zip(program.scenarios, program.p, strict=True)))
    expected = (
        (table[columns[0]].abs() * chance).groupby(table[by]).sum().sort_values(ascending=False)
    )
    names = sorted(expected.index[: len(GROUPS) - (len(expected) > len(GROUPS))])
    payer = table[by].where(table[by].isin(names), "all others")
    order = result.scenarios.sort_values([f"benefit_{bounds[0]}", "scenario"]).scenario
    stacked = len(order) > 12

    chart = Chart(1.6 + 2.2 * len(bounds) if stacked else 4)
    shape = (len(bounds), 1) if stacked else (1, len(bounds))
    axes = chart.subplots(*shape, sharex=True, sharey=True, squeeze=False).ravel()
    for ax, bound, column in zip(axes, bounds, columns, strict=True):
        paid: pd.DataFrame = table[column].groupby([table.scenario, payer]).sum().unstack()
        paid, key = paid.reindex(order).fillna(0), []
        above, below = np.zeros((2, len(order)))
        for (name, amounts), colour in zip(paid.items(), GROUPS, strict=False):
            ax.bar(
                range(len(order)), amounts, bottom=np.where(amounts < 0, below, above), color=colour
            )
            above, below = above + amounts.clip(lower=0), below + amounts.clip(upper=0)
            key.append(Patch(color=colour, label=str(name)))
        ax.set_title(f"{bound} figures", color=COLOUR[bound])
        ax.grid(axis="y")
        style.name_ticks(ax, order, most=34 if stacked or len(bounds) == 1 else 22)
        totals = table.groupby("scenario")[columns].sum()
        style.amount_axis(ax.yaxis, "Penalty", totals, program.currency)
        ax.label_outer()
    chart.key(key, columns=min(len(key), 5 if len(key) <= 5 else 4))
    share = percent(round(expected.iloc[0] / (expected.sum() or 1), 2))
    return chart.headline(
        f"{share} of the expected {bounds[0]} penalty falls on {expected.index[0]}",
        f"Stacked bars give each scenario's penalty, poorest first, for {listing(names, most=9)}.",
    )
