"""Opening a case: a shipped one, a folder of CSV files, a workbook, or DataFrames."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from rsra_kernel.inputs.case import Case
from rsra_kernel.inputs.locating.cells import read_table
from rsra_kernel.inputs.locating.files import open_draft, read_grid, table_files
from rsra_kernel.inputs.locating.layout import locate
from rsra_kernel.inputs.locating.totals import without_totals
from rsra_kernel.inputs.reading.draft import frames_draft
from rsra_kernel.inputs.reading.grid import from_frame
from rsra_kernel.inputs.reading.workbook import WORKBOOKS
from rsra_kernel.inputs.schema import Table
from rsra_kernel.support import paths
from rsra_kernel.support.errors import CaseError, Findings, Problem
from rsra_kernel.support.units import measures, unit_in
from rsra_kernel.support.words import listing, suggest


def load_case(case: str | Path | Case) -> Case:
    """Read and check a case.

    Parameters
    ----------
    case : str, pathlib.Path or Case
        A shipped case's name, a folder of CSV tables, or an .xlsx workbook. A folder of yours that
        holds a case wins over a shipped case of the same name. A `Case` is returned as it is.

    Returns
    -------
    Case
        Its ``source`` says what was read.

    Raises
    ------
    CaseError
        For bad input. It lists every problem, each with its file, row and column.

    Warns
    -----
    CaseWarning
        For input that can be used, but may have been misread.

    Examples
    --------
    >>> import rsra_kernel as rk
    >>> rk.load_case("echo_reservoir").activities.activity.unique().tolist()
    ['manure', 'grazing', 'runoff']
    """
    return case if isinstance(case, Case) else Case.from_draft(open_draft(find_case(case)))


def make_case(tables: Mapping[str, pd.DataFrame], **settings: Any) -> Case:
    """Make a case from DataFrames, which are checked as files are and left unchanged.

    Parameters
    ----------
    tables : dict of str to pandas.DataFrame
        The tables by name, in any form that a file may take. NaN is a blank, and a cell of an
        interval may hold a pair.
    **settings
        Those of ``case.toml``, such as ``title``, ``eta`` or ``units``. ``outlines`` is a GeoJSON
        file, or any object with ``__geo_interface__``.

    Returns
    -------
    Case

    Raises
    ------
    CaseError
        For bad input. Rows are counted from 1.

    Examples
    --------
    A cost study in which a quarter of today's 2,000 kg must go:

    >>> import pandas as pd
    >>> import rsra_kernel as rk
    >>> tables = {
    ...     "activities": pd.DataFrame({"activity": ["maize"], "target": [100]}),
    ...     "discharge": pd.DataFrame({"pollutant": ["TN"], "rate": [(18, 22)]}),
    ...     "allowances": pd.DataFrame({"pollutant": ["TN"], "cut": ["25%"]}),
    ... }
    >>> rk.make_case(tables, title="One field").allowances.limit_low.tolist()
    [1500.0]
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
    """Read a table that is no part of a case, such as a plan, in any form that a case's may take.

    Returns the file's name, for messages, and the rows, or `None` if a column is missing. Other
    columns are ignored with no warning.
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
