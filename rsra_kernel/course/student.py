"""The exercises as one student sees them."""

import os
from collections.abc import Callable, Mapping
from numbers import Integral, Real
from types import SimpleNamespace
from typing import Any

import pandas as pd

from rsra_kernel.course import (
    sheet_advice,
    sheet_by_hand,
    sheet_cleaning_up,
    sheet_risk,
    sheet_submodels,
)
from rsra_kernel.course.question import Answer, Question, Wrong
from rsra_kernel.course.variant import Variant
from rsra_kernel.inputs.case import Case
from rsra_kernel.interval import Interval
from rsra_kernel.notebook.display import say, table
from rsra_kernel.notebook.parameters import check_names
from rsra_kernel.results.result import Result

EXERCISES: dict[int, Callable[[Variant], Question]] = {
    1: sheet_by_hand.find_u,
    2: sheet_by_hand.who_is_cut,
    3: sheet_by_hand.best_target,
    4: sheet_by_hand.pick_the_ends,
    5: sheet_by_hand.limit_the_risk,
    6: sheet_submodels.write_the_lower_bound,
    7: sheet_submodels.big_m_too_small,
    8: sheet_submodels.big_m_too_large,
    9: sheet_submodels.why_step_two_fails,
    10: sheet_submodels.add_a_constraint,
    11: sheet_risk.read_the_curve,
    12: sheet_risk.the_depth_of_the_tail,
    13: sheet_risk.the_highest_target,
    14: sheet_risk.safety_on_a_budget,
    15: sheet_advice.price_an_allowance,
    16: sheet_advice.from_flow_to_allowance,
    17: sheet_advice.the_printed_row,
    18: sheet_advice.advise_on_the_choptank,
    19: sheet_cleaning_up.stack_two_practices,
    20: sheet_cleaning_up.keep_a_promise,
    21: sheet_cleaning_up.find_a_trading_ratio,
    22: sheet_cleaning_up.pool_the_allowances,
    23: sheet_cleaning_up.limit_the_depth,
    24: sheet_cleaning_up.buy_years_on_the_choptank,
}


class Student:
    """The figures and the checks for one `seed`."""

    def __init__(self, seed: int | str = 0) -> None:
        check_names("seed")
        text = str(seed).strip()
        if not (isinstance(seed, Integral | str) and text.isascii() and text.isdecimal()):
            raise ValueError(f"seed: {seed!r} is not a whole number of 0 or more.")
        self.seed = int(text)
        self._variant = Variant(self.seed)
        self._questions: dict[int, Question] = {}

    def question(self, number: int) -> Question:
        """An exercise with its answer: for the lecturer's key."""
        if number not in EXERCISES:
            raise ValueError(
                f"There is no exercise {number!r}. They run from 1 to {len(EXERCISES)}."
            )
        if number not in self._questions:
            self._questions[number] = EXERCISES[number](self._variant)
        return self._questions[number]

    def key(self) -> dict[int, Answer]:
        """The answer to every exercise."""
        return {number: self.question(number).answer for number in EXERCISES}

    def given(self, number: int) -> SimpleNamespace:
        """Show this student's figures for an exercise, and return them as attributes."""
        given = self.question(number).given
        rows = [(f"given.{name}", _shown(value)) for name, value in given.items()]
        table(pd.DataFrame(rows, columns=["name", "your figure"]), len(rows))
        return SimpleNamespace(**given)

    def check(self, number: int, answer: Any) -> None:
        """Say whether an answer is right. It raises only under nbgrader, which marks by errors."""
        question = self.question(number)
        try:
            if answer is None or answer is Ellipsis:
                verdict = "Not answered yet."
            else:
                question.judge(answer)
                return say(f"Exercise {number}: ✓ Right.")
        except Wrong as wrong:
            verdict = f"✗ Not yet. {wrong}"
        if os.environ.get("NBGRADER_EXECUTION"):
            raise AssertionError(verdict)
        say(f"Exercise {number}: {verdict}")


def _shown(value: Any) -> str:
    if isinstance(value, Case):
        return f"a case: {value.title}"
    if isinstance(value, Result):
        return "a solved plan"
    if isinstance(value, Mapping):
        return "; ".join(f"{_shown(key)}: {_shown(item)}" for key, item in value.items())
    if isinstance(value, Interval):
        return f"[{_shown(tuple(value))}]"
    if isinstance(value, tuple | list):
        return ", ".join(map(_shown, value))
    return f"{float(value):,.10g}" if isinstance(value, Real) else str(value) or "(all)"
