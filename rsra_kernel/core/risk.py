"""Limits on the risk of a poor year, and the links between the two submodels."""

from typing import Any

import pyomo.environ as pyo


def add_risk_limit(m: Any, b: Any, eta: float, epsilon: float, lowest: float) -> None:
    """The chance constraint P(benefit < η) ≤ ε, where no benefit can be below `lowest`."""
    b.eta = pyo.Var(bounds=(eta, eta))  # a variable, so that one can ask how high it may go
    b.epsilon = pyo.Param(initialize=epsilon, mutable=True)
    b.M = pyo.Param(initialize=max(eta - lowest, 0), mutable=True)  # the deepest possible miss
    b.z = pyo.Var(m.H, within=pyo.Binary)  # 1: this scenario may miss η

    @b.Constraint(m.H)
    def reach(b: Any, h: str) -> Any:  # (21), (31)
        return b.benefit[h] >= b.eta - b.M * b.z[h]

    b.budget = pyo.Constraint(expr=sum(m.p[h] * b.z[h] for h in m.H) <= b.epsilon)  # (23), (33)


def add_links(m: Any, signs: Any = None) -> None:
    """Tie step 2 to step 1. `signs[h][s]` is 1 for a cost, such as an excess; −1 for a gain."""
    up, down = m.optimistic, m.pessimistic
    m.link_y = pyo.ConstraintList()
    for row, h in enumerate(m.H):
        for column, s in enumerate(m.S):
            sign = 1 if signs is None else signs[row][column]
            if sign > 0:  # (35): a cost cannot fall
                m.link_y.add(down.y[s, h] >= up.y[s, h])
            elif sign < 0:  # (36): a gain cannot rise
                m.link_y.add(down.y[s, h] <= up.y[s, h])

    if hasattr(up, "z") and hasattr(down, "z"):  # (37): a miss in step 1 counts in step 2
        m.link_z = pyo.Constraint(m.H, rule=lambda m, h: down.z[h] >= up.z[h])


def add_cvar_limit(m: Any, b: Any, eta: float, epsilon: float) -> None:
    """Our addition: the mean benefit of the poorest ε share of years, the CVaR, reaches η."""
    b.eta = pyo.Var(bounds=(eta, eta))
    b.threshold = pyo.Var()  # the value at risk, in Rockafellar and Uryasev's formulation
    b.shortfall = pyo.Var(m.H, within=pyo.NonNegativeReals)

    @b.Constraint(m.H)
    def below_threshold(b: Any, h: str) -> Any:
        return b.shortfall[h] >= b.threshold - b.benefit[h]

    expected_shortfall = sum(m.p[h] * b.shortfall[h] for h in m.H)
    b.tail = pyo.Constraint(expr=expected_shortfall <= epsilon * (b.threshold - b.eta))
    b.above_eta = pyo.Constraint(expr=b.threshold >= b.eta)  # needed only at ε = 0
