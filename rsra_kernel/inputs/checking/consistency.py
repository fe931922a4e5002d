"""What must hold between the rows of a table, and between tables."""

import math

import pandas as pd

from rsra_kernel.inputs import schema
from rsra_kernel.inputs.checking import planning
from rsra_kernel.inputs.checking.blanks import expand_blanks
from rsra_kernel.inputs.checking.review import Review, among, by_line, unlike_above
from rsra_kernel.inputs.loads import SCOPE, describe, labelled, sources_by_scope
from rsra_kernel.inputs.locating.totals import MOST_ROUNDING
from rsra_kernel.inputs.schema import SCHEMA, SOIL_POLLUTANTS
from rsra_kernel.support.errors import MOST_PER_COLUMN
from rsra_kernel.support.words import listing

ONLY_ZONE = "basin"
"""The zone of a case that names none."""
_OF_TARGETS = ("discharge", "soil", "practices")


def check(review: Review) -> None:
    """Check the tables, write their blanks out, and rescale rounded probabilities.

    A check is skipped if a table that it needs could not be read.
    """
    for name in [name for name, rows in review.full.items() if len(rows)]:
        _duplicates(review, name)
    steps = (
        (_probabilities, "scenarios"),
        (_zones, "activities"),
        (_names_of_activities, "activities"),
        (_blanks_below_names, "discharge"),
        (_targets, "activities"),
        (_scenarios, "scenarios"),
        (_every_scenario, "scenarios allowances"),
        (_sources, "discharge soil"),
        (_penalties, "activities discharge soil penalties"),
        (_demand, "demand activities"),
        (_size, "scenarios discharge soil"),
        (planning.practices, "practices activities"),
        (planning.river, "river activities allowances"),
    )
    for step, needed in steps:
        if review.has(*needed.split()):
            step(review)


def _duplicates(review: Review, table: str) -> None:
    rows, key = review.tables[table], list(SCHEMA[table].key)
    if "sector" in key and "activity" in key:  # Beside an activity, a sector is only a label.
        rows = review.tables[table] = rows.assign(sector=rows.sector.where(rows.activity == "", ""))
    repeated = rows[rows.duplicated(key, keep=False)]
    first: dict[tuple[str, ...], int] = {}
    reported = set()
    for line, *names in repeated[key].itertuples(name=None):
        if (earlier := first.setdefault(tuple(names), line)) != line and line not in reported:
            reported.add(line)
            cause = f"duplicate of row {earlier} ({', '.join(filter(None, names)) or 'all blank'})."
            hint = "Name what each is for, or keep one. A blank means all, not the same as above."
            review.refuse(table, line, key[-1], cause, hint)


def _probabilities(review: Review) -> None:
    chances = review.full["scenarios"].probability
    total = math.fsum(chances.clip(upper=1e300))
    if chances.empty or not (chances >= 0).all() or abs(total - 1) <= 1e-12:
        return
    places = next((n for n in range(1, 9) if (chances.round(n) == chances).all()), 7)
    rounding = min(len(chances) * 0.5 * 10.0**-places, MOST_ROUNDING)
    cause = f"the probabilities sum to {total:.10g}, not 1."
    if abs(total - 1) < rounding - 1e-12:
        review.tables["scenarios"] = review.tables["scenarios"].assign(probability=chances / total)
        if abs(total - 1) > 1e-9:
            hint = "This looks like rounding, so they were rescaled."
            review.warn_as_typed("scenarios", None, "probability", cause, hint)
    else:
        hint = "Write 20% or 0.2, not 20." if abs(total - 100) < 2 else "Check each of them."
        if abs(total - 2) < 1e-6 and abs(chances.iloc[-1] - 1) < 1e-6:
            hint = "If the last row is a total, name it Total."
        review.refuse("scenarios", None, "probability", cause, hint)


