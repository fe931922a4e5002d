"""Plausibility checks: figures in a valid case that suggest a slip, usually of units."""

from collections.abc import Iterable, Iterator

import pandas as pd

from rsra_kernel.inputs.contents import Contents
from rsra_kernel.inputs.loads import (
    FACTOR_SCOPE,
    SCOPE,
    describe,
    labelled,
    limits_of,
    matching_factors,
    sources_by_scope,
    sources_of,
)
from rsra_kernel.inputs.reading.grid import fold, nearest
from rsra_kernel.support.errors import MOST_ALIKE, Problem
from rsra_kernel.support.words import listing, money, number, suggest

FAR = 100
"""Two amounts that should be alike are orders of magnitude apart at this ratio."""
HUGE = 1e20
"""A limit this large was typed to mean none."""
LARGE_FACTOR = 20
"""A typical loading factor above this is more likely a load or a percentage."""
NEGLIGIBLE = 0.02
"""The share of a benefit below which a penalty is not expected to tip any choice."""


def plausibility_warnings(case: Contents) -> list[Problem]:
    """Likely slips in a case that loads. None of them stops it being solved."""
    sources = sources_of(case)
    sources["rate_high"] *= _greatest_rise(case, sources)
    limits = _limits_and_loads(case, sources)
    slips = [*_allowances(case, limits), *_unlimited(case), *_unenforced(case, limits)]
    slips += [*_penalties(case, sources), *_gaps(case, sources)]
    of_tables = (_free_cutbacks, _resources, _demand, _names, _settings)
    for check in (*of_tables, _practices, _loading, _outlets, _junctions):
        slips += check(case)
    return list(_without_repeats(slips))


def _without_repeats(slips: Iterable[Problem]) -> Iterator[Problem]:
    """The first few of each kind of slip, and a count of the rest."""
    kinds: dict[object, list[Problem]] = {}
    for slip in slips:
        kinds.setdefault((slip.file, slip.column, slip.hint), []).append(slip)
    for alike in kinds.values():
        yield from alike[:MOST_ALIKE]
        if more := len(alike[MOST_ALIKE:]):
            yield Problem(alike[0].file, f"{more:,} more like the last.", column=alike[0].column)


def _limits_and_loads(case: Contents, sources: pd.DataFrame) -> pd.DataFrame:
    """Each allowance's limits, its `least` and `most` load, and the top `penalty` on that load."""
    limits = limits_of(case)
    under = sources_by_scope(sources, case.river, limits.index.get_level_values("at"))
    under = under.assign(
        least=under.rate_low * under.target_low * under.delivery_low,
        most=under.rate_high * under.target_high * under.delivery_high,
        penalty=under.penalty_high.where(under.rate_high > 0),
    )
    totals = under.groupby(SCOPE).agg({"least": "sum", "most": "sum", "penalty": "max"})
    return limits.join(totals, how="inner")


def _unenforced(case: Contents, limits: pd.DataFrame) -> Iterator[Problem]:
    """Find allowances that neither a penalty nor a reliability enforces."""
    has_reliability = max(case.reliability) > 0 if case.reliability else case.cost_study
    if not has_reliability and len(free := limits.query("penalty == 0 and tightest < @HUGE")):
        which = describe(*free.index[0], outlines=case.outlines)
        which += f", nor to {len(free) - 1:,} more" if len(free) > 1 else ""
        cause = f"nothing holds a plan to {which}: no penalty, and no reliability in the case."
        hint = "Set reliability = 1, or some lower chance, in its settings or when you solve."
        yield Problem("allowances", cause, hint=hint)


def _greatest_rise(case: Contents, sources: pd.DataFrame) -> pd.Series:
    """An upper bound on what loading factors and practices can multiply each rate by."""
    rise = pd.Series(1.0, sources.index)
    greatest = case.loading.groupby(FACTOR_SCOPE).factor_high.max().clip(lower=1).reset_index()
    for rows in matching_factors(sources, greatest):
        rise.iloc[rows.source] *= rows.factor_high.to_numpy()
    for pollutant in sources.pollutant.unique():
        if (removal := case.practices.get(f"{pollutant}_removal_low")) is not None:
            rows = case.practices.assign(kept=1 - removal.clip(upper=0))
            most = rows.groupby(["activity", "zone"]).kept.prod().groupby("activity").max()
            rise *= sources.activity.map(most).where(sources.pollutant == pollutant).fillna(1)
    return rise


