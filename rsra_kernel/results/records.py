"""The JSON files that we write. Each states its kind and format, so a reader knows what it has."""

import json
from pathlib import Path
from typing import Any

from rsra_kernel.errors import CaseError, Problem

ADVICE = "Use another copy of the file, or make it again."


class NewerFormat(CaseError):
    """A file of ours that only a later release can read."""


def as_json(record: Any, indent: int | None = 2) -> bytes:
    """`record` as strict JSON in UTF-8."""
    return f"{json.dumps(record, indent=indent, ensure_ascii=False, allow_nan=False)}\n".encode()


def read_record(path: Path, kind: str, newest: int) -> dict[str, Any]:
    """The record in `path`, if it is of this kind and its format is no later than `newest`."""
    try:
        record = json.loads(path.read_bytes())
    except OSError as error:
        raise CaseError(Problem(str(path), f"cannot be read: {error.strerror}.")) from None
    except (ValueError, RecursionError):
        cause = f"is damaged, or is not an {kind} file: it cannot be read as JSON."
        raise CaseError(Problem(str(path), cause, hint=ADVICE)) from None
    found = record.get("kind") if isinstance(record, dict) else None
    if found != kind:
        instead = f" It is an {found} file." if str(found).startswith("rsra ") else ""
        raise CaseError(Problem(str(path), f"is not an {kind} file.{instead}"))
    stated = record.get("format")
    if type(stated) is not int or stated < 1:
        raise CaseError(Problem(str(path), f"is damaged: its format is {stated!r}.", hint=ADVICE))
    if stated > newest:
        cause = f"format {stated} is newer than this version reads (format {newest})."
        raise NewerFormat(Problem(str(path), cause, hint="Upgrade rsra-workbook."))
    return record
