"""What the subcommands share: exit codes, messages and the progress bar."""

import os
import sys
from collections.abc import Sequence
from typing import Any

FAILED, REFUSED, INTERRUPTED = 1, 2, 130
"""Exit codes: the work went wrong; it could not start; the user stopped it."""


def tell(message: str) -> None:
    """Say something on standard error, clear of any progress bar."""
    from tqdm import tqdm

    tqdm.write(message, file=sys.stderr)


def warn_of_discarded(notebook: str, files: Sequence[str]) -> None:
    """Name what a notebook wrote outside its `output_dir`, if anything."""
    if files:
        tell(f"Warning: {notebook} wrote {', '.join(files)} outside output_dir: not kept.")


def progress(total: int, unit: str, done: int = 0) -> Any:
    """A progress bar on a terminal. In a log it is silent, and the caller's messages suffice."""
    from tqdm import tqdm

    look = "{percentage:3.0f}% |{bar}| {n}/{total} " + unit + ", {elapsed} gone, {remaining} to go"
    return tqdm(total=total, initial=done, disable=None, leave=False, bar_format=look)


def count(n: int, noun: str) -> str:
    """A number of things, in figures: "1 run", "2,000 runs"."""
    return f"{n:,} {noun}{'s' * (n != 1)}"


def cores() -> int:
    """How many processors this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
