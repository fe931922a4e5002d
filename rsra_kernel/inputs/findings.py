"""Collecting every fault in an input, so that the user hears of them all at once."""

import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

from rsra_kernel.errors import CaseError, CaseWarning, Problem

MOST_PER_COLUMN = 100


class Findings:
    """The problems that stop an input being used, and the cautions that do not."""

    def __init__(self) -> None:
        self.problems: list[Problem] = []
        self.cautions: list[Problem] = []
        self._counts: Counter[tuple[str, str | None]] = Counter()

    def refuse(
        self,
        file: str,
        cause: str,
        row: int | None = None,
        column: str | None = None,
        hint: str | None = None,
    ) -> None:
        """Record a problem. Past the hundredth in one column, it is only counted."""
        self._counts[file, column] += 1
        if self._counts[file, column] <= MOST_PER_COLUMN:
            self.problems.append(Problem(file, cause, row and int(row), column, hint or None))

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Record a `CaseError` raised in the block, and carry on after it."""
        try:
            yield
        except CaseError as error:
            self.problems += error.problems

    def settle(self) -> None:
        """Raise the problems, file by file and row by row; if there are none, warn."""
        if self.problems:
            files = list(dict.fromkeys(problem.file for problem in self.problems))
            listed = sorted(self.problems, key=lambda p: (files.index(p.file), p.row or 0))
            listed += [
                Problem(file, f"{count - MOST_PER_COLUMN:,} more problems.", column=column)
                for (file, column), count in self._counts.items()
                if count > MOST_PER_COLUMN
            ]
            raise CaseError(listed)
        for caution in self.cautions:
            warnings.warn(str(caution), CaseWarning, stacklevel=4)
