"""What a validated case holds, and what follows from that alone."""

import hashlib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from rsra_kernel.core.coefficients import export_coefficients
from rsra_kernel.errors import Problem
from rsra_kernel.inputs.outlines import Outlines
from rsra_kernel.inputs.schema import SCHEMA, SETTINGS
from rsra_kernel.interval import Interval


@dataclass(frozen=True, eq=False, repr=False)
class Contents:
    """The tables and their settings.

    Names are text, with "" for a blank. Each interval is two float columns, `name_low` and
    `name_high`. Rows keep the user's order. An optional table that was not given is empty.
    """

    scenarios: pd.DataFrame
    activities: pd.DataFrame
    discharge: pd.DataFrame
    penalties: pd.DataFrame
    allowances: pd.DataFrame
    resources: pd.DataFrame
    demand: pd.DataFrame
    soil: pd.DataFrame
    title: str = "Untitled case"
    description: str = ""
    currency: str = ""
    units: dict[str, str] = field(default_factory=dict)
    eta: Interval | None = None
    epsilon: Interval | None = None
    method: str | None = None
    source: Path | None = None
    practices: pd.DataFrame = field(default_factory=SCHEMA["practices"].empty)
    loading: pd.DataFrame = field(default_factory=SCHEMA["loading"].empty)
    river: pd.DataFrame = field(default_factory=SCHEMA["river"].empty)
    reliability: Interval | None = None
    measure: str | None = None
    cautions: tuple[Problem, ...] = ()
    """The warnings that were given as it was read."""
    notes: tuple[str, ...] = ()
    """What was filled in, taken as meant or left unread as it was read, in sentences."""
    outlines: Outlines | None = None
    """The zones' polygons, for maps. They change no answer, and are no part of the fingerprint."""

    @property
    def cost_study(self) -> bool:
        """Whether the case has no penalties, so that no excess load can be paid for."""
        return self.penalties.empty

    @property
    def today(self) -> pd.Series:
        """The amount of each row of `activities` today. NaN where it is not known."""
        rows = self.activities
        fixed = rows.target_low.where(rows.target_low == rows.target_high)
        return (rows["today"].fillna(fixed) if "today" in rows else fixed).rename("today")

    @property
    def knows_today(self) -> bool:
        """Whether every activity's amount today is known."""
        return bool(self.today.notna().all())

    @property
    def places(self) -> tuple[list[str], list[str]]:
        """The names of the zones, and of the places on the river."""
        on_river = {*self.river.zone, *self.river.downstream}
        return list(self.activities.zone.unique()), sorted(on_river)

    @property
    def zone_labels(self) -> dict[str, str]:
        """The name for people of each zone that has one in the outlines."""
        return dict(self.outlines.labels) if self.outlines else {}

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """A copy of each table, by name. Those of format 2 are there only if they have rows."""
        return {
            name: getattr(self, name).copy()
            for name, table in SCHEMA.items()
            if table.format == 1 or len(getattr(self, name))
        }

    @property
    def format(self) -> int:
        """The oldest file format that can hold this case."""
        later = (
            c.name in getattr(self, n)
            for n, t in SCHEMA.items()
            for c in t.columns
            if c.format == 3
        )
        if self.cost_study or any(later):
            return 3
        tables = [table.format for name, table in SCHEMA.items() if len(getattr(self, name))]
        columns = "at" in self.allowances or "zone" in self.demand
        return 2 if columns or self.reliability or self.measure else max(tables, default=1)

    @property
    def settings(self) -> dict[str, Any]:
        """The settings that have a value, as `make_case` takes them."""
        given = {key: getattr(self, key) for key in SETTINGS} | {"units": dict(self.units)}
        return {key: value for key, value in given.items() if value}

    @property
    def rates(self) -> pd.DataFrame:
        """The `discharge` table, followed by the rates that the `soil` table yields."""
        return export_coefficients({"discharge": self.discharge, "soil": self.soil})

    @property
    def fingerprint(self) -> str:
        """A SHA-256 hash of the tables, the same for any file format and row order."""
        digest = hashlib.sha256()
        for name, table in self.tables.items():
            table = table.sort_index(axis=1)
            rows = sorted(map(repr, table.itertuples(index=False, name=None)))
            digest.update(repr((name, list(table.columns), rows)).encode())
        return digest.hexdigest()
