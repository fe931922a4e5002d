"""What-if changes. Each gives tables and settings, which are then checked as a file's are."""

import math
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import pandas as pd

from rsra_kernel.choices import one_of
from rsra_kernel.inputs.cell_grid import as_name
from rsra_kernel.inputs.contents import Contents
from rsra_kernel.inputs.schema import ENDS, SCHEMA, SETTINGS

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
