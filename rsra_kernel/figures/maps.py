"""Choropleth maps of a result by zone, with the river and the outlets that have a load limit."""

import warnings
from collections.abc import Collection
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from rsra_kernel.core.river import delivery_factors, reaches
from rsra_kernel.figures.choropleth import Theme, draw
from rsra_kernel.figures.style import Chart, Drawing, Target, blank, styled
from rsra_kernel.inputs.case import Case
from rsra_kernel.inputs.outlines import Outlines, read_outlines, signed_area
from rsra_kernel.model.watershed import Watershed
from rsra_kernel.results.result import Result
from rsra_kernel.results.zones import areas, practice_shares, zone_table
from rsra_kernel.support.choices import one_of
from rsra_kernel.support.errors import CaseWarning
from rsra_kernel.support.words import money, percent, quantity, some_of

MAPS = ("load", "cut", "spending", "practice")
"""What `zone_map` can show."""


@styled
def zone_map(
    result: Result,
    show: str | None = None,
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
    show : {"load", "cut", "spending", "practice"}, optional
        Today's load per hectare (the planned load, if today's is not known); the share of each
        zone's own load that the plan removes; the yearly cost of the practices; or the share of
        the activities open to one practice that take it. Intervals are taken at their middle.
        By default "practice" if one is named, else "spending" if any is used, else "load".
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
    if show is None:
        show = "practice" if practice else "spending" if len(result.practices) else "load"
    one_of("show", show, MAPS)
    if not isinstance(shed := result.program, Watershed):
        return blank("A general program has no zones to map", ax)
    case = shed.case
    pollutants = list(dict.fromkeys([*case.allowances.pollutant, *shed.sources.pollutant]))
    one_of("pollutant", mapped := pollutant or pollutants[0], pollutants)
    if practice is not None:
        one_of("practice", practice, list(case.practices.practice.unique()))
    if (shapes := case.outlines if outlines is None else _read(outlines, case)) is None:
        return blank("There is no map, since the case has no outlines (zones.geojson)", ax)
    theme = _Themes(shed, result.outcome.x, shapes, mapped, practice).of(show)
    if isinstance(theme, str):
        return blank(theme, ax)
    limits = case.allowances
    if pollutant or show in ("load", "cut"):
        limits = limits[limits.pollutant == mapped]
    outlets = list(filter(None, dict.fromkeys(limits.get("at", []))))
    return draw(theme, shapes, _downstream(case.river, mapped), outlets, ax)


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
    outlines = read_outlines(source, *case.places)
    for caution in outlines.cautions:
        warnings.warn(str(caution), CaseWarning, stacklevel=4)
    return outlines


def _downstream(river: pd.DataFrame, pollutant: str) -> dict[str, tuple[str, int]]:
    """By zone: the zone that it drains into, and how many zones drain through it."""
    into = reaches(river, pollutant)
    upstream = delivery_factors(river, pollutant, np.ones(len(river)), into)
    return {zone: (below, len(upstream[zone])) for zone, (below, _) in into.items()}


class _Themes:
    """What each map of one plan shows. Each method gives a `Theme`, or says why there is none."""

    def __init__(
        self,
        shed: Watershed,
        x: np.ndarray | None,
        outlines: Outlines,
        pollutant: str,
        practice: str | None,
    ) -> None:
        self.shed, self.outlines, self.pollutant, self.named = shed, outlines, pollutant, practice
        self.has_plan, self.knows_today = x is not None, shed.case.knows_today
        self.x = shed.x_low if x is None else x
        self.table = zone_table(shed, self.x).set_index("zone")

    def of(self, show: str) -> Theme | str:
        if not self.has_plan and not (show == "load" and self.knows_today):
            return "There is no plan to map"
        themes = self.load, self.cut, self.spending, self.practice
        return themes[MAPS.index(show)]()

    def load(self) -> Theme | str:
        pollutant, outlines = self.pollutant, self.outlines
        load = self.table[f"{pollutant}_{'today' if self.knows_today else 'planned'}"]
        drawn = load.index.intersection(list(outlines.shapes))
        if not load[drawn].any():
            return f"No zone that has an outline discharges any {pollutant}"
        area, per = areas(self.shed, self.x, outlines), "hectare"
        unit = f"{self.shed.case.units.get(pollutant, 'load')}/ha"
        if not (area[drawn] > 0).all():  # Projected outlines still give the zones' relative sizes.
            sizes = [sum(signed_area(r) for p in outlines.shapes[z] for r in p) for z in drawn]
            area = pd.Series(sizes, drawn) * load[drawn].sum() / (sum(sizes) or 1)
            unit, per = "× the mean", "unit of area"
        elif not outlines.in_degrees:
            per = "hectare in use"
        values = (load / area.where(area > 0)).reindex(load.index)
        if values.isna().all():
            return "The outlines enclose no area"

        worded = partial(quantity, unit=unit, digits=3)
        which = "Today's" if self.knows_today else "The planned"
        peak = f"{outlines.label(values.idxmax())}: {worded(values.max())}"
        title = f"{which} {pollutant} load per {per} is highest in {peak}"
        return Theme(values, title, f"{pollutant} a year, by area", unit, worded, "YlOrBr")

    def cut(self) -> Theme | str:
        if not self.knows_today:
            return "Today's load is not known, so there is no cut to map"
        pollutant = self.pollutant
        if not (cut := self.table[f"{pollutant}_cut"].dropna()).any():
            return f"The plan changes no zone's {pollutant} load"
        verb, zone = ("cuts", cut.idxmax()) if cut.max() > 0 else ("raises", cut.idxmin())
        where = f"in {self.outlines.label(zone)}, by {percent(abs(cut[zone]))}"
        title = f"The plan {verb} {pollutant} most {where}"
        about = f"Cut from the zone's own {pollutant} load today"
        return Theme(cut, title, about, "%", percent, "Greens", "no load today")

    def spending(self) -> Theme | str:
        spent, unit = self.table.spending, self.shed.currency
        if not spent.any():
            return "The plan spends nothing on practices"
        title = "The plan's practices save more than they cost"
        if len(paid := spent[spent > 0].sort_values(ascending=False, kind="stable")):
            shares = paid.cumsum() / paid.sum()
            few = int((shares < 0.5).sum()) + 1
            first = self.outlines.label(paid.index[0])
            where = first if few == 1 else some_of(few, len(spent), "zone")
            title = f"{percent(shares.iloc[few - 1])} of the spending on practices is in {where}"
        return Theme(spent, title, "Spending a year", unit, lambda v: money(v, unit), "RdPu")

    def practice(self) -> Theme | str:
        rows, amount = self.shed.packages.practices, self.x @ self.shed.packages.uses
        if not amount.any():
            return "The plan uses no practices"
        spent = (amount * (rows.cost_low + rows.cost_high))[amount > 0].groupby(rows.practice).sum()
        name = self.named or str(spent.idxmax())
        if not (shares := practice_shares(self.shed, self.x, name)).any():
            return f"The plan does not use {name}"
        where = some_of(int((shares > 0).sum()), len(shares), "zone")
        title = f"The plan has “{name}” in {where} that could take it"
        return Theme(shares, title, "Share that takes it", "%", percent, "BuGn", "cannot take it")
