"""The tables of a case: their columns, what each means, and how large they may be."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

FORMAT = 3
"""The newest format that is read. A case is saved in the oldest one that can hold it."""
LEVELS = ("eta", "epsilon", "reliability")
"""The settings that are a number or a pair."""
SETTINGS = ("title", "description", "currency", *LEVELS, "method", "measure", "units")
NO_LIMIT = 1e30
"""What a case holds where an allowance or a supply says "no limit"."""
SOIL_POLLUTANTS = ("TN", "TP", "soil")
ENDS = ("low", "high")
AVERAGE_YEAR = "average year"
"""The one scenario of a case that names none."""

MAX_FILE_BYTES = 100_000_000
MAX_UNZIPPED_BYTES = 500_000_000
MAX_ROWS = 1_000_000
MAX_CELLS = 10_000_000
MAX_SCENARIOS = 20_000
MAX_RECOURSE = 5_000_000
"""Rates × scenarios: the number of second-stage variables in one submodel."""
MAX_PACKAGES_EACH = 4096
"""For one target: twelve practices that all stack."""
MAX_PACKAGES = 5_000_000


@dataclass(frozen=True)
class Column:
    """A column of names, of single numbers, of intervals, or of yes and no (a "flag")."""

    name: str
    kind: str
    note: str
    blank: str | float | None = None
    """What an empty cell stands for; `None` if it must be filled."""
    signed: bool = False
    percent: int | None = None
    """What "20%" is divided by here; `None` where a percentage has no clear meaning."""
    most: float = math.inf
    """The greatest absolute value: 1 for a share."""
    sparse: bool = False
    """Whether a validated table has this column only if some row fills it."""
    unlimited: bool = False
    """Whether a cell may say "no limit"."""
    unit: str = ""
    """Its dimension, such as "money/activity" (currency per unit of activity), or a fixed unit."""
    of: tuple[str, str] | None = None
    """For a column that is named after a resource or a pollutant: ("water", "use")."""
    format: int = 1
    """The first format that has this column."""
    implied: bool = False
    """Whether the whole column may be left out, though a single cell may not."""

    @property
    def stored(self) -> list[str]:
        """The columns that hold it in a validated table."""
        return [f"{self.name}_{end}" for end in ENDS] if self.kind == "interval" else [self.name]


@dataclass(frozen=True)
class Table:
    """A table's columns, and its `key`: the columns that identify a row."""

    name: str
    key: tuple[str, ...]
    columns: tuple[Column, ...]
    optional: bool = False
    format: int = 1
    """The first format that has this table."""
    across: tuple[str, ...] = ()
    """The name columns that may be spread into headings (wide form), each over values."""
    implied: bool = False
    """Whether to leave the table out has a meaning of its own, as for a cost study's penalties."""
    shorthand: Column | None = None
    """The column that a row may fill in place of the last one: `load` for `rate`."""
    ignored: tuple[Column, ...] = ()
    """The columns that are left unread because the case states an earlier format."""

    @property
    def value(self) -> Column:
        """The last column, which holds the table's figure: `rate`, `limit` and so on."""
        return self.columns[-1]

    def empty(self) -> pd.DataFrame:
        """The table with no rows."""
        kinds = {name: c.kind for c in self.columns if not c.sparse for name in c.stored}
        types = {name: str if kind == "name" else float for name, kind in kinds.items()}
        return pd.DataFrame({name: pd.Series(dtype=dtype) for name, dtype in types.items()})

    def in_format(self, format: int) -> "Table":
        """The table as a case of this format has it."""
        later = tuple(column for column in self.columns if column.format > format)
        return replace(self.without(*later), ignored=later)

    def without(self, *columns: Column) -> "Table":
        """The table without these columns."""
        kept = tuple(column for column in self.columns if column not in columns)
        shorthand = None if self.shorthand in columns else self.shorthand
        return replace(self, columns=kept, shorthand=shorthand)

    def with_blank(self, name: str, blank: float) -> "Table":
        """The table in which an empty cell of one column stands for `blank`."""
        columns = (replace(c, blank=blank) if c.name == name else c for c in self.columns)
        return replace(self, columns=tuple(columns))

    def with_resources(self, resources: Iterable[str]) -> "Table":
        """The table with one more column for each resource."""
        uses = [replace(_USE, name=name, of=(name, "use")) for name in resources]
        return replace(self, columns=(*self.columns, *uses))

    def with_removals(self, pollutants: Iterable[str]) -> "Table":
        """The table with one more column for each pollutant."""
        removals = [replace(_REMOVAL, name=f"{p}_removal", of=(p, "removal")) for p in pollutants]
        return replace(self, columns=(*self.columns, *removals))


