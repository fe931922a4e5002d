"""The tables of a case while they are being checked."""

from collections.abc import Iterable, Mapping

import pandas as pd

from rsra_kernel.errors import MOST_PER_COLUMN, Findings
from rsra_kernel.inputs.schema import SCHEMA, SOIL_POLLUTANTS
from rsra_kernel.words import suggest


class Review:
    """The tables that could be read, each indexed by the user's row numbers.

    `tables` leaves out the rows whose names were refused, so that one slip is reported once.
    `full` has them all, as they were typed.
    """

    def __init__(
        self,
        tables: Mapping[str, pd.DataFrame],
        files: Mapping[str, str],
        findings: Findings,
        cost_study: bool,
    ) -> None:
        self.cost_study = cost_study
        self.files, self.findings, self.full = files, findings, dict(tables)
        self.tables = {name: t.dropna(subset=list(SCHEMA[name].key)) for name, t in tables.items()}

    def rewrite(self, table: str, rows: pd.DataFrame) -> None:
        """Put `rows` in place of a table as it was typed."""
        self.full[table] = rows
        self.tables[table] = rows.dropna(subset=list(SCHEMA[table].key))

    def has(self, *tables: str) -> bool:
        return all(table in self.tables for table in tables)

    def refuse(
        self, table: str, line: int | None, column: str | None, cause: str, hint: str = ""
    ) -> None:
        self.findings.refuse(self.files[table], cause, line, column, hint)

    def warn(
        self, table: str, line: int | None, column: str | None, cause: str, hint: str = ""
    ) -> None:
        self.findings.warn(self.files[table], cause, line, column, hint)

    def known(self, table: str, column: str, names: Iterable[str], home: str) -> None:
        """Refuse the rows of `table` whose `column` is none of `names`, and set them aside."""
        choices = [name for name in dict.fromkeys(names) if isinstance(name, str) and name]
        if table not in self.tables or self.tables[table].empty or not choices:
            return
        rows = self.tables[table]
        unknown = ~rows[column].isin([*choices, ""])
        if not unknown.any():
            return
        wrong = rows[column][unknown]
        noun = "outlet" if column == "at" else column
        hints = {name: suggest(name, choices) for name in wrong.unique()[:MOST_PER_COLUMN]}
        for line, name in wrong.items():
            advice = hints.get(name, "")
            self.refuse(table, line, column, f"unknown {noun} {name!r}: not in {home}.", advice)
        self.tables[table] = rows[~unknown]

    def targets(self) -> pd.DataFrame:
        """The sector, activity and zone of each target."""
        rows = self.tables["activities"][["sector", "activity", "zone"]]
        return rows.drop_duplicates(["activity", "zone"])

    def sources(self) -> pd.DataFrame:
        """The activity, zone and pollutant of each rate, and the table that gives it."""
        soil = self.tables["soil"][["activity", "zone"]]
        parts = [self.tables["discharge"][[*soil, "pollutant"]].assign(table="discharge")]
        parts += [soil.assign(pollutant=name, table="soil") for name in SOIL_POLLUTANTS]
        return pd.concat([part for part in parts if len(part)] or parts[:1])


def among(rows: pd.DataFrame, known: pd.DataFrame, columns: list[str]) -> pd.Series:
    """Whether each row's `columns` are those of some row of `known`."""

    def keys(table: pd.DataFrame) -> Iterable[tuple]:
        return zip(*(table[column].tolist() for column in columns), strict=True)

    present = set(keys(known))
    return pd.Series([key in present for key in keys(rows)], index=rows.index, dtype=bool)


def one_per_line(rows: pd.DataFrame) -> pd.DataFrame:
    """One of `rows` for each row that the user typed."""
    return rows[~rows.index.duplicated()]
