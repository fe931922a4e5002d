"""What can go wrong, in terms a user can act on."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import groupby


@dataclass(frozen=True)
class Problem:
    """One fault in a user's input: where it is, why it is one, and what might mend it."""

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
    runs = [
        [row for _, row in run] for _, run in groupby(enumerate(numbers), lambda p: p[1] - p[0])
    ]
    spans = [f"{run[0]}–{run[-1]}" if run[1:] else str(run[0]) for run in runs[:most]]
    more = f" and {sum(map(len, runs[most:])):,} more" if runs[most:] else ""
    return f"row{'s' * (len(numbers) > 1)} {', '.join(spans)}{more}"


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
