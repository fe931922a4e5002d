"""Choropleth maps of a result by zone, with the river and the outlets that have a load limit."""

import textwrap
import warnings
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.colors import CenteredNorm, ListedColormap, Normalize, PowerNorm
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from rsra_kernel.choices import one_of
from rsra_kernel.core.river import delivery_factors, reaches
from rsra_kernel.errors import CaseWarning
from rsra_kernel.figures import style
from rsra_kernel.figures.basemap import Basemap, basemap
from rsra_kernel.figures.style import GREY, INK, PALE, Chart, Drawing, Target, short, styled
from rsra_kernel.inputs.case import Case
from rsra_kernel.inputs.outlines import Outlines, read_outlines, signed_area
from rsra_kernel.model.watershed import Watershed
from rsra_kernel.results.result import Result
from rsra_kernel.results.zones import areas, practice_shares, zone_table
from rsra_kernel.words import count, listing, money, number, percent, quantity, some_of

MAPS = ("load", "cut", "spending", "practice")
"""What `zone_map` can show."""
MOST_NAMED, RANKED = 9, 5
"""Up to 9 zones are named on the map. Of more, the first 5 are numbered, and named in the key."""
RIVER = "#332288"
KM_PER_DEGREE = 111.2


@dataclass(frozen=True)
class _Layer:
    """A figure for each zone, and how to word it."""

    values: pd.Series
    title: str
    quantity: str
    unit: str
    """Of the colour bar: "%" for a share."""
    worded: Callable[[float], str]
    colours: str
    absent: str = "no activities"
    """Why a zone has no figure."""


@styled
def zone_map(
    result: Result,
    show: str = "spending",
    *,
    pollutant: str | None = None,
    practice: str | None = None,
    outlines: Any = None,
    ax: Target = None,
) -> Drawing:
    """Map a result by zone, with the river and the outlets that have a load limit.

    Parameters
    ----------
    result : Result
        A solved case.
    show : {"spending", "load", "cut", "practice"}
        The yearly cost of the practices; today's load on a hectare (the planned load, if today is
        not known); the share of each zone's own load that the plan removes; or the share of the
        activities open to one practice that take it. Intervals are taken at their middle.
    pollutant : str, optional
        For "load" and "cut". By default, the first that has an allowance.
    practice : str, optional
        For "practice". By default, the one on which most is spent.
    outlines : str, Path or object with ``__geo_interface__``, optional
        GeoJSON or a GeoDataFrame, in place of the case's own outlines.
    ax : matplotlib.axes.Axes, optional
        Where to draw. Its data coordinates are those of the outlines.

    Returns
    -------
    Chart
        The map, or a blank that says why there is none. With `ax`, the figure that holds it.

    Examples
    --------
    >>> import rsra_kernel as rk
    >>> result = rk.solve("lake_basin")
    >>> rk.figures.zone_map(result, "practice", practice="buffer strips").blank
    False
    """
    if practice is not None and show == "spending":
        show = "practice"
    one_of("show", show, MAPS)
    if not isinstance(shed := result.program, Watershed):
        return style.blank("A general program has no zones to map", ax)
    case = shed.case
    pollutants = list(dict.fromkeys([*case.allowances.pollutant, *shed.sources.pollutant]))
    if pollutant is not None:
        one_of("pollutant", pollutant, pollutants)
    if practice is not None:
        one_of("practice", practice, list(case.practices.practice.unique()))
    if (shapes := case.outlines if outlines is None else _read(outlines, case)) is None:
        return style.blank("There is no map, since the case has no outlines (zones.geojson)", ax)
    names = pd.Series({zone: zone for zone in [*shed.targets.zone, *shapes.shapes]} | shapes.labels)
    mapped = pollutant or pollutants[0]
    if show == "load":
        layer = _load(result, shed, names, mapped, shapes)
    elif (x := result.outcome.x) is None:
        layer = "There is no plan to map"
    elif show == "practice":
        layer = _practice(result, shed, x, practice)
    else:
        layer = _cut(shed, x, names, mapped) if show == "cut" else _spending(shed, x, names)
    if isinstance(layer, str):
        return style.blank(layer, ax)
    limits = case.allowances
    if show in ("load", "cut") or pollutant:
        limits = limits[limits.pollutant == mapped]
    outlets = [at for at in dict.fromkeys(limits.get("at", [])) if at]
    return _draw(layer, shapes, names, case.river, mapped, outlets, ax)


