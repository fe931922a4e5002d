"""A case as it was found, before any of its tables is checked."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import Any

import pandas as pd

from rsra_kernel.inputs.reading import settings as settings_
from rsra_kernel.inputs.reading.grid import Grid, fold, from_frame
from rsra_kernel.inputs.reading.numerals import holds_number
from rsra_kernel.inputs.schema import SCHEMA
from rsra_kernel.support.errors import Findings
from rsra_kernel.support.words import suggest


@dataclass
class Draft:
    """The settings, and the cells of each table."""

    label: str = "{}"
    """How a table's name reads as a place: "{}.csv"."""
    source: Path | None = None
    grids: dict[str, Grid | None] = field(default_factory=dict)
    """`None` for a table that is there but could not be opened."""
    settings: dict[str, Any] = field(default_factory=dict)
    findings: Findings = field(default_factory=Findings)
    tentative: set[str] = field(default_factory=set)
    """The tables that may be something else of the same name, such as a gauge's river.csv."""
    outlines: Any = None
    """The zones' outlines: a GeoJSON file, or the `Outlines` of the case that this one changes."""
    outlined: tuple[list[str], list[str]] | None = None
    """The places that those `Outlines` were matched to."""
    unread: list[str] = field(default_factory=list)
    """The files, sheets and columns that are not read."""

    def file_of(self, table: str) -> str:
        """The file or sheet that holds a table, or that would."""
        return grid.file if (grid := self.grids.get(table)) else self.label.format(table)

    def leave_unread(self, file: str, headings: Sequence[str]) -> None:
        """Record that these columns of a file or sheet are not read."""
        if headings:
            self.unread.append(f"{', '.join(map(repr, headings))} in {file}")

    @property
    def cost_study(self) -> bool:
        """Whether there is no table of penalties, or only its headings."""
        if "penalties" not in self.grids:
            return True
        grid = self.grids["penalties"]
        return bool(grid and len(grid.rows) < 2 and not any(map(holds_number, chain(*grid.rows))))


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
            draft.tentative.discard(name)
            with draft.findings.collecting():
                draft.grids[name] = from_frame(name, frame)
