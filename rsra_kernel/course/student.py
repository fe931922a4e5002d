"""The exercises as one student sees them."""

import os
from collections.abc import Mapping
from numbers import Integral, Real
from types import SimpleNamespace
from typing import Any

import pandas as pd

import rsra_kernel as rk
from rsra_kernel.course.exercises import EXERCISES
from rsra_kernel.course.exercises.variant import Variant
from rsra_kernel.course.question import Answer, Question, WrongAnswer
from rsra_kernel.notebook.display import say, table
from rsra_kernel.notebook.parameters import check_names


class Student:
    """One student's figures for every exercise, and the checks on their answers.

    Parameters
    ----------
    seed : int or str, default 0
        A whole number of 0 or more. A seed gives the same figures on every machine.

    Attributes
    ----------
    seed : int
        The seed, as a number.

    Raises
    ------
    ValueError
        If `seed` is not such a number.

    Examples
    --------
    >>> from rsra_kernel.course import Student
    >>> question = Student(0).question(1)
    >>> question.given
    {'low': 75, 'high': 115, 'target': 85.0}
    >>> question.answer
    0.25
    """

    def __init__(self, seed: int | str = 0) -> None:
        check_names("seed")
        text = str(seed).strip()
        if not (isinstance(seed, Integral | str) and text.isascii() and text.isdecimal()):
            raise ValueError(f"seed: {seed!r} is not a whole number of 0 or more.")
        self.seed = int(text)
        self._variant = Variant(self.seed)
        self._questions: dict[int, Question] = {}

    def question(self, number: int) -> Question:
        """An exercise with its answer, for the lecturer.

        Parameters
        ----------
        number : int
            The exercise's number, counted from 1 across all the sheets.

        Returns
        -------
        Question
            Its figures (``given``), its ``answer`` and the usual ``mistakes``.
        """
        if number not in EXERCISES:
            last = len(EXERCISES)
            raise ValueError(f"There is no exercise {number!r}. They run from 1 to {last}.")
        if number not in self._questions:
            self._questions[number] = EXERCISES[number](self._variant)
        return self._questions[number]

    def key(self) -> dict[int, Answer]:
        """The answer key. Some answers need a solve, so this takes a few seconds.

        Returns
        -------
        dict
            Each exercise's answer by its number: a number, a word or a tuple of them.
        """
        return {number: self.question(number).answer for number in EXERCISES}

    def given(self, number: int) -> SimpleNamespace:
        """Display this student's figures for an exercise as a table.

        Parameters
        ----------
        number : int
            The exercise's number.

        Returns
        -------
        types.SimpleNamespace
            The same figures, as attributes.
        """
        given = self.question(number).given
        rows = [(f"given.{name}", _shown(value)) for name, value in given.items()]
        table(pd.DataFrame(rows, columns=["name", "your figure"]), len(rows))
        return SimpleNamespace(**given)

    def check(self, number: int, answer: Any) -> None:
        """Display whether an answer is right, with advice if it is one of the usual mistakes.

        Parameters
        ----------
        number : int
            The exercise's number.
        answer : object
            What the exercise asks for: a number, a tuple, a plan or a Pyomo model.
            None means that it is not answered yet.

        Raises
        ------
        AssertionError
            If the answer is wrong or missing, but only under nbgrader, which marks by exceptions.
        """
        question = self.question(number)
        try:
            if answer is None or answer is Ellipsis:
                verdict = "Not answered yet."
            else:
                question.judge(answer)
                return say(f"Exercise {number}: ✓ Right.")
        except WrongAnswer as wrong:
            verdict = f"✗ Not yet. {wrong}"
        if os.environ.get("NBGRADER_EXECUTION"):
            raise AssertionError(verdict)
        say(f"Exercise {number}: {verdict}")


def _shown(value: Any) -> str:
    if isinstance(value, rk.Case):
        return f"a case: {value.title}"
    if isinstance(value, rk.Result):
        return "a solved plan"
    if isinstance(value, Mapping):
        return "; ".join(f"{_shown(key)}: {_shown(item)}" for key, item in value.items())
    if isinstance(value, rk.Interval):
        return f"[{_shown(tuple(value))}]"
    if isinstance(value, tuple | list):
        return ", ".join(map(_shown, value))
    return f"{float(value):,.10g}" if isinstance(value, Real) else str(value) or "(all)"
