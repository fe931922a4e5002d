"""The RSRA method in plain Pyomo: from a case's tables to f⁺, f⁻ and the risk curves.

Read the paper's method first: `intervals`, `coefficients`, `watershed`, `risk`, `model`, `methods`.
Our additions are `river`, `planning_coefficients` and `planning`. Numbers in brackets are the
equations of Appendix 1 of doi:10.1007/s11356-015-5250-8.

This folder works when copied out alone. It trusts its tables, and neither scales the model nor
rechecks the solver. `rsra_kernel.solve` does both, is far faster, and is tested against it.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .methods import Solution, risk_curve, solve

__all__ = ["Solution", "risk_curve", "solve"]


def __getattr__(name: str) -> Any:
    """Import Pyomo, which takes seconds, only when a model is wanted."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(".methods", __name__), name)
