"""Which sources an allowance covers: by sector, by zone, or all upstream of an outlet."""

from collections.abc import Iterable

import pandas as pd

from rsra_kernel.inputs.contents import Contents

SCOPE = ["pollutant", "sector", "zone", "at"]
"""What tells one allowance from another."""


def describe(pollutant: str, sector: str, zone: str, at: str = "") -> str:
    """An allowance in words: "the TN allowance for agriculture in the whole basin"."""
    where = f"at {at}" if at else f"in zone {zone}" if zone else "in the whole basin"
    return f"the {pollutant} allowance for {sector or 'all sectors'} {where}"


def sources_of(case: Contents) -> pd.DataFrame:
    """Each rate, with its sector, target, benefit and penalty."""
    columns = [f"{name}_{end}" for name in ("target", "benefit") for end in ("low", "high")]
    targets = case.activities[["activity", "zone", "sector", *columns]]
    return case.rates.merge(targets).merge(case.penalties)


def limits_of(case: Contents) -> pd.DataFrame:
    """Each allowance's `tightest` and `loosest` limit over the scenarios, indexed by its scope."""
    rows = case.allowances.assign(at=case.allowances.get("at", ""))
    return rows.groupby(SCOPE, sort=False).agg(
        tightest=("limit_low", "min"), loosest=("limit_high", "max")
    )


def deliveries(river: pd.DataFrame, pollutant: str, outlets: Iterable[str]) -> pd.DataFrame:
    """The share of each zone's load that reaches each of `outlets` below it, or at it.

    Its columns are zone, at, delivery_low and delivery_high. The river must have no loop.
    """
    # Sorted, a row that names the pollutant comes after the blank one, and so overrides it.
    reaches = river[river.pollutant.isin(["", pollutant])].sort_values("pollutant")
    above: dict[str, list] = {}
    for reach in reaches.drop_duplicates("zone", keep="last").itertuples():
        above.setdefault(reach.downstream, []).append(reach)
    rows = []
    for outlet in outlets:
        waiting = [(outlet, 1.0, 1.0)]
        while waiting:
            zone, low, high = waiting.pop()
            rows.append((zone, outlet, low, high))
            for reach in above.get(zone, ()):
                waiting.append((reach.zone, low * reach.passing_low, high * reach.passing_high))
    return pd.DataFrame(rows, columns=["zone", "at", "delivery_low", "delivery_high"])


def covered(sources: pd.DataFrame, river: pd.DataFrame, outlets: Iterable[str]) -> pd.DataFrame:
    """Each source under each scope (sector, zone, at) that holds it, with its delivery there."""
    local = sources.assign(at="", delivery_low=1.0, delivery_high=1.0)
    places = [local, local.assign(zone="")]
    if named := sorted(set(outlets) - {""}):
        for pollutant, rows in sources.groupby("pollutant"):
            places.append(rows.merge(deliveries(river, pollutant, named)).assign(zone=""))
    return pd.concat([*places, *(place.assign(sector="") for place in places)])
