"""What must hold between the rows of a table, and between tables."""

import math
from collections.abc import Mapping
from functools import cache

import pandas as pd

from rsra_kernel.errors import Problem
from rsra_kernel.inputs import schema
from rsra_kernel.inputs.findings import MOST_PER_COLUMN, Findings
from rsra_kernel.words import listing, suggest

SOIL_POLLUTANTS = ("TN", "TP", "soil")
MOST_ROUNDING = 0.02


def check(tables: Mapping[str, pd.DataFrame], files: Mapping[str, str], findings: Findings) -> None:
    """Check the tables that could be read, and rescale rounded probabilities in place.

    Each is indexed by the user's row numbers. A check is skipped if a table it needs is absent,
    and passes over refused cells, so that one slip is reported once.
    """
    checker = _Checker(tables, files, findings)
    for name in tables:
        checker.duplicates(name)
    if "scenarios" in tables:
        checker.probabilities()
    if "activities" in tables:
        checker.activities()
    if "scenarios" in tables and "allowances" in tables:
        checker.scenarios_of_allowances()
    if "discharge" in tables and "soil" in tables:
        checker.sources()
    if "demand" in tables:
        checker.demand()
    if not findings.problems:
        checker.idle_limits()


def describe(pollutant: str, sector: str, zone: str) -> str:
    """An allowance in words: "the TN allowance for agriculture in the whole basin"."""
    where = f"zone {zone}" if zone else "the whole basin"
    return f"the {pollutant} allowance for {sector or 'all sectors'} in {where}"


def with_wider_scopes(sources: pd.DataFrame) -> pd.DataFrame:
    """Each source four times: under its own sector and zone, and with either or both blank."""
    blanks: list[dict[str, str]] = [{}, {"sector": ""}, {"zone": ""}, {"sector": "", "zone": ""}]
    return pd.concat([sources.assign(**blank) for blank in blanks])


def _among(rows: pd.DataFrame, known: pd.DataFrame, columns: list[str]) -> pd.Series:
    found = pd.MultiIndex.from_frame(rows[columns]).isin(pd.MultiIndex.from_frame(known[columns]))
    return pd.Series(found, index=rows.index, dtype=bool)


