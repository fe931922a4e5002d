"""The load at each outlet of a river, and how much of it reaches the mouth."""

from graphlib import TopologicalSorter

import numpy as np
import pandas as pd

from rsra_kernel.core.river import delivery_factors, reaches
from rsra_kernel.inputs.case import Case
from rsra_kernel.model.problem import AnyProblem, as_program
from rsra_kernel.model.program import BOUNDS, PESSIMISTIC
from rsra_kernel.model.watershed import ENDLESS, Watershed
from rsra_kernel.results.rounding import tidy
from rsra_kernel.results.tables import Assessment
from rsra_kernel.support.choices import one_of


def outlet_loads(
    source: Assessment | Case | str,
    pollutant: str | None = None,
    scenario: str | None = None,
    bound: str = PESSIMISTIC,
) -> pd.DataFrame:
    """Find the load at each outlet of the river, for one pollutant in one scenario.

    Parameters
    ----------
    source : Result, Assessment, Case or str
        A case stands for its largest plan with no practices.
    pollutant : str, optional
        By default the first that has a limit on the whole load at an outlet.
    scenario : str, optional
        By default the one that presses hardest on those limits, or else the one with most load.
    bound : {"pessimistic", "optimistic"}

    Returns
    -------
    pandas.DataFrame
        A row for each `zone` and junction, upstream first.

        - `downstream`, `passing`: the next outlet ("" at a mouth), and the share that reaches it.
        - `own`, `load`: the zone's own discharge, and all that leaves its outlet, before any cut.
        - `delivery`: the delivery factor, the share of that load that reaches the mouth.
        - `allowance`: the limit on the whole load at the outlet, or NaN.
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

    table, factors = network(program, pollutant, bound)
    own = pd.Series(discharged[h]).groupby(sources.zone.to_numpy()).sum()
    table["own"] = own = own.reindex(table.index, fill_value=0.0)
    table["load"] = [own[list(shares)] @ pd.Series(shares) for shares in factors.values()]
    mouths = table.index[table.downstream == ""]
    table["delivery"] = pd.Series({z: f for mouth in mouths for z, f in factors[mouth].items()})
    table["allowance"] = pd.Series(allowed[h], limits["at"]).where(lambda limit: limit < ENDLESS)
    for column in ("own", "load"):
        table[column] = tidy(table[column].to_numpy(), digits=9)
    unit = program.case.units.get(pollutant, "")
    about = {"pollutant": pollutant, "unit": unit, "scenario": str(scenario), "bound": bound}
    return table.reset_index(names="zone").assign(**about)


def _plan(source: Assessment | Case | str) -> tuple[Watershed, np.ndarray]:
    if not isinstance(source, Assessment):
        program = as_watershed(source, "a river")
        return program, program.target_high[program.target_of] * (program.packages.count == 0)
    if source.outcome.x is None:
        status = source.outcome.status
        raise ValueError(f"source: the result is {status}, and has no plan. Give its case.")
    problem = source.program.problem if source.request.printed else source.program
    return as_watershed(problem, "a river"), source.outcome.x


def _outlet_limits(program: Watershed) -> pd.DataFrame:
    """The allowances on the whole load at an outlet, under their numbers in the program."""
    rows = program.rows.assign(at=program.rows.get("at", ""))
    return rows[(rows["at"] != "") & (rows.sector == "")]


def network(
    shed: Watershed, pollutant: str, bound: str
) -> tuple[pd.DataFrame, dict[str, dict[str, float]]]:
    """The outlets, upstream first, with `downstream` and `passing`; and their delivery factors."""
    river = shed.case.river
    passing = shed.pick(river, "passing", bound)
    rows = sorted(n for _, n in reaches(river, pollutant).values())
    table = river.iloc[rows].set_index("zone")[["downstream"]].assign(passing=passing[rows])
    order: TopologicalSorter[str] = TopologicalSorter(dict.fromkeys(shed.targets.zone, ()))
    for zone, below in zip(table.index, table.downstream, strict=True):
        order.add(below, zone)
    table = table.reindex(list(order.static_order())).fillna({"downstream": ""})
    return table, delivery_factors(river, pollutant, passing, table.index)


def as_watershed(case: AnyProblem, what: str) -> Watershed:
    """The problem as a watershed. A general program is refused for having no `what`."""
    if not isinstance(program := as_program(case), Watershed):
        raise ValueError(f"case: only a watershed has {what}, and this is a general program.")
    return program
