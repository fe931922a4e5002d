"""Writing out what a case may leave out or abbreviate, so that the model never meets it."""

from collections.abc import Mapping

from rsra_kernel.inputs.checking.review import Review, one_per_line
from rsra_kernel.inputs.contents import Contents
from rsra_kernel.inputs.loads import SCOPE, describe, sources_without_today, today_loads
from rsra_kernel.inputs.locating.cells import split_names
from rsra_kernel.inputs.locating.tables import TableFinder
from rsra_kernel.inputs.reading.draft import Draft
from rsra_kernel.inputs.reading.numerals import NumberError, read_number
from rsra_kernel.inputs.schema import ENDS, FORMAT
from rsra_kernel.words import count, listing, percent, quantity

MOST_SHOWN = 12
"""How many converted cuts a note lists."""


def fill_in(review: Review, finder: TableFinder, draft: Draft) -> None:
    """Supply the tables, columns and names that were left out, and say so."""
    if review.cost_study:
        _cost_study(review, finder, draft)
    if review.has("scenarios"):
        _probabilities(review, finder)
    if review.has("activities"):
        _sectors(review)
        for table in filter(review.has, ("discharge", "penalties", "soil", "practices")):
            for kind in {"activity", "zone"} & set(review.full[table]):
                _split_lists(review, table, kind, set(review.full["activities"][kind].dropna()))
    if review.has("activities", "allowances", "river"):
        _outlets_under_zone(review)


def _cost_study(review: Review, finder: TableFinder, draft: Draft) -> None:
    findings, activities = review.findings, finder.layouts.get("activities")
    if activities and not activities.columns["benefit"]:
        findings.notes.append("Filled in: every benefit is 0.")
    stated = draft.settings.get("format", FORMAT)
    with findings.about("penalties"):
        if stated < FORMAT:
            cause = "is missing or empty, so this is read as a cost study."
            hint = f"If that is meant, set format = {FORMAT} in the case's settings."
            review.warn("penalties", None, None, cause, hint)
        elif (grid := draft.grids.get("penalties")) and grid.origin != "frame":
            cause = "has no rows, so this is read as a cost study."
            review.warn("penalties", None, None, cause, "If that is meant, delete it.")


def _probabilities(review: Review, finder: TableFinder) -> None:
    rows, layout = review.full["scenarios"], finder.layouts.get("scenarios")
    if rows.empty or (layout and layout.columns["probability"]):
        return
    review.rewrite("scenarios", rows.assign(probability=1 / len(rows)))
    if not layout and finder.draft.settings.get("format", FORMAT) < FORMAT:
        cause = "is missing, so the scenarios named elsewhere are taken to be equally likely."
        hint = f"If that is meant, set format = {FORMAT} in the case's settings."
        with review.findings.about("scenarios"):
            review.warn("scenarios", None, None, cause, hint)
    names = listing(rows.scenario.dropna())
    likely = ", equally likely" if len(rows) > 1 else ""
    review.findings.notes.append(f"Filled in: {count(len(rows), 'scenario')}{likely}: {names}.")
    for cells in layout.spare if layout else ():
        try:
            total = sum(
                read_number(cell, {","} if "," in str(cell) else {"."}, 100)
                for cell in cells.values
            )
        except NumberError:
            continue
        if min(abs(total - 1), abs(total / 100 - 1)) < 0.02:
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
    with review.findings.about("activities"):
        review.warn("activities", blank.idxmax(), "sector", cause, hint)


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
    outlets = {*river.zone.dropna(), *river.downstream.dropna()} - set(
        review.full["activities"].zone
    )
    if not (moved := rows.zone.isin(outlets) & (rows["at"] == "")).any():
        return
    cause = (
        f"{rows.zone[moved].iloc[0]!r} is an outlet of the river and has no activities, so the "
        "allowance covers all that reaches it."
    )
    with review.findings.about("allowances"):
        review.warn("allowances", moved.idxmax(), "zone", cause, "An outlet goes under at.")
    rows = rows.assign(at=rows["at"].mask(moved, rows.zone), zone=rows.zone.mask(moved, ""))
    review.rewrite("allowances", rows)


def convert(review: Review, units: Mapping[str, str]) -> None:
    """Turn each `load` into a rate and each `cut` into a limit, in tables that are sound."""
    _today(review)
    _rates_from_loads(review, units)
    if not review.findings.problems:
        _limits_from_cuts(review, units)


def _case_so_far(review: Review) -> Contents:
    return Contents(**{name: rows.reset_index(drop=True) for name, rows in review.tables.items()})  # type: ignore[arg-type]


