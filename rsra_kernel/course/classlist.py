"""A class: who is in it, which seed each has, and what each has handed in."""

import hashlib
import re
from collections import defaultdict
from pathlib import Path
from typing import Any

import nbformat

from rsra_kernel.errors import CaseError, Problem
from rsra_kernel.inputs.cell_grid import read_bytes
from rsra_kernel.inputs.findings import Findings
from rsra_kernel.inputs.schema import Column, Table
from rsra_kernel.inputs.single_table import read_lone_table

CLASS = Table(
    "class",
    ("student",),
    (
        Column("student", "name", "A name or a number."),
        Column("seed", "number", "Left blank, it is made from the name.", blank=-1),
    ),
)
CHECK = "exercise-"
"""The start of the nbgrader id of each check."""
_NO_FOLDER = re.compile(r'[<>:"/\\|?*\x00-\x1f]|^\.|\.$|^(con|prn|aux|nul|com\d|lpt\d)$', re.I)


def read_class(path: Path) -> dict[str, int]:
    """Each student's seed, from a table with a column `student` and perhaps a column `seed`."""
    findings = Findings()
    file, rows = read_lone_table(path, CLASS, findings)
    seeds: dict[str, int] = {}
    seen: dict[str, int] = {}
    for line, name, seed in rows.dropna(subset="student").itertuples() if rows is not None else ():
        if _NO_FOLDER.search(name) or len(name) > 80:
            hint = 'Leave out < > : " / \\ | ? * and any dot at either end.'
            findings.refuse(file, f"{name!r} cannot be a folder's name.", line, "student", hint)
        elif seen.setdefault(name.casefold(), line) != line:
            findings.refuse(
                file, f"{name!r} is also in row {seen[name.casefold()]}.", line, "student"
            )
        elif seed % 1 > 0 or seed > 1e15:
            findings.refuse(file, f"{seed:g} is not a whole number below 1e15.", line, "seed")
        else:
            seeds[name] = int(seed) if seed >= 0 else _seed_of(name)
    if not seeds and not findings.problems:
        findings.refuse(file, "lists no students.")
    findings.settle()
    return seeds


def _seed_of(name: str) -> int:
    return int.from_bytes(hashlib.sha256(name.encode()).digest()) % 10**9


def checks_in(notebook: Any) -> list[int]:
    """The numbers of the exercises that a notebook checks."""
    ids = (str(cell.metadata.get("nbgrader", {}).get("grade_id")) for cell in notebook.cells)
    return [int(match[1]) for name in ids if (match := re.fullmatch(rf"{CHECK}(\d+)", name))]


def read_notebook(path: Path) -> Any:
    """A notebook, or a `CaseError` that says why the file is not one."""
    try:
        notebook = nbformat.reads(read_bytes(path).decode("utf-8-sig"), 4)
        checks_in(notebook)
    except CaseError:
        raise
    except (ValueError, AttributeError, TypeError, KeyError, nbformat.ValidationError):
        raise CaseError(Problem(path.name, "is not a readable notebook.")) from None
    return notebook


def handed_in(folder: Path, sheets: list[str]) -> dict[str, list[Path]]:
    """Each student's notebooks: those in a folder of their name, or loose as name_SHEET.ipynb."""
    found = defaultdict(list)
    for path in sorted(folder.rglob("*.ipynb")):
        first, *rest = parts = path.relative_to(folder).parts
        if not any(part.startswith((".", "__MACOSX")) for part in parts):
            loose = re.sub(rf"[-_ ]*({'|'.join(map(re.escape, sheets))}).*", "", path.stem)
            found[first if rest else loose or folder.resolve().name].append(path)
    return dict(found)
