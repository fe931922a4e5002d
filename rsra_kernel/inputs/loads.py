"""Loads worked out from a case's tables alone, with no model: for checks, and for today's load.

A source is one pollutant from one activity in one zone. An allowance (a load limit, as in a TMDL)
covers the sources of its scope: a sector or all, in a zone, the basin or upstream of an outlet.
"""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from rsra_kernel.core.river import delivery_factors
from rsra_kernel.inputs.contents import Contents
from rsra_kernel.inputs.outlines import Outlines
from rsra_kernel.support.words import listing

SCOPE = ["pollutant", "sector", "zone", "at"]
"""What tells one allowance from another."""
FACTOR_SCOPE = SCOPE[:3]
"""What a row of the loading table chooses its sources by."""
_DELIVERIES = ("delivery_low", "delivery_high", "delivery_middle")


def labelled(zone: str, outlines: Outlines | None) -> str:
    """A zone for people to read: its label and its code, as in "Mill Creek (0204)", or its code."""
    label = outlines.labels.get(zone, zone) if outlines else zone
    if label.casefold() == zone.casefold():
        return zone
    return label if label.endswith(f"({zone})") else f"{label} ({zone})"


def describe(
    pollutant: str, sector: str, zone: str, at: str = "", *, outlines: Outlines | None = None
) -> str:
    """An allowance in words: "the TN allowance for agriculture in the whole basin"."""
    place = labelled(at or zone, outlines)
    where = f"at {place}" if at else f"in zone {place}" if zone else "in the whole basin"
    return f"the {pollutant} allowance for {sector or 'all sectors'} {where}"


def sources_of(case: Contents) -> pd.DataFrame:
    """Each rate, with its sector, target, amount today, benefit and penalty."""
    columns = [f"{name}_{end}" for name in ("target", "benefit") for end in ("low", "high")]
    targets = case.activities[["activity", "zone", "sector", *columns]]
    sources = case.rates.merge(targets.assign(today=case.today))
    if case.cost_study:
        return sources.assign(penalty_low=0.0, penalty_high=0.0)
    return sources.merge(case.penalties)


def middle(rows: pd.DataFrame, name: str) -> pd.Series:
    """The middle of each interval in a column."""
    return (rows[f"{name}_low"] + rows[f"{name}_high"]) / 2


def limits_of(case: Contents) -> pd.DataFrame:
    """Each allowance's `tightest` and `loosest` limit over the scenarios, indexed by its scope."""
    rows = case.allowances.assign(at=case.allowances.get("at", ""))
    scopes = rows.groupby(SCOPE, sort=False)
    return scopes.agg(tightest=("limit_low", "min"), loosest=("limit_high", "max"))


def deliveries(river: pd.DataFrame, pollutant: str, outlets: Iterable[str]) -> pd.DataFrame:
    """Delivery factors: the share of each zone's load that reaches each outlet at or below it.

    Its columns are zone, at, delivery_low, delivery_high and delivery_middle, which takes each
    `passing` at the middle of its interval. The river must have no loop.
    """
    passing = np.column_stack([river.passing_low, river.passing_high, middle(river, "passing")])
    rows = [
        (zone, outlet, *np.broadcast_to(shares, 3))
        for outlet, zones in delivery_factors(river, pollutant, passing, outlets).items()
        for zone, shares in zones.items()
    ]
    return pd.DataFrame(rows, columns=["zone", "at", *_DELIVERIES])


def sources_by_scope(
    sources: pd.DataFrame, river: pd.DataFrame, outlets: Iterable[str]
) -> pd.DataFrame:
    """A row for each source and each scope that covers it, with its delivery factor there."""
    local = sources.assign(at="", **dict.fromkeys(_DELIVERIES, 1.0))
    places = [local, local.assign(zone="")]
    if named := sorted(set(outlets) - {""}):
        for pollutant, rows in sources.groupby("pollutant"):
            places.append(rows.merge(deliveries(river, pollutant, named)).assign(zone=""))
    return pd.concat([*places, *(place.assign(sector="") for place in places)])