def _allowances(case: Contents, limits: pd.DataFrame) -> Iterator[Problem]:
    for who, row in zip(limits.index, limits.itertuples(), strict=True):
        unit = f" {case.units.get(who[0], '')}".rstrip()
        load, name = row.least or row.most / FAR, describe(*who, outlines=case.outlines)
        hint = "Are the limit and the rates in the same unit (kg or t)?"
        if row.most <= row.tightest < HUGE:
            # A slip of units would put the two further apart.
            hint = hint if row.tightest > 2 * row.most else "It is met with no cut at all."
            cause = (
                f"{name} can never bind: it is at least {number(row.tightest)}{unit}, "
                f"and the load is at most {number(row.most)}{unit}."
            )
        elif 0 < row.loosest * FAR < load:
            cause = (
                f"{name} is orders of magnitude below its load: at most "
                f"{number(row.loosest)}{unit}, against up to {number(row.most)}{unit}."
            )
        else:
            continue
        yield Problem("allowances", cause, column="limit", hint=hint)


def _unlimited(case: Contents) -> Iterator[Problem]:
    pollutants = case.rates.pollutant
    for name in pollutants[~pollutants.isin(case.allowances.pollutant)].unique():
        yield Problem("allowances", f"none limits {name}, so no plan has a reason to cut it.")


def _penalties(case: Contents, sources: pd.DataFrame) -> Iterator[Problem]:
    """Compare a unit's benefit with its penalty if all of its load were over the limit."""
    units = (
        sources.assign(cost=sources.penalty_high * sources.rate_high)
        .query("target_low < target_high and benefit_low > 0 and rate_high > 0")
        .groupby(["activity", "zone"], sort=False)
        .agg(cost=("cost", "sum"), low=("benefit_low", "first"), high=("benefit_high", "first"))
    )
    rivals = _competing(case)
    # A reliability holds the loads down with no penalty at all.
    has_reliability = case.cost_study or case.reliability is not None
    for activity, zones in units.groupby("activity", sort=False):
        # Where activities compete, a penalty below the benefit can still decide between them.
        too_low = (zones.cost < zones.low * (NEGLIGIBLE if activity in rivals else 1)).all()
        if too_low and not has_reliability and activity not in set(case.practices.activity):
            verdict = "too low ever to change its target"
        elif (zones.cost > zones.high * FAR * 3).all():
            verdict = "orders of magnitude above its benefit"
        else:
            continue
        cost, gain = (money(zones[name].iloc[0], case.currency) for name in ("cost", "low"))
        cause = (
            f"the penalty on {activity!r} is {verdict}: with all its load penalised, "
            f"a unit pays {cost} and earns {gain}."
        )
        hint = "Is the penalty per kg or per t, and in the same money as the benefit?"
        yield Problem("penalties", cause, column="penalty", hint=hint)


def _free_cutbacks(case: Contents) -> Iterator[Problem]:
    """In a cost study a benefit may be left out, but then to give up an activity costs nothing."""
    free = case.activities.query("target_low < target_high and benefit_low == benefit_high == 0")
    if case.cost_study and len(free):
        names = listing(map(repr, free.activity.unique()))
        cause = f"{names} may be cut back at no cost: the target is a range, with no benefit."
        yield Problem("activities", cause, hint="Give its benefit, or one number as its target.")


def _uses(case: Contents) -> pd.DataFrame:
    """Each activity's `least` and `most` use of each supply that it draws on."""
    rows = pd.concat([case.activities, case.activities.assign(zone="")], ignore_index=True)
    parts = [
        rows[["activity", "zone"]].assign(
            resource=name,
            least=rows[f"{name}_low"] * rows.target_low,
            most=rows[f"{name}_high"] * rows.target_high,
        )
        for name in case.resources.resource.unique()
    ]
    none = rows[["activity", "zone"]][:0].assign(resource="", least=0.0, most=0.0)
    return case.resources.merge(pd.concat(parts or [none]))


def _competing(case: Contents) -> set[str]:
    """The activities that a resource or a maximum demand can hold below their top targets."""
    demand = _demand_and_targets(case)
    rivals = set(demand.activity[demand.max_low < demand.target_high])
    uses = _uses(case)
    short = uses.groupby(["resource", "zone"]).most.transform("sum") > uses.supply_low
    return rivals | set(uses.activity[short & (uses.most > 0)])


def _resources(case: Contents) -> Iterator[Problem]:
    totals = _uses(case).groupby(["resource", "zone"])[["least", "most"]].sum()
    for row in case.resources.join(totals, on=["resource", "zone"]).itertuples():
        least, most = row.least, row.most
        supply = f"the {row.resource} supply in {labelled(row.zone, case.outlines) or 'the basin'}"
        if least > row.supply_high * (1 + 1e-9):
            cause = f"{supply}, {number(row.supply_high)}, is below the least use, {number(least)}."
        elif 0 < most * FAR < row.supply_low < HUGE:
            cause = (
                f"{supply}, {number(row.supply_low)}, can never bind: it is orders of magnitude "
                f"above the greatest use, {number(most)}."
            )
        else:
            continue
        yield Problem("resources", cause, column="supply", hint="Are the two in the same unit?")