def _zones(review: Review) -> None:
    """Put an activity that has no zone in every zone; or in `ONLY_ZONE`, if none is named."""
    rows = review.tables["activities"]
    zones = [zone for zone in rows.zone.unique() if zone] or [ONLY_ZONE]
    if len(zones) > 1 and len(everywhere := rows[rows.zone == ""]):
        cause = (
            f"is empty, so each of the {len(zones)} zones gets the whole target range of "
            f"{listing(map(repr, everywhere.activity))}."
        )
        hint = "If not, name the zone."
        review.warn_as_typed("activities", everywhere.index[0], "zone", cause, hint)
    expand_blanks(review, "activities", pd.DataFrame({"zone": zones}))


def _names_of_activities(review: Review) -> None:
    rows, home = review.tables["activities"], review.files["activities"]
    for line, row in by_line(unlike_above(rows, ["activity"], "sector")):
        cause = f"{row.activity!r} is in {row.sector!r} here but in {row.above!r} above."
        hint = "An activity has one sector. If these are two activities, name them apart."
        review.refuse("activities", line, "sector", cause, hint)
    for column in ("activity", "zone", "sector"):
        names = [*review.full["activities"][column], *rows[column]]
        for table in SCHEMA.values():
            if column in table.key and table.name not in ("activities", "river"):
                review.require_known(table.name, column, names, home)


def _targets(review: Review) -> None:
    """Check that each rate and practice belongs to a row of activities, and expand their blanks."""
    targets, home = review.targets(), review.files["activities"]
    whole = len(targets) and review.full["activities"][["activity", "zone"]].notna().all(axis=None)
    for table in filter(review.has, _OF_TARGETS):
        if (rows := review.tables[table]).empty:
            continue
        named = rows[(rows.activity != "") & (rows.zone != "")]
        strays = named[~among(named, targets, ["activity", "zone"])] if whole else named[:0]
        for line, row in by_line(strays):
            cause = f"{home} has no row for {row.activity!r} in zone {row.zone!r}."
            review.refuse(table, line, "zone", cause, "Add it there, or remove this row.")
        expand_blanks(review, table, targets)


def _blanks_below_names(review: Review) -> None:
    """Warn of blanks that may mean "as above", as when merged cells are saved as CSV."""
    rows = review.tables["discharge"]
    named = rows.activity != ""
    if len(below := rows[~named & (rows.sector == "") & (named.cumsum() > 0)]):
        cause = "is empty, so this rate holds for every activity with none of its own."
        hint = "If it is for the activity above, repeat that name. If not, put the row first."
        review.warn_as_typed("discharge", below.index[0], "activity", cause, hint)


def _scenarios(review: Review) -> None:
    names = review.full["scenarios"].scenario.dropna().drop_duplicates()
    for table in filter(review.has, ("allowances", "loading")):
        review.require_known(table, "scenario", names, review.files["scenarios"])
        expand_blanks(review, table, names.to_frame())


def _every_scenario(review: Review) -> None:
    names = review.full["scenarios"].scenario.dropna().unique().tolist()
    # A row with a mistyped scenario stands in for the missing one, and a blank one for all.
    given = review.full["allowances"].dropna(subset=SCOPE).fillna({"scenario": "?"})
    given = given[~among(given, given[given.scenario == ""], SCOPE)]
    counts = given.groupby(SCOPE).scenario.transform("nunique")
    for n, (who, rows) in enumerate(given[counts < len(names)].groupby(SCOPE, sort=False)):
        present = set(rows.scenario)
        absent = [name for name in names if name not in present] if n < MOST_PER_COLUMN else []
        cause = f"{describe(*who)} is missing for scenario {listing(map(repr, absent))}."
        hint = "Give it for every scenario; write 'no limit' where it does not apply."
        review.refuse("allowances", rows.index[0], "scenario", cause, hint)