def named_columns(rows: pd.DataFrame, columns: Iterable[str]) -> list[str]:
    """Those of `columns` that are filled in these rows, which all have the same blanks."""
    return [column for column in columns if rows[column].iloc[0]]


def join_blanks(rows: pd.DataFrame, universe: pd.DataFrame, scope: list[str]) -> pd.DataFrame:
    """Rows with the same blanks in `scope`, each joined to all that it covers in `universe`."""
    named = named_columns(rows, scope)
    rows = rows.drop(columns=[column for column in scope if column not in named])
    return rows.merge(universe, on=named) if named else rows.merge(universe, how="cross")


def matching_factors(sources: pd.DataFrame, loading: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """The rows of `loading` that match each source, whose position is in the column `source`.

    There is a table for each pattern of blanks, so none has a source twice in one scenario.
    """
    numbered = sources[FACTOR_SCOPE].assign(source=range(len(sources)))
    for _, alike in loading.groupby([loading[column] == "" for column in FACTOR_SCOPE]):
        yield join_blanks(alike, numbered, FACTOR_SCOPE)


def mean_factors(case: Contents) -> pd.DataFrame:
    """For each pollutant, sector and zone with a source: its loading factor's mean over the years.

    The columns factor_low, factor_high and factor_middle take each factor at that point.
    """
    scopes = sources_of(case)[FACTOR_SCOPE].drop_duplicates(ignore_index=True)
    columns, scenarios = ["factor_low", "factor_high", "factor_middle"], case.scenarios
    factors = np.ones((len(scopes), len(scenarios), len(columns)))
    loading = case.loading.assign(
        factor_middle=middle(case.loading, "factor"),
        year=pd.Index(scenarios.scenario).get_indexer(pd.Index(case.loading.scenario)),
    )
    for rows in matching_factors(scopes, loading):
        factors[rows.source, rows.year] *= rows[columns].to_numpy()
    # As a difference from 1, so that a source with no factor keeps exactly 1.
    scopes[columns] = 1 + np.einsum("shc,h->sc", factors - 1, scenarios.probability.to_numpy())
    return scopes


def mean_loads(case: Contents, mid_range: bool = False) -> pd.DataFrame:
    """Each source's `load` in the mean year, at the middle of each interval, with no practices.

    It is that of the amount today, or with `mid_range` that of the middle of its target.
    """
    sources = sources_of(case).merge(mean_factors(case))
    amount = middle(sources, "target") if mid_range else sources.today
    rate = middle(sources, "rate") * sources.factor_middle
    return sources[FACTOR_SCOPE].assign(load=(rate * amount).mask(rate == 0, 0.0))


def today_loads(case: Contents) -> pd.DataFrame:
    """Today's load under each allowance; NaN where an amount today is not known."""
    return allowance_loads(case, mean_loads(case)).reset_index()


def allowance_loads(case: Contents, sources: pd.DataFrame) -> pd.Series:
    """The sum of these sources' delivered `load` under each allowance, indexed by its scope."""
    allowances = limits_of(case).index
    under = sources_by_scope(sources, case.river, allowances.get_level_values("at"))
    under = under.assign(load=under.load * under.delivery_middle, unknown=under.load.isna())
    totals = under.groupby(SCOPE)[["load", "unknown"]].sum().reindex(allowances, fill_value=0)
    return totals.load.mask(totals.unknown > 0).astype(float)


def today_is_missing(case: Contents) -> tuple[str, str]:
    """The cause and the hint, for a cut that is asked where today's load is not known."""
    names = sources_of(case).query("today.isna() and rate_high > 0").activity.unique()
    cause = f"a cut needs today's load, and so the amount today of {listing(map(repr, names))}."
    return cause, "Where a target is a range, give that amount in the activities' column today."