class _Checker:
    def __init__(
        self, tables: Mapping[str, pd.DataFrame], files: Mapping[str, str], findings: Findings
    ) -> None:
        self.files, self.findings, self.full = files, findings, tables
        self.tables = {k: t.dropna(subset=list(schema.SCHEMA[k].key)) for k, t in tables.items()}

    def refuse(self, table: str, line: int | None, column: str | None, *words: str) -> None:
        self.findings.refuse(self.files[table], words[0], line, column, words[1])

    def known(self, table: str, column: str, names: pd.Series, home: str) -> None:
        """Refuse the rows of `table` whose `column` is none of `names`, and set them aside."""
        if table not in self.tables or names.empty:
            return
        rows, choices = self.tables[table], names.dropna().unique().tolist()
        unknown = ~rows[column].isin([*choices, ""])
        hint = cache(lambda name: suggest(name, choices))
        blank = " Leave it blank to cover all." * (
            table in ("allowances", "resources") and column in ("sector", "zone")
        )
        wrong = rows[column][unknown]
        for n, (line, name) in enumerate(wrong[~wrong.index.duplicated()].items()):
            advice = hint(name) + blank if n < MOST_PER_COLUMN else ""
            self.refuse(table, line, column, f"unknown {column} {name!r}: not in {home}.", advice)
        self.tables[table] = rows[~unknown]

    def duplicates(self, table: str) -> None:
        rows, key = self.tables[table], list(schema.SCHEMA[table].key)
        repeated = rows[rows.duplicated(key, keep=False)]
        first: dict[tuple[str, ...], int] = {}
        reported = set()
        for line, *names in repeated[key].itertuples(name=None):
            if (earlier := first.setdefault(tuple(names), line)) != line and line not in reported:
                reported.add(line)
                cause = f"duplicate of row {earlier} ({', '.join(filter(None, names))})."
                self.refuse(table, line, key[-1], cause, "Keep one of the two.")

    def probabilities(self) -> None:
        chances = self.full["scenarios"].probability
        total = math.fsum(chances.clip(upper=1e300))
        if chances.empty or not (chances >= 0).all() or abs(total - 1) <= 1e-12:
            return
        places = next((n for n in range(1, 9) if (chances.round(n) == chances).all()), 7)
        rounding = min(len(chances) * 0.5 * 10.0**-places, MOST_ROUNDING)
        cause = f"the probabilities sum to {total:.10g}, not 1."
        if abs(total - 1) < rounding - 1e-12:
            self.full["scenarios"]["probability"] = chances / total
            if abs(total - 1) > 1e-9:
                hint = "This looks like rounding, so they were rescaled."
                caution = Problem(self.files["scenarios"], cause, None, "probability", hint)
                self.findings.cautions.append(caution)
        else:
            hint = "Write 20% or 0.2, not 20." if abs(total - 100) < 2 else "Check each of them."
            if abs(total - 2) < 1e-6 and abs(chances.iloc[-1] - 1) < 1e-6:
                hint = "If the last row is a total, remove it."
            self.refuse("scenarios", None, "probability", cause, hint)

    def activities(self) -> None:
        everything, rows = self.full["activities"], self.tables["activities"]
        home = self.files["activities"]
        sector = rows.groupby("activity").sector.transform("first")
        for line, row in rows[rows.sector.notna() & (rows.sector != sector)].iterrows():
            cause = f"{row.activity!r} is in {row.sector!r} here but in {sector[line]!r} above."
            hint = "An activity has one sector. If these are two activities, name them apart."
            self.refuse("activities", line, "sector", cause, hint)
        for table in ("discharge", "soil", "penalties", "demand"):
            self.known(table, "activity", everything.activity, home)
        for table in ("discharge", "soil", "allowances", "resources"):
            self.known(table, "zone", everything.zone, home)
        self.known("allowances", "sector", everything.sector, home)
        for table in ("discharge", "soil"):
            if table in self.tables and 0 < len(rows) == len(everything):
                given = self.tables[table]
                for line, row in given[~_among(given, rows, ["activity", "zone"])].iterrows():
                    cause = f"{home} has no row for {row.activity!r} in zone {row.zone!r}."
                    self.refuse(table, line, "zone", cause, "Add it there, or remove this row.")

    def scenarios_of_allowances(self) -> None:
        scenarios, key = self.full["scenarios"].scenario, ["pollutant", "sector", "zone"]
        names = scenarios.dropna().unique().tolist()
        given = self.full["allowances"].dropna(subset=key)
        self.known("allowances", "scenario", scenarios, self.files["scenarios"])
        counts = given.fillna({"scenario": ""}).groupby(key).scenario.transform("nunique")
        for n, (who, rows) in enumerate(given[counts < len(names)].groupby(key, sort=False)):
            present = set(rows.scenario)
            absent = [name for name in names if name not in present] if n < MOST_PER_COLUMN else []
            cause = f"{describe(*who)} is missing for scenario {listing(map(repr, absent))}."
            hint = "Give it for every scenario; use a large limit where it does not apply."
            self.refuse("allowances", rows.index[0], "scenario", cause, hint)

    def _rates(self, tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
        key = ["activity", "zone", "pollutant"]
        parts = [tables["discharge"][key].assign(table="discharge")]
        parts += [
            tables["soil"][key[:2]].assign(pollutant=k, table="soil") for k in SOIL_POLLUTANTS
        ]
        return pd.concat(parts)

    def sources(self) -> None:
        rates, pollutants = self._rates(self.tables), self._rates(self.full).pollutant
        if pollutants.empty:
            hint = "Give at least one rate, here or in a soil table."
            self.refuse("discharge", None, None, "has no rows.", hint)
        direct, derived = (rates[rates.table == table] for table in ("discharge", "soil"))
        for line, row in direct[_among(direct, derived, list(rates.columns[:3]))].iterrows():
            cause = (
                f"{self.files['soil']} also yields the {row.pollutant} rate of {row.activity!r} "
                f"in zone {row.zone!r}."
            )
            self.refuse("discharge", line, "pollutant", cause, "Give it in one table only.")
        for table in ("penalties", "allowances"):
            self.known(table, "pollutant", pollutants, "the discharge or soil table")
        if "penalties" in self.tables:
            key = ["activity", "pollutant"]
            unpriced = rates[~_among(rates, self.tables["penalties"], key)].drop_duplicates(key)
            for line, row in unpriced.iterrows():
                cause = f"{row.activity!r} discharges {row.pollutant!r} but has no penalty for it."
                hint = f"Add a row to {self.files['penalties']}."
                column = "pollutant" if row.table == "discharge" else "activity"
                self.refuse(row.table, line, column, cause, hint)

    def demand(self) -> None:
        rows = self.tables["demand"]
        for line, row in rows[rows.min_low > rows.max_high].iterrows():
            cause = f"the minimum, {row.min_low:.12g}, is above the maximum, {row.max_high:.12g}."
            self.refuse("demand", line, "min", cause, "Are the columns swapped?")

    def idle_limits(self) -> None:
        """Mention limits whose names are all known, but which nothing counts against."""
        activities, key = self.tables["activities"], ["pollutant", "sector", "zone"]
        sources = self._rates(self.tables).merge(activities[["activity", "zone", "sector"]])
        limits = self.tables["allowances"].drop_duplicates(key)
        for line, row in limits[~_among(limits, with_wider_scopes(sources), key)].iterrows():
            cause = f"{describe(*row[key])} covers no source."
            hint = "Check its sector and zone, and that the rates it is meant for are given."
            self.findings.cautions.append(
                Problem(self.files["allowances"], cause, line, None, hint)
            )
        for line, row in self.tables["resources"].iterrows():
            there = activities[activities.zone == row.zone] if row.zone else activities
            if not there[f"{row.resource}_high"].any():
                cause = f"no activity in {row.zone or 'the basin'} uses any {row.resource}."
                self.findings.cautions.append(Problem(self.files["resources"], cause, line))
