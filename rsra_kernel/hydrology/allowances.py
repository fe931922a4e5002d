"""Allowances for each scenario, from a concentration standard or from a fixed cap.

The two put the risk in opposite years. A standard allows less when there is less water, so dry
years are the hard ones. A cap stays put while loads rise with flow, so wet years are.
"""

import warnings

import pandas as pd

from rsra_kernel.choices import Level
from rsra_kernel.errors import CaseWarning
from rsra_kernel.inputs.numerals import NumberError, read_interval, read_number
from rsra_kernel.interval import Interval
from rsra_kernel.units import grams_in
from rsra_kernel.words import listing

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
    """Allowance rows of standard × volume − background.

    `scenarios` comes from `scenarios_from_years` on volumes in m³. `standard` is in mg/L, which
    is g/m³. `background` is the yearly load, in `load_unit`, from sources outside the plan.
    """
    allowed, grams = as_amount(f"the {pollutant} standard", standard), grams_in(load_unit)
    low, high = allowed.low * scenarios.low / grams, allowed.high * scenarios.high / grams
    return _rows(scenarios, pollutant, sector, zone, Interval(low, high), background)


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
    """Allowance rows of cap ÷ relative load − background, in average-year load.

    A case's rates describe an average year. A year that carries twice the average load meets the
    cap only if the average-year load is half of it. `scenarios` comes from `scenarios_from_years`
    on yearly loads, or on volumes if load is taken to be proportional to flow. `average` is
    that quantity in an average year, by default its mean over the scenarios.
    """
    allowed = as_amount(f"the {pollutant} cap", cap)
    relative = _relative_loads(scenarios, average).clip(lower=LEAST_RELATIVE_LOAD)
    total = Interval(allowed.low / relative.high, allowed.high / relative.low)
    return _rows(scenarios, pollutant, sector, zone, total, background)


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
    """Allowance rows of cap − background, in each year's own load, to go with a `loading` table.

    The same plans meet these as meet `allowances_from_cap`, so here too `background` is that of an
    average year, and rises and falls with the other loads.
    """
    allowed, relative = as_amount(f"the {pollutant} cap", cap), _relative_loads(scenarios, average)
    return _rows(scenarios, pollutant, sector, zone, allowed, background, relative)


def loading_from_years(
    scenarios: pd.DataFrame,
    pollutant: str,
    *,
    average: float | None = None,
    sector: str = "",
    zone: str = "",
) -> pd.DataFrame:
    """Rows of a `loading` table: each scenario's load, or volume, over that of an average year."""
    relative = _relative_loads(scenarios, average)
    names = {"pollutant": pollutant, "sector": sector, "zone": zone, "scenario": scenarios.scenario}
    return pd.DataFrame(names | {"factor_low": relative.low, "factor_high": relative.high})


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


def _rows(
    scenarios: pd.DataFrame,
    pollutant: str,
    sector: str,
    zone: str,
    total: Interval,
    background: Level,
    relative: pd.DataFrame | None = None,
) -> pd.DataFrame:
    others = as_amount(f"the {pollutant} background", background)
    if relative is not None:
        others = Interval(others.low * relative.low, others.high * relative.high)
    low, high = total.low - others.high, total.high - others.low
    if (low < 0).any():
        warnings.warn(
            f"The {pollutant} background alone can exceed what is allowed in "
            f"{listing(scenarios.scenario[low < 0])}. The allowance there is set to 0.",
            CaseWarning,
            stacklevel=3,
        )
    names = {"pollutant": pollutant, "sector": sector, "zone": zone, "scenario": scenarios.scenario}
    return pd.DataFrame(names | {"limit_low": low.clip(lower=0), "limit_high": high.clip(lower=0)})
