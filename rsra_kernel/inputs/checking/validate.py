"""The one road from grids of cells to a case's contents, wherever the grids came from."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from rsra_kernel.errors import CaseError, Problem
from rsra_kernel.inputs import schema
from rsra_kernel.inputs.checking import shorthand
from rsra_kernel.inputs.checking.blanks import describe_blanks
from rsra_kernel.inputs.checking.consistency import check
from rsra_kernel.inputs.checking.review import Review
from rsra_kernel.inputs.checking.stated_units import compare_units
from rsra_kernel.inputs.locating.cells import read_table
from rsra_kernel.inputs.locating.header import Names
from rsra_kernel.inputs.locating.layout import TableLayout
from rsra_kernel.inputs.locating.tables import TableFinder
from rsra_kernel.inputs.locating.unread import report_unread_columns, unread_columns
from rsra_kernel.inputs.locating.vocabulary import CELLS
from rsra_kernel.inputs.reading.draft import Draft
from rsra_kernel.inputs.reading.grid import HEADER_SEARCH, fold
from rsra_kernel.inputs.reading.numerals import decimal_marks
from rsra_kernel.inputs.schema import SCHEMA, SETTINGS, Table


def validate(draft: Draft) -> dict[str, Any]:
    """The fields of a case, or one `CaseError` with every problem in it."""
    findings = draft.findings
    files = {name: draft.label.format(name) for name in SCHEMA}
    files |= {name: grid.file for name, grid in draft.grids.items() if grid}
    _check_scenario_count(draft)
    finder = TableFinder(draft)
    tables: dict[str, pd.DataFrame] = {}
    for name, table in SCHEMA.items():
        if layout := finder.layouts.get(name):
            with findings.about(name):
                rows = read_table(layout, _marks(layout, finder.layouts, draft), findings)
                report_unread_columns(layout, finder.known, findings)
            tables[name] = _with_blanks_for_all(rows, table, finder.known)
            if name in ("scenarios", "activities") and not layout.lines:
                findings.refuse(files[name], "has no rows.", hint="Give at least one.")
        elif name not in finder.absent:
            continue
        elif name == "scenarios":
            names = finder.known.get("scenario") or [schema.AVERAGE_YEAR]
            tables[name] = pd.DataFrame({"scenario": names, "probability": 1 / len(names)})
        elif table.optional or table.implied or (name == "discharge" and "soil" in draft.grids):
            tables[name] = table.empty()
        else:
            hint = f"Its columns are {', '.join(c.name for c in table.columns if not c.sparse)}."
            findings.refuse(files[name], "this table is missing.", hint=hint)
    tables = {name: _with_every_column(SCHEMA[name], rows) for name, rows in tables.items()}
    review = Review(tables, files, findings, draft.cost_study)
    shorthand.fill_in(review, finder, draft)
    findings.notes += describe_blanks(review, finder.known)
    check(review)
    if not findings.problems:
        shorthand.convert(review, draft.settings.get("units", {}))
    tables = review.tables
    if not findings.problems:
        in_order = {name: finder.layouts[name] for name in SCHEMA if name in finder.layouts}
        compare_units(in_order, tables, draft.settings, findings)
    findings.notes += (unread := _unread(draft, finder))
    try:
        findings.settle()
    except CaseError as error:
        for line in unread:
            error.add_note(line)
        raise

    settings = {key: draft.settings[key] for key in SETTINGS if key in draft.settings}
    if draft.source and not settings.get("title"):
        settings["title"] = draft.source.name if draft.source.is_dir() else draft.source.stem
    frames = {name: _stored(SCHEMA[name], tables[name]) for name in SCHEMA}
    return {
        **frames,
        **settings,
        "source": draft.source,
        "cautions": tuple(findings.cautions),
        "notes": tuple(findings.notes),
    }


def _unread(draft: Draft, finder: TableFinder) -> list[str]:
    """One line with every column, sheet and file that was left unread; or none."""
    places = [
        f"{', '.join(map(repr, headings))} in {layout.grid.file}"
        for layout in finder.layouts.values()
        if (headings := unread_columns(layout))
    ]
    places += draft.unread
    return [f"Not read: {'; '.join(places)}."] if places else []


def _check_scenario_count(draft: Draft) -> None:
    """Refuse far too many scenarios at once, since each is then looked for among the headings."""
    grid = draft.grids.get("scenarios")
    if grid and len(grid.rows) > schema.MAX_SCENARIOS + HEADER_SEARCH:
        cause = f"has {len(grid.rows) - 1:,} scenarios; the limit is {schema.MAX_SCENARIOS:,}."
        raise CaseError(Problem(grid.file, cause, hint="Group the scenarios into classes."))


def _marks(layout: TableLayout, layouts: Mapping[str, TableLayout], draft: Draft) -> set[str]:
    """The marks that may be decimal in a table."""
    own, origin = layout.marks, layout.grid.origin
    if stated := draft.settings.get("decimal"):
        return {stated} | (own if stated not in own else set())
    alike = [other for other in layouts.values() if other.grid.origin == origin]
    return decimal_marks(origin, own, {mark for other in alike for mark in other.marks})


def _with_blanks_for_all(rows: pd.DataFrame, table: Table, known: Names) -> pd.DataFrame:
    """The word "all" is a blank, unless it is one of the case's names."""
    if table.name == "activities":
        return rows
    for name in (c.name for c in table.columns if c.blank == "" and c.name in known):
        words = {*CELLS["all"], "", f"all_{name.replace('y', 'ie')}s"}
        typed = set(rows[name].dropna().unique()) - {"", *known[name]}
        if blanks := [text for text in typed if fold(text) in words]:
            rows[name] = rows[name].mask(rows[name].isin(blanks), "")
    return rows


def _with_every_column(table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    """A table with a blank column for each that its format, or its file, does not have."""
    blanks = {name: c.blank for c in table.columns for name in c.stored if name not in rows}
    return rows.assign(**blanks)


def _stored(table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    """A checked table as a case holds it."""
    for column in (column for column in table.columns if column.sparse):
        values = rows[column.stored]
        if column is table.shorthand or (values.isna() | (values == column.blank)).all(axis=None):
            rows = rows.drop(columns=column.stored)
        elif column.kind == "flag":
            rows = rows.astype({column.name: bool})
    return rows.reset_index(drop=True)
