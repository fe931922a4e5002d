"""How much of each zone's load reaches each outlet that has an allowance."""

import numpy as np
import pandas as pd


class River:
    """The routes from zones down to outlets, for each pollutant.

    A route is one step down the river, and then a shorter route. An outlet's own zone has a route
    of no steps.
    """

    def __init__(self, river: pd.DataFrame, outlets: pd.DataFrame) -> None:
        """`outlets` has the columns pollutant and at."""
        routes: list[tuple[str, str, str, int, int, int]] = []
        for pollutant, places in outlets.groupby("pollutant")["at"]:
            above = _tributaries(river, str(pollutant))
            for at in places.unique():
                n = len(routes)
                routes.append((str(pollutant), at, at, 0, -1, -1))
                while n < len(routes):
                    _, _, zone, steps, _, _ = routes[n]
                    for upper, row in above.get(zone, []):
                        routes.append((str(pollutant), at, upper, steps + 1, row, n))
                    n += 1
        columns = ["pollutant", "at", "zone", "steps", "row", "rest"]
        self.routes = pd.DataFrame(routes, columns=columns)
        """`row` is the first step's row in the river table, and `rest` the route after it."""

    def delivered(self, passing: np.ndarray) -> np.ndarray:
        """By route: the product of `passing` along it. Leading axes are kept."""
        share = np.ones((*passing.shape[:-1], len(self.routes)))
        for _, level in self.routes[self.routes.steps > 0].groupby("steps"):
            share[..., level.index] = passing[..., level.row] * share[..., level.rest]
        return share


def _tributaries(river: pd.DataFrame, pollutant: str) -> dict[str, list[tuple[str, int]]]:
    """By zone: those that drain straight into it, each with its row for this pollutant."""
    rows = river.reset_index(drop=True)
    rows = rows[rows.pollutant.isin(["", pollutant])].sort_values("pollutant", kind="stable")
    above: dict[str, list[tuple[str, int]]] = {}
    for row in rows.drop_duplicates("zone", keep="last").itertuples():
        above.setdefault(row.downstream, []).append((row.zone, row.Index))
    return above
