"""A river as a diagram: its zones, the reaches between them, and the load at each outlet."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from rsra_kernel.analysis.abatement import as_watershed
from rsra_kernel.analysis.exceedance import ROUNDING
from rsra_kernel.analysis.outlets import outlet_loads
from rsra_kernel.figures import style
from rsra_kernel.figures.common import zone_label
from rsra_kernel.figures.style import GREY, GROUPS, INK, Drawing, Target, styled
from rsra_kernel.inputs.case import Case
from rsra_kernel.model.program import PESSIMISTIC
from rsra_kernel.results.messages import has_intervals
from rsra_kernel.results.result import Result
from rsra_kernel.support.words import count, listing, number, percent, quantity

WATER, OVER, WITHIN = GROUPS[1], GROUPS[3], GROUPS[0]
EDGES = {WITHIN: "within its limit", OVER: "over its limit"}
MOST_ACROSS, MOST_DOWN = 5, 6
"""A river that fits in so many boxes is drawn as boxes. A larger one has a line for each zone."""
MOST_LINES = 48


@styled
def river(
    source: Result | Case | str,
    pollutant: str | None = None,
    scenario: str | None = None,
    bound: str = PESSIMISTIC,
    *,
    ax: Target = None,
) -> Drawing:
    """Draw the river network, with each reach as wide as its load.

    Of a very large river it draws the outlets that matter most: those over a limit, and then those
    that send most to the mouth.

    Parameters
    ----------
    source : Result, Case or str
        A case stands for its largest plan with no practices.
    pollutant : str, optional
        By default, the first with a limit at an outlet.
    scenario : str, optional
        By default, the one that presses hardest on those limits.
    bound : {"pessimistic", "optimistic"}
        Which ends of the intervals to take.
    ax : Axes or list of Axes, optional
        Where to draw, an Axes for each panel: one for a small river, and two for a large one.

    Returns
    -------
    Chart
        With `ax`, the figure that holds it.
    """
    if isinstance(source, Result) and not len(source.plan):
        return style.blank("There is no plan, so there are no loads to show", ax)
    whole = outlet_loads(source, pollutant, scenario, bound).set_index("zone")
    if (whole.downstream == "").all():
        return style.blank("This case has no river table, or none for this pollutant", ax)
    case = as_watershed(source.problem if isinstance(source, Result) else source, "a river").case
    whole["label"] = [zone_label(case, zone) for zone in whole.index]
    whole["over"] = whole.load > whole.allowance * (1 + ROUNDING)
    whole["edge"] = np.select([whole.over, np.isfinite(whole.allowance)], [OVER, WITHIN], GREY)
    table = _placed(_main_stems(whole))
    boxed = table.steps.max() < MOST_ACROSS and table.lane.max() < MOST_DOWN
    chart, key = (_as_boxes if boxed else _as_lines)(table, ax)
    drawn = set(table.edge)
    key += [Patch(fc="white", ec=c, lw=2, label=label) for c, label in EDGES.items() if c in drawn]
    chart.key(key, columns=3)
    first = whole.iloc[0]
    about = f"{first.pollutant} in the scenario “{style.short(first.scenario)}”"
    about += f", on {bound} figures" * has_intervals(case)
    if len(table) < len(whole):
        about += f": the main {len(table)} of {count(len(whole), 'outlet')}"
    chart.axes[0].set_title(about, color=GREY, size=9)
    return chart.headline(
        _title(whole), f"A diagram of the river gives the load at each outlet. It shows {about}."
    )


def _title(table: pd.DataFrame) -> str:
    mouths, unit = table[table.downstream == ""], table.unit.iloc[0]
    title = (
        f"Of {quantity(table.own.sum(), unit)} discharged, {quantity(mouths.load.sum(), unit)} "
        f"reach the mouth{'s' * (len(mouths) > 1)}"
    )
    over = [style.short(label, 40) for label in table.label[table.over]]
    return f"{title}; over the limit at {listing(over, most=3)}" if over else title


def _main_stems(table: pd.DataFrame) -> pd.DataFrame:
    """At most `MOST_LINES` outlets, each with the whole of its way to the mouth."""
    ranked = table.assign(sent=table.load * table.delivery).iloc[::-1]
    kept: dict[str, None] = {}
    for zone in ranked.sort_values(["over", "sent"], ascending=False).index:
        way = []
        while zone and zone not in kept:
            way.append(zone)
            zone = table.downstream[zone]
        kept |= dict.fromkeys(way[::-1][: MOST_LINES - len(kept)])
    return table[table.index.isin(list(kept))]


def _placed(table: pd.DataFrame) -> pd.DataFrame:
    """The zones, each after its tributaries, with their `steps` from the mouth and their `lane`.

    A headwater has a lane of its own, and any other zone lies midway between its tributaries.
    `fork` is how far it lies to the side of the main stem, where the zones are drawn in a column.
    """
    above = table.groupby("downstream", sort=False).groups
    places: dict[str, tuple[int, int, float]] = {}
    lanes = iter(range(len(table)))

    def size(zone: str) -> int:
        return 1 + sum(map(size, above.get(zone, ())))

    def place(zone: str, steps: int, fork: int) -> float:
        uppers = sorted(above.get(zone, ()), key=size, reverse=True)
        taken = [place(upper, steps + 1, fork + n) for n, upper in enumerate(uppers)]
        places[zone] = steps, fork, (taken[0] + taken[-1]) / 2 if taken else next(lanes)
        return places[zone][-1]

    for mouth in above[""]:
        place(mouth, 0, 0)
    columns = ["steps", "fork", "lane"]
    return pd.DataFrame.from_dict(places, orient="index", columns=columns).join(table)


def _as_boxes(table: pd.DataFrame, target: Target) -> tuple[Any, list[Any]]:
    """From left to right, with the figures of each zone in a box."""
    across, down = table.steps.max() + 1, table.lane.max() + 1
    chart, ax = style.one_panel(target, 1.4 + 1.15 * down)
    size = 9.5 if across < 4 else 7.5
    ax.set(xlim=(across - 0.6, -0.4), ylim=(down - 0.5, -0.5))
    ax.axis("off")
    for _, row in table.iterrows():
        lines = [
            f"adds {number(row.own)}" * bool(row.own),
            f"load {quantity(row.load, row.unit)}",
            f"limit {number(row.allowance)} {'✗' if row.over else '✓'}"
            * bool(np.isfinite(row.allowance)),
        ]
        box = {"boxstyle": "round,pad=0.5", "fc": "white", "ec": row.edge, "lw": 1.8}
        text = "\n".join([style.short(row.label, 18), *filter(None, lines)])
        ax.text(row.steps, row.lane, text, ha="center", va="center", size=size, bbox=box)
        if row.downstream:
            below = table.loc[row.downstream]
            # Level until just short of the next box, so that the label has a straight stretch.
            xs = [row.steps, below.steps + 0.5, below.steps + 0.2, below.steps]
            width = _reach(ax, xs, [row.lane, row.lane, below.lane, below.lane], row, table, 14)
            label = f"{percent(row.passing)} →"
            look: dict[str, Any] = {"textcoords": "offset points", "ha": "center", "size": size}
            side = 1 if row.lane <= below.lane else -1
            at = below.steps + 0.53, row.lane
            ax.annotate(label, at, (0, side * (width / 2 + 7)), va="center", **look)
    return chart, [style.swatch("reach, with the share that passes", WATER, lw=4)]


def _as_lines(table: pd.DataFrame, target: Target) -> tuple[Any, list[Any]]:
    """From top to bottom, with a line for each zone and its load as a bar."""
    table = table.assign(line=np.arange(len(table)))
    chart = style.canvas(target, 1.9 + 0.19 * len(table))
    tree, bars = chart.subplots(1, 2, sharey=True, width_ratios=[1, 2.2])
    for _, row in table[table.downstream != ""].iterrows():
        below = table.loc[row.downstream]
        xs, ys = [row.fork, row.fork, below.fork], [row.line, below.line - 0.6, below.line]
        _reach(tree, xs, ys, row, table, 7)
    tree.scatter(table.fork, table.line, 30, "white", edgecolors=list(table.edge), lw=1.6, zorder=3)
    tree.set(xlim=(table.fork.max() + 0.6, -0.4), ylim=(len(table) - 0.3, -0.7))
    tree.axis("off")
    key: list[Any] = [
        bars.barh(table.line, table.load, 0.7, color=WATER, label="load from upstream"),
        bars.barh(table.line, table.own, 0.7, color=GROUPS[4], label="the zone's own"),
    ]
    in_sight = table[table.allowance <= 2 * table.load.max()]
    if len(in_sight):
        key += bars.plot(in_sight.allowance, in_sight.line, "|", color=INK, mew=2, label="limit")
    passes = table.passing.map(percent).where(table.downstream != "", "mouth")
    names = table.label.map(lambda label: style.short(label, 34))
    bars.set_yticks(table.line, names + " (" + passes + ")")
    bars.tick_params(labelleft=True, left=False, labelsize=8)
    bars.grid(axis="x")
    bars.locator_params(axis="x", nbins=4)
    style.amount_axis(bars.xaxis, "Load at the outlet", table.load, table.unit.iloc[0])
    return chart, [style.swatch("reach (share that passes)", WATER, lw=4), *key]


def _reach(
    ax: Axes, xs: list[float], ys: list[float], row: pd.Series, table: pd.DataFrame, widest: float
) -> float:
    width = 1 + widest * row.load / (table.load.max() or 1)
    ax.plot(xs, ys, color=WATER, lw=width, solid_capstyle="butt", solid_joinstyle="round")
    return width
