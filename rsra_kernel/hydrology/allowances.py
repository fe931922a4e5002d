"""Load limits (allowances) for each scenario, from a concentration standard or from a fixed cap.

The two put the risk in opposite years. A standard allows less when there is less water, so dry
years are the hard ones. A cap stays put while loads rise with flow, so wet years are.
"""

import warnings
from typing import Any

import pandas as pd

from rsra_kernel.inputs.reading.numerals import NumberError, read_interval, read_number
from rsra_kernel.support.choices import Level
from rsra_kernel.support.errors import CaseWarning
from rsra_kernel.support.interval import Interval
from rsra_kernel.support.units import grams_in
from rsra_kernel.support.words import listing

_ONE = Interval(1, 1)
LEAST_RELATIVE_LOAD = 1e-3
"""Keeps the allowance finite in a year when the river does not run."""


def allowances_from_standard(
    scenarios: pd.DataFrame,
    pollutant: str,
    standard: Level,
    *,
    background: Level = 0,
    load_unit: str = "kg",
    sector: str = "",
    zone: str = "",
) -> pd.DataFrame:
    """Turn a concentration standard into load limits: standard × volume − background.

    Parameters
    ----------
    scenarios : pandas.DataFrame
        From `scenarios_from_years`, on volumes in m³.
    pollutant : str
        The pollutant that the rows are for.
    standard : float or pair of float
        The concentration allowed, in mg/L.
    background : float or pair of float, default 0
        The yearly load, in `load_unit`, from sources outside the plan.
    load_unit : str, default "kg"
        The unit of the pollutant's load in the case.
    sector, zone : str, optional
        The sources that the rows cover. By default, all.

    Returns
    -------
    pandas.DataFrame
        Rows of an ``allowances`` table, one for each scenario.

    Examples
    --------
    >>> from rsra_kernel.hydrology.years import scenarios_from_years
    >>> scenarios = scenarios_from_years(pd.Series({2001: 1e6, 2002: 3e6}))
    >>> allowances_from_standard(scenarios, "TN", 2).limit_low.tolist()
    [2000.0, 6000.0]
    """
    allowed, grams = as_amount(f"the {pollutant} standard", standard), grams_in(load_unit)
    low, high = allowed.low * scenarios.low / grams, allowed.high * scenarios.high / grams
    return _net(Interval(low, high), background, _rows(scenarios, pollutant, sector, zone))


def allowances_from_cap(
    scenarios: pd.DataFrame,
    pollutant: str,
    cap: Level,
    *,
    average: float | None = None,
    background: Level = 0,
    sector: str = "",
    zone: str = "",
) -> pd.DataFrame:
    """Turn a fixed cap into limits on average-year load: cap ÷ relative load − background.

    A case's rates describe an average year. A year that carries twice the average load meets the
    cap only if the average-year load is half of it.

    Parameters
    ----------
    scenarios : pandas.DataFrame
        From `scenarios_from_years`, on yearly loads, or on volumes if load is proportional to flow.
    pollutant : str
        The pollutant that the rows are for.
    cap : float or pair of float
        The load allowed in a year, such as a total maximum daily load (TMDL) summed over the year.
    average : float, optional
        The load or volume of an average year. By default, its mean over the scenarios.
    background : float or pair of float, default 0
        The load in an average year from sources outside the plan.
    sector, zone : str, optional
        The sources that the rows cover. By default, all.

    Returns
    -------
    pandas.DataFrame
        Rows of an ``allowances`` table, one for each scenario.
    """
    allowed = as_amount(f"the {pollutant} cap", cap)
    relative = _relative_loads(scenarios, average).clip(lower=LEAST_RELATIVE_LOAD)
    total = Interval(allowed.low / relative.high, allowed.high / relative.low)
    return _net(total, background, _rows(scenarios, pollutant, sector, zone))


