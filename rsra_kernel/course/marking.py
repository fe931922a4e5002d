"""Marking a sheet. The student's notebook supplies answers, and never a verdict.

Its code runs in a kernel of its own. We open each exercise with its figures and close it by
fetching the answer, as plain data. That is judged in this process, which their code never enters.
So an exercise scores only if a right answer came back, whatever became of the notebook.
"""

import json
import re
import tempfile
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from threading import Event
from typing import Any

import numpy as np

from rsra_kernel.course.question import Wrong
from rsra_kernel.course.sheets import Cell, Sheet, Work
from rsra_kernel.course.student import Student
from rsra_kernel.interval import Interval
from rsra_kernel.notebook.kernels import PATIENCE, KernelLost, session

CELL_SECONDS = 120


@dataclass(frozen=True, eq=False)
class Step:
    """A piece of code to run, and the exercise that it belongs to."""

    code: str
    number: int | None
    theirs: bool = True


@dataclass
class Attempt:
    """What one notebook gave: its answers by exercise, and what the lecturer should know."""

    answers: dict[int, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def attempt(sheet: Sheet, cells: list[Cell], seed: int, seconds: float, stop: Event) -> Attempt:
    """Run a student's work. If a cell hangs or ends the kernel, start again without that cell."""
    work, found = Work.on(sheet, cells), Attempt()
    found.notes += [f"Exercise {n} is missing." for n in sheet.checks if n not in work.exercises]
    if any(re.search(r"\.(question|key)\(", cell.code) for cell in cells):
        found.notes.append(f"{sheet.name}: seems to look up the answers. Read it.")
    with tempfile.TemporaryDirectory(prefix="rsra-", ignore_cleanup_errors=True) as name:
        tray = Path(name)
        steps = _steps(sheet, work, seed, tray)
        while lost := _run(steps, seconds, stop):
            step, cause = lost
            steps.remove(step)
            place = f"Exercise {step.number}" if step.number else sheet.name
            found.notes.append(f"{place}: a cell {cause}, and was left out.")
        for number in work.exercises:
            with suppress(OSError, ValueError, RecursionError):
                found.answers[number] = json.loads((tray / f"{number}.json").read_bytes())
    return found


def scores(sheet: Sheet, found: Attempt, student: Student) -> dict[int, int]:
    """1 for each exercise whose answer came back and is right, and 0 for every other."""
    marks = dict.fromkeys(sheet.checks, 0)
    for number, answer in found.answers.items():
        question = student.question(number)
        try:
            question.accept(answer)
        except Wrong:
            continue
        except Exception as error:  # One wild answer must not cost the class its marks.
            found.notes.append(f"Exercise {number}: the answer could not be checked ({error}).")
            continue
        marks[number] = 1
    return marks


def hand_in(seed: int, number: int, answer: Any, tray: str) -> None:
    """Leave an answer where the marker will look. This alone runs in the student's kernel."""
    if answer is not None:
        reading = Student(seed).question(number).read(answer)
        Path(tray, f"{number}.json").write_text(json.dumps(reading, default=_plain))


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return list(value) if isinstance(value, Interval) else float(value)


def _steps(sheet: Sheet, work: Work, seed: int, tray: Path) -> list[Step]:
    ours = {"", sheet.set_up, *sheet.givens.values(), *sheet.checks.values()}

    def theirs(cells: list[Cell], number: int | None) -> list[Step]:
        return [Step(cell.code, number) for cell in cells if cell.code not in ours]

    set_up = f"seed = {seed}\n{sheet.set_up}"
    steps = [Step(set_up, None, theirs=False), *theirs(work.preamble, None)]
    answered = set()
    for number, cells in work.exercises.items():
        variable = sheet.variable(number)
        opening = f"{set_up}\n{sheet.givens[number]}"
        if variable in answered:  # One exercise's answer must not stand in for another's.
            opening = f"{variable} = None\n{opening}"
        answered.add(variable)
        closing = f"from {__name__} import hand_in as _hand_in\n"
        closing += f"_hand_in({seed}, {number}, {variable}, {str(tray)!r})"
        end = _end_of_the_answer(cells)
        steps += [Step(opening, number, theirs=False), *theirs(cells[:end], number)]
        steps += [Step(closing, number, theirs=False), *theirs(cells[end:], number)]
    return steps


def _end_of_the_answer(cells: list[Cell]) -> int:
    """Where the student's own check stands, unless that is lost or comes before the answer."""
    parts = [(at, c.part) for at, c in enumerate(cells, 1) if c.part in ("answer", "exercise")]
    return parts[-1][0] if parts and parts[-1][1] == "exercise" else len(cells)


def _run(steps: list[Step], seconds: float, stop: Event) -> tuple[Step, KernelLost] | None:
    """Run the steps in a new kernel and an empty folder. Return the one that lost it, if any."""
    with session(stop) as run:
        for step in steps:
            try:
                run(step.code, seconds if step.theirs else PATIENCE)
            except KernelLost as cause:
                return step, cause
    return None
