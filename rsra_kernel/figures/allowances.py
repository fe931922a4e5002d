"""Loads, and the allowances that they meet."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.patches import Patch

from rsra_kernel.analysis.exceedance import exceedances, standings, widest
from rsra_kernel.figures import style
from rsra_kernel.figures.common import known_bounds, tried
from rsra_kernel.figures.style import COLOUR, GREY, INK, PALE, Chart, Drawing, Target, styled
from rsra_kernel.inputs.case import Case
from rsra_kernel.model.build import AnyProblem, as_program
from rsra_kernel.model.program import OPTIMISTIC, PESSIMISTIC
from rsra_kernel.results.described import Described
from rsra_kernel.results.result import Result
from rsra_kernel.results.tables import LOW_TO_HIGH
from rsra_kernel.words import HUGE, percent, quantity, some_of

MOST_ROWS = 8
OUT_OF_SIGHT = 20
"""An allowance this many times the load is left above the panel, where it flattens nothing."""


@styled
def room_in_the_river(case: AnyProblem, *, ax: Target = None) -> Drawing:
    """Each pollutant's widest allowance by scenario, against the loads that the targets span.

    The plans take no practices.
    """
    program = as_program(case)
    smallest, largest = (
        _watershed_loads(tried(program, targets))
        for targets in (program.target_low, program.target_high)
    )
    if not len(largest):
        return style.blank("This case has no allowances", ax)
    drawn = widest(largest)
    chart, axes = _panels(ax, len(drawn))
    for panel, row in zip(axes, drawn, strict=True):
        table = _lay_out(panel, largest[largest.row == row], PESSIMISTIC)
        key = [_allowance(panel, table, bound) for bound in LOW_TO_HIGH]
        least = smallest[(smallest.row == row) & (smallest.bound == OPTIMISTIC)]
        band = panel.stairs(
            table.load[PESSIMISTIC],
            _edges(table),
            baseline=least.set_index("scenario").load[table.index],
            fill=True,
            color=PALE,
            zorder=0,
            label="load, smallest to largest plan",
        )
    chart.key([*key, band])
    return chart.headline(
        f"On pessimistic figures the largest plan {_exceeds(largest, drawn, PESSIMISTIC)}",
        "Steps give the allowance by scenario, tightest first; a band gives the possible loads.",
    )


@styled
def loads(result: Result, across: int = 2, *, ax: Target = None) -> Drawing:
    """The plan's load against each pollutant's widest allowance. The shaded part is over it.

    `across` is the most panels in a row.
    """
    whole, bounds = _watershed_loads(result), known_bounds(result.scenarios)
    if not len(whole):
        return style.blank("There is no plan or no allowance, so there are no loads to show", ax)
    drawn = widest(whole)
    chart, axes = _panels(ax, len(drawn), across)
    for panel, row in zip(axes, drawn, strict=True):
        table, key = _lay_out(panel, whole[whole.row == row], bounds[0]), []
        for bound in bounds:
            load, colour = table.load[bound].to_numpy(), COLOUR[bound]
            within = np.minimum(table.allowance[bound], load)
            panel.stairs(within, _edges(table), baseline=load, fill=True, color=colour, alpha=0.2)
            key.append(_allowance(panel, table, bound))
            look = {"color": colour, "lw": 1.2, "ls": "--", "label": f"{bound} load"}
            key += panel.step(_edges(table), np.append(load, load[-1]), where="post", **look)
    chart.key(key)
    return chart.headline(
        f"On {bounds[0]} figures the load {_exceeds(whole, drawn, bounds[0])}",
        "Steps give the allowance by scenario, tightest first; a dashed line gives the load.",
    )


@styled
def binding_limits(result: Result, *, ax: Target = None) -> Drawing:
    """The allowances that press hardest: the chance that the load is over each, and how far."""
    bounds, table = known_bounds(result.scenarios), exceedances(result)
    if not len(table):
        return style.blank("There is no plan or no allowance, so nothing binds", ax)
    is_case = isinstance(result.problem, Case)
    noun, total = "allowance" if is_case else "requirement", len(table) // 2
    table = table[table.bound.isin(bounds)]
    table = table.assign(row=table.groupby("bound").cumcount())
    exceeded = table.row[table.times_over > 0].nunique()
    reached = table.row[(table.times_over > 0) | (table.at_limit > 0)].unique()
    if not len(reached):
        return style.blank(f"Every {noun} has room in every scenario", ax)
    table = table[table.row.isin(reached[:MOST_ROWS])]

    chart, key = style.canvas(ax, 1.9 + 0.36 * table.row.nunique()), []
    often, far = chart.subplots(1, 2, sharey=True)
    for n, bound in enumerate(bounds):
        rows, colour = table[table.bound == bound], COLOUR[bound]
        at = np.arange(len(rows)) + 0.38 * (n - (len(bounds) - 1) / 2)
        key.append(often.barh(at, rows.over, 0.36, color=colour, label=f"over it: {bound}"))
        often.barh(at, rows.at_limit, 0.36, left=rows.over, color=colour, alpha=0.3)
        over_by = (rows.load - rows.allowance).where(rows.times_over > 0, 0)
        share = over_by / np.maximum(rows.load.abs(), rows.allowance.abs())
        bars = far.barh(at, share.fillna(0), 0.36, color=colour)
        amounts = [
            quantity(v, unit, 3) if v else "" for v, unit in zip(over_by, rows.unit, strict=True)
        ]
        far.bar_label(bars, amounts, padding=3, size=7.5, color=INK)
    if table.at_limit.any():
        key.append(Patch(color=GREY, alpha=0.3, label="exactly at the limit"))
    style.name_rows(often, rows.limit)
    often.set(xlim=(0, 1), title="How often")
    far.set(xlim=(0, 1.3 * far.dataLim.x1 or 1), title="How far, in the tightest scenario")
    far.tick_params(left=False)
    style.chance_axis(often.xaxis, "Chance")
    style.chance_axis(far.xaxis, f"Share of the {'load' if is_case else 'need'} that is over")
    chart.key(key)
    verb = "can exceed" if is_case else "can need recourse for"
    title = f"The plan {verb} {some_of(exceeded, total, noun)}"
    if not exceeded:
        title = f"The plan just reaches {some_of(len(reached), total, noun)}, and goes no further"
    elif len(reached) > MOST_ROWS:
        title += f", and these {MOST_ROWS} most often"
    else:
        title += f", with a chance of up to {percent(table.over.max())}"
    return chart.headline(
        title,
        f"Bars give the chance of going over each {noun}, and the largest excess.",
    )


def _watershed_loads(result: Described) -> pd.DataFrame:
    if "pollutant" not in (table := standings(result)):
        raise ValueError("Only a watershed has loads and allowances to draw.")
    return table


def _exceeds(table: pd.DataFrame, drawn: list[int], bound: str) -> str:
    """The end of a title: "exceeds the allowance in 4 of the 6 scenarios"."""
    over = table[table.row.isin(drawn) & (table.bound == bound)].groupby("scenario").over.any()
    these = "this allowance" if len(drawn) == 1 else "these allowances"
    if not over.any():
        return f"keeps within {these} in every scenario"
    some = "at least one of " * (len(drawn) > 1)
    return f"exceeds {some}{these} in {some_of(over.sum(), len(over), 'scenario')}"


def _panels(ax: Target, number: int, across: int = 2) -> tuple[Any, list[Any]]:
    if ax is not None:
        given = style.UserAxes(ax)
        return given, given.subplots(1, number, squeeze=False)[0]
    across = min(across, number)
    down = -(-number // across)
    chart = Chart(3.9 if down == 1 else 1 + 2.4 * down)
    return chart, [chart.add_subplot(down, across, n + 1) for n in range(number)]


def _lay_out(ax: Any, rows: pd.DataFrame, bound: str) -> pd.DataFrame:
    """Set up one allowance's panel, and give its figures, the tightest on `bound` first."""
    table = rows.pivot(index="scenario", columns="bound", values=["load", "allowance"])
    table = table.iloc[np.argsort(table.allowance[bound] - table.load[bound], kind="stable")]
    highest = rows.load.max()
    top = max([highest, *rows.allowance[rows.allowance <= OUT_OF_SIGHT * highest]])
    top = top or rows.allowance[rows.allowance < HUGE].max()
    ax.set(title=style.short(rows.limit.iloc[0], 44), ylim=(0, 1.06 * top if top > 0 else 1))
    ax.grid(axis="y")
    style.name_ticks(ax, table.index, most=34 if ax.get_position().width > 0.5 else 22)
    style.amount_axis(ax.yaxis, "Load", top, rows.unit.iloc[0])
    return table


def _edges(table: pd.DataFrame) -> np.ndarray:
    return np.arange(len(table) + 1) - 0.5


def _allowance(ax: Any, table: pd.DataFrame, bound: str) -> Any:
    limit = table.allowance[bound].clip(upper=2 * ax.get_ylim()[1])
    width = 2.8 if bound == PESSIMISTIC else 1.6  # so that both show where they coincide
    look = {"color": COLOUR[bound], "lw": width, "label": f"{bound} allowance"}
    return ax.stairs(limit, _edges(table), baseline=None, **look)
