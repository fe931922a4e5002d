"""`rsra assign`: each student's own copy of the exercises, and the lecturer's key."""

import os
from argparse import Namespace
from typing import Any

import nbformat
import pandas as pd

from rsra_kernel.commands.console import count, progress
from rsra_kernel.course.classlist import read_class
from rsra_kernel.course.sheets import personal_copy
from rsra_kernel.course.student import Student
from rsra_kernel.results.destinations import writable_folder
from rsra_kernel.support import paths
from rsra_kernel.support.errors import CaseError, Problem
from rsra_kernel.support.files import exchange, staging
from rsra_kernel.support.spreadsheets import write_csv

KEY, STUDENTS = "key.csv", "students"


def assign(args: Namespace) -> int:
    seeds, out = read_class(args.students, as_folders=True), writable_folder(args.out)
    if taken := [out / name for name in (STUDENTS, KEY) if os.path.lexists(out / name)]:
        raise CaseError(
            Problem(str(p), "already exists.", hint="Choose a new folder.") for p in taken
        )
    sheets, rows = sorted(paths.EXERCISES.glob("*.ipynb")), []
    with staging(out) as scratch, progress(len(seeds), "students") as bar:
        for student, seed in seeds.items():
            (folder := scratch / STUDENTS / student).mkdir(parents=True)
            for sheet in sheets:
                nbformat.write(personal_copy(sheet, seed), folder / sheet.name)
            answers = {f"exercise_{n}": _typed(a) for n, a in Student(seed).key().items()}
            rows.append({"student": student, "seed": seed, **answers})
            bar.update()
        write_csv(pd.DataFrame(rows), scratch / KEY)
        exchange([], [scratch / STUDENTS, scratch / KEY], out)
    print(f"Wrote {count(len(sheets), 'sheet')} for each of {count(len(seeds), 'student')}.")
    print(f"Hand out the folders in {out / STUDENTS}. Keep {out / KEY} to yourself.")
    return 0


def _typed(answer: Any) -> str | float:
    if isinstance(answer, tuple):
        return f"({', '.join(str(_typed(part)) for part in answer)})"
    return answer if isinstance(answer, str) else float(f"{answer:.6g}")
