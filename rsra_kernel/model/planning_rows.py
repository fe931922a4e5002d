"""Our additions to the paper's model, in Pyomo: practices, yearly loads, the river, reliability.

The rows are the paper's, with three changes. Each package of practices is an activity of its own,
so a source s is one package's discharge. A source's rate differs from year to year. And an
allowance counts only the share of a load that the river delivers to it.
"""

from dataclasses import dataclass
from typing import Any

from rsra_kernel.model.lazy import pyo
from rsra_kernel.model.watershed_rows import Place

Package = tuple[str, str, str]  # activity, zone, and its practices; "" for none
Practice = tuple[str, str, str]  # activity, zone, practice
Source = tuple[str, ...]  # activity, zone, pollutant; and the package, if the case has any
Scope = tuple[str, str, str, str]  # pollutant, sector, zone, outlet; "" for all


@dataclass(frozen=True)
class Options:
    """What each target may take."""

    packages: dict[Place, list[Package]]
    including: dict[Practice, list[Package]]
    max_share: dict[Practice, float]


@dataclass(frozen=True)
class Figures:
    """One submodel's numbers, by name."""

    B: dict[Place, float]
    cost: dict[Package, float]
    amount: dict[Source, Any]
    """The variable behind each source: its package's amount, or else its target."""
    rate: dict[Source, dict[str, float]]
    """By source and scenario: the rate, after its practices' removals and the year's factors."""
    PE: dict[Source, float]
    delivered: dict[Scope, dict[Source, float]]
    allowance: dict[Scope, dict[str, float]]
    most: dict[Scope, dict[str, float]]
    """The greatest load that any plan could send."""


def add_packages(m: Any, d: Options) -> None:
    m.amount = pyo.Var([n for i, j in m.I for n in d.packages[i, j]], within=pyo.NonNegativeReals)

    @m.Constraint(m.I)
    def whole_target(m: Any, i: str, j: str) -> Any:
        return sum(m.amount[n] for n in d.packages[i, j]) == m.x[i, j]

    @m.Constraint(list(d.max_share))
    def max_share(m: Any, i: str, j: str, practice: str) -> Any:
        taken = sum(m.amount[n] for n in d.including[i, j, practice])
        return taken <= d.max_share[i, j, practice] * m.x[i, j]


def add_benefit(m: Any, b: Any, d: Figures) -> None:
    b.y = pyo.Var(m.S, m.H, within=pyo.NonNegativeReals)
    b.practice_cost = pyo.Expression(expr=sum(d.cost[n] * m.amount[n] for n in d.cost))
    b.gross = pyo.Expression(expr=sum(d.B[i, j] * m.x[i, j] for i, j in m.I) - b.practice_cost)

    @b.Expression(m.H)
    def penalty(b: Any, h: str) -> Any:
        return sum(d.PE[s] * d.rate[s][h] * b.y[s, h] for s in m.S)


def add_allowances(m: Any, b: Any, d: Figures) -> None:
    @b.Constraint(list(d.delivered), m.H)
    def allowance(b: Any, k: str, sector: str, zone: str, outlet: str, h: str) -> Any:
        share = d.delivered[k, sector, zone, outlet]
        load = sum(share[s] * d.rate[s][h] * (d.amount[s] - b.y[s, h]) for s in share)
        return load <= d.allowance[k, sector, zone, outlet][h]

    b.excess_within_target = pyo.Constraint(
        m.S, m.H, rule={(*s, h): b.y[s, h] <= d.amount[s] for s in m.S for h in m.H}
    )


def add_promise(m: Any, b: Any, d: Figures, reliability: float) -> None:
    b.over = pyo.Var(m.H, within=pyo.Binary)  # 1: this scenario's load may exceed an allowance

    @b.Constraint(list(d.delivered), m.H)
    def within(b: Any, k: str, sector: str, zone: str, outlet: str, h: str) -> Any:
        a = k, sector, zone, outlet
        whole_load = sum(share * d.rate[s][h] * d.amount[s] for s, share in d.delivered[a].items())
        M = d.most[a][h] - d.allowance[a][h]
        return whole_load <= d.allowance[a][h] + M * b.over[h] if M > 0 else pyo.Constraint.Skip

    b.promise = pyo.Constraint(expr=sum(m.p[h] * b.over[h] for h in m.H) <= 1 - reliability)
