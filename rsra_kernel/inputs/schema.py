"""The eight tables of a case: their columns, what each means, and how large they may be."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import pandas as pd

FORMAT = 1
ENDS = ("low", "high")

MAX_FILE_BYTES = 100_000_000
MAX_UNZIPPED_BYTES = 500_000_000
MAX_ROWS = 1_000_000
MAX_CELLS = 10_000_000
MAX_SCENARIOS = 20_000
MAX_RECOURSE = 5_000_000
"""Rates × scenarios: the number of second-stage variables in one submodel."""


@dataclass(frozen=True)
class Column:
    """A column of names, of single numbers, or of intervals."""

    name: str
    kind: str
    note: str
    blank: str | float | None = None
    """What an empty cell stands for; `None` if it must be filled."""
    signed: bool = False
    percent: int | None = None
    """What "20%" is divided by here; `None` where a percentage has no clear meaning."""

    @property
    def stored(self) -> list[str]:
        """The columns that hold it in a validated table."""
        return [f"{self.name}_{end}" for end in ENDS] if self.kind == "interval" else [self.name]


@dataclass(frozen=True)
class Table:
    """A table's columns, and those of them that tell one row from another."""

    name: str
    key: tuple[str, ...]
    columns: tuple[Column, ...]
    optional: bool = False

    def empty(self) -> pd.DataFrame:
        """The table with no rows."""
        return pd.DataFrame(
            {
                stored: pd.Series(dtype=str if column.kind == "name" else float)
                for column in self.columns
                for stored in column.stored
            }
        )

    def with_resources(self, resources: Iterable[str]) -> "Table":
        """The table with one more column for each resource."""
        note = "Amount of this resource that one unit of the activity uses."
        uses = [Column(name, "interval", note, blank=0.0, percent=100) for name in resources]
        return replace(self, columns=(*self.columns, *uses))


def _name(name: str, note: str, blank: str | None = None) -> Column:
    return Column(name, "name", note, blank)


def _interval(name: str, note: str, percent: int | None = None) -> Column:
    return Column(name, "interval", note, percent=percent)


_ACTIVITY = _name("activity", "An activity named in the activities table.")
_ZONE = _name("zone", "A zone in which the activities table places this activity.")
_AREA = _name("zone", "The zone that it applies to. Blank: the whole basin.", blank="")
_POLLUTANT = _name("pollutant", "A pollutant that has a rate in the discharge or soil table.")

_SCENARIOS = (
    _name("scenario", "Your name for one way the year may turn out, such as dry or 1998."),
    Column("probability", "number", "Its chance, as 0.2 or 20%. They sum to 1.", percent=100),
)
_ACTIVITIES = (
    _name("sector", "The group that the activity belongs to, such as agriculture."),
    _name("activity", "Your name for a crop, herd, industry or other use."),
    _name("zone", "Your name for the part of the basin. One row for each activity in each zone."),
    _name("unit", "What the activity is counted in, such as km2 or head. Only a label.", ""),
    _interval("target", "The range in which the plan may set the activity, in its unit."),
    Column("benefit", "interval", "Net benefit, in money per unit.", signed=True, percent=100),
)
_DISCHARGE = (
    _ACTIVITY,
    _ZONE,
    _name("pollutant", "Your name for the pollutant, such as TN."),
    _interval("rate", "Load per unit of activity, such as kg per km2.", percent=100),
)
_PENALTIES = (
    _ACTIVITY,
    _POLLUTANT,
    _interval("penalty", "Money lost per unit of load above the allowances."),
)
_ALLOWANCES = (
    _POLLUTANT,
    _name("sector", "The sector that it applies to. Blank: all sectors.", blank=""),
    _AREA,
    _name("scenario", "A scenario. Each allowance needs a row for every scenario."),
    _interval("limit", "The load allowed without penalty, in the pollutant's unit."),
)
_RESOURCES = (
    _name("resource", "Such as water or land. The activities table needs a column of this name."),
    _AREA,
    _interval("supply", "The amount available, in the resource's unit."),
)
_DEMAND = (
    _ACTIVITY,
    Column("min", "interval", "Least total over all zones. Blank: 0.", blank=0.0),
    Column("max", "interval", "Greatest total over all zones. Blank: none.", blank=float("inf")),
)
_SOIL = (
    _ACTIVITY,
    _ZONE,
    _interval("soil_loss", "Soil lost per unit of activity, in t."),
    _interval("runoff", "Runoff per unit of activity, in kg."),
    _interval("soil_n", "Nitrogen in the soil, in kg per t."),
    _interval("soil_p", "Phosphorus in the soil, in kg per t."),
    _interval("runoff_n", "Nitrogen dissolved in runoff, in per cent: 0.5 is 0.5%.", percent=1),
    _interval("runoff_p", "Phosphorus dissolved in runoff, in per cent: 0.5 is 0.5%.", percent=1),
)

SCHEMA = {
    table.name: table
    for table in (
        Table("scenarios", ("scenario",), _SCENARIOS),
        Table("activities", ("activity", "zone"), _ACTIVITIES),
        Table("discharge", ("activity", "zone", "pollutant"), _DISCHARGE),
        Table("penalties", ("activity", "pollutant"), _PENALTIES),
        Table("allowances", ("pollutant", "sector", "zone", "scenario"), _ALLOWANCES),
        Table("resources", ("resource", "zone"), _RESOURCES, optional=True),
        Table("demand", ("activity",), _DEMAND, optional=True),
        Table("soil", ("activity", "zone"), _SOIL, optional=True),
    )
}
