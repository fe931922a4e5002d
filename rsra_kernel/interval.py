"""A quantity known only to lie between two ends."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Interval:
    """`[low, high]`: two numbers, or two arrays of one shape.

    The ends are checked where the interval is used, so that an error can name its place.
    """

    low: Any
    high: Any

    def __iter__(self) -> Iterator[Any]:
        return iter((self.low, self.high))
