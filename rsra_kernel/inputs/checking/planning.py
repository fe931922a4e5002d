"""Checks of the practices (best management practices, BMPs) and of the river network."""

import graphlib

from rsra_kernel.inputs import schema
from rsra_kernel.inputs.checking.review import Review, among, by_line, unlike_above
from rsra_kernel.support.words import listing

JOIN = " + "
"""What stands between the practices in the name of a package."""


def practices(review: Review) -> None:
    """Check the practices, whose blanks have been written out."""
    if review.tables["practices"].empty:
        return
    _groups(review)
    if review.tables["practices"][["min_share", "whole"]].any(axis=None):
        _shares(review)
        _whole(review)
    _package_names(review)
    _package_counts(review)


def _groups(review: Review) -> None:
    rows, hint = review.tables["practices"], "Give a practice the same group in every row."
    # Between activities two groups can be meant. Within one, they are a slip.
    for key, report in ((["practice", "activity"], review.refuse), (["practice"], review.warn)):
        for line, row in by_line(unlike_above(rows, key, "group")):
            here, there = (f"group {g!r}" if g else "no group" for g in (row.group, row.above))
            cause = f"{row.practice!r} is in {here} here but in {there} above."
            report("practices", line, "group", cause, hint)


def _shares(review: Review) -> None:
    """Check that each min_share can be met, within its max_share and its group."""
    rows = review.tables["practices"]
    # A whole practice that any of the target must take is taken by all of it.
    rows = rows.assign(least=rows.min_share.mask((rows.whole == 1) & (rows.min_share > 0), 1.0))
    for line, row in by_line(rows[(rows.least > rows.max_share) & (rows.least <= 1)]):
        cause = f"{row.min_share:.12g} is above max_share, {row.max_share:.12g}."
        hint = "Are the columns swapped?"
        if row.min_share <= row.max_share:
            cause = "makes all of the target take this whole practice, which max_share forbids."
            hint = "Clear max_share, min_share or whole."
        review.refuse("practices", line, "min_share", cause, hint)
    grouped = rows[(rows.group != "") & (rows.least > 0) & (rows.least <= 1)]
    key = ["activity", "zone", "group"]
    over = grouped[grouped.groupby(key).least.transform("sum") > 1 + 1e-9]
    reported = set()
    for (activity, zone, group), rivals in over.groupby(key, sort=False):
        if (lines := tuple(rivals.index)) not in reported:
            reported.add(lines)
            cause = (
                f"{listing(map(repr, rivals.practice))} must between them take "
                f"{rivals.least.sum():.12g} times the target of {activity!r} in zone {zone!r}."
            )
            hint = f"A unit takes at most one practice of the group {group!r}."
            review.refuse("practices", lines[-1], "min_share", cause, hint)


def _whole(review: Review) -> None:
    rows = review.tables["practices"].query("whole == 1")
    ranged = review.tables["activities"].query("target_low < target_high")
    for line, row in by_line(rows[among(rows, ranged, ["activity", "zone"])]):
        cause = f"the target of {row.activity!r} in zone {row.zone!r} is a range."
        hint = "A whole practice needs a target that is one number."
        review.refuse("practices", line, "whole", cause, hint)
    for line, _ in by_line(rows[(rows.max_share > 0) & (rows.max_share < 1)]):
        cause = "is below 1, so this whole practice can never be taken."
        review.warn("practices", line, "max_share", cause, "Clear max_share or whole.")


def _package_names(review: Review) -> None:
    """Beside "a" and "b", a practice named "a + b" could not be told from their package."""
    owners: dict[tuple[str, str], str] = {}
    rows = review.tables["practices"].drop_duplicates(["practice", "activity"])
    for line, name, activity in rows[["practice", "activity"]].itertuples():
        parts = [part.strip() for part in f" {name} ".split(JOIN)]
        others = {owners.setdefault((activity, part), name) for part in parts} - {name}
        if others or "" in parts:
            beside = f" beside {min(others)!r}" if others else ""
            cause = f"{name!r}{beside} is ambiguous, since {JOIN!r} joins a package's practices."
            review.refuse("practices", line, "practice", cause, "Write 'and' in its place.")


def _package_counts(review: Review) -> None:
    rows = review.tables["practices"]
    alone = rows.practice.where(rows.group == "", "")
    # A unit takes one practice of a group, or none.
    options = rows.assign(alone=alone).groupby(["activity", "zone", "group", "alone"]).size() + 1.0
    counts = options.groupby(["activity", "zone"]).prod()
    hint = "Put practices that exclude each other in one group, or drop some."
    if counts.max() > schema.MAX_PACKAGES_EACH:
        activity, zone = counts.idxmax()
        cause = (
            f"{activity!r} in zone {zone!r} has {counts.max():,.0f} packages of practices; "
            f"the limit is {schema.MAX_PACKAGES_EACH:,}."
        )
        review.refuse("practices", None, None, cause, hint)
    elif counts.sum() > schema.MAX_PACKAGES:
        cause = f"makes {counts.sum():,.0f} packages; the limit is {schema.MAX_PACKAGES:,}."
        review.refuse("practices", None, None, cause, hint)


def river(review: Review) -> None:
    """Check that the river is a tree, and that the allowances stand at its outlets."""
    if review.tables["river"].empty and (review.tables["allowances"]["at"] == "").all():
        return
    rows = review.tables["river"].dropna(subset="downstream")
    for line, row in by_line(unlike_above(rows, ["zone"], "downstream")):
        cause = f"{row.zone!r} drains into {row.downstream!r} here but into {row.above!r} above."
        review.refuse("river", line, "downstream", cause, "A zone has one outlet.")
    _loops(review, rows.groupby("zone", sort=False).downstream.first().to_dict())

    typed = review.full["river"]
    outlets = [*review.tables["activities"].zone, *typed.zone, *typed.downstream]
    review.require_known("allowances", "at", outlets, "the activities or river table")
    limits = review.tables["allowances"]
    limits = limits[limits["at"] != ""]
    for line, row in by_line(limits[limits.zone != ""]):
        cause = f"names both zone {row.zone!r} and the outlet {row['at']!r}."
        hint = "Give zone for that zone's own load, or at for all that reaches the outlet."
        review.refuse("allowances", line, "at", cause, hint)
    for pollutant in limits.pollutant.unique():
        given = rows.zone[rows.pollutant.isin(["", pollutant])]
        for line, zone in rows.zone[~rows.zone.isin(given)].drop_duplicates().items():
            cause = f"{zone!r} has no passing for {pollutant}, which is limited at an outlet."
            hint = "Add a row for it, or one with a blank pollutant."
            review.refuse("river", line, "pollutant", cause, hint)


def _loops(review: Review, downstream: dict[str, str]) -> None:
    rows = review.tables["river"]
    while True:
        try:
            graphlib.TopologicalSorter({z: [d] for z, d in downstream.items()}).prepare()
            return
        except graphlib.CycleError as error:
            loop = error.args[1][::-1]
        cause = f"the river runs in a loop: {' → '.join(loop)}."
        hint = f"One of {listing(map(repr, loop[1:]))} must drain elsewhere; a mouth has no row."
        review.refuse("river", rows.index[rows.zone.isin(loop)].max(), "downstream", cause, hint)
        del downstream[loop[0]]
