"""`rsra init`: a copy of the workbook for a user or a class. It never overwrites."""

import os
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

from rsra_kernel.commands.console import count
from rsra_kernel.support import paths
from rsra_kernel.support.errors import CaseError, Problem
from rsra_kernel.support.files import write_files
from rsra_kernel.support.words import listing

PARTS = ("notebooks", "data", "docs")
SOLUTIONS = Path("notebooks", "solutions")


def init(args: Namespace) -> int:
    folder = args.folder.expanduser()
    files = [file for part in PARTS for file in _files(Path(part))]
    files = [file for file in files if args.solutions or not file.is_relative_to(SOLUTIONS)]
    _check_destination(folder, files)
    kept = [file for file in files if os.path.lexists(folder / file)]
    for file in (file for file in files if file not in kept):
        write_files(folder, {str(file): (paths.WORKBOOK / file).read_bytes()})
    print(f"Copied {count(len(files) - len(kept), 'file')} to {folder}.")
    if kept:
        print(f"Already there, and left alone: {listing(kept, most=4)}.")
    print("For a basin of your own, fill in data/cost_template.xlsx or data/template.xlsx.")
    print("To begin, go to that folder and type: jupyter lab")
    return 0


def _check_destination(folder: Path, files: list[Path]) -> None:
    if any(folder.resolve().is_relative_to(paths.WORKBOOK / part) for part in PARTS):
        hint = "Choose a folder outside it."
        raise CaseError(Problem(str(folder), "is inside the workbook to be copied.", hint=hint))
    parents = sorted({parent for file in files for parent in (folder / file).parents})
    if blockers := [p for p in parents if os.path.lexists(p) and not p.is_dir()]:
        cause, hint = "is a file, where a folder is needed.", "Move it, or go elsewhere."
        raise CaseError(Problem(str(p), cause, hint=hint) for p in blockers)


def _files(part: Path) -> Iterator[Path]:
    """The files under a part of the workbook, without caches, checkpoints and editors' litter."""
    for path in sorted((paths.WORKBOOK / part).glob("*")):
        if path.name.startswith((".", "~$", "__pycache__")) or path.name.endswith((".pyc", "~")):
            continue
        yield from _files(part / path.name) if path.is_dir() else [part / path.name]
