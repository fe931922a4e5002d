"""Errors and warnings that a user can act on, and `Findings`, which gathers all of an input's."""

import re
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import groupby


@dataclass(frozen=True)
class Problem:
    """One fault in a user's input: where it is, why it is one, and what might mend it.

    Parameters
    ----------
    file : str
        The file, sheet or table.
    cause : str
        What is wrong, as the end of a sentence.
    row : int, optional
        The row, numbered as a spreadsheet shows it.
    column : str, optional
        The column's heading.
    hint : str, optional
        What might mend it.
    other_rows : tuple of int, optional
        Further rows with the same fault.
    """

    file: str
    cause: str
    row: int | None = None
    column: str | None = None
    hint: str | None = None
    other_rows: tuple[int, ...] = field(default=(), kw_only=True)

    def __str__(self) -> str:
        place = [self.file]
        if self.row is not None:
            place.append(f"row {self.row}")
        if self.column is not None:
            place.append(f"column {self.column}")
        also = f"Likewise {name_rows(self.other_rows)}." if self.other_rows else ""
        return " ".join(filter(None, [f"{', '.join(place)}: {self.cause}", self.hint, also]))


def name_rows(rows: Iterable[int], most: int = 20) -> str:
    """Row numbers as a phrase, with at most `most` runs spelt out: "rows 2, 5–9"."""
    numbers = sorted(set(rows))
    groups = groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])
    runs = [[row for _, row in run] for _, run in groups]
    spans = [f"{run[0]}–{run[-1]}" if run[1:] else str(run[0]) for run in runs[:most]]
    more = f" and {sum(map(len, runs[most:])):,} more" if runs[most:] else ""
    return f"row{'s' * (len(numbers) > 1)} {', '.join(spans)}{more}"


class CaseError(ValueError):
    """Input that cannot be used.

    Parameters
    ----------
    problems : Problem or iterable of Problem
        Every fault that was found. The attribute of this name holds them as a list.
    """

    def __init__(self, problems: Problem | Iterable[Problem]) -> None:
        self.problems = [problems] if isinstance(problems, Problem) else list(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        if len(self.problems) == 1:
            return str(self.problems[0])
        return "\n  ".join([f"{len(self.problems)} problems:", *map(str, self.problems)])


class CaseWarning(UserWarning):
    """Input that can be used, but was adjusted or looks like a slip."""


class SolverError(RuntimeError):
    """The solver is missing, broke down, or gave an answer that failed the recheck."""


MOST_PER_COLUMN = 100
"""How many different problems are listed for one column."""
MOST_ALIKE = 5
"""How many faults that differ only in their figures are listed one by one."""
_FIGURES = re.compile(r"\([^()]*\)|\d[\d.,]*")


@dataclass(frozen=True)
class Caution(Problem):
    """A warning, and how long it stays true."""

    about: tuple[str, ...] | None = None
    """It holds until one of these tables or settings is replaced.

    `None` for one that any validation of the same tables would find again.
    """

    def outlasts(self, replaced: Iterable[str]) -> bool:
        """Whether it still holds once these tables or settings are replaced."""
        return self.about is not None and set(self.about).isdisjoint(replaced)


class Findings:
    """The problems that stop an input being used, and the warnings (`cautions`) that do not."""

    def __init__(self) -> None:
        self.problems: list[Problem] = []
        self.cautions: list[Problem] = []
        self.notes: list[str] = []
        """What was taken as meant, in sentences."""
        self._about: tuple[str, ...] | None = None

    def refuse(
        self,
        file: str,
        cause: str,
        row: int | None = None,
        column: str | None = None,
        hint: str | None = None,
    ) -> None:
        """Record a problem."""
        self.problems.append(Problem(file, cause, row and int(row), column, hint or None))

    def warn(
        self,
        file: str,
        cause: str,
        row: int | None = None,
        column: str | None = None,
        hint: str | None = None,
    ) -> None:
        """Record a warning."""
        caution = Caution(file, cause, row and int(row), column, hint or None, self._about)
        self.cautions.append(caution)

    @contextmanager
    def about(self, *names: str) -> Iterator[None]:
        """The cautions of the block hold until one of these tables or settings is replaced."""
        outer, self._about = self._about, names
        try:
            yield
        finally:
            self._about = outer

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Record a `CaseError` raised in the block, and carry on after it."""
        try:
            yield
        except CaseError as error:
            self.problems += error.problems

    def settle(self, *notes: str) -> None:
        """Raise the problems, in file and row order and with `notes`; if there are none, warn."""
        self.cautions = _merged(self.cautions)
        if not self.problems:
            for caution in self.cautions:
                warnings.warn(str(caution), CaseWarning, stacklevel=5)
            return
        files = list(dict.fromkeys(problem.file for problem in self.problems))
        problems = _merged(sorted(self.problems, key=lambda p: (files.index(p.file), p.row or 0)))
        error = CaseError(_first_of_each_column(problems))
        # A file that was not read may explain a missing table.
        for note in (*(f"Warning: {caution}" for caution in self.cautions), *notes):
            error.add_note(note)
        raise error


def _merged(problems: Iterable[Problem]) -> list[Problem]:
    """One problem for each fault, with all the rows that have it."""
    problems = list(dict.fromkeys(problems))
    kinds = [(p.file, p.column, _FIGURES.sub("", p.cause)) for p in problems]
    counts = Counter(kinds)
    faults: dict[object, list[Problem]] = {}
    for problem, kind in zip(problems, kinds, strict=True):
        same = kind if counts[kind] > MOST_ALIKE else (kind, problem.cause)
        faults.setdefault(same if problem.row else problem, []).append(problem)
    return [
        replace(first, other_rows=tuple(sorted({p.row for p in others if p.row} - {first.row})))
        for first, *others in faults.values()
    ]


def _first_of_each_column(problems: list[Problem]) -> Iterator[Problem]:
    counts: Counter[tuple[str, str | None]] = Counter()
    for problem in problems:
        counts[problem.file, problem.column] += 1
        if counts[problem.file, problem.column] <= MOST_PER_COLUMN:
            yield problem
    for (file, column), count in counts.items():
        if count > MOST_PER_COLUMN:
            yield Problem(file, f"{count - MOST_PER_COLUMN:,} more problems.", column=column)
