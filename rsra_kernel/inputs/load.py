"""Opening a case: a shipped one, a folder of CSV files, a workbook, or DataFrames."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from rsra_kernel import paths
from rsra_kernel.errors import CaseError, Findings, Problem
from rsra_kernel.inputs.case import Case
from rsra_kernel.inputs.locating.cells import read_table
from rsra_kernel.inputs.locating.files import open_draft, read_grid, table_files
from rsra_kernel.inputs.locating.layout import locate
from rsra_kernel.inputs.locating.totals import without_totals
from rsra_kernel.inputs.reading.draft import frames_draft
from rsra_kernel.inputs.reading.grid import from_frame
from rsra_kernel.inputs.reading.workbook import WORKBOOKS
from rsra_kernel.inputs.schema import Table
from rsra_kernel.units import measures, unit_in
from rsra_kernel.words import listing, suggest


def load_case(case: str | Path | Case) -> Case:
    """Read and check a case: a shipped case's name, a folder of CSV tables, or an .xlsx.

    A folder of yours that holds a case wins over a shipped case of the same name; `source` on
    the result says which was read. Bad input raises one `CaseError` that lists every problem.
    """
    return case if isinstance(case, Case) else Case.from_draft(open_draft(find_case(case)))


def make_case(tables: Mapping[str, pd.DataFrame], **settings: Any) -> Case:
    """A case from DataFrames, by table name, and the settings of case.toml.

    They are checked as files are, in any form that a file may take, and are left unchanged.
    """
    shapes = settings.pop("outlines", None)
    case = Case.from_draft(frames_draft(tables, settings))
    return case if shapes is None else case.replace(outlines=shapes)


def shipped_cases() -> list[str]:
    """The names of the cases that come with the workbook."""
    return sorted(path.parent.name for path in paths.DATA.glob("*/case.toml"))


def find_case(case: str | Path) -> Path:
    """The folder or workbook that a name or a path stands for."""
    if not isinstance(case, str | Path) or not str(case).strip():
        hint = "Give a shipped case's name, a folder or an .xlsx file."
        raise CaseError(Problem("case", f"{case!r} is not a name or a path.", hint=hint))
    path, shipped = Path(case).expanduser(), shipped_cases()
    try:
        tables = set(table_files(path).values()) if path.is_dir() else set()
        if str(case) in shipped and not tables & {"activities", "penalties"}:
            return paths.DATA / case
        if path.exists():
            return path.resolve()
        beside = [str(p) for p in path.parent.glob("*") if p.is_dir() or p.suffix in WORKBOOKS]
    except OSError as error:
        raise CaseError(Problem(str(case), f"cannot be read: {error.strerror}.")) from None
    hint = suggest(str(case), [*shipped, *beside])
    if not hint.startswith("Did"):
        hint = f"The shipped cases are {listing(shipped)}." if shipped else ""
    raise CaseError(Problem(str(case), "there is no such case, folder or file.", hint=hint))


def read_lone_table(
    source: str | Path | pd.DataFrame, table: Table, findings: Findings
) -> tuple[str, pd.DataFrame | None]:
    """The name to blame for faults, and the rows; None if the columns are not there.

    Other columns, such as the ends of the range beside a plan, are only for people to read.
    """
    if isinstance(source, pd.DataFrame):
        grid = from_frame(table.name, source)
    else:
        grid = read_grid(Path(source).expanduser(), table)
    if not (layout := locate(table, grid, findings, {})):
        return grid.file, None
    for cells in layout.numeric:
        if any(m.multiplier != 1 for unit in unit_in(cells.heading) for m in measures(unit)):
            cause, hint = "the heading has a multiplier, which is not applied.", "Is that intended?"
            findings.warn(grid.file, cause, None, cells.heading, hint)
    if table.name == "plan":
        layout = without_totals(layout, {}, findings)
    return grid.file, read_table(layout, layout.marks, findings)
