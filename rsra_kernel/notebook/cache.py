"""Doing a piece of work once: within a notebook, or across the processes of one `rsra run`."""

import dataclasses
import hashlib
import io
import pickle
from collections.abc import Callable
from pathlib import Path
from typing import Any, ClassVar, TypeVar

import pandas as pd

from rsra_kernel.support.files import write_files

Value = TypeVar("Value")
MOST_IN_MEMORY = 16


class Cache:
    """Values, by all that they depend on. Each caller gets a copy of its own.

    Parameters
    ----------
    folder : Path, optional
        Where to keep them, so that several processes can share them; by default, in memory.
        It holds pickles, so it must be private, and it must not outlive the command that made it.
    """

    shared: ClassVar["Cache | None"] = None
    """The cache that `rsra run` has given this kernel, if it started it."""

    def __init__(self, folder: str | Path | None = None) -> None:
        self.folder = None if folder is None else Path(folder)
        self._recent: dict[str, bytes] = {}

    def get(
        self, key: Any, compute: Callable[[], Value], lasts: Callable[[Value], bool] = bool
    ) -> Value:
        """The value of `key`. The first to ask calls `compute`, and any others wait for that.

        A value for which `lasts` is false is not kept in memory, so a person can ask again.
        """
        name = _digest(key)
        if self.folder is not None:
            from filelock import FileLock

            with FileLock(self.folder / f"{name}.lock"):
                if not (self.folder / name).exists():
                    write_files(self.folder, {name: pickle.dumps(compute())})
            return pickle.loads((self.folder / name).read_bytes())
        if name in self._recent:
            return pickle.loads(self._recent[name])
        if lasts(value := compute()):
            self._recent[name] = pickle.dumps(value)
            self._recent = dict(list(self._recent.items())[-MOST_IN_MEMORY:])
        return value


def contents(record: Any) -> list[Any]:
    """A dataclass as a key: its fields as they are now, each table with its rows in order."""
    values = (getattr(record, field.name) for field in dataclasses.fields(record))
    return [
        [(name, cells.tolist()) for name, cells in v.items()] if isinstance(v, pd.DataFrame) else v
        for v in values
    ]


def _digest(key: Any) -> str:
    pickler = pickle.Pickler(data := io.BytesIO())
    pickler.fast = True  # With no memo, equal keys give equal bytes in every process.
    pickler.dump(key)
    return hashlib.sha256(data.getvalue()).hexdigest()
