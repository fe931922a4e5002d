"""What practices cost for the load that they remove, and which of them a promise calls on."""

import numpy as np
import pandas as pd

from rsra_kernel.model.build import AnyProblem, as_program
from rsra_kernel.model.watershed import Watershed
from rsra_kernel.results.rounding import tidy
from rsra_kernel.results.tables import LOW_TO_HIGH

COSTS = [
    *("activity", "zone", "practices", "count", "pollutant", "unit", "bound"),
    *("cost", "load", "removal", "removed", "cost_per_removed", "penalty"),
]


def removal_costs(case: AnyProblem) -> pd.DataFrame:
    """By target, package, pollutant and bound: the cost of each unit of load that is removed.

    `count` is the number of `practices` in the package. `cost`, `load` and `removed` are for one
    unit of the activity in the mean year, and `removal` is the share removed. `cost_per_removed`
    charges the package's whole cost to this one pollutant, and is NaN where it removes none.
    `penalty` is the price of the same unit of load, when it is over an allowance.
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
            parts.assign(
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
    return table[COSTS].reset_index(drop=True)


def uptake(case: AnyProblem, grid: pd.DataFrame) -> pd.DataFrame:
    """At each optimal point of a frontier: each activity, and how much of it takes each practice.

    `point` is the row's label in `grid`, and `reliability` the pessimistic end that it asked for.
    A row with a blank `practice` holds the activity's whole `amount`, summed over the zones.
    """
    program, solved = as_watershed(case, "practices"), grid[grid.status == "optimal"]
    packages = program.packages
    names = pd.concat(
        [
            program.targets.assign(practice=""),
            program.targets.iloc[packages.applies_to].assign(
                practice=packages.practices.practice.to_numpy()
            ),
        ]
    )
    points = solved.reindex(columns=["reliability_low"]).set_axis(["reliability"], axis=1)
    table = points.reset_index(names="point").merge(names, how="cross")
    plans = map(np.array, solved.targets)
    table["amount"] = np.ravel([np.append(program.totals(x), x @ packages.uses) for x in plans])
    keys = ["point", "reliability", "activity", "unit", "practice"]
    table = table.groupby(keys, sort=False, dropna=False).amount.sum().reset_index()
    return table.assign(amount=tidy(table.amount.to_numpy(float), digits=9))


def as_watershed(case: AnyProblem, what: str) -> Watershed:
    if not isinstance(program := as_program(case), Watershed):
        raise ValueError(f"case: only a watershed has {what}, and this is a general program.")
    return program
