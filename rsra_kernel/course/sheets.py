"""Exercise sheets as notebook files: parsing them, and making the copies that are handed out."""

import json
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import nbformat

from rsra_kernel.support.errors import CaseError, Problem

PATTERNS = {
    "heading": r"#+ Exercise (\d+)\b.*",
    "given": r"given = me\.given\((\d+)\).*",
    "exercise": r"me\.check\((\d+),[^\n]*",
}
"""The source text of each part of an exercise. "exercise" is its check, as in nbgrader's ids."""


@dataclass(frozen=True)
class Cell:
    """What marking reads from a notebook cell. Tags and stored outputs are ignored."""

    code: str
    """Empty unless it is a code cell."""
    part: str | None
    """"heading", "given", "answer" or "exercise", where it is known to be one."""
    number: int | None


def read_cells(path: Path) -> list[Cell]:
    """The cells of a notebook, even of one that nbformat would not validate."""
    try:
        return [_cell(cell) for cell in json.loads(path.read_bytes())["cells"]]
    except OSError as error:
        raise CaseError(Problem(path.name, f"cannot be read: {error.strerror}.")) from None
    except (ValueError, AttributeError, TypeError, KeyError, RecursionError):
        raise CaseError(Problem(path.name, "is not a readable notebook.")) from None


def _cell(cell: dict[str, Any]) -> Cell:
    text = "".join(cell.get("source") or "")
    code = text if cell.get("cell_type") == "code" else ""
    for part, pattern in PATTERNS.items():
        if match := re.fullmatch(pattern, text.strip(), re.DOTALL):
            return Cell(code, part, int(match[1]))
    label = r'"grade_id": "(given|answer|exercise)-(\d+)"'
    if match := re.search(label, json.dumps(cell.get("metadata"))):
        return Cell(code, match[1], int(match[2]))
    return Cell(code, None, None)


@dataclass(frozen=True)
class Sheet:
    """The code of a sheet as issued: its set-up, and each exercise's `given` and `check` cells."""

    name: str
    set_up: str
    givens: dict[int, str]
    checks: dict[int, str]

    @classmethod
    def read(cls, path: Path) -> "Sheet":
        cells = read_cells(path)
        (set_up,) = (cell.code for cell in cells if "course.Student(seed)" in cell.code)
        givens = {c.number: c.code for c in cells if c.number and c.part == "given"}
        checks = {c.number: c.code for c in cells if c.number and c.part == "exercise"}
        return cls(path.stem, set_up, givens, checks)

    def variable(self, number: int) -> str:
        """The name that holds an exercise's answer."""
        return self.checks[number].rstrip(")").rpartition(", ")[2]


@dataclass
class Submission:
    """A student's cells, sorted by exercise. A cell of their own belongs with the one above it."""

    preamble: list[Cell] = field(default_factory=list)
    exercises: dict[int, list[Cell]] = field(default_factory=dict)

    @classmethod
    def on(cls, sheet: Sheet, cells: list[Cell]) -> "Submission":
        work = cls()
        current = work.preamble
        for cell in cells:
            if cell.number in sheet.checks:
                current = work.exercises.setdefault(cell.number, [])
            current.append(cell)
        return work


def seed_in(cells: list[Cell]) -> int | None:
    """The last seed assigned before `Student(seed)` is called, or else the last one of all."""
    seed = None
    for line in "\n".join(cell.code for cell in cells).splitlines():
        if match := re.fullmatch(r"""seed\s*=\s*["']?([0-9][0-9_]*)["']?\s*(#.*)?""", line):
            seed = int(match[1].replace("_", ""))
        elif seed is not None and "Student(seed)" in line:
            break
    return seed


def personal_copy(path: Path, seed: int) -> Any:
    """A sheet to hand out: with this seed, and without the outputs, which show seed 0's figures."""
    notebook = nbformat.read(path, 4)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
        if "parameters" in cell.metadata.get("tags", ()):
            cell.source = f"seed = {seed}  # yours: leave it as it is"
    return notebook


def student_version(solutions: Any) -> Any:
    """A worked notebook with its solutions and outputs taken out, and its checks locked."""
    from nbgrader.preprocessors import ClearOutput, ClearSolutions, LockCells  # an optional extra

    notebook, resources = nbformat.from_dict(solutions), dict[str, Any]()
    notebook.cells = [c for c in notebook.cells if "discussion" not in c.metadata.get("tags", ())]
    stubs = {"python": "# Your work goes here."}
    clear = ClearSolutions(code_stub=stubs, text_stub="*Your answer goes here.*")
    for step in (clear, ClearOutput(), LockCells()):
        notebook, resources = step.preprocess(notebook, resources)
    return notebook
