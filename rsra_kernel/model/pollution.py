"""The one numeric description of a watershed's pollution: loads, covers, prices and allowances.

A **source** is one activity's discharge of one pollutant in one zone. A **part** is the piece of a
source that comes from one package of practices; with no practices, parts and sources are the same.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from rsra_kernel.inputs.case import Case
from rsra_kernel.model.packages import Packages
from rsra_kernel.model.river import River

SCOPE = ["pollutant", "sector", "zone"]


@dataclass(frozen=True, eq=False)
class Pollution:
    """The figures of some years: a submodel's scenarios, or the draws of a simulation.

    Each array has a row for each year, or a single row that all share.
    """

    layout: "Layout"
    rate: np.ndarray
    """By part: the load of a unit, before the year's factor."""
    factor: np.ndarray
    """By source: what the year multiplies its rate by."""
    price: np.ndarray
    """By source: the penalty on a unit of load."""
    weight: np.ndarray
    """By entry of `layout.covers`: the share of the source's load that the allowance counts."""
    allowance: np.ndarray

    @cached_property
    def yearly_rate(self) -> np.ndarray:
        """By part: the load of a unit in each year."""
        return self.rate * self.factor[:, self.layout.source]

    def discharged(self, x: np.ndarray) -> np.ndarray:
        """By year and source: the whole load of plan x."""
        layout = self.layout
        load = (self.rate * x[layout.package]) @ layout.parts_of.T * self.factor
        return np.broadcast_to(load, (len(self.allowance), load.shape[1]))

    def counted(self, load: np.ndarray) -> np.ndarray:
        """By year and allowance: how much of the sources' `load` it counts."""
        covers = self.layout.covers
        if len(self.weight) == 1:
            return load @ self.covers().T
        return np.add.reduceat(load[:, covers.indices] * self.weight, covers.indptr[:-1], axis=1)

    def covers(self, year: int = 0) -> sparse.csr_array:
        """`weight` as a matrix, by allowance and source."""
        covers = self.layout.covers
        weight = self.weight[year % len(self.weight)]
        return sparse.csr_array((weight, covers.indices, covers.indptr), covers.shape)

    def per_unit(self) -> sparse.csr_array:
        """By source and entry of x: the load of a unit, before the year's factor."""
        layout = self.layout
        shape = len(layout.sources), len(layout.packages)
        return sparse.csr_array((self.rate[0], (layout.source, layout.package)), shape)


