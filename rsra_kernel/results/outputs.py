"""A result as files in a folder: summary.json, result.json, a CSV for each table, and any more.

summary.json lists the other files with their hashes. That is how the next result written there
tells what it may replace from what the user has since made or changed.
"""

import hashlib
import itertools
import os
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path, PurePath
from typing import Any

import pandas as pd

from rsra_kernel.inputs.outlines import FILE as OUTLINES
from rsra_kernel.results.destinations import ELSEWHERE, holds_a_case, writable_folder
from rsra_kernel.results.messages import has_intervals
from rsra_kernel.results.result import TABLE_NAMES, Result
from rsra_kernel.results.store import RESULT, NewerFormat, as_json, read_record, result_record
from rsra_kernel.results.summary import FORMAT, KIND
from rsra_kernel.results.tables import LOW_TO_HIGH
from rsra_kernel.results.zones import zones_geojson
from rsra_kernel.support.errors import CaseError, Problem
from rsra_kernel.support.files import blaming, exchange, staging, write_files
from rsra_kernel.support.spreadsheets import write_csv
from rsra_kernel.support.words import listing

SUMMARY = "summary.json"


def check_folder(folder: str | Path, names: Iterable[str] = ()) -> Path:
    """`folder`, if writing the tables and `names` there would cost the user nothing.

    Files of an earlier result may be replaced. A case's folder is refused, since a result has a
    scenarios.csv of its own.
    """
    folder = writable_folder(folder)
    if holds_a_case(folder):
        raise CaseError(Problem(str(folder), "holds a case's tables.", hint=ELSEWHERE))
    wanted = dict.fromkeys([SUMMARY, RESULT, *(f"{name}.csv" for name in TABLE_NAMES), *names])
    taken = [name for name in wanted if os.path.lexists(folder / name)]
    if taken and _earlier(folder) is None:
        cause = f"already has {listing(taken)}, and not from an earlier result."
        raise CaseError(Problem(str(folder), cause, hint=ELSEWHERE))
    return folder


def write_outputs(
    result: Result,
    folder: str | Path,
    files: Mapping[str, bytes] | None = None,
    *,
    about: Mapping[str, Any] | None = None,
) -> list[str]:
    """Write the result, its tables and `files`, all or none of them; return their names.

    `about` is added to summary.json. What a different result left there is removed. A file that
    the user has changed is kept, under a new name if it is in the way.
    """
    record = result_record(result)
    contents = {RESULT: as_json(record, indent=None), **(files or {})}
    sheets = {f"{name}.csv": table for name, table in written_tables(result).items()}
    if (outlines := getattr(result.problem, "outlines", None)) and result.outcome.x is not None:
        contents[OUTLINES] = zones_geojson(sheets["zones.csv"], outlines).encode()
    names = list(contents | sheets)
    folder = check_folder(folder, names)
    with staging(folder) as scratch:
        write_files(scratch, contents)
        for name, table in sheets.items():
            write_csv(table, scratch / name)
        new, ours = {name: _hash(scratch / name) for name in names}, _unchanged(folder)
        if ours.get(RESULT) == new[RESULT]:  # The same result, so its other files still hold.
            new = ours | new
        summary = {**record["summary"], **(about or {}), "files": new}
        write_files(scratch, {SUMMARY: as_json(summary)})

        for name in names:
            if name not in ours and os.path.lexists(folder / name):
                _set_aside(folder / name)
        # The summary marks the folder as ours, so it is the last out and the first in.
        old = [folder / name for name in ours if name in names or name not in new]
        old += [folder / SUMMARY] * (folder / SUMMARY).exists()
        exchange(old, [scratch / name for name in (SUMMARY, *names)], folder)
    return [SUMMARY, *names]


def written_tables(result: Result) -> dict[str, pd.DataFrame]:
    """The tables as files hold them. A cost study's leave out the columns that say nothing."""
    tables = result.tables
    if len(tables.get("zones", ())):  # With no amounts today, it has no load today and no cut.
        tables["zones"] = tables["zones"].dropna(axis="columns", how="all")
    if not result.cost_study:
        return tables
    loads, scenarios = tables["loads"], tables["scenarios"][["scenario", "probability"]].copy()
    for bound in LOW_TO_HIGH:  # Every year costs the same, and no load is cut after the event.
        over = loads.scenario[loads.over & (loads.bound == bound)]
        scenarios[f"within_{bound}"] = ~scenarios.scenario.isin(over)
    tables |= {"scenarios": scenarios, "loads": loads.drop(columns=["after_cuts", "binding"])}
    if "sectors" in tables:
        tables["sectors"] = tables["sectors"].filter(regex="sector|gross")
    one_bound = not has_intervals(result.program.problem)
    return {name: _one_bound(t) if one_bound else t for name, t in tables.items() if len(t)}


def _one_bound(table: pd.DataFrame) -> pd.DataFrame:
    """The table with each row or column that both bounds repeat given once."""
    once = table.drop(columns="bound", errors="ignore").drop_duplicates()
    if "bound" in table and 2 * len(once) == len(table):
        return once
    table = table.drop(columns=table.filter(like="_optimistic").columns)
    table = table.rename(columns=lambda name: name.removesuffix("_pessimistic"))
    return table.loc[:, ~table.columns.duplicated()]


def _unchanged(folder: Path) -> dict[str, str]:
    """The files that an earlier result left in `folder` and nobody has changed, with hashes."""
    listed = (_earlier(folder) or {}).get("files")
    return {
        name: digest
        for name, digest in (listed.items() if isinstance(listed, dict) else ())
        if not PurePath(name).anchor and ".." not in PurePath(name).parts
        if (folder / name).is_file() and _hash(folder / name) == digest
    }


def _earlier(folder: Path) -> dict[str, Any] | None:
    try:
        return read_record(folder / SUMMARY, KIND, FORMAT)
    except NewerFormat:
        raise
    except CaseError:
        return None


def _hash(path: Path) -> str:
    with blaming(path):
        return hashlib.sha256(path.read_bytes()).hexdigest()[:16]


def _set_aside(path: Path) -> None:
    names = (path.with_stem(f"{path.stem}.yours-{n}") for n in itertools.count(1))
    with blaming(path):
        kept = path.rename(next(name for name in names if not os.path.lexists(name)))
    warnings.warn(f"{path} was made or changed by you, so it is kept as {kept.name}.", stacklevel=3)