def _name(name: str, note: str, blank: str | None = None, **more: Any) -> Column:
    return Column(name, "name", note, blank, **more)


def _number(name: str, note: str, blank: float | None = None, **more: Any) -> Column:
    return Column(name, "number", note, blank, **more)


def _interval(name: str, unit: str, note: str, blank: float | None = None, **more: Any) -> Column:
    return Column(name, "interval", note, blank, unit=unit, **more)


_SHARE: dict[str, Any] = {"percent": 100, "most": 1}
_SIGNED_SHARE: dict[str, Any] = {"signed": True, **_SHARE}
_FORMAT_2: dict[str, Any] = {"sparse": True, "format": 2}
_FORMAT_3: dict[str, Any] = {"sparse": True, "format": 3}
_USE = _interval(
    "use",
    "resource/activity",
    "Amount of this resource that one unit of the activity uses.",
    0.0,
    percent=100,
)
_REMOVAL = _interval(
    "removal", "", "The share of the rate that it removes, -1 to 1.", 0.0, **_SIGNED_SHARE
)
_ACTIVITY = _name("activity", "An activity named in the activities table.")
_ANY_ACTIVITY = _name("activity", "An activity named in the activities table. Blank: all.", "")
_OF_SECTOR = _name("sector", "Where activity is blank: only this sector.", "", sparse=True)
_ZONE = _name("zone", "A zone of this activity. Blank: each of its zones.", blank="")
_SECTOR = _name("sector", "The sector that it applies to. Blank: all sectors.", blank="")
_ANY_SCENARIO = _name("scenario", "A scenario. Blank: each one with no row of its own.", blank="")
_AREA = _name("zone", "The zone that it applies to. Blank: the whole basin.", blank="")
_POLLUTANT = _name("pollutant", "A pollutant that has a rate in the discharge or soil table.")

