"""`rsra mark`: run the handed-in notebooks, and write one table of marks."""

from argparse import Namespace
from collections import Counter
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

import pandas as pd

from rsra_kernel.commands.console import cores, count, tell
from rsra_kernel.commands.jobs import result_of, threads
from rsra_kernel.course.classlist import handed_in, read_class
from rsra_kernel.course.marking import CELL_SECONDS, attempt, scores
from rsra_kernel.course.sheets import Cell, Sheet, read_cells, seed_in
from rsra_kernel.course.student import Student
from rsra_kernel.results.destinations import free_file
from rsra_kernel.support import paths
from rsra_kernel.support.errors import CaseError, Problem
from rsra_kernel.support.spreadsheets import write_csv
from rsra_kernel.support.words import suggest


@dataclass
class Entry:
    """One student: the sheets to mark, each with its seed, and then their row of the table."""

    name: str
    work: list[tuple[Sheet, list[Cell], int]] = field(default_factory=list)
    scores: dict[int, int] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def row(self, numbers: list[int]) -> dict[str, Any]:
        sums = {"total": sum(self.scores.values()), "out_of": len(self.scores)}
        marks = {f"exercise_{number}": self.scores.get(number) for number in numbers}
        return {"student": self.name, **sums, **marks, "notes": " ".join(self.notes)}


def mark(args: Namespace) -> int:
    # Marks may have been adjusted by hand, so not even an earlier table of ours is replaced.
    out = free_file(args.out, "to be replaced", lambda path: False)
    seeds = read_class(args.key) if args.key else {}
    sheets = [Sheet.read(path) for path in sorted(paths.EXERCISES.glob("*.ipynb"))]
    files = handed_in(args.folder.expanduser(), [sheet.name for sheet in sheets], seeds)
    if not any(files.values()):
        raise CaseError(Problem(str(args.folder), "is not a folder with notebooks in it."))

    entries = [_entry(name, found, sheets, seeds) for name, found in files.items()]
    _score(entries, args.seconds or CELL_SECONDS)
    numbers = [number for sheet in sheets for number in sheet.checks]
    table = pd.DataFrame(entry.row(numbers) for entry in entries)
    write_csv(table.astype(dict.fromkeys(table.filter(like="exercise_"), "Int64")), out)
    print(f"Wrote {out}, with {count(len(table), 'student')}.")
    return 0


def _entry(name: str, files: list[Path], sheets: list[Sheet], seeds: dict[str, int]) -> Entry:
    """What there is to mark for one student, and what stands in the way."""
    if seeds and name not in seeds:
        note = f"Not marked: the name is not in the key. {suggest(name, seeds)}"
        return Entry(name, notes=[note])
    entry = Entry(name, notes=[] if files else ["Nothing was handed in."])
    found = [known for path in files if (known := _recognise(path, sheets, entry.notes))]
    for sheet in sheets:
        copies = [cells for which, cells in found if which is sheet]
        if len(copies) > 1:
            entry.notes.append(f"{sheet.name}: not marked, since there are {len(copies)} copies.")
        elif copies:
            stated = seed_in(copies[0])
            if (seed := seeds.get(name, stated)) is None:
                entry.notes.append(f"{sheet.name}: not marked, since it has no seed. Give --key.")
                continue
            if stated not in (seed, None):
                entry.notes.append(f"{sheet.name}: has seed {stated}, but was marked with {seed}.")
            entry.work.append((sheet, copies[0], seed))
    return entry


def _recognise(
    path: Path, sheets: list[Sheet], notes: list[str]
) -> tuple[Sheet, list[Cell]] | None:
    """A file's sheet and cells. A sheet is known by its exercises, since files get renamed."""
    try:
        cells = read_cells(path)
    except CaseError as error:
        notes.append(str(error))
        return None
    by_name = {sheet.name: sheet for sheet in sheets}
    votes = Counter(s.name for cell in cells for s in sheets if cell.number in s.checks)
    name = max(votes, key=votes.__getitem__, default=path.stem)
    if name not in by_name:
        notes.append(f"{path.name}: is not one of the sheets.")
        return None
    if len(votes) > 1:
        notes.append(f"{path.name}: has cells of several sheets, and was marked as {name} alone.")
    return by_name[name], cells


def _score(entries: list[Entry], seconds: float) -> None:
    """Run the notebooks side by side, but judge in this thread, since the solvers need that."""
    student = lru_cache(1)(Student)
    with threads(cores()) as (pool, stop):
        started = [[pool.submit(attempt, *w, seconds, stop) for w in e.work] for e in entries]
        for n, (entry, attempts) in enumerate(zip(entries, started, strict=True), 1):
            for (sheet, _, seed), future in zip(entry.work, attempts, strict=True):
                entry.scores |= scores(sheet, found := result_of(future), student(seed))
                entry.notes += found.notes
            total = f"{sum(entry.scores.values())} of {len(entry.scores)}."
            tell(" ".join([f"[{n}/{len(entries)}] {entry.name}:", total, *entry.notes]))