def fixed_cap(
    scenarios: pd.DataFrame,
    pollutant: str,
    cap: Level,
    *,
    average: float | None = None,
    background: Level = 0,
    sector: str = "",
    zone: str = "",
) -> pd.DataFrame:
    """Turn a fixed cap into limits on each year's own load, to go with `loading_from_years`.

    The same plans meet these as meet `allowances_from_cap`, so the background rises and falls with
    the other loads: the limit is cap − background × relative load.

    Parameters
    ----------
    scenarios : pandas.DataFrame
        From `scenarios_from_years`, on yearly loads, or on volumes if load is proportional to flow.
    pollutant : str
        The pollutant that the rows are for.
    cap : float or pair of float
        The load allowed in a year, such as a total maximum daily load (TMDL) summed over the year.
    average : float, optional
        The load or volume of an average year. By default, its mean over the scenarios.
    background : float or pair of float, default 0
        The load in an average year from sources outside the plan.
    sector, zone : str, optional
        The sources that the rows cover. By default, all.

    Returns
    -------
    pandas.DataFrame
        Rows of an ``allowances`` table, one for each scenario.
    """
    allowed, relative = as_amount(f"the {pollutant} cap", cap), _relative_loads(scenarios, average)
    return _net(allowed, background, _rows(scenarios, pollutant, sector, zone), relative)


def loading_from_years(
    scenarios: pd.DataFrame,
    pollutant: str,
    *,
    average: float | None = None,
    sector: str = "",
    zone: str = "",
) -> pd.DataFrame:
    """Give each scenario's load, or volume, relative to that of an average year.

    Parameters
    ----------
    scenarios : pandas.DataFrame
        From `scenarios_from_years`, on yearly loads, or on volumes if load is proportional to flow.
    pollutant : str
        The pollutant that the rows are for.
    average : float, optional
        The load or volume of an average year. By default, its mean over the scenarios.
    sector, zone : str, optional
        The sources that the rows cover. By default, all.

    Returns
    -------
    pandas.DataFrame
        Rows of a ``loading`` table, one for each scenario.
    """
    relative = _relative_loads(scenarios, average)
    rows = _rows(scenarios, pollutant, sector, zone)
    return rows.assign(factor_low=relative.low, factor_high=relative.high)


def _relative_loads(scenarios: pd.DataFrame, average: float | None) -> pd.DataFrame:
    if average is None:
        average = (scenarios.probability * scenarios["mean"]).sum()
    if not average > 0:
        raise ValueError("A cap needs a record with some flow in it.")
    return scenarios[["low", "high"]] / average


def as_amount(name: str, value: Level) -> Interval:
    """A number, a pair, an `Interval` or such text, as an interval of amounts."""
    try:
        if isinstance(value, str):
            ends = list(read_interval(value, set(), None))
        else:
            cells = list(value) if hasattr(value, "__iter__") else [value]  # type: ignore[arg-type]
            ends = [read_number(cell, set()) for cell in cells]
    except NumberError as error:
        raise ValueError(f"{name}: {error.cause} {error.hint}") from None
    if len(ends) not in (1, 2) or not 0 <= ends[0] <= ends[-1]:
        raise ValueError(f"{name}: {value!r} is not a number or [low, high], zero or more.")
    return Interval(ends[0], ends[-1])


def _rows(scenarios: pd.DataFrame, pollutant: str, sector: str, zone: str) -> pd.DataFrame:
    names = {"pollutant": pollutant, "sector": sector, "zone": zone, "scenario": scenarios.scenario}
    return pd.DataFrame(names)


def _net(total: Interval, background: Level, rows: pd.DataFrame, scale: Any = _ONE) -> pd.DataFrame:
    """`rows` with limits of `total` less the background, which `scale` multiplies in each year."""
    others = as_amount(f"the {(pollutant := rows.pollutant.iloc[0])} background", background)
    low, high = total.low - others.high * scale.high, total.high - others.low * scale.low
    rows = rows.assign(limit_low=low, limit_high=high)
    if years := listing(rows.scenario[rows.limit_low < 0]):
        message = f"The {pollutant} background alone can exceed what is allowed in {years}."
        warnings.warn(f"{message} The allowance there is set to 0.", CaseWarning, stacklevel=3)
    return rows.assign(**rows[["limit_low", "limit_high"]].clip(lower=0))
