"""A plan summed up by zone, as a table and as GeoJSON."""

import json

import numpy as np
import pandas as pd

from rsra_kernel.core.intervals import OPTIMISTIC, PESSIMISTIC
from rsra_kernel.inputs.outlines import Outlines
from rsra_kernel.model.watershed import Watershed
from rsra_kernel.results.rounding import tidy
from rsra_kernel.results.today import source_loads
from rsra_kernel.support.units import size_of


def zone_table(shed: Watershed, x: np.ndarray | None) -> pd.DataFrame:
    """Sum a plan by zone.

    Parameters
    ----------
    shed : Watershed
        The case as arrays.
    x : numpy.ndarray or None
        The plan's amount of each package. With None the table has no rows.

    Returns
    -------
    pandas.DataFrame
        A row for each zone, in the case's order: ``zone``, ``label`` and ``area_ha``; for each
        pollutant, such as TP, ``TP_today``, ``TP_planned`` and ``TP_cut``; and the yearly cost of
        the practices, as ``spending``, ``spending_pessimistic`` and ``spending_optimistic``.
        Loads are at their source, and are means over the scenarios. They and ``spending`` take
        each interval at its middle. What depends on an unknown amount today is NaN.
    """
    if x is None:
        return zone_table(shed, shed.x_low).iloc[:0]
    case, zone_of = shed.case, shed.targets.zone.to_numpy()
    zones = pd.Index(pd.unique(zone_of))

    def by_zone(values: np.ndarray, targets: np.ndarray) -> np.ndarray:
        return np.bincount(zones.get_indexer(zone_of[targets]), values, len(zones)).astype(float)

    columns = {
        "zone": zones,
        "label": [case.zone_labels.get(zone, zone) for zone in zones],
        "area_ha": tidy(areas(shed, x, case.outlines)[zones].to_numpy(), digits=7),
    }
    loads = source_loads(shed, x)
    for pollutant in shed.sources.pollutant.unique():
        own = (shed.sources.pollutant == pollutant).to_numpy()
        today, planned = (by_zone(load[own], shed.layout.target[own]) for load in loads)
        columns[f"{pollutant}_today"] = tidy(today)
        columns[f"{pollutant}_planned"] = tidy(planned, np.fmax(today, planned), digits=10)
        cut = 1 - planned / np.where(today > 0, today, np.nan)
        columns[f"{pollutant}_cut"] = tidy(cut, 1, digits=9)

    packages = shed.packages
    spent = {
        f"spending_{bound}": by_zone(
            (x @ packages.uses) * shed.pick(packages.practices, "cost", bound), packages.applies_to
        )
        for bound in (PESSIMISTIC, OPTIMISTIC)
    }
    for name, money in {"spending": sum(spent.values()) / 2, **spent}.items():
        columns[name] = tidy(money, np.abs(money).sum())
    return pd.DataFrame(columns)


def areas(shed: Watershed, x: np.ndarray, outlines: Outlines | None) -> pd.Series:
    """By zone, in hectares: the area of its outline, or else of its activities that are areas."""
    targets = shed.targets
    sizes = {unit: size_of(unit, "area") for unit in targets.unit.unique()}
    amount = np.where(shed.case.today.isna(), shed.totals(x), shed.case.today)
    land = targets.unit.map(sizes).astype(float) * amount
    land = land.groupby(targets.zone, sort=False).sum(min_count=1)
    return pd.Series(outlines.hectares if outlines else {}, land.index, float).fillna(land)


def practice_shares(shed: Watershed, x: np.ndarray, practice: str) -> pd.Series:
    """By zone where `practice` can be used: the share of the activities open to it that take it.

    Amounts in different units cannot be added, so each unit's share then counts equally.
    """
    packages = shed.packages
    own = (packages.practices.practice == practice).to_numpy()
    targets = packages.applies_to[own]
    rows = shed.targets.iloc[targets].assign(
        taken=(x @ packages.uses)[own], planned=shed.totals(x)[targets]
    )
    sums = rows.groupby(["zone", "unit"], sort=False)[["taken", "planned"]].sum()
    shares = (sums.taken / sums.planned).dropna().groupby("zone", sort=False).mean()
    return shares.round(9)


def zones_geojson(table: pd.DataFrame, outlines: Outlines) -> str:
    """Join the table by zone to its outlines.

    Parameters
    ----------
    table : pandas.DataFrame
        As ``result.zones``.
    outlines : Outlines
        As ``case.outlines``.

    Returns
    -------
    str
        GeoJSON with a feature for each row, in the coordinates of the outlines. A zone with no
        outline has a null geometry, and a figure that is not known is null.
    """
    known = table.replace([np.inf, -np.inf], np.nan)
    rows = known.astype(object).where(known.notna(), None).to_dict("records")
    compact = (",", ":")
    return json.dumps(outlines.collection(rows), ensure_ascii=False, separators=compact) + "\n"
