"""What a case was understood to say, in a few lines that its author can check at a glance."""

from collections.abc import Iterator

from rsra_kernel.inputs.contents import Contents
from rsra_kernel.inputs.plausibility import HUGE
from rsra_kernel.inputs.scopes import SCOPE, covered, describe, limits_of, middle, sources_of
from rsra_kernel.words import listing, number, quantity

MOST_ALLOWANCES = 3
"""How many are shown for one pollutant."""


def overview(case: Contents) -> list[str]:
    """The counts, the units, and each pollutant's load against its widest allowances."""
    return [*_counts(case), _units(case), *case.notes, *_loads(case)]


def _counts(case: Contents) -> Iterator[str]:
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
    for counts in (basin, rules):
        if given := [f"{n:,} {noun}{'s' * (n > 1)}" for noun, n in counts.items() if n]:
            yield f"{', '.join(given)}."


def _units(case: Contents) -> str:
    names = [*case.rates.pollutant.unique(), *case.resources.resource.unique()]
    units = {"money": case.currency} | {name: case.units.get(name, "") for name in names}
    units["targets"] = listing(filter(None, case.activities.unit.unique()))
    stated = "; ".join(f"{name} in {unit}" for name, unit in units.items() if unit)
    unstated = listing(name for name, unit in units.items() if not unit)
    return f"Units: {'; '.join(filter(None, [stated, unstated and f'none given for {unstated}']))}."


def _loads(case: Contents) -> Iterator[str]:
    sources, limits = sources_of(case), limits_of(case)
    sources["load"] = middle(sources, "rate") * middle(sources, "target")
    scopes = covered(sources, case.river, limits.index.get_level_values("at"))
    scopes["load"] *= middle(scopes, "delivery")
    limits = limits.join(scopes.groupby(SCOPE).load.sum()).fillna(0).reset_index()
    limits["narrowness"] = (limits.sector != "") + 2 * (limits.zone != "")
    aside = ", before practices and loading factors" * bool(len(case.practices) + len(case.loading))
    yield f"Loads with every target and rate at mid-range{aside}:"
    for pollutant, load in sources.groupby("pollutant", sort=False).load.sum().items():
        unit, own = case.units.get(pollutant, ""), limits[limits.pollutant == pollutant]
        yield f"  {pollutant}: {quantity(load, unit)} in all" + (", with no allowance" * own.empty)
        widest = own[own.narrowness == own.narrowness.min()]
        for _, row in widest.nlargest(MOST_ALLOWANCES, "load").iterrows():
            span = _span(row.tightest, row.loosest, unit)
            yield f"    {quantity(row.load, unit)} against {span}: {describe(*row[SCOPE])}"
        if len(widest) > MOST_ALLOWANCES:
            yield f"    and {len(widest) - MOST_ALLOWANCES:,} more like these"


def _span(low: float, high: float, unit: str) -> str:
    if high >= HUGE:
        return "no limit" if low >= HUGE else f"{quantity(low, unit)} or more"
    return quantity(high, unit) if low == high else f"{number(low)} to {quantity(high, unit)}"
