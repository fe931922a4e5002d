"""Writing files so that they are either whole or untouched."""

import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def atomic(path: str | Path) -> Iterator[Path]:
    """Yield a scratch path beside `path`, which takes its place if the block succeeds."""
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".{uuid.uuid4().hex[:12]}.part{path.suffix}")
    try:
        yield scratch
        with blaming(path):
            scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


@contextmanager
def staging(parent: Path) -> Iterator[Path]:
    """A hidden folder in `parent`, for files that will be moved out of it. It is then removed.

    A `TemporaryDirectory` will not do. On Windows only its owner may read what is made in it, and
    a file keeps that rule when it is moved.
    """
    folder = parent / f".{uuid.uuid4().hex[:12]}.part"
    folder.mkdir(parents=True)
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def blaming(path: Path) -> Iterator[None]:
    """Report a failure under `path`, which the user knows, and not under a scratch name."""
    try:
        yield
    except OSError as error:
        cause = error.strerror or str(error)
        if isinstance(error, PermissionError):  # Windows locks a file that a spreadsheet has open.
            cause += ". If it is open in another program, close it and try again"
        raise type(error)(error.errno, cause, str(path)) from None


def exchange(old: list[Path], new: list[Path], folder: Path) -> None:
    """Move the `old` files out of `folder` and then the `new` ones in, in order; or move none."""
    aside = folder / f".{uuid.uuid4().hex[:12]}.old"
    aside.mkdir()
    moves = [(file, aside / file.name) for file in old] + [(f, folder / f.name) for f in new]
    done = []
    try:
        for source, target in moves:
            with blaming(folder / source.name):
                source.rename(target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            target.rename(source)
        aside.rmdir()
        raise
    shutil.rmtree(aside)
