"""Figures of cases, results and analyses.

Each returns a `Chart`: a Matplotlib figure with alt text, which shows itself in a notebook. Given
``ax=``, it draws there instead. One that has nothing to show, or does not apply, returns a blank
chart whose title says why.
"""

from typing import TYPE_CHECKING

from rsra_kernel._lazy import lazy_names

if TYPE_CHECKING:
    from rsra_kernel.figures.allowances import load_by_year, loads, room_in_the_river
    from rsra_kernel.figures.cleanup import cost_curve, removal_costs, uptake
    from rsra_kernel.figures.maps import zone_map
    from rsra_kernel.figures.network import river
    from rsra_kernel.figures.payers import spending, who_pays
    from rsra_kernel.figures.pictures import two_stages, watershed
    from rsra_kernel.figures.plan import one_target, targets
    from rsra_kernel.figures.risk import benefits, risk_curves, two_measures
    from rsra_kernel.figures.selection import for_result
    from rsra_kernel.figures.sensitivity import binding_limits, shadow_prices, tornado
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
    "for_result",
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
    "spending",
    "targets",
    "tornado",
    "two_measures",
    "two_stages",
    "uptake",
    "water_years",
    "watershed",
    "who_pays",
    "years_ahead",
    "zone_map",
]

__getattr__, __dir__ = lazy_names(__name__, __file__)
