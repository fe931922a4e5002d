"""What practices cost for the load that they remove, and which of them a promise calls on."""

import numpy as np
import pandas as pd

from rsra_kernel.analysis.outlets import as_watershed, network
from rsra_kernel.model.problem import AnyProblem
from rsra_kernel.model.watershed import Watershed
from rsra_kernel.results.rounding import tidy
from rsra_kernel.results.tables import LOW_TO_HIGH
from rsra_kernel.support.choices import one_of

COSTS = [
    *("activity", "zone", "practices", "count", "pollutant", "unit", "bound"),
    *("cost", "load", "removal", "removed", "cost_per_removed", "penalty"),
    *("outlet", "delivery", "delivered", "cost_per_delivered"),
]


def removal_costs(case: AnyProblem, at: str | None = None) -> pd.DataFrame:
    """Find what each package of practices costs for a unit of load removed. Nothing is solved.

    Parameters
    ----------
    case : Case, str or Path
    at : str, optional
        The outlet at which to count the load delivered. By default each zone's is the last one on
        its way downstream that has an allowance for the pollutant, or else its mouth.

    Returns
    -------
    pandas.DataFrame
        A row for each target, package, pollutant and bound, for one unit of the activity in the
        mean year. A cost for each unit of load charges the package's whole cost to this one
        pollutant, and is NaN where it removes none.

        - `practices`, `count`: the package, and how many practices it holds.
        - `cost`, `load`: its cost, and the load without it.
        - `removal`, `removed`, `cost_per_removed`: the share and the amount that it removes at the
          source, and the cost of a unit of that.
        - `penalty`: the price of a unit of load that is over an allowance.
        - `outlet`, `delivery`: the outlet, and the share of the zone's load that reaches it.
        - `delivered`, `cost_per_delivered`: the load that the package keeps from that outlet, and
          the cost of a unit of that.
    """
    program = as_watershed(case, "practices")
    layout, packages = program.layout, program.packages
    bare = np.searchsorted(layout.source, layout.source)  # A source's first part has no practices.
    parts = program.recourse.assign(
        practices=np.array(packages.names)[layout.package],
        count=packages.count[layout.package],
        unit=[program.case.units.get(k, "") for k in program.recourse.pollutant],
    )
    tables = []
    for bound in LOW_TO_HIGH:
        pollution = program.pollution(bound)
        left = program.p @ np.broadcast_to(pollution.yearly_rate, (len(program.p), len(parts)))
        cost = packages.uses @ program.pick(packages.practices, "cost", bound)
        tables.append(
            parts.join(_outlets(program, bound, at), on=["pollutant", "zone"]).assign(
                bound=bound,
                cost=cost[layout.package],
                load=left[bare],
                removed=left[bare] - left,
                penalty=pollution.price[0, layout.source],
            )
        )
    table = pd.concat(tables).sort_index(kind="stable").query("count > 0")
    table["removal"] = (table.removed / table.load).fillna(0)
    table["cost_per_removed"] = table.cost / table.removed.where(table.removal > 1e-12)
    table["delivered"] = table.removed * table.delivery + 0.0
    table["cost_per_delivered"] = table.cost_per_removed / table.delivery.where(table.delivery > 0)
    return table[COSTS].reset_index(drop=True)


def _outlets(shed: Watershed, bound: str, at: str | None) -> pd.DataFrame:
    """By pollutant and zone: the outlet at which its load is counted, and its delivery factor."""
    river, rows = shed.case.river, shed.rows
    found: dict[tuple[str, str], tuple[str | None, float]] = {}
    if at is not None:
        one_of("at", at, list(dict.fromkeys([*shed.targets.zone, *river.zone, *river.downstream])))
    for pollutant in shed.sources.pollutant.unique():
        table, factors = network(shed, pollutant, bound)
        limited = table.index.isin(rows[rows.pollutant == pollutant].get("at", []))
        mouths = table.index[table.downstream == ""]
        found |= {(pollutant, zone): (at, 0.0) for zone in table.index}
        for outlet in [*mouths, *table.index[limited]] if at is None else [at]:  # The last wins.
            found |= {(pollutant, z): (outlet, f) for z, f in factors.get(outlet, {}).items()}
    index = pd.MultiIndex.from_tuples(found, names=["pollutant", "zone"])
    return pd.DataFrame(list(found.values()), index, ["outlet", "delivery"])


def uptake(case: AnyProblem, grid: pd.DataFrame) -> pd.DataFrame:
    """Find how much of each activity takes each practice, at each optimal point of a frontier.

    Parameters
    ----------
    case : Case, str or Path
    grid : pandas.DataFrame
        What ``frontier(case, reliabilities=...)`` returned.

    Returns
    -------
    pandas.DataFrame
        By `point` (the row's label in `grid`), activity and practice: the `amount`, summed over the
        zones, and the pessimistic `reliability` asked for. A row with a blank `practice` holds the
        activity's whole amount.
    """
    program, solved = as_watershed(case, "practices"), grid[grid.status == "optimal"]
    packages = program.packages
    practices = packages.practices.practice.to_numpy()
    treated = program.targets.iloc[packages.applies_to].assign(practice=practices)
    names = pd.concat([program.targets.assign(practice=""), treated])
    points = solved.reindex(columns=["reliability_low"]).set_axis(["reliability"], axis=1)
    table = points.reset_index(names="point").merge(names, how="cross")
    plans = map(np.array, solved.targets)
    table["amount"] = np.ravel([np.append(program.totals(x), x @ packages.uses) for x in plans])
    keys = ["point", "reliability", "activity", "unit", "practice"]
    table = table.groupby(keys, sort=False, dropna=False).amount.sum().reset_index()
    return table.assign(amount=tidy(table.amount.to_numpy(float), digits=9))
