"""One table that is no part of a case, such as a plan, read as leniently as a case's own."""

from functools import partial
from pathlib import Path

import pandas as pd

from rsra_kernel.inputs.cell_grid import HEADER_SEARCH, Grid, fold, from_frame
from rsra_kernel.inputs.cells import read_table
from rsra_kernel.inputs.findings import Findings
from rsra_kernel.inputs.header_search import likeness
from rsra_kernel.inputs.layout import locate
from rsra_kernel.inputs.schema import Table
from rsra_kernel.inputs.text import Guesses, read_text, split
from rsra_kernel.inputs.totals import without_totals
from rsra_kernel.inputs.workbook import WORKBOOKS, Workbook
from rsra_kernel.units import measures, unit_in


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


def read_grid(
    path: Path, table: Table, encoding: str | None = None, guesses: Guesses | None = None
) -> Grid:
    """The cells of a text file, or of the sheet of a workbook that is likeliest to be `table`."""
    if path.suffix.lower() in WORKBOOKS:
        book = Workbook(path)
        grids = map(book.grid, [s for s in book.sheets if fold(s) == table.name] or book.sheets)
        headed = (g for g in grids if any(likeness(table, row) for row in g.rows[:HEADER_SEARCH]))
        return next(headed, None) or book.grid(book.sheets[0])
    return split(path.name, read_text(path, encoding, guesses), partial(likeness, table))
