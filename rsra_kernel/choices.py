"""The planner's choices (η, ε, method, solver), read from Python values or typed text."""

import math
import re
from collections.abc import Sequence
from typing import Any

from rsra_kernel.interval import Interval
from rsra_kernel.words import suggest

METHODS = ("two_step", "joint", "as_printed")
SOLVERS = ("highs", "glpk")

Level = float | Sequence[float] | Interval | str | None
"""How η or ε may be given: a number, a pair, an `Interval`, or any of them as text."""


def one_of(name: str, value: object, known: Sequence[str]) -> str:
    """`value`, if it is one of `known`."""
    if not isinstance(value, str) or value not in known:
        raise ValueError(f"{name}: {value!r} is not known. {suggest(str(value), known)}")
    return value


def as_eta(value: Any) -> Interval:
    """A benefit target as an interval of floats."""
    return _interval("eta", value, "6e6 or [0, 6e6]")


def as_epsilon(value: Any) -> Interval:
    """An allowed risk as an interval of probabilities."""
    epsilon = _interval("epsilon", value, "0.05, 5% or [0.05, 0.1]")
    if epsilon.low < 0 or epsilon.high > 1:
        raise ValueError(f"epsilon: {value!r} is not between 0 and 1. For 5%, write 0.05.")
    return epsilon


def interval(name: str, value: Any) -> Interval:
    """Any other number or pair, which papermill may hand over as text."""
    return _interval(name, value, "1.5 or [1.4, 1.6]")


def risk_limit(eta: Level, epsilon: Level) -> tuple[Interval, Interval] | tuple[None, None]:
    """η and ε checked together: both or neither."""
    if eta is None and epsilon is None:
        return None, None
    if eta is None or epsilon is None:
        given, missing = ("epsilon", "eta") if eta is None else ("eta", "epsilon")
        raise ValueError(f"{given} is given without {missing}. A risk limit needs both.")
    return as_eta(eta), as_epsilon(epsilon)


def _interval(name: str, value: Any, example: str) -> Interval:
    unreadable = ValueError(f"{name}: cannot read {value!r}. Write it as {example}.")
    if isinstance(value, str):
        text = value.strip().translate(str.maketrans("−［］（），％", "-[](),%"))
        pair = re.fullmatch(r"[\[(](.*)[\])]", text)
        # Without brackets "1,000" could be one number or two, so it is not split.
        ends = re.split("[,;]", pair[1]) if pair else [text]
    else:
        try:
            ends = list(value)
        except TypeError:
            ends = [value]
    if len(ends) not in (1, 2) or any(isinstance(end, bool) for end in ends):
        raise unreadable
    try:
        numbers = [
            float(end.strip()[:-1]) / 100
            if name == "epsilon" and isinstance(end, str) and end.strip().endswith("%")
            else float(end)
            for end in ends
        ]
    except (TypeError, ValueError):
        raise unreadable from None
    if not all(map(math.isfinite, numbers)):
        raise ValueError(f"{name}: {value!r} is not finite. Write it as {example}.")
    if numbers[0] > numbers[-1]:
        raise ValueError(f"{name}: {value!r} is reversed. The low end comes first.")
    return Interval(numbers[0], numbers[-1])
