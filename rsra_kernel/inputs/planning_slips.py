"""Likely slips in the practices, the loading factors and the river."""

import difflib
from collections.abc import Iterator

from rsra_kernel.errors import Problem
from rsra_kernel.inputs.cell_grid import fold
from rsra_kernel.inputs.contents import Contents
from rsra_kernel.words import listing, number

LARGE_FACTOR = 20
"""A typical loading factor above this is more likely a load or a percentage."""


def planning_slips(case: Contents) -> list[Problem]:
    """None of them stops the case being solved."""
    return [*_practices(case), *_loading(case), *_outlets(case), *_junctions(case)]


def _practices(case: Contents) -> Iterator[Problem]:
    rows = case.practices
    useful = rows.cost_low < 0
    for pollutant, sources in case.rates.groupby("pollutant"):
        if (removal := rows.get(f"{pollutant}_removal_high")) is not None:
            useful |= (removal > 0) & rows.activity.isin(sources.activity)
    if idle := sorted(set(rows.practice) - set(rows.practice[useful])):
        cause = f"nothing that is discharged is removed by {listing(map(repr, idle))}."
        yield Problem("practices", cause, hint="Is a column such as TN_removal missing?")


def _loading(case: Contents) -> Iterator[Problem]:
    rows = case.loading
    if (typical := rows.factor_low.median()) > LARGE_FACTOR:
        cause = f"the typical factor is {number(typical)}."
        hint = "A factor multiplies a rate: for 20% more, write 1.2 or 120%."
        yield Problem("loading", cause, column="factor", hint=hint)
    given = rows.groupby(["pollutant", "sector", "zone"], sort=False).scenario.agg(set)
    for who, names in list(given[given.map(len) < len(case.scenarios)].items())[:1]:
        absent = listing(repr(name) for name in case.scenarios.scenario if name not in names)
        cause = f"({', '.join(filter(None, who)) or 'all'}) has no factor for {absent}, so it is 1."
        yield Problem("loading", cause, hint="If that is meant, give 1 under a blank scenario.")


def _outlets(case: Contents) -> Iterator[Problem]:
    zones, river = case.activities.zone.unique(), case.river
    if "at" not in case.allowances:
        if len(river):
            hint = "Give one an outlet, in the column at."
            yield Problem("river", "changes nothing, as no allowance stands on it.", hint=hint)
    elif len(zones) > 1 and (apart := sorted(set(zones) - {*river.zone, *river.downstream})):
        cause = f"does not place {listing(map(repr, apart))}, so no other outlet gets that load."
        yield Problem("river", cause, hint="Give each zone but a mouth a row.")


def _junctions(case: Contents) -> Iterator[Problem]:
    """Any new name makes a junction, so a misspelt zone cuts the river in two without an error."""
    zones, river = set(case.activities.zone), case.river
    drained, fed = set(river.zone), set(river.downstream)
    # A junction with a link on both sides is spelt the same twice, so it is meant.
    for name in sorted((drained ^ fed) - zones):
        others = {fold(other): other for other in (zones | drained | fed) - {name}}
        close = difflib.get_close_matches(fold(name), others, n=1, cutoff=0.75)
        hint = f"Did you mean {others[close[0]]!r}?" if close else None
        if name not in fed:
            yield Problem("river", f"{name!r} has no activities and nothing upstream.", hint=hint)
        elif close:
            yield Problem("river", f"{name!r} is taken for a mouth with no activities.", hint=hint)
