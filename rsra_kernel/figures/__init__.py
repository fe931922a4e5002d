"""Figures. Each function returns a Matplotlib figure that carries its own alt text."""

from rsra_kernel.figures.loads import binding_limits, loads, room_in_the_river, who_pays
from rsra_kernel.figures.plan import one_target, targets
from rsra_kernel.figures.risk import benefits, risk_curves

__all__ = [
    "benefits",
    "binding_limits",
    "loads",
    "one_target",
    "risk_curves",
    "room_in_the_river",
    "targets",
    "who_pays",
]