def _today(review: Review) -> None:
    """Fill the column `today`, or clear it if the targets say as much."""
    rows = review.tables["activities"]
    fixed = rows.target_low.where(rows.target_low == rows.target_high)
    says_more = (rows.today.notna() & (rows.today != fixed)).any()
    today = rows.today.where(rows.today.notna(), fixed) if says_more else float("nan")
    review.tables["activities"] = rows.assign(today=today)


def _rates_from_loads(review: Review, units: Mapping[str, str]) -> None:
    rows = review.tables["discharge"]
    given = rows.rate_low.isna()
    for line in one_per_line(rows[given & rows.load_low.isna()]).index:
        review.refuse("discharge", line, "load", "is empty.", "Give a load or a rate.")
    if not given.any():
        return
    case, key = _case_so_far(review), ["activity", "zone"]
    amounts = case.activities[key].assign(today=case.today).set_index(key)
    rows = rows.join(amounts, on=key)
    for line, row in one_per_line(
        rows[given & ~(rows.today > 0) & (rows.load_high != 0) & rows.load_low.notna()]
    ).iterrows():
        source = f"{row.activity!r} in zone {row.zone!r}"
        cause = f"needs the amount of {source} today, since rate = load ÷ today."
        hint = f"Its target is a range, so give it under today in {review.files['activities']}."
        if row.today == 0:
            cause = f"{source} has a load, but its amount today is 0."
            hint = "A source with no area has a target of 1."
        review.refuse("discharge", line, "load", cause, hint)
    for end in ENDS:
        rates = (rows[f"load_{end}"] / rows.today).mask(rows[f"load_{end}"] == 0, 0.0)
        rows[f"rate_{end}"] = rows[f"rate_{end}"].mask(given, rates)
    review.tables["discharge"] = rows.drop(columns="today")

    loads = rows[given].reset_index(names="line")
    for line, n in loads.groupby(["line", "pollutant"]).size().items():
        if n > 1:
            cause = "is taken in full by each of the sources that this row covers."
            hint = "If it is their total, give a row for each activity and zone, or a rate."
            with review.findings.about("discharge"):
                review.warn("discharge", line[0], "load", cause, hint)
    for pollutant, same in loads.groupby("pollutant", sort=False):
        unit, row = units.get(str(pollutant), ""), same.loc[same.load_high.fillna(0).idxmax()]
        load, rate = ((row[f"{n}_low"] + row[f"{n}_high"]) / 2 for n in ("load", "rate"))
        review.findings.notes.append(
            f"Filled in: rate = load ÷ today for {count(len(same), f'{pollutant} source')}. The "
            f"largest is {row.activity} in zone {row.zone}: {quantity(load, unit)} ÷ "
            f"{quantity(row.today, '')} is a rate of {quantity(rate, '')}."
        )


def _limits_from_cuts(review: Review, units: Mapping[str, str]) -> None:
    rows = review.tables["allowances"]
    given = rows.limit_low.isna()
    for line in one_per_line(rows[given & rows.cut.isna()]).index:
        review.refuse("allowances", line, "cut", "is empty.", "Give a cut or a limit.")
    if not given.any():
        return
    case = _case_so_far(review)
    load = rows.join(today_loads(case).set_index(SCOPE), on=SCOPE).load
    if len(unknown := one_per_line(rows[given & load.isna()])):
        cause = f"needs today's load, and so the amount today of {sources_without_today(case)}."
        hint = f"Where a target is a range, give it under today in {review.files['activities']}."
        for line in unknown.index:
            review.refuse("allowances", line, "cut", cause, hint)
    limit = rows.limit_low.mask(given, (1 - rows.cut) * load)
    high = rows.limit_high.mask(given, limit)
    review.tables["allowances"] = rows = rows.assign(limit_low=limit, limit_high=high)

    cuts = rows.assign(load=load)[given].dropna(subset="limit_low").drop_duplicates([*SCOPE, "cut"])
    for _, row in cuts[:MOST_SHOWN].iterrows():
        unit = units.get(row.pollutant, "")
        review.findings.notes.append(
            f"Filled in: a cut of {percent(row.cut)} from {quantity(row.load, unit, 7)} today is a "
            f"limit of {quantity(row.limit_low, unit, 7)}: {describe(*row[SCOPE])}."
        )
    if len(cuts) > MOST_SHOWN:
        review.findings.notes.append(
            f"Filled in: the limits of {len(cuts) - MOST_SHOWN:,} more cuts."
        )