def zone_maps(result: Result, skip: Collection[str] = ()) -> dict[str, Chart]:
    """Draw each map that has something to show.

    Parameters
    ----------
    result : Result
        A solved case. Without outlines it has no maps.
    skip : collection of str, optional
        The names of maps to leave out.

    Returns
    -------
    dict
        Charts by name: ``map_load``, ``map_cut``, ``map_spending`` and ``map_practice``.
    """
    charts = {f"map_{show}": zone_map(result, show) for show in MAPS if f"map_{show}" not in skip}
    return {name: chart for name, chart in charts.items() if not chart.blank}


def _read(source: Any, case: Case) -> Outlines:
    river = case.river
    outlines = read_outlines(source, case.activities.zone, [*river.zone, *river.downstream])
    for caution in outlines.cautions:
        warnings.warn(str(caution), CaseWarning, stacklevel=4)
    return outlines


def _load(
    result: Result, shed: Watershed, names: pd.Series, pollutant: str, outlines: Outlines
) -> _Layer | str:
    known, x = shed.case.knows_today, result.outcome.x
    if x is None and not known:
        return "There is no plan to map, and today's load is not known"
    x = shed.x_low if x is None else x
    load = zone_table(shed, x).set_index("zone")[f"{pollutant}_{'today' if known else 'planned'}"]
    if not load.any():
        return f"No zone discharges any {pollutant}"
    area, per = areas(shed, x, outlines), "ha" if outlines.in_degrees else "ha of its activities"
    unit, drawn = f"{shed.case.units.get(pollutant, 'load')}/ha", load.index.isin(outlines.shapes)
    if not (area[drawn] > 0).all():  # Projected outlines still give the zones' relative sizes.
        shapes = outlines.shapes.items()
        area = pd.Series({z: sum(signed_area(r) for p in s for r in p) for z, s in shapes})
        area = area.reindex(load.index)
        area, unit, per = area / area.sum() * load[drawn].sum(), "× the mean", "unit of area"
    values = load / area.where(area > 0)
    if not values.max() > 0:
        return f"No zone that has an outline discharges any {pollutant}"
    subject = f"{'Today’s' if known else 'The planned'} {pollutant} load"
    title = f"{subject} is densest in {names[values.idxmax()]}: {quantity(values.max(), unit, 3)}"
    about = f"{pollutant} a year on each {per}"
    return _Layer(values, title, about, unit, lambda v: quantity(v, unit, 3), "YlOrBr")


def _cut(shed: Watershed, x: np.ndarray, names: pd.Series, pollutant: str) -> _Layer | str:
    if not shed.case.knows_today:
        return "Today's load is not known, so there is no cut to map"
    cut = zone_table(shed, x).set_index("zone")[f"{pollutant}_cut"].dropna()
    if not cut.any():
        return f"The plan changes no zone's {pollutant} load"
    title = f"The plan cuts {pollutant} most in {names[cut.idxmax()]}, by {percent(cut.max())}"
    if cut.max() <= 0:
        title = (
            f"The plan raises {pollutant} most in {names[cut.idxmin()]}, by {percent(-cut.min())}"
        )
    about = f"Cut from the zone’s own {pollutant} load today"
    return _Layer(cut, title, about, "%", percent, "Greens", "no load today")


def _spending(shed: Watershed, x: np.ndarray, names: pd.Series) -> _Layer | str:
    spent, currency = zone_table(shed, x).set_index("zone").spending, shed.currency
    if not spent.any():
        return "The plan spends nothing on practices"
    title = "The plan’s practices save money in every zone that has any"
    if len(paid := spent[spent > 0].sort_values(ascending=False, kind="stable")):
        shares = paid.cumsum() / paid.sum()
        few = int((shares < 0.5).sum()) + 1
        where = names[paid.index[0]] if few == 1 else some_of(few, len(spent), "zone")
        title = f"{percent(shares.iloc[few - 1])} of the spending on practices is in {where}"
    return _Layer(spent, title, "Spending a year", currency, lambda v: money(v, currency), "RdPu")


