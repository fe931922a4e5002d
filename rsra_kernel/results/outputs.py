"""A result as files in a folder: summary.json, result.json, a CSV for each table, and any more.

summary.json lists the other files with their hashes. That is how the next result written there
tells what it may replace from what the user has since made or changed.
"""

import hashlib
import itertools
import os
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from rsra_kernel.errors import CaseError, Problem
from rsra_kernel.files import blaming, exchange, staging
from rsra_kernel.results.destinations import ELSEWHERE, holds_a_case, writable_folder
from rsra_kernel.results.result import TABLE_NAMES, Result
from rsra_kernel.results.store import RESULT, NewerFormat, as_json, read_record, result_bytes
from rsra_kernel.results.summary import FORMAT, KIND, summary
from rsra_kernel.spreadsheets import write_csv
from rsra_kernel.words import listing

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
    result: Result, folder: str | Path, files: Mapping[str, bytes] | None = None
) -> list[str]:
    """Write the result, its tables and `files`, all or none of them; return their names.

    What a different result left there is removed. A file that the user has changed is kept, under
    a new name if it is in the way.
    """
    contents = {RESULT: result_bytes(result), **(files or {})}
    tables = {f"{name}.csv": table for name, table in result.tables.items()}
    names = [*contents, *tables]
    folder = check_folder(folder, names)
    with staging(folder) as scratch:
        for name, data in contents.items():
            (scratch / name).write_bytes(data)
        for name, table in tables.items():
            write_csv(table, scratch / name)
        new = {name: _hash(scratch / name) for name in names}

        listed = (_earlier(folder) or {}).get("files")
        listed = listed if isinstance(listed, dict) else {}
        ours = {
            file.name: listed[file.name]
            for file in folder.iterdir()
            if file.name in listed and file.is_file() and _hash(file) == listed[file.name]
        }
        if ours.get(RESULT) == new[RESULT]:  # The same result, so its other files still hold.
            new = ours | new
        (scratch / SUMMARY).write_bytes(as_json(summary(result) | {"files": new}))

        for name in names:
            if name not in ours and os.path.lexists(folder / name):
                _set_aside(folder / name)
        # The summary marks the folder as ours, so it is the last out and the first in.
        old = [folder / name for name in ours if name in names or name not in new]
        old += [folder / SUMMARY] * (folder / SUMMARY).exists()
        exchange(old, [scratch / name for name in (SUMMARY, *names)], folder)
    return [SUMMARY, *names]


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