class Layout:
    """Which sources there are, and which allowances, factors and practices apply to each."""

    def __init__(self, case: Case) -> None:
        self.case, self.packages = case, Packages(case)
        self._years = pd.Index(case.scenarios.scenario)
        targets = case.activities[["sector", "activity", "zone", "unit"]]
        self.sources = case.rates.merge(
            targets.assign(target=np.arange(len(targets))), how="left", on=["activity", "zone"]
        ).merge(case.penalties, how="left", on=["activity", "pollutant"])

        options = pd.DataFrame({"target": self.packages.target}).reset_index(names="package")
        parts = self.sources[["target"]].reset_index(names="source").merge(options)
        parts = parts.sort_values(["source", "package"])
        self.source, self.package = parts.source.to_numpy(int), parts.package.to_numpy(int)
        """By part: its source, and its entry of x."""
        self.parts_of = incidence(self.source, len(self.sources))

        self._allowances = case.allowances.assign(at=case.allowances.get("at", ""))
        scopes = self._allowances[[*SCOPE, "at"]].drop_duplicates(ignore_index=True)
        self.river = River(case.river, scopes[scopes["at"] != ""])
        entries = self._entries(scopes)
        used, allowance = np.unique(entries.scope, return_inverse=True)
        self.scopes = scopes.iloc[used].reset_index(drop=True)
        """A row for each allowance that covers some source."""
        self.covers = sparse.csr_array(
            (np.ones(len(entries)), (allowance, entries.member)), (len(used), len(self.sources))
        )
        """By allowance and source: 1 where the one covers the other."""
        self._route = entries.route.to_numpy(int)
        self.loading_scopes = case.loading[SCOPE].drop_duplicates(ignore_index=True)

    def _entries(self, scopes: pd.DataFrame) -> pd.DataFrame:
        """Each allowance (scope) and source (member) under it, with its route; −1 for none."""
        local = matches(scopes[scopes["at"] == ""], self.sources, SCOPE).assign(route=-1)
        routes = self.river.routes[["pollutant", "at", "zone"]].reset_index(names="route")
        reaches = scopes.drop(columns="zone").reset_index(names="scope").merge(routes)
        upstream = matches(reaches, self.sources, SCOPE)
        chosen = reaches.iloc[upstream.scope]
        upstream = upstream.assign(scope=chosen.scope.to_numpy(), route=chosen.route.to_numpy())
        return pd.concat([local, upstream]).astype(int).sort_values(["scope", "member"])

    def allowances(self, end: str) -> np.ndarray:
        """One end of the limits, by scenario and allowance."""
        return self._by_year(self._allowances, self.scopes, f"limit_{end}", np.inf)

    def loadings(self, end: str) -> np.ndarray:
        """One end of the factors, by scenario and scope of the loading table."""
        return self._by_year(self.case.loading, self.loading_scopes, f"factor_{end}", 1.0)

    def _by_year(
        self, table: pd.DataFrame, scopes: pd.DataFrame, column: str, absent: float
    ) -> np.ndarray:
        values = np.full((len(self._years), len(scopes)), absent)
        if len(scopes):
            rows = table.merge(scopes.reset_index(names="scope"))
            values[self._years.get_indexer(rows.scenario), rows.scope] = rows[column]
        return values

    def pollution(
        self,
        rate: np.ndarray,
        price: np.ndarray,
        removals: Mapping[str, np.ndarray],
        loading: np.ndarray,
        passing: np.ndarray,
        allowance: np.ndarray,
    ) -> Pollution:
        """Put the figures of the tables together. Each has a row for each year, or one for all."""
        rate = rate[:, self.source]
        for pollutant, removal in removals.items():
            own = (self.sources.pollutant == pollutant).to_numpy()[self.source]
            rate = rate * np.where(own, self.packages.stacked(removal)[:, self.package], 1)

        factor = np.ones((len(loading) if loading.size else 1, len(self.sources)))
        if loading.size:
            pairs = matches(self.loading_scopes, self.sources, SCOPE)
            np.multiply.at(factor.T, pairs.member.to_numpy(), loading.T[pairs.scope])

        delivered = self.river.delivered(passing if len(self.river.routes) else passing[:1])
        whole = np.ones((len(delivered), 1))  # for route −1
        weight = np.hstack([delivered, whole])[:, self._route]
        return Pollution(self, rate, factor, price, weight, allowance)


def incidence(group: np.ndarray, groups: int) -> sparse.csr_array:
    """By group and member: 1 where the member belongs to it."""
    count = len(group)
    return sparse.csr_array((np.ones(count), (group, np.arange(count))), (groups, count))


def keys(table: pd.DataFrame, columns: list[str]) -> list[Any]:
    """A tuple for each row."""
    return list(zip(*(table[column].tolist() for column in columns), strict=True))


def matches(scopes: pd.DataFrame, members: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    """Each scope's label beside the position of each member that agrees with it in `columns`.

    A blank in a scope matches all.
    """
    by_pattern: dict[tuple[bool, ...], dict[tuple[str, ...], list[int]]] = {}
    pairs = []
    for label, *wanted in scopes[columns].itertuples():
        named = tuple(map(bool, wanted))
        if named not in by_pattern:
            by_pattern[named] = {}
            for position, key in enumerate(keys(members, columns)):
                seen = tuple(name if kept else "" for name, kept in zip(key, named, strict=True))
                by_pattern[named].setdefault(seen, []).append(position)
        pairs += [(label, position) for position in by_pattern[named].get(tuple(wanted), [])]
    return pd.DataFrame(np.array(pairs, dtype=int).reshape(-1, 2), columns=["scope", "member"])
