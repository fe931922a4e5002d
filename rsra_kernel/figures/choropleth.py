"""Drawing a choropleth: zones shaded by value, with the river, the outlets and the zones' names."""

import textwrap
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.colors import CenteredNorm, ListedColormap, Normalize, PowerNorm
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from rsra_kernel.figures import style
from rsra_kernel.figures.basemap import Basemap, basemap
from rsra_kernel.figures.style import GREY, INK, Drawing, Target, short
from rsra_kernel.inputs.outlines import Outlines
from rsra_kernel.support.words import count, listing, number

MOST_NAMED, RANKED = 9, 5
"""Up to 9 zones are named on the map. Of more, the first 5 are numbered, and listed beside it."""
RIVER = "#332288"
KM_PER_DEGREE = 111.2
_NO_VALUE: Any = {"facecolor": "#F2F2F2", "edgecolor": "#B5B5B5", "linewidth": 0.4, "hatch": "//"}
_NO_ZONE: Any = {"facecolor": "none", "edgecolor": GREY, "linewidth": 0.6, "linestyle": ":"}
_OUTLET: Any = {"marker": "v", "ms": 9, "mfc": INK, "mec": "white", "ls": "", "zorder": 6}


@dataclass(frozen=True)
class Theme:
    """What a map shows: a value for each zone, and how to format it."""

    values: pd.Series
    title: str
    quantity: str
    unit: str
    """Of the colour bar: "%" for a share."""
    worded: Callable[[float], str]
    colours: str
    """The name of a sequential colour map."""
    absent: str = "no activities"
    """Why a zone has no value."""


def draw(
    theme: Theme,
    outlines: Outlines,
    downstream: dict[str, tuple[str, int]],
    outlets: list[str],
    ax: Target,
) -> Drawing:
    """The map. `downstream` has, by zone, where it drains and how many zones drain through it."""
    base, values = basemap(outlines), theme.values.dropna()
    is_crowded = len(base.paths) > MOST_NAMED
    margin = np.array([[0.45 * is_crowded * np.ptp(base.box[:, 0]), 0], [0, 0]])  # For the list.
    width, height = np.ptp(base.box - margin, axis=0) * (1, base.aspect)
    chart = style.canvas(ax, 1.3 + np.clip(7 * height / (width or 1), 2.8, 4.5))
    panel = chart.subplots()
    panel.set_axis_off()
    is_shared = len(panel.get_shared_x_axes().get_siblings(panel)) > 1
    panel.set_aspect(base.aspect, adjustable="box" if is_shared else "datalim")
    panel.update_datalim(base.box - margin)
    panel.margins(0.03)

    named = outlines.label
    values = values.sort_values(ascending=bool(values.max() <= 0), kind="stable")
    first = {z: (named(z), theme.worded(v)) for z, v in values[values != 0][:RANKED].items()}
    keys = _shade(panel, base, theme) + _trace_river(panel, base, downstream, outlets)
    if is_crowded:
        _number_zones(panel, base, first, mouths=set(outlets) - downstream.keys())
    else:
        _name_zones(panel, base, theme, named)
    if outlines.in_degrees:
        _scale_bar(panel, base)
    panel.autoscale_view()

    unseen = listing((short(named(zone)) for zone in values.index if zone not in base.paths), 3)
    note = unseen and f"No outline for {unseen}."
    chart.key(keys, columns=4, note=note)
    alt = f"A map of {count(len(base.paths), 'zone')}. {theme.quantity}, leading zones first. "
    alt += "".join(f"{name}: {value}. " for name, value in first.values())
    alt += f"Outlets with a limit: {listing(map(named, outlets))}. " if outlets else ""
    return chart.headline(theme.title, alt + note)


def _shade(panel: Axes, base: Basemap, theme: Theme) -> list[Any]:
    """Fill the zones and add the colour bar. Returns legend handles for the zones left unfilled."""
    values, keys = theme.values.reindex(list(base.paths)), []
    empty = [base.paths[zone] for zone in values.index[values.isna()]]
    kinds = (theme.absent, empty, _NO_VALUE), ("not in the case", base.other_paths, _NO_ZONE)
    for label, paths, look in kinds:
        if paths:
            panel.add_collection(PathCollection(paths, **look), autolim=False)
            keys.append(Patch(label=label, **look))
    known = values.dropna()
    zones = PathCollection([base.paths[zone] for zone in known.index], gid="zones")
    zones.set(array=known.to_numpy(), edgecolor=GREY, linewidth=0.4, **_colour_scale(theme))
    panel.add_collection(zones, autolim=False)

    bar: Any = panel.figure.colorbar(zones, ax=panel, shrink=0.8, aspect=24, pad=0.02)
    bar.outline.set_visible(False)
    if theme.unit == "%":
        style.chance_axis(bar.ax.yaxis, theme.quantity)
    else:
        style.amount_axis(bar.ax.yaxis, theme.quantity, theme.values.dropna(), theme.unit)
    return keys


