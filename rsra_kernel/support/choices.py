"""The planner's choices (η, ε, reliability and the rest), read from Python values or typed text."""

import math
import re
from collections.abc import Sequence
from typing import Any

from rsra_kernel.support.interval import Interval
from rsra_kernel.support.words import suggest

METHODS = ("two_step", "joint", "as_printed")
MEASURES = ("chance", "cvar")
SOLVERS = ("highs", "glpk")

Level = float | Sequence[float] | Interval | str | None
"""How η or ε may be given: a number, a pair, an `Interval`, or any of them as text."""

_TYPED = str.maketrans("−［］（），；％", "-[](),;%")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")
_DECIMAL_COMMA = re.compile(r"[-+]?\d,\d{3}")
"""Bare, 1,250 is as likely to be 1.25 (million, say) as 1250."""
_SIZES = {"million": "e6", "billion": "e9", "trillion": "e12"}


def one_of(name: str, value: object, known: Sequence[str]) -> str:
    """`value`, if it is one of `known`."""
    if not isinstance(value, str) or value not in known:
        raise ValueError(f"{name}: {value!r} is not known. {suggest(str(value), known)}")
    return value


def as_eta(value: Any, either_order: bool = False) -> Interval:
    """A benefit target as an interval of floats."""
    return (_pair if either_order else _interval)("eta", value, "6e6 or [0, 6e6]")


def as_epsilon(value: Any) -> Interval:
    """An allowed risk as an interval of probabilities."""
    epsilon = _interval("epsilon", value, "0.05, 5% or [0.05, 0.1]")
    if epsilon.low < 0 or epsilon.high > 1:
        raise ValueError(f"epsilon: {value!r} is not between 0 and 1. For 5%, write 0.05.")
    return epsilon


def as_reliability(value: Any) -> Interval:
    """The least chance of meeting every allowance, as (pessimistic, optimistic).

    Either may be the greater: it is natural to promise less on pessimistic figures, or more.
    """
    reliability = _pair("reliability", value, "0.9, 90% or [0.8, 0.9]")
    if min(reliability) < 0 or max(reliability) > 1:
        raise ValueError(f"reliability: {value!r} is not between 0 and 1. For 90%, write 0.9.")
    return reliability


def interval(name: str, value: Any) -> Interval:
    """Read a notebook's parameter that is a number or a pair, which papermill may give as text.

    Parameters
    ----------
    name : str
        The parameter's name, for the error message.
    value : float, pair or str

    Returns
    -------
    Interval

    Examples
    --------
    >>> interval("standard", "[1.4, 1.6]")
    Interval(low=1.4, high=1.6)
    """
    return _interval(name, value, "1.5 or [1.4, 1.6]")


def risk_limit(
    eta: Level, epsilon: Level, reliability: Level = None
) -> tuple[Interval, Interval] | tuple[None, None]:
    """η and ε checked together: both or neither.

    In the paper's model η is an interval, so a reversed one is a slip. Beside a `reliability` it is
    a pair (pessimistic, optimistic) as that is, and either end may be the greater.
    """
    if eta is None and epsilon is None:
        return None, None
    if eta is None or epsilon is None:
        given, missing = ("epsilon", "eta") if eta is None else ("eta", "epsilon")
        raise ValueError(f"{given} is given without {missing}. A risk limit needs both.")
    return as_eta(eta, either_order=reliability is not None), as_epsilon(epsilon)


def _interval(name: str, value: Any, example: str) -> Interval:
    pair = _pair(name, value, example)
    if pair.low > pair.high:
        raise ValueError(f"{name}: {value!r} is reversed. The low end comes first.")
    return pair


def _pair(name: str, value: Any, example: str) -> Interval:
    unreadable = ValueError(f"{name}: cannot read {value!r}. Write it as {example}.")
    try:
        ends = _typed_ends(value) if isinstance(value, str) else list(value)
    except TypeError:
        ends = [value]
    if len(ends) not in (1, 2) or any(isinstance(end, bool) for end in ends):
        raise unreadable
    try:
        numbers = [_typed_number(name, end) if isinstance(end, str) else float(end) for end in ends]
    except (TypeError, ValueError):
        raise unreadable from None
    if not all(map(math.isfinite, numbers)):
        raise ValueError(f"{name}: {value!r} is not finite. Write it as {example}.")
    return Interval(numbers[0], numbers[-1])


def _typed_ends(value: str) -> list[str]:
    """The text of each end. Only brackets make a pair, so "250,000" is one number."""
    text = value.strip().translate(_TYPED)
    if not (pair := re.fullmatch(r"[\[(](.*)[\])]", text)):
        return [text]
    ends = re.split("[,;]", pair[1])
    return ends if len(ends) <= 2 else re.split(r";|,\s", pair[1])


def _typed_number(name: str, text: str) -> float:
    """One number. A chance may be a percentage, and money may be written as it is printed."""
    text = text.strip()
    if name in ("epsilon", "reliability"):
        return float(text[:-1]) / 100 if text.endswith("%") else float(text)
    if name != "eta":
        return float(text)
    digits, _, size = re.sub("^(-?)[$¥€£]", r"\1", text).partition(" ")
    if _GROUPED.fullmatch(digits) and not _DECIMAL_COMMA.fullmatch(text):
        digits = digits.replace(",", "")
    return float(digits + _SIZES.get(size, f" {size}"))
