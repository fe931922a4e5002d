"""The load at each outlet of a river, and how much of it reaches the mouth."""

from graphlib import TopologicalSorter

import numpy as np
import pandas as pd

from rsra_kernel.analysis.abatement import as_watershed
from rsra_kernel.choices import one_of
from rsra_kernel.inputs.case import Case
from rsra_kernel.model.program import BOUNDS, PESSIMISTIC
from rsra_kernel.model.watershed import ENDLESS, Watershed
from rsra_kernel.results.result import Result
from rsra_kernel.results.rounding import tidy


def outlet_loads(
    source: Result | Case | str,
    pollutant: str | None = None,
    scenario: str | None = None,
    bound: str = PESSIMISTIC,
) -> pd.DataFrame:
    """A row for each zone and junction, upstream first, for one pollutant in one scenario.

    `source` is a result, or a case, which stands for its largest plan with no practices. `own` is
    the zone's own discharge and `load` all that leaves its outlet, before any cut. `delivery` is
    the share of that which reaches the mouth. `allowance` is the limit on the whole load at the
    outlet, or NaN. Left out, `pollutant` is the first with such a limit, and `scenario` is the
    one that presses hardest on those limits, or else the one with most load.
    """
    program, x = _plan(source)
    bound, sources = one_of("bound", bound, BOUNDS), program.sources
    pollution, limits = program.pollution(bound), _outlet_limits(program)
    known = list(dict.fromkeys([*limits.pollutant, *sources.pollutant]))
    pollutant = one_of("pollutant", known[0] if pollutant is None else pollutant, known)
    limits = limits[limits.pollutant == pollutant]
    discharged = pollution.discharged(x) * (sources.pollutant == pollutant).to_numpy()
    allowed = pollution.allowance[:, limits.index]
    if scenario is None:
        pressure = program.load(bound, x)[:, limits.index] / np.maximum(allowed, 1e-300)
        ranks = discharged.sum(axis=1), pressure.max(axis=1, initial=0).round(9), program.p > 0
        scenario = program.scenarios[np.lexsort(ranks)[-1]]
    h = program.scenarios.index(one_of("scenario", str(scenario), program.scenarios))

    table = _reaches(program, pollutant, bound)
    own = pd.Series(discharged[h]).groupby(sources.zone.to_numpy()).sum()
    table["own"] = table["load"] = own.reindex(table.index, fill_value=0.0)
    reaches = list(table.loc[table.downstream != "", ["downstream", "passing"]].itertuples())
    for zone, below, passing in reaches:
        table.loc[below, "load"] += passing * table.load[zone]
    table["delivery"] = 1.0
    for zone, below, passing in reversed(reaches):
        table.loc[zone, "delivery"] = passing * table.delivery[below]
    table["allowance"] = pd.Series(allowed[h], limits["at"]).where(lambda limit: limit < ENDLESS)
    for column in ("own", "load"):
        table[column] = tidy(table[column].to_numpy(), digits=9)
    unit = program.case.units.get(pollutant, "")
    about = {"pollutant": pollutant, "unit": unit, "scenario": str(scenario), "bound": bound}
    return table.reset_index(names="zone").assign(**about)


def _plan(source: Result | Case | str) -> tuple[Watershed, np.ndarray]:
    if not isinstance(source, Result):
        program = as_watershed(source, "a river")
        return program, program.target_high[program.target_of] * (program.packages.count == 0)
    if source.outcome.x is None:
        raise ValueError(f"source: the result is {source.status}, and has no plan. Give its case.")
    return as_watershed(source.problem, "a river"), source.outcome.x


def _outlet_limits(program: Watershed) -> pd.DataFrame:
    """The allowances on the whole load at an outlet, under their numbers in the program."""
    rows = program.rows.assign(at=program.rows.get("at", ""))
    return rows[(rows["at"] != "") & (rows.sector == "")]


def _reaches(program: Watershed, pollutant: str, bound: str) -> pd.DataFrame:
    """By zone, upstream first: the zone below it ("" at a mouth), and the share that gets there."""
    river = program.case.river
    own = river[river.pollutant.isin(["", pollutant])].sort_values("pollutant", kind="stable")
    own = own.drop_duplicates("zone", keep="last").sort_index()
    order: TopologicalSorter[str] = TopologicalSorter(dict.fromkeys(program.targets.zone, ()))
    for zone, below in zip(own.zone, own.downstream, strict=True):
        order.add(below, zone)
    table = own[["zone", "downstream"]].assign(passing=program.pick(own, "passing", bound))
    return table.set_index("zone").reindex(list(order.static_order())).fillna({"downstream": ""})
