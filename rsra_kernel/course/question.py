"""One exercise for one student: its figures, its answer, and the mistakes that it recognises."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from rsra_kernel.support.interval import Interval

Answer = float | str | tuple[float | str, ...]


class WrongAnswer(ValueError):
    """An answer that is not accepted. The message helps, but does not give the right one away."""


@dataclass(frozen=True)
class Question:
    """An exercise's figures and answer. `mistakes` pairs each likely wrong answer with advice."""

    given: Mapping[str, Any]
    answer: Answer
    mistakes: Sequence[tuple[Answer, str]]
    tolerance: float = 0.005
    """The relative error that is accepted."""
    read: Callable[[Any], Any] = lambda answer: answer
    """Turns what was handed in, such as a model, into plain data. May raise `WrongAnswer`."""
    assess: Callable[[Any], Any] = lambda reading: reading
    """Turns that into a value to compare, where many answers are right. May raise `WrongAnswer`."""

    def judge(self, handed_in: Any) -> None:
        """Raise `WrongAnswer` unless the answer is right."""
        self.accept(self.read(handed_in))

    def accept(self, reading: Any) -> None:
        """As `judge`, for what `read` returned. Marking runs this outside the student's kernel."""
        found = _coerce(self.assess(reading), self.answer)
        if self._same(found, self.answer):
            return
        known = (advice for mistake, advice in self.mistakes if self._same(found, mistake))
        raise WrongAnswer(next(known, "It is not one of the usual mistakes. Open the hint."))

    def _same(self, found: Answer, expected: Answer) -> bool:
        if isinstance(found, tuple) and isinstance(expected, tuple):
            return all(map(self._same, found, expected))
        if isinstance(found, float) and isinstance(expected, Real):
            return abs(found - expected) <= self.tolerance * abs(float(expected)) + 1e-6
        return found == expected


def _coerce(value: Any, like: Answer) -> Answer:
    """Convert `value` to the type and length of `like`, or raise `WrongAnswer`."""
    if isinstance(like, tuple):
        items = list(value) if isinstance(value, tuple | list | Interval | np.ndarray) else []
        if len(items) != len(like):
            raise WrongAnswer(f"Give {len(like)} items, in brackets with commas between them.")
        return tuple(map(_coerce, items, like))  # type: ignore[arg-type]
    if isinstance(like, str):
        if not isinstance(value, str):
            raise WrongAnswer(f"A word in quotes is wanted, and this is a {type(value).__name__}.")
        return value.strip().lower()
    if isinstance(value, bool) or not isinstance(value, Real):
        raise WrongAnswer(f"A plain number is wanted, and this is a {type(value).__name__}.")
    if not math.isfinite(value):
        raise WrongAnswer(f"It is {value}. Check the status of your solve.")
    return float(value)
