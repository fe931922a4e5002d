"""Writing out what a case may leave out or abbreviate, so that the model never meets it."""

from collections.abc import Mapping
from contextlib import suppress

import pandas as pd

from rsra_kernel.inputs.checking.review import Review, by_line
from rsra_kernel.inputs.contents import Contents
from rsra_kernel.inputs.loads import (
    SCOPE,
    describe,
    labelled,
    middle,
    today_is_missing,
    today_loads,
)
from rsra_kernel.inputs.locating.cells import split_names
from rsra_kernel.inputs.locating.layout import TableLayout
from rsra_kernel.inputs.locating.totals import MOST_ROUNDING
from rsra_kernel.inputs.reading.numerals import NumberError, marks_shown, read_number
from rsra_kernel.inputs.schema import ENDS, FORMAT, SCHEMA
from rsra_kernel.support.words import count, listing, number, percent, quantity

MOST_SHOWN = 12
"""How many converted cuts a note lists."""


def fill_in(review: Review, layouts: Mapping[str, TableLayout]) -> None:
    """Supply the tables, columns and names that were left out, and say so."""
    _confirm_omissions(review)
    if "activities" in layouts and not layouts["activities"].columns["benefit"]:
        review.findings.notes.append("Filled in: every benefit is 0.")
    if review.has("scenarios"):
        _probabilities(review, layouts.get("scenarios"))
    if review.has("activities"):
        _sectors(review)
        for table in filter(review.has, ("discharge", "penalties", "soil", "practices")):
            for kind in {"activity", "zone"} & set(review.full[table]):
                _split_lists(review, table, kind, set(review.full["activities"][kind].dropna()))
    if review.has("activities", "allowances", "river"):
        _outlets_under_zone(review)


def _confirm_omissions(review: Review) -> None:
    """Warn of a table that is more likely lost than left out on purpose."""
    draft, meanings = review.draft, {}
    if draft.cost_study:
        meanings["penalties"] = "this is read as a cost study"
    if "scenarios" not in draft.grids:
        meanings["scenarios"] = "the scenarios named elsewhere are taken to be equally likely"
    for table, meaning in meanings.items():
        if draft.settings.get("format", FORMAT) < FORMAT:
            hint = f"If that is meant, set format = {FORMAT} in the case's settings."
            review.warn_as_typed(table, None, None, f"is missing or empty, so {meaning}.", hint)
        elif (grid := draft.grids.get(table)) and grid.origin != "frame":
            hint = "If that is meant, delete it."
            review.warn_as_typed(table, None, None, f"has no rows, so {meaning}.", hint)


def _probabilities(review: Review, layout: TableLayout | None) -> None:
    rows = review.full["scenarios"]
    if rows.empty or (layout and layout.columns["probability"]):
        return
    review.rewrite("scenarios", rows.assign(probability=1 / len(rows)))
    what = count(len(rows), "scenario") + ", equally likely" * (len(rows) > 1)
    review.findings.notes.append(f"Filled in: {what}: {listing(rows.scenario.dropna())}.")
    for cells in layout.spare if layout else ():
        with suppress(NumberError):
            marks = marks_shown(cells.values)
            total = sum(read_number(cell, marks, 100) for cell in cells.values)
            if min(abs(total - 1), abs(total / 100 - 1)) < MOST_ROUNDING:
                cause = "adds up as probabilities do, but is not read as them."
                hint = "Head it probability, or add a column of that name."
                review.refuse("scenarios", None, cells.heading or str(cells.place + 1), cause, hint)


def _sectors(review: Review) -> None:
    rows = review.full["activities"]
    if not (blank := rows.sector == "").any():
        return
    review.rewrite("activities", rows.assign(sector=rows.sector.mask(blank, rows.activity)))
    if blank.all():
        review.findings.notes.append("Filled in: each activity is a sector of its own.")
        return
    names = listing(map(repr, rows.activity[blank].unique()))
    cause = f"is empty for {names}, so each is a sector of its own."
    hint = "A blank does not mean the same as above: name the sector in every row."
    review.warn_as_typed("activities", blank.idxmax(), "sector", cause, hint)


def _split_lists(review: Review, table: str, kind: str, known: set[str]) -> None:
    """A row that lists several activities or zones stands for a row for each."""
    rows, known = review.full[table], known - {""}
    lists = {cell: split_names(cell, known) for cell in set(rows[kind].dropna()) - known - {""}}
    if any(names != [cell] for cell, names in lists.items()):
        listed = rows.assign(**{kind: [lists.get(cell, cell) for cell in rows[kind]]})
        review.rewrite(table, listed.explode(kind).astype({kind: rows[kind].dtype}))


def _outlets_under_zone(review: Review) -> None:
    """A place on the river that has no activities has no load of its own, so is an outlet."""
    rows, river = review.full["allowances"], review.full["river"]
    outlets = {*river.zone, *river.downstream}.difference(review.full["activities"].zone)
    if not (moved := rows.zone.isin(outlets) & rows.zone.notna() & (rows["at"] == "")).any():
        return
    cause = (
        f"{rows.zone[moved].iloc[0]!r} is an outlet of the river and has no activities, so the "
        "allowance covers all that reaches it."
    )
    review.warn_as_typed("allowances", moved.idxmax(), "zone", cause, "An outlet goes under at.")
    rows = rows.assign(at=rows["at"].mask(moved, rows.zone), zone=rows.zone.mask(moved, ""))
    review.rewrite("allowances", rows)


