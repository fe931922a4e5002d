"""Targets: where a plan puts them, and why one of them has a best size."""

from functools import cache

import numpy as np
import pandas as pd

from rsra_kernel.analysis.choosing import contrast
from rsra_kernel.figures import style
from rsra_kernel.figures.common import assess_quietly, zone_label
from rsra_kernel.figures.style import COLOUR, GREY, INK, PALE, Drawing, Target, styled
from rsra_kernel.model.problem import AnyProblem, as_program
from rsra_kernel.model.program import BOUNDS, OPTIMISTIC
from rsra_kernel.results.result import Result
from rsra_kernel.results.today import is_cost_study
from rsra_kernel.support.words import listing, number, quantity, some_of

MOST_PANELS, MOST_ROWS = 6, 40
MOVED = 1e-4
"""A change in u smaller than this cannot be seen, and is not counted."""


@styled
def targets(result: Result, unlimited: Result | None = None, *, ax: Target = None) -> Drawing:
    """Draw each target inside its range. Fixed targets are left out.

    Parameters
    ----------
    result : Result
        A solved problem.
    unlimited : Result, optional
        The same problem solved with no risk limit or reliability, drawn for comparison.
    ax : Axes or list of Axes, optional
        Where to draw, an Axes for each panel: one for each zone, or one if there are more than six.

    Returns
    -------
    Chart
        With `ax`, the figure that holds it.
    """
    table = result.targets
    if not len(table):
        return style.blank("There is no plan, so there are no targets to show", ax)
    compared = contrast(result, unlimited)
    table["before"] = unlimited.targets.u if unlimited and compared else table.u
    if not len(table := table[table.low < table.high]):
        return style.blank("Every target is fixed, so there is no range to show it in", ax)
    moved = abs(table.u - table.before) > MOVED
    if compared:
        title = f"{compared.subject} moves {some_of(moved.sum(), len(table), 'target')}"
    else:
        title = _places(table)

    kinds = table.drop_duplicates("activity")
    if len(kinds) > MOST_ROWS:
        # Those that move come first, and then those that stop furthest short of their top.
        title += f" ({MOST_ROWS} of the {len(kinds):,} activities are shown)"
        weight = 2 * moved + 1 - table.u
        chosen = weight.groupby(table.activity, sort=False).max().nlargest(MOST_ROWS).index
        kinds = kinds[kinds.activity.isin(chosen)]
    row = {activity: n for n, activity in enumerate(kinds.activity)}
    table = table[table.activity.isin(row)].assign(row=lambda t: t.activity.map(row))
    roomy = table.zone.nunique() <= MOST_PANELS
    panels = list(table.groupby("zone", sort=False)) if roomy else [("a dot for each zone", table)]

    chart, axes = style.panel_row(ax, 1.7 + 0.36 * len(row), len(panels), sharey=True)
    for panel, (zone, rows) in zip(axes, panels, strict=True):
        panel.hlines(rows.row, 0, 1, PALE, lw=5, capstyle="round")
        if compared:
            panel.hlines(rows.row, rows.before, rows.u, GREY, lw=1.5 * roomy)
            panel.plot(rows.before, rows.row + 0.28 * (not roomy), "o", mfc="white", mec=GREY)
        panel.plot(rows.u, rows.row, "o", color=INK, alpha=1 if roomy else 0.5)
        for target in rows.itertuples() if roomy else ():
            align = "left" if target.u < 0.2 else "right" if target.u > 0.8 else "center"
            text, at = number(target.target, 3), (target.u, target.row)
            panel.annotate(text, at, (0, 5), textcoords="offset points", ha=align, size=7.5)
        panel.set_title(style.short(zone_label(result.problem, str(zone)), 20))
        panel.set(xlim=(-0.08, 1.08), ylim=(len(row) - 0.5, -0.8))
        panel.set_xticks([0, 0.5, 1], ["0", "0.5", "1"])
        panel.spines["left"].set_visible(False)
        panel.tick_params(left=False)
    names = [style.short(t.activity) + f" ({t.unit})" * bool(t.unit) for t in kinds.itertuples()]
    axes[0].set_yticks(range(len(row)), names)
    place = "u: from the low end of the target's range (0) to the high end (1)"
    if compared:
        hollow = style.swatch(f"u with {compared.without}", GREY, "o", mfc="white")
        chart.key([style.swatch("u as asked", marker="o"), hollow])
    else:
        chart.key([], note=place)
    return chart.headline(title, f"A dot on a bar marks each target's {place}.")


