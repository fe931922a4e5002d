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
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def exchange(old: list[Path], new: list[Path], folder: Path) -> None:
    """Move the `old` files out of `folder` and then the `new` ones in, in order; or move none."""
    aside = folder / f".{uuid.uuid4().hex[:12]}.old"
    aside.mkdir()
    moves = [(file, aside / file.name) for file in old] + [(f, folder / f.name) for f in new]
    done = []
    try:
        for source, target in moves:
            source.rename(target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            target.rename(source)
        aside.rmdir()
        raise
    shutil.rmtree(aside)