def convert(review: Review) -> None:
    """Turn each `load` into a rate and each `cut` into a limit, in tables that are sound."""
    _today(review)
    for table, step in (("discharge", _rates_from_loads), ("allowances", _limits_from_cuts)):
        rows, (shorthand, value) = review.tables[table], SCHEMA[table].columns[-2:]
        in_shorthand = rows[value.stored[0]].isna()
        for line, _ in by_line(rows[in_shorthand & rows[shorthand.stored[0]].isna()]):
            hint = f"Give a {shorthand.name} or a {value.name}."
            review.refuse(table, line, shorthand.name, "is empty.", hint)
        if in_shorthand.any() and not review.findings.problems:
            case = Contents(**review.stored(), units=review.draft.settings.get("units", {}))
            review.tables[table] = step(review, case, in_shorthand)


def _today(review: Review) -> None:
    """Complete the column `today`, or clear it if the targets say as much."""
    rows = review.tables["activities"]
    fixed = rows.target_low.where(rows.target_low == rows.target_high)
    says_more = (rows.today.notna() & (rows.today != fixed)).any()
    today = rows.today.where(rows.today.notna(), fixed) if says_more else float("nan")
    review.tables["activities"] = rows.assign(today=today)


def _rates_from_loads(review: Review, case: Contents, chosen: pd.Series) -> pd.DataFrame:
    """The discharge table, with rate = load ÷ today in the chosen rows."""
    key = ["activity", "zone"]
    amounts = case.activities[key].assign(today=case.today).set_index(key)
    rows = review.tables["discharge"].join(amounts, on=key)
    for line, row in by_line(rows[chosen & ~(rows.today > 0) & (rows.load_high > 0)]):
        source = f"{row.activity!r} in zone {row.zone!r}"
        cause = f"needs the amount of {source} today, since rate = load ÷ today."
        hint = f"Its target is a range, so give it under today in {review.files['activities']}."
        if row.today == 0:
            cause = f"{source} has a load, but its amount today is 0."
            hint = "A source with no area has a target of 1."
        review.refuse("discharge", line, "load", cause, hint)
    for end in ENDS:
        rates = (rows[f"load_{end}"] / rows.today).mask(rows[f"load_{end}"] == 0, 0.0)
        rows[f"rate_{end}"] = rows[f"rate_{end}"].mask(chosen, rates)

    loads = rows[chosen].reset_index(names="line")
    for line in loads.line[loads.duplicated(["line", "pollutant"])].unique():
        cause = "is taken in full by each of the sources that this row covers."
        hint = "If it is their total, give a row for each activity and zone, or a rate."
        review.warn_as_typed("discharge", line, "load", cause, hint)
    loads = loads.assign(load=middle(loads, "load"), rate=middle(loads, "rate"))
    for pollutant, same in loads.groupby("pollutant", sort=False):
        row, unit = same.loc[same.load.idxmax()], case.units.get(str(pollutant), "")
        review.findings.notes.append(
            f"Filled in: rate = load ÷ today for {count(len(same), f'{pollutant} source')}. The "
            f"largest is {row.activity} in zone {labelled(row.zone, review.outlines)}: "
            f"{quantity(row.load, unit)} ÷ {number(row.today)} is a rate of {number(row.rate)}."
        )
    return rows.drop(columns="today")


def _limits_from_cuts(review: Review, case: Contents, chosen: pd.Series) -> pd.DataFrame:
    """The allowances table, with limit = (1 − cut) × today's load in the chosen rows."""
    rows = review.tables["allowances"]
    rows = rows.join(today_loads(case).set_index(SCOPE), on=SCOPE)
    if (unknown := chosen & rows.load.isna()).any():
        cause, hint = today_is_missing(case)
        for line, _ in by_line(rows[unknown]):
            review.refuse("allowances", line, "cut", cause, hint)
    for end in ENDS:
        rows[f"limit_{end}"] = rows[f"limit_{end}"].mask(chosen, (1 - rows.cut) * rows.load)
    cuts = rows[chosen & ~unknown].drop_duplicates([*SCOPE, "cut"])
    for _, row in cuts[:MOST_SHOWN].iterrows():
        unit = case.units.get(row.pollutant, "")
        today, limit = quantity(row.load, unit, 7), quantity(row.limit_low, unit, 7)
        review.findings.notes.append(
            f"Filled in: a cut of {percent(row.cut)} from {today} today is a limit of {limit}: "
            f"{describe(*row[SCOPE], outlines=review.outlines)}."
        )
    if more := len(cuts[MOST_SHOWN:]):
        review.findings.notes.append(f"Filled in: the limits of {count(more, 'more cut')}.")
    return rows.drop(columns="load")
