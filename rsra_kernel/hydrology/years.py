"""From daily flows to water years, and from years to scenarios."""

import warnings
from collections.abc import Mapping

import numpy as np
import pandas as pd

from rsra_kernel.support.errors import CaseError, CaseWarning, Problem
from rsra_kernel.support.words import listing

SECONDS_A_DAY = 86_400
_CLASS_NAMES = {
    1: ("all years",),
    2: ("dry", "wet"),
    3: ("dry", "normal", "wet"),
    4: ("very dry", "dry", "wet", "very wet"),
    5: ("very dry", "dry", "normal", "wet", "very wet"),
}

Classes = int | Mapping[str, float] | None
"""A number of equal classes, or each class's share of the years from driest to wettest."""


def water_year_volumes(flow: pd.Series, first_month: int = 10, max_missing: int = 0) -> pd.Series:
    """Sum daily flows into the volume of each complete water year.

    Parameters
    ----------
    flow : pandas.Series
        Daily flows in m³/s, indexed by date, as `read_flow` returns them.
    first_month : int, default 10
        The month in which a water year starts. It is named for the calendar year in which it ends.
    max_missing : int, default 0
        How many days a year may lack. Each then counts as that year's mean. A year that lacks more
        is left out, with a warning.

    Returns
    -------
    pandas.Series
        The volume in m³, by water year.

    Examples
    --------
    >>> flow = pd.Series(1.0, pd.date_range("2000-10-01", "2001-09-30"))
    >>> water_year_volumes(flow).to_dict()
    {2001: 31536000.0}
    """
    if first_month not in range(1, 13):
        raise ValueError(f"first_month: {first_month!r} is not a month from 1 to 12.")
    if max_missing not in range(365):
        raise ValueError(f"max_missing: {max_missing!r} is not a number of days from 0 to 364.")
    if not isinstance(flow.index, pd.DatetimeIndex) or flow.empty or flow.index.hasnans:
        raise ValueError("flow: give a Series indexed by date, as read_flow returns.")
    flow = flow.set_axis(flow.index.tz_localize(None).normalize()).astype(float)
    if flow.index.has_duplicates or (flow < 0).any() or np.isinf(flow).any():
        raise ValueError("flow: give one value a day, zero or more, with NaN for a missing day.")

    def year_of(days: pd.DatetimeIndex) -> pd.Index:
        return (days.year + ((days.month >= first_month) & (first_month > 1))).astype(int)

    years = year_of(flow.index)
    start = pd.Timestamp(years.min() - (first_month > 1), first_month, 1)
    days = pd.date_range(start, start + pd.DateOffset(years=years.max() - years.min() + 1))[:-1]
    by_year = flow.reindex(days).groupby(year_of(days).rename("year"))
    missing = by_year.size() - by_year.count()
    too_many = missing[missing > max_missing]
    gaps = [f"{year} lacks {n} day{'s' * (n > 1)}" for year, n in too_many.items()]
    if len(gaps) == len(missing):
        hint = "Use a longer daily record, or allow short gaps with max_missing."
        cause = f"has no complete water year: {listing(gaps)}."
        raise CaseError(Problem("flow record", cause, hint=hint))
    if gaps:
        message = f"Incomplete water years are left out: {listing(gaps, most=40)}."
        warnings.warn(message, CaseWarning, stacklevel=2)
    volumes = by_year.mean() * by_year.size() * SECONDS_A_DAY
    return volumes.drop(too_many.index).rename("volume")


def scenarios_from_years(yearly: pd.Series, classes: Classes = None) -> pd.DataFrame:
    """Make scenarios from a quantity that is known for each year.

    Parameters
    ----------
    yearly : pandas.Series
        Each year's volume, or its load.
    classes : int or dict, optional
        Groups the years by rank: 3 gives dry, normal and wet, and
        ``{"dry": 0.25, "normal": 0.5, "wet": 0.25}`` sets the shares. By default each year is an
        equally likely scenario.

    Returns
    -------
    pandas.DataFrame
        A row for each ``scenario``: its ``probability`` (its share of the years), how many
        ``years`` it has, and their ``low``, ``mean`` and ``high``.

    Examples
    --------
    >>> scenarios_from_years(pd.Series({2001: 30, 2002: 10, 2003: 20, 2004: 50}), classes=2)
      scenario  probability  years   low  mean  high
    0      dry          0.5      2  10.0  15.0  20.0
    1      wet          0.5      2  30.0  40.0  50.0
    """
    yearly = yearly.astype(float)
    if yearly.empty or yearly.index.has_duplicates or not yearly.between(0, np.inf, "left").all():
        raise ValueError("Give one finite value, zero or more, for each of at least one year.")
    names = yearly.index.astype(str).to_numpy()
    if classes is not None:
        yearly = yearly.sort_index().sort_values(kind="stable")
        names = _class_of_each_rank(classes, len(yearly))
    table = yearly.groupby(names, sort=False).agg(years="size", low="min", mean="mean", high="max")
    table.insert(0, "probability", table.years / len(yearly))
    return table.rename_axis("scenario").reset_index()


def _class_of_each_rank(classes: int | Mapping[str, float], years: int) -> np.ndarray:
    if not isinstance(classes, Mapping):
        if isinstance(classes, bool) or classes not in range(1, years + 1):
            raise ValueError(f"classes: {classes!r} is not a number from 1 to the {years} years.")
        names = _CLASS_NAMES.get(classes) or [f"class {n + 1}" for n in range(int(classes))]
        classes = dict.fromkeys(names, 1 / classes)
    shares = np.array(list(classes.values()), dtype=float)
    if not (shares > 0).all() or abs(shares.sum() - 1) > 0.011:
        raise ValueError(f"classes: the shares {dict(classes)} must be positive and sum to 1.")
    edges = np.floor(np.cumsum(shares) / shares.sum() * years + 0.5).astype(int)
    counts = np.diff(edges, prepend=0)
    if not counts.all():
        empty = list(classes)[counts.argmin()]
        raise ValueError(f"classes: {years} years leave none in {empty!r}. Use fewer classes.")
    return np.repeat(list(classes), counts)
