"""Loads, and the allowances that they meet. Those pressed hardest are drawn first."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from rsra_kernel.analysis.exceedance import standings
from rsra_kernel.analysis.years_ahead import dates
from rsra_kernel.figures import style
from rsra_kernel.figures.common import Side, assess_quietly, known_bounds, load_sides, ranked_limits
from rsra_kernel.figures.style import GREY, GROUPS, INK, PALE, Drawing, Target, styled
from rsra_kernel.model.problem import AnyProblem, as_program
from rsra_kernel.model.program import OPTIMISTIC, PESSIMISTIC
from rsra_kernel.model.watershed import Watershed
from rsra_kernel.results.result import Result
from rsra_kernel.results.tables import Assessment
from rsra_kernel.support.words import HUGE, money, percent, some_of

MOST_PANELS, MOST_BARS = 4, 12
OUT_OF_SIGHT = 20
"""An allowance this many times the load is left above the panel, where it flattens nothing."""
NO_LOADS = "There is no plan or no allowance, so there are no loads to show"
BEFORE = "#CCCCCC"


@styled
def room_in_the_river(case: AnyProblem, *, ax: Target = None) -> Drawing:
    """Draw the allowances by scenario, against the loads that the targets span.

    The plans take no practices. Each of the four allowances pressed hardest has a panel. With one
    scenario, each allowance has a bar.

    Parameters
    ----------
    case : Case, str or Path
        A watershed.
    ax : Axes or list of Axes, optional
        Where to draw, an Axes for each panel: one for each allowance drawn.

    Returns
    -------
    Chart
        With `ax`, the figure that holds it.
    """
    program = as_program(case)
    fixed = np.array_equal(program.target_low, program.target_high)
    plan = assess_quietly(program, program.target_high)
    if not len(largest := _watershed_loads(plan)):
        return style.blank("This case has no allowances", ax)
    subject = "with no practices the load" if fixed else "the largest plan"
    if largest.scenario.nunique() == 1:
        return _by_allowance(plan, load_sides(largest), subject, ax)
    smallest = largest if fixed else _watershed_loads(assess_quietly(program, program.target_low))
    names, shown = ranked_limits(plan).limit.unique()[:MOST_PANELS], load_sides(largest)
    chart, panels = _panels(ax, len(names))
    for panel, name in zip(panels, names, strict=True):
        table = _lay_out(panel, largest[largest.limit == name], PESSIMISTIC, len(names) > 1)
        key = [_allowance(panel, table, side) for side in shown]
        least = smallest[(smallest.limit == name) & (smallest.bound == OPTIMISTIC)]
        band = panel.stairs(
            table.load[PESSIMISTIC],
            _edges(table),
            baseline=least.set_index("scenario").load[table.index],
            fill=True,
            zorder=0,
            label="load with no practices" if fixed else "load, smallest to largest plan",
        )
        band.set(facecolor=PALE, edgecolor=GREY, linewidth=0.8)
    chart.key([*key, band])
    return chart.headline(
        shown[0].says(f"{subject} {_exceeds(largest, names, PESSIMISTIC)}"),
        "Steps give the allowance by scenario, tightest first; a band gives the possible loads.",
    )


@styled
def loads(result: Result, across: int = 2, *, ax: Target = None) -> Drawing:
    """Draw the plan's load against its allowances (load limits), with the excess shaded.

    Each of the four allowances pressed hardest has a panel. With one scenario, each allowance has a
    bar.

    Parameters
    ----------
    result : Result
        A solved watershed.
    across : int
        The most panels in a row.
    ax : Axes or list of Axes, optional
        Where to draw, an Axes for each panel: one for each allowance drawn.

    Returns
    -------
    Chart
        With `ax`, the figure that holds it.
    """
    if not len(whole := _watershed_loads(result)):
        return style.blank(NO_LOADS, ax)
    shown = load_sides(whole, known_bounds(result.scenarios))
    if whole.scenario.nunique() == 1:
        return _by_allowance(result, shown, "the load", ax)
    names, first = ranked_limits(result).limit.unique()[:MOST_PANELS], shown[0]
    chart, panels = _panels(ax, len(names), across)
    for panel, name in zip(panels, names, strict=True):
        narrow, key = min(across, len(names)) > 1, []
        table = _lay_out(panel, whole[whole.limit == name], first.bound, narrow)
        for side in shown:
            load, edges = table.load[side.bound].to_numpy(), _edges(table)
            within = np.minimum(table.allowance[side.bound], load)
            panel.stairs(within, edges, baseline=load, fill=True, color=side.colour, alpha=0.2)
            key.append(_allowance(panel, table, side))
            look: Any = {"color": side.colour, "lw": 1.2, "ls": "--", "label": side.of("load")}
            key += panel.step(edges, np.append(load, load[-1]), where="post", **look)
    chart.key(key)
    return chart.headline(
        first.says(f"the load {_exceeds(whole, names, first.bound)}"),
        "Steps give the allowance by scenario, tightest first; a dashed line gives the load.",
    )


def _by_allowance(
    result: Result | Assessment, shown: list[Side], subject: str, ax: Target
) -> Drawing:
    """With one scenario there is nothing to put along an axis, so each allowance is a bar."""
    whole = ranked_limits(result)
    names = whole.limit.unique()[:MOST_BARS]
    chart, panel = style.one_panel(ax, 1.6 + 0.34 * len(names))
    first, key = whole[whole.bound == shown[0].bound].set_index("limit"), []
    scale, of = first.allowance[names], "its allowance"
    if result.knows_today and (today := result.reductions.set_index("limit").today[names]).all():
        scale, of = today, "today's"
        key.append(panel.barh(range(len(names)), 1, 0.82, color=BEFORE, label="today"))
    for side, at in zip(shown, style.bar_places(len(names), len(shown)), strict=True):
        rows = whole[whole.bound == side.bound].set_index("limit").loc[names]
        shares = rows[["load", "allowance"]].div(scale, axis=0).fillna(1)
        load, height = shares.load.clip(upper=OUT_OF_SIGHT), 0.66 / len(shown)
        key.append(panel.barh(at, load, height, color=side.colour, label=side.of("load")))
        limit = shares.allowance.where(shares.allowance <= 2 * max(load.max(), 1))
        marks = panel.vlines(limit, at - 0.7 * height, at + 0.7 * height, INK, lw=2.2)
    marks.set_label("allowance")
    panel.set_xlim(0, 1.03 * max(panel.dataLim.x1, 1))
    style.name_rows(panel, names, fold=True)
    style.chance_axis(panel.xaxis, f"Load, as a share of {of}")
    chart.key([*key, marks])
    over = (first.times_over > 0).sum()
    verb = "exceeds" if over else "keeps within"
    title = f"{subject} {verb} {some_of(over or len(first), len(first), 'allowance')}"
    title += f"; these {MOST_BARS} are pressed hardest" * (len(first) > MOST_BARS)
    return chart.headline(shown[0].says(title), "Bars give each load against its allowance.")


@styled
def load_by_year(result: Result, unlimited: Result | None = None, *, ax: Target = None) -> Drawing:
    """Draw each year's pessimistic load under the allowance that is pressed hardest.

    Parameters
    ----------
    result : Result
        A solved watershed.
    unlimited : Result, optional
        The same case solved with no promise, drawn behind. Without it, and in a cost study, today's
        load stands there if it is known.
    ax : Axes, optional
        Where to draw.

    Returns
    -------
    Chart
        With `ax`, the figure that holds it.
    """
    if not len(table := _watershed_loads(result)):
        return style.blank(NO_LOADS, ax)
    name, total = ranked_limits(result).limit[0], table.row.nunique()
    side = load_sides(table[table.limit == name])[0]
    own = table[(table.limit == name) & (table.bound == side.bound)]
    chart, panel = style.one_panel(ax, 4.3)
    at, key = np.arange(len(own)), []
    noun = "year" if dates(own.scenario.tolist()) else "scenario"
    title = f"The load is within {'this' if total > 1 else 'the'} limit in "
    title += some_of((~own.over).sum(), len(own), noun)
    if baseline := _baseline(result, unlimited, own):
        when, before, cost = baseline
        key.append(panel.bar(at, before, 0.85, color=BEFORE, label=when))
        met = (before <= own.allowance.to_numpy() * (1 + 1e-7)).sum()
        title += f", against {met or 'none'} {when}{cost}"
    promised = result.request.reliability
    label = f"with a reliability of {percent(promised.low)}" if promised else "this plan"
    key.append(panel.bar(at, own.load, 0.55, color=GROUPS[0], label=label))
    top = 1.5 * panel.get_ylim()[1]
    limit = own.allowance.clip(upper=top)
    key.append(panel.stairs(limit, _edges(own), baseline=None, color=INK, lw=1.8, label="limit"))
    panel.set_ylim(0, min(panel.get_ylim()[1], 0.98 * top))
    about = [name, f"the hardest pressed of {total:,} allowances" * (total > 1), side.heading]
    panel.set_title(style.two_lines(", ".join(filter(None, about)), 95), color=GREY)
    panel.grid(axis="y")
    style.name_ticks(panel, own.scenario)
    style.amount_axis(panel.yaxis, "Load", panel.get_ylim(), own.unit.iloc[0])
    chart.key(key)
    return chart.headline(title, "Bars give the load in each scenario, and a line the limit.")


def _baseline(
    result: Result, unlimited: Result | None, own: pd.DataFrame
) -> tuple[str, np.ndarray, str] | None:
    """What to compare with: its name, its loads in the rows `own`, and a sentence on the cost."""
    program = result.program
    assert isinstance(program, Watershed)
    promise_first = result.request.reliability is not None and not result.cost_study
    if unlimited is not None and len(unlimited.plan) and (promise_first or not result.knows_today):
        f = np.array([[r.f_minus, r.f_plus] for r in (unlimited, result)], dtype=float)
        when, load, costs = "with no promise", unlimited.loads.load[own.index], f[0] - f[1]
    elif result.knows_today:
        today = program.case.today.to_numpy()[program.target_of] * (program.packages.count == 0)
        load = program.load(PESSIMISTIC, today)[program.p > 0, own.row.iloc[0]]
        # With penalties, the cost is not against today as it is: today's load would bring some too.
        when, costs = "today", np.array([*((result.cost_study and result.cost) or [0])])
    else:
        return None
    amounts = " to ".join(dict.fromkeys(money(cost, program.currency) for cost in sorted(costs)))
    cost = f". The plan costs {amounts} a year more than {when}" * bool((costs > 0).all())
    return when, np.asarray(load), cost


def _watershed_loads(result: Result | Assessment) -> pd.DataFrame:
    if "pollutant" not in (table := standings(result)):
        raise ValueError("Only a watershed has loads and allowances to draw.")
    return table


def _exceeds(table: pd.DataFrame, names: np.ndarray, bound: str) -> str:
    """The end of a title: "exceeds this allowance in 4 of the 6 scenarios"."""
    over = table[table.limit.isin(names) & (table.bound == bound)].groupby("scenario").over.any()
    these = "this allowance" if len(names) == 1 else "these allowances"
    if (total := table.row.nunique()) > len(names):
        these += f", the hardest pressed of {total:,},"
    if not over.any():
        return f"keeps within {these} in every scenario"
    some = "at least one of " * (len(names) > 1)
    return f"exceeds {some}{these} in {some_of(over.sum(), len(over), 'scenario')}"


def _panels(ax: Target, number: int, across: int = 2) -> tuple[Any, list[Axes]]:
    across = min(across, number)
    down = -(-number // across)
    if ax is not None:
        return style.panel_row(ax, 0, number)
    chart = style.Chart(3.9 if down == 1 else 1 + 2.3 * down)
    return chart, [chart.add_subplot(down, across, n + 1) for n in range(number)]


def _lay_out(ax: Axes, rows: pd.DataFrame, bound: str, narrow: bool) -> pd.DataFrame:
    """Set up one allowance's panel, and give its numbers, the tightest on `bound` first."""
    table = rows.pivot(index="scenario", columns="bound", values=["load", "allowance"])
    table = table.iloc[np.argsort(table.allowance[bound] - table.load[bound], kind="stable")]
    highest = rows.load.max()
    top = max([highest, *rows.allowance[rows.allowance <= OUT_OF_SIGHT * highest]])
    top = top or rows.allowance[rows.allowance < HUGE].max()
    ax.set(
        title=style.two_lines(rows.limit.iloc[0], 40 if narrow else 90),
        ylim=(0, 1.06 * top if top > 0 else 1),
    )
    ax.grid(axis="y")
    ax.locator_params(axis="y", nbins=5)
    style.name_ticks(ax, table.index, most=22 if narrow else 34)
    style.amount_axis(ax.yaxis, "Load", top, rows.unit.iloc[0])
    return table


def _edges(table: pd.DataFrame) -> np.ndarray:
    return np.arange(len(table) + 1) - 0.5


def _allowance(ax: Axes, table: pd.DataFrame, side: Side) -> Any:
    limit = table.allowance[side.bound].clip(upper=2 * ax.get_ylim()[1])
    width = 2.8 if side.bound == PESSIMISTIC else 1.6  # so that both show where they coincide
    look: dict[str, Any] = {"color": side.colour, "lw": width, "label": side.of("allowance")}
    return ax.stairs(limit, _edges(table), baseline=None, **look)