def _places(table: pd.DataFrame) -> str:
    """Where in their ranges the targets have ended up."""
    u = table.u
    counts = (u == 1).sum(), u.between(0, 1, "neither").sum(), (u == 0).sum()
    places = zip(counts, ("at the top", "in between", "at the bottom"), strict=True)
    (n, place), *others = [(n, place) for n, place in places if n]
    parts = [f"{some_of(n, len(u), 'target')} {place}", *(f"{n:,} {at}" for n, at in others)]
    return f"Within the ranges, the plan puts {listing(parts)}"


@styled
def one_target(problem: AnyProblem, solver: str = "highs", *, ax: Target = None) -> Drawing:
    """Draw the optimistic benefit as one target crosses its range, with the rest at mid-range.

    It picks the target whose expected benefit peaks most clearly inside its range, or else the one
    with most at stake. The plans take no practices. It does not apply to a cost study.

    Parameters
    ----------
    problem : Case, IntervalProgram, str or Path
        The problem.
    solver : {"highs", "glpk"}
        What evaluates the plans.
    ax : Axes, optional
        Where to draw.

    Returns
    -------
    Chart
        With `ax`, the figure that holds it.
    """
    program = as_program(problem)
    low, width = program.target_low, program.target_high - program.target_low
    if not width.any():
        return style.blank("Every target is fixed, so there is no size to choose", ax)
    if is_cost_study(program):
        why = "it has no penalties to set against a target's benefit"
        return style.blank(f"This does not apply to a cost study: {why}", ax)

    @cache
    def earned(targets: tuple[float, ...]) -> np.ndarray:
        return assess_quietly(program, targets, solver).scenarios.benefit_optimistic.to_numpy()

    def benefit(n: int, shares: np.ndarray) -> np.ndarray:
        plans = np.tile(low + width / 2, (len(shares), 1))
        plans[:, n] = low[n] + shares * width[n]
        return np.array([earned(tuple(plan)) for plan in plans])

    def peak(n: int) -> float:
        least, mid, most = benefit(n, np.array([0, 0.5, 1])) @ program.p
        return round(max(mid - max(least, most), 0), 6) if np.isfinite(least + mid + most) else 0

    per_package = sum(abs(program.submodel(bound).c) for bound in BOUNDS)
    stakes = width * pd.Series(per_package).groupby(program.target_of).max().to_numpy()
    n = max(np.lexsort((-stakes, width == 0))[: min(12, np.count_nonzero(width))], key=peak)
    shares = np.linspace(0, 1, 25)
    x, gain = low[n] + shares * width[n], benefit(n, shares)
    gain -= gain[0]
    expected, (_, activity, zone, unit) = gain @ program.p, program.targets.iloc[n]
    zone = zone_label(program.problem, zone)
    name, best = f"{activity}{f' in {zone}' if zone else ''}", int(np.argmax(expected.round(6)))

    chart, panel = style.one_panel(ax, 4)
    lines = panel.plot(x, gain, color=GREY, lw=0.8, alpha=0.7, label="one scenario")
    mean = panel.plot(x, expected, color=COLOUR[OPTIMISTIC], lw=2.6, label="expected benefit")
    panel.plot(x[best], expected[best], "o", color=COLOUR[OPTIMISTIC], ms=9)
    if len(program.p) <= 8:
        for end in np.unique(gain[-1].round(6)):
            there = np.array(program.scenarios)[gain[-1].round(6) == end]
            panel.annotate(f" {style.short(', '.join(there))}", (x[-1], end), va="center", size=8)
    panel.grid()
    style.amount_axis(panel.xaxis, f"Target for {style.short(name, 50)}", x, unit)
    style.amount_axis(panel.yaxis, "Change in benefit", gain, program.currency)
    chart.key([lines[0], *mean])
    if 0 < best < len(x) - 1:
        title = f"More {name} pays on average up to about {quantity(x[best], unit, 3)}"
    else:
        title = f"Taken alone, {name} pays best at the {'top' if best else 'bottom'} of its range"
    return chart.headline(title, "Lines give the change in benefit as this one target grows.")
