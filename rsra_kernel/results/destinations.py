"""Where output may go: never over a case, nor over any file that we did not write."""

import os
from collections.abc import Callable
from pathlib import Path

from rsra_kernel.inputs.locating.files import table_files
from rsra_kernel.inputs.reading.grid import fold
from rsra_kernel.inputs.schema import SCHEMA
from rsra_kernel.support.errors import CaseError, Problem

ELSEWHERE = "Choose another folder for the results."


def writable_folder(folder: str | Path) -> Path:
    """`folder`, if it can be made and written to."""
    folder = Path(folder).expanduser()
    nearest = next(p for p in (folder, *folder.absolute().parents) if os.path.lexists(p))
    if not nearest.is_dir():
        raise CaseError(Problem(str(nearest), "is a file, not a folder.", hint=ELSEWHERE))
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise CaseError(Problem(str(nearest), "cannot be written to.", hint=ELSEWHERE))
    return folder


def holds_a_case(folder: Path) -> bool:
    """Whether `folder` has tables that only a case has."""
    files = table_files(folder) if folder.is_dir() else {}
    files.pop("limits.csv", None)  # It may be a case's allowances, but a result has one too.
    return bool(set(files.values()) & {"activities", "penalties", "allowances"})


def free_file(path: str | Path, what: str, is_ours: Callable[[Path], bool]) -> Path:
    """`path`, if nothing is there but an empty file or an earlier `what`."""
    path, hint = Path(path).expanduser(), "Choose another name."
    if path.is_dir():
        raise CaseError(Problem(str(path), "is a folder.", hint="Add a file name."))
    writable_folder(path.parent)
    if path.exists() and not (path.is_file() and (path.stat().st_size == 0 or is_ours(path))):
        raise CaseError(Problem(str(path), f"already exists, and is not {what}.", hint=hint))
    if fold(path.stem) in SCHEMA and holds_a_case(path.parent):
        raise CaseError(Problem(str(path), "would pass for a table of the case there.", hint=hint))
    return path
