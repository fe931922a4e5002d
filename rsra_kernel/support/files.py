"""Writing files so that they are either whole or untouched.

A file that is replaced keeps its permissions. A symbolic link stays a link, and the file that it
points to gets the new contents. An error names the user's file, never a scratch one.
"""

import errno
import os
import shutil
import stat
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def atomic(path: str | Path) -> Iterator[Path]:
    """Yield a scratch path, whose file takes the place of `path` if the block succeeds."""
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    with blaming(path):
        target = _follow(path)
        scratch = _hidden(target.parent, f".part{path.suffix}")
        try:
            if target.exists():  # A private file's contents are private while they are written.
                scratch.touch(0o600)
            yield scratch
            _copy_permissions(target, scratch)
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)


def write_files(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write each file atomically. Its name is a path relative to `folder`."""
    for name, data in files.items():
        with atomic(folder / name) as scratch:
            scratch.write_bytes(data)


def read_files(folder: Path) -> dict[str, bytes]:
    """Every file in `folder` and its sub-folders, by relative path, as `write_files` takes them."""
    files = {}
    for parent, _, names in os.walk(folder, followlinks=True):
        for file in filter(Path.is_file, (Path(parent, name) for name in names)):
            files[file.relative_to(folder).as_posix()] = file.read_bytes()
    return files


@contextmanager
def staging(parent: Path, destination: Path | None = None) -> Iterator[Path]:
    """A hidden folder in `parent`, for files bound for `destination`. It is then removed.

    The destination, which errors name, is `parent` by default. A `TemporaryDirectory` will not
    do: on Windows only its owner may read what is made in it, even after that is moved out.
    """
    folder = _hidden(parent, ".part")
    try:
        folder.mkdir(parents=True)
        yield folder
    except OSError as error:
        place = Path(error.filename or folder)
        if error.errno is None or not place.is_relative_to(folder):
            raise
        meant = (destination or parent) / place.relative_to(folder)
        raise type(error)(error.errno, error.strerror, str(meant)) from None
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
    """Remove the `old` files from `folder` and then move the `new` ones in, in order; or do none.

    The new files are in `staging(folder)`, and each keeps its path within that.
    """
    places = {folder.joinpath(*file.relative_to(folder).parts[1:]): file for file in new}
    spare: list[Path] = []
    done: list[tuple[Path, Path]] = []

    def move(source: Path, target: Path) -> None:
        source.rename(target)
        done.append((source, target))

    try:
        for place, file in places.items():
            with blaming(place):
                _copy_permissions(target := _follow(place), file)
                target.parent.mkdir(parents=True, exist_ok=True)
                if target != place:  # It may be on another disk, which a rename cannot reach.
                    spare.append(_hidden(target.parent, ".part"))
                    places[place] = Path(shutil.copy(file, spare[-1]))
        targets = {place: _follow(place) for place in places}
        for place in old:
            with blaming(place):
                if os.path.lexists(target := targets.get(place, place)):
                    spare.append(_hidden(target.parent, f".old.{target.name[:40]}~"))
                    move(target, spare[-1])
        for place, file in places.items():
            with blaming(place):
                move(file, targets[place])
    except BaseException:
        for source, target in reversed(done):
            target.rename(source)
        _remove(spare)  # Not in a `finally`: if the way back fails too, these are the only copies.
        raise
    _remove(spare)


def _remove(files: list[Path]) -> None:
    for file in files:
        file.unlink(missing_ok=True)


def _hidden(folder: Path, ending: str) -> Path:
    return folder / f".{uuid.uuid4().hex[:12]}{ending}"


def _follow(path: Path) -> Path:
    """The file that writing to `path` should replace: itself, or what it links to."""
    target = Path(os.path.realpath(path)) if path.is_symlink() else path
    if os.path.lexists(target) and not target.is_file():
        raise OSError(errno.EINVAL, "It is not an ordinary file, so it is not replaced", str(path))
    return target


def _copy_permissions(old: Path, new: Path) -> None:
    """Give `new` the owner, group and mode of `old`, as far as the system allows."""
    if old.exists():
        was = old.stat()
        for owner in (was.st_uid, -1) if hasattr(os, "chown") else ():
            with suppress(OSError):
                os.chown(new, owner, was.st_gid)
        with suppress(OSError):  # Some disks have no modes.
            new.chmod(stat.S_IMODE(was.st_mode))
