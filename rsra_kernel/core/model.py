"""The submodels, put together as one Pyomo model over one set of targets."""

from collections.abc import Callable, Sequence
from typing import Any

import pyomo.environ as pyo

from . import intervals, planning, risk, watershed
from .coefficients import Coefficients, Tables
from .intervals import BOUNDS, own_end
from .planning_coefficients import PlanningCoefficients


def build_model(
    tables: Tables,
    eta: Any = None,
    epsilon: Any = None,
    *,
    reliability: Any = None,
    measure: str = "chance",
) -> Any:
    """The big-M model of both submodels, as yet with no links and no objective."""
    if (eta is None) != (epsilon is None) or measure not in ("chance", "cvar"):
        raise ValueError("A risk limit needs eta, epsilon, and the measure 'chance' or 'cvar'.")
    if reliability is None and tables["penalties"].empty:
        reliability = 1  # in a cost study nothing else holds the plan to its allowances

    m = build_submodels(tables, BOUNDS)
    for bound in BOUNDS:
        b = m.component(bound)
        if eta is not None and measure == "chance":
            lowest = b.coefficients.lowest_benefit()
            risk.add_risk_limit(m, b, own_end(eta, bound), own_end(epsilon, bound), lowest)
        if eta is not None and measure == "cvar":
            risk.add_cvar_limit(m, b, own_end(eta, bound), own_end(epsilon, bound))
        if reliability is not None:
            d = PlanningCoefficients(tables, bound)
            planning.add_reliability(m, b, d, own_end(reliability, bound))
    return m


def build_submodels(
    tables: Tables, bounds: Sequence[str], end: Callable[[str, str], str] = intervals.end
) -> Any:
    """The first stage and a block for each bound. A case without our tables gets the paper's."""
    extended = {"practices", "loading", "river"} & set(tables) or "at" in tables["allowances"]
    kind: Any = PlanningCoefficients if extended else Coefficients
    constraints: Any = planning if extended else watershed
    coefficients = [kind(tables, bound, end) for bound in bounds]

    d = coefficients[0]  # names and target ranges are the same on both bounds
    m = pyo.ConcreteModel(name="rsra")
    m.I = pyo.Set(initialize=list(d.B))  # targets
    m.S = pyo.Set(initialize=list(d.rate if extended else d.DP))  # sources
    m.H = pyo.Set(initialize=list(d.p))  # scenarios
    m.p = pyo.Param(m.H, initialize=d.p)
    watershed.add_targets(m, d.low, d.high)
    if "practices" in tables:
        planning.add_packages(m, d)
        planning.add_adoption(m, d)

    for d in coefficients:
        m.add_component(d.bound, b := pyo.Block())
        b.coefficients = d
        constraints.add_benefit(m, b, d)
        constraints.add_allowances(m, b, d)
        watershed.add_resources_and_demand(m, b, d)
        watershed.add_expected_benefit(m, b)
    return m
