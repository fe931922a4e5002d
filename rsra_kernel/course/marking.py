"""Marking a sheet, without trusting the checks or the outputs in the student's notebook.

The student's code runs in a separate kernel. Before each exercise the marker injects its figures,
and after it the marker saves the answer as JSON. Answers are compared in this process, where no
student code runs. So an exercise scores only if a right answer came back.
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

from rsra_kernel.course.question import WrongAnswer
from rsra_kernel.course.sheets import Cell, Sheet, Submission
from rsra_kernel.course.student import Student
from rsra_kernel.notebook.kernels import PATIENCE, KernelLost, session
from rsra_kernel.support.interval import Interval

CELL_SECONDS = 120


@dataclass(frozen=True, eq=False)
class CodeStep:
    """Code to run in the student's kernel, and the number of the exercise that it belongs to."""

    code: str
    number: int | None
    by_student: bool = True


@dataclass
class Attempt:
    """What one notebook gave: its answers by exercise, and what the lecturer should know."""

    answers: dict[int, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def attempt(sheet: Sheet, cells: list[Cell], seed: int, seconds: float, stop: Event) -> Attempt:
    """Run a student's work. If a cell hangs or ends the kernel, start again without that cell."""
    work, found = Submission.on(sheet, cells), Attempt()
    found.notes += [f"Exercise {n} is missing." for n in sheet.checks if n not in work.exercises]
    if any(re.search(r"\.(question|key)\(", cell.code) for cell in cells):
        found.notes.append(f"{sheet.name}: seems to look up the answers. Read it.")
    with tempfile.TemporaryDirectory(prefix="rsra-", ignore_cleanup_errors=True) as name:
        outbox = Path(name)
        steps = _steps(sheet, work, seed, outbox)
        while lost := _run(steps, seconds, stop):
            step, cause = lost
            steps.remove(step)
            place = f"Exercise {step.number}" if step.number else sheet.name
            found.notes.append(f"{place}: a cell {cause}, and was left out.")
        for number in work.exercises:
            with suppress(OSError, ValueError, RecursionError):
                found.answers[number] = json.loads((outbox / f"{number}.json").read_bytes())
    return found


def scores(sheet: Sheet, found: Attempt, student: Student) -> dict[int, int]:
    """1 for each exercise whose answer came back and is right, and 0 for every other."""
    marks = dict.fromkeys(sheet.checks, 0)
    for number, answer in found.answers.items():
        question = student.question(number)
        try:
            question.accept(answer)
        except WrongAnswer:
            continue
        except Exception as error:  # One wild answer must not cost the class its marks.
            found.notes.append(f"Exercise {number}: the answer could not be checked ({error}).")
            continue
        marks[number] = 1
    return marks


def hand_in(seed: int, number: int, answer: Any, outbox: str) -> None:
    """Save an answer as JSON in `outbox`. Only this function runs in the student's kernel."""
    if answer is not None:
        reading = Student(seed).question(number).read(answer)
        Path(outbox, f"{number}.json").write_text(json.dumps(reading, default=_as_json))


def _as_json(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return list(value) if isinstance(value, Interval) else float(value)


def _steps(sheet: Sheet, work: Submission, seed: int, outbox: Path) -> list[CodeStep]:
    issued = {"", sheet.set_up, *sheet.givens.values(), *sheet.checks.values()}

    def student_steps(cells: list[Cell], number: int | None) -> list[CodeStep]:
        return [CodeStep(cell.code, number) for cell in cells if cell.code not in issued]

    set_up = f"seed = {seed}\n{sheet.set_up}"
    steps = [CodeStep(set_up, None, by_student=False), *student_steps(work.preamble, None)]
    answered = set()
    for number, cells in work.exercises.items():
        variable = sheet.variable(number)
        opening = f"{set_up}\n{sheet.givens[number]}"
        if variable in answered:  # One exercise's answer must not stand in for another's.
            opening = f"{variable} = None\n{opening}"
        answered.add(variable)
        closing = f"from {__name__} import hand_in as _hand_in\n"
        closing += f"_hand_in({seed}, {number}, {variable}, {str(outbox)!r})"
        end = _end_of_the_answer(cells)
        steps += [CodeStep(opening, number, by_student=False), *student_steps(cells[:end], number)]
        steps += [CodeStep(closing, number, by_student=False), *student_steps(cells[end:], number)]
    return steps


def _end_of_the_answer(cells: list[Cell]) -> int:
    """How many cells to run before fetching the answer: up to a final check, or else all."""
    parts = [(at, c.part) for at, c in enumerate(cells, 1) if c.part in ("answer", "exercise")]
    return parts[-1][0] if parts and parts[-1][1] == "exercise" else len(cells)


def _run(steps: list[CodeStep], seconds: float, stop: Event) -> tuple[CodeStep, KernelLost] | None:
    """Run the steps in a new kernel and an empty folder. Return any that hung or killed it."""
    with session(stop) as run:
        for step in steps:
            try:
                run(step.code, seconds if step.by_student else PATIENCE)
            except KernelLost as cause:
                return step, cause
    return None
