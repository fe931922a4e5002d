"""One exercise for one student: its figures, its answer, and the mistakes that it recognises."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from rsra_kernel.interval import Interval

Answer = float | str | tuple[float | str, ...]


class Wrong(ValueError):
    """An answer that is not accepted. The message helps, but does not give the right one away."""


@dataclass(frozen=True)
class Question:
    """`mistakes` pairs a likely wrong answer with what to say to it."""

    given: Mapping[str, Any]
    answer: Answer
    mistakes: Sequence[tuple[Answer, str]]
    within: float = 0.005
    """How far a number may be from the answer, as a share of it."""
    read: Callable[[Any], Any] = lambda answer: answer
    """Turns what was handed in, such as a model, into plain data. May raise `Wrong`."""
    assess: Callable[[Any], Any] = lambda reading: reading
    """Turns that into a value to compare, where many answers are right. May raise `Wrong`."""

    def judge(self, handed_in: Any) -> None:
        """Raise `Wrong` unless the answer is right."""
        self.accept(self.read(handed_in))

    def accept(self, reading: Any) -> None:
        """The half of `judge` that a marker keeps out of the student's reach."""
        found = _shaped(self.assess(reading), self.answer)
        if self._same(found, self.answer):
            return
        known = (advice for mistake, advice in self.mistakes if self._same(found, mistake))
        raise Wrong(next(known, "It is not one of the usual mistakes. Open the hint."))

    def _same(self, found: Answer, expected: Answer) -> bool:
        if isinstance(found, tuple) and isinstance(expected, tuple):
            return all(map(self._same, found, expected))
        if isinstance(found, float) and isinstance(expected, Real):
            return abs(found - expected) <= self.within * abs(float(expected)) + 1e-6
        return found == expected


def _shaped(value: Any, like: Answer) -> Answer:
    """`value` in the form of the right answer."""
    if isinstance(like, tuple):
        if not isinstance(value, tuple | list | Interval | np.ndarray) or len([*value]) != len(
            like
        ):
            raise Wrong(f"Give {len(like)} items, in brackets with commas between them.")
        return tuple(map(_shaped, value, like))  # type: ignore[arg-type]
    if isinstance(like, str):
        if not isinstance(value, str):
            raise Wrong(f"A word in quotes is wanted, and this is a {type(value).__name__}.")
        return value.strip().lower()
    if isinstance(value, bool) or not isinstance(value, Real):
        raise Wrong(f"A plain number is wanted, and this is a {type(value).__name__}.")
    if not math.isfinite(value):
        raise Wrong(f"It is {value}. Check the status of your solve.")
    return float(value)
