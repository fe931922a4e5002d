"""Figures. Each returns a Matplotlib figure that shows itself in a notebook, with alt text."""

from typing import TYPE_CHECKING

from rsra_kernel._lazy import lazy_names

if TYPE_CHECKING:
    from rsra_kernel.figures.allowances import binding_limits, loads, room_in_the_river
    from rsra_kernel.figures.cleanup import cost_curve, load_by_year, removal_costs, uptake
    from rsra_kernel.figures.network import river
    from rsra_kernel.figures.payers import who_pays
    from rsra_kernel.figures.pictures import two_stages, watershed
    from rsra_kernel.figures.plan import one_target, targets
    from rsra_kernel.figures.risk import benefits, risk_curves, two_measures
    from rsra_kernel.figures.sensitivity import shadow_prices, tornado
    from rsra_kernel.figures.stress import hold_out, monte_carlo, plans, years_ahead
    from rsra_kernel.figures.trade_offs import (
        benefit_and_reliability,
        benefit_and_risk,
        frontier,
        method_map,
        plan_shifts,
    )
    from rsra_kernel.figures.years import load_against_flow, water_years

__all__ = [
    "benefit_and_reliability",
    "benefit_and_risk",
    "benefits",
    "binding_limits",
    "cost_curve",
    "frontier",
    "hold_out",
    "load_against_flow",
    "load_by_year",
    "loads",
    "method_map",
    "monte_carlo",
    "one_target",
    "plan_shifts",
    "plans",
    "removal_costs",
    "risk_curves",
    "river",
    "room_in_the_river",
    "shadow_prices",
    "targets",
    "tornado",
    "two_measures",
    "two_stages",
    "uptake",
    "water_years",
    "watershed",
    "who_pays",
    "years_ahead",
]

__getattr__, __dir__ = lazy_names(__name__, __file__)
