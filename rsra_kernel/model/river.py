"""How much of each zone's load reaches each outlet that has an allowance."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from rsra_kernel.model.lookups import keys


class River:
    """The routes from zones down to outlets, for each pollutant.

    A route is one step down the river, and then a shorter route. An outlet's own zone has a route
    of no steps.
    """

    def __init__(self, river: pd.DataFrame, outlets: Iterable[tuple[str, str]]) -> None:
        """Each of `outlets` is a pollutant and a zone."""
        self.upstream: dict[tuple[str, str], list[tuple[str, int]]] = {}
        """By outlet: each zone that drains to it, and the number of its route."""
        routes: list[tuple[int, int, int]] = []
        rows, outlets = keys(river, ["zone", "downstream", "pollutant"]), dict.fromkeys(outlets)
        above = {pollutant: _tributaries(rows, pollutant) for pollutant in {k for k, _ in outlets}}
        for pollutant, at in outlets:
            self.upstream[pollutant, at] = reached = [(at, len(routes))]
            routes.append((0, -1, -1))
            for zone, route in reached:  # The list grows as it is walked.
                for upper, row in above[pollutant].get(zone, []):
                    reached.append((upper, len(routes)))
                    routes.append((routes[route][0] + 1, row, route))
        # By route: its length, its first step's row in the river table, and the route after that.
        self._steps, self._row, self._rest = np.array(routes, dtype=int).reshape(-1, 3).T

    def delivered(self, passing: np.ndarray) -> np.ndarray:
        """By year and route: the product of `passing` along it."""
        share = np.ones((len(passing) if self._steps.any() else 1, len(self._steps)))
        for steps in range(1, self._steps.max(initial=0) + 1):
            own = self._steps == steps
            share[:, own] = passing[:, self._row[own]] * share[:, self._rest[own]]
        return share


def _tributaries(rows: list[tuple[str, ...]], pollutant: str) -> dict[str, list[tuple[str, int]]]:
    """By zone: those that drain straight into it, each with its row for this pollutant."""
    chosen = {
        zone: n for wanted in ("", pollutant) for n, (zone, _, k) in enumerate(rows) if k == wanted
    }
    above: dict[str, list[tuple[str, int]]] = {}
    for zone, n in chosen.items():
        above.setdefault(rows[n][1], []).append((zone, n))
    return above
