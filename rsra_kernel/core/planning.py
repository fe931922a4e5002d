"""Our additions to the paper's model: practices, yearly loads, the river and reliability.

The constraints are those of `watershed`, with three changes. Each package of best management
practices is an activity of its own. A source's export coefficient differs from year to year. And
an allowance counts only the share of a load that the river delivers to it.
"""

from typing import Any

import pyomo.environ as pyo

from .coefficients import Key
from .planning_coefficients import PlanningCoefficients


def add_packages(m: Any, d: PlanningCoefficients) -> None:
    """Each target is shared among its packages, of which the one named "" has no practices."""
    m.amount = pyo.Var(list(d.cost), within=pyo.NonNegativeReals)

    @m.Constraint(m.I)
    def whole_target(m: Any, i: str, j: str) -> Any:
        return sum(m.amount[i, j, n] for n in d.packages[i, j]) == m.x[i, j]


def add_adoption(m: Any, d: PlanningCoefficients) -> None:
    """How much of a target takes a practice: at most a share, at least a share, or all or none."""
    row = {(i, j, name): own for i, j in m.I for name, own in d.offered[i, j].items()}
    m.built = pyo.Var([key for key in row if row[key].get("whole")], within=pyo.Binary)

    def taken(i: str, j: str, practice: str) -> Any:
        return sum(m.amount[i, j, n] for n, own in d.packages[i, j].items() if practice in own)

    @m.Constraint([key for key in row if row[key]["max_share"] < 1])
    def max_share(m: Any, i: str, j: str, practice: str) -> Any:
        return taken(i, j, practice) <= row[i, j, practice]["max_share"] * m.x[i, j]

    @m.Constraint([key for key in row if row[key].get("min_share")])
    def min_share(m: Any, i: str, j: str, practice: str) -> Any:
        return taken(i, j, practice) >= row[i, j, practice]["min_share"] * m.x[i, j]

    @m.Constraint(list(m.built))
    def all_or_none(m: Any, i: str, j: str, practice: str) -> Any:
        return taken(i, j, practice) == d.high[i, j] * m.built[i, j, practice]  # a fixed target


def amount(m: Any, s: Key) -> Any:
    """The variable behind a source: its package's amount or, with no practices, its target."""
    i, j, _, *package = s
    return m.amount[i, j, *package] if package else m.x[i, j]


def add_benefit(m: Any, b: Any, d: PlanningCoefficients) -> None:
    """The gross benefit less the practices' cost, and the penalty on each year's excess load."""
    b.y = pyo.Var(m.S, m.H, within=pyo.NonNegativeReals)
    b.practice_cost = pyo.Expression(expr=sum(c * m.amount[n] for n, c in d.cost.items() if c))
    b.gross = pyo.Expression(expr=sum(d.B[i, j] * m.x[i, j] for i, j in m.I) - b.practice_cost)

    @b.Expression(m.H)
    def penalty(b: Any, h: str) -> Any:
        return sum(d.price[s] * d.rate[s][h] * b.y[s, h] for s in m.S)


def add_allowances(m: Any, b: Any, d: PlanningCoefficients) -> None:
    """The delivered load, less the excess, is within each allowance in each scenario."""

    @b.Constraint([key for key in d.allowance if d.delivered[key[:4]]])
    def allowance(b: Any, k: str, sector: str, zone: str, outlet: str, h: str) -> Any:
        share = d.delivered[k, sector, zone, outlet]
        load = sum(share[s] * d.rate[s][h] * (amount(m, s) - b.y[s, h]) for s in share)
        return load <= d.allowance[k, sector, zone, outlet, h]

    b.excess_within_target = pyo.Constraint(
        m.S, m.H, rule={(*s, h): b.y[s, h] <= amount(m, s) for s in m.S for h in m.H}
    )


def add_reliability(m: Any, b: Any, d: PlanningCoefficients, reliability: float) -> None:
    """The joint chance constraint P(the whole load is within every allowance) ≥ reliability."""
    b.over = pyo.Var(m.H, within=pyo.Binary)  # 1: this scenario's load may exceed an allowance

    @b.Constraint([key for key in d.allowance if d.delivered[key[:4]]])
    def within(b: Any, k: str, sector: str, zone: str, outlet: str, h: str) -> Any:
        a, limit = (k, sector, zone, outlet), d.allowance[k, sector, zone, outlet, h]
        load = sum(share * d.rate[s][h] * amount(m, s) for s, share in d.delivered[a].items())
        M = d.greatest_load(a, h) - limit
        return load <= limit + M * b.over[h] if M > 0 else pyo.Constraint.Skip

    b.promise = pyo.Constraint(expr=sum(m.p[h] * b.over[h] for h in m.H) <= 1 - reliability)
