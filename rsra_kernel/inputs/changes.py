"""What-if changes. Each gives tables and settings, which are then checked as a file's are."""

import math
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import pandas as pd

from rsra_kernel.inputs.contents import Contents
from rsra_kernel.inputs.loads import (
    FACTOR_SCOPE,
    SCOPE,
    mean_factors,
    today_is_missing,
    today_loads,
)
from rsra_kernel.inputs.reading.grid import as_name
from rsra_kernel.inputs.reading.numerals import NumberError, read_number
from rsra_kernel.inputs.schema import AVERAGE_YEAR, ENDS, NO_LIMIT, SCHEMA, SETTINGS
from rsra_kernel.support.choices import one_of
from rsra_kernel.support.errors import CaseError, Problem

TABLES = tuple(SCHEMA)


def replaced(case: Contents, changes: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The tables and the settings that `Case.replace` asks for."""
    tables, settings = case.tables, case.settings
    for name, value in changes.items():
        one_of("table or setting", name, (*TABLES, *SETTINGS))
        (tables if name in TABLES else settings)[name] = value
    if "resources" in changes and "activities" not in changes:
        # A resource that is no longer limited takes its columns with it.
        left = getattr(changes["resources"], "resource", ())
        gone = set(case.resources.resource) - set(left)
        if changes["resources"] is None or "resource" in changes["resources"]:
            unused = [f"{name}_{end}" for name in gone for end in ENDS]
            tables["activities"] = tables["activities"].drop(columns=unused)
    return tables, settings


def scaled(
    case: Contents, table: str, column: str, factor: float, where: Mapping[str, Any]
) -> pd.DataFrame:
    """The table that `Case.scaled` asks for."""
    frame = getattr(case, one_of("table", table, TABLES)).copy()
    if frame.empty:
        raise ValueError(f"The case has no {table}, so nothing would change.")
    numeric = list(frame.select_dtypes("number"))
    intervals = [name.removesuffix("_low") for name in numeric if name.endswith("_low")]
    one_of("column", column, [*intervals, *numeric])
    if isinstance(factor, bool) or not isinstance(factor, Real) or not 0 <= factor < math.inf:
        raise ValueError(f"factor: {factor!r} is not a number, zero or more. For −20%, give 0.8.")
    chosen = pd.Series(True, index=frame.index)
    for key, wanted in where.items():
        names = _names(case, frame, key)
        several = isinstance(wanted, Iterable) and not isinstance(wanted, str)
        wanted = [as_name(name) for name in (wanted if several else [wanted])]
        chosen &= names.isin([one_of(key, name, names.unique().tolist()) for name in wanted])
    if not chosen.any():
        raise ValueError(f"No row of {table} matches {dict(where)}, so nothing would change.")
    for stored in [f"{column}_{end}" for end in ENDS] if column in intervals else [column]:
        frame.loc[chosen & (frame[stored] < math.inf), stored] *= factor
    return frame


def _names(case: Contents, frame: pd.DataFrame, key: str) -> pd.Series:
    """A column of names. Any table of activities can also be chosen from by sector."""
    if "activity" in frame and "sector" not in frame:
        sectors = case.activities.groupby("activity").sector.first()
        frame = frame.assign(sector=frame.activity.map(sectors))
    return frame[one_of("column", key, list(frame.select_dtypes(exclude="number")))]


def as_cut(cut: float | str) -> float:
    """A cut as a share of today's load, from 0.25 or "25%". A negative one is a rise."""
    try:
        share = read_number(cut, set(), 100)
    except NumberError as error:
        raise ValueError(f"cut: {error.cause}") from None
    if share > 1:
        raise ValueError(f"cut: {cut!r} is more than the whole load. Write 25% as 0.25.")
    return share


def allowances_with_cut(case: Contents, cut: float | str, pollutant: str | None) -> pd.DataFrame:
    """The table that `Case.with_cut` asks for."""
    share = as_cut(cut)
    rows = case.allowances
    if rows.empty:
        raise ValueError("The case has no allowances for a cut to set.")
    chosen = pd.Series(True, rows.index)
    if pollutant is not None:
        chosen = rows.pollutant == one_of("pollutant", pollutant, rows.pollutant.unique().tolist())
    load = rows.assign(at=rows.get("at", "")).merge(today_loads(case), how="left").load
    if load[chosen].isna().any():
        cause, hint = today_is_missing(case)
        raise CaseError(Problem("activities", cause, hint=hint))
    limit = (1 - share) * load
    return rows.assign(**{f"limit_{e}": rows[f"limit_{e}"].mask(chosen, limit) for e in ENDS})


def average_year(case: Contents) -> dict[str, pd.DataFrame]:
    """The tables that `Case.average_year` replaces."""
    rows, ends = case.allowances, ["limit_low", "limit_high"]
    scope = [column for column in SCOPE if column in rows]
    chance = rows.scenario.map(case.scenarios.set_index("scenario").probability)
    groups = [rows[column] for column in scope]
    # Measured from the least, so that a limit that never changes stays exactly as it is.
    least = rows[ends].groupby(groups, sort=False).transform("min")
    above = (rows[ends] - least).mul(chance, axis=0).groupby(groups, sort=False).transform("sum")
    means = (least + above).mask(above > NO_LIMIT / 1e10, NO_LIMIT)
    limits = rows.assign(scenario=AVERAGE_YEAR, **_in_order(means, "limit"))
    factors = mean_factors(case).query("factor_low != 1 or factor_high != 1")
    return {
        "scenarios": pd.DataFrame({"scenario": [AVERAGE_YEAR], "probability": [1.0]}),
        "allowances": limits.drop_duplicates(scope),
        "loading": factors[FACTOR_SCOPE].assign(**_in_order(factors, "factor")),
    }


def _in_order(means: pd.DataFrame, name: str) -> dict[str, pd.Series]:
    """The two ends of a column of means, which rounding may have crossed or made negative."""
    high = means[f"{name}_high"].clip(lower=0)
    return {f"{name}_low": means[f"{name}_low"].clip(0, high), f"{name}_high": high}
