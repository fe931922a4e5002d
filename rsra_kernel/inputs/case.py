"""A watershed's validated tables."""

import hashlib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from rsra_kernel.interval import Interval

TABLES = (
    "scenarios",
    "activities",
    "discharge",
    "penalties",
    "allowances",
    "resources",
    "demand",
    "soil",
)
SETTINGS = ("title", "description", "currency", "eta", "epsilon", "method", "units")


@dataclass(frozen=True, eq=False, repr=False)
class Case:
    """Eight tables and their settings.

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

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """A copy of each table, by name."""
        return {name: getattr(self, name).copy() for name in TABLES}

    @property
    def settings(self) -> dict[str, Any]:
        """The settings that have a value, as `make_case` takes them."""
        given = {key: getattr(self, key) for key in SETTINGS} | {"units": dict(self.units)}
        return {key: value for key, value in given.items() if value}

    @property
    def rates(self) -> pd.DataFrame:
        """The `discharge` table, followed by the rates that the `soil` table yields."""
        soil, parts = self.soil, [self.discharge]
        for pollutant, element in (("TN", "n"), ("TP", "p"), ("soil", None)):
            part = soil[["activity", "zone"]].assign(pollutant=pollutant)
            for end in ("low", "high"):
                rate = soil[f"soil_loss_{end}"]
                if element:
                    dissolved = soil[f"runoff_{end}"] * soil[f"runoff_{element}_{end}"] / 100
                    rate = rate * soil[f"soil_{element}_{end}"] + dissolved
                part[f"rate_{end}"] = rate
            parts.append(part)
        return pd.concat([p for p in parts if len(p)] or parts[:1], ignore_index=True)

    @property
    def fingerprint(self) -> str:
        """A SHA-256 hash of the tables, the same for any file format and row order."""
        digest = hashlib.sha256()
        for name in TABLES:
            table = getattr(self, name).sort_index(axis=1)
            rows = sorted(map(repr, table.itertuples(index=False, name=None)))
            digest.update(repr((name, list(table.columns), rows)).encode())
        return digest.hexdigest()

    def replace(self, **changes: Any) -> "Case":
        """A new, validated case with whole tables or settings replaced. `None` removes one.

        case.replace(demand=None, eta=5e6, epsilon=0.1)
        """
        from rsra_kernel.inputs import changes as what_if  # It imports this module.

        return what_if.replace(self, changes)

    def scaled(self, table: str, column: str, factor: float, /, **where: Any) -> "Case":
        """A new, validated case with `column` multiplied by `factor` in the matching rows.

        case.scaled("allowances", "limit", 0.8, pollutant="TP", zone=["upper", "lower"])
        """
        from rsra_kernel.inputs import changes as what_if  # It imports this module.

        return what_if.scaled(self, table, column, factor, where)

    def __repr__(self) -> str:
        a = self.activities
        return (
            f"<Case {self.title!r}: {a.activity.nunique()} activities, "
            f"{a.zone.nunique()} zones, {len(self.scenarios)} scenarios>"
        )