def _demand_and_targets(case: Contents) -> pd.DataFrame:
    """Each demand, with the range of the sum of the targets under it."""
    targets = pd.concat([case.activities, case.activities.assign(zone="")])
    totals = targets.groupby(["activity", "zone"])[["target_low", "target_high"]].sum()
    demand = case.demand.assign(zone=case.demand.get("zone", ""))
    return demand.join(totals, on=["activity", "zone"])


def _demand(case: Contents) -> Iterator[Problem]:
    for row in _demand_and_targets(case).itertuples():
        if row.min_low > row.target_high * (1 + 1e-9) or row.max_high < row.target_low * (1 - 1e-9):
            cause = (
                f"the demand for {row.activity!r} cannot be met: its targets sum to between "
                f"{number(row.target_low)} and {number(row.target_high)}."
            )
            yield Problem("demand", cause, hint="Is it in the activity's unit?")


def _gaps(case: Contents, sources: pd.DataFrame) -> Iterator[Problem]:
    """Find rates that are missing, by the evidence of the other tables."""
    zones = case.activities.groupby("activity").zone.agg(list)
    rated = sources.groupby(["activity", "pollutant"], sort=False).zone.agg(set).to_dict()
    for (activity, pollutant), given in rated.items():
        if absent := [labelled(z, case.outlines) for z in zones[activity] if z not in given]:
            cause = f"{activity!r} has no {pollutant} rate in {listing(absent)}, but has elsewhere."
            yield Problem("discharge", cause, hint="If it discharges none there, give a rate of 0.")
    if clean := sorted(set(case.activities.activity) - set(sources.activity)):
        cause = f"there is no rate for {listing(map(repr, clean), most=12)}, so no load is counted."
        penalty = "" if case.cost_study else " and any penalty"
        hint = f"If it is clean, say so with a rate of 0{penalty}."
        yield Problem("discharge", cause, hint=hint)
    for activity, pollutant in zip(case.penalties.activity, case.penalties.pollutant, strict=True):
        if (activity, pollutant) not in rated:
            cause = f"{activity!r} has a penalty for {pollutant}, but no rate."
            yield Problem("penalties", cause, hint="Is a row of the discharge table missing?")
    for column in ("runoff_n", "runoff_p"):
        if (most := case.soil[f"{column}_high"].max()) > 100:
            cause = f"{number(most)} is more than 100 per cent."
            yield Problem("soil", cause, column=column, hint="1 mg/L is 0.0001 per cent.")


def _names(case: Contents) -> Iterator[Problem]:
    columns = [("activities", case.activities[name]) for name in ("sector", "activity", "zone")]
    columns += [("discharge", case.rates.pollutant), ("scenarios", case.scenarios.scenario)]
    for table, column in columns:
        names = column.drop_duplicates()
        for _, alike in names.groupby(names.map(fold)):
            if len(alike) > 1:
                cause = f"{listing(map(repr, alike))} count as different names."
                hint = "If they are one, spell it so."
                yield Problem(table, cause, column=column.name, hint=hint)
    for activity, units in case.activities.query("unit != ''").groupby("activity").unit:
        if units.nunique() > 1:
            cause = f"{activity!r} is counted in {listing(units.unique())}."
            hint = "Its demand sums over zones, so it needs one unit."
            yield Problem("activities", cause, column="unit", hint=hint)


def _settings(case: Contents) -> Iterator[Problem]:
    known = [*case.rates.pollutant.unique(), *case.resources.resource.unique()]
    for name in (name for name in case.units if name not in known):
        cause = f"a unit is given for {name!r}, which is not a pollutant or a resource."
        yield Problem("settings", cause, hint=suggest(name, known))
    rows = case.activities
    best_target = rows.target_high.where(rows.benefit_high > 0, rows.target_low)
    most = (rows.benefit_high * best_target).sum()
    if case.eta and case.eta.high > most:
        cause = (
            f"eta, {money(case.eta.high, case.currency)}, is above the most that any plan can "
            f"earn, {money(most, case.currency)}."
        )
        yield Problem("settings", cause, hint="Is it in the same money as the benefits?")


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
        names = listing(repr(labelled(zone, case.outlines)) for zone in apart)
        cause = f"does not place {names}, so no other outlet gets that load."
        yield Problem("river", cause, hint="Give each zone but a mouth a row.")


def _junctions(case: Contents) -> Iterator[Problem]:
    """Find misspelt zones in the river, which would be taken for junctions and cut it in two."""
    zones, river = set(case.activities.zone), case.river
    drained, fed = set(river.zone), set(river.downstream)
    # A junction with a link on both sides is spelt the same twice, so it is meant.
    for name in sorted((drained ^ fed) - zones):
        close = nearest(name, {fold(other): other for other in (zones | drained | fed) - {name}})
        hint = f"Did you mean {close!r}?" if close else None
        if name not in fed:
            yield Problem("river", f"{name!r} has no activities and nothing upstream.", hint=hint)
        elif close:
            yield Problem("river", f"{name!r} is taken for a mouth with no activities.", hint=hint)
