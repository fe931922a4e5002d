"""A case as a two-stage program in arrays: the model of `rsra_kernel.core`, for the accelerator."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from rsra_kernel.core.intervals import end
from rsra_kernel.inputs.case import Case
from rsra_kernel.model.lookups import incidence, keys, matches
from rsra_kernel.model.pollution import SCOPE, Pollution, SourceIndex
from rsra_kernel.model.program import SLACK, Program, name_weights
from rsra_kernel.model.submodel import Submodel, varying
from rsra_kernel.support.errors import Problem

ENDLESS = 1e100
"""Stands for an infinite limit, and any beyond it, so that sums and products stay finite."""


class Watershed(Program):
    """The program of a case. It has an x for each package of practices, and a y for each part.

    A part is the piece of a source that comes from one package: see `model.pollution`.
    """

    end = staticmethod(end)
    complete_recourse = True

    def __init__(self, case: Case) -> None:
        super().__init__()
        self.problem = self.case = case
        self.title, self.currency = case.title, case.currency
        self.scenarios = case.scenarios.scenario.tolist()
        self.p = case.scenarios.probability.to_numpy(float)
        self.layout = layout = SourceIndex(case)
        self.packages = layout.packages
        self._pollution: dict[str, Pollution] = {}

        activities = case.activities.reset_index(drop=True)
        self.targets = activities[["sector", "activity", "zone", "unit"]]
        self.target_keys = keys(activities, ["activity", "zone"])
        self.target_low = activities.target_low.to_numpy(float)
        self.target_high = np.minimum(activities.target_high.to_numpy(float), ENDLESS)
        self.target_of = self.packages.target
        self._split = np.bincount(self.target_of) > 1
        """By target: whether it has packages to be shared among."""
        self.has_packages = bool(self._split.any())
        self.x_low = np.where(self._split, 0, self.target_low)[self.target_of]
        self.x_high = self.target_high[self.target_of]
        practices = self.packages.practices
        self.min_share = np.zeros(len(practices)) + np.asarray(practices.get("min_share", 0))
        """By row of `packages.practices`."""
        self.whole = np.flatnonzero(practices.get("whole", []))
        """The rows of `packages.practices` that all of a target takes, or none of it."""
        self.whole = self.whole[self.target_high[self.packages.applies_to[self.whole]] > 0]
        per_unit = 1 / self.target_high[self.packages.applies_to[self.whole]]
        self.built = sparse.diags_array(per_unit) @ self.packages.uses.T.tocsr()[self.whole]

        self.sources = layout.sources[["sector", "activity", "zone", "pollutant", "unit"]]
        self.recourse = self.sources.iloc[layout.source].reset_index(drop=True)
        label = case.zone_labels
        columns = [*SCOPE, "at"][: 3 + ("at" in case.allowances)]
        rows = [
            (*scope[: len(columns)], _scope_name(scope, label), case.units.get(scope[0], ""))
            for scope in layout.scopes
        ]
        self.rows = pd.DataFrame(rows, columns=[*columns, "limit", "unit"], dtype=str)

        demand = case.demand
        self.least = demand[demand.min_high.to_numpy(float) > 0]
        self.most = demand[np.isfinite(demand.max_high.to_numpy(float))]
        self.limits = pd.DataFrame(self._limit_labels(label), columns=["limit", "unit", "sign"])

    def _limit_labels(self, label: Mapping[str, str]) -> list[tuple[str, str, int]]:
        """The name, unit and sign of each supply and demand, with zones by their `label`."""
        case, unit = self.case, dict(keys(self.targets, ["activity", "unit"]))
        labels = [
            (f"{r} supply in {label.get(zone, zone) or 'the basin'}", case.units.get(r, ""), 1)
            for r, zone in keys(case.resources, ["resource", "zone"])
        ]
        for word, table, sign in (("minimum", self.least, -1), ("maximum", self.most, 1)):
            for i, zone in keys(table, ["activity", "zone"]):
                place = zone and f" in {label.get(zone, zone)}"
                labels.append((f"{word} demand for {i}{place}", unit[i], sign))
        return labels

    @property
    def limit_keys(self) -> list[str]:
        return [name for name, *_ in self._limit_labels({})]

    @property
    def additions(self) -> list[str]:
        """The tables, if any, that take this case beyond the paper's model."""
        used = {
            "practices": len(self.case.practices),
            "loading": len(self.case.loading),
            "river": len(self.case.river) or "at" in self.case.allowances,
        }
        return [name for name, count in used.items() if count]

    @cached_property
    def recourse_keys(self) -> list[Any]:  # type: ignore[override]
        sources = keys(self.recourse, ["activity", "zone", "pollutant"])
        if not self.has_packages:
            return sources
        names = self.packages.names
        return [(*key, names[n]) for key, n in zip(sources, self.layout.package, strict=True)]

    def pick(self, table: pd.DataFrame, quantity: str, bound: str, column: str = "") -> np.ndarray:
        """This bound's end of an interval column, which is named for its quantity unless given."""
        values = table[f"{column or quantity}_{self.end(quantity, bound)}"].to_numpy(float)
        return np.minimum(values, ENDLESS)

    def pollution(self, bound: str) -> Pollution:
        """One submodel's loads, covers, prices and allowances, by scenario."""
        if bound not in self._pollution:
            case, layout = self.case, self.layout
            self._pollution[bound] = layout.pollution(
                rate=self.pick(layout.sources, "rate", bound)[None],
                price=layout.prices(self.pick(case.penalties, "penalty", bound)[None]),
                removals={
                    k: self.pick(case.practices, "removal", bound, f"{k}_removal")[None]
                    for k in self.removable
                },
                loading=layout.loadings(self.end("factor", bound)),
                passing=self.pick(case.river, "passing", bound)[None],
                allowance=np.minimum(layout.allowances(self.end("limit", bound)), ENDLESS),
            )
        return self._pollution[bound]

    @property
    def removable(self) -> list[str]:
        """The pollutants that the practices table has a column for."""
        columns = self.case.practices.columns
        return [k for k in self.sources.pollutant.unique() if f"{k}_removal_low" in columns]

    def load(self, bound: str, x: np.ndarray) -> np.ndarray:
        """By scenario and allowance: the whole load of plan x."""
        pollution = self.pollution(bound)
        return pollution.counted(pollution.discharged(x))

    def load_and_allowance(self, bound: str, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self.load(bound, x), self.pollution(bound).allowance

    def base_load_range(self, bound: str) -> tuple[np.ndarray, np.ndarray]:
        """By source: the least and the greatest load of any plan, before the year's factor."""
        rates = pd.Series(self.pollution(bound).rate[0]).groupby(self.layout.source)
        low, high = self.target_low[self.layout.target], self.target_high[self.layout.target]
        return rates.min().to_numpy() * low, rates.max().to_numpy() * high

    def source_range(self, bound: str) -> tuple[np.ndarray, np.ndarray]:
        """By scenario and source: the least and the greatest load of any plan."""
        least, most = self.base_load_range(bound)
        factor = np.broadcast_to(self.pollution(bound).factor, (len(self.p), len(least)))
        return factor * least, factor * most

    def can_exceed(self, bound: str) -> np.ndarray:
        pollution = self.pollution(bound)
        return pollution.counted(self.source_range(bound)[1]) > pollution.allowance

    def resource_use(self, bound: str) -> sparse.csr_array:
        """By supply and target: how much of the one a unit of the other takes."""
        resources = self.case.resources
        use = self.covered(resources, ["zone"])
        resource = resources.resource.to_numpy()[use.tocoo().row]
        for name in set(resource):
            per_unit = self.pick(self.case.activities, "use", bound, name)
            use.data[resource == name] = per_unit[use.indices[resource == name]]
        return use

    def covered(self, scopes: pd.DataFrame, columns: list[str]) -> sparse.csr_array:
        """By row of `scopes` and target: 1 where they agree in `columns`, or the row is blank."""
        row, target = matches(keys(scopes, columns), keys(self.targets, columns))
        shape = len(scopes), len(self.targets)
        return sparse.csr_array((np.ones(len(row)), (row, target)), shape)

    def _submodel(self, bound: str) -> Submodel:
        pollution, layout, H = self.pollution(bound), self.layout, len(self.p)
        rate, parts = pollution.yearly_rate, len(layout.source)
        # The allowances, load·(x − y) ≤ limit, and below them y ≤ x.
        covers = pollution.covers() @ layout.parts_of
        own = incidence(layout.package, len(self.x_low)).T.tocsr()
        W = sparse.vstack([covers, -sparse.eye_array(parts)], format="csr")
        Ws = [W.copy() for _ in rate]
        for matrix, rate_h in zip(Ws, rate, strict=True):
            matrix.data[: covers.nnz] *= rate_h[W.indices[: covers.nnz]]
        costs = self.packages.uses @ self.pick(self.case.practices, "cost", bound)
        return Submodel(
            self.pick(self.case.activities, "benefit", bound)[self.target_of] - costs,
            *self._first_stage(bound),
            e=np.broadcast_to(pollution.price[:, layout.source] * rate, (H, parts)),
            T=[matrix @ -own for matrix in Ws],
            W=Ws,
            w=np.hstack([-pollution.allowance, np.zeros((H, parts))]),
            hardness=varying(-pollution.allowance, pollution.factor),
        )

    def _first_stage(self, bound: str) -> tuple[sparse.csr_array, np.ndarray]:
        """A and b: the supplies, the demands, and the ranges and shares of packages."""
        total = incidence(self.target_of, len(self.targets))
        least, most = (self.covered(d, ["activity", "zone"]) for d in (self.least, self.most))
        greatest, smallest = self.packages.practices.max_share.to_numpy(float), self.min_share
        taken, target = self.packages.uses.T.tocsr(), total[self.packages.applies_to]
        above, below = (taken - sparse.diags_array(s) @ target for s in (greatest, smallest))
        rows = [
            (self.resource_use(bound) @ total, self.pick(self.case.resources, "supply", bound)),
            (-least @ total, -self.pick(self.least, "min", bound)),
            (most @ total, self.pick(self.most, "max", bound)),
            (-total[self._split], -self.target_low[self._split]),
            (total[self._split], self.target_high[self._split]),
            (above[greatest < 1], np.zeros((greatest < 1).sum())),
            (-below[smallest > 0], np.zeros((smallest > 0).sum())),
        ]
        matrices, sides = zip(*rows, strict=True)
        return sparse.vstack(matrices, format="csr"), np.concatenate(sides)

    def partly_built(self, x: np.ndarray) -> np.ndarray:
        """The rows of `packages.practices` that are whole, but that plan x takes in part."""
        taken = (x @ self.packages.uses)[self.whole]
        target = self.totals(x)[self.packages.applies_to[self.whole]]
        return self.whole[np.minimum(taken, target - taken) > SLACK * target]

    def link_signs(self) -> np.ndarray:
        return np.broadcast_to(1.0, (len(self.p), len(self.recourse)))

    def benefit_range(self, bound: str) -> tuple[float, float]:
        """At worst the whole of every target is excess; at best none is."""
        sub, ends = self.submodel(bound), np.array([self.target_low, self.target_high])
        net = sub.c - np.bincount(self.layout.package, sub.e.max(axis=0), len(sub.c))
        worst = pd.Series(net).groupby(self.target_of).min().to_numpy()
        best = pd.Series(sub.c).groupby(self.target_of).max().to_numpy()
        return float((worst * ends).min(axis=0).sum()), float((best * ends).max(axis=0).sum())

    def cell_of_x(self, n: int) -> Problem:
        activity, zone = self.target_keys[self.target_of[n]]
        return Problem("activities", f"of {activity} in {zone}", column="benefit")

    def cell_of_y(self, n: int) -> Problem:
        activity, pollutant = self.recourse.loc[n, ["activity", "pollutant"]]
        return Problem("penalties", f"of {activity} for {pollutant}", column="penalty")

    @cached_property
    def plan_weights(self) -> np.ndarray:
        """A practice weighs something too, so one that changes nothing is left out."""
        packages = self.packages
        names = [
            (self.target_keys[t], name)
            for t, name in zip(packages.target, packages.names, strict=True)
        ]
        return super().plan_weights + packages.count * name_weights(names) / self.sizes.x


def _scope_name(scope: tuple[str, ...], label: Mapping[str, str]) -> str:
    pollutant, sector, *places = scope
    zone, at = (label.get(place, place) for place in places)
    place = f"at the outlet of {at}" if at else f"in {zone or 'the basin'}"
    return f"{pollutant}{f' from {sector}' if sector else ''} {place}"
