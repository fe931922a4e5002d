"""A quantity known only to lie between two ends."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Interval:
    """An interval number ``[low, high]``, or an array of them. It unpacks as a pair.

    The ends are checked where the interval is used, so that an error can name its place.

    Parameters
    ----------
    low, high : float or array_like
        Two numbers, or two arrays of one shape.

    Examples
    --------
    >>> low, high = Interval(2.5, 3.1)
    >>> high
    3.1
    """

    low: Any
    high: Any

    def __iter__(self) -> Iterator[Any]:
        return iter((self.low, self.high))