def _sources(review: Review) -> None:
    pollutants = [*review.full["discharge"].pollutant, *SOIL_POLLUTANTS * len(review.full["soil"])]
    if not pollutants:
        hint = "Give at least one rate, here or in a soil table."
        review.refuse("discharge", None, None, "has no rows.", hint)
    rates = review.sources()
    direct, derived = (rates[rates.table == table] for table in ("discharge", "soil"))
    for line, row in by_line(direct[among(direct, derived, list(rates)[:3])]):
        cause = (
            f"{review.files['soil']} also yields the {row.pollutant} rate of {row.activity!r} "
            f"in zone {row.zone!r}."
        )
        review.refuse("discharge", line, "pollutant", cause, "Give it in one table only.")
    for table in ("penalties", "allowances", "loading", "river"):
        review.require_known(table, "pollutant", pollutants, "the discharge or soil table")


def _penalties(review: Review) -> None:
    if review.draft.cost_study:
        return
    key, rates = ["activity", "pollutant"], review.sources()
    sectors = review.targets().drop_duplicates("activity")[["sector", "activity"]]
    expand_blanks(review, "penalties", sectors.merge(rates[key].drop_duplicates()))
    if not review.has("penalties"):
        return
    unpriced = rates[~among(rates, review.tables["penalties"], key)].drop_duplicates(key)
    for line, row in unpriced.iterrows():
        cause = f"{row.activity!r} discharges {row.pollutant!r} but has no penalty for it."
        hint = f"Add a row to {review.files['penalties']}."
        column = "pollutant" if row.table == "discharge" else "activity"
        review.refuse(row.table, line, column, cause, hint)


def _demand(review: Review) -> None:
    if (rows := review.tables["demand"]).empty:
        return
    for line, row in rows[rows.min_low > rows.max_high].iterrows():
        cause = f"the minimum, {row.min_low:.12g}, is above the maximum, {row.max_high:.12g}."
        review.refuse("demand", line, "min", cause, "Are the columns swapped?")
    local = rows[rows.zone != ""]
    for line, row in local[~among(local, review.targets(), ["activity", "zone"])].iterrows():
        cause = f"{review.files['activities']} has no row for {row.activity!r} in {row.zone!r}"
        if row.min_high > 0:
            review.refuse("demand", line, "zone", f"{cause}, so its minimum cannot be met.")
        else:
            review.warn("demand", line, "zone", f"{cause}, so this limits nothing.")


def _size(review: Review) -> None:
    scenarios, rates = len(review.tables["scenarios"]), len(review.sources())
    if scenarios > schema.MAX_SCENARIOS:
        cause = f"has {scenarios:,} scenarios; the limit is {schema.MAX_SCENARIOS:,}."
    elif rates * scenarios > schema.MAX_RECOURSE:
        most = schema.MAX_RECOURSE
        cause = f"{scenarios:,} scenarios × {rates:,} rates is over the limit of {most:,}."
    else:
        return
    review.refuse("scenarios", None, None, cause, "Group the scenarios into classes.")


def warn_of_idle_limits(review: Review) -> None:
    """Warn of each allowance, loading factor and supply that applies to no source."""
    activities, limits = review.tables["activities"], review.tables["allowances"]
    sources = review.sources().merge(review.targets())[SCOPE[:3]].drop_duplicates()
    scopes, limits = sources_by_scope(sources, review.tables["river"], limits["at"]), limits[SCOPE]
    for line, row in limits[~among(limits, scopes, SCOPE)].drop_duplicates().iterrows():
        hint = "Check its sector and place, and that the rates it is meant for are given."
        cause = f"{describe(*row, outlines=review.outlines)} covers no source."
        review.warn("allowances", line, None, cause, hint)
    if len(factors := review.tables["loading"]):
        scopes = pd.concat([scopes, scopes.assign(pollutant="")])
        idle = factors[~among(factors, scopes, SCOPE[:3])].drop_duplicates(SCOPE[:3])
        for line, _ in by_line(idle):
            review.warn("loading", line, None, "matches no source.", "Check its sector and zone.")
    for resource, rows in review.tables["resources"].groupby("resource", sort=False):
        zones = set(activities.zone[activities[f"{resource}_high"] > 0])
        for line, zone in rows.zone.items():
            if not (zone in zones if zone else zones):
                place = labelled(zone, review.outlines) or "the basin"
                review.warn("resources", line, None, f"no activity in {place} uses any {resource}.")