def _practice(result: Result, shed: Watershed, x: np.ndarray, name: str | None) -> _Layer | str:
    if name is None:
        if (used := result.practices).empty:
            return "The plan uses no practices"
        name = str(
            (used.cost_pessimistic + used.cost_optimistic).groupby(used.practice).sum().idxmax()
        )
    shares = practice_shares(shed, x, name)
    if not shares.any():
        return f"The plan does not use {name}"
    where = some_of(int((shares > 0).sum()), len(shares), "zone")
    title = f"The plan uses {name} in {where} where it can"
    return _Layer(shares, title, "Share that takes it", "%", percent, "BuGn", "cannot be used here")


def _draw(
    layer: _Layer,
    outlines: Outlines,
    names: pd.Series,
    river: pd.DataFrame,
    pollutant: str,
    outlets: list[str],
    ax: Target,
) -> Drawing:
    base, values = basemap(outlines), layer.values.dropna()
    width, height = np.ptp(base.box, axis=0) * (1, base.aspect)
    chart = style.canvas(ax, 1.5 + np.clip(6.8 * height / (width or 1), 2.4, 4.6))
    panel = chart.subplots()
    panel.set_axis_off()
    panel.set_aspect(base.aspect)
    ranked = values[values != 0].sort_values(ascending=values.max() <= 0, kind="stable")
    keys = _shade(panel, base, layer)
    keys += _trace_river(panel, base, river, pollutant, outlets)
    keys = _name_zones(panel, base, layer, names, ranked) + keys
    panel.update_datalim(base.box)
    panel.margins(0.03)
    panel.autoscale_view()
    if outlines.in_degrees:
        _scale_bar(panel, base)

    unseen = [names[zone] for zone in [*ranked.index, *values.index] if zone not in base.paths]
    unseen = list(dict.fromkeys(unseen))
    note = f"No outline for {listing(map(short, unseen), most=3)}" * bool(unseen)
    chart.key(keys, columns=2 if len(base.paths) > MOST_NAMED else 3, note=note)
    first = listing(f"{names[zone]} ({layer.worded(v)})" for zone, v in ranked[:RANKED].items())
    marked = f"Outlets with a limit: {listing(names.get(at, at) for at in outlets)}." * bool(
        outlets
    )
    alt = f"A map of {count(len(base.paths), 'zone')}. {layer.quantity}, led by {first}."
    return chart.headline(layer.title, " ".join(filter(None, [alt, marked, note and f"{note}."])))


def _shade(panel: Axes, base: Basemap, layer: _Layer) -> list[Any]:
    """Fill the zones and add the colour bar. Returns what the key must explain."""
    values = layer.values.reindex(list(base.paths))
    known, shades = values.dropna(), _shades(layer)
    filled = [base.paths[zone] for zone in known.index]
    zones = PathCollection(filled, edgecolors=GREY, linewidths=0.4, gid="zones")
    zones.set_array(known.to_numpy())
    zones.set(cmap=shades.cmap, norm=shades.norm)
    empty = [base.paths[zone] for zone in values.index[values.isna()]]
    looks = {"facecolor": PALE, "edgecolor": GREY, "linewidth": 0.4, "hatch": "...."}
    dashed = {"facecolor": "none", "edgecolor": GREY, "linewidth": 0.6, "linestyle": ":"}
    for paths, look in ((base.other_paths, dashed), (empty, looks)):
        panel.add_collection(PathCollection(paths, **look), autolim=False)  # type: ignore[arg-type]
    panel.add_collection(zones, autolim=False)

    bar = panel.figure.colorbar(zones, ax=panel, shrink=0.75, aspect=24, pad=0.02)
    bar.outline.set_visible(False)  # type: ignore[operator]
    if layer.unit == "%":
        style.chance_axis(bar.ax.yaxis, layer.quantity)
    else:
        style.amount_axis(bar.ax.yaxis, layer.quantity, layer.values.dropna(), layer.unit)
    kinds = ((layer.absent, empty, looks), ("not in the case", base.other_paths, dashed))
    return [Patch(label=label, **look) for label, paths, look in kinds if paths]  # type: ignore[arg-type]


