"""The tables of a case while they are being checked."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import pandas as pd

from rsra_kernel.inputs.locating.vocabulary import noun_for
from rsra_kernel.inputs.outlines import Outlines
from rsra_kernel.inputs.reading.draft import Draft
from rsra_kernel.inputs.schema import SCHEMA, SOIL_POLLUTANTS, Table
from rsra_kernel.support.errors import MOST_PER_COLUMN
from rsra_kernel.support.words import suggest


class Review:
    """The tables that could be read, each indexed by the user's row numbers, and their faults.

    `tables` leaves out the rows whose names were refused, so that one slip is reported once.
    `full` has them all, as they were typed. `files` gives the file or sheet of each.
    """

    def __init__(self, tables: Mapping[str, pd.DataFrame], draft: Draft) -> None:
        self.draft, self.findings = draft, draft.findings
        self.files = {name: draft.file_of(name) for name in SCHEMA}
        self.outlines: Outlines | None = None
        self.full: dict[str, pd.DataFrame] = {}
        self.tables: dict[str, pd.DataFrame] = {}
        for name, rows in tables.items():
            self.rewrite(name, rows)

    def rewrite(self, table: str, rows: pd.DataFrame) -> None:
        """Put `rows` in place of a table as it was typed."""
        self.full[table] = rows
        self.tables[table] = rows.dropna(subset=list(SCHEMA[table].key)) if len(rows) else rows

    def has(self, *tables: str) -> bool:
        """Whether all these tables could be read."""
        return all(table in self.tables for table in tables)

    def refuse(
        self, table: str, line: int | None, column: str | None, cause: str, hint: str = ""
    ) -> None:
        """Record a problem."""
        self.findings.refuse(self.files[table], cause, line, column, hint)

    def warn(
        self, table: str, line: int | None, column: str | None, cause: str, hint: str = ""
    ) -> None:
        """Record a warning that any validation of the same case would give again."""
        self.findings.warn(self.files[table], cause, line, column, hint)

    def warn_as_typed(
        self, table: str, line: int | None, column: str | None, cause: str, hint: str = ""
    ) -> None:
        """Record a warning about how a table was typed, which holds until it is replaced."""
        with self.findings.about(table):
            self.warn(table, line, column, cause, hint)

    def require_known(self, table: str, column: str, names: Iterable[str], home: str) -> None:
        """Refuse the rows of `table` whose `column` is none of `names`, and set them aside."""
        choices = [name for name in dict.fromkeys(names) if isinstance(name, str) and name]
        if table not in self.tables or self.tables[table].empty or not choices:
            return
        rows = self.tables[table]
        unknown = ~rows[column].isin([*choices, ""])
        wrong = rows[column][unknown]
        hints = {name: suggest(name, choices) for name in wrong.unique()[:MOST_PER_COLUMN]}
        for line, name in wrong.items():
            cause = f"unknown {noun_for(column)} {name!r}: not in {home}."
            self.refuse(table, line, column, cause, hints.get(name, ""))
        self.tables[table] = rows[~unknown]

    def stored(self) -> dict[str, Any]:
        """The tables as a case holds them: without line numbers, shorthand or unused columns."""
        return {name: _stored(SCHEMA[name], rows) for name, rows in self.tables.items()}

    def targets(self) -> pd.DataFrame:
        """The sector, activity and zone of each target."""
        rows = self.tables["activities"][["sector", "activity", "zone"]]
        return rows.drop_duplicates(["activity", "zone"])

    def sources(self) -> pd.DataFrame:
        """The activity, zone and pollutant of each rate, and the table that gives it."""
        key, soil = ["activity", "zone"], self.tables["soil"]
        direct = self.tables["discharge"][[*key, "pollutant"]].assign(table="discharge")
        if soil.empty:
            return direct
        derived = (soil[key].assign(pollutant=name, table="soil") for name in SOIL_POLLUTANTS)
        return pd.concat([direct, *derived])


def _stored(table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    for column in (column for column in table.columns if column.sparse):
        values = rows[column.stored[0]].dropna()
        if column is table.shorthand or set(values) <= {column.blank}:
            rows = rows.drop(columns=column.stored)
        elif column.kind == "flag":
            rows = rows.astype({column.name: bool})
    return rows.reset_index(drop=True)


def among(rows: pd.DataFrame, known: pd.DataFrame, columns: list[str]) -> pd.Series:
    """Whether each row's `columns` are those of some row of `known`."""

    def keys(table: pd.DataFrame) -> Iterable[tuple]:
        return zip(*(table[column].tolist() for column in columns), strict=True)

    present = set(keys(known))
    return pd.Series([key in present for key in keys(rows)], index=rows.index, dtype=bool)


def unlike_above(rows: pd.DataFrame, key: list[str], column: str) -> pd.DataFrame:
    """The rows whose `column` differs from that of the first with their `key`, which is `above`."""
    above = rows.groupby(key)[column].transform("first")
    return rows.assign(above=above)[rows[column].notna() & (rows[column] != above)]


def by_line(rows: pd.DataFrame) -> Iterator[tuple[Any, pd.Series]]:
    """Each line that the user typed, with the first of the rows that it was expanded into."""
    return rows[~rows.index.duplicated()].iterrows()
