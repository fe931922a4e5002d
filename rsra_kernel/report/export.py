"""A result as one .xlsx workbook."""

from pathlib import Path
from typing import Any

import pandas as pd

from rsra_kernel.analysis.exceedance import exceedances
from rsra_kernel.errors import CaseError, Problem
from rsra_kernel.inputs.workbook import Workbook
from rsra_kernel.results.destinations import free_file
from rsra_kernel.results.result import TABLE_NAMES, Result
from rsra_kernel.results.store import require_result
from rsra_kernel.results.summary import summary
from rsra_kernel.spreadsheets import write_xlsx

MOST_ROWS = 1_048_576
"""In a sheet, the heading included."""
CONVENTION = "Sources with the same penalty share a cut by load, which is only a convention."
GUIDE = {
    "summary": "The outcome, what was asked, and what computed it. f_minus and f_plus are the "
    "expected benefit on pessimistic and on optimistic figures; eta is the benefit target and "
    "epsilon the allowed risk; reliability is the least chance of meeting every allowance.",
    "plan": "The target for each activity and zone. u is its place in its range, from 0 to 1.",
    "targets": "The plan, with each target's sector, unit and range.",
    "scenarios": "The benefit in each scenario, after penalties.",
    "risk": "The chance of falling below the benefit target: allowed, reached by the plan, and "
    "as the method counted it.",
    "sectors": "Each sector's gross benefit, expected penalty and net benefit.",
    "excess": "What is over the allowances and the penalty on it, by scenario and source.",
    "loads": "Each allowance by scenario, and the load against it. Over means that the whole load "
    "exceeds it. Binding means that the load left after the cuts uses it to the full.",
    "exceedances": "For each allowance, the chance that the load is over it or exactly at the "
    "limit, the mean excess when it is over, and the figures of the tightest scenario.",
    "practices": "How much of each target takes each practice, and what that costs.",
    "packages": "Each target, split by the set of practices that it takes.",
    "reliability": "The chance that every allowance is met: asked for, and reached by the plan.",
    "warnings": "What looks doubtful in the input.",
    "limits": "Supplies and demand: what the plan takes, and what is allowed.",
    "broken": "The supply or demand limits that stand in the way of a plan, and by how much.",
}


def export_result(result: Result, path: str | Path) -> Path:
    """Write a result's summary and tables as the sheets of one .xlsx workbook.

    An earlier export at `path` is replaced. Any other file there is refused.
    """
    require_result(result)
    path = free_file(path, "an exported result", _is_export)
    if path.suffix.lower() != ".xlsx":
        raise CaseError(Problem(str(path), "is not a workbook's name.", hint="End it in .xlsx."))
    sheets = {"summary": _summary_sheet(result), **result.tables}
    if result.diagnosis is not None and len(result.diagnosis.broken):
        sheets["broken"] = result.diagnosis.broken
    sheets["exceedances"] = exceedances(result)
    if result.warnings:
        sheets["warnings"] = pd.DataFrame({"warning": result.warnings})
    guide = {name: GUIDE[name] for name in sheets}
    if result.shared_cuts:
        guide["excess"] += f" {CONVENTION}"
        guide["sectors"] += f" {CONVENTION}"
    for name, table in sheets.items():
        if len(table) >= MOST_ROWS:
            sheets[name] = table[:0]
            guide[name] += f" Its {len(table):,} rows do not fit in a sheet: see result.{name}."
    sheets["guide"] = pd.DataFrame(guide.items(), columns=["sheet", "holds"])
    write_xlsx(sheets, path)
    return path


def _summary_sheet(result: Result) -> pd.DataFrame:
    about = summary(result)
    rows: dict[str, Any] = {}
    for name in ("title", *about):
        if name in ("eta", "epsilon", "reliability"):
            rows[f"{name}_low"], rows[f"{name}_high"] = about[name] or (None, None)
        elif name == "versions":
            rows |= {f"version of {package}": v for package, v in about[name].items()}
        elif name not in ("kind", "format", "warnings"):
            rows[name] = about[name]
    return pd.DataFrame(rows.items(), columns=["item", "value"], dtype=object)


def _is_export(path: Path) -> bool:
    """A sheet of the user's own makes the workbook theirs."""
    try:
        sheets = set(Workbook(path).sheets)
    except CaseError:
        return False
    return {"summary", *TABLE_NAMES, "guide"} <= sheets <= {*GUIDE, "guide"}
