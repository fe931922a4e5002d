"""The watershed model of Appendix 2, in Pyomo.

Activity i, zone j, pollutant k, scenario h. `m.x` is the appendix's target T, and `b.y` its X: the
part of the target whose discharge is over the allowances. `d` holds one end of every interval.
"""

from dataclasses import dataclass
from typing import Any

from rsra_kernel.model.lazy import pyo

Place = tuple[str, str]  # activity, zone
Source = tuple[str, str, str]  # activity, zone, pollutant
Scope = tuple[str, str, str]  # pollutant, sector, zone; "" for all
Demand = str  # an activity, or "activity in zone"


@dataclass(frozen=True)
class Figures:
    """One submodel's numbers, by name."""

    B: dict[Place, float]
    DP: dict[Source, float]
    PE: dict[tuple[str, str], float]
    covers: dict[Scope, list[Source]]
    allowance: dict[Scope, dict[str, float]]
    use: dict[tuple[str, str], dict[Place, float]]
    supply: dict[tuple[str, str], float]
    places: dict[Demand, list[Place]]
    least: dict[Demand, float]
    most: dict[Demand, float]


def add_benefit(m: Any, b: Any, d: Figures) -> None:
    b.y = pyo.Var(m.S, m.H, within=pyo.NonNegativeReals)
    b.gross = pyo.Expression(expr=sum(d.B[i, j] * m.x[i, j] for i, j in m.I))

    @b.Expression(m.H)
    def penalty(b: Any, h: str) -> Any:
        return sum(d.PE[i, k] * d.DP[i, j, k] * b.y[i, j, k, h] for i, j, k in m.S)


def add_allowances(m: Any, b: Any, d: Figures) -> None:
    @b.Constraint(list(d.covers), m.H)
    def allowance(b: Any, k: str, sector: str, zone: str, h: str) -> Any:
        sources = d.covers[k, sector, zone]
        load = sum(d.DP[i, j, k] * (m.x[i, j] - b.y[i, j, k, h]) for i, j, _ in sources)
        return load <= d.allowance[k, sector, zone][h]

    @b.Constraint(m.S, m.H)
    def excess_within_target(b: Any, i: str, j: str, k: str, h: str) -> Any:
        return b.y[i, j, k, h] <= m.x[i, j]


def add_resources_and_demand(m: Any, b: Any, d: Figures) -> None:
    @b.Constraint(list(d.supply))
    def supply(b: Any, resource: str, zone: str) -> Any:
        use = d.use[resource, zone]
        return sum(use[i, j] * m.x[i, j] for i, j in use) <= d.supply[resource, zone]

    @b.Constraint(list(d.least))
    def least_demand(b: Any, i: str) -> Any:
        return sum(m.x[place] for place in d.places[i]) >= d.least[i]

    @b.Constraint(list(d.most))
    def most_demand(b: Any, i: str) -> Any:
        return sum(m.x[place] for place in d.places[i]) <= d.most[i]
