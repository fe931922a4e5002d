"""The data of a validated case. `Case` adds the methods that make other cases."""

import hashlib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from rsra_kernel.core.coefficients import export_coefficients
from rsra_kernel.inputs.outlines import Outlines
from rsra_kernel.inputs.schema import SCHEMA, SETTINGS
from rsra_kernel.support.errors import Problem
from rsra_kernel.support.interval import Interval


@dataclass(frozen=True, eq=False, repr=False)
class Contents:
    """A case's tables and settings, and what follows from them. See `Case` for the fields."""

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
    notes: tuple[str, ...] = ()
    outlines: Outlines | None = None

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
        """The oldest file format that can hold this case: 1, 2 or 3."""
        needs = [3 if self.cost_study else 2 if self.reliability or self.measure else 1]
        for name, table in SCHEMA.items():
            if len(rows := getattr(self, name)):
                # Format 1 has none of the columns that are stored only where they are used.
                added = [max(c.format, 2) for c in table.columns if c.sparse and c.name in rows]
                needs += [table.format, *added]
        return max(needs)

    @property
    def settings(self) -> dict[str, Any]:
        """The settings that have a value, as `make_case` takes them."""
        given = {key: getattr(self, key) for key in SETTINGS} | {"units": dict(self.units)}
        return {key: value for key, value in given.items() if value}

    @property
    def rates(self) -> pd.DataFrame:
        """Every export coefficient: those of ``discharge``, and then those that ``soil`` yields."""
        return export_coefficients({"discharge": self.discharge, "soil": self.soil})

    @property
    def fingerprint(self) -> str:
        """A SHA-256 hash of the tables, the same for any file format and row order."""
        digest = hashlib.sha256()
        for name, table in self.tables.items():
            table = table.sort_index(axis=1)
            columns = [cells.tolist() for _, cells in table.items()]
            rows = sorted(map(repr, zip(*columns, strict=True)))
            digest.update(repr((name, list(table.columns), rows)).encode())
        return digest.hexdigest()
