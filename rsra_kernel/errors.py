"""What can go wrong, in terms a user can act on."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Problem:
    """One fault in a user's input: where it is, why it is one, and what might mend it."""

    file: str
    cause: str
    row: int | None = None
    column: str | None = None
    hint: str | None = None

    def __str__(self) -> str:
        place = [self.file]
        if self.row is not None:
            place.append(f"row {self.row}")
        if self.column is not None:
            place.append(f"column {self.column}")
        return f"{', '.join(place)}: {self.cause}" + (f" {self.hint}" if self.hint else "")


class CaseError(ValueError):
    """Input that cannot be used. `problems` holds every fault found."""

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
