"""Where a plan stands against each allowance: over it, at the limit, or with room to spare."""

import numpy as np
import pandas as pd

from rsra_kernel.results.tables import Assessment

ROUNDING = 1e-7
"""A load within this share of its allowance is at the limit."""
COLUMNS = [
    *("limit", "unit", "bound", "over", "at_limit", "times_over", "mean_excess"),
    *("tightest", "load", "allowance"),
]


def exceedances(result: Assessment) -> pd.DataFrame:
    """Find how often the whole load exceeds each allowance, and by how much.

    For a general program, read w for the load and Tx for the allowance: a constraint is over where
    it needs recourse, and at the limit where it binds otherwise.

    Parameters
    ----------
    result : Result or Assessment
        From `solve` or `assess`.

    Returns
    -------
    pandas.DataFrame
        A row for each allowance (`limit`) and bound, those most often exceeded first.

        - `over`, `at_limit`: the chance that the load exceeds the allowance, or equals it.
        - `times_over`, `mean_excess`: how many scenarios are over, and by how much on average.
        - `tightest`, `load`, `allowance`: the scenario with least room, and its figures.
    """
    table = standings(result)
    if not len(table):
        return pd.DataFrame(columns=COLUMNS)
    excess = (table.load - table.allowance).where(table.over, 0)
    depth = (excess / np.maximum(table.load.abs(), table.allowance.abs())).fillna(0)
    figures = table[["over", "at_limit"]].assign(excess=excess, depth=depth)
    weighted = figures.mul(table.probability, axis=0).assign(times_over=table.over)
    sums = weighted.groupby([table.row, table.bound]).sum()
    sums["mean_excess"] = (sums.excess / sums.over).fillna(0)
    sums = sums.round({"over": 13, "at_limit": 13, "depth": 9})

    by_room = table.assign(room=table.allowance - table.load).sort_values(["room", "scenario"])
    tightest = by_room.drop_duplicates(["row", "bound"]).drop(columns=["over", "at_limit"])
    rows = tightest.rename(columns={"scenario": "tightest"}).join(sums, on=["row", "bound"])
    worst = rows.groupby("row")[["over", "depth", "at_limit"]].transform("max")
    order = worst.join(rows[["limit", "row", "bound"]]).sort_values(
        ["over", "depth", "at_limit", "limit", "row", "bound"],
        ascending=[False, False, False, True, True, False],
    )
    return rows.loc[order.index, COLUMNS].reset_index(drop=True)


def standings(result: Assessment) -> pd.DataFrame:
    """`result.loads` in the scenarios that can happen, with `probability`, `over` and `at_limit`.

    `row` numbers the allowances. These compare the whole load with the allowance. `binding` does
    not: it looks at what is left after the cuts, which another allowance may have forced.
    """
    table = result.loads.rename(columns={"w": "load", "Tx": "allowance"})
    close = np.isclose(table.load.astype(float), table.allowance.astype(float), ROUNDING, 0)
    if "over" not in table:  # A general program, whose recourse may also take up the room in a row.
        table["over"] = (table.load > table.allowance) & ~close
        close = table.binding
    table = table.assign(
        at_limit=close & ~table.over,
        row=table.groupby(["bound", "scenario"]).cumcount(),
        probability=table.scenario.map(result.scenarios.set_index("scenario").probability),
    )
    return table[table.probability > 0]