def _shades(layer: _Layer) -> ScalarMappable:
    """Diverging colours about zero, or else a ramp from zero: by square root if a few lead far."""
    values = layer.values.dropna()
    if values.min() < 0:
        return ScalarMappable(CenteredNorm(0, values.abs().max()), "PRGn")
    ramp = ListedColormap(colormaps[layer.colours](np.linspace(0, 0.85, 256)))
    is_skewed = layer.unit != "%" and values.max() > 6 * values[values > 0].median()
    top = values.max()
    return ScalarMappable(PowerNorm(0.5, 0, top) if is_skewed else Normalize(0, top), ramp)


def _trace_river(
    panel: Axes, base: Basemap, river: pd.DataFrame, pollutant: str, outlets: list[str]
) -> list[Any]:
    """Draw the links, wider downstream, and mark the outlets. Returns their keys."""
    downstream = {zone: to for zone, (to, _) in reaches(river, pollutant).items()}
    upstream = delivery_factors(river, pollutant, np.ones(len(river)), downstream)
    from_the_top = dict(sorted(downstream.items(), key=lambda link: len(upstream[link[0]])))
    keys, links = [], base.links(from_the_top)
    if links:
        widths = np.sqrt([len(upstream[zone]) for zone in links])
        widths = 0.3 + 2.2 * widths / max(widths.max(), 2)
        for colour, extra in (("white", 1), (RIVER, 0)):
            lines = LineCollection(list(links.values()), colors=colour, linewidths=widths + extra)
            lines.set(capstyle="round", gid="river", alpha=0.6 if extra else 0.9)
            panel.add_collection(lines)
        keys.append(Line2D([], [], color=RIVER, label="river, as links from zone to zone"))
    if points := [p for at in outlets if (p := base.outlet(at, downstream, links)) is not None]:
        look: Any = {"marker": "v", "ms": 9, "mfc": INK, "mec": "white", "ls": "", "zorder": 4}
        keys += panel.plot(*np.transpose(points), label="outlet with a limit", **look)
    return keys


def _name_zones(
    panel: Axes, base: Basemap, layer: _Layer, names: pd.Series, ranked: pd.Series
) -> list[Any]:
    """Name each of a few zones on the map, or number the first of many. Returns their keys."""
    text: Any = {"ha": "center", "size": 8, "zorder": 5}
    if len(base.paths) <= MOST_NAMED:
        box = {"boxstyle": "round,pad=0.2", "fc": "white", "ec": "none", "alpha": 0.85}
        for zone, centre in base.centres.items():
            label = textwrap.fill(short(names[zone], 34), 18)
            if pd.notna(value := layer.values.get(zone)):
                label += f"\n{layer.worded(value)}"
            panel.annotate(label, centre, (0, 7), textcoords="offset points", bbox=box, **text)
        return []
    keys = []
    for rank, (zone, value) in enumerate(ranked[:RANKED].items(), start=1):
        if zone in base.centres:
            ring = {"boxstyle": "circle,pad=0.2", "fc": "white", "ec": INK, "lw": 0.6}
            panel.annotate(str(rank), base.centres[zone], va="center", bbox=ring, **text)
        figure = layer.worded(value)
        label = f"{rank}  {short(names[zone], 43 - len(figure))}: {figure}"
        keys.append(Line2D([], [], ls="", label=label))
    return keys


def _scale_bar(panel: Axes, base: Basemap) -> None:
    """A round number of kilometres, about a fifth of the map's width, under its left corner."""
    per_degree = KM_PER_DEGREE / base.aspect
    width, height = np.ptp(base.box, axis=0)
    if not (fifth := width * per_degree / 5):
        return
    power = 10 ** np.floor(np.log10(fifth))
    km = max(step * power for step in (1, 2, 5) if step * power <= fifth)
    x, y = base.box[0] - (0, 0.03 * height)
    panel.plot([x, x + km / per_degree], [y, y], color=INK, lw=1.5, solid_capstyle="butt")
    end = (x + km / per_degree, y)
    panel.annotate(f"{number(km)} km", end, (4, 0), textcoords="offset points", va="center", size=8)