def _colour_scale(theme: Theme) -> dict[str, Any]:
    """Diverging about zero, or else rising from zero: by the square root if a few lead by far."""
    values = theme.values.dropna()
    if values.min() < 0:
        return {"cmap": "PRGn", "norm": CenteredNorm(0, values.abs().max())}
    is_skewed = theme.unit != "%" and values.max() > 6 * values[values > 0].median()
    return {
        "cmap": ListedColormap(colormaps[theme.colours](np.linspace(0, 0.85, 256))),
        "norm": PowerNorm(0.5, 0, values.max()) if is_skewed else Normalize(0, values.max()),
    }


def _trace_river(
    panel: Axes, base: Basemap, downstream: dict[str, tuple[str, int]], outlets: list[str]
) -> list[Any]:
    """Draw the links, wider downstream, and mark the outlets. Returns legend handles."""
    headwaters_first = sorted(downstream, key=lambda zone: downstream[zone][1])
    into = {zone: downstream[zone][0] for zone in headwaters_first}
    keys, links = [], base.links(into)
    if links:
        widths = np.sqrt([downstream[zone][1] for zone in links])
        widths = 0.3 + 2.2 * widths / max(widths.max(), 2)
        for colour, extra, alpha in (("white", 1, 0.6), (RIVER, 0, 0.9)):
            lines = LineCollection(list(links.values()), colors=colour, linewidths=widths + extra)
            lines.set(capstyle="round", gid="river", alpha=alpha)
            panel.add_collection(lines)
        keys.append(Line2D([], [], color=RIVER, label="river, as links between zones"))
    if points := [p for at in outlets if (p := base.outlet(at, into, links)) is not None]:
        keys += panel.plot(*np.transpose(points), label="outlet with a limit", **_OUTLET)
    return keys


def _name_zones(panel: Axes, base: Basemap, theme: Theme, named: Callable[[str], str]) -> None:
    box = {"boxstyle": "round,pad=0.2", "fc": "white", "ec": "none", "alpha": 0.85}
    look: Any = {"ha": "center", "size": 8, "zorder": 5, "bbox": box}
    for zone, centre in base.centres.items():
        label = textwrap.fill(short(named(zone), 34), 18)
        if pd.notna(value := theme.values.get(zone)):
            label += f"\n{theme.worded(value)}"
        panel.annotate(label, tuple(centre), (0, 8), textcoords="offset points", **look)


def _number_zones(panel: Axes, base: Basemap, first: dict[str, Any], mouths: set[str]) -> None:
    """Number the leading zones, clear of the mark at a river's mouth, and list them on the left."""
    ring = {"boxstyle": "circle,pad=0.2", "fc": "white", "ec": INK, "lw": 0.6}
    look: Any = {"ha": "center", "va": "center", "size": 8, "zorder": 5, "bbox": ring}
    lines = []
    for rank, (zone, (name, value)) in enumerate(first.items(), start=1):
        if zone in base.centres:
            at, offset = tuple(base.centres[zone]), (0, 12 * (zone in mouths))
            panel.annotate(str(rank), at, offset, textcoords="offset points", **look)
        name = textwrap.fill(short(name, 52), 28, subsequent_indent=" " * 4)
        lines.append(f"{rank}  {name}\n    {value}")
    panel.text(0.005, 0.97, "\n\n".join(lines), transform=panel.transAxes, va="top", size=8.5)


def _scale_bar(panel: Axes, base: Basemap) -> None:
    """A round number of kilometres, about a fifth of the map's width, under its left corner."""
    per_degree = KM_PER_DEGREE / base.aspect
    width, height = np.ptp(base.box, axis=0)
    if not (fifth := width * per_degree / 5):
        return
    power = 10 ** np.floor(np.log10(fifth))
    km = max(step * power for step in (0.5, 1, 2, 5) if step * power <= fifth)
    x, y = base.box[0] - (0, 0.03 * height)
    end = x + km / per_degree
    panel.plot([x, end], [y, y], color=INK, lw=1.5, solid_capstyle="butt", gid="scale")
    look: Any = {"textcoords": "offset points", "va": "center", "size": 8}
    panel.annotate(f"{number(km)} km", (end, y), (4, 0), **look)
