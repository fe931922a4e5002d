"""A case as a two-stage program: which end of each interval each submodel takes."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from rsra_kernel.inputs.case import Case
from rsra_kernel.model import watershed_rows
from rsra_kernel.model.program import OPTIMISTIC, PESSIMISTIC, Program, Submodel, name_weights

SCOPE = ["pollutant", "sector", "zone"]

HOPED_FOR = {
    "benefit": "high",
    "penalty": "low",
    "rate": "low",
    "use": "low",
    "limit": "high",
    "supply": "high",
    "max": "high",
    "min": "low",
}
"""The end of each interval that the optimistic submodel takes. The pessimistic takes the other."""


def end(quantity: str, bound: str, printed: bool = False) -> str:
    """ "low" or "high". As printed, (19) and (20) give f⁺ the larger rates and uses."""
    hopeful = (bound == OPTIMISTIC) != (printed and quantity in ("rate", "use"))
    return "low" if (HOPED_FOR[quantity] == "low") == hopeful else "high"


class Watershed(Program):
    """The program of a case. A source is one activity's discharge of one pollutant in one zone."""

    def __init__(self, case: Case) -> None:
        super().__init__()
        self.case, self.title, self.currency = case, case.title, case.currency
        self.scenarios = case.scenarios.scenario.tolist()
        self.p = case.scenarios.probability.to_numpy(float)
        activities = case.activities
        self.targets = activities[["sector", "activity", "zone", "unit"]]
        self.target_keys = _keys(activities, ["activity", "zone"])
        self.x_low = activities.target_low.to_numpy(float)
        self.x_high = activities.target_high.to_numpy(float)

        self._sources = case.rates.merge(self.targets, how="left", on=["activity", "zone"]).merge(
            case.penalties, how="left", on=["activity", "pollutant"]
        )
        self.recourse = self._sources[["sector", "activity", "zone", "pollutant", "unit"]]
        self.recourse_keys = _keys(self.recourse, ["activity", "zone", "pollutant"])
        position = {key: n for n, key in enumerate(self.target_keys)}
        self.owner = np.array([position[key[:2]] for key in self.recourse_keys], dtype=int)
        """The target that each source belongs to."""

        scopes = case.allowances[SCOPE].drop_duplicates(ignore_index=True)
        covers = _matches(scopes, self.recourse, SCOPE)
        scopes = scopes[covers.any(axis=1)].reset_index(drop=True)
        self.covers = covers[covers.any(axis=1)]
        """By allowance and source: whether the one covers the other."""
        self.rows = scopes.assign(
            limit=[_scope_name(*key) for key in _keys(scopes, SCOPE)],
            unit=[case.units.get(k, "") for k in scopes.pollutant],
        )
        self._row_of = pd.MultiIndex.from_frame(scopes).get_indexer(
            pd.MultiIndex.from_frame(case.allowances[SCOPE])
        )

        self._least = case.demand[case.demand.min_high > 0]
        self._most = case.demand[np.isfinite(case.demand.max_high.to_numpy(float))]
        unit = dict(_keys(activities, ["activity", "unit"]))
        labels = [
            (f"{r} supply in {zone or 'the basin'}", case.units.get(r, ""), 1)
            for r, zone in _keys(case.resources, ["resource", "zone"])
        ]
        labels += [(f"minimum demand for {i}", unit[i], -1) for i in self._least.activity]
        labels += [(f"maximum demand for {i}", unit[i], 1) for i in self._most.activity]
        self.limits = pd.DataFrame(labels, columns=["limit", "unit", "sign"])

    def rate(self, bound: str, printed: bool = False) -> np.ndarray:
        """Each source's load per unit of activity."""
        return _pick(self._sources, "rate", bound, printed)

    def price(self, bound: str) -> np.ndarray:
        """Each source's penalty per unit of load."""
        return _pick(self._sources, "penalty", bound)

    def allowance(self, bound: str) -> np.ndarray:
        """The limits, by scenario and allowance."""
        table, found = self.case.allowances, self._row_of >= 0
        h = pd.Index(self.scenarios).get_indexer(table.scenario)
        limit = np.empty((len(self.p), len(self.rows)))
        limit[h[found], self._row_of[found]] = _pick(table, "limit", bound)[found]
        return limit

    def _use(self, bound: str, printed: bool) -> np.ndarray:
        """By supply and target: how much of the one a unit of the other takes."""
        case = self.case
        use = _matches(case.resources, self.targets, ["zone"]).astype(float)
        for n, resource in enumerate(case.resources.resource):
            use[n] *= case.activities[f"{resource}_{end('use', bound, printed)}"].to_numpy(float)
        return use

    def _submodel(self, bound: str, printed: bool) -> Submodel:
        rate, sources = self.rate(bound, printed), len(self.owner)
        load = sparse.csr_array(self.covers * rate)
        own = sparse.csr_array(
            (np.ones(sources), (np.arange(sources), self.owner)), (sources, len(self.x_low))
        )
        least, most = (_matches(d, self.targets, ["activity"]) for d in (self._least, self._most))
        return Submodel(
            c=_pick(self.case.activities, "benefit", bound),
            A=sparse.csr_array(np.vstack([self._use(bound, printed), -1.0 * least, most])),
            b=np.concatenate(
                [
                    _pick(self.case.resources, "supply", bound),
                    -_pick(self._least, "min", bound),
                    _pick(self._most, "max", bound),
                ]
            ),
            e=np.broadcast_to(self.price(bound) * rate, (len(self.p), sources)),
            T=[sparse.vstack([-load @ own, own], format="csr")],
            W=[sparse.vstack([load, -sparse.eye_array(sources)], format="csr")],
            w=np.hstack([-self.allowance(bound), np.zeros((len(self.p), sources))]),
        )

    def figures(self, bound: str, printed: bool = False) -> watershed_rows.Figures:
        """One submodel's numbers by name, as the Pyomo rows read them."""
        case, places, sources = self.case, self.target_keys, self.recourse_keys
        scopes, supplies = _keys(self.rows, SCOPE), _keys(case.resources, ["resource", "zone"])
        inside = _matches(case.resources, self.targets, ["zone"])
        use, allowance = self._use(bound, printed), self.allowance(bound)
        return watershed_rows.Figures(
            B=_named(places, _pick(case.activities, "benefit", bound)),
            DP=_named(sources, self.rate(bound, printed)),
            PE=_named([(i, k) for i, _, k in sources], self.price(bound)),
            covers={
                scope: [sources[s] for s in np.flatnonzero(self.covers[n])]
                for n, scope in enumerate(scopes)
            },
            allowance={a: _named(self.scenarios, allowance[:, n]) for n, a in enumerate(scopes)},
            use={
                supply: {places[t]: float(use[n, t]) for t in np.flatnonzero(inside[n])}
                for n, supply in enumerate(supplies)
            },
            supply=_named(supplies, _pick(case.resources, "supply", bound)),
            zones=case.activities.groupby("activity").zone.agg(list).to_dict(),
            least=_named(self._least.activity, _pick(self._least, "min", bound)),
            most=_named(self._most.activity, _pick(self._most, "max", bound)),
        )

    def build(self, m: Any, b: Any, bound: str, printed: bool) -> None:
        figures = self.figures(bound, printed)
        watershed_rows.add_benefit(m, b, figures)
        watershed_rows.add_allowances(m, b, figures)
        watershed_rows.add_resources_and_demand(m, b, figures)

    def link_signs(self) -> np.ndarray:
        return np.ones(self.submodel(PESSIMISTIC).e.shape)

    def benefit_range(self, bound: str, printed: bool) -> tuple[float, float]:
        """At worst the whole of every target is excess; at best none is."""
        sub, ends = self.submodel(bound, printed), np.array([self.x_low, self.x_high])
        net = sub.c - np.bincount(self.owner, sub.e[0], len(sub.c))
        return float((net * ends).min(axis=0).sum()), float((sub.c * ends).max(axis=0).sum())

    def recourse_weights(self, bound: str, printed: bool = False) -> np.ndarray:
        """Weigh loads, so that of two sources with one penalty the first by name is cut first."""
        rate = self.rate(bound, printed)
        load = pd.Series(rate * self.x_high[self.owner])
        total = load.groupby(self.recourse.pollutant).transform("sum").to_numpy()
        share = np.divide(rate, total, out=np.zeros(len(rate)), where=total > 0)
        idle = 1 / np.where(self.x_high > 0, self.x_high, 1)[self.owner]
        return name_weights(self.recourse_keys) * np.where(share > 0, share, idle)


def _pick(table: pd.DataFrame, quantity: str, bound: str, printed: bool = False) -> np.ndarray:
    return table[f"{quantity}_{end(quantity, bound, printed)}"].to_numpy(float)


def _keys(table: pd.DataFrame, columns: list[str]) -> list[Any]:
    return list(zip(*(table[column].tolist() for column in columns), strict=True))


def _named(keys: Any, values: np.ndarray) -> dict[Any, float]:
    return dict(zip(keys, values.tolist(), strict=True))


def _matches(scopes: pd.DataFrame, members: pd.DataFrame, columns: list[str]) -> np.ndarray:
    """By scope and member: whether they agree in `columns`. A blank in a scope matches all."""
    match = np.ones((len(scopes), len(members)), dtype=bool)
    for column in columns:
        wanted = scopes[column].to_numpy(str)[:, None]
        match &= (wanted == "") | (wanted == members[column].to_numpy(str))
    return match


def _scope_name(pollutant: str, sector: str, zone: str) -> str:
    return f"{pollutant}{f' from {sector}' if sector else ''} in {zone or 'the basin'}"
