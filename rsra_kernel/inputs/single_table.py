"""One table that is no part of a case, such as a plan, read as leniently as a case's own."""

from functools import partial
from pathlib import Path

import pandas as pd

from rsra_kernel.inputs.cell_grid import Grid, fold, from_frame
from rsra_kernel.inputs.cells import marks_in, read_table
from rsra_kernel.inputs.findings import Findings
from rsra_kernel.inputs.layout import UNUSED, likeness, locate
from rsra_kernel.inputs.schema import Table
from rsra_kernel.inputs.text import read_text, split
from rsra_kernel.inputs.workbook import WORKBOOKS, Workbook


def read_lone_table(
    source: str | Path | pd.DataFrame, table: Table, findings: Findings
) -> tuple[str, pd.DataFrame | None]:
    """The name to blame for faults, and the rows; None if the columns are not there."""
    grid = _grid(source, table)
    layout = locate(table, grid, findings)
    # Here a spare interval, such as target_low beside a plan, is only for people to read.
    findings.cautions = [caution for caution in findings.cautions if caution.cause != UNUSED]
    return grid.file, read_table(layout, marks_in(layout), findings) if layout else None


def _grid(source: str | Path | pd.DataFrame, table: Table) -> Grid:
    if isinstance(source, pd.DataFrame):
        return from_frame(table.name, source)
    path = Path(source).expanduser()
    if path.suffix.lower() in WORKBOOKS:
        book = Workbook(path)
        return book.grid(next((s for s in book.sheets if fold(s) == table.name), book.sheets[0]))
    return split(path.name, read_text(path), partial(likeness, table))
