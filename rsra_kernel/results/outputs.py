"""A result as files in a folder: summary.json, a CSV for each table, and whatever else is given."""

import json
import platform
from collections.abc import Iterable, Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

from rsra_kernel.errors import CaseError, Problem
from rsra_kernel.files import atomic
from rsra_kernel.inputs.case import Case
from rsra_kernel.inputs.load import table_files
from rsra_kernel.interval import Interval
from rsra_kernel.results.result import TABLE_NAMES, Result
from rsra_kernel.solving.solvers import Solver
from rsra_kernel.spreadsheets import write_csv
from rsra_kernel.words import listing

FORMAT = 1
SUMMARY = "summary.json"
KIND = "rsra summary"
PACKAGES = ("rsra-workbook", "pyomo", "numpy", "scipy", "pandas")


def pair(interval: Interval | None) -> list[float] | None:
    """An interval as JSON holds it."""
    return None if interval is None else [float(end) for end in interval]


def summary(result: Result) -> dict[str, Any]:
    """The outcome, the parameters that led to it, and what it was computed with."""
    case = result.problem if isinstance(result.problem, Case) else None
    versions = {"python": platform.python_version()} | {name: version(name) for name in PACKAGES}
    return {
        "kind": KIND,
        "format": FORMAT,
        "status": result.status,
        "f_minus": result.f_minus,
        "f_plus": result.f_plus,
        "message": result.message,
        "case": case.source.name if case and case.source else result.program.title,
        "title": result.program.title,
        "currency": result.program.currency,
        "case_hash": case and case.fingerprint,
        "eta": pair(result.eta),
        "epsilon": pair(result.epsilon),
        "method": result.method,
        "optimism": result.request.optimism,
        "solver": result.solver,
        "engine": result.engine,
        "versions": versions | {result.solver: Solver(result.solver).version},
    }


def check_folder(folder: str | Path, names: Iterable[str] = ()) -> Path:
    """`folder`, if writing the tables and `names` there would cost the user nothing.

    Files of an earlier result may be replaced. A case's folder is refused, since a result has a
    scenarios.csv of its own.
    """
    folder, hint = Path(folder).expanduser(), "Choose another folder for the results."
    if blocker := next((p for p in (folder, *folder.parents) if p.is_file()), None):
        raise CaseError(Problem(str(blocker), "is a file, not a folder.", hint=hint))
    if not folder.is_dir():
        return folder
    if {"activities", "penalties", "allowances"} & set(table_files(folder).values()):
        raise CaseError(Problem(str(folder), "holds a case's tables.", hint=hint))
    wanted = [SUMMARY, *(f"{name}.csv" for name in TABLE_NAMES), *names]
    if not _holds_a_result(folder) and (taken := [n for n in wanted if (folder / n).exists()]):
        cause = f"already has {listing(taken)}, and not from an earlier result."
        raise CaseError(Problem(str(folder), cause, hint=hint))
    return folder


def write_outputs(
    result: Result, folder: str | Path, files: Mapping[str, bytes] | None = None
) -> list[str]:
    """Write the summary, the tables and `files`, each whole or not at all; return their names."""
    text = json.dumps(summary(result), indent=2, ensure_ascii=False, allow_nan=False) + "\n"
    contents, tables = {SUMMARY: text.encode(), **(files or {})}, result.tables
    folder = check_folder(folder, contents)
    for name, data in contents.items():  # the summary first, since it marks the folder as ours
        with atomic(folder / name) as scratch:
            scratch.write_bytes(data)
    for name, table in tables.items():
        write_csv(table, folder / f"{name}.csv")
    return [*contents, *(f"{name}.csv" for name in tables)]


def _holds_a_result(folder: Path) -> bool:
    try:
        return json.loads((folder / SUMMARY).read_bytes())["kind"] == KIND
    except (OSError, ValueError, KeyError, TypeError):
        return False
