"""A watershed's arrays as dictionaries, so that the Pyomo rows can read like the equations."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from rsra_kernel.model import planning_rows, watershed_rows
from rsra_kernel.model.lookups import incidence, keys
from rsra_kernel.model.watershed import Watershed


def named(names: Any, values: np.ndarray) -> dict[Any, float]:
    """Each name with its value."""
    return dict(zip(names, values.tolist(), strict=True))


def figures(shed: Watershed, bound: str) -> watershed_rows.Figures:
    """What the paper's rows read."""
    case, layout, pollution = shed.case, shed.layout, shed.pollution(bound)
    sources = keys(shed.sources, ["activity", "zone", "pollutant"])
    scopes, supplies = (
        [scope[:3] for scope in layout.scopes],
        keys(case.resources, ["resource", "zone"]),
    )
    demands = pd.concat([shed.least, shed.most])
    places = shed.covered(demands, ["activity", "zone"])
    return watershed_rows.Figures(
        B=named(shed.target_keys, shed.pick(case.activities, "benefit", bound)),
        DP=named(sources, shed.pick(layout.sources, "rate", bound)),
        PE=named([(i, k) for i, _, k in sources], pollution.price[0]),
        covers=_members(layout.covers, scopes, sources),
        allowance=_by_scenario(shed, scopes, pollution.allowance),
        use=_entries(shed.resource_use(bound), supplies, shed.target_keys),
        supply=named(supplies, shed.pick(case.resources, "supply", bound)),
        places=_members(places, _demands(demands), shed.target_keys),
        least=named(_demands(shed.least), shed.pick(shed.least, "min", bound)),
        most=named(_demands(shed.most), shed.pick(shed.most, "max", bound)),
    )


def options(shed: Watershed) -> planning_rows.Options:
    """What the rows on packages read."""
    practices, packages = shed.packages.practices, _packages(shed)
    names = keys(practices, ["activity", "zone", "practice"])
    shares = named(names, practices.max_share.to_numpy(float))
    return planning_rows.Options(
        packages=_members(incidence(shed.target_of, len(shed.targets)), shed.target_keys, packages),
        including=_members(shed.packages.uses.T.tocsr(), names, packages),
        max_share={name: share for name, share in shares.items() if share < 1},
    )


def planning_figures(shed: Watershed, m: Any, bound: str) -> planning_rows.Figures:
    """What the rows of our additions read."""
    layout, pollution, sources = shed.layout, shed.pollution(bound), shed.recourse_keys
    scopes, amounts = layout.scopes, plan_variables(m)
    costs = shed.packages.uses @ shed.pick(shed.case.practices, "cost", bound)
    return planning_rows.Figures(
        B=named(shed.target_keys, shed.pick(shed.case.activities, "benefit", bound)),
        cost=named(_packages(shed), costs) if shed.has_packages else {},
        amount={s: amounts[n] for s, n in zip(sources, layout.package, strict=True)},
        rate=_by_scenario(shed, sources, pollution.yearly_rate),
        PE=named(sources, pollution.price[0, layout.source]),
        delivered=_entries(pollution.covers()[:, layout.source], scopes, sources),
        allowance=_by_scenario(shed, scopes, pollution.allowance),
        most=_by_scenario(shed, scopes, pollution.counted(shed.source_range(bound)[1])),
    )


def plan_variables(m: Any) -> list[Any]:
    """The variables of a model that make up a plan, in the order of its entries."""
    return list(getattr(m, "amount", m.x).values())


def _packages(shed: Watershed) -> list[Any]:
    pairs = zip(shed.target_of, shed.packages.names, strict=True)
    return [(*shed.target_keys[target], name) for target, name in pairs]


def _demands(table: pd.DataFrame) -> list[str]:
    return [f"{i} in {j}" if j else i for i, j in keys(table, ["activity", "zone"])]


def _by_scenario(shed: Watershed, names: list[Any], values: np.ndarray) -> dict[Any, Any]:
    values = np.broadcast_to(values, (len(shed.p), len(names)))
    return {name: named(shed.scenarios, values[:, n]) for n, name in enumerate(names)}


def _entries(A: sparse.csr_array, rows: list[Any], columns: list[Any]) -> dict[Any, Any]:
    """By row: its stored entries, by column."""
    spans = zip(rows, A.indptr, A.indptr[1:], strict=False)
    return {
        row: named([columns[n] for n in A.indices[start:stop]], A.data[start:stop])
        for row, start, stop in spans
    }


def _members(A: sparse.csr_array, rows: list[Any], columns: list[Any]) -> dict[Any, Any]:
    return {row: list(entries) for row, entries in _entries(A, rows, columns).items()}
