"""Choosing a plan, and testing it. `frontier` and `highest_eta` are in the top-level package."""

from typing import TYPE_CHECKING

from rsra_kernel._lazy import lazy_names

if TYPE_CHECKING:
    from rsra_kernel.analysis.abatement import removal_costs, uptake
    from rsra_kernel.analysis.choosing import method_map, plan_shifts, price_of_safety
    from rsra_kernel.analysis.compare import choptank_halves, compare_plans, hold_out
    from rsra_kernel.analysis.cuts import cost_curve, deepest_cut
    from rsra_kernel.analysis.exceedance import exceedances
    from rsra_kernel.analysis.information import mean_value_plan, value_of_information
    from rsra_kernel.analysis.intervals import narrowing
    from rsra_kernel.analysis.outlets import outlet_loads
    from rsra_kernel.analysis.prices import shadow_prices
    from rsra_kernel.analysis.sampling import monte_carlo
    from rsra_kernel.analysis.years_ahead import future_risk

__all__ = [
    "choptank_halves",
    "compare_plans",
    "cost_curve",
    "deepest_cut",
    "exceedances",
    "future_risk",
    "hold_out",
    "mean_value_plan",
    "method_map",
    "monte_carlo",
    "narrowing",
    "outlet_loads",
    "plan_shifts",
    "price_of_safety",
    "removal_costs",
    "shadow_prices",
    "uptake",
    "value_of_information",
]

__getattr__, __dir__ = lazy_names(__name__, __file__)
