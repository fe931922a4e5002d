"""Which end of each interval the two submodels take."""

from collections.abc import Iterable
from typing import Any

OPTIMISTIC, PESSIMISTIC = "optimistic", "pessimistic"
BOUNDS = (OPTIMISTIC, PESSIMISTIC)

#: The end that raises the benefit or loosens a constraint. f⁺ takes it, and f⁻ takes the other.
OPTIMISTIC_END = {
    "benefit": "high",
    "penalty": "low",
    "rate": "low",
    "use": "low",
    "limit": "high",
    "supply": "high",
    "max": "high",
    "min": "low",
    "cost": "low",
    "removal": "high",
    "factor": "low",
    "passing": "low",
}


def end(quantity: str, bound: str) -> str:
    """The end of a quantity's interval, "low" or "high", that this bound's submodel takes."""
    if bound == OPTIMISTIC:
        return OPTIMISTIC_END[quantity]
    return "low" if OPTIMISTIC_END[quantity] == "high" else "high"


def own_end(level: Any, bound: str) -> float:
    """This bound's η, ε or reliability, from one number or a pair (pessimistic, optimistic)."""
    pessimistic, optimistic = level if isinstance(level, Iterable) else (level, level)
    return float(optimistic if bound == OPTIMISTIC else pessimistic)
