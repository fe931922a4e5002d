"""A watershed's export coefficients, delivery factors, penalties and load limits, as arrays.

A **source** is one activity's discharge of one pollutant in one zone. A **part** is the piece of a
source that comes from one package of practices; with no practices, parts and sources are the same.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from rsra_kernel.core.river import delivery_factors
from rsra_kernel.inputs.case import Case
from rsra_kernel.model.lookups import ByYear, incidence, keys, matches, positions
from rsra_kernel.model.packages import Packages

SCOPE = ["pollutant", "sector", "zone"]


@dataclass(frozen=True, eq=False)
class Pollution:
    """The figures of some years: a submodel's scenarios, or the draws of a simulation.

    Each array has a row for each year, or a single row that all share.
    """

    layout: "SourceIndex"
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


class SourceIndex:
    """The incidence of a case: its sources, and the allowances, factors and practices of each."""

    def __init__(self, case: Case) -> None:
        self.case, self.packages = case, Packages(case)
        places = keys(case.activities, ["activity", "zone"])
        rates = case.rates
        self.target = positions(keys(rates, ["activity", "zone"]), places)
        """By source: its target."""
        priced = ["activity", "pollutant"]
        self.penalty = positions(keys(rates, priced), keys(case.penalties, priced))
        """By source: its row of the penalties table."""
        labels = {name: case.activities[name].array[self.target] for name in ("sector", "unit")}
        self.sources = rates.assign(**labels)

        parts = incidence(self.packages.target, len(places))[self.target].tocoo()
        self.source, self.package = parts.row, parts.col
        """By part: its source, and its entry of x."""
        self.parts_of = incidence(self.source, len(rates))

        self._allowances = ByYear(case.allowances, [*SCOPE, "at"], case.scenarios)
        scopes = self._allowances.scopes
        self._outlets = {
            pollutant: dict.fromkeys(at for k, _, _, at in scopes if at and k == pollutant)
            for pollutant in dict.fromkeys(k for k, _, _, at in scopes if at)
        }
        scope, member, self._route = self._entries(scopes)
        self._used, allowance = np.unique(scope, return_inverse=True)
        self.scopes = [scopes[n] for n in self._used]
        """Pollutant, sector, zone and outlet of each allowance that covers some source."""
        shape = len(self.scopes), len(rates)
        self.covers = sparse.csr_array((np.ones(len(member)), (allowance, member)), shape)
        """By allowance and source: 1 where the one covers the other."""
        self.loading = ByYear(case.loading, SCOPE, case.scenarios)

    def _entries(self, scopes: list[Any]) -> np.ndarray:
        """Three rows: each allowance, each source under it, and that source's route or else −1."""
        upstream: dict[tuple[str, str], list[tuple[str, int]]] = {}
        for route, (k, at, zone) in enumerate(self._routes(np.ones(len(self.case.river)))):
            upstream.setdefault((k, at), []).append((zone, route))
        reaches = [
            (n, route, (k, sector, place))
            for n, (k, sector, zone, at) in enumerate(scopes)
            for place, route in (upstream[k, at] if at else [(zone, -1)])
        ]
        found = matches([scope for _, _, scope in reaches], keys(self.sources, SCOPE))
        entries = sorted(
            (reaches[r][0], member, reaches[r][1]) for r, member in zip(*found, strict=True)
        )
        return np.array(entries, dtype=int).reshape(-1, 3).T

    def _routes(self, passing: np.ndarray) -> dict[tuple[str, str, str], Any]:
        """The delivery factor of each route: a pollutant, an outlet, and a zone upstream of it."""
        return {
            (k, at, zone): factor
            for k, outlets in self._outlets.items()
            for at, factors in delivery_factors(self.case.river, k, passing, outlets).items()
            for zone, factor in factors.items()
        }

    def prices(self, penalties: np.ndarray) -> np.ndarray:
        """By year and source, from the rows of the penalties table. A cost study's are all 0."""
        if self.case.penalties.empty:
            return np.zeros((1, len(self.sources)))
        return penalties[:, self.penalty]

    def allowances(self, end: str) -> np.ndarray:
        """One end of the limits, by scenario and allowance."""
        return self._allowances.values(f"limit_{end}", np.inf)[:, self._used]

    def loadings(self, end: str) -> np.ndarray:
        """One end of the factors, by scenario and scope of the loading table."""
        return self.loading.values(f"factor_{end}", 1.0)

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
            scope, source = matches(self.loading.scopes, keys(self.sources, SCOPE))
            np.multiply.at(factor.T, source, loading.T[scope])

        delivered = [*self._routes(passing.T).values(), np.ones(1)]  # the last is for route −1
        weight = np.zeros((max(map(np.size, delivered)), len(delivered)))
        for route, share in enumerate(delivered):
            weight[:, route] = share
        return Pollution(self, rate, factor, price, weight[:, self._route], allowance)
