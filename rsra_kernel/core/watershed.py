"""The paper's watershed model (Appendix 2), in extensive form.

The model `m` holds the first stage: the targets x, the appendix's T. A block `b` holds one
submodel, whose recourse y, the appendix's X, is the part of a target that discharges in excess of
the allowances. `d` holds that submodel's coefficients.
"""

from typing import Any

import pyomo.environ as pyo

from .coefficients import Coefficients


def add_targets(m: Any, low: dict[Any, float], high: dict[Any, float]) -> None:
    """Each target x lies a share u of the way through its range (25)."""
    m.u = pyo.Var(m.I, bounds=(0, 1))
    m.x = pyo.Var(m.I, bounds={i: (low[i], high[i]) for i in m.I})
    m.position = pyo.Constraint(
        m.I, rule={i: m.x[i] == low[i] + (high[i] - low[i]) * m.u[i] for i in m.I}
    )


def add_benefit(m: Any, b: Any, d: Coefficients) -> None:
    """The targets' gross benefit, and the penalty on the excess in each scenario."""
    b.y = pyo.Var(m.S, m.H, within=pyo.NonNegativeReals)
    b.gross = pyo.Expression(expr=sum(d.B[i, j] * m.x[i, j] for i, j in m.I))

    @b.Expression(m.H)
    def penalty(b: Any, h: str) -> Any:
        return sum(d.PE[i, k] * d.DP[i, j, k] * b.y[i, j, k, h] for i, j, k in m.S)


def add_expected_benefit(m: Any, b: Any) -> None:
    """The net benefit of each scenario, and its expected value f (18), (28)."""
    b.benefit = pyo.Expression(m.H, rule={h: b.gross - b.penalty[h] for h in m.H})
    b.f = pyo.Expression(expr=sum(m.p[h] * b.benefit[h] for h in m.H))


def add_allowances(m: Any, b: Any, d: Coefficients) -> None:
    """The load, less the excess, is within each allowance in each scenario (20), (30)."""

    @b.Constraint([key for key in d.allowance if d.covers[key[:3]]])
    def allowance(b: Any, k: str, sector: str, zone: str, h: str) -> Any:
        sources = d.covers[k, sector, zone]
        load = sum(d.DP[i, j, k] * (m.x[i, j] - b.y[i, j, k, h]) for i, j, _ in sources)
        return load <= d.allowance[k, sector, zone, h]

    @b.Constraint(m.S, m.H)
    def excess_within_target(b: Any, i: str, j: str, k: str, h: str) -> Any:
        return b.y[i, j, k, h] <= m.x[i, j]


def add_resources_and_demand(m: Any, b: Any, d: Coefficients) -> None:
    """The first-stage constraints (19), (29). A blank zone is the whole basin."""

    @b.Constraint(list(d.supply))
    def supply(b: Any, resource: str, zone: str) -> Any:
        used = sum(d.W[resource][i, j] * m.x[i, j] for i, j in m.I if zone in (j, ""))
        return used <= d.supply[resource, zone]

    def total(activity: str, zone: str) -> Any:
        return sum(m.x[i, j] for i, j in m.I if i == activity and zone in (j, ""))

    name = {(i, j): f"{i} in {j}" if j else i for i, j in [*d.least, *d.most]}
    least = {name[key]: total(*key) >= amount for key, amount in d.least.items()}
    most = {name[key]: total(*key) <= amount for key, amount in d.most.items()}
    b.least_demand = pyo.Constraint(list(least), rule=least)
    b.most_demand = pyo.Constraint(list(most), rule=most)
