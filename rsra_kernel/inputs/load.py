"""Opening a case: a shipped one, a folder of CSV files, a workbook, or DataFrames."""

import difflib
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from rsra_kernel import paths
from rsra_kernel.errors import CaseError, Problem
from rsra_kernel.inputs import settings as settings_
from rsra_kernel.inputs.case import Case
from rsra_kernel.inputs.cell_grid import HEADER_SEARCH, Grid, fold
from rsra_kernel.inputs.layout import likeness
from rsra_kernel.inputs.schema import SCHEMA
from rsra_kernel.inputs.text import read_text, split
from rsra_kernel.inputs.validate import Draft, frames_draft
from rsra_kernel.inputs.workbook import WORKBOOKS, Workbook
from rsra_kernel.words import listing, suggest

TEXT_FILES = (".csv", ".tsv", ".txt")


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
    return Case.from_draft(frames_draft(tables, settings))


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
        tables = {fold(file.stem) for file in path.iterdir()} if path.is_dir() else set()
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


def open_draft(path: Path, without: tuple[str, ...] = ()) -> Draft:
    """The settings and grids in a folder or workbook, leaving the tables in `without` unread."""
    if path.is_dir():
        return _open_folder(path, without)
    if path.suffix.lower() not in WORKBOOKS:
        hint = "Save it as an .xlsx workbook."
        if path.suffix.lower() in (*TEXT_FILES, ".toml"):
            hint = "Give the folder that holds all the tables."
        raise CaseError(Problem(path.name, "is not a folder or an .xlsx file.", hint=hint))
    book = Workbook(path)
    draft = Draft(f"{path.name.replace('{', '{{').replace('}', '}}')}, sheet {{}}", path)
    for sheet in [sheet for sheet in book.sheets if fold(sheet) == "case"][:1]:
        grid = book.grid(sheet)
        given = settings_.from_sheet(grid, draft.findings)
        draft.settings = settings_.check(grid.file, given, draft.findings)
    names = {sheet: fold(sheet.removesuffix(".csv")) for sheet in book.sheets}
    _gather(draft, names, lambda sheet, _: book.grid(sheet), without)
    return draft


def table_files(folder: Path) -> dict[str, str]:
    """The files in a folder that might be tables, each with the table name that it bears.

    A CSV file wins over notes in a .txt of the same name, or the workbook it was exported from.
    """
    files = sorted(file for file in folder.iterdir() if not file.name.startswith((".", "~$")))
    names: dict[str, str] = {}
    for suffix in (*TEXT_FILES, *WORKBOOKS):
        taken = set(names.values())
        for file in (file for file in files if fold(file.suffix) == suffix):
            if (name := fold(file.stem).removesuffix(".csv")) not in taken:
                names[file.name] = name
    return names


def _open_folder(folder: Path, without: tuple[str, ...]) -> Draft:
    draft = Draft("{}.csv", folder)
    files = sorted(folder.iterdir())
    # Notepad adds ".txt" to a name unless told not to.
    for file in [f for f in files if fold(f.name) in ("case.toml", "case.toml.txt")][:1]:
        given: dict[str, Any] = {}
        with draft.findings.collecting():
            given = settings_.from_toml(file)
        draft.settings = settings_.check(file.name, given, draft.findings)
    for file in (file for file in files if fold(file.name) == "case.csv"):
        hint = "In a folder, settings go in case.toml."
        with draft.findings.about():
            draft.findings.warn(file.name, "is not read.", hint=hint)

    def read(file: str, table: str) -> Grid:
        path = folder / file
        if path.suffix.lower() in WORKBOOKS:
            book = Workbook(path)
            return book.grid(next((s for s in book.sheets if fold(s) == table), book.sheets[0]))
        text = read_text(path, draft.settings.get("encoding"))
        return split(file, text, partial(likeness, SCHEMA[table]))

    names = table_files(folder)
    if not set(names.values()) & set(SCHEMA):
        books = [file for file in names if file.lower().endswith(WORKBOOKS)]
        hint = (
            f"A case folder holds {listing(f'{n}.csv' for n in SCHEMA if not SCHEMA[n].optional)}."
        )
        if books:
            hint = f"To read a workbook, give its own path: {folder / books[0]}"
        raise CaseError(Problem(str(folder), "holds none of a case's tables.", hint=hint))
    _gather(draft, names, read, without)
    return draft


def _gather(
    draft: Draft,
    names: Mapping[str, str],
    read: Callable[[str, str], Grid],
    without: tuple[str, ...],
) -> None:
    """Read each table from the file or sheet that bears its name."""
    for table in (table for table in SCHEMA if table not in without):
        places = [place for place, name in names.items() if name == table]
        if len(places) > 1:
            cause = f"the {table} table is also in {places[1]!r}."
            draft.findings.refuse(places[0], cause, hint="Keep one.")
        if places:
            draft.grids[table] = None
            with draft.findings.collecting():
                draft.grids[table] = read(places[0], table)
            continue
        # Other files are ignored, but a misspelt table must not vanish with its limits.
        for place, name in names.items():
            alike = difflib.get_close_matches(name, [table], cutoff=0.75)
            if name in SCHEMA or not (alike or table in name):
                continue
            with suppress(CaseError):
                grid = read(place, table)
                scores = (likeness(SCHEMA[table], row) for row in grid.rows[:HEADER_SEARCH])
                if max(scores, default=0) < 2:
                    continue
                hint = f"If it is the {table} table, name it {table!r}."
                if alike and not name.startswith(f"{table}_"):
                    draft.findings.refuse(grid.file, "its name looks misspelt.", hint=hint)
                    draft.grids[table] = None
                else:
                    draft.findings.warn(grid.file, "is not read.", hint=hint)
