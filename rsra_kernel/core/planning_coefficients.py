"""The coefficients of our additions: best management practices, yearly loads and the river.

A package n is the set of practices on a unit of a target, and acts as an activity of its own. So
where a case has practices, a source s is (i, j, k, n). An allowance may also name an outlet.
"""

from collections import defaultdict
from itertools import product
from math import prod
from typing import Any

import pandas as pd

from .coefficients import Coefficients, Key, Tables
from .river import delivery_factors

JOINER = " + "


def packages(groups: dict[str, str]) -> dict[str, list[str]]:
    """By name: each set of practices with at most one from a group. The first set is empty."""
    rivals = defaultdict(list)
    for position, (practice, group) in enumerate(groups.items()):
        rivals[group or position].append(practice)  # a blank group is a group of its own
    choices = product(*(["", *practices] for practices in rivals.values()))
    sets = (sorted(filter(None, choice)) for choice in choices)
    return {JOINER.join(practices): practices for practices in sets}


class PlanningCoefficients(Coefficients):
    """The paper's coefficients and ours. A table of ours that the case lacks changes nothing."""

    SCOPE = ("pollutant", "sector", "zone", "at")

    def __init__(self, tables: Tables, *ends: Any) -> None:
        super().__init__(tables, *ends)
        self.offered: dict[Key, dict[str, Any]] = {target: {} for target in self.B}
        for row in tables.get("practices", pd.DataFrame()).to_dict("records"):
            self.offered[row["activity"], row["zone"]][row["practice"]] = row
        self.packages = {
            target: packages({name: row["group"] for name, row in rows.items()})
            for target, rows in self.offered.items()
        }
        self.cost = {
            (i, j, n): sum(self._figures((i, j, n), "cost"))
            for i, j in self.B
            for n in self.packages[i, j]
        }
        self._read_rates(tables)
        self._read_river(tables)

    def _figures(self, package: Key, quantity: str, prefix: str = "") -> list[float]:
        """The cost or the removal of each practice in a package."""
        i, j, n = package
        column = f"{prefix}{quantity}_{self.end(quantity, self.bound)}"
        return [self.offered[i, j][name].get(column, 0) for name in self.packages[i, j][n]]

    def _read_rates(self, tables: Tables) -> None:
        """Set `rate[s][h]`, which is DP × Π(1 − removal) × every factor that matches."""
        factors = {}
        if "loading" in tables:
            factors = self.pick(tables["loading"], (*Coefficients.SCOPE, "scenario"), "factor")
        self.parts: dict[Key, list[Key]] = defaultdict(list)  # the sources that (i, j, k) becomes
        self.rate: dict[Key, dict[str, float]] = {}
        self.price: dict[Key, float] = {}
        for i, j, k in self.DP:
            scopes = dict.fromkeys(product((k, ""), (self.sector[i, j], ""), (j, "")))
            factor = {h: prod(factors.get((*scope, h), 1) for scope in scopes) for h in self.p}
            for n in self.packages[i, j]:
                left = prod(1 - share for share in self._figures((i, j, n), "removal", f"{k}_"))
                s = (i, j, k, n) if "practices" in tables else (i, j, k)
                self.parts[i, j, k].append(s)
                self.rate[s] = {h: self.DP[i, j, k] * left * factor[h] for h in self.p}
                self.price[s] = self.PE[i, k]

    def _read_river(self, tables: Tables) -> None:
        """Set `delivered[a][s]`: the share of a source's load that allowance a counts."""
        river = tables.get("river", pd.DataFrame(columns=["zone", "downstream", "pollutant"]))
        passing = list(river.get(f"passing_{self.end('passing', self.bound)}", []))
        self.delivered: dict[Key, dict[Key, float]] = {}
        for k, sector, zone, outlet in dict.fromkeys(key[:4] for key in self.allowance):
            zones = delivery_factors(river, k, passing, [outlet])[outlet] if outlet else {zone: 1}
            self.delivered[k, sector, zone, outlet] = {
                s: share
                for j, share in zones.items()
                for source in self.covers[k, sector, j]
                for s in self.parts[source]
            }

    def greatest_load(self, a: Key, h: str) -> float:
        """The most that any plan could send to allowance a: each target on its dirtiest package."""
        most: dict[Key, float] = defaultdict(float)
        for s, share in self.delivered[a].items():
            most[s[:2]] = max(most[s[:2]], share * self.rate[s][h] * self.high[s[:2]])
        return sum(most.values())

    def net_of_full_penalty(self) -> dict[Key, float]:
        net = {(i, j, n): self.B[i, j] - cost for (i, j, n), cost in self.cost.items()}
        for (i, j, _), parts in self.parts.items():
            for n, s in zip(self.packages[i, j], parts, strict=True):
                net[i, j, n] -= self.price[s] * max(self.rate[s].values())
        return {(i, j): min(net[i, j, n] for n in self.packages[i, j]) for i, j in self.B}
