"""Which file or sheet holds which table, and what to say of the others."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from rsra_kernel.inputs import outlines
from rsra_kernel.inputs.locating import vocabulary
from rsra_kernel.inputs.locating.header import header_score
from rsra_kernel.inputs.locating.headings import readings
from rsra_kernel.inputs.locating.unread import report_unread_grid
from rsra_kernel.inputs.reading import settings as settings_
from rsra_kernel.inputs.reading.draft import Draft
from rsra_kernel.inputs.reading.grid import Grid, fold, nearest
from rsra_kernel.inputs.reading.numerals import holds_number
from rsra_kernel.inputs.reading.text import EncodingGuesses, read_text, split
from rsra_kernel.inputs.reading.workbook import WORKBOOKS, Workbook
from rsra_kernel.inputs.schema import FORMAT, SCHEMA, Table
from rsra_kernel.support.errors import CaseError, Problem

TEXT_FILES = (".csv", ".tsv", ".txt")
UNREAD_FILES = (".xls", ".xlsb", ".ods", ".numbers", ".et")
"""Spreadsheets that cannot be opened here."""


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
        draft.leave_unread(grid.file, settings_.other_headings(grid))
    if named := draft.settings.get("outlines"):
        draft.outlines = path.parent / named
    names = _with_synonyms({sheet: fold(sheet.removesuffix(".csv")) for sheet in book.sheets})
    others = [sheet for sheet in book.sheets if fold(sheet) != "case"]
    _gather(draft, names, others, lambda sheet, _: book.grid(sheet), without)
    return draft


def table_files(folder: Path) -> dict[str, str]:
    """The files in a folder that might be tables, each with the table name that it bears.

    A CSV file wins over notes in a .txt of the same name, or the workbook it was exported from.
    """
    names: dict[str, str] = {}
    for suffix in (*TEXT_FILES, *WORKBOOKS):
        taken = set(names.values())
        for file in _files(folder, [suffix]):
            if (name := fold(file.stem).removesuffix(".csv")) not in taken:
                names[file.name] = name
    return _with_synonyms(names)


def _files(folder: Path, suffixes: Iterable[str]) -> list[Path]:
    visible = (file for file in folder.iterdir() if not file.name.startswith((".", "~$")))
    return sorted(file for file in visible if fold(file.suffix) in suffixes)


def _with_synonyms(names: dict[str, str]) -> dict[str, str]:
    """The table that each file or sheet is named for. A table's own name wins over a synonym."""
    absent = [table for table in SCHEMA if table not in names.values()]
    tables = {other: table for table in absent for other in vocabulary.TABLES[table]}
    return {place: tables.get(name, name) for place, name in names.items()}


def _open_folder(folder: Path, without: tuple[str, ...]) -> Draft:
    draft, guesses = Draft("{}.csv", folder), EncodingGuesses()
    # Notepad adds ".txt" to a name unless told not to.
    tomls = [f for f in sorted(folder.iterdir()) if fold(f.name) in ("case.toml", "case.toml.txt")]
    for file in tomls[:1]:
        given: dict[str, Any] = {}
        with draft.findings.collecting():
            given = settings_.from_toml(file, guesses)
        draft.settings = settings_.check(file.name, given, draft.findings)

    maps = _files(folder, [".geojson"])
    draft.outlines = next((file for file in maps if fold(file.name) == outlines.FILE), None)
    if named := draft.settings.get("outlines"):
        draft.outlines = folder / named
    names = table_files(folder)
    if not set(names.values()) & set(SCHEMA):
        books = [file for file in names if file.lower().endswith(WORKBOOKS)]
        hint = "A case folder holds at least activities.csv, discharge.csv and allowances.csv."
        if books:
            hint = f"To read a workbook, give its own path: {folder / books[0]}"
        raise CaseError(Problem(str(folder), "holds none of a case's tables.", hint=hint))

    def read(file: str, table: str) -> Grid:
        # The encoding of a file that is not a table is no concern of the case's.
        own = guesses if names.get(file) in SCHEMA else EncodingGuesses()
        return read_grid(folder / file, SCHEMA[table], draft.settings.get("encoding"), own)

    files = [file.name for file in _files(folder, (*TEXT_FILES, *WORKBOOKS)) if file not in tomls]
    _gather(draft, names, files, read, without)
    draft.unread += [file.name for file in maps if file != draft.outlines]
    with draft.findings.about():
        for file in _files(folder, UNREAD_FILES):
            _report_unreadable(draft, file, names)
        for doubt in guesses.doubts():
            draft.findings.warn(doubt.file, doubt.cause, hint=doubt.hint)
    return draft


