"""Expanding blank names: a blank is a wildcard, and the more specific row wins.

With maize in two zones:

    maize,      , TN, 20        maize, upper, TN, 25
    maize, upper, TN, 25   ->   maize, lower, TN, 20
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from rsra_kernel.inputs import schema
from rsra_kernel.inputs.checking.review import Review, by_line
from rsra_kernel.inputs.loads import join_blanks, labelled, named_columns
from rsra_kernel.inputs.locating.header import Names
from rsra_kernel.inputs.schema import SCHEMA
from rsra_kernel.support.errors import name_rows
from rsra_kernel.support.words import listing

_BITS = {"sector": 0b0001, "activity": 0b0011, "zone": 0b0100, "scenario": 0b1000}
"""Specificity as a bit set: a row is narrower if its bits include the other row's.

An activity implies its sector, and so has the sector's bit too.
"""


def describe_blanks(review: Review, known: Names) -> Iterator[str]:
    """A sentence for each column with blank names, as they were typed: what they cover."""
    known = {**known, "zone": [labelled(z, review.outlines) for z in known.get("zone", ())]}
    for table, rows in review.full.items():
        for kind in SCHEMA[table].key:
            if len(names := known.get(kind, ())) < 2 or rows.empty:
                continue
            blank = rows[kind] == ""
            if (other := {"activity": "sector", "zone": "at"}.get(kind)) in rows:
                blank &= rows[other] == ""  # A row that gives the one has no need of the other.
            is_a_stand_in = kind == "at" or (kind == "sector" and "activity" in rows)
            if is_a_stand_in or not blank.any():
                continue
            covered = f"each {kind} ({listing(names)})"
            if table in ("allowances", "resources", "demand") and kind != "scenario":
                covered = f"all {kind}s together ({listing(names)})"
            elif kind == "zone" and table in ("discharge", "soil", "practices"):
                covered = "each zone of the activity"
            where = "every row" if blank.all() else name_rows(rows.index[blank])
            yield f"No {kind} in {review.files[table]}, {where}: taken to cover {covered}."


def expand_blanks(review: Review, table: str, universe: pd.DataFrame) -> None:
    """Replace each row that has a blank by a row for each match that it has in `universe`."""
    rows = review.tables[table]
    scope = [column for column in universe if column in rows]
    # A sector only chooses among activities, so it is no part of what is written out.
    filled = [column for column in scope if column != "sector"]
    if universe.empty or not (rows[filled] == "").any(axis=None):
        return
    typed = rows.assign(line=rows.index, order=range(len(rows)), bits=0)
    for column in scope:
        typed["bits"] |= np.where(typed[column] != "", _BITS.get(column, 0), 0)
    alike = [part for _, part in typed.groupby("bits")]
    may_be_large = len(rows) * len(universe) > schema.MAX_ROWS
    if may_be_large and sum(_count(part, universe[scope]) for part in alike) > schema.MAX_ROWS:
        most = schema.MAX_ROWS
        cause = f"with its blanks written out, it has more than the limit of {most:,} rows."
        review.refuse(table, None, None, cause)
        del review.tables[table]
        return
    matches = pd.concat([_matches(part, universe[scope], filled) for part in alike])
    winners = _most_specific(review, table, matches.sort_values("order", kind="stable"))
    for line in sorted(set(rows.index) - set(winners.line)):
        cause = "is not used: it matches nothing, or more specific rows cover all that it does."
        review.warn_as_typed(table, line, None, cause)
    review.tables[table] = winners.set_index("line").rename_axis(None)[list(rows)]


def _count(rows: pd.DataFrame, universe: pd.DataFrame) -> int:
    """How many rows `_matches` would give, found without making them."""
    if named := named_columns(rows, universe):
        return rows.merge(universe.value_counts(named).reset_index(name="n"), on=named).n.sum()
    return len(rows) * len(universe)


def _matches(rows: pd.DataFrame, universe: pd.DataFrame, filled: list[str]) -> pd.DataFrame:
    """The rows, which all have the same blanks, joined to each name that those blanks cover."""
    if named_columns(rows, filled) == filled:
        return rows
    found = join_blanks(rows, universe, list(universe))
    return found.assign(sector="") if "sector" in universe else found


def _most_specific(review: Review, table: str, matches: pd.DataFrame) -> pd.DataFrame:
    """The winning row for each key. Two that differ, with neither the narrower, are refused."""
    key = list(SCHEMA[table].key)
    matches = matches.reset_index(drop=True)
    if not matches.duplicated(key).any():
        return matches
    winners = matches.sort_values("bits", kind="stable").drop_duplicates(key, keep="last")
    pairs = matches.merge(winners, on=key, suffixes=("", "_won"))
    values = [column for column in review.tables[table] if column not in key]
    own, won = pairs[values], pairs[[f"{c}_won" for c in values]].set_axis(values, axis=1)
    differ = ((own != won) & (own.notna() | won.notna())).any(axis=1)
    rivals = pairs[differ & ((pairs.bits & ~pairs.bits_won) != 0)]
    for line, row in by_line(rivals.set_index("line")):
        names = ", ".join(filter(None, row[key]))
        cause = (
            f"this row and row {row.line_won} both cover ({names}), and neither is the narrower."
        )
        review.refuse(table, line, None, cause, "Add a row for just that.")
    return winners.sort_index()
