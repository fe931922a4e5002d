"""The one road from grids of cells to a case's contents, wherever the grids came from."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from rsra_kernel.errors import CaseError, Problem
from rsra_kernel.inputs import schema
from rsra_kernel.inputs import settings as settings_
from rsra_kernel.inputs.cell_grid import Grid, fold, from_frame
from rsra_kernel.inputs.cells import marks_in, read_table
from rsra_kernel.inputs.checks import check
from rsra_kernel.inputs.findings import Findings
from rsra_kernel.inputs.layout import Layout, locate
from rsra_kernel.inputs.numerals import decimal_marks
from rsra_kernel.inputs.schema import SCHEMA, SETTINGS, SOIL_POLLUTANTS, Table
from rsra_kernel.words import suggest


@dataclass
class Draft:
    """A case as found, before its tables are checked."""

    label: str = "{}"
    """How a table's name reads as a place: "{}.csv"."""
    source: Path | None = None
    grids: dict[str, Grid | None] = field(default_factory=dict)
    """`None` for a table that is there but could not be opened."""
    settings: dict[str, Any] = field(default_factory=dict)
    findings: Findings = field(default_factory=Findings)


def frames_draft(tables: Mapping[str, pd.DataFrame | None], settings: Mapping[str, Any]) -> Draft:
    """A draft from DataFrames, by table name, and settings."""
    draft = Draft()
    draft.settings = settings_.check("settings", settings, draft.findings)
    add_frames(draft, tables)
    return draft


def add_frames(draft: Draft, tables: Mapping[str, pd.DataFrame | None]) -> None:
    """Put DataFrames into a draft, in place of any tables of the same name."""
    for given, frame in tables.items():
        if (name := fold(given)) not in SCHEMA:
            draft.findings.refuse(str(given), "is not a table.", hint=suggest(name, SCHEMA))
        elif frame is not None:
            draft.grids[name] = None
            with draft.findings.collecting():
                draft.grids[name] = from_frame(name, frame)


def validate(draft: Draft) -> dict[str, Any]:
    """The fields of a case, or one `CaseError` with every problem in it."""
    findings, grids = draft.findings, draft.grids
    files = {name: draft.label.format(name) for name in SCHEMA}
    files |= {name: grid.file for name, grid in grids.items() if grid}
    _check_model_size(grids, files["scenarios"])
    tables: dict[str, pd.DataFrame] = {}
    for name, table in SCHEMA.items():
        if not _is_absent(draft, table):
            continue
        if table.optional or (name == "discharge" and "soil" in grids):
            tables[name] = table.empty().assign(**{c.name: "" for c in table.columns if c.sparse})
        else:
            hint = f"Its columns are {', '.join(column.name for column in table.columns)}."
            findings.refuse(files[name], "this table is missing.", hint=hint)

    layouts = _layouts(draft, [name for name in SCHEMA if grids.get(name) and name not in tables])
    shown = {name: marks_in(layout) for name, layout in layouts.items()}
    for name, layout in layouts.items():
        origin = layout.grid.origin
        nearby = {
            m for other in shown if layouts[other].grid.origin == origin for m in shown[other]
        }
        marks = decimal_marks(origin, shown[name], nearby)
        if stated := draft.settings.get("decimal"):
            marks = {stated} | (shown[name] if stated not in shown[name] else set())
        with findings.about(name):
            tables[name] = read_table(layout, marks, findings)
        if name in ("scenarios", "activities") and not layout.lines:
            findings.refuse(files[name], "has no rows.", hint="Give at least one.")
    tables = check(tables, files, findings)
    findings.settle()

    settings = {key: draft.settings[key] for key in SETTINGS if key in draft.settings}
    if draft.source and not settings.get("title"):
        settings["title"] = draft.source.name if draft.source.is_dir() else draft.source.stem
    frames = {name: _stored(SCHEMA[name], tables[name]) for name in SCHEMA}
    return {**frames, **settings, "source": draft.source, "cautions": tuple(findings.cautions)}


def _stored(table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    """A checked table as a case holds it."""
    unused = [c.name for c in table.columns if c.sparse and (rows[c.name] == "").all()]
    return rows.drop(columns=unused).reset_index(drop=True)


def _check_model_size(grids: Mapping[str, Grid | None], file: str) -> None:
    """Refuse a model past the limits from its row counts alone, before any cell is read."""
    rows = Counter({name: max(len(grid.rows) - 1, 0) for name, grid in grids.items() if grid})
    scenarios, rates = rows["scenarios"], rows["discharge"] + len(SOIL_POLLUTANTS) * rows["soil"]
    if scenarios > schema.MAX_SCENARIOS:
        cause = f"has {scenarios:,} scenarios; the limit is {schema.MAX_SCENARIOS:,}."
    elif rates * scenarios > schema.MAX_RECOURSE:
        most = schema.MAX_RECOURSE
        cause = f"{scenarios:,} scenarios × {rates:,} rates is over the limit of {most:,}."
    else:
        return
    raise CaseError(Problem(file, cause, hint="Group the scenarios into classes."))


def _is_absent(draft: Draft, table: Table) -> bool:
    """Whether a table was not given. An optional one with nothing in it counts as not given."""
    if grid := draft.grids.get(table.name):
        return table.optional and not any(grid.rows)
    return table.name not in draft.grids


def _layouts(draft: Draft, names: list[str]) -> dict[str, Layout]:
    """Locate each table. Scenarios and resources come first, as they name others' columns."""
    layouts: dict[str, Layout] = {}
    for name in sorted(names, key=lambda name: name not in ("scenarios", "resources")):
        table, grid = SCHEMA[name], draft.grids[name]
        if name == "activities" and "resources" in layouts:
            table = table.with_resources(_resources(layouts, draft.findings))
        if name == "practices":
            pollutants = list(SOIL_POLLUTANTS) * ("soil" in layouts)
            if "discharge" in layouts:
                pollutants += _names(layouts["discharge"], "pollutant").tolist()
            table = table.with_removals(dict.fromkeys(pollutants))
        scenarios = None
        if "scenario" in table.across and "scenarios" in layouts:
            scenarios = _names(layouts["scenarios"], "scenario").tolist() or None
        with draft.findings.about(name):
            layout = grid and locate(table, grid, draft.findings, scenarios)
        if layout:
            if name == "practices":
                kept = [
                    c for c in table.columns if layout.columns[c.name] or c in SCHEMA[name].columns
                ]
                layout = replace(layout, table=replace(table, columns=tuple(kept)))
            layouts[name] = layout
    return layouts


def _names(layout: Layout, column: str) -> pd.Series:
    """The distinct names in a column. Its problems are left for the full reading to report."""
    return read_table(layout, set(), Findings())[column].dropna().drop_duplicates()


def _resources(layouts: Mapping[str, Layout], findings: Findings) -> list[str]:
    """The resources that can each have a column of their own in the activities table."""
    taken = {key for c in SCHEMA["activities"].columns for key in (c.name, *c.stored)}
    resources = []
    for line, name in _names(layouts["resources"], "resource").items():
        if fold(name) in taken:
            cause = f"{name!r} is too like another resource or a column of the activities table."
            hint = "Spell each resource one way, with a name of its own."
            findings.refuse(layouts["resources"].grid.file, cause, line, "resource", hint)
        else:
            resources.append(name)
            taken.add(fold(name))
    return resources
