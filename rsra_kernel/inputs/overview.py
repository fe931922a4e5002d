"""What a case was understood to say, in a few lines that its author can check at a glance."""

from collections.abc import Iterator
from html import escape

import pandas as pd

from rsra_kernel.inputs.checking.plausibility import HUGE
from rsra_kernel.inputs.contents import Contents
from rsra_kernel.inputs.loads import (
    FACTOR_SCOPE,
    SCOPE,
    allowance_loads,
    describe,
    labelled,
    limits_of,
    matching_factors,
    mean_loads,
    middle,
    sources_of,
)
from rsra_kernel.support.words import count, listing, number, quantity, span

MOST_ALLOWANCES = 3
"""How many are shown for one pollutant."""
MOST_ROWS = 12
"""How many rows of a table a notebook shows."""


def overview(case: Contents) -> list[str]:
    """The lines that `rsra check` prints: counts, units, what was assumed or unread, and loads."""
    return [
        *_counts(case),
        _units(case),
        *_kind(case),
        *case.notes,
        *_multiplied_factors(case),
        *_loads(case),
    ]


def as_html(case: Contents) -> str:
    """The title and the counts, and then each table folded away, for a notebook."""
    lines = [*["A cost study."] * case.cost_study, *_counts(case), _units(case)]
    parts = [f"<p><strong>{escape(case.title)}</strong><br>{escape(' '.join(lines))}</p>"]
    for name, rows in case.tables.items():
        if len(rows):
            table = rows.to_html(index=False, na_rep="", max_rows=MOST_ROWS, border=0)
            summary = f"<summary>{name}: {count(len(rows), 'row')}</summary>"
            parts.append(f"<details>{summary}{table}</details>")
    # Without these classes, the text between two dollar signs would be set as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _counts(case: Contents) -> Iterator[str]:
    """Two sentences: the size of the basin, and the number of its limits and options."""
    basin = {
        "target": len(case.activities),
        "zone": case.activities.zone.nunique(),
        "pollutant": case.rates.pollutant.nunique(),
        "scenario": len(case.scenarios),
    }
    rules = {
        "allowance": len(limits_of(case)),
        "resource limit": len(case.resources),
        "demand limit": len(case.demand),
        "practice": case.practices.practice.nunique(),
        "loading factor": len(case.loading),
        "river link": case.river.zone.nunique(),
    }
    for group in (basin, rules):
        if given := [f"{n:,} {noun}{'s' * (n > 1)}" for noun, n in group.items() if n]:
            yield f"{', '.join(given)}."


def _units(case: Contents) -> str:
    names = [*case.rates.pollutant.unique(), *case.resources.resource.unique()]
    units = {"money": case.currency} | {name: case.units.get(name, "") for name in names}
    units["targets"] = listing(filter(None, case.activities.unit.unique()))
    stated = "; ".join(f"{name} in {unit}" for name, unit in units.items() if unit)
    unstated = listing(name for name, unit in units.items() if not unit)
    return f"Units: {'; '.join(filter(None, [stated, unstated and f'none given for {unstated}']))}."


def _kind(case: Contents) -> Iterator[str]:
    if case.cost_study:
        promise = span(case.reliability) if case.reliability else "100%"
        yield (
            "This is a cost study: it has no penalties, so no excess load can be paid for. Unless "
            f"you ask otherwise, a plan must meet every allowance with a reliability of {promise}."
        )
    if outlines := case.outlines:
        key = f"the property {outlines.key!r}" if outlines.key else "their ids"
        yield f"Outlines for {count(len(outlines.shapes), 'zone')}, matched by {key}."


def _multiplied_factors(case: Contents) -> Iterator[str]:
    """A source that several rows of the loading table match, and what they come to."""
    sources = sources_of(case).drop_duplicates(FACTOR_SCOPE, ignore_index=True)
    found = list(matching_factors(sources, case.loading))
    rows = pd.concat(found) if len(found) > 1 else pd.DataFrame(columns=["source", "scenario"])
    if (rows := rows[rows.duplicated(["source", "scenario"], keep=False)]).empty:
        return
    (at, scenario), same = next(iter(rows.groupby(["source", "scenario"], sort=False)))
    source, factors = sources.loc[at], middle(same, "factor")
    product = " × ".join(map(number, factors))
    more = " So it is for other sources." if rows.source.nunique() > 1 else ""
    yield (
        f"Loading factors multiply: {len(same)} rows match the {source.pollutant} of "
        f"{source.activity} in zone {labelled(source.zone, case.outlines)}, so in {scenario} its "
        f"rate is multiplied by {product} = {number(factors.prod())}.{more}"
    )


def _loads(case: Contents) -> Iterator[str]:
    sources = mean_loads(case, mid_range=not case.knows_today)
    limits = limits_of(case).assign(load=allowance_loads(case, sources)).reset_index()
    limits["narrowness"] = (limits.sector != "") + 2 * (limits.zone != "")
    what = "Today's loads with every" if case.knows_today else "Loads with every target and"
    aside = ", in the mean year" * (len(case.loading) > 0)
    aside += ", before practices" * (len(case.practices) > 0)
    yield f"{what} rate at mid-range{aside}:"
    for pollutant, load in sources.groupby("pollutant", sort=False).load.sum().items():
        unit, own = case.units.get(pollutant, ""), limits[limits.pollutant == pollutant]
        yield f"  {pollutant}: {quantity(load, unit)} in all" + (", with no allowance" * own.empty)
        widest = own[own.narrowness == own.narrowness.min()]
        for _, row in widest.nlargest(MOST_ALLOWANCES, "load").iterrows():
            allowed = _span(row.tightest, row.loosest, unit)
            name = describe(*row[SCOPE], outlines=case.outlines)
            yield f"    {quantity(row.load, unit)} against {allowed}: {name}"
        if len(widest) > MOST_ALLOWANCES:
            yield f"    and {len(widest) - MOST_ALLOWANCES:,} more like these"


def _span(low: float, high: float, unit: str) -> str:
    if high >= HUGE:
        return "no limit" if low >= HUGE else f"{quantity(low, unit)} or more"
    return quantity(high, unit) if low == high else f"{number(low)} to {quantity(high, unit)}"
