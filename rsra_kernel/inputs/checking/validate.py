"""Validation from end to end: from grids of cells, of any origin, to a case's fields."""

import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from rsra_kernel.inputs import schema
from rsra_kernel.inputs.checking import shorthand
from rsra_kernel.inputs.checking.blanks import describe_blanks
from rsra_kernel.inputs.checking.consistency import check, warn_of_idle_limits
from rsra_kernel.inputs.checking.review import Review
from rsra_kernel.inputs.checking.stated_units import compare_units
from rsra_kernel.inputs.contents import Contents
from rsra_kernel.inputs.locating.cells import read_table
from rsra_kernel.inputs.locating.header import Names
from rsra_kernel.inputs.locating.layout import TableLayout
from rsra_kernel.inputs.locating.tables import TableFinder
from rsra_kernel.inputs.locating.unread import report_unread_columns, unread_columns
from rsra_kernel.inputs.locating.vocabulary import CELLS
from rsra_kernel.inputs.outlines import Outlines, read_outlines
from rsra_kernel.inputs.reading.draft import Draft
from rsra_kernel.inputs.reading.grid import HEADER_SEARCH, fold
from rsra_kernel.inputs.reading.numerals import decimal_marks
from rsra_kernel.inputs.schema import SCHEMA, SETTINGS, Table
from rsra_kernel.support.errors import CaseError, CaseWarning, Problem


def validate(draft: Draft) -> dict[str, Any]:
    """The fields of a case, or one `CaseError` with every problem in it."""
    _check_scenario_count(draft)
    findings, finder = draft.findings, TableFinder(draft)
    review = Review(dict(_read_tables(draft, finder)), draft)
    shorthand.fill_in(review, finder.layouts)
    check(review)
    if not findings.problems:
        review.outlines = _outlines(review) if draft.outlines else None
        findings.notes += describe_blanks(review, finder.known)
        warn_of_idle_limits(review)
        shorthand.convert(review)
    if not findings.problems:
        compare_units(finder.layouts, review.tables, draft.settings, findings)
    unread = [f"Not read: {'; '.join(draft.unread)}."] if draft.unread else []
    findings.settle(*unread)

    settings = {key: draft.settings[key] for key in SETTINGS if key in draft.settings}
    if draft.source and not settings.get("title"):
        settings["title"] = draft.source.name if draft.source.is_dir() else draft.source.stem
    said = {"cautions": tuple(findings.cautions), "notes": (*findings.notes, *unread)}
    return review.stored() | settings | said | {"source": draft.source, "outlines": review.outlines}


def _outlines(review: Review) -> Outlines | None:
    """The outlines, matched to the zones. They change no answer, so a fault is only a warning."""
    draft, places = review.draft, Contents(**review.stored()).places
    if places == draft.outlined:
        return draft.outlines
    try:
        return outlines_with_warnings(draft.outlines, places)
    except CaseError as error:
        fault = error.problems[0]
    with review.findings.about("outlines"):
        hint = f"{fault.hint or ''} No map will be drawn.".strip()
        review.findings.warn(fault.file, fault.cause, fault.row, None, hint)
    return None


def outlines_with_warnings(source: Any, places: tuple[list[str], list[str]]) -> Outlines:
    """Read outlines, and give a `CaseWarning` for each doubt about them."""
    outlines = read_outlines(source, *places)
    for caution in outlines.cautions:
        warnings.warn(str(caution), CaseWarning, stacklevel=4)
    return outlines


def _read_tables(draft: Draft, finder: TableFinder) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each table that can be read or done without, with every column of the newest format."""
    for name, table in SCHEMA.items():
        if layout := finder.layouts.get(name):
            rows = _read(layout, draft, finder)
        elif name not in finder.absent:  # Its faults are already recorded.
            continue
        elif name == "scenarios":
            rows = pd.DataFrame({"scenario": finder.known.get("scenario") or [schema.AVERAGE_YEAR]})
        elif table.optional or table.implied or (name == "discharge" and "soil" in draft.grids):
            rows = table.empty()
        else:
            hint = f"Its columns are {', '.join(c.name for c in table.columns if not c.sparse)}."
            draft.findings.refuse(draft.file_of(name), "this table is missing.", hint=hint)
            continue
        absent = {key: c.blank for c in table.columns for key in c.stored if key not in rows}
        yield name, rows.assign(**absent) if absent else rows


def _read(layout: TableLayout, draft: Draft, finder: TableFinder) -> pd.DataFrame:
    name, findings = layout.table.name, draft.findings
    with findings.about(name):
        rows = read_table(layout, _decimal_marks(layout, finder.layouts, draft), findings)
        report_unread_columns(layout, finder.known, findings)
    draft.leave_unread(layout.grid.file, unread_columns(layout))
    if name in ("scenarios", "activities") and not layout.lines:
        findings.refuse(layout.grid.file, "has no rows.", hint="Give at least one.")
    return _with_blanks_for_all(rows, layout.table, finder.known)


def _check_scenario_count(draft: Draft) -> None:
    """Refuse far too many scenarios at once, since each is then looked for among the headings."""
    grid = draft.grids.get("scenarios")
    if grid and len(grid.rows) > schema.MAX_SCENARIOS + HEADER_SEARCH:
        cause = f"has {len(grid.rows) - 1:,} scenarios; the limit is {schema.MAX_SCENARIOS:,}."
        raise CaseError(Problem(grid.file, cause, hint="Group the scenarios into classes."))


def _decimal_marks(
    layout: TableLayout, layouts: Mapping[str, TableLayout], draft: Draft
) -> set[str]:
    """The marks that may be decimal in a table."""
    own, origin = layout.marks, layout.grid.origin
    if stated := draft.settings.get("decimal"):
        return {stated} | (own if stated not in own else set())
    alike = [other for other in layouts.values() if other.grid.origin == origin]
    return decimal_marks(origin, own, {mark for other in alike for mark in other.marks})


def _with_blanks_for_all(rows: pd.DataFrame, table: Table, known: Names) -> pd.DataFrame:
    """The table with a blank for each word such as "all" that is none of the case's names."""
    if table.name == "activities":
        return rows
    for name in (c.name for c in table.columns if c.blank == "" and c.name in known):
        words = {*CELLS["all"], "", f"all_{name.replace('y', 'ie')}s"}
        typed = set(rows[name].dropna().unique()) - {"", *known[name]}
        if blanks := [text for text in typed if fold(text) in words]:
            rows[name] = rows[name].mask(rows[name].isin(blanks), "")
    return rows