def _report_unreadable(draft: Draft, file: Path, names: dict[str, str]) -> None:
    """A spreadsheet that cannot be opened. Were it the penalties, a cost study would be assumed."""
    name = _with_synonyms(names | {file.name: fold(file.stem)})[file.name]
    is_needed = name in SCHEMA and SCHEMA[name].implied and name not in draft.grids
    report = draft.findings.refuse if is_needed else draft.findings.warn
    report(file.name, "is not read.", hint="If it holds a table, save that as CSV or .xlsx.")
    draft.unread.append(file.name)


def _gather(
    draft: Draft,
    names: Mapping[str, str],
    places: Iterable[str],
    read: Callable[[str, str], Grid],
    without: tuple[str, ...],
) -> None:
    """Read each table from the file or sheet that bears its name, and report the others."""
    names = {**names, **{f"/{name}": name for name in without}}  # The caller will supply these.
    for place in places:
        name = names.get(place, "")
        if name in without:
            continue
        if name not in SCHEMA:
            with draft.findings.about():
                _report_other(draft, place, names, read)
            draft.unread.append(place if draft.label.endswith(".csv") else f"sheet {place}")
            continue
        if (first := next(other for other in names if names[other] == name)) != place:
            cause = f"the {name} table is also in {place!r}."
            draft.findings.refuse(first, cause, hint="Keep one.")
            continue
        by_synonym = SCHEMA[name].optional and name not in fold(place)
        if by_synonym or SCHEMA[name].format > _least_format(draft, names):
            draft.tentative.add(name)
        try:
            draft.grids[name] = read(place, name)
        except CaseError as error:
            if name in draft.tentative:
                with draft.findings.about(name):
                    draft.findings.warn(place, f"is not read: it {error.problems[0].cause}")
                draft.unread.append(place)
            else:
                draft.grids[name] = None
                draft.findings.problems += error.problems


def _least_format(draft: Draft, names: Mapping[str, str]) -> int:
    """The format that the case states, or else the oldest that it could have been written for."""
    is_complete = all(name in names.values() for name, table in SCHEMA.items() if table.implied)
    return draft.settings.get("format", 1 if is_complete else FORMAT)


def _report_other(
    draft: Draft, place: str, names: Mapping[str, str], read: Callable[[str, str], Grid]
) -> None:
    """Report a file or sheet that is named for no table, and refuse one that seems misspelt."""
    name = names.get(place) or fold(Path(place).stem)
    absent = [table for table in SCHEMA if table not in names.values()]
    alike = nearest(name, {table: SCHEMA[table] for table in absent})
    table = alike or SCHEMA["activities"]
    try:
        grid = read(place, table.name)
    except CaseError as error:
        if not place.lower().endswith(".txt"):
            draft.findings.warn(place, f"is not read, nor can it be: {error.problems[0].cause}")
        return
    fits = table.implied or any(header_score(table, row) >= 2 for row in grid.head)
    is_a_copy = name.startswith(f"{table.name}_") and not table.implied
    misspelt = alike and fits and not is_a_copy and table.format <= _least_format(draft, names)
    if meant := table.name if misspelt else _implied_table_in(grid, absent):
        cause = "its name looks misspelt." if misspelt else f"looks like the {meant} table."
        hint = f"If it is the {meant} table, name it {meant!r}. If not, move it elsewhere."
        draft.findings.refuse(grid.file, cause, hint=hint)
        draft.grids.setdefault(meant, None)
    elif name == "case" and draft.source and draft.source.is_dir():
        draft.findings.warn(grid.file, "is not read.", hint="Here, settings go in case.toml.")
    else:
        report_unread_grid(grid, name, draft.findings)


def _implied_table_in(grid: Grid, absent: list[str]) -> str | None:
    """The absent table whose penalties or probabilities a grid holds, under some other name."""
    cells = [cell for row in grid.head for cell in row[:50]]
    headings = {fold(text) for cell in cells for text, _ in readings(str(cell))}
    tables = (t for t in absent if SCHEMA[t].implied and SCHEMA[t].value.name in headings)
    return next(tables, None) if any(map(holds_number, cells)) else None


def read_grid(
    path: Path, table: Table, encoding: str | None = None, guesses: EncodingGuesses | None = None
) -> Grid:
    """The cells of a text file, or of the sheet of a workbook that is likeliest to be `table`."""
    if path.suffix.lower() in WORKBOOKS:
        book = Workbook(path)
        grids = map(book.grid, [s for s in book.sheets if fold(s) == table.name] or book.sheets)
        headed = (g for g in grids if any(header_score(table, row) for row in g.head))
        return next(headed, None) or book.grid(book.sheets[0])
    return split(path.name, read_text(path, encoding, guesses), partial(header_score, table))
