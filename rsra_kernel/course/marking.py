"""nbgrader, for its two jobs here: taking the solutions out, and marking what comes back."""

import logging
import os
import shutil
import sysconfig
from pathlib import Path
from threading import Event
from typing import Any
from unittest.mock import patch

import nbformat
from nbgrader.api import Gradebook
from nbgrader.converters import Autograde, GenerateAssignment
from nbgrader.converters.base import NbGraderException
from nbgrader.coursedir import CourseDirectory
from nbgrader.preprocessors import ClearOutput, ClearSolutions, Execute, LockCells
from traitlets.config import Config

from rsra_kernel.course.classlist import CHECK
from rsra_kernel.course.student import MARKING_SEED
from rsra_kernel.notebook.kernels import own_kernel

ASSIGNMENT = "workbook"
CELL_SECONDS = 120
STUB = {"python": "# Your work goes here."}


def student_version(solutions: Any) -> Any:
    """A worked notebook with its solutions and outputs taken out, and its checks locked."""
    notebook, resources = nbformat.from_dict(solutions), dict[str, Any]()
    notebook.cells = [c for c in notebook.cells if "discussion" not in c.metadata.get("tags", ())]
    clear = ClearSolutions(code_stub=STUB, text_stub="*Your answer goes here.*")
    for step in (clear, ClearOutput(), LockCells()):
        notebook, resources = step.preprocess(notebook, resources)
    return notebook


class Marker:
    """An nbgrader course in a scratch folder, made from the worked notebooks."""

    def __init__(self, solutions: list[Path], scratch: Path) -> None:
        self.root, self._count = scratch.resolve(), 0
        (source := self.root / "source" / ASSIGNMENT).mkdir(parents=True)
        for path in solutions:
            shutil.copyfile(path, source / path.name)
        self._config = Config(
            OverwriteCells={"add_missing_cells": True},
            BaseConverter={"permissions": 644},
            Execute={"timeout": CELL_SECONDS},
        )
        self._log = logging.Logger("nbgrader", logging.CRITICAL)  # What matters goes in the CSV.
        # nbgrader runs the program alembic, which is off the PATH unless our venv is activated.
        search = os.pathsep.join([sysconfig.get_path("scripts"), os.environ.get("PATH", "")])
        with patch.dict(os.environ, PATH=search):
            GenerateAssignment(self._course("*"), config=self._config, log=self._log).start()

    def mark(self, sheet: str, notebook: Any, seed: int | None) -> dict[int, int] | None:
        """The score of each exercise on one sheet; None if it cannot be run to the end."""
        self._count += 1
        student = str(self._count)  # A real name need not be a legal id or folder.
        (folder := self.root / "submitted" / student / ASSIGNMENT).mkdir(parents=True)
        nbformat.write(notebook, folder / f"{sheet}.ipynb")
        grader = Autograde(self._course(student), config=self._config, log=self._log)
        runner = Execute(config=self._config, kernel_manager_class=own_kernel(folder, Event()))
        steps = grader.autograde_preprocessors
        grader.autograde_preprocessors = [runner if step is Execute else step for step in steps]
        try:
            with patch.dict(os.environ, {MARKING_SEED: "" if seed is None else str(seed)}):
                grader.start()
        except NbGraderException:
            return None
        with Gradebook(grader.coursedir.db_url) as book:
            grades = book.find_submission_notebook(sheet, ASSIGNMENT, student).grades
            checks = (grade for grade in grades if grade.name.startswith(CHECK))
            return {int(grade.name.removeprefix(CHECK)): int(grade.score) for grade in checks}

    def _course(self, student: str) -> CourseDirectory:
        return CourseDirectory(root=str(self.root), assignment_id=ASSIGNMENT, student_id=student)