_SCENARIOS = (
    _name("scenario", "Your name for one way the year may turn out, such as dry or 1998."),
    _number("probability", "Its chance, as 0.2 or 20%. They sum to 1.", percent=100, implied=True),
)
_ACTIVITIES = (
    _name("sector", "The group that the activity belongs to, such as agriculture.", ""),
    _name("activity", "Your name for a crop, herd, industry or other use."),
    _name(
        "zone", "Your name for the part of the basin. Give a row for each zone of an activity.", ""
    ),
    _name("unit", "What the activity is counted in, such as km2 or head. Only a label.", ""),
    _interval(
        "target", "activity", "The range in which the plan may set the activity, in its unit."
    ),
    _number(
        "today",
        "The amount today. Blank: the target, if that is one number.",
        math.nan,
        unit="activity",
        **_FORMAT_3,
    ),
    _interval(
        "benefit", "money/activity", "Net benefit, in money per unit.", signed=True, percent=100
    ),
)
_LOAD = _interval(
    "load", "pollutant", "In place of rate: the source's whole load today.", math.nan, **_FORMAT_3
)
_CUT = _number(
    "cut",
    "In place of limit: the share by which today's load must fall.",
    math.nan,
    **_SIGNED_SHARE,
    **_FORMAT_3,
)
_DISCHARGE = (
    _OF_SECTOR,
    _ANY_ACTIVITY,
    _ZONE,
    _name("pollutant", "Your name for the pollutant, such as TN."),
    _LOAD,
    _interval("rate", "pollutant/activity", "Load per unit, such as kg per km2.", percent=100),
)
_PENALTIES = (
    _OF_SECTOR,
    _ANY_ACTIVITY,
    _POLLUTANT,
    _interval("penalty", "money/pollutant", "Money lost per unit of load above the allowances."),
)
_ALLOWANCES = (
    _POLLUTANT,
    _SECTOR,
    _AREA,
    _name("at", "In place of zone: an outlet, with all upstream of it.", "", **_FORMAT_2),
    _ANY_SCENARIO,
    _CUT,
    _interval("limit", "pollutant", "The load allowed without penalty.", unlimited=True),
)
_RESOURCES = (
    _name("resource", "Such as water or land. The activities table needs a column of this name."),
    _AREA,
    _interval("supply", "resource", "The amount available.", unlimited=True),
)
_DEMAND = (
    _ACTIVITY,
    _name("zone", "The zone that it applies to. Blank: all together.", "", sparse=True),
    _interval("min", "activity", "The least amount. Blank: 0.", blank=0.0),
    _interval("max", "activity", "The most. Blank: no limit.", blank=math.inf, unlimited=True),
)
_SOIL = (
    _ACTIVITY,
    _ZONE,
    _interval("soil_loss", "t/activity", "Soil lost per unit of activity, in t."),
    _interval("runoff", "kg/activity", "Runoff per unit of activity, in kg."),
    _interval("soil_n", "kg/t", "Nitrogen in the soil, in kg per t."),
    _interval("soil_p", "kg/t", "Phosphorus in the soil, in kg per t."),
    _interval("runoff_n", "%", "Nitrogen in runoff, in per cent: 0.5 is 0.5%.", percent=1),
    _interval("runoff_p", "%", "Phosphorus in runoff, in per cent: 0.5 is 0.5%.", percent=1),
)
_PRACTICES = (
    _name("practice", "Your name for a way to cut a load, such as cover crop."),
    _OF_SECTOR,
    _ANY_ACTIVITY,
    _ZONE,
    _name("group", "A unit takes at most one practice of a group. Blank: a group of its own.", ""),
    _interval("cost", "money/activity", "Money per unit. It may be negative.", signed=True),
    _number("max_share", "The most of the target that can take it. Blank: 1.", 1.0, **_SHARE),
    _number(
        "min_share",
        "The least of the target that takes it: what is already decided. Blank: 0.",
        0.0,
        **_SHARE,
        **_FORMAT_3,
    ),
    Column(
        "whole", "flag", "yes: all of the target takes it, or none. Blank: no.", 0.0, **_FORMAT_3
    ),
)
_LOADING = (
    _name("pollutant", "The pollutant that it applies to. Blank: all.", blank=""),
    _SECTOR,
    _AREA,
    _ANY_SCENARIO,
    _interval(
        "factor",
        "",
        "Multiplies the rates. Where several rows match a source, all of them do.",
        percent=100,
    ),
)
_RIVER = (
    _name("zone", "A zone, or a junction or reservoir with no activities."),
    _name("downstream", "The zone or junction that it drains into."),
    _name("pollutant", "Blank: each pollutant with no row of its own.", blank=""),
    _interval("passing", "", "The share of this outlet's load that reaches the next.", **_SHARE),
)


_BY_POLLUTANT: dict[str, Any] = {"across": ("pollutant",)}
_BY_SCENARIO: dict[str, Any] = {"across": ("scenario", "pollutant")}
_PLANNING: dict[str, Any] = {"optional": True, "format": 2}


def _table(name: str, key: str, columns: tuple[Column, ...], **more: Any) -> Table:
    return Table(name, tuple(key.split()), columns, **more)


_TABLES = (
    _table("scenarios", "scenario", _SCENARIOS, implied=True),
    _table("activities", "activity zone", _ACTIVITIES),
    _table(
        "discharge", "sector activity zone pollutant", _DISCHARGE, shorthand=_LOAD, **_BY_POLLUTANT
    ),
    _table("penalties", "sector activity pollutant", _PENALTIES, implied=True, **_BY_POLLUTANT),
    _table(
        "allowances",
        "pollutant sector zone at scenario",
        _ALLOWANCES,
        shorthand=_CUT,
        **_BY_SCENARIO,
    ),
    _table("resources", "resource zone", _RESOURCES, optional=True),
    _table("demand", "zone activity", _DEMAND, optional=True),
    _table("soil", "activity zone", _SOIL, optional=True),
    _table("practices", "practice sector activity zone", _PRACTICES, **_PLANNING),
    _table("loading", "pollutant sector zone scenario", _LOADING, **_PLANNING, **_BY_SCENARIO),
    _table("river", "pollutant zone", _RIVER, **_PLANNING, **_BY_POLLUTANT),
)
SCHEMA = {table.name: table for table in _TABLES}
