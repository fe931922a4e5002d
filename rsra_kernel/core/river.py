"""Delivery factors: the share of each zone's load that reaches an outlet downstream."""

from collections.abc import Iterable
from typing import Any

import pandas as pd


def reaches(river: pd.DataFrame, pollutant: str) -> dict[str, tuple[str, int]]:
    """By zone: the zone that it drains into, and the position of that row in the river table.

    A row that names the pollutant overrides a row with a blank pollutant.
    """
    rows = list(enumerate(zip(river.zone, river.downstream, river.pollutant, strict=True)))
    return {
        zone: (downstream, n)
        for wanted in ("", pollutant)
        for n, (zone, downstream, named) in rows
        if named == wanted
    }


def delivery_factors(
    river: pd.DataFrame, pollutant: str, passing: Any, outlets: Iterable[str]
) -> dict[str, dict[str, Any]]:
    """By outlet, and by each zone that drains to it: the product of `passing` along the way.

    `passing[n]` belongs to row n of the river table. An outlet's own zone has a factor of 1.
    """
    tributaries: dict[str, list[tuple[str, int]]] = {}
    for zone, (downstream, n) in reaches(river, pollutant).items():
        tributaries.setdefault(downstream, []).append((zone, n))

    factors = {}
    for outlet in outlets:
        factors[outlet] = factor = {outlet: 1.0}
        to_visit = [outlet]
        while to_visit:
            zone = to_visit.pop()
            for upstream, n in tributaries.get(zone, []):
                factor[upstream] = passing[n] * factor[zone]
                to_visit.append(upstream)
    return factors
