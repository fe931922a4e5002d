"""A result as one .xlsx workbook."""

import zipfile
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import pandas as pd

from rsra_kernel.analysis.exceedance import exceedances
from rsra_kernel.results.destinations import free_file
from rsra_kernel.results.messages import has_intervals
from rsra_kernel.results.outputs import written_tables
from rsra_kernel.results.result import Result
from rsra_kernel.results.store import require_result
from rsra_kernel.results.summary import summary
from rsra_kernel.support.errors import CaseError, Problem
from rsra_kernel.support.spreadsheets import write_xlsx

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
    "reductions": "For each allowance, the mean load today and planned, and the cut between them. "
    "Figures that name no bound take each interval at its middle.",
    "changes": "Each target that differs from today's amount.",
    "zones": "For each zone: what its practices cost, and its own load today and planned.",
    "warnings": "What looks doubtful in the input.",
    "limits": "Supplies and demand: what the plan takes, and what is allowed.",
    "broken": "The supply or demand limits that stand in the way of a plan, and by how much.",
}
COST_GUIDE = {
    "summary": "The outcome, what was asked, and what computed it. The cost is for a year, and "
    "measured from today; reliability is the least chance of meeting every allowance.",
    "scenarios": "Whether the load is within every allowance in each scenario.",
    "sectors": "Each sector's benefit less the cost of its practices.",
    "loads": "Each allowance by scenario, the load against it, and whether that is over it.",
}
"""Where a cost study's sheets hold something else."""


def export_result(result: Result, path: str | Path) -> Path:
    """Write a result's summary and tables as the sheets of one workbook.

    Parameters
    ----------
    result : Result
        From `solve` or `load_result`.
    path : str or Path
        The ``.xlsx`` file to write. An earlier export there is replaced; any other file is refused.

    Returns
    -------
    Path
        The file written. Its last sheet, ``guide``, says what the others hold.

    Examples
    --------
    >>> import tempfile
    >>> import rsra_kernel as rk
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     rk.export_result(rk.solve("echo_reservoir"), f"{folder}/result.xlsx").name
    'result.xlsx'
    """
    require_result(result)
    path = free_file(path, "an exported result", _is_export)
    if path.suffix.lower() != ".xlsx":
        raise CaseError(Problem(str(path), "is not a workbook's name.", hint="End it in .xlsx."))
    sheets = {"summary": _summary_sheet(result), **written_tables(result)}
    if result.diagnosis is not None and len(result.diagnosis.broken):
        sheets["broken"] = result.diagnosis.broken
    sheets["exceedances"] = exceedances(result)
    if result.cost_study and not has_intervals(result.program.problem):
        sheets["exceedances"] = sheets["exceedances"].drop(columns="bound").drop_duplicates()
    if labels := getattr(result.problem, "zone_labels", {}):
        sheets = {name: _labelled(table, labels) for name, table in sheets.items()}
    if result.warnings:
        sheets["warnings"] = pd.DataFrame({"warning": result.warnings})
    known = GUIDE | COST_GUIDE if result.cost_study else GUIDE
    guide = {name: known[name] for name in sheets}
    if result.shared_cuts and not result.cost_study:
        guide["excess"] += f" {CONVENTION}"
        guide["sectors"] += f" {CONVENTION}"
    for name, table in sheets.items():
        if len(table) >= MOST_ROWS:
            sheets[name] = table[:0]
            guide[name] += f" Its {len(table):,} rows do not fit in a sheet: see result.{name}."
    sheets["guide"] = pd.DataFrame(guide.items(), columns=["sheet", "holds"])
    write_xlsx(sheets, path)
    return path


def _labelled(table: pd.DataFrame, labels: dict[str, str]) -> pd.DataFrame:
    """`table` with the zones' labels beside their names."""
    if "zone" not in table or "label" in table or not table.zone.isin(labels).any():
        return table
    table = table.copy()
    table.insert(list(table).index("zone") + 1, "label", table.zone.map(labels))
    return table


def _summary_sheet(result: Result) -> pd.DataFrame:
    about = summary(result)
    unsaid = {"kind", "format", "warnings"}
    if result.cost_study and result.knows_today and result.eta is None:
        unsaid |= {"f_minus", "f_plus", "eta", "epsilon", "measure"}
    rows: dict[str, Any] = {}
    for name in ["title", *(name for name in about if name not in unsaid)]:
        if name in ("eta", "epsilon", "reliability"):
            rows[f"{name}_low"], rows[f"{name}_high"] = about[name] or (None, None)
        elif name == "versions":
            rows |= {f"version of {package}": v for package, v in about[name].items()}
        else:
            rows[name] = about[name]
    return pd.DataFrame(rows.items(), columns=["item", "value"], dtype=object)


def _is_export(path: Path) -> bool:
    """A sheet of the user's own makes the workbook theirs."""
    try:
        with zipfile.ZipFile(path) as book:  # Only the names: a large export is slow to read.
            listed = ElementTree.fromstring(book.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    except (OSError, KeyError, zipfile.BadZipFile, ElementTree.ParseError):
        return False
    sheets = {sheet.get("name") for sheet in listed}
    return {"summary", "guide"} <= sheets <= {*GUIDE, "guide"}
